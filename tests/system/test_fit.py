"""polyfk fit, on a strip of 36 by 18 voxels with 18 regions. Finite differences make the data."""

import json
import re
import shutil
import signal
import subprocess
import time

import nibabel
import numpy as np
import pytest
import scipy.optimize
import scipy.stats

from conftest import ROOT, refuse_constant

SHAPE = (36, 18)
AFFINE = np.array([[1, 0, 0, -17.5], [0, 1, 0, 0.5], [0, 0, 1, 0], [0, 0, 0, 1]])
X, Y = np.meshgrid(np.arange(72) / 2 - 17.75, np.arange(36) / 2 + 0.25, indexing="ij")
LABELS = 1 + (X + 18) // 6 + 6 * (Y // 6)
NAMES = {1 + i + 6 * j: f"{'cbaabc'[i]}{j}_{'LLLRRR'[i]}" for j in range(3) for i in range(6)}
TIMES = (2, 4, 6)

MODEL = {"Mesh/Source": "image", "Mesh/File": "atlas.nii", "Mesh/Slice": "z = 0",
         "Mesh/Agglomeration/Polytopes": 100, "Fit/Screening polytopes": 40,
         "Atlas/File": "atlas.nii", "Atlas/Names": "names.txt",
         "Constants/Values": "rate = 0.3, spread = 2, k = 1", "Model/Conversion rate": "rate",
         "Model/Extracellular diffusion": "spread", "Discretization/Degree": 2,
         "Time stepping/Scheme": "split Chebyshev", "Time stepping/Step": 0.25,
         "Time stepping/End time": 8, "Fit/Table": "data.csv", "Fit/Columns": "t2, t4, t6",
         "Fit/Times": "2, 4, 6", "Fit/Unknowns": "rate: 0.1..2; spread: 1..50"}
GIVEN_SEED = {"Initial condition/Regions": "b0_L", "Initial condition/Value": 0.2}


def seeded(**amounts):
    return sum(amounts.get(name, 0) * (LABELS == label) for label, name in NAMES.items())


def evolve(c, reaction=lambda c: 0.8 * c * (1 - c), diffusion=(5, 5)):
    """The states at TIMES, by the midpoint rule on cells of half a voxel."""
    def change(u):
        edged = np.pad(u, 1, mode="edge")
        return reaction(u) + 4 * (diffusion[0] * np.diff(edged, 2, 0)[:, 1:-1]
                                  + diffusion[1] * np.diff(edged, 2, 1)[1:-1])

    n_steps = int(20 * sum(diffusion))
    states = []
    for _ in TIMES:
        for _ in range(n_steps):
            c = c + 2 / n_steps * change(c + change(c) / n_steps)
        states.append(c)
    return states


def regional(states, noise=0.0):
    means = np.array([[c[LABELS == label].mean() for c in states] for label in NAMES])
    return means + noise * np.random.default_rng(1).normal(size=means.shape)


def save_image(polyfk, name, values, affine=AFFINE):
    voxels = values.reshape(SHAPE[0], 2, SHAPE[1], 2).mean(axis=(1, 3))[..., None]
    nibabel.save(nibabel.Nifti1Image(voxels.astype("f4"), affine), polyfk.directory / name)


def prepare(polyfk, table, header="t2,t4,t6"):
    save_image(polyfk, "atlas.nii", LABELS)
    (polyfk.directory / "names.txt").write_text("".join(f"{k} {n}\n" for k, n in NAMES.items()))
    (polyfk.directory / "data.csv").write_text(f"name,{header}\n" + "".join(
        f"{name},{','.join(map(str, row))}\n" for name, row in zip(NAMES.values(), table)))


def command(polyfk, settings, output, ranks=1, flags=()):
    words = polyfk.command({**MODEL, **settings}, ranks=ranks, output=output, flags=flags)
    words.insert(len(polyfk.launcher(ranks)), "fit")
    return words


def fit(polyfk, settings, output="fit", code=0, **options):
    return polyfk.execute(command(polyfk, settings, output, **options), output, code)


def result(run):
    return json.loads((run.directory / "fit.json").read_text(), parse_constant=refuse_constant)


def values(run):
    return {name: found["value"] for name, found in result(run)["unknowns"].items()}


def seeds(run):
    return {" ".join(seed["regions"]): seed["amount"] for seed in result(run)["seeds"]}


def assert_repeats(polyfk, run):
    """fitted.prm, run by itself from another directory, gives fit.csv."""
    elsewhere = polyfk.directory / "elsewhere"
    elsewhere.mkdir(exist_ok=True)
    subprocess.run([*polyfk.launcher(1), run.directory / "fitted.prm"], cwd=elsewhere, check=True,
                   stdout=subprocess.DEVNULL)
    snapshots = np.genfromtxt(elsewhere / run.directory.name / "fitted/regions_over_time.csv",
                              delimiter=",", names=True)
    found, rows = result(run), run.rows("fit.csv")
    times = dict(zip(dict.fromkeys(row["column"] for row in rows), found["times"]))
    pairs = [(float(row["fitted"]), found["scale"] * snapshot[row["name"]]) for row in rows
             for snapshot in snapshots if abs(snapshot["time"] - times[row["column"]]) < 1e-9]
    assert len(pairs) >= len(NAMES) and np.abs(np.diff(pairs)).max() < 1e-9


@pytest.fixture(scope="module")
def twin(shared_polyfk):
    prepare(shared_polyfk, regional(evolve(seeded(b0_L=0.2)), noise=0.002))
    return fit(shared_polyfk, {"Fit/Seeds": 2})


def test_it_finds_the_seed_and_the_constants_and_adds_no_second_seed(twin):
    assert seeds(twin) == {"b0_L": pytest.approx(0.2, rel=0.05)}
    assert values(twin) == pytest.approx({"rate": 0.8, "spread": 5}, rel=0.02)
    found = result(twin)
    assert found["rmse"] == pytest.approx(0.002, rel=0.2)
    assert found["correlation"] == pytest.approx(np.corrcoef(
        twin.column("fit.csv", "observed"), twin.column("fit.csv", "fitted"))[0, 1], abs=1e-9)
    assert (found["folds"], found["warnings"], len(found["by_number_of_seeds"])) == (9, [], 2)
    assert all(other["rmse"] > 5 * found["rmse"] for other in found["runners_up"])
    assert len(found["runners_up"]) >= 2
    page = (twin.directory / "report.html").read_text()
    assert all(part in page for part in ["Observed against fitted", "Residual: t6", "Forecast"])


def test_the_fitted_file_repeats_the_fit(shared_polyfk, twin):
    assert_repeats(shared_polyfk, twin)


def test_an_interrupted_fit_keeps_its_best_and_goes_on_with_two_ranks(shared_polyfk, twin):
    settings = {"Fit/Seeds": 2, "Output/Checkpoint interval": 0}
    with subprocess.Popen(command(shared_polyfk, settings, "broken"), cwd=shared_polyfk.directory,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        directory = shared_polyfk.directory / "broken"
        while process.poll() is None and not (directory / "checkpoints").exists():
            time.sleep(0.005)
        process.send_signal(signal.SIGTERM)
        assert b"--resume" in process.communicate()[1] and process.returncode == 1
    early = json.loads((directory / "fit.json").read_text())
    assert early["status"] == "interrupted" and early["rmse"] > result(twin)["rmse"]
    assert (directory / "fitted.prm").exists()

    other = fit(shared_polyfk, {"Fit/Seeds": 2, "Fit/Scale": 2}, "broken", 2, flags=["--resume"])
    assert "Fit/Scale has changed" in other.stderr
    resumed = fit(shared_polyfk, {"Fit/Seeds": 2}, "broken", ranks=2, flags=["--resume"])
    assert f"holds {early['runs']} runs" in resumed.stdout
    for key in ["unknowns", "seeds", "runs", "cross_validated_correlation"]:
        assert result(resumed)[key] == result(twin)[key]
    assert resumed.column("fit.csv", "fitted") == pytest.approx(twin.column("fit.csv", "fitted"),
                                                                abs=1e-5)


def test_it_finds_two_mirrored_seeds_and_their_amounts(polyfk):
    prepare(polyfk, regional(evolve(seeded(c0_L=0.1, c0_R=0.1, a2_L=0.02, a2_R=0.02)), 0.002))
    run = fit(polyfk, {"Fit/Seeds": 3, "Fit/Mirror seeds": "true", "Fit/Unknowns": "rate: 0.1..2",
                       "Constants/Values/spread": 5})
    assert seeds(run) == pytest.approx({"c0_L c0_R": 0.1, "a2_L a2_R": 0.02}, rel=0.05)
    assert_repeats(polyfk, run)


def test_without_times_only_the_ratio_is_found(polyfk):
    prepare(polyfk, 1.1 + 3 * regional(evolve(seeded(b0_L=0.2)), 0.001))
    run = fit(polyfk, {**GIVEN_SEED, "Fit/Times": "unknown", "Fit/Scale": "unknown",
                       "Fit/Baseline": 1.1, "Time stepping/End time": 16})
    found, rate = result(run), values(run)["rate"]
    assert found["scale"] == pytest.approx(3, rel=0.02)
    assert rate * np.array(found["times"]) == pytest.approx(0.8 * np.array(TIMES), rel=0.02)
    assert found["unknowns"]["rate"]["high"] > 4 * found["unknowns"]["rate"]["low"]
    ratio = re.search(r"cannot tell rate, spread, .* spread / rate = ([\d.]+),", run.stdout)
    assert float(ratio[1]) == pytest.approx(5 / 0.8, rel=0.02)
    assert_repeats(polyfk, run)


@pytest.mark.parametrize("background", [0, 0.004])
def test_a_background_is_added_only_where_the_data_have_one(polyfk, background):
    prepare(polyfk, 2 * regional(evolve(background + seeded(b0_L=0.2)), 0.002))
    run = fit(polyfk, {"Fit/Seeds": 1, "Fit/Scale": "unknown", "Fit/Unknowns": "",
                       "Constants/Values": "rate = 0.8, spread = 5",
                       "Time stepping/Tolerance": 0.01, "Discretization/Adapt degree": "true"})
    assert seeds(run) == {"b0_L": pytest.approx(0.2, rel=0.05)}
    assert result(run)["background"] == pytest.approx(background, rel=0.03)
    assert ("uniform background" in run.stdout) == (background > 0)
    assert_repeats(polyfk, run)


def test_intervals_and_cross_validation_are_those_of_the_logistic_curve(polyfk):
    def logistic(t, log_rate, log_start):
        return 1 / (1 + (np.exp(-log_start) - 1) * np.exp(-np.exp(log_rate) * t))

    times = np.tile(TIMES, (18, 1)).astype(float)
    data = logistic(times, np.log(0.8), np.log(0.05))
    data += 0.02 * np.random.default_rng(2).normal(size=data.shape)
    prepare(polyfk, data)
    run = fit(polyfk, {"Constants/Values/spread": 5, "Initial condition/Value": "k",
                       "Mesh/Agglomeration/Polytopes": 8,
                       "Fit/Unknowns": "rate: 0.1..2; k: 0.001..0.9"})

    def best(rows):
        return scipy.optimize.curve_fit(logistic, times[rows].ravel(), data[rows].ravel(), [0, -3])

    pairs = np.array([name[:2] for name in NAMES.values()])
    refits = {pair: best(pairs != pair)[0] for pair in pairs}
    predicted = [logistic(t, *refits[pair]) for t in TIMES for pair in pairs]
    assert run.column("cross_validation.csv", "predicted") == pytest.approx(predicted, abs=2e-4)
    optimum, covariance = best(pairs != "")
    variances = np.maximum(np.diag(covariance), 8 * np.var(list(refits.values()), axis=0))
    for k, found in enumerate(result(run)["unknowns"].values()):
        half = scipy.stats.t.ppf(0.975, 52) * np.sqrt(variances[k])
        assert np.log([found["low"], found["value"], found["high"]]) == pytest.approx(
            optimum[k] + half * np.array([-1, 0, 1]), abs=0.1 * half)


def test_images_give_the_centre_of_a_seed(polyfk):
    prepare(polyfk, [])
    baseline = 1 + Y / 50
    save_image(polyfk, "baseline.nii", baseline)
    for t, c in zip(TIMES, evolve(0.5 * np.exp(-((X - 7.3) ** 2 + (Y - 11.6) ** 2) / 8))):
        save_image(polyfk, f"{t}.nii", np.where((X < -15) & (t == 4), np.nan, baseline + 2 * c))
    run = fit(polyfk, {"Fit/Table": "", "Fit/Columns": "", "Fit/Images": "2.nii, 4.nii, 6.nii",
                       "Atlas/File": "", "Atlas/Names": "", "Fit/Baseline": "baseline.nii",
                       "Fit/Scale": 2, "Constants/Values": "rate = 1, spread = 5, a = -9, b = 3",
                       "Initial condition/Value": "0.5 * exp(-((x-a)^2 + (y-b)^2) / 8)",
                       "Fit/Unknowns": "rate: 0.1..2; a: -18..18; b: 0..18"})
    assert values(run) == pytest.approx({"rate": 0.8, "a": 7.3, "b": 11.6}, rel=0.01)
    assert result(run)["left_out"] == 3 * 18


ALONG_X = {"Model/Fibres/Source": "expression", "Model/Fibres/Direction": "1; 0; 0"}


@pytest.mark.parametrize("truth, settings, expected", [
    ({"diffusion": (14, 3)},
     {**ALONG_X, "Model/Axonal diffusion": "k", "Constants/Values/rate": 0.8,
      "Fit/Unknowns": "spread: 1..10; k: 0..40"}, {"spread": 3, "k": 11}),
    ({"diffusion": (2, 10)},
     {**ALONG_X, "Model/Fibres/Direction": "cos(k); sin(k); 0", "Model/Axonal diffusion": 8,
      "Constants/Values/rate": 0.8, "Fit/Unknowns": "k: 0.5..2.5"}, {"k": np.pi / 2}),
    ({"reaction": lambda c: np.where(X < -6, 0.8, 0.3) * c * (1 - c)},
     {"Model/Conversion rate": "x < -6 ? rate : k", "Constants/Values/spread": 5,
      "Fit/Unknowns": "rate: 0.1..2; k: 0..2"}, {"rate": 0.8, "k": 0.3}),
    ({"reaction": lambda c: c * (1 - c / 0.6) - 0.2 * c},
     {"Model/Equation": "system", "Species/Names": "p, q", "Species/p/Initial value": 1,
      "Species/q/Reaction": "rate * p * abs(q) * (1 - q / k) - 0.2 * q",
      "Species/q/Extracellular diffusion": "spread",
      "Fit/Unknowns": "rate: 0.1..2; spread: 1..50; k: 0.2..2"}, {"rate": 1, "spread": 5, "k": 0.6})
], ids=["anisotropy", "fibres", "two rates", "system"])
def test_any_constant_can_be_fitted(polyfk, truth, settings, expected):
    prepare(polyfk, regional(evolve(seeded(b0_L=0.2), **truth)))
    run = fit(polyfk, {**GIVEN_SEED, **settings})
    assert values(run) == pytest.approx(expected, rel=0.03)


def test_bad_trials_gaps_bounds_and_idle_unknowns_are_told(polyfk):
    table = regional(evolve(seeded(b0_L=0.2))).astype(object)
    table[3, 1], table[7, 2] = "", "NaN"
    prepare(polyfk, np.column_stack([table, [0] * 17 + [""]]), header="t2,t4,<b>=t6,none")
    run = fit(polyfk, {**GIVEN_SEED, "Fit/Columns": "t2, t4, <b>=t6", "Fit/Baseline": "none",
                       "Model/Equation": "FK", "Model/Forcing": "rate > 1 ? -50 : 0",
                       "Mesh/Agglomeration/Polytopes": 40,
                       "Fit/Unknowns": "rate: 0.1..2; spread: 1..4; k: 0..2"})
    found = result(run)
    assert (found["left_out"], found["data"], len(run.rows("fit.csv"))) == (5, 49, 49)
    assert found["failed_runs"] > 0 and values(run)["spread"] == 4
    assert values(run)["rate"] == pytest.approx(0.8, rel=0.1)
    for text in ["5 values that are empty", "spread ends on its upper bound", "nothing about k",
                 "diverged"]:
        assert any(text in warning for warning in found["warnings"]), text
    assert "<b>=t6" not in (run.directory / "report.html").read_text()


IMAGES = {"Fit/Table": "", "Fit/Columns": "", "Fit/Times": 2}


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_request_chooses_the_polytopes_and_the_intervals_allow_for_them(polyfk, ranks):
    prepare(polyfk, regional(evolve(seeded(b0_L=0.2))))
    free = {name: value for name, value in MODEL.items() if name not in (
        "Mesh/Agglomeration/Polytopes", "Discretization/Degree", "Time stepping/Step")}
    words = polyfk.command({**free, **GIVEN_SEED, "Accuracy/Regional error": 0.003}, ranks=ranks,
                           output="fit")
    words.insert(len(polyfk.launcher(ranks)), "fit")
    run = polyfk.execute(words, "fit", 0)
    for name, truth in {"rate": 0.8, "spread": 5}.items():
        found = result(run)["unknowns"][name]
        assert found["low"] < truth < found["high"] < 1.1 * found["low"]
    assert "The intervals are widened" in run.stdout
    assert_repeats(polyfk, run)


@pytest.mark.parametrize("settings, message", [
    ({"Fit/Table": "stray.csv"}, 'stray.csv:3: This row names "b0_X"'),
    ({"Fit/Table": "unit.csv", "Fit/Columns": "t2", "Fit/Times": 2}, 'unit.csv:2: "1 SUVR"'),
    ({"Fit/Columns": "t2, t4, t7"}, '"t7"'),
    ({"Fit/Table": "short.csv", "Fit/Columns": "t2", "Fit/Times": 2}, "2 unknowns, but there are"),
    ({"Fit/Unknowns": "rate: 2..0.1"}, 'wrong way round. Write "0.1..2"'),
    ({"Fit/Unknowns": "rte: 0.1..2"}, 'Did you mean "rate"'),
    ({"Fit/Times": "2, 4"}, "has 2 times, but needs 3"),
    ({**IMAGES, "Fit/Images": "moved.nii"}, "another space"),
    ({"Fit/Unknowns": "spread: -9..-1"}, "must be above 0"),
    ({"Initial condition/Amounts": "b0_L: 1; b0_L: 2"}, '"b0_L" twice')])
def test_bad_input_is_refused_and_earlier_results_stay(polyfk, settings, message):
    prepare(polyfk, np.full((18, 3), 0.5))
    (polyfk.directory / "stray.csv").write_text("name,t2,t4,t6\nb0_L,1,1,1\nb0_X,1,1,1\n")
    (polyfk.directory / "unit.csv").write_text("name,t2\nb0_L,1 SUVR\nb1_L,1\nb2_L,1\nb0_R,1\n")
    (polyfk.directory / "short.csv").write_text("name,t2\nb0_L,0.1\n")
    save_image(polyfk, "moved.nii", X, np.eye(4))
    (polyfk.directory / "fit").mkdir()
    (polyfk.directory / "fit/fit.json").write_text("earlier")
    ranks = 2 if "Fit/Images" in settings else 1
    run = fit(polyfk, {**GIVEN_SEED, **settings}, code=2, ranks=ranks)
    assert run.stderr.count(message) == 1, run.stderr
    assert (run.directory / "fit.json").read_text() == "earlier"


def test_a_stored_checkpoint_of_version_1_resumes(polyfk):
    shutil.copytree(ROOT / "tests/stored/fit-1", polyfk.directory / "old")
    run = polyfk.raw("fit", "old/case.prm", "--output", "old", "--resume", output="old")
    assert "holds 24 runs" in run.stdout
    assert values(run) == pytest.approx({"rate": np.log(9) / 2}, rel=1e-3)


def test_the_shipped_example_recovers_its_truth(polyfk):
    polyfk.raw("fit/make_data.prm")
    run = polyfk.raw("fit", "fit/recover.prm", output="output/fit")
    assert seeds(run) == {"Hippocampus_L": pytest.approx(0.2, rel=0.01)}
    assert values(run) == pytest.approx({"rate": 0.6, "spread": 8}, rel=0.005)
