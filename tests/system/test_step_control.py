"""`Time stepping/Tolerance`, the scheme BDF3, and interpolation between steps."""

import re

import numpy as np
import pytest

SCHEMES = ["semi-implicit Crank-Nicolson", "BDF3", "split Chebyshev"]

# A uniform state follows the logistic curve.
UNIFORM = {"Mesh/Source": "box", "Mesh/Cells": "2, 2", "Discretization/Degree": 1,
           "Initial condition/Value": 1e-6, "Time stepping/End time": 20, "Output/Interval": 0,
           "Output/Probes": "0.3, 0.3"}
ARRIVAL = np.log(19 * (1e6 - 1))

# A front that crosses from one rate into another.
FRONT = {"Mesh/Source": "box", "Mesh/Upper corner": "40, 2", "Mesh/Cells": "40, 2",
         "Initial condition/Value": "exp(-x^2 / 4)", "Model/Conversion rate": "x < 20 ? 1 : 0.6",
         "Time stepping/End time": 35, "Output/Interval": 0}


def control(scheme, tolerance):
    return {"Time stepping/Scheme": scheme, "Time stepping/Tolerance": tolerance}


@pytest.fixture(scope="module")
def front_times(shared_polyfk):
    return shared_polyfk({**FRONT, "Time stepping/Scheme": "implicit Crank-Nicolson",
                          "Time stepping/Step": 0.01}).activation_times()


@pytest.mark.parametrize("scheme", [*SCHEMES, "BDF2", "backward Euler"])
def test_a_trace_is_activated_within_twice_the_tolerance(polyfk, scheme):
    summary = polyfk({**UNIFORM, **control(scheme, 0.01)}).summary
    assert summary["activation"]["mean"] == pytest.approx(ARRIVAL, abs=0.02)
    assert summary["probes"][0]["activation_time"] == pytest.approx(summary["activation"]["mean"])
    assert summary["warnings"] == []


def test_the_split_scheme_keeps_the_tolerance_on_a_front(polyfk, front_times):
    run = polyfk({**FRONT, **control("split Chebyshev", 0.02)})
    assert 0.002 < np.abs(run.activation_times() - front_times).mean() < 0.04


def test_the_ripple_at_a_jump_of_the_rate_does_not_unsettle_the_steps(polyfk):
    def run(settings):
        return polyfk({"Time stepping/Scheme": "split Chebyshev", **settings},
                      prm="tests/regression/brain_section_grey_white.prm")

    exact = run({"Time stepping/Step": 0.02}).activation_times()
    controlled = run({"Time stepping/Tolerance": 0.01})
    summary, error = controlled.summary, np.nanmean(np.abs(controlled.activation_times() - exact))
    fixed = run({"Time stepping/Step": summary["time"] / summary["steps"]})
    assert summary["rejected_steps"] < 0.03 * summary["steps"]
    assert error < min(0.02, np.nanmean(np.abs(fixed.activation_times() - exact)))


@pytest.mark.parametrize("scheme", SCHEMES[:2])
def test_a_front_keeps_the_tolerance_in_fewer_steps_than_fixed_ones(polyfk, front_times, scheme):
    def error(run):
        return np.abs(run.activation_times() - front_times).mean()

    run = polyfk({**FRONT, **control(scheme, 0.02)})
    fixed = polyfk({**FRONT, "Time stepping/Scheme": scheme,
                    "Time stepping/Step": 35 / run.summary["steps"]})
    assert 0.002 < error(run) < min(0.04, error(fixed))


def test_activation_is_interpolated_within_long_fixed_steps(polyfk):
    # A straight line between the steps would be 0.028 late.
    run = polyfk({**UNIFORM, "Time stepping/Scheme": "split Chebyshev", "Time stepping/Step": 0.5,
                  "Initial condition/Value": 1 / (1 + np.exp(4.75) / 19)})
    assert run.summary["activation"]["mean"] == pytest.approx(4.75, abs=0.004)


def test_snapshots_fall_on_the_multiples_of_the_interval(polyfk):
    run = polyfk({**UNIFORM, **control("split Chebyshev", 0.005), "Initial condition/Value": 0.01,
                  "Output/Interval": 0.3, "Time stepping/End time": 10,
                  "Output/Profiles": "0, 0.3 to 1, 0.3"}, ranks=2)
    expected = np.append(0.3 * np.arange(34), 10)
    listed = re.findall(r'timestep="(.*?)"', (run.directory / "solution.pvd").read_text())
    assert np.array(listed, float) == pytest.approx(expected, abs=1e-12)
    assert run.column("profiles.csv", "concentration")[::501] == pytest.approx(
        1 / (1 + 99 * np.exp(-expected)), abs=1e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_system_keeps_the_tolerance_across_switches(polyfk, scheme):
    # The conversion pauses for three years, and p + q stays 1.
    conversion = "(t > 4.3 && t < 7.3 ? 0 : 1) * p * abs(q)"
    run = polyfk({**UNIFORM, **control(scheme, 0.01), "Initial condition/Value": 0,
                  "Time stepping/End time": 22, "Model/Equation": "system", "Species/Names": "p, q",
                  "Species/p/Reaction": f"-{conversion}", "Species/p/Initial value": 1 - 1e-6,
                  "Species/q/Reaction": conversion, "Species/q/Initial value": 1e-6})
    assert run.summary["activation"]["mean"] == pytest.approx(ARRIVAL + 3, abs=0.02)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_forcing_that_sets_in_unannounced_has_steps_rejected(polyfk, scheme):
    """Steps cannot end on a switch that depends on the place."""
    run = polyfk({**UNIFORM, **control(scheme, 0.01), "Model/Conversion rate": 0,
                  "Initial condition/Value": 0.45,
                  "Model/Forcing": "t > 11.1 + 1e-9*x ? 0.1 : 0"})
    assert run.summary["activation"]["mean"] == pytest.approx(16.1, abs=0.02)
    assert run.summary["rejected_steps"] > 0


@pytest.mark.parametrize("value, cause", [("0", "a number above 0"), ("1e-12", "Give at least"),
                                          ("auto", 'may also be "none"')])
def test_an_impossible_tolerance_is_refused(polyfk, value, cause):
    assert cause in polyfk({**UNIFORM, "Time stepping/Tolerance": value}, code=2).stderr


def test_a_solution_that_blows_up_is_still_reported(polyfk):
    run = polyfk({**UNIFORM, **control("BDF3", 0.01), "Model/Equation": "FK",
                  "Initial condition/Value": -0.5}, code=3)
    assert run.summary["diverged_at"]["time"] == pytest.approx(np.log(3), abs=0.05)
