"""Activation times are those of the equation, and no artefact of the solver or of the ranks."""

import nibabel
import numpy as np
import pytest

SECTION = "prm/brain_section.prm"
QUIET = {"Output/Interval": 0}
IMPLICIT = {"Mesh/Agglomeration/Method": "metis", "Time stepping/Step": 0.01,
            "Time stepping/Scheme": "semi-implicit Crank-Nicolson"}


def assert_same_times(run, other, tolerance=1e-5):
    """The image has single precision, so its times move in units of up to 4e-6 years."""
    times, others = run.activation_times(), other.activation_times()
    assert np.isfinite(times).sum() == np.isfinite(others).sum() == run.summary["fine_cells"]
    print(f"largest difference {np.nanmax(np.abs(times - others)):.2g}")
    assert np.nanmax(np.abs(times - others)) <= tolerance


@pytest.fixture(scope="module")
def section(shared_polyfk):
    return shared_polyfk(prm=SECTION)


@pytest.mark.slow
def test_the_shipped_section_starts_in_the_brain_stem_without_a_warning(section):
    summary = section.summary
    assert (summary["fine_cells"], summary["warnings"]) == (13363, [])
    assert summary["unknowns"] <= 8010
    image = section.activation_image()
    first = np.unravel_index(np.nanargmin(image.get_fdata()), image.shape)
    _, y, z, _ = image.affine @ [*first, 1]
    assert -50 < y < -35 and z < -45, "The medulla is first."
    assert np.diff(section.column("statistics.csv", "mean")).min() > 0
    assert len(section.rows("probes.csv")) == 251


@pytest.mark.slow
def test_the_shipped_section_does_not_depend_on_ranks_or_precision(polyfk, section):
    for ranks, change in [(2, {}), (5, {}), (1, {"Solver/Precision": "double"})]:
        assert_same_times(section, polyfk({**QUIET, **change}, prm=SECTION, ranks=ranks), 1e-3)


@pytest.mark.heavy
def test_the_implicit_section_does_not_depend_on_ranks_or_solver(polyfk):
    run = polyfk({**QUIET, **IMPLICIT}, prm=SECTION)
    for ranks, change in [(2, {}), (1, {"Solver/Tolerance": 1e-12}),
                          (1, {"Solver/Preconditioner": "block Jacobi"})]:
        assert_same_times(run, polyfk({**QUIET, **IMPLICIT, **change}, prm=SECTION, ranks=ranks))


@pytest.mark.heavy
def test_matrix_free_agrees_with_direct_on_the_section(polyfk):
    settings = {**QUIET, **IMPLICIT, "Time stepping/Step": 0.05, "Time stepping/End time": 27}
    assert_same_times(polyfk(settings, prm=SECTION),
                      polyfk({**settings, "Solver/Method": "direct"}, prm=SECTION))


@pytest.mark.heavy
def test_a_bent_tube_in_3d_does_not_depend_on_ranks_or_tolerance(polyfk, tmp_path):
    x, y, z = np.mgrid[0:64, 0:64, 0:9]
    radius = np.hypot(np.hypot(x - 4, y - 4) - 52, z - 4)
    tube = np.where(radius < 2.5, 2, radius < 4.4).astype(np.uint8)
    nibabel.save(nibabel.Nifti1Image(tube, np.eye(4)), tmp_path / "tube.nii.gz")
    settings = {**QUIET, **IMPLICIT, "Time stepping/Step": 0.05,
                "Mesh/File": "tube.nii.gz", "Mesh/Tissues": "grey: 1; white: 2",
                "Mesh/Agglomeration/Polytopes": 150, "Model/Axonal diffusion": "grey: 0; white: 8",
                "Model/Extracellular diffusion": 4, "Time stepping/End time": 40,
                "Initial condition/Value": "exp(-((x - 56)^2 + y^2) / 18)"}
    run = polyfk(settings, prm="prm/whole_brain.prm")
    for ranks, change in [(2, {}), (5, {}), (1, {"Solver/Tolerance": 1e-12}),
                          (2, {"Solver/Preconditioner": "AMG"})]:
        assert_same_times(run, polyfk({**settings, **change}, prm="prm/whole_brain.prm",
                                      ranks=ranks))


@pytest.mark.slow
@pytest.mark.parametrize("degree", [1, 2])
def test_multigrid_leaves_no_trace_far_ahead_of_the_front(polyfk, degree):
    settings = {**QUIET, "Mesh/Source": "box", "Mesh/Upper corner": "150, 6",
                "Mesh/Cells": "600, 24", "Discretization/Degree": degree,
                "Initial condition/Value": "x < 1", "Time stepping/Step": 0.05,
                "Time stepping/End time": 0.25, "Output/Probes": "140, 3"}
    (probe,) = polyfk({**settings, "Solver/Preconditioner": "AMG"}).summary["probes"]
    # A step's Green's function falls like exp(-x √(2/Δt)), here by 380 decades.
    assert abs(probe["value"]) < 1e-22


def test_a_polytope_that_crosses_whole_in_one_step_gets_each_cells_own_time(polyfk):
    # Diffusion is negligible, and c = x/10 + t.
    run = polyfk({"Mesh/Source": "box", "Mesh/Cells": "10, 4", "Mesh/Agglomeration/Polytopes": 2,
                  "Model/Extracellular diffusion": 1e-12, "Model/Conversion rate": 0,
                  "Model/Forcing": 1, "Initial condition/Value": "x/10", "Time stepping/Step": 0.5})
    x = np.tile(np.arange(10) / 10 + 0.05, 4)
    assert run.activation_times() == pytest.approx(0.95 - x / 10, abs=1e-8)


def test_activation_is_the_first_crossing_and_is_never_taken_back(polyfk):
    run = polyfk({"Mesh/Cells": 6, "Model/Conversion rate": 0, "Model/Forcing": "cos(t)",
                  "Time stepping/End time": 3, "Output/Activation threshold": 0.5})
    assert run.activation_times() == pytest.approx(np.pi / 6, abs=1e-4)
    assert run.column("statistics.csv", "activated_fraction")[[52, 53, -1]].tolist() == [0, 1, 1]


@pytest.mark.parametrize("cells", ["40, 40", "14, 14, 14"])
def test_the_bounded_projection_keeps_a_sharp_seeds_range_and_mass(polyfk, cells):
    settings = {"Mesh/Source": "box", "Mesh/Cells": cells, "Mesh/Agglomeration/Polytopes": 11,
                "Initial condition/Value": "x < 0.5 && y < 0.5 ? 0.9 : 0"}
    plain, bounded = (polyfk({**settings, "Initial condition/Projection": choice}, ranks=2,
                             flags=["--check"]).summary for choice in ["L2", "bounded"])
    assert plain["activation"]["fraction"] > 0 == bounded["activation"]["fraction"]
    assert "Projection to bounded" in plain["warnings"][0] and bounded["warnings"] == []
    assert -1e-3 < bounded["min"] and 0.5 < bounded["max"] < 0.901
    assert bounded["mean"] == pytest.approx(0.9 / 4, rel=1e-12)


def test_a_probe_on_a_face_takes_the_mean_of_the_sides_and_profiles_follow_their_line(polyfk):
    run = polyfk({"Mesh/Source": "box", "Mesh/Cells": "2, 1", "Output/Probes": "0.5, 0.3; 0.2, 1",
                  "Initial condition/Value": "x < 0.5 ? y : 1",
                  "Output/Profiles": "0.25, 0 to 0.25, 2"}, flags=["--check"], ranks=2)
    assert [probe["value"] for probe in run.summary["probes"]] == pytest.approx([0.65, 1])
    y, c = (run.column("profiles.csv", name) for name in ["y", "concentration"])
    assert c[y <= 1] == pytest.approx(y[y <= 1], abs=1e-10)
    assert np.isnan(c[y > 1.001]).all()


@pytest.mark.parametrize("cells, counts", [("48, 48", (16, 144)), ("16, 16, 16", (8, 64))])
@pytest.mark.parametrize("degree", [1, 2])
def test_order_on_agglomerated_boxes(polyfk, cells, counts, degree):
    dimension = cells.count(",") + 1
    solution = "exp(x/2 + y/2 + z/2 - t) / 5"
    study = polyfk({
        "Mesh/Source": "box", "Mesh/Cells": cells, "Discretization/Degree": degree,
        "Study/Sweep": "Mesh/Agglomeration/Polytopes = {} | {}".format(*counts),
        "Model/Forcing": f"(-2 - {dimension}/4 + {solution}) * {solution}",
        "Initial condition/Value": solution, "Boundary/Dirichlet ids": "all",
        "Boundary/Dirichlet value": solution, "Exact solution/Source": "expression",
        "Exact solution/Value": solution, "Time stepping/Step": 1e-3,
        "Time stepping/End time": 0.02, **QUIET})
    coarse, fine = (run["errors"]["l2"] for run in study.summary["runs"])
    assert np.log(coarse / fine) / np.log(counts[1] / counts[0]) * dimension >= degree + 0.7


def test_the_error_estimate_is_near_the_true_error_of_a_travelling_wave(polyfk):
    # The exact activation time is (x - xi) / v, where the profile has 0.530440 at xi = 1.
    run = polyfk({"Mesh/Source": "box", "Mesh/Upper corner": "3, 0.2", "Mesh/Cells": "120, 8",
                  "Mesh/Agglomeration/Polytopes": 30, "Discretization/Degree": 1,
                  "Model/Extracellular diffusion": 1e-3, "Time stepping/End time": 8,
                  "Time stepping/Step": 0.05, "Exact solution/Source": "travelling wave",
                  "Output/Activation threshold": 0.530440, "Output/Estimate error": "true"},
                 ranks=2)
    x = np.tile((np.arange(120) + 0.5) / 40, 8)
    true = np.nanmean(np.abs(run.activation_times() - np.maximum(0, (x - 1) / 0.1)))
    assert 0.5 < run.summary["activation"]["estimated_error"] / true < 2
    assert (run.directory / "activation_error.vtu").exists()
