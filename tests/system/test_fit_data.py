"""What a fit makes of flawed data, and of bounds. The strip and its data are those of test_fit."""

import re

import nibabel
import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from PIL import Image

from test_fit import AFFINE, GIVEN_SEED, IMAGES, MODEL, NAMES, SHAPE, TIMES
from test_fit import evolve, fit, prepare, regional, result, save_image, seeded, values

QUICK = {**GIVEN_SEED, "Mesh/Agglomeration/Polytopes": 40, "Constants/Values/spread": 5,
         "Fit/Unknowns": "rate: 0.1..2"}


@pytest.fixture(scope="module")
def states():
    return evolve(seeded(b0_L=0.2))


def warns(run, words):
    return any(words in warning for warning in result(run)["warnings"])


def test_codes_in_a_table_are_left_out(polyfk, states):
    table = 1.1 + regional(states)
    table[2, 0], table[5, 1] = -4, 0
    prepare(polyfk, table)
    run = fit(polyfk, {**QUICK, "Fit/Baseline": 1.1})
    assert result(run)["left_out"] == 2 and warns(run, "of -4") and warns(run, "exactly 0")
    assert values(run)["rate"] == pytest.approx(0.8, rel=0.02)


def test_zeros_outside_a_mask_are_left_out(polyfk, states):
    prepare(polyfk, [])
    scan = 1.1 + states[0]
    scan[-12:] = 0
    save_image(polyfk, "scan.nii", scan)
    run = fit(polyfk, {**QUICK, **IMAGES, "Fit/Images": "scan.nii", "Fit/Baseline": 1.1})
    assert result(run)["left_out"] == 6 * 18 and warns(run, "exactly 0")
    assert run.column("fit.csv", "observed").min() > -1e-6


def test_data_in_another_unit_than_the_scale_are_told(polyfk, states):
    prepare(polyfk, 7000 * regional(states))
    assert warns(fit(polyfk, QUICK), "Bq/ml")
    assert not warns(fit(polyfk, {**QUICK, "Fit/Scale": 7000}), "Bq/ml")


@pytest.mark.parametrize("names", ["", "odd.txt"])
def test_a_run_gives_a_table_that_a_fit_reads(polyfk, names):
    prepare(polyfk, [])
    (polyfk.directory / "odd.txt").write_text("".join(f"{k} ={k}+1\n" for k in NAMES))
    settings = {**QUICK, "Atlas/Names": names, "Initial condition/Regions": 2}
    model = {name: value for name, value in {**MODEL, **settings}.items() if name[:4] != "Fit/"}
    polyfk({**model, "Constants/Values/rate": 0.7, "Output/Interval": 2}, output="run")
    run = fit(polyfk, {**settings, "Fit/Table": "run/regions_over_time.csv",
                       "Fit/Columns": "2, 4, 6"})
    assert (result(run)["data"], values(run)) == (54, {"rate": pytest.approx(0.7, rel=1e-3)})


def test_the_log_tells_how_the_names_of_a_constant_were_matched(polyfk):
    prepare(polyfk, [])
    (polyfk.directory / "u.csv").write_text("name,u\nLeft b0,0.2\n")
    model = {name: value for name, value in MODEL.items() if name[:4] != "Fit/"}
    run = polyfk({**model, "Constants/Tables": "u = u.csv", "Constants/Elsewhere": "u = 0",
                  "Initial condition/Value": "u"}, flags=["--check"])
    assert run.stdout.count('"Left b0" is "b0_L"') == 1


def test_an_interval_at_a_bound_ends_where_the_misfit_has_risen_enough(polyfk):
    """The clearance k has no effect at its lower bound, but much at its upper."""
    def curve(rate, k):
        growth = rate - k
        return growth / (rate + (growth / 0.05 - rate) * np.exp(-growth * np.tile(times, 18)))

    times = np.array(TIMES)
    data = curve(1.5, -0.003) + 0.01 * np.random.default_rng(3).normal(size=54)
    prepare(polyfk, data.reshape(18, 3))
    run = fit(polyfk, {"Constants/Values": "rate = 1, spread = 5, k = 1e-7",
                       "Initial condition/Value": 0.05, "Model/Clearance rate": "k",
                       "Mesh/Agglomeration/Polytopes": 8, "Time stepping/Step": 0.05,
                       "Fit/Unknowns": "rate: 0.1..2; k: 1e-7..1"})

    def least(k):
        return scipy.optimize.minimize_scalar(lambda rate: np.sum((curve(rate, k) - data) ** 2),
                                              bounds=(1, 2), method="bounded").fun

    limit = least(0) * (1 + scipy.stats.t.ppf(0.975, 52) ** 2 / 52)
    end = scipy.optimize.brentq(lambda k: least(k) - limit, 0, 0.5)
    found = result(run)["unknowns"]["k"]
    assert (found["low"], found["high"]) == (1e-7, pytest.approx(end, rel=0.1))
    assert not warns(run, "next to nothing")


def test_an_optimiser_that_failing_runs_have_stopped_has_not_converged(polyfk, states):
    prepare(polyfk, regional(states))
    run = fit(polyfk, {**QUICK, "Model/Equation": "FK", "Model/Forcing": "rate > 0.6 ? -50 : 0"})
    assert 0.5 < values(run)["rate"] <= 0.6 and warns(run, "has not converged")


def test_the_forecast_shows_the_spreading_at_short_times(polyfk, states):
    prepare(polyfk, regional(states))
    run = fit(polyfk, {**QUICK, "Fit/Times": "unknown", "Fit/Unknowns": "",
                       "Constants/Values/rate": 0.8, "Time stepping/End time": 40,
                       "Time stepping/Tolerance": 0.01})
    labels = re.findall(r">t = ([\d.]+) ", (run.directory / "report.html").read_text())
    assert len(labels) > 6 and max(len(label.replace(".", "").strip("0")) for label in labels) <= 4
    picture = Image.open(run.directory / "pictures/forecast.png")
    counts = np.bincount(np.array(picture).ravel(), minlength=256)[32:]
    assert counts[-10:].sum() < 0.5 * counts.sum(), "most of the tissue has the darkest colours"


def test_a_fit_in_3d_shows_the_cortex(polyfk, states):
    prepare(polyfk, regional(states))
    labels = nibabel.load(polyfk.directory / "atlas.nii").get_fdata()
    nibabel.save(nibabel.Nifti1Image(np.broadcast_to(labels, (*SHAPE, 3)).astype("f4"), AFFINE),
                 polyfk.directory / "thick.nii")
    run = fit(polyfk, {**QUICK, "Mesh/File": "thick.nii", "Atlas/File": "thick.nii",
                       "Mesh/Slice": "", "Discretization/Degree": 1})
    data, fitted = [np.array(Image.open(run.directory / f"pictures/{name}_3_cortex.png"), int)
                    for name in ["data", "fit"]]
    assert len(np.unique(data.reshape(-1, 3), axis=0)) > 100 and data.shape == fitted.shape
    assert "left, medial" in (run.directory / "report.html").read_text()
