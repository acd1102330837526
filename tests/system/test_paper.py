"""The paper's six test cases, from the files in prm/paper, and the orders in time and space."""

import json

import numpy as np
import pytest

pytestmark = pytest.mark.slow

DEGREE = "Discretization/Degree"


def assert_full_order(study, n_series):
    assert len(study.summary["rates"]) == n_series
    for rate in study.summary["rates"]:
        degree = int(rate["values"][DEGREE])
        print(rate)
        assert rate["l2"] >= degree + 0.7, rate
        assert min(rate["dg"], rate["energy"]) >= degree - 0.3, rate


@pytest.mark.parametrize("penalty", ["10", pytest.param("auto", marks=pytest.mark.heavy)])
def test_case_1_has_full_order(polyfk, penalty):
    study = polyfk({"Discretization/Penalty": penalty,
                    "Study/Sweep": f"{DEGREE} = 1 | 2 | 3 | 4 | 5 && Mesh/Cells = 30 | 100 | 300"},
                   prm="prm/paper/case_1_square.prm")
    assert_full_order(study, 5)


def test_case_1_has_the_papers_errors_from_degree_2_to_8(polyfk):
    study = polyfk(prm="prm/paper/case_1_square_degrees.prm")
    printed = [3.93e-4, 4.73e-5, 2.53e-6, 1.08e-7, 3.95e-9, 1.25e-10, 1.12e-11]
    assert study.column("study.csv", "l2")[1:] == pytest.approx(printed, rel=0.15)


@pytest.mark.parametrize("penalty, degrees", [
    ("auto", "1 | 2"), pytest.param("auto", "3 | 4", marks=pytest.mark.heavy),
    pytest.param("10", "1 | 2 | 3 | 4", marks=pytest.mark.heavy)])
def test_case_2_has_full_order(polyfk, penalty, degrees):
    study = polyfk({"Discretization/Penalty": penalty, "Time stepping/Step": 1e-7,
                    "Study/Sweep": f"{DEGREE} = {degrees} && Mesh/Cells = 64 | 512"},
                   prm="prm/paper/case_2_cube.prm")
    assert_full_order(study, len(degrees.split("|")))


@pytest.mark.heavy
def test_case_2_has_the_papers_errors_up_to_degree_6(polyfk):
    study = polyfk({"Time stepping/Step": 1e-7}, prm="prm/paper/case_2_cube_degrees.prm")
    printed = [3.13e-2, 5.28e-3, 6.39e-4, 6.26e-5, 5.18e-6, 4.03e-7]
    assert study.column("study.csv", "l2") == pytest.approx(printed, rel=0.09)
    printed = [1.33, 4.56e-1, 8.92e-2, 1.30e-2, 1.42e-3, 1.33e-4]
    assert study.column("study.csv", "dg") == pytest.approx(printed, rel=0.05)


def test_case_3_only_fk_without_scaling_diverges(polyfk):
    study = polyfk({"Time stepping/End time": 10, "Study/Sweep": (
        "Discretization/Penalty scaling = diffusion | none && Model/Equation = SFK | FK")},
        prm="prm/paper/case_3_wave.prm")
    assert [run["status"] for run in study.summary["runs"]] == ["finished"] * 3 + ["diverged"]
    assert study.summary["runs"][2]["lowest"] > -1


@pytest.mark.heavy
def test_cases_4_to_6_on_the_brain(polyfk):
    models = polyfk(prm="prm/paper/case_5_brain_models.prm")
    sfk, _, coarse_sfk, coarse_fk = models.summary["runs"]
    assert (coarse_sfk["status"], coarse_fk["status"]) == ("finished", "diverged")

    polyfk.raw("compare", models.directory / "run-1", models.directory / "run-2")
    difference = json.loads((polyfk.directory / "comparison/summary.json").read_text())
    assert difference["activation"]["max_absolute"] < 0.01
    assert coarse_sfk["lowest"] > -0.04

    for run in polyfk(prm="prm/paper/case_6_brain_grey_white.prm").summary["runs"]:
        assert (run["activation"]["fraction"], sfk["activation"]["fraction"]) == pytest.approx(
            (0.18, 1), abs=0.01)


def test_orders_in_time(polyfk):
    rates = polyfk(prm="prm/verification/time_order.prm").column("rates.csv", "l2_rate")
    assert rates == pytest.approx(np.tile([2, 2, 2, 3, 1], 2), abs=0.1)


def test_full_order_with_variable_coefficients_and_a_flux(polyfk):
    assert_full_order(polyfk(prm="prm/verification/variable_coefficients.prm"), 6)
