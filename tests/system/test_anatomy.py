"""Regions that stay apart, barriers, and units."""

import csv

import meshio
import nibabel
import numpy as np
import pytest

from networks import BRAIN, LABELS, NAMES, curves, save, write_brain

APART = "Mesh/Agglomeration/Keep apart"
VALUES = [0.9, 0.1, 0.5, 0.2, 0.7, 0.3]
TABLE = {**BRAIN, "Connectome/File": "", "Model/Transport rate": 0,
         "Constants/Tables": "c0 = c.csv", "Constants/Elsewhere": "c0 = 0",
         "Initial condition/Regions": "", "Initial condition/Value": "c0",
         "Model/Extracellular diffusion": 1, "Mesh/Agglomeration/Polytopes": 12,
         "Time stepping/End time": 0}


@pytest.fixture
def brain(polyfk):
    write_brain(polyfk.directory)
    (polyfk.directory / "c.csv").write_text(
        "name,c0\n" + "".join(f"{name},{value}\n" for name, value in zip(NAMES, VALUES)))
    return polyfk


def write_mesh_file(directory, inside, heights=None):
    """The pixels that are `inside`, as quadrilaterals. Their edges may have other `heights`."""
    shape = np.add(inside.shape, 1)
    index = np.arange(shape.prod()).reshape(shape)
    points = np.c_[np.argwhere(index >= 0) - 0.5, np.zeros(index.size)]
    if heights is not None:
        points[:, 1] = np.tile(heights, len(index))
    corners = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], -1)[inside]
    meshio.write(directory / "brain.vtu", meshio.Mesh(
        points, [("quad", corners)], cell_data={"agglomerate": [np.argwhere(inside)[:, 0] // 10]}))
    return {"Mesh/Source": "file", "Mesh/File": "brain.vtu", "Mesh/Slice": ""}


@pytest.mark.parametrize("method, source", [
    ("adapted", "image"), ("metis", "image"), ("rtree", "image"), ("adapted", "file"),
    ("given", "file"), ("metis", "forest"), ("adapted", "forest")])
def test_regional_values_hold_exactly_with_every_method(brain, method, source):
    mesh = {} if source == "image" else write_mesh_file(brain.directory, LABELS >= 0)
    run = brain({**TABLE, **mesh, "Mesh/Agglomeration/Method": method, APART: "regions",
                 "Mesh/Agglomeration/Polytopes": 60, "Mesh/Refinements": int(source == "forest")},
                ranks=2)
    assert curves(run)[1][0] == pytest.approx(VALUES, abs=1e-9)
    assert run.summary["max"] == pytest.approx(0.9, abs=1e-9)


def test_auto_keeps_regions_apart_for_a_table_and_none_warns(brain):
    kept = brain({**TABLE, "Cache/Directory": "cache"})
    assert curves(kept)[1][0] == pytest.approx(VALUES, abs=1e-9)
    assert (kept.summary["polytopes"], kept.summary["warnings"]) == (12, [])
    mixed = brain({**TABLE, APART: "none", "Discretization/Degree": 1, "Cache/Directory": "cache"})
    assert np.abs(curves(mixed)[1][0] / VALUES - 1).max() > 0.05
    assert any(f"Set {APART} to regions" in text for text in mixed.summary["warnings"])

    # The atlas is part of the set-up.
    save(brain.directory, "atlas.nii", LABELS[::-1])
    turned = brain({**TABLE, "Cache/Directory": "cache"})
    assert curves(turned)[1][0] == pytest.approx(VALUES, abs=1e-9)


def test_tissues_are_kept_apart_without_an_atlas(polyfk):
    save(polyfk.directory, "brain.nii", 1 + LABELS % 2)
    polyfk_run = polyfk({"Mesh/Source": "image", "Mesh/File": "brain.nii", "Mesh/Slice": "z = 0",
                         "Mesh/Tissues": "a: 1; b: 2", "Mesh/Agglomeration/Polytopes": 30,
                         APART: "tissues", "Time stepping/End time": 0})
    data = meshio.read(polyfk_run.directory / "mesh.vtu").cell_data
    pairs = set(zip(*(np.concatenate(data[name]).ravel() for name in ["polytope", "tissue"])))
    assert len(pairs) == polyfk_run.summary["polytopes"] == 30


def test_specks_join_a_neighbour_and_too_few_polytopes_become_more(brain):
    speckled = LABELS.copy()
    speckled[2, 3:18:5], speckled[28, 3] = 2, 1
    save(brain.directory, "atlas.nii", speckled)
    run = brain(TABLE)
    assert run.summary["polytopes"] == 12 and "4 specks" in run.stdout
    few = brain({**TABLE, "Mesh/Agglomeration/Polytopes": 2})
    assert few.summary["polytopes"] == 7 and "takes 7" in few.summary["warnings"][0]


ARMS = {"Mesh/Source": "image", "Mesh/File": "brain.nii", "Atlas/File": "atlas.nii",
        "Mesh/Agglomeration/Method": "adapted", "Mesh/Agglomeration/Polytopes": 60,
        "Model/Extracellular diffusion": 4, "Initial condition/Value": "x < 2 && y < 3.5 ? 0.5 : 0",
        "Initial condition/Projection": "bounded", "Time stepping/Scheme": "split Chebyshev",
        "Time stepping/Step": 0.2, "Time stepping/End time": 24, "Output/Interval": 0}


def arms(depth=1, gap=0):
    """Arms 1 and 2 lie side by side, and region 3 joins their far ends."""
    labels = np.zeros((32, 8 + gap, depth), int)
    labels[:, :4], labels[:, 4 + gap:], labels[28:] = 1, 2, 3
    return labels


def arrivals(polyfk, labels, settings, ranks=1):
    save(polyfk.directory, "brain.nii", labels > 0)
    save(polyfk.directory, "atlas.nii", labels)
    run = polyfk({**ARMS, "Mesh/Slice": "" if labels.shape[2] > 1 else "z = 0", **settings},
                 ranks=ranks)
    return run.column("regions.csv", "mean_activation_time")


@pytest.mark.parametrize("depth, method, source", [
    (1, "adapted", "image"), (3, "adapted", "image"), (1, "metis", "file"), (1, "metis", "forest")])
def test_arms_that_touch_along_a_barrier_behave_as_two_with_a_gap(polyfk, depth, method, source):
    heights = [-0.5, 0.5, 1.5, 2.5, 3.495, 3.505, 4.5, 5.5, 6.5, 7.5]
    with_gap = arrivals(polyfk, arms(), write_mesh_file(polyfk.directory, arms(1, 1)[:, :, 0] > 0,
                                                        heights))
    settings = {"Mesh/Agglomeration/Method": method, "Cache/Directory": "cache"}
    if source != "image":
        settings |= write_mesh_file(polyfk.directory, arms()[:, :, 0] > 0)
        settings["Mesh/Refinements"] = int(source == "forest")
    assert arrivals(polyfk, arms(depth), settings, 3)[1] < with_gap[1] - 4
    made, cached = (arrivals(polyfk, arms(depth), {**settings, "Mesh/Barriers": "1 | 2"}, 3)
                    for _ in range(2))
    assert list(made) == list(cached) and made == pytest.approx(with_gap, abs=0.08)


@pytest.mark.parametrize("ranks", [1, 3])
def test_boundary_data_do_not_act_on_a_barrier(polyfk, ranks):
    labels = arms()[:28]
    save(polyfk.directory, "brain.nii", labels > 0)
    save(polyfk.directory, "atlas.nii", labels)
    settings = {**ARMS, "Mesh/Slice": "z = 0", "Mesh/Barriers": "1 | 2", "Model/Conversion rate": 0,
                "Initial condition/Value": 0, "Time stepping/Scheme": "BDF2"}
    flux = polyfk({**settings, "Boundary/Neumann flux": 0.01}, ranks=ranks)
    assert flux.summary["mean"] == pytest.approx(0.01 * 24 * 2 * (28 + 8) / (28 * 8), rel=1e-6)

    # Each arm settles at the value on its own outer side.
    held = polyfk({**settings, "Boundary/Dirichlet ids": "all", "Time stepping/End time": 30,
                   "Boundary/Dirichlet value": "y < 3.5", "Output/Interval": 30}, ranks=ranks)
    assert curves(held)[1][-1] == pytest.approx([1, 0], abs=1e-4)


@pytest.mark.parametrize("change, words", [
    ({"Mesh/Barriers": "1, 2"}, "a bar between them"), ({"Mesh/Barriers": "1 | 9"}, '"9"'),
    ({"Mesh/Barriers": "1..3 | 3"}, "on both sides"),
    ({"Mesh/Barriers": "1 | 2", "Atlas/File": "", "Atlas/Names": ""}, "there is no atlas"),
    ({APART: "regions", "Atlas/File": "", "Atlas/Names": ""}, "there is no atlas")])
def test_wrong_settings_are_refused_on_all_ranks(brain, change, words):
    assert brain({**TABLE, **change}, code=2, ranks=2).stderr.count(words) == 1


def test_a_segmentation_by_freesurfer_gets_barriers_that_work(polyfk):
    labels = np.array([[2, 1001, 2001, 41], [2, 8, 47, 41]]).repeat(3, 0).repeat(3, 1)
    save(polyfk.directory, "brain.nii", labels)
    settings = {"Mesh/Source": "image", "Mesh/File": "brain.nii", "Mesh/Slice": "z = 0",
                "Mesh/Tissues": "all: 1..3000", "Time stepping/End time": 0}
    printed = polyfk(settings).stdout
    assert printed.count("cortex touch at 6 fine faces") == 1 and "hemispheres at 3." in printed
    barriers = printed.split('Mesh/Barriers to "')[1].split('"')[0]
    printed = polyfk({**settings, "Atlas/File": "brain.nii", "Mesh/Barriers": barriers}).stdout
    assert "closes 6 fine" in printed and "closes 3 fine" in printed and "touch" not in printed


@pytest.mark.parametrize("header, unit, mean, line", [
    ("micron", "mm", 0.5, "is in µm, and is converted to mm"), ("micron", "um", 0.125, None),
    ("mm", "um", 0.025, "is in mm, and is converted to µm"),
    ("unknown", "um", 0.125, "states no unit of length")])
def test_an_image_is_converted_to_the_unit_of_length(polyfk, header, unit, mean, line):
    image = nibabel.Nifti1Image(np.ones((20, 20, 1), np.uint8), np.diag([200, 200, 200, 1]))
    image.header.set_xyzt_units(header)
    nibabel.save(image, polyfk.directory / "brain.nii")
    edge = 1e5 if header == "mm" else 900
    run = polyfk({"Mesh/Source": "image", "Mesh/File": "brain.nii", "Mesh/Slice": "z = 0",
                  "Units/Length": unit, "Units/Time": "months", "Time stepping/End time": 0,
                  "Initial condition/Value": f"x < {edge} ? 0.5 : 0"})
    assert run.summary["mean"] == pytest.approx(mean)
    assert line in run.stdout if line else "converted" not in run.stdout

    written = run.activation_image().header
    in_mm = {"micron": 1e-3, "mm": 1}
    assert written.get_zooms()[0] * in_mm[written.get_xyzt_units()[0]] == pytest.approx(
        200 if header == "mm" else 0.2)
    page = (run.directory / "report.html").read_text().split("subsection Units")[0]
    assert "months" in page and "years" not in page and ("µm²" in page) == (unit == "um")


def at_start(run):
    """By label, for an atlas without names."""
    row = run.rows("regions_over_time.csv")[0]
    return {int(label): float(value) for label, value in row.items() if label != "time"}


def test_real_regional_values_hold_within_two_per_cent(polyfk, extra_data):
    data = extra_data / "data"
    scan = polyfk({APART: "regions"}, flags=["--check"], ranks=2,
                  prm=data / "faults/first_scan/case.prm")
    means = at_start(scan)
    cortex = [mean for label, mean in means.items() if label > 11000 and label % 100 not in (0, 42)]
    print(min(cortex), max(cortex), means[2], means[41])
    assert cortex == pytest.approx([0.5] * len(cortex), rel=0.02)
    assert max(means[2], means[41]) < 0.01

    table = data / "tau/yonsei_suvr.csv"
    tau = polyfk({"Mesh/Agglomeration/Polytopes": 3000, "Constants/Tables": f"AD = {table}",
                  "Constants/Elsewhere": "AD = 0", "Initial condition/Value": "AD / 3",
                  "Atlas/File": data / "tau/desikan_killiany.nii.gz"},
                 prm="prm/whole_brain.prm", flags=["--check"], ranks=2)
    with open(table, newline="") as file:
        given = [(int(row["label"]), float(row["AD"]) / 3) for row in csv.DictReader(file)]
    held = at_start(tau)
    errors = [held[label] / value - 1 for label, value in given]
    print(min(errors), max(errors))
    assert np.abs(errors).max() < 0.02 and tau.summary["polytopes"] == 3000
