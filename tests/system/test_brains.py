"""The shipped brains, and the accuracy that the README states for them."""

import nibabel
import numpy as np
import pytest

from finite_volumes import extrapolated

pytestmark = pytest.mark.slow

# Activation times at (x, y, z) for whole_brain.prm with the fibres of the test below. They are from
# an independent solver, by finite volumes of 1 and 1/2 mm, extrapolated, and good to 0.04 years.
WHOLE_BRAIN = np.array([
    (-61, -1, -1, 31.78), (-54, -54, -40, 26.48), (-50, -19, 11, 29.96), (-46, -32, 53, 30.72),
    (-43, 10, 21, 30.51), (-40, 31, 39, 34.22), (-36, -89, 1, 27.95), (-34, 44, -1, 34.25),
    (-31, 4, -17, 28.64), (-28, -32, 47, 28.21), (-25, -51, -47, 21.39), (-22, -65, -37, 22.34),
    (-20, 2, 22, 26.71), (-17, -48, 78, 33.21), (-14, -104, -3, 28.83), (-12, -9, 64, 32.63),
    (-9, -64, 8, 28.66), (-7, 41, 14, 34.84), (-4, -32, -22, 21.08), (-1, -29, -1, 26.68),
    (3, -25, 64, 32.41), (6, 12, 47, 33.28), (9, -56, 60, 32.11), (11, 24, 62, 35.40),
    (14, -39, -14, 25.19), (16, 36, 6, 32.17), (19, -20, 9, 24.52), (22, -87, 21, 27.56),
    (24, -6, -26, 29.03), (27, -63, 10, 25.45), (29, 11, 16, 27.98), (32, -27, 71, 31.49),
    (35, -88, 5, 27.12), (37, 19, -31, 32.50), (40, 51, -1, 36.62), (44, -51, 21, 27.61),
    (47, 4, -4, 31.70), (51, -3, -28, 30.85), (56, -37, -7, 29.20), (63, -41, 16, 30.88)])


def test_the_section_has_the_stated_error_against_finite_volumes(polyfk):
    run = polyfk({"Model/Axonal diffusion": 0, "Model/Fibres/Source": "none",
                  "Time stepping/End time": 40, "Output/Interval": 0}, prm="prm/brain_section.prm")
    image = run.activation_image()
    x0, y0, z0 = image.affine[:3, 3]
    times = image.get_fdata()[round(4 - x0)]
    tissue = np.isfinite(times)
    assert tissue.sum() == 13363

    def seed(i, j):
        return 0.5 * np.exp(-((y0 + i + 42)**2 + (z0 + j + 50)**2) / 18)

    error = np.abs(times[tissue] - extrapolated(tissue, seed)).mean()
    print(f"mean error {error:.4f}")
    assert error < 0.01 + 0.01, "The second term allows for the error of the finite volumes."


def test_the_whole_brain_has_the_stated_error_against_finite_volumes(polyfk):
    run = polyfk({"Model/Fibres/Source": "expression", "Time stepping/End time": 45,
                  "Model/Fibres/Direction": "0; -(z-0.5); y+15.5", "Output/Interval": 0},
                 prm="prm/whole_brain.prm")
    image = run.activation_image()
    voxels = nibabel.affines.apply_affine(np.linalg.inv(image.affine), WHOLE_BRAIN[:, :3])
    errors = image.get_fdata()[tuple(np.rint(voxels).astype(int).T)] - WHOLE_BRAIN[:, 3]
    print(f"mean error {np.abs(errors).mean():.3f}")
    assert np.abs(errors).mean() < 0.09 + 0.03, "The second term allows for the small sample."


def run_shipped(shared_polyfk, name):
    """The whole brain and α-synuclein have one set-up."""
    run = shared_polyfk({"Cache/Directory": "cache", "Output/Interval": 0}, prm=f"prm/{name}.prm")
    assert (run.summary["fine_cells"], run.summary["warnings"]) == (1624722, [])
    return run


def mean_times(run, *regions):
    """Over both sides, as in the tables of doc/diseases.md."""
    times = []
    for region in regions:
        rows = [row for row in run.rows("regions.csv") if row["name"][:-2] == region]
        assert len(rows) == 2 and min(float(row["activated_fraction"]) for row in rows) > 0.99
        times.append(np.average([float(row["mean_activation_time"]) for row in rows],
                                weights=[float(row["volume"]) for row in rows]))
    return times


def test_the_whole_brain_starts_in_the_brain_stem_and_stays_within_its_bounds(shared_polyfk):
    run = run_shipped(shared_polyfk, "whole_brain")
    image = run.activation_image()
    first = np.unravel_index(np.nanargmin(image.get_fdata()), image.shape)
    x, y, z = nibabel.affines.apply_affine(image.affine, first)
    assert abs(x) < 20 and -55 < y < -15 and z < -20
    assert np.diff(run.column("statistics.csv", "mean")).min() > 0
    assert run.summary["lowest"] > -0.05 and run.summary["max"] < 1.01


@pytest.mark.heavy
def test_alpha_synuclein_follows_braaks_order_at_the_times_in_the_manual(shared_polyfk):
    run = run_shipped(shared_polyfk, "alpha_synuclein")
    _, pons, *nigra = (probe["activation_time"] for probe in run.summary["probes"])
    times = [pons, np.mean(nigra), *mean_times(run, "Hippocampus", "Insula", "Frontal_Sup")]
    assert times == sorted(times) == pytest.approx([17.9, 21.4, 25.2, 28.1, 31.5], abs=0.15)


@pytest.mark.heavy
def test_tau_follows_braaks_order_at_the_times_in_the_manual(shared_polyfk):
    times = mean_times(run_shipped(shared_polyfk, "tau"),
                       "ParaHippocampal", "Temporal_Inf", "Temporal_Sup", "Frontal_Sup")
    assert times == sorted(times) == pytest.approx([14.4, 16.8, 18.5, 22.3], abs=0.15)
