"""Constants, clearance, capacity and coefficients that depend on time."""

import nibabel as nib
import numpy as np
import pytest
from scipy.integrate import solve_ivp

UNIFORM = {"Mesh/Source": "box", "Mesh/Cells": 2, "Discretization/Degree": 1,
           "Initial condition/Value": 0.1, "Time stepping/End time": 2, "Output/Interval": 0}
FRONT = {"Mesh/Source": "image", "Mesh/File": "tissue.nii", "Mesh/Tissues": "grey: 1; white: 2",
         "Mesh/Agglomeration/Polytopes": 24, "Model/Extracellular diffusion": 4,
         "Initial condition/Value": "0.5*exp(-x^2/9)", "Time stepping/Step": 0.05,
         "Time stepping/End time": 20, "Output/Interval": 0,
         "Atlas/File": "atlas.nii", "Atlas/Names": "names.txt"}
RATES = "grey: 0.45; white: 0.9"


def write_inputs(folder):
    """Tissues that alternate within polytopes, and the same pattern as an atlas and an image."""
    x, y = np.meshgrid(np.arange(32), np.arange(8), indexing="ij")
    tissue = (1.0 + ((x // 3 + y // 2) % 2))[..., None]
    nib.save(nib.Nifti1Image(tissue, np.eye(4)), folder / "tissue.nii")
    nib.save(nib.Nifti1Image(10 * tissue, np.eye(4)), folder / "atlas.nii")
    mirrored = np.array([[-1.0, 0, 0, 31], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    nib.save(nib.Nifti1Image(0.45 * tissue[::-1], mirrored), folder / "rate.nii")
    nib.save(nib.Nifti1Image(np.where(tissue == 2, 0.9, np.nan), np.eye(4)), folder / "half.nii")
    (folder / "names.txt").write_text("10 Cortex\n20 Tract\n")
    (folder / "rate.csv").write_bytes("Rates;\r\nRegion;Rate\r\nTract;0,9\r\nCortex;0,45\r\n"
                                      .encode("utf-8-sig"))
    (folder / "half.csv").write_text("label,rate\n20,0.9\n")
    (folder / "wrong.csv").write_text("name,rate\nCortex,1\nTrakt,1\n")


@pytest.fixture(scope="module")
def brain(shared_polyfk):
    write_inputs(shared_polyfk.directory)
    return shared_polyfk


@pytest.fixture(scope="module")
def by_tissue(brain):
    times = brain({**FRONT, "Model/Conversion rate": RATES}).activation_times()
    assert np.isfinite(times).all() and np.ptp(times) > 5
    return times


@pytest.mark.parametrize("constants, ranks", [
    ({"Images": "rate = rate.nii"}, 1), ({"Tables": "Rate = rate.csv"}, 2),
    ({"Images": "rate = half.nii", "Elsewhere": "rate = 0.45"}, 1),
    ({"Tables": "rate = half.csv", "Values": "slow = 0.9/2", "Elsewhere": "rate = slow"}, 1)])
def test_a_rate_from_an_image_or_a_table_is_that_rate_by_tissue(brain, by_tissue, constants, ranks):
    settings = {f"Constants/{name}": value for name, value in constants.items()}
    run = brain({**FRONT, **settings, "Model/Conversion rate": "rate"}, ranks=ranks)
    np.testing.assert_allclose(run.activation_times(), by_tissue, atol=1e-5)


@pytest.mark.parametrize("reaction", [
    "grey: 0.45*abs(c)*(1 - c); white: 0.9*abs(c)*(1 - c)", "rate*(abs(c) - abs(c)*c)"])
def test_sfk_as_a_system_is_the_built_in_one(brain, by_tissue, reaction):
    run = brain({**FRONT, "Model/Extracellular diffusion": 1, "Model/Equation": "system",
                 "Constants/Tables": "rate = rate.csv", "Species/Names": "c",
                 "Species/c/Reaction": reaction, "Species/c/Extracellular diffusion": 4})
    np.testing.assert_allclose(run.activation_times(), by_tissue, atol=5e-4)


def test_an_image_is_resampled_on_a_mesh(polyfk):
    affine = np.array([[0.25, 0, 0, -0.5], [0, 0.25, 0, -0.5], [0, 0, 1, 0], [0, 0, 0, 1]])
    x, y = np.meshgrid(*2 * [np.arange(9) / 4 - 0.5], indexing="ij")
    nib.save(nib.Nifti1Image((x + 2 * y)[..., None], affine), polyfk.directory / "slope.nii")
    run = polyfk({"Constants/Images": "slope = slope.nii", "Initial condition/Value": "slope/3",
                  "Model/Conversion rate": 0, "Model/Forcing": "slope*t", "Mesh/Cells": 20})
    assert run.summary["mean"] == pytest.approx(0.5 + 1.5 / 2, rel=1e-9)


def test_a_sweep_varies_a_constant_and_shares_the_set_up_where_it_can(polyfk):
    run = polyfk({**UNIFORM, "Constants/Values": "a = 9, rate = 2*a, d = 1, spread = d",
                  "Model/Conversion rate": "rate", "Model/Extracellular diffusion": "spread + x",
                  "Study/Sweep": "Constants/Values/d = 1 | 2 && Constants/Values/a = 0.25 | 0.5"})
    for number, rate in enumerate([0.5, 1, 0.5, 1], 1):
        member = type(run)(0, "", "", run.directory / f"run-{number}")
        assert member.summary["mean"] == pytest.approx(1 / (1 + 9 * np.exp(-2 * rate)), rel=1e-4)
        shares = "that of the run before" in (member.directory / "log.txt").read_text()
        assert shares == (rate == 1)


def test_a_changed_table_is_noticed_on_resuming(polyfk):
    write_inputs(polyfk.directory)
    settings = {**FRONT, "Constants/Tables": "rate = rate.csv", "Model/Conversion rate": "rate",
                "Time stepping/End time": 0.1}
    saved = polyfk(settings, output="out").directory / "parameters.prm"
    polyfk({"Time stepping/End time": 0.2}, prm=saved, output="out", flags=["--resume"])
    (polyfk.directory / "rate.csv").write_text("label,rate\n10,1\n20,1\n")
    assert "Constants/Tables has changed" in polyfk(
        prm=saved, output="out", flags=["--resume"], code=2).stderr


def ode(rate, times):
    """The solution at the last of the times, by SciPy, which starts afresh at each of them."""
    value = [0.1]
    for start, end in zip(times, times[1:]):
        value = solve_ivp(lambda t, c: rate(np.clip(t, start + 1e-12, end - 1e-12), c),
                          (start, end), value, rtol=1e-12, atol=1e-14).y[:, -1]
    return value[0]


@pytest.mark.parametrize("equation", ["FK", "SFK"])
def test_clearance_and_capacity_follow_the_ode(polyfk, equation):
    run = polyfk({**UNIFORM, "Model/Equation": equation, "Model/Conversion rate": "1 + sin(3*t)",
                  "Model/Capacity": "0.5 + t", "Model/Clearance rate": "0.2*t",
                  "Time stepping/Step": 0.001})
    expected = ode(lambda t, c: (1 + np.sin(3 * t)) * c * (1 - c / (0.5 + t)) - 0.2 * t * c, [0, 2])
    assert run.summary["mean"] == pytest.approx(expected, abs=1e-6)


def test_each_tissue_settles_at_its_own_capacity(brain):
    run = brain({**FRONT, "Mesh/Agglomeration/Polytopes": 0, "Discretization/Degree": 1,
                 "Model/Extracellular diffusion": 1e-9, "Initial condition/Value": 0.5,
                 "Model/Capacity": "grey: 0.5; white: 100", "Model/Clearance rate": 0.2,
                 "Time stepping/Step": 0.2, "Time stepping/End time": 40, "Output/Interval": 10})
    rows = run.rows("regions_over_time.csv")
    assert [float(row["time"]) for row in rows] == [0, 10, 20, 30, 40]
    assert list(rows[0]) == ["time", "Cortex", "Tract"]
    assert [float(rows[-1][name]) for name in ("Cortex", "Tract")] == pytest.approx([0.4, 80], 1e-5)


@pytest.mark.parametrize("scheme, tolerance", [
    ("semi-implicit Crank-Nicolson", 1e-4), ("BDF2", 1e-4), ("backward Euler", 5e-3)])
def test_a_treatment_that_is_shorter_than_a_step_is_not_missed(polyfk, scheme, tolerance):
    run = polyfk({**UNIFORM, "Model/Clearance rate": "t > 1.003 && t < 1.007 ? 20 : 0",
                  "Time stepping/Scheme": scheme})
    expected = ode(lambda t, c: c * (1 - c) - 20 * (1.003 < t < 1.007) * c, [0, 1.003, 1.007, 2])
    assert abs(expected - 1 / (1 + 9 * np.exp(-2))) > 0.015
    assert run.summary["mean"] == pytest.approx(expected, abs=tolerance)
    assert run.column("statistics.csv", "time")[100:104] == pytest.approx([1, 1.003, 1.007, 1.01])


@pytest.mark.parametrize("method", ["matrix-free", "direct"])
def test_diffusion_with_a_factor_in_time(polyfk, method):
    spread = "(t < 0.255 ? t + t^2 : 0.255 + 0.255^2 + 3*max(0, t - 0.4))"
    run = polyfk({"Mesh/Source": "box", "Mesh/Cells": "6, 1", "Discretization/Degree": 4,
                  "Model/Extracellular diffusion": "0.1*(t < 0.255 ? 1 + 2*t : t < 0.4 ? 0 : 3)",
                  "Model/Conversion rate": 0, "Initial condition/Value": "1 + sin(pi*x)",
                  "Boundary/Dirichlet ids": "0, 1", "Boundary/Dirichlet value": 1,
                  "Exact solution/Source": "expression", "Solver/Method": method,
                  "Exact solution/Value": f"1 + sin(pi*x)*exp(-0.1*pi^2*{spread})",
                  "Time stepping/Step": 0.002, "Time stepping/End time": 0.5})
    assert run.summary["errors"]["l2"] < 2e-6


@pytest.mark.parametrize("settings, words", [
    ({"Constants/Values": "rate = 1", "Model/Conversion rate": "rtae"}, 'Did you mean "rate"?'),
    ({"Constants/Values": "X = 1"}, "already has a meaning"),
    ({"Constants/Values": "a = 0,5"}, "decimal point"),
    ({"Constants/Values": "a = x"}, "must be a number"),
    ({"Constants/Values": "rate = 1", "Constants/Images": "rate = rate.nii"}, "Rename one"),
    ({"Constants/Images": "rate = half.nii"}, "says nothing about 50 % of the tissue"),
    ({"Constants/Tables": "rate = half.csv"}, "Elsewhere = rate"),
    ({"Constants/Tables": "rate = wrong.csv"}, 'wrong.csv:3: This row names "Trakt"'),
    ({"Model/Capacity": "grey: 1; white: 0"}, 'is 0 in "white", but must be above 0'),
    ({"Model/Capacity": "x < 30 || t < 7"}, "must be above 0 anywhere"),
    ({"Model/Clearance rate": "1 - t/10"}, "must not be negative"),
    ({"Model/Extracellular diffusion": "10 - t"}, "negative at t = 20"),
    ({"Model/Extracellular diffusion": "grey: 1; white: 1 + t"}, "only by one factor"),
    ({"Model/Clearance rate": "100*(t > 5)"}, "too stiff")])
def test_bad_input_gets_its_cause(brain, settings, words):
    run = brain({**FRONT, **settings}, ranks=1 + ("t < 7" in str(settings)), code=2)
    assert words in run.stderr and not run.directory.exists()
