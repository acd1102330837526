"""Transport along a connectome, against the graph's own equations and finite volumes."""

import json

import numpy as np
import pytest

from networks import (BRAIN, NAMES, VOLUMES, WEIGHTS, curves, exchange, on_graph, on_pixels,
                      write_brain)


@pytest.fixture
def brain(polyfk):
    write_brain(polyfk.directory)
    return polyfk


@pytest.mark.parametrize("direction", ["anterograde", "retrograde", "both"])
@pytest.mark.parametrize("normalization", ["largest", "volume", "none"])
def test_without_diffusion_the_means_follow_the_graph(brain, direction, normalization):
    for ranks in [1, 3]:
        run = brain({**BRAIN, "Connectome/Direction": direction,
                     "Connectome/Normalization": normalization}, ranks=ranks)
        times, means = curves(run)
        assert means == pytest.approx(on_graph(exchange(WEIGHTS, direction, normalization), times),
                                      abs=3e-4)
        assert run.summary["warnings"] == []


@pytest.mark.parametrize("scheme, settings", [
    ("semi-implicit Crank-Nicolson", {}), ("implicit Crank-Nicolson", {}), ("BDF3", {}),
    ("BDF2", {"Solver/Method": "direct"}), ("backward Euler", {"Time stepping/Step": 0.002}),
    ("split Chebyshev", {"Discretization/Adapt degree": "true"}),
    ("split Chebyshev", {"Time stepping/Tolerance": 0.001}),
    ("BDF3", {"Time stepping/Tolerance": 0.001})])
def test_every_scheme_follows_a_rate_that_changes_in_time(brain, scheme, settings):
    times, means = curves(brain({
        **BRAIN, "Time stepping/Scheme": scheme, "Time stepping/Step": 0.02,
        "Model/Transport rate": "t < 1.03 ? 0 : t / 4", **settings}))
    expected = on_graph(exchange(), times, lambda t: t / 4 * (t >= 1.03))
    assert means == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("apart, scheme", [("regions", "split Chebyshev"), ("regions", "BDF2"),
                                           ("none", "split Chebyshev"), ("none", "BDF2")])
def test_with_diffusion_the_means_follow_finite_volumes(brain, apart, scheme):
    times, means = curves(brain({
        **BRAIN, "Model/Extracellular diffusion": 2, "Mesh/Agglomeration/Polytopes": 100,
        "Mesh/Agglomeration/Keep apart": apart, "Time stepping/Scheme": scheme,
        "Time stepping/Step": 0.02}, ranks=2))
    assert means[1:] == pytest.approx(on_pixels(exchange(), times, 2, 3)[1:], abs=2e-3)


@pytest.mark.parametrize("scheme", ["split Chebyshev", "BDF2"])
def test_a_symmetric_connectome_conserves_the_mass_under_volume(brain, scheme):
    run = brain({**BRAIN, "Connectome/Normalization": "volume", "Model/Conversion rate": 0,
                 "Model/Extracellular diffusion": 1, "Mesh/Agglomeration/Keep apart": "none",
                 "Time stepping/Scheme": scheme, "Solver/Tolerance": 1e-12})
    assert run.column("statistics.csv", "mean") == pytest.approx(0.5 * VOLUMES[0] / 600, rel=1e-9)
    assert curves(run)[1][-1, 1] > 0.005


def test_a_saturated_region_hears_a_distant_one(brain):
    run = brain({**BRAIN, "Initial condition/Value": 1, "Model/Transport rate": "t < 2 ? 0 : 3"})
    times, means = curves(run)
    assert means == pytest.approx(on_graph(exchange(), times, lambda t: 3 * (t >= 2),
                                           start=np.eye(6)[0]), abs=1e-3)


def test_a_very_fast_transport_evens_the_regions_out(brain):
    means = curves(brain({**BRAIN, "Model/Transport rate": 1e4, "Model/Conversion rate": 0}))[1]
    assert means[-1] == pytest.approx(0.5 / 6, rel=1e-6)


def test_each_species_has_its_own_transport(brain):
    run = brain({**BRAIN, "Model/Equation": "system", "Species/Names": "p, q",
                 "Model/Transport rate": 0, "Species/p/Initial value": "x < 15",
                 "Species/q/Reaction": "0.8 * q * (1 - q)", "Species/q/Transport rate": 0.6})
    times, means = curves(run)
    assert means == pytest.approx(on_graph(exchange(), times), abs=3e-4)
    still = curves(run, "regions_over_time_p.csv")[1]
    assert still[-1] == pytest.approx(still[0], abs=1e-12) and np.ptp(still[0]) > 0.9


@pytest.mark.parametrize("scheme", ["split Chebyshev", "BDF3"])
def test_a_run_resumes_on_other_ranks_but_not_with_another_connectome(brain, scheme):
    settings = {**BRAIN, "Time stepping/Scheme": scheme, "Model/Extracellular diffusion": 1}
    brain({**settings, "Time stepping/End time": 2}, output="out")
    resumed = brain(settings, output="out", flags=["--resume"], ranks=2)
    assert curves(resumed)[1] == pytest.approx(curves(brain(settings))[1], abs=1e-6)
    write_brain(brain.directory, WEIGHTS.T)
    assert "Connectome/File" in brain(settings, output="out", flags=["--resume"], code=2).stderr


@pytest.mark.parametrize("change, words", [
    ({"Connectome/File": ""}, "must be above 0"),
    ({"Connectome/File": "", "Model/Extracellular diffusion": 1}, "there is no connectome"),
    ({"Model/Transport rate": "x"}, "differs from place to place"),
    ({"Model/Transport rate": "1 - t"}, "0 or more"),
    ({"Model/Transport rate": 1e6}, "Connectome/Normalization"),
    ({"Model/Transport rate": 20, "Time stepping/Scheme": "BDF2"}, "split Chebyshev")])
def test_a_wrong_rate_is_refused(brain, change, words):
    assert brain({**BRAIN, **change}, code=2, ranks=2).stderr.count(words) == 1


def fit(polyfk, settings, ranks=1):
    command = polyfk.command(settings, output="fit", ranks=ranks)
    command.insert(len(polyfk.launcher(ranks)), "fit")
    run = polyfk.execute(command, "fit", 0)
    return run, json.loads((run.directory / "fit.json").read_text())


FIT = {**BRAIN, "Constants/Values": "rate = 1, rho = 1", "Model/Conversion rate": "rate",
       "Model/Transport rate": "rho", "Connectome/Direction": "retrograde", "Fit/Table": "data.csv",
       "Fit/Columns": "a, b, c", "Fit/Times": "1, 2, 4", "Time stepping/Step": 0.1,
       "Fit/Unknowns": "rate: 0.1..2; rho: 0.001..3", "Fit/Residuals": "logarithmic",
       "Fit/Floor": 1e-5}


def write_data(directory, rows, means):
    lines = ["name,a,b,c"]
    for row in rows:
        values = np.average(means[:, row], axis=1, weights=VOLUMES[row])
        lines.append(",".join([" + ".join(NAMES[k] for k in row), *map(str, values)]))
    (directory / "data.csv").write_text("\n".join(lines))


def test_a_fit_of_logarithms_finds_the_seed_from_rows_that_join_regions(brain):
    rows = [[0, 1], [1], [2, 3], [2], [4], [5]]
    means = on_graph(exchange(direction="retrograde"), [1, 2, 4], lambda t: 0.02, 0.5,
                     0.1 * np.eye(6)[3])
    write_data(brain.directory, rows, means)
    run, found = fit(brain, {**FIT, "Fit/Seeds": 1}, ranks=2)
    assert (found["seeds"][0]["regions"], found["folds"]) == ([NAMES[3]], 4)
    assert [found["seeds"][0]["amount"], *(one["value"] for one in found["unknowns"].values())] == (
        pytest.approx([0.1, 0.5, 0.02], rel=0.01))
    table = run.rows("fit.csv")
    assert {row["label"] for row in table} == {"1 + 2", "2", "3 + 4", "3", "5", "6"}
    observed, fitted = (np.log(run.column("fit.csv", name) + 1e-5)
                        for name in ["observed", "fitted"])
    assert found["rmse"] == pytest.approx(np.sqrt(np.mean((observed - fitted)**2)), rel=1e-3)
    assert "mechanisms" not in found


@pytest.mark.parametrize("needed, other, spread, rho", [("transport", "diffusion", 0, 0.3),
                                                        ("diffusion", "transport", 8, 0)])
def test_the_verdict_names_the_mechanism_that_made_the_data(brain, needed, other, spread, rho):
    means = on_pixels(exchange(direction="retrograde"), [1, 2, 4], spread, 2, rho)
    noise = np.random.default_rng(1).normal(0, 0.005, means.shape)
    write_data(brain.directory, [[k] for k in range(6)], means + noise)
    run, found = fit(brain, {
        **FIT, "Constants/Values": "rate = 1, rho = 1, spread = 1", "Fit/Floor": "auto",
        "Fit/Residuals": "linear", "Model/Extracellular diffusion": "spread",
        "Fit/Unknowns": FIT["Fit/Unknowns"] + "; spread: 0.01..30"})
    errors = {name: one["cross_validated_rmse"] for name, one in found["mechanisms"].items()}
    assert errors["both"] == found["cross_validated_rmse"]
    assert max(errors["both"], errors[needed]) < 0.012 and errors[other] > 0.03
    assert f"need {other}" not in found["verdict"] and "both diffusion" not in found["verdict"]
    assert found["verdict"] in (run.directory / "report.html").read_text()


def test_the_shipped_example_reaches_a_distant_region_sooner_by_its_axons(polyfk):
    def arrival(settings):
        run = polyfk({"Output/Estimate error": "false", "Output/Interval": 0, **settings},
                     prm="prm/connectome/section.prm")
        row = next(row for row in run.rows("regions.csv") if row["name"] == "Frontal_Sup_R")
        return float(row["first_activation_time"]), run.summary["warnings"]

    early, warnings = arrival({})
    assert warnings == [] and not arrival({"Model/Transport rate": 0})[0] < early + 5
