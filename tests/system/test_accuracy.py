"""The error indicator and `Accuracy/Activation error`, against finite volumes on a folded image."""

import re
import resource

import nibabel
import numpy as np
import pytest
from scipy import ndimage

from finite_volumes import extrapolated

REQUEST = "Accuracy/Activation error"
POLYTOPES = "Mesh/Agglomeration/Polytopes"
DEGREE = "Discretization/Degree"
SPLIT = {"Time stepping/Scheme": "split Chebyshev", "Time stepping/Step": 0.2}


@pytest.fixture(scope="module")
def folds(tmp_path_factory):
    """The settings for an ellipse with wavy clefts, and a function that gives a run's error."""
    x, y = np.indices((120, 64))
    tissue = ((x - 59.5) / 60)**2 + ((y - 31.5) / 32)**2 < 1
    tissue &= ~((np.abs((x + 3 * np.sin(y / 5)) % 20 - 10) < 1) & (np.abs(y - 31.5) > 9))
    file = tmp_path_factory.mktemp("folds") / "folds.nii"
    nibabel.save(nibabel.Nifti1Image(tissue[..., None].astype(np.uint8), np.eye(4)), file)
    pieces, _ = ndimage.label(tissue)
    tissue = pieces == pieces[60, 32]
    right = extrapolated(tissue, lambda i, j: 0.5 * np.exp(-((i - 15)**2 + (j - 32)**2) / 18))
    settings = {"Mesh/Source": "image", "Mesh/File": file, "Mesh/Slice": "z = 0",
                "Model/Extracellular diffusion": 8, "Model/Conversion rate": 0.9,
                "Initial condition/Value": "0.5 * exp(-((x - 15)^2 + (y - 32)^2) / 18)",
                "Time stepping/End time": 34, "Output/Interval": 0}
    return settings, lambda run: np.abs(run.activation_times()[..., 0][tissue] - right).mean()


@pytest.fixture(scope="module")
def requested(shared_polyfk, folds):
    return shared_polyfk({**folds[0], REQUEST: 0.3})


def chosen(run, name):
    text = (run.directory / "parameters.prm").read_text()
    return re.search(rf"set {name} *= (.*)", text).group(1)


@pytest.mark.parametrize("method, degree, count, most", [
    ("metis", 1, 1500, 3), ("adapted", 2, 120, 3), ("metis", 3, 100, 3), ("adapted", 4, 50, 5)])
def test_the_indicator_follows_the_error(polyfk, folds, method, degree, count, most):
    """The manual names the last case as one in which the indicator is too cautious."""
    settings, error = folds
    run = polyfk({**settings, **SPLIT, "Mesh/Agglomeration/Method": method, DEGREE: degree,
                  POLYTOPES: count})
    found = run.summary["activation"]
    assert 0.05 < error(run) < 2
    assert 1 / 3 < found["error_indicator"] / error(run) < most
    assert run.summary["accuracy"]["basis"] == "indicated"
    assert found["error_in_space"] > 5 * found["error_in_time"]
    assert f"these times at {found['error_indicator']:.2g}" in run.stdout
    assert (run.directory / "pictures/error_sources.png").exists()


def test_long_steps_are_blamed_for_their_error(polyfk, folds):
    settings, error = folds
    run = polyfk({**settings, "Mesh/Agglomeration/Method": "adapted", POLYTOPES: 600,
                  "Time stepping/Scheme": "backward Euler", "Time stepping/Step": 0.05})
    assert 1 / 3 < run.summary["activation"]["error_indicator"] / error(run) < 3
    assert any("the steps are too long" in warning for warning in run.summary["warnings"])


def test_coarse_polytopes_get_a_warning_and_no_activation_no_indicator(polyfk, folds):
    coarse = {**folds[0], **SPLIT, POLYTOPES: 60}
    (warning,) = polyfk(coarse).summary["warnings"]
    assert "too coarse" in warning and REQUEST in warning
    early = polyfk({**coarse, "Time stepping/End time": 1}).summary
    assert (early["activation"]["error_indicator"], early["warnings"]) == (None, [])


def test_a_request_is_met_without_waste(polyfk, folds, requested):
    settings, error = folds
    for request, run in [(0.3, requested), (0.8, polyfk({**settings, REQUEST: 0.8}))]:
        measured = run.summary["accuracy"]
        assert error(run) < request and run.summary["polytopes"] < 0.1 * run.summary["fine_cells"]
        assert measured["basis"] == "measured" and measured["activation_error"] <= request
        assert error(run) < measured["activation_error"]
        assert run.summary["warnings"] == []
        assert f"the run takes {run.summary['polytopes']} polytopes of degree 2" in run.stdout


def test_a_small_request_is_met(polyfk, folds):
    settings, error = folds
    assert error(polyfk({**settings, REQUEST: 0.05})) < 1.3 * 0.05


def test_the_written_parameters_repeat_the_run_without_trials(polyfk, requested):
    assert chosen(requested, "Polytopes") == str(requested.summary["polytopes"])
    again = polyfk(prm=requested.directory / "parameters.prm")
    assert "A trial" in requested.stdout and "A trial" not in again.stdout
    np.testing.assert_allclose(again.activation_times(), requested.activation_times(), atol=1e-5)


def test_three_ranks_and_a_resume_keep_the_choice(polyfk, folds, requested):
    settings = {**folds[0], REQUEST: 0.3}
    three = polyfk(settings, ranks=3)
    assert three.summary["polytopes"] == requested.summary["polytopes"]
    assert np.nanmax(np.abs(three.activation_times() - requested.activation_times())) < 0.02
    one, three = (polyfk({**folds[0], **SPLIT, POLYTOPES: 200}, ranks=ranks).summary["activation"]
                  for ranks in [1, 3])
    assert three["error_indicator"] == pytest.approx(one["error_indicator"], rel=0.01)

    first = polyfk({**settings, "Time stepping/End time": 15}, output="out")
    count = first.summary["polytopes"]
    resumed = polyfk(settings, output="out", flags=["--resume"])
    assert "A trial" not in resumed.stdout and resumed.summary["polytopes"] == count
    whole = polyfk(prm=resumed.directory / "parameters.prm")
    assert resumed.summary["activation"]["error_in_space"] == pytest.approx(
        whole.summary["activation"]["error_in_space"], rel=0.02)


def test_what_the_user_sets_is_kept_even_if_it_is_the_default(polyfk, folds):
    settings, error = folds
    run = polyfk({**settings, REQUEST: 0.3, "Mesh/Agglomeration/Method": "metis", DEGREE: 3,
                  "Time stepping/Step": 0.1})
    assert (run.summary["degree"], run.summary["steps"]) == (3, 340)
    assert "metis" in (run.directory / "parameters.prm").read_text()
    assert error(run) < 1.3 * 0.3


def test_polytopes_that_are_set_get_a_higher_degree_or_a_warning_in_time(polyfk, folds):
    run = polyfk({**folds[0], REQUEST: 0.2, POLYTOPES: 100})
    assert run.summary["polytopes"] == 100 and run.summary["degree"] > 2
    assert folds[1](run) < 0.2 and run.summary["warnings"] == []
    run = polyfk({**folds[0], REQUEST: 0.05, POLYTOPES: 100, DEGREE: 2}, flags=["--check"])
    assert "the polytopes that are set allow no more" in run.summary["warnings"][0]


def test_a_request_beyond_the_fine_mesh_names_one_that_can_be_met(polyfk):
    settings = {"Mesh/Source": "box", "Mesh/Upper corner": "120, 16", "Mesh/Cells": "15, 2",
                "Model/Extracellular diffusion": 8, "Initial condition/Value": "exp(-x^2 / 50)",
                "Time stepping/End time": 30, "Output/Interval": 0}
    refused = polyfk({**settings, REQUEST: 0.001}, code=2)
    assert not refused.directory.exists()
    least = re.search(r"30 fine cells allow no more. The trials vouch only for about (.+?)\. ",
                      refused.stderr).group(1)
    met = polyfk({**settings, REQUEST: least}).summary
    assert met["accuracy"]["activation_error"] <= float(least) and met["warnings"] == []


def test_a_request_beyond_the_memory_is_refused(polyfk):
    run = polyfk({"Mesh/Source": "box", "Mesh/Upper corner": "200, 200", "Mesh/Cells": 600,
                  "Model/Extracellular diffusion": 0.01, "Time stepping/End time": 20,
                  "Initial condition/Value": "exp(-(x^2 + y^2) / 500)", REQUEST: 0.01}, code=2,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2))
    assert "the 3 GB of memory allow no more" in run.stderr


def test_a_finer_run_warns_of_the_error_that_it_finds(polyfk, folds):
    run = polyfk({**folds[0], **SPLIT, POLYTOPES: 60, "Output/Estimate error": "true"})
    found = run.summary["accuracy"]
    assert found["basis"] == "measured"
    assert found["activation_error"] == pytest.approx(folds[1](run), rel=0.3)
    assert f"are off by about {found['activation_error']:.2g}" in run.summary["warnings"][0]


@pytest.mark.parametrize("settings, allowed", [
    ({"Accuracy/Regional error": 0.001}, 0.001), ({REQUEST: 0.2}, 0.004)])
def test_where_nothing_is_activated_the_regional_means_are_held(polyfk, settings, allowed):
    """Ablowitz and Zeppetella's wave, at a capacity of 0.4. Its mean is known at all times."""
    run = polyfk({"Mesh/Source": "box", "Mesh/Upper corner": "90, 4", "Mesh/Cells": "180, 4",
                  "Model/Capacity": 0.4, "Time stepping/End time": 20, "Output/Interval": 0,
                  "Initial condition/Value": "0.4 / (1 + exp((x - 20) / sqrt(6)))^2", **settings})
    times = run.column("statistics.csv", "time")
    x = np.linspace(0, 90, 9001) - 20 - 5 / np.sqrt(6) * times[:, None]
    exact = np.mean(0.4 / (1 + np.exp(x / np.sqrt(6)))**2, axis=1)
    assert np.abs(run.column("statistics.csv", "mean") - exact).max() < allowed
    measured = run.summary["accuracy"]
    assert measured["basis"] == "measured" and 0 < measured["regional_error"] < allowed
    assert measured["activation_error"] is None


@pytest.mark.parametrize("density", ["1, 2", "1, 2: 0", "1: 2", "1, 2, 3: many"])
def test_a_density_needs_points_with_numbers(polyfk, density):
    assert "Give a point, a colon" in polyfk({"Mesh/Agglomeration/Density": density}, code=2).stderr


@pytest.mark.parametrize("value", ["0", "-1", "0,1", "fine"])
def test_a_request_must_be_a_positive_number(polyfk, value):
    assert 'It may also be "none"' in polyfk({REQUEST: value}, code=2).stderr
