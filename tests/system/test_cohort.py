"""Cohorts and the observation model, on the strip of test_fit.py. Finite differences make the
data."""

import json
import shutil
import signal
import subprocess
import sys
import time

import nibabel
import numpy as np
import pytest
import scipy.ndimage
import scipy.optimize

import test_fit as single
from conftest import PROGRAM, ROOT, refuse_constant
from test_fit import LABELS, NAMES, X, Y

NOISE, SPREAD = 0.02, 2
HEALTHY = 1 + 0.02 * np.arange(len(NAMES))
SPAN = 2 - 0.05 * np.arange(len(NAMES))

MODEL = {"Mesh/Source": "image", "Mesh/File": "atlas.nii", "Mesh/Slice": "z = 0",
         "Mesh/Agglomeration/Method": "adapted", "Mesh/Agglomeration/Polytopes": 72,
         "Atlas/File": "atlas.nii", "Atlas/Names": "names.txt",
         "Constants/Values": "rate = 0.5, spread = 5",
         "Constants/Tables": "healthy = levels.csv, span = levels.csv",
         "Model/Conversion rate": "rate", "Model/Extracellular diffusion": "spread",
         "Discretization/Degree": 2, "Time stepping/Scheme": "split Chebyshev",
         "Time stepping/Step": 0.25, "Fit/Unknowns": "rate: -0.5..1; spread: 0.2..20",
         "Fit/Baseline": "healthy", "Fit/Scale": "span", "Cohort/Table": "scans.csv",
         "Cohort/Start": "constant", "Cohort/Shared": "spread", "Cohort/Hold out": "last"}
KNOWN_SPREAD = {"Fit/Unknowns": "rate: -0.5..1", "Cohort/Shared": "",
                "Constants/Values/spread": SPREAD}


def on_strip(by_region):
    return np.asarray(by_region)[LABELS.astype(int) - 1]


def means_of(field):
    return single.regional([field])[:, 0]


def blurred(field, width):
    """Its cells are half a millimetre wide."""
    return scipy.ndimage.gaussian_filter(field, 2 * width / np.sqrt(8 * np.log(2)), mode="constant")


def advance(c, rate, span):
    def change(u):
        edged = np.pad(u, 1, mode="edge")
        return rate * u * (1 - u) + 4 * SPREAD * (np.diff(edged, 2, 0)[:, 1:-1]
                                                  + np.diff(edged, 2, 1)[1:-1])

    n_steps = int(20 * SPREAD * span) + 1
    for _ in range(n_steps):
        c = c + span / n_steps * change(c + span / n_steps / 2 * change(c))
    return c


class Cohort:
    """Each subject starts with two patterns in amounts of their own, and some lose protein."""

    def __init__(self, count, n_scans=4, blur=0, is_smooth=False):
        chance = np.random.default_rng(5)
        patterns = [np.exp(-((X - x)**2 + (Y - y)**2) / 60) for x, y in [(-9, 3), (15, 9)]]
        self.rates = chance.normal(0.2, 0.15, count)
        self.rows, self.fields, self.truth = [], {}, {}
        for k, rate in enumerate(self.rates):
            c = 0.08 + np.tensordot(chance.uniform(0.1, 0.6, 2), patterns, 1)
            if not is_smooth:
                c = on_strip(means_of(c) + chance.uniform(-0.04, 0.04, len(NAMES)))
            age = float(chance.integers(60, 80))
            for span in [0, *chance.choice([1, 1.5, 2], n_scans - 1)]:
                c, age = advance(c, rate, span), age + span
                self.fields[f"S{k}", age] = on_strip(HEALTHY) + blurred(on_strip(SPAN) * c, blur)
                values = self.truth[f"S{k}", age] = means_of(self.fields[f"S{k}", age])
                self.rows.append([f"S{k}", age, *(values + chance.normal(0, NOISE, len(NAMES)))])

    def save(self, polyfk, rows=None):
        single.prepare(polyfk, np.c_[HEALTHY, SPAN], "healthy,span")
        shutil.move(polyfk.directory / "data.csv", polyfk.directory / "levels.csv")
        (polyfk.directory / "scans.csv").write_text("".join(
            ",".join(map(str, row)) + "\n"
            for row in [["subject", "age", *NAMES.values()], *(rows or self.rows)]))
        return self

    def errors(self, run):
        return np.array([float(row["predicted"])
                         - self.truth[row["subject"], float(row["time"])][int(row["label"]) - 1]
                         for row in run.rows("forecast.csv") if row["observed"]])


def command(polyfk, settings, output, ranks=1, flags=()):
    words = polyfk.command({**MODEL, **settings}, ranks=ranks, output=output, flags=flags)
    words.insert(len(polyfk.launcher(ranks)), "fit")
    return words


def fit(polyfk, settings, output="fit", code=0, **options):
    return polyfk.execute(command(polyfk, settings, output, **options), output, code)


def result(run):
    return json.loads((run.directory / "cohort.json").read_text(), parse_constant=refuse_constant)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def assert_same_tables(run, other):
    for name in ["subjects.csv", "forecast.csv"]:
        assert run.rows(name) == other.rows(name)


@pytest.fixture(scope="module")
def cohort(shared_polyfk):
    return Cohort(64).save(shared_polyfk)


@pytest.fixture(scope="module")
def twin(shared_polyfk, cohort):
    return fit(shared_polyfk, {"Cohort/Forecast": "3, 1"})


def test_it_finds_the_population_and_each_subject(cohort, twin):
    found, rates = result(twin), twin.column("subjects.csv", "rate")
    assert found["status"] == "finished" and found["warnings"] == []
    assert found["noise"] == pytest.approx(NOISE, rel=0.05)
    assert found["population"]["rate"]["mean"] == pytest.approx(cohort.rates.mean(), abs=0.005)
    assert found["population"]["rate"]["sd"] == pytest.approx(cohort.rates.std(), rel=0.05)
    spread = found["population"]["spread"]
    assert spread["mean"] == pytest.approx(SPREAD, rel=0.05) and spread["sd"] == 0
    assert spread["low"] < SPREAD < spread["high"] < 1.3 * spread["low"]
    assert cohort.rates.min() < -0.05 and rates.min() < -0.05
    assert rms(rates - cohort.rates) < 0.012
    low, high = (twin.column("subjects.csv", "rate" + end) for end in ["_low", "_high"])
    assert np.mean((low < cohort.rates) & (cohort.rates < high)) > 0.87
    assert rms(high - low) / 3.92 == pytest.approx(rms(rates - cohort.rates), rel=0.25)


def test_forecasts_are_nearer_to_the_truth_than_a_scan_and_their_intervals_hold(cohort, twin):
    assert rms(cohort.errors(twin)) < 0.7 * NOISE
    rows = [row for row in twin.rows("forecast.csv") if row["observed"]]
    inside = [float(row["low"]) <= float(row["observed"]) <= float(row["high"]) for row in rows]
    score = result(twin)["held_out"]
    assert len(rows) == 64 * 18 and 0.93 < np.mean(inside) < 0.97
    assert score["coverage"] == pytest.approx(np.mean(inside), abs=1e-3)
    assert score["rmse"] == pytest.approx(
        rms([float(row["observed"]) - float(row["predicted"]) for row in rows]), rel=1e-3)
    last = cohort.rows[3][1]
    assert [(float(row["time"]), row["observed"] == "") for row in twin.rows("forecast.csv")
            if (row["subject"], row["label"]) == ("S0", "1")] == [
                (last, False), (last + 1, True), (last + 3, True)]


def test_the_baselines_are_those_of_numpy_and_scipy(cohort, twin):
    gaps = {"no_change": [], "straight_line": [], "logistic": []}
    for rows in np.array([row[1:] for row in cohort.rows]).reshape(64, 4, -1):
        times, values = rows[:, 0] - rows[0, 0], rows[:, 1:]

        def logistic(x, times=times):
            return HEALTHY + SPAN * x[1:] / (x[1:] + (1 - x[1:]) * np.exp(-x[0] * times[:, None]))

        best = scipy.optimize.least_squares(
            lambda x, values=values: (logistic(x) - values)[:3].ravel(), np.full(19, 0.2),
            bounds=([-1] + [0] * 18, 1)).x
        line = np.polyval(np.polyfit(times[:3], values[:3], 1), times[3])
        for name, forecast in zip(gaps, [values[2], line, logistic(best)[3]]):
            gaps[name].append(forecast - values[3])
    assert result(twin)["held_out"]["baselines"] == pytest.approx(
        {name: rms(own) for name, own in gaps.items()}, rel=1e-3)


def test_the_report_has_each_subject_and_the_maps(twin):
    page = (twin.directory / "report.html").read_text()
    pictures = {file.name for file in (twin.directory / "pictures").iterdir()}
    assert "The model forecasts the held-out scans" in page and "A baseline wins" not in page
    assert {f"subject_S{k}.svg" for k in range(64)} | {
        "forecast.png", "observed_change.png", "predicted_change.png", "unknown_rate.svg",
        "change_of_subjects.svg"} <= pictures


def test_changing_a_held_out_scan_changes_no_forecast(polyfk, cohort, twin):
    rows = [[*row[:2], *(value + 0.3 for value in row[2:])] if k % 4 == 3 else list(row)
            for k, row in enumerate(cohort.rows)]
    rows[3][4], rows[7][5] = "", 5000.5
    cohort.save(polyfk, rows)
    run = fit(polyfk, {"Cohort/Forecast": "3, 1"})
    assert run.rows("subjects.csv") == twin.rows("subjects.csv")
    assert result(run)["population"] == result(twin)["population"]
    for column in ["predicted", "low", "high"]:
        assert list(run.column("forecast.csv", column)) == list(twin.column("forecast.csv", column))
    assert result(run)["held_out"]["rmse"] == pytest.approx(0.3, rel=0.02)
    assert 'held-out scan of "S1" is not scored' in run.stdout


def test_one_and_three_ranks_agree(shared_polyfk, twin):
    assert_same_tables(fit(shared_polyfk, {"Cohort/Forecast": "3, 1"}, "three", ranks=3), twin)


@pytest.mark.parametrize("way", [signal.SIGKILL, signal.SIGTERM])
def test_a_fit_that_was_stopped_resumes_to_the_same_result(shared_polyfk, twin, way):
    settings = {"Cohort/Forecast": "3, 1", "Output/Checkpoint interval": 0.01}
    directory = shared_polyfk.directory / way.name
    with subprocess.Popen(command(shared_polyfk, settings, way.name), cwd=shared_polyfk.directory,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any("Running the forecasts" in line for line in process.stdout)
        time.sleep(0.05)
        process.send_signal(way)
        message = process.communicate()[1]
    if way == signal.SIGTERM:
        assert process.returncode == 1 and "--resume" in message
        assert json.loads((directory / "cohort.json").read_text())["status"] == "interrupted"
        for name in ["forecast.csv", "subjects.csv"]:
            kept, whole = (set((folder / name).read_text().splitlines())
                           for folder in [directory, twin.directory])
            assert 1 < len(kept & whole) < len(whole)
        other = fit(shared_polyfk, {"Cohort/Forecast": 2}, way.name, 2, flags=["--resume"])
        assert "Cohort/Forecast has changed" in other.stderr
    resumed = fit(shared_polyfk, settings, way.name, ranks=2, flags=["--resume"])
    assert "Resuming from the checkpoint" in resumed.stdout
    assert_same_tables(resumed, twin)


def test_gaps_are_forecast_and_bad_subjects_are_reported(polyfk):
    cohort = Cohort(16)
    rows = [list(row) for k, row in enumerate(cohort.rows) if k not in (1, 2, 3)]
    for row in rows:
        row[2 + 4] = ""
        if row[0] == "S1":
            row[2 + 7] = ""
        if row[0] == "S2":
            row[2:] = [value and 1000.5 * value for value in row[2:]]
        row[0] = {"S5": "<b>=S5"}.get(row[0], row[0])
    rows[10][2:] = [value and value + 0.5 for value in rows[10][2:]]
    rows[13][1] = "soon"
    cohort.save(polyfk, rows)
    run = fit(polyfk, {**KNOWN_SPREAD, "Cohort/Forecast": 1})
    subjects = {row["subject"]: row for row in run.rows("subjects.csv")}
    assert {name for name, row in subjects.items() if row["note"]} == {"S2", "S3", "S4"}
    assert "units" in subjects["S2"]["note"] and "no say" in subjects["S3"]["note"]
    assert "soon" in subjects["S4"]["note"] and subjects["S4"]["rate"] == ""
    assert result(run)["noise"] == pytest.approx(NOISE, rel=0.12)
    assert "<b>=S5" not in (run.directory / "report.html").read_text()

    # One scan says nothing of the rate, so the population's stands in.
    rate, alone = result(run)["population"]["rate"], subjects["S0"]
    assert float(alone["rate"]) == pytest.approx(rate["mean"], abs=0.01)
    assert float(alone["rate_high"]) - float(alone["rate_low"]) > 3.5 * rate["sd"]
    forecasts = [row for row in run.rows("forecast.csv") if row["subject"] in ("S0", "S1")]
    assert len(forecasts) == 3 * 18
    for label, tolerance in [(8, 0.05), (5, 0.15)]:
        row = next(row for row in forecasts if (row["subject"], row["label"]) == ("S1", str(label)))
        assert row["observed"] == "" and float(row["predicted"]) == pytest.approx(
            cohort.truth["S1", float(row["time"])][label - 1], abs=tolerance)


def test_a_baseline_that_wins_comes_first(polyfk):
    cohort = Cohort(4)
    cohort.save(polyfk, [row[:2] + cohort.rows[k - k % 4][2:] for k, row in enumerate(cohort.rows)])
    run = fit(polyfk, {**KNOWN_SPREAD, "Fit/Unknowns": "rate: 0.3..1"})
    page = (run.directory / "report.html").read_text()
    assert page.split("</h1>\n")[1].startswith("<p class='failure'>A baseline wins: ")
    assert '"rate" ends on a bound for 4 of 4' in run.stdout


@pytest.mark.parametrize("fill", [1, 0.25])
def test_a_cohort_of_one_starts_from_its_scan_and_fills_the_rest(polyfk, fill):
    """The scan has only the left column of regions, and has no noise."""
    seen = {1: 0.5, 7: 0.1, 13: 0.3}
    Cohort(1).save(polyfk, [["P", 70, *(HEALTHY[k - 1] + SPAN[k - 1] * seen[k] if k in seen else ""
                                        for k in NAMES)]])
    start = on_strip([seen[1 + 6 * (k // 6)] * (fill if k % 6 else 1) for k in range(18)])
    run = fit(polyfk, {**KNOWN_SPREAD, "Fit/Unknowns": "", "Cohort/Hold out": "none",
                       "Cohort/Forecast": "0, 2.1", "Cohort/Fill": fill, "Cohort/Noise": 0.001,
                       "Cohort/Forecast images": "true"})
    later = on_strip(HEALTHY) + on_strip(SPAN) * advance(start, 0.5, 2.1)
    assert run.column("forecast.csv", "predicted") == pytest.approx(
        np.r_[HEALTHY + SPAN * means_of(start), means_of(later)], abs=0.004)
    assert run.column("forecast.csv", "high")[0] - run.column("forecast.csv", "low")[0] == (
        pytest.approx(3.92 * 0.001 * np.sqrt(2), rel=0.01))
    image = nibabel.load(run.directory / "forecast_images/P_72.1.nii.gz")
    assert np.array_equal(image.affine, single.AFFINE)
    assert rms(image.get_fdata()[..., 0] - later.reshape(36, 2, 18, 2).mean(axis=(1, 3))) < 0.005


@pytest.mark.parametrize("has_atlas", [True, False])
def test_scans_may_be_blurred_images_with_dates(polyfk, has_atlas):
    cohort = Cohort(4, 3, blur=4).save(polyfk)
    lines = ["subject,date,image"]
    for k, ((subject, age), field) in enumerate(cohort.fields.items()):
        single.save_image(polyfk, f"{k}.nii", field)
        lines.append(f"{subject},{1940 + int(age)}-{'07-02' if age % 1 else '01-01'},{k}.nii")
    (polyfk.directory / "scans.csv").write_text("\n".join([*lines, "lost,2000-01-01,none.nii"]))
    single.save_image(polyfk, "healthy.nii", on_strip(HEALTHY))
    single.save_image(polyfk, "span.nii", on_strip(SPAN))
    settings = {**KNOWN_SPREAD, "Fit/Blur": 4, "Constants/Tables": "",
                "Constants/Images": "healthy = healthy.nii, span = span.nii"}
    run = fit(polyfk, settings if has_atlas else {**settings, "Atlas/File": "", "Atlas/Names": ""})
    subjects = run.rows("subjects.csv")
    assert [float(row["rate"]) for row in subjects[:4]] == pytest.approx(cohort.rates, abs=0.004)
    assert "none.nii" in subjects[4]["note"]
    assert result(run)["held_out"]["rmse"] < 0.005
    assert run.rows("forecast.csv")[0]["label"] == ("1" if has_atlas else "cube 1")


def test_joined_regions_are_fitted_and_forecast_as_their_mean(polyfk):
    cohort = Cohort(6).save(polyfk)
    names = list(NAMES.values())
    (polyfk.directory / "scans.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in [
        ["subject", "age", f"{names[4]} + {names[5]}", *names[:4], *names[6:]],
        *([*row[:2], np.mean(row[6:8]), *row[2:6], *row[8:]] for row in cohort.rows)]))
    rows = [row for row in fit(polyfk, KNOWN_SPREAD).rows("forecast.csv") if "+" in row["name"]]
    assert [float(row["predicted"]) for row in rows] == pytest.approx(
        [cohort.truth[row["subject"], float(row["time"])][4:6].mean() for row in rows], abs=0.04)
    assert [row["label"] for row in rows] == ["5 + 6"] * 6


def test_a_smooth_start_finds_the_diffusion_that_a_constant_one_misses(polyfk):
    cohort = Cohort(6, 3, is_smooth=True)
    cohort.save(polyfk, [[*key, *values] for key, values in cohort.truth.items()])
    smooth, constant = (
        result(fit(polyfk, {"Cohort/Start": start, "Cohort/Hold out": "none"}, start))
        ["population"]["spread"]["mean"] for start in ["smooth", "constant"])
    assert smooth == pytest.approx(SPREAD, rel=0.25) and constant < 0.6 * SPREAD


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_request_chooses_a_discretisation_that_meets_it(polyfk, ranks):
    """The request lies well above the error of the finite differences."""
    cohort = Cohort(1, 2)
    cohort.save(polyfk, [[*key, *values] for key, values in cohort.truth.items()])
    settings = {**MODEL, **KNOWN_SPREAD, "Fit/Unknowns": "", "Cohort/Noise": 1e-4,
                "Constants/Values/rate": cohort.rates[0], "Accuracy/Regional error": 1e-3}
    for name in ["Mesh/Agglomeration/Method", "Mesh/Agglomeration/Polytopes", "Time stepping/Step",
                 "Discretization/Degree", "Time stepping/Scheme"]:
        del settings[name]
    words = polyfk.command(settings, ranks=ranks, output="fit")
    words.insert(len(polyfk.launcher(ranks)), "fit")
    run = polyfk.execute(words, "fit", 0)
    assert "The trials put its error at" in run.stdout and "one by one" not in run.stdout
    assert np.abs(cohort.errors(run) / SPAN).mean() < 1e-3


@pytest.mark.parametrize("settings, words", [
    ({"Cohort/Shared": "sprad"}, 'Did you mean "spread"?'),
    ({"Cohort/Forecast": "-1"}, "negative time"),
    ({"Cohort/Fill": "much"}, "Cohort/Fill"),
    ({"Accuracy/Activation error": 1}, "Ask for Accuracy/Regional error"),
    ({"Fit/Seeds": 1}, "so is Cohort/Table"),
    ({"Fit/Scale": "unknown"}, "would make up for it"),
    ({"Fit/Scale": "rate"}, "must be known"),
    ({"Fit/Scale": 0.001}, "c ends at 1"),
    ({"Fit/Blur": 800}, "wider than the tissue"),
    ({"Fit/Baseline": "controls"}, "Constants/Tables"),
    ({"Model/Capacity": "rate - 0.5"}, "Model/Capacity")])
def test_bad_settings_are_refused(shared_polyfk, cohort, settings, words):
    assert words in fit(shared_polyfk, settings, "refused", 2).stderr


def test_a_single_fit_takes_a_baseline_and_a_scale_by_region(polyfk):
    """The levels lack a region, which the fit leaves out and fitted.prm does not miss."""
    Cohort(1).save(polyfk)
    levels = polyfk.directory / "levels.csv"
    levels.write_text("\n".join(levels.read_text().splitlines()[:-1]))
    means = single.regional(single.evolve(single.seeded(b0_L=0.2)))
    single.prepare(polyfk, HEALTHY[:, None] + SPAN[:, None] * means)
    run = single.fit(polyfk, {**single.GIVEN_SEED, **{
        key: MODEL[key] for key in ["Constants/Tables", "Fit/Baseline", "Fit/Scale"]}})
    assert single.values(run) == pytest.approx({"rate": 0.8, "spread": 5}, rel=0.01)
    assert single.result(run)["left_out"] == 3
    polyfk.raw(run.directory / "fitted.prm")


@pytest.mark.parametrize("mesh, ranks", [
    ({}, 1),
    pytest.param({"Mesh/Source": "voronoi", "Mesh/Cells": 2000, "Mesh/File": "", "Mesh/Slice": "",
                  "Mesh/Lower corner": "-18, 0", "Mesh/Upper corner": "18, 18",
                  "Mesh/Agglomeration/Polytopes": 2000, "Discretization/Degree": 1}, 2,
                 marks=pytest.mark.heavy)])
def test_a_single_fit_finds_the_diffusion_behind_a_blur(polyfk, mesh, ranks):
    single.prepare(polyfk, [])
    for k, c in enumerate(single.evolve(0.5 * np.exp(-((X + 5)**2 + (Y - 8)**2) / 18))):
        single.save_image(polyfk, f"{k}.nii", blurred(c, 8))
    settings = {**mesh, "Fit/Table": "", "Fit/Columns": "", "Fit/Images": "0.nii, 1.nii, 2.nii",
                "Initial condition/Value": "0.5 * exp(-((x + 5)^2 + (y - 8)^2) / 18)"}
    run = single.fit(polyfk, {**settings, "Fit/Blur": 8}, ranks=ranks)
    assert single.values(run) == pytest.approx({"rate": 0.8, "spread": 5}, rel=0.02)
    if not mesh:
        assert single.values(single.fit(polyfk, settings))["spread"] > 1.08 * 5


def test_a_stored_checkpoint_of_version_1_resumes(polyfk):
    shutil.copytree(ROOT / "tests/stored/cohort-1", polyfk.directory / "old")
    run = polyfk.raw("fit", "old/case.prm", "--output", "old", "--resume", output="old")
    assert "holds 25 runs" in run.stdout
    assert run.column("subjects.csv", "rate") == pytest.approx([np.log(9) / 2], rel=1e-3)
    assert result(run)["warnings"] == []


@pytest.mark.slow
def test_the_shipped_example_beats_its_baselines(polyfk):
    polyfk.execute([sys.executable, ROOT / "prm/cohort/make_cohort.py", PROGRAM], "", 0)
    run = polyfk.raw("fit", "cohort/forecast.prm", output="output/cohort")
    truth = np.loadtxt(polyfk.directory / "output/cohort_data/truth.csv", delimiter=",",
                       skiprows=1, usecols=1)
    score = result(run)["held_out"]
    assert rms(run.column("subjects.csv", "rate") - truth) < 0.02
    assert score["rmse"] < min(score["baselines"].values()) and 0.9 < score["coverage"] < 0.98
