"""The installed package, and the tutorial steps as projects of their own against it."""

import csv
import os
import re
import shutil
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest

from conftest import PROGRAM, ROOT, Run, shell
from python_case import examples_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """POLYFK_PREFIX names an installation to test in place of a new one."""
    if "POLYFK_PREFIX" in os.environ:
        return Path(os.environ["POLYFK_PREFIX"])
    place = tmp_path_factory.mktemp("package")
    shell("cmake", "--install", Path(PROGRAM).parent, "--prefix", place / "first", cwd=place)
    return (place / "first").rename(place / "moved here")


def run_step(prefix, place, number, *arguments, ranks=2):
    name = f"step-{number}"
    shutil.copytree(prefix / "share/doc/polyfk/doc" / name, place / name)
    # The library does the work, so optimising a step further would only lengthen its build.
    shell("cmake", "-S", ".", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}",
          f"-DCMAKE_CXX_FLAGS_RELEASE=-Og -DNDEBUG {os.environ.get('POLYFK_WARNINGS', '')}",
          cwd=place / name)
    shell("cmake", "--build", "build", cwd=place / name)
    printed = shell("mpirun", "-np", ranks, f"build/{name}", *arguments, cwd=place / name)
    print(printed)
    return printed


def test_the_installed_program_finds_its_library_and_its_examples(prefix, tmp_path):
    assert str(prefix) in re.search(r"libpolyfk.*", shell("ldd", prefix / "bin/polyfk", cwd="/"))[0]
    printed = shell(prefix / "bin/polyfk", "brain_section.prm", "--check", cwd=tmp_path)
    assert "13363 fine cells" in printed


def test_the_installed_python_package_runs_its_page(prefix, tmp_path):
    printed = shell(sys.executable, "-B", "-c", examples_of("doc/python.md"), cwd=tmp_path,
                    PYTHONPATH=str(prefix / "lib/python3/dist-packages"))
    assert "Hippocampus_L" in printed and str(prefix) in printed.splitlines()[-1]
    assert (tmp_path / "output/python/report.html").exists()


def test_step_1_converges_at_full_order(prefix, tmp_path):
    rows = [line.split() for line in run_step(prefix, tmp_path, 1).splitlines()[1:]]
    table = np.array([[row[0], row[1], row[2], row[4]] for row in rows], float).reshape(3, 3, 4)
    for degree, _, l2, dg in table.transpose(0, 2, 1):
        assert np.log(l2[0] / l2[2]) / np.log(4) >= degree[0] + 0.7
        assert np.log(dg[0] / dg[2]) / np.log(4) >= degree[0] - 0.3


def test_step_2_follows_the_closed_form_of_its_model(prefix, tmp_path):
    def burden():
        with open(tmp_path / "step-2/output/burden.csv", newline="") as file:
            return {name: np.array(values, float) for name, *values in zip(*csv.reader(file))}

    run_step(prefix, tmp_path, 2, "step-2.prm")
    assert burden()["burden"][-1] == pytest.approx(0.8 * 13363, rel=1e-3)

    # A uniform state is logistic, with the rate 0.9 (1 - h) and the capacity 1 - h.
    shell("build/step-2", "step-2.prm", "--set", "Model/Clearance=0.5", "--set",
          "Initial condition/Value=0.1", "--set", "Time stepping/End time=5",
          cwd=tmp_path / "step-2")
    table = burden()
    assert table["burden"] / 13363 == pytest.approx(0.5 / (1 + 4 * np.exp(-0.45 * table["time"])),
                                                    abs=2e-4)
    assert table["variance"] == pytest.approx(0, abs=1e-10)


def test_step_3_converges_reduces_to_sfk_and_ends_in_the_diseased_equilibrium(prefix, tmp_path):
    printed = run_step(prefix, tmp_path, 3)
    errors = np.array(re.findall(r"error of c is (\S+) and that of q is (\S+)", printed), float)
    assert (np.log(errors[0] / errors[2]) / np.log(4) >= 2.7).all()
    assert float(re.search(r"at most (\S+)", printed)[1]) < 2e-3
    # c = k1~ / k12 and q = k0 / k1~ - k1 / k12.
    means = re.findall(r"mean of c is (\S+) and that of q is (\S+)", printed)
    assert np.array(means[-1], float) == pytest.approx([0.3, 1.5], abs=0.01)


def test_step_4_converges_at_full_order_on_one_and_three_ranks(prefix, tmp_path):
    on_three = run_step(prefix, tmp_path, 4, ranks=3)
    for printed in [on_three, shell("build/step-4", cwd=tmp_path / "step-4")]:
        rows = [line.split()[:6] for line in printed.splitlines() if line.split()[0].isdigit()]
        for degree, _, polytopes, _, iterations, l2 in (
                np.array(rows, float).reshape(3, 3, 6).transpose(0, 2, 1)):
            order = 2 * np.log(l2[0] / l2[2]) / np.log(polytopes[2] / polytopes[0])
            assert order == pytest.approx(degree[0] + 1, abs=0.3)
            assert iterations.max() < 40
    written = meshio.read(tmp_path / "step-4/solution.vtu")
    x, y, _ = written.points.T
    exact = (2 + np.cos(np.pi * np.hypot(x, y)) * np.cos(3 * np.arctan2(y, x))) * np.exp(-0.005) / 4
    assert written.point_data["concentration"].ravel() == pytest.approx(exact, abs=0.03)


def test_step_5_reproduces_fk_and_follows_the_closed_form_of_its_model(prefix, tmp_path):
    place = tmp_path / "step-5"

    def run(name, text):
        (place / "changes.prm").write_text(
            text.replace(";", "\n") + f"\nsubsection Output\nset Directory = {name}\nend\n")
        shell("build/step-5", "step-5.prm", "changes.prm", cwd=place)
        return Run(0, "", "", place / name)

    run_step(prefix, tmp_path, 5, "step-5.prm")
    assert re.search(r"set Reach *= 15", (place / "output/parameters.prm").read_text())
    kernel = run("kernel", "subsection Treatment; set Rate = 0; end")
    fk = run("built-in", "subsection Model; set Equation = FK; end")
    assert kernel.summary["activation"] == pytest.approx(fk.summary["activation"], abs=1e-6)
    built_in = fk.activation_times()
    reached = np.isfinite(built_in)
    assert reached.sum() == 13363
    # The image has single precision.
    np.testing.assert_array_max_ulp(kernel.activation_times()[reached], built_in[reached],
                                    dtype=np.float32)

    # The drug keeps its own site, which is (y, z) = (-24, -12), from ever being reached.
    treated = Run(0, "", "", place / "output").activation_image()
    spared = np.isnan(treated.get_fdata()) & reached
    centre = treated.affine @ [*np.argwhere(spared).mean(axis=0), 1]
    assert centre[1:3] == pytest.approx([-24, -12], abs=2)

    # Under a uniform k = 0.3 a uniform state is logistic, with the rate 0.6 and the capacity 2/3.
    uniform = run("uniform", "subsection Treatment; set Rate = 0.3; set Reach = 1e9; end;"
                  "subsection Initial condition; set Value = 0.1; end;"
                  "subsection Time stepping; set End time = 5; end")
    assert uniform.summary["mean"] == pytest.approx(2 / 3 / (1 + 17 / 3 * np.exp(-3)), abs=2e-4)


def test_the_steps_are_short_and_use_only_public_headers():
    sources = [file.read_text(encoding="utf-8") for file in ROOT.glob("doc/step-*/*.cc")]
    assert len(sources) == 5
    for source in sources:
        assert '#include "' not in source
        assert len(re.findall(r"^ *(?!//)\S", source, re.MULTILINE)) <= 250
