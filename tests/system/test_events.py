"""No step passes over a switch or a pulse, and each side of a face has its own diffusion."""

import numpy as np
import pytest
from scipy.special import erf

ONE_CELL = {"Mesh/Source": "box", "Mesh/Cells": 1, "Discretization/Degree": 1,
            "Model/Conversion rate": 0, "Output/Interval": 0, "Time stepping/End time": 30,
            "Time stepping/Step": 0.25}
SPLIT = {"Time stepping/Scheme": "split Chebyshev"}
SCHEMES = [SPLIT, {}, {"Time stepping/Scheme": "BDF3"}, {**SPLIT, "Time stepping/Tolerance": 0.1}]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name, pulse, dose, tolerance", [
    ("Model/Forcing", "t > 10.1 && t < 10.11 ? 30 : 0", 0.3, 1e-6),
    ("Boundary/Neumann flux", "5 * (abs(t - 7.03) < 0.01)", 0.4, 1e-6),
    ("Model/Forcing", "100 * exp(-((t - 12.34) / 0.002)^2)", 0.2 * np.sqrt(np.pi), 0.01)])
def test_a_pulse_between_two_steps_leaves_its_dose(polyfk, scheme, name, pulse, dose, tolerance):
    run = polyfk({**ONE_CELL, **scheme, name: pulse})
    assert run.summary["mean"] == pytest.approx(dose, rel=tolerance)


def test_daily_doses_over_decades_have_their_exact_effect(polyfk):
    run = polyfk({**ONE_CELL, **SPLIT, "Initial condition/Value": 1,
                  "Model/Clearance rate": "cos(2*pi*365*t) > 0.999 ? 10 : 0"})
    assert run.summary["mean"] == pytest.approx(np.exp(-300 * np.arccos(0.999) / np.pi), rel=1e-4)
    assert "21900 time(s)" in run.stdout


def test_a_dirichlet_pulse_lets_in_what_a_half_space_takes(polyfk):
    run = polyfk({"Mesh/Source": "box", "Mesh/Upper corner": "8, 1", "Mesh/Cells": "40, 1",
                  "Model/Conversion rate": 0, "Boundary/Dirichlet ids": 0, "Output/Interval": 0,
                  "Boundary/Dirichlet value": "t > 50 && t < 50.5", "Time stepping/End time": 51,
                  "Time stepping/Tolerance": 0.01, "Output/Probes": "1.1, 0.5", **SPLIT})
    expected = erf(1.1 / np.sqrt(2)) - erf(1.1 / 2)
    assert run.summary["probes"][0]["value"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("settings, message", [
    ({"Model/Clearance rate": "sin(1e6 * t) > 0"}, "Give its mean over a period"),
    ({"Model/Forcing": "1e9 * (t > 3 && t < 3 + 1e-9)"}, "Spread the same dose over"),
    ({"Model/Conversion rate": 1e9, "Time stepping/Tolerance": 0.1}, "practically for ever"),
    ({"Model/Conversion rate": 1e9, "Accuracy/Activation error": 0.1}, "practically for ever"),
    ({"Model/Conversion rate": 1e9}, "practically for ever")])
def test_what_no_steps_can_follow_is_refused_at_the_start(polyfk, settings, message):
    run = polyfk({**ONE_CELL, **SPLIT, "Initial condition/Value": 0.1, **settings}, code=2)
    assert message in run.stderr and not run.directory.exists()


@pytest.mark.parametrize("penalty", ["auto", 10])
@pytest.mark.parametrize("jump", ["x > 1 ? 0.01 : 1", "x >= 1 ? 0.01 : 1"])
def test_a_diffusion_that_jumps_on_a_face_gives_the_broken_line(polyfk, jump, penalty):
    """The steady state is linear on each side, so the polynomials hold it exactly."""
    line = "x < 1 ? x / 101 : (100 * x - 99) / 101"
    run = polyfk({"Mesh/Source": "box", "Mesh/Upper corner": "2, 1", "Mesh/Cells": "4, 1",
                  "Model/Conversion rate": 0, "Model/Extracellular diffusion": jump,
                  "Boundary/Dirichlet ids": "0, 1", "Boundary/Dirichlet value": "x / 2",
                  "Initial condition/Value": line, "Exact solution/Source": "expression",
                  "Exact solution/Value": line, "Discretization/Penalty": penalty,
                  "Output/Interval": 0})
    assert run.summary["errors"]["l2"] < 1e-11
