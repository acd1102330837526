"""Requests and the indicator on problems that are unlike a brain, against spectral elements."""

import sys

import meshio
import numpy as np
import pytest

from conftest import PROGRAM, ROOT

sys.path.insert(0, str(ROOT / "tests" / "benchmark"))
import hard_problems  # noqa: E402
import requests_met  # noqa: E402
from spectral_elements import Equations, activation_times  # noqa: E402

REQUEST = "Accuracy/Activation error"
STRIP = {"Mesh/Source": "box", "Mesh/Lower corner": "-0.5, -0.5", "Mesh/Upper corner": "79.5, 1.5",
         "Mesh/Cells": "80, 2", "Initial condition/Value": "0.5 * exp(-x^2 / 8)",
         "Time stepping/End time": 60, "Output/Interval": 0}
BY_HAND = {"Time stepping/Scheme": "split Chebyshev", "Time stepping/Step": 0.1}


def test_the_independent_solver_has_the_speed_of_the_exact_wave():
    """Ablowitz and Zeppetella's solution is (1 + exp((x - 5 t / √6) / √6))^-2."""
    equations = Equations(np.ones((80, 1), int), np.ones((2, 2)), [1],
                          [lambda x: (1 + np.exp((x[0] - 20) / np.sqrt(6)))**-2],
                          lambda u, *_: [u[0] * (1 - u[0])])
    times = activation_times(equations, 4, 0.2, 30, 0.25)[25:60]
    assert times == pytest.approx((np.arange(25, 60) - 20) * np.sqrt(6) / 5, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 4, 7, 11, 14, 16, 27, 31, 38, 54, 58, 67])
def test_a_request_is_met_and_a_run_without_one_does_not_err_in_silence(tmp_path, seed):
    problem = hard_problems.draw(seed, tmp_path)
    truth = problem.truth()
    asked, free = (requests_met.run(problem, truth, settings, tmp_path / "out", PROGRAM)
                   for settings in [{REQUEST: problem.request},
                                    requests_met.by_hand(problem, seed)])
    assert asked.is_silent and asked.error < problem.request and asked.claim <= problem.request
    assert not free.is_silent or free.error < 5 * free.claim


@pytest.mark.parametrize("settings", [
    {"Mesh/Agglomeration/Polytopes": 12},
    {"Mesh/Agglomeration/Polytopes": 40, "Model/Conversion rate": "0.02 + 0.2*t"},
    {"Mesh/Agglomeration/Polytopes": 20, "Model/Equation": "system", "Species/Names": "p, q",
     "Species/q/Reaction": "p*(1 - q)", "Species/p/Reaction": "2*abs(p)*(1 - p)",
     "Species/p/Initial value": "0.5 * exp(-x^2 / 8)", "Species/p/Extracellular diffusion": 1,
     "Species/q/Extracellular diffusion": 1, "Initial condition/Value": 0},
    {"Mesh/Cells": "40, 1", "Initial condition/Value": "x < 1.5"}],
    ids=["long polytopes", "rising rate", "driven species", "sharp seed"])
def test_the_indicator_follows_what_a_run_meets_on_its_way(polyfk, settings):
    run = polyfk({**STRIP, **BY_HAND, **settings})
    fine = polyfk({**STRIP, **settings, "Mesh/Cells": "320, 1", "Mesh/Agglomeration/Polytopes": 0,
                   "Time stepping/Scheme": "BDF3", "Time stepping/Step": 0.025})
    error = fine.summary["activation"]["mean"] - run.summary["activation"]["mean"]
    assert error > 0.5 and 1 / 5 < run.summary["activation"]["error_indicator"] / error < 3
    assert any(REQUEST in warning for warning in run.summary["warnings"])


def test_a_front_that_is_narrower_than_the_cells_gets_no_number_and_no_promise(polyfk):
    wall = {**STRIP, "Model/Extracellular diffusion": "x > 19.5 && x < 22.5 ? 0.005 : 8"}
    summary = polyfk({**wall, **BY_HAND}).summary
    assert summary["accuracy"] == {"basis": "unknown", "activation_error": None,
                                   "regional_error": None}
    assert "far narrower than the fine cells" in summary["warnings"][0]
    assert "far narrower than the fine cells" in polyfk({**wall, REQUEST: 0.2}, code=2).stderr


def test_the_part_where_the_error_arises_gets_the_polytopes(polyfk):
    """The diffusion is the same everywhere, so only the trials can show the need."""
    run = polyfk({"Mesh/Source": "box", "Mesh/Upper corner": "120, 40", "Mesh/Cells": "120, 40",
                  "Model/Extracellular diffusion": 30, "Model/Conversion rate": "x < 30 ? 8 : 0.2",
                  "Initial condition/Value": "0.01 * exp(-x^2 / 8)", "Time stepping/End time": 4,
                  "Output/Interval": 0, REQUEST: 0.002})
    cells = meshio.read(run.directory / "mesh.vtu")
    x = cells.points[cells.cells[0].data, 0].mean(axis=1)
    labels = np.concatenate(cells.cell_data["polytope"])
    assert len(set(labels[x < 30])) > 1.5 * len(set(labels[x > 60]))
