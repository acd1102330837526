"""Set-ups that serve many runs: from `Cache/Directory`, and within a study."""

import resource
import signal
import struct
import subprocess
import zlib

import nibabel
import numpy as np
import pytest

import mesh_forms as forms
from test_stored_formats import read_archive

BRAIN = {"Mesh/Source": "image", "Mesh/File": "brain.nii", "Mesh/Tissues": "grey: 1; white: 2",
         "Mesh/Agglomeration/Method": "adapted", "Mesh/Agglomeration/Polytopes": 20,
         "Constants/Values": "spread = 2, rate = 1", "Model/Extracellular diffusion": "spread",
         "Model/Conversion rate": "rate", "Model/Axonal diffusion": "grey: 0; white: 8",
         "Model/Fibres/Source": "image", "Model/Fibres/File": "fibres.img",
         "Model/Fibres/Convention": "mrtrix", "Initial condition/Value": "exp(-x^2 / 8) / 2",
         "Time stepping/Scheme": "split Chebyshev", "Time stepping/Step": 0.5,
         "Time stepping/End time": 8, "Output/Interval": 0, "Cache/Directory": "cache"}


def write_images(polyfk, white_from=4, fibre=(1, 1, 0)):
    tissue = np.ones((12, 8, 5), np.uint8)
    tissue[:, white_from:] = 2
    nibabel.save(nibabel.Nifti1Image(tissue, np.eye(4)), polyfk.directory / "brain.nii")
    fibres = np.ones((*tissue.shape, 3), np.float32) * np.float32(fibre)
    nibabel.save(nibabel.Nifti1Pair(fibres, np.eye(4)), polyfk.directory / "fibres.img")


@pytest.fixture
def brain(polyfk):
    write_images(polyfk)
    return polyfk


def is_hit(run):
    return "comes from the cache" in run.stdout


def results(run):
    return (run.directory / "statistics.csv").read_text(), run.summary["warnings"]


def entries(polyfk):
    return sorted((polyfk.directory / "cache").glob("*.cache"))


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_hit_with_other_rates_seeds_and_times_gives_the_result_of_a_miss(brain, ranks):
    assert not is_hit(brain(BRAIN, ranks=ranks))
    other = {**BRAIN, "Constants/Values": "spread = 2, rate = 0.7", "Model/Equation": "FK",
             "Initial condition/Value": "y / 20", "Time stepping/End time": 3,
             "Time stepping/Scheme": "BDF2", "Time stepping/Step": 0.1}
    hit = brain(other, ranks=ranks)
    assert is_hit(hit) and "agglomeration" not in hit.summary["setup_seconds"]
    assert results(hit) == results(brain({**other, "Cache/Directory": ""}, ranks=ranks))


def test_a_multiple_of_the_diffusion_is_a_hit(brain):
    scaled = {**BRAIN, "Model/Axonal diffusion": "grey: 0; white: 4 * spread"}
    brain(scaled)
    other = {**scaled, "Constants/Values": "spread = 0.7, rate = 1"}
    hit = brain(other)
    assert is_hit(hit) and results(hit) == results(brain({**other, "Cache/Directory": ""}))


@pytest.mark.parametrize("mesh", [
    {"Mesh/Source": "file"}, {"Mesh/Cells": 40, "Solver/Cache blocks": "false"},
    {"Mesh/Source": "box", "Mesh/Cells": "2, 2", "Mesh/Refinements": 2}])
def test_other_meshes_and_boundary_data_come_whole_from_the_cache(polyfk, mesh):
    settings = {**mesh, "Mesh/Agglomeration/Polytopes": 2, "Cache/Directory": "cache",
                "Boundary/Dirichlet ids": "all", "Boundary/Dirichlet value": "x*t",
                "Time stepping/End time": 0.1}
    if mesh.get("Mesh/Source") == "file":
        settings["Mesh/File"] = forms.write_vtk_forms(polyfk.directory, "a", forms.flat_cells())[0]
    miss, hit = (polyfk(settings, ranks=3) for _ in range(2))
    assert is_hit(hit) and results(hit) == results(miss)
    assert (hit.directory / "mesh.vtu").read_bytes() == (miss.directory / "mesh.vtu").read_bytes()


def test_a_change_to_anything_that_the_set_up_depends_on_misses(brain):
    brain(BRAIN, flags=["--check"])
    for change in [{"Mesh/Tissues": "white: 1; grey: 2"}, {"Mesh/Slice": "z = 2"},
                   {"Mesh/Agglomeration/Polytopes": 21}, {"Mesh/Agglomeration/Method": "metis"},
                   {"Constants/Values": "spread = 3, rate = 1"}, {"Model/Axonal diffusion": 7},
                   {"Model/Fibres/Convention": "fsl"}, {"Discretization/Degree": 1},
                   {"Discretization/Penalty": 30}, {"Discretization/Stiffness correction": "none"},
                   {"Boundary/Dirichlet ids": "0"}]:
        assert not is_hit(brain({**BRAIN, **change}, flags=["--check"])), change
    assert not is_hit(brain(BRAIN, flags=["--check"], ranks=2))

    # The fibres' header stays as it was, and only the file beside it changes.
    by_header = {**BRAIN, "Model/Fibres/File": "fibres.hdr"}
    brain(by_header, flags=["--check"])
    for change in [{"white_from": 5}, {"fibre": (1, 0, 1)}]:
        write_images(brain, **change)
        assert not is_hit(brain(by_header, flags=["--check"])), change
    write_images(brain)
    assert is_hit(brain(BRAIN, flags=["--check"]))


@pytest.mark.parametrize("damage", ["flip", "cut", "empty", "swap"])
def test_a_damaged_entry_is_made_again(brain, damage):
    first = brain(BRAIN, ranks=2)
    one, other = entries(brain)
    content = bytearray(other.read_bytes())
    content[len(content) // 2] ^= 1
    other.write_bytes({"flip": content, "cut": content[:-9], "empty": b"",
                       "swap": one.read_bytes()}[damage])
    again = brain(BRAIN, ranks=2)
    assert not is_hit(again) and results(again) == results(first)
    assert is_hit(brain(BRAIN, ranks=2))


def write_entry(file, arrays):
    header = b"polyfk set-up 1\n" + struct.pack("<Q", len(arrays))
    for name, values in arrays.items():
        header += struct.pack(f"<Q{len(name)}sQQ", len(name), name.encode(), len(values),
                              zlib.crc32(values))
    file.write_bytes(header + struct.pack("<Q", zlib.crc32(header)) + b"".join(arrays.values()))


@pytest.mark.parametrize("source, names", [
    ("box", ["cells/places", "cells/tissue", "mesh/polytopes", "mesh/polytope of cell"]),
    ("voronoi", ["cells/first face", "cells/vertices", "cells/links", "cells/corners"])])
def test_a_wrong_index_under_a_right_checksum_is_refused_on_all_ranks(polyfk, source, names):
    settings = {"Mesh/Source": source, "Mesh/Cells": 6, "Cache/Directory": "cache"}
    polyfk(settings, ranks=2, flags=["--check"])
    file = entries(polyfk)[1]
    arrays = read_archive(file, "set-up")
    for name in names:
        write_entry(file, {**arrays, name: struct.pack("<I", 60000) + arrays[name][4:]})
        run = polyfk(settings, ranks=2, flags=["--check"], code=2)
        assert run.stderr.count("in the cache is damaged") == 1, name


def test_a_run_that_is_killed_while_it_writes_leaves_nothing_that_misleads(brain):
    large = {**BRAIN, "Mesh/Agglomeration/Polytopes": 0, "Discretization/Degree": 4,
             "Time stepping/Step": 0.01, "Time stepping/End time": 0.01}
    process = subprocess.Popen(brain.command(large, output="killed"), cwd=brain.directory,
                               stdout=subprocess.DEVNULL)
    while not list(brain.directory.glob("cache/*")):
        assert process.poll() is None
    process.send_signal(signal.SIGKILL)
    process.wait()
    assert results(brain(large)) == results(brain({**large, "Cache/Directory": ""}))
    assert is_hit(brain(large, flags=["--check"]))


def test_two_runs_may_fill_one_folder_at_once(brain):
    processes = [subprocess.Popen(brain.command(BRAIN, output=f"run-{k}"), cwd=brain.directory,
                                  stdout=subprocess.DEVNULL) for k in range(3)]
    assert [process.wait() for process in processes] == [0] * 3
    assert list((brain.directory / "cache").iterdir()) == entries(brain)
    hit = brain(BRAIN)
    assert is_hit(hit) and results(hit)[0] == (brain.directory / "run-0/statistics.csv").read_text()


def test_a_cache_without_room_costs_only_a_warning(brain):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8 << 20, 8 << 20))
    run = brain({**BRAIN, "Mesh/Agglomeration/Polytopes": 0, "Discretization/Degree": 4},
                flags=["--check"], preexec_fn=limit)
    assert any("could not be kept" in text for text in run.summary["warnings"])
    assert list((brain.directory / "cache").iterdir()) == []


def test_a_file_in_place_of_the_directory_is_refused(brain):
    run = brain({**BRAIN, "Cache/Directory": "brain.nii"}, code=2, ranks=2)
    assert "Cache/Directory" in run.stderr and "no directory" in run.stderr


def test_a_study_sets_up_once_for_its_rates_and_again_for_its_diffusion(brain):
    study = brain({**BRAIN, "Cache/Directory": "", "Study/Sweep":
                   "Constants/Values/spread = 2 | 3 && Constants/Values/rate = 1 | 0.5"})
    runs = study.summary["runs"]
    assert ["diffusion" in run["setup_seconds"] for run in runs] == [True, False, True, False]
    alone = brain({**BRAIN, "Constants/Values": "spread = 3, rate = 0.5"})
    assert runs[3]["mean"] == alone.summary["mean"]


def test_a_study_whose_first_run_is_refused_leaves_the_earlier_results_in_place(polyfk):
    earlier = polyfk({"Mesh/Cells": 4}, output="out").summary
    run = polyfk({"Mesh/Cells": 4, "Study/Sweep": "Mesh/Agglomeration/Polytopes = 9 | 2"},
                 output="out", code=2)
    assert run.summary == earlier and not list(run.directory.glob("previous*"))
