"""A run that is stopped in any way and resumed ends as one that never stopped."""

import random
import resource
import shutil
import signal
import struct
import subprocess
import time
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest

from conftest import ROOT, Run

FRONT = {"Mesh/Source": "box", "Mesh/Upper corner": "8, 1", "Mesh/Cells": "48, 6",
         "Mesh/Agglomeration/Polytopes": 30, "Model/Extracellular diffusion": 0.1,
         "Initial condition/Value": "exp(-4*x^2)", "Time stepping/Scheme": "BDF2",
         "Time stepping/Step": 0.02, "Time stepping/End time": 12, "Output/Interval": 2,
         "Output/Probes": "1, 0.5; 4, 0.5", "Output/Profiles": "0, 0.5 to 8, 0.5"}
EVERY_STEP = {**FRONT, "Output/Checkpoint interval": 0}


@pytest.fixture(scope="module")
def whole(shared_polyfk):
    return shared_polyfk(FRONT)


def snapshot_times(run):
    entries = ElementTree.parse(run.directory / "solution.pvd").findall(".//DataSet")
    assert all((run.directory / entry.get("file")).exists() for entry in entries)
    return [float(entry.get("timestep")) for entry in entries]


def assert_same_results(run, whole):
    for table in ["statistics.csv", "probes.csv", "profiles.csv"]:
        found, expected = (np.loadtxt(r.directory / table, delimiter=",", skiprows=1)
                           for r in (run, whole))
        assert found.shape == expected.shape
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)
    assert 0.3 < np.isfinite(whole.activation_times()).mean() < 1
    np.testing.assert_allclose(run.activation_times(), whole.activation_times(), atol=1e-7)
    assert snapshot_times(run) == snapshot_times(whole) == list(range(0, 13, 2))
    for key in ["status", "steps", "lowest"]:
        assert run.summary[key] == pytest.approx(whole.summary[key])
    assert run.summary["probes"][0]["activation_time"] == pytest.approx(
        whole.summary["probes"][0]["activation_time"])


def latest_step(directory):
    return max((int(file.stem[5:]) for file in directory.glob("checkpoints/*.checkpoint")),
               default=0)


def start(polyfk, step, flags=()):
    """A run that is still going, and has a checkpoint of at least this step."""
    process = subprocess.Popen(polyfk.command(EVERY_STEP, output="out", flags=flags),
                               cwd=polyfk.directory, stdout=subprocess.DEVNULL,
                               stderr=subprocess.PIPE, text=True)
    while latest_step(polyfk.directory / "out") < step:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.001)
    return process


def test_a_later_end_time_on_other_ranks(polyfk, whole):
    polyfk({**FRONT, "Time stepping/End time": 4}, output="out", ranks=2)
    polyfk({**FRONT, "Time stepping/End time": 8}, output="out", ranks=3, flags=["--resume"])
    assert_same_results(polyfk(FRONT, output="out", flags=["--resume"]), whole)
    assert not list(polyfk.directory.glob("out/previous-*"))


def test_killed_at_random_moments(polyfk, whole):
    # With a checkpoint after every step, most of the time goes into writing them.
    dice = random.Random(5)
    for step in range(1, 400, 50):
        process = start(polyfk, step, ["--resume"] if step > 1 else [])
        time.sleep(dice.uniform(0, 0.02))
        process.kill()
        process.communicate()
        assert process.returncode == -signal.SIGKILL
    assert_same_results(polyfk(FRONT, output="out", flags=["--resume"]), whole)
    assert len(list(polyfk.directory.glob("out/checkpoints/*"))) == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_stops(polyfk, whole, number):
    process = start(polyfk, 20)
    process.send_signal(number)
    assert "--resume" in process.communicate()[1]
    stopped = Run(process.returncode, "", "", polyfk.directory / "out")
    assert (stopped.code, stopped.summary["status"]) == (1, "interrupted")
    assert latest_step(stopped.directory) == stopped.summary["steps"] < 600
    assert_same_results(polyfk(FRONT, output="out", flags=["--resume"]), whole)


def test_a_second_run_keeps_out_of_a_directory_in_use(polyfk):
    process = start(polyfk, 1)
    process.send_signal(signal.SIGSTOP)
    second = polyfk(FRONT, output="out", code=None)
    process.kill()
    process.communicate()
    assert second.code == 2 and "Another run" in second.stderr


def test_a_damaged_checkpoint_is_reported_and_the_one_before_it_is_used(polyfk, whole):
    polyfk({**EVERY_STEP, "Time stepping/End time": 2}, output="out")
    older, newer = sorted(polyfk.directory.glob("out/checkpoints/*"))
    content = bytearray(newer.read_bytes())
    content[len(content) // 2] ^= 1
    newer.write_bytes(content)
    shutil.copytree(polyfk.directory / "out", polyfk.directory / "both")
    run = polyfk(FRONT, output="out", flags=["--resume"], ranks=2)
    assert newer.name in run.stdout and "damaged" in run.stdout and "t = 1.98" in run.stdout
    assert_same_results(run, whole)

    (polyfk.directory / "both/checkpoints" / older.name).write_bytes(b"polyfk")
    assert "no earlier checkpoint" in polyfk(FRONT, output="both", flags=["--resume"],
                                             code=2).stderr


def test_another_problem_is_refused_by_name_and_nothing_is_lost(polyfk):
    short = {**FRONT, "Time stepping/End time": 1}
    before = polyfk(short, output="out").summary
    for name, value in [("Model/Conversion rate", 2), ("Time stepping/Step", 0.01),
                        ("Time stepping/End time", 0.5)]:
        run = polyfk({**short, name: value}, output="out", flags=["--resume"], code=2)
        assert name in run.stderr and run.summary == before
    assert "no checkpoint" in polyfk(short, output="typo", flags=["--resume"], code=2).stderr


def test_a_run_that_a_check_has_moved_is_not_begun_again(polyfk):
    polyfk({**FRONT, "Time stepping/End time": 0.5}, output="out")
    longer = {**FRONT, "Time stepping/End time": 1}
    for _ in range(2):
        polyfk(longer, output="out", flags=["--check"])
    assert '"out/previous-1"' in polyfk(longer, output="out", flags=["--resume"], code=2).stderr
    assert "at t = 0.5." in polyfk(longer, output="out/previous-1", flags=["--resume"]).stdout


def test_a_changed_image_is_refused_and_a_moved_one_is_not(polyfk, tmp_path):
    import nibabel

    def save(name, value):
        nibabel.save(nibabel.Nifti1Image(np.full((3, 3, 3), value, np.float32), np.eye(4)),
                     tmp_path / name)
        return {"Mesh/Cells": 5, "Initial condition/Value": 1, "Initial condition/Image": name}

    polyfk(save("pet.nii", 0.1), output="out")
    polyfk(save("moved.nii", 0.1), output="out", flags=["--resume"])
    run = polyfk(save("pet.nii", 0.2), output="out", flags=["--resume"], code=2)
    assert "Initial condition/Image" in run.stderr


def test_a_failed_write_is_an_error_and_the_run_can_be_resumed(polyfk, whole):
    polyfk({**FRONT, "Time stepping/End time": 2}, output="out")
    (checkpoint,) = polyfk.directory.glob("out/checkpoints/*")
    limit = checkpoint.stat().st_size + 2000
    run = polyfk(EVERY_STEP, output="out", flags=["--resume"], code=1,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "checkpoint" in run.stderr
    assert_same_results(polyfk(FRONT, output="out", flags=["--resume"]), whole)


def test_a_resumed_run_takes_its_polytopes_from_the_checkpoint(polyfk, tmp_path):
    """The R-tree's polytopes pass for those of another release's METIS."""
    settings = {**FRONT, "Mesh/Agglomeration/Method": "rtree"}
    polyfk({**settings, "Time stepping/End time": 4}, output="out")
    (file,) = tmp_path.glob("out/checkpoints/*")
    old, new = (struct.pack("<QQ", 5, zlib.crc32(name)) for name in (b"rtree", b"metis"))
    content = file.read_bytes().replace(old, new).replace(b"rtree", b"metis")
    position = content.index(b"\n") + 9
    for _ in range(*struct.unpack_from("<Q", content, position - 8)):
        position += struct.unpack_from("<Q", content, position)[0] + 24
    file.write_bytes(content[:position] + struct.pack("<Q", zlib.crc32(content[:position]))
                     + content[position + 8:])
    assert_same_results(polyfk(FRONT, output="out", flags=["--resume"], ranks=2), polyfk(settings))


@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_of_each_format_version_resumes(polyfk, tmp_path, version):
    stored = ROOT / "tests" / "stored" / f"checkpoint-{version}"
    shutil.copytree(stored, tmp_path / "out")
    run = polyfk({"Time stepping/End time": 3}, prm=stored / "case.prm", output="out",
                 flags=["--resume"])
    assert "Resuming from the checkpoint at t = 0.1" in run.stdout
    times = run.column("statistics.csv", "time")
    assert times == pytest.approx(np.arange(301) / 100)
    assert run.column("probes.csv", "probe_1") == pytest.approx(1 / (1 + 9 * np.exp(-2 * times)),
                                                                abs=1e-4)


def test_a_stored_system_with_its_own_steps_and_degrees_resumes(polyfk, tmp_path):
    stored = ROOT / "tests" / "stored" / "checkpoint-2-system"
    shutil.copytree(stored, tmp_path / "out")
    run = polyfk({"Time stepping/End time": 2}, prm=stored / "case.prm", output="out",
                 flags=["--resume"])
    assert "Resuming from the checkpoint at t = 0.5" in run.stdout
    means = {name: species["mean"] for name, species in run.summary["species"].items()}
    assert means == pytest.approx({"p": 1 + np.exp(-2), "q": 1 / (1 + 9 * np.exp(-4))}, abs=1e-3)
