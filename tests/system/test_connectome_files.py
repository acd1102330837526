"""Connectomes as people have them."""

import numpy as np
import pytest

from networks import BRAIN, LABELS, NAMES, WEIGHTS, as_text, curves, exchange, on_graph, save
from networks import write_brain

SHORT = {**BRAIN, "Time stepping/End time": 2, "Connectome/Direction": "retrograde"}
ORDER = [3, 0, 5, 1, 4, 2]
MIXED = WEIGHTS[np.ix_(ORDER, ORDER)]
MIXED_NAMES = [NAMES[k] for k in ORDER]
PLAIN = as_text(header=None, column=None)
SYMMETRIC = WEIGHTS + WEIGHTS.T


@pytest.fixture
def brain(polyfk):
    write_brain(polyfk.directory)
    return polyfk


def run_with(brain, text, names=None, code=0, **settings):
    (brain.directory / "axons.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    if names:
        (brain.directory / "rows.txt").write_text(names)
    return brain({**SHORT, "Connectome/Names": "rows.txt" if names else "", **settings}, code=code)


def assert_follows(run, w):
    times, means = curves(run)
    assert means == pytest.approx(on_graph(w, times), abs=3e-4)


def numbered(first, prefix=""):
    return [f"{prefix}{k}" for k in range(first, first + 6)]


FORMS = {
    "header": as_text(MIXED, MIXED_NAMES, None),
    "column": as_text(MIXED, None, MIXED_NAMES, "\t"),
    "columns in another order": as_text(WEIGHTS[:, ORDER], MIXED_NAMES, NAMES),
    "labels": as_text(MIXED, *2 * [[str(k + 1) for k in ORDER]]),
    "labels in the header": as_text(MIXED, [str(k + 1) for k in ORDER], None),
    "a corner": "region" + as_text(MIXED, MIXED_NAMES, MIXED_NAMES),
    "no corner": as_text(MIXED, MIXED_NAMES, MIXED_NAMES, " ").lstrip(),
    "R's dots": as_text(MIXED, [name.replace("-", ".") for name in MIXED_NAMES], MIXED_NAMES),
    "R's row numbers": as_text(MIXED, MIXED_NAMES, numbered(1)),
    "spreadsheet": ("My matrix;;\n" + as_text(MIXED, MIXED_NAMES, MIXED_NAMES, ";"))
    .replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
    "other spellings": as_text(header=["ctx-lh-insula", "insula_R", "Lamyg", "Ramyg",
                                       "Left-Caudate_L", "stem_N"], column=None)}
UNNAMED = {"MRtrix": "# command_history: tck2connectome\n" + PLAIN.replace(",", " "),
           "pandas": as_text(header=numbered(0), column=numbered(0)),
           "R": as_text(header=numbered(1, "V"), column=numbered(1))}


@pytest.mark.parametrize("form", [*FORMS, *UNNAMED])
def test_every_form_gives_the_same_run(brain, form):
    run = run_with(brain, {**FORMS, **UNNAMED}[form])
    assert_follows(run, exchange(direction="retrograde"))
    assert ("labels in rising order" in run.stdout) == (form in UNNAMED)
    assert ('"Lamyg" is "Left-amygdala"' in run.stdout) == (form == "other spellings")
    assert run.summary["warnings"] == []


@pytest.mark.parametrize("names", [
    ",".join(MIXED_NAMES), "\n".join(["name", *MIXED_NAMES]),
    "".join(f"{k} {name} 0 9 9 255\n" for k, name in enumerate(["Unknown", *MIXED_NAMES]))])
def test_the_names_may_have_a_file_of_their_own(brain, names):
    assert_follows(run_with(brain, as_text(MIXED, None, None), names),
                   exchange(direction="retrograde"))


@pytest.mark.parametrize("text", [
    as_text(np.triu(SYMMETRIC), None, None),
    "".join(",".join(map(str, row[:k + 1])) + "\n" for k, row in enumerate(SYMMETRIC)),
    "".join("," * k + ",".join(map(str, row[k:])) + "\n" for k, row in enumerate(SYMMETRIC))],
    ids=["zeros", "short rows", "blanks"])
def test_a_triangle_is_half_of_a_symmetric_matrix(brain, text):
    run = run_with(brain, text, **{"Connectome/Direction": "both",
                                   "Connectome/Normalization": "none", "Time stepping/Step": 0.02})
    assert_follows(run, exchange(SYMMETRIC, normalization="none"))


def test_a_triangle_with_a_direction_is_taken_as_it_is_with_a_warning(brain):
    run = run_with(brain, as_text(np.tril(WEIGHTS)))
    assert_follows(run, exchange(np.tril(WEIGHTS), "retrograde"))
    assert "triangular" in run.summary["warnings"][0]


def test_regions_that_the_atlas_or_the_tissue_lacks_are_left_out(brain):
    save(brain.directory, "brain.nii", LABELS != 2)
    wider = np.pad(WEIGHTS, (0, 1), constant_values=9)
    run = run_with(brain, as_text(wider, [*NAMES, "moon"], None))
    kept = [0, 2, 3, 4, 5]
    times, means = curves(run)
    assert means == pytest.approx(on_graph(exchange(WEIGHTS[np.ix_(kept, kept)], "retrograde"),
                                           times, start=0.5 * np.eye(5)[0]), abs=3e-4)
    assert ['"moon"' in run.summary["warnings"][0], NAMES[1] in run.summary["warnings"][1]] == (
        [True, True])


@pytest.mark.parametrize("text, words", [
    (as_text(WEIGHTS[:5], None, None), "not square"),
    (as_text(WEIGHTS[:, :5], None, None), "not square"),
    (as_text(WEIGHTS[:5], NAMES, None), "not square"),
    (as_text(WEIGHTS[:5], NAMES, NAMES), "not square"),
    (as_text(WEIGHTS[:5, :5], None, None), "Connectome/Names"),
    (as_text(WEIGHTS - 0.1), "must not be negative"),
    (as_text(np.where(WEIGHTS > 0.7, np.nan, WEIGHTS), None, None), "not a number"),
    (as_text(0 * WEIGHTS), "connects no two regions"),
    (as_text(header=[*NAMES[:5], "insula_L"], column=None), "twice"),
    (as_text(header=[*NAMES[:5], "moon"]), "has no row of its own"),
    (as_text(header=list("abcdef"), column=None), "does not suit the atlas"),
    ("mrtrix tracks\ncount: 0\nEND\n", "tck2connectome"), ("\n", "axons.csv")])
def test_a_bad_matrix_is_refused_with_its_cause(brain, text, words):
    assert words in run_with(brain, text, code=2).stderr


def test_a_tractogram_gets_the_command_that_makes_a_matrix(brain):
    (brain.directory / "tracks.trk").write_bytes(b"TRACK\0\0\1")
    run = brain({**SHORT, "Connectome/File": "tracks.trk"}, code=2, ranks=2)
    assert run.stderr.count("tck2connectome tracks.tck") == 1


@pytest.mark.parametrize("file, names, n_regions", [
    ("chaggar_counts.csv", "", 83), ("enigma_matrix.csv", "enigma_labels.csv", 82),
    ("raj_counts.csv", "", 82)])
def test_published_connectomes_meet_desikan_killiany(polyfk, extra_data, file, names, n_regions):
    data = extra_data / "data"
    atlas = data / "tau/desikan_killiany.nii.gz"
    run = polyfk({**BRAIN, "Mesh/File": atlas, "Mesh/Slice": "", "Mesh/Pieces": "all",
                  "Mesh/Agglomeration/Polytopes": 500, "Discretization/Degree": 1,
                  "Atlas/File": atlas, "Atlas/Names": data / "tau/desikan_killiany.csv",
                  "Connectome/File": data / "connectome" / file, "Output/Interval": 0,
                  "Connectome/Names": names and data / "connectome" / names}, flags=["--check"])
    assert f"joins {n_regions} regions" in run.stdout
