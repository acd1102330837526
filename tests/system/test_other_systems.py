"""Building with a deal.II of one's own, or without Debian's packages."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from conftest import PROGRAM, ROOT


def run(*command, **options):
    return subprocess.run([str(word) for word in command], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, check=False, **options)


def quickstart(place, stubs, **environment):
    """`quickstart run` where only the shell's usual tools are real. Returns what the stubs got."""
    tools = place / "bin"
    tools.mkdir()
    (place / "build").mkdir()
    shutil.copy(ROOT / "quickstart", place)
    for name in ["bash", "dirname", "grep", "awk", "nproc", "id", "env"]:
        (tools / name).symlink_to(shutil.which(name))
    for stub in [*(tools / name for name in stubs), place / "build" / "polyfk"]:
        stub.write_text(f'#!/bin/sh\necho {stub.name} "$@" >> "{place}/calls"\n')
        stub.chmod(0o755)
    (place / "calls").touch()
    done = run(place / "quickstart", "run", env={"PATH": str(tools), **environment})
    return done, (place / "calls").read_text()


APT = ["apt-get", "dpkg-query", "sudo"]


def test_quickstart_installs_nothing_beside_a_deal_ii_of_ones_own(tmp_path):
    done, calls = quickstart(tmp_path, ["cmake", *APT], DEAL_II_DIR="/opt/my deal.II")
    assert done.returncode == 0, done.stderr
    assert [line.split()[0] for line in calls.splitlines()] == ["cmake", "cmake", "polyfk"]
    assert "-DDEAL_II_DIR=/opt/my deal.II" in calls


def test_quickstart_builds_without_apt(tmp_path):
    done, calls = quickstart(tmp_path, ["cmake"])
    assert done.returncode == 0 and "Nothing is installed" in done.stdout
    assert "cmake --build" in calls


def test_quickstart_names_a_missing_cmake(tmp_path):
    done, calls = quickstart(tmp_path, [])
    assert (done.returncode, calls) == (1, "") and "cmake is missing" in done.stderr


def test_quickstart_installs_on_debian_alone(tmp_path):
    _, calls = quickstart(tmp_path, ["cmake", *APT])
    release = Path("/etc/os-release")
    is_debian = release.exists() and "ID=debian" in release.read_text().split()
    assert bool(re.search(r"apt-get .*install .*libdeal.ii-dev", calls)) == is_debian


def configure(place, *options):
    return run("cmake", "-S", ROOT, "-B", place / "build", "-DPOLYFK_BUILD_TESTS=OFF", *options)


@pytest.mark.slow
def test_cmake_names_all_that_is_missing_and_takes_no_other_deal_ii(tmp_path):
    done = configure(tmp_path, f"-DDEAL_II_DIR={tmp_path}", "-DCMAKE_DISABLE_FIND_PACKAGE_PNG=ON")
    assert done.returncode != 0 and done.stderr.count("CMake Error") == 1
    assert f"in DEAL_II_DIR, which is {tmp_path}" in done.stderr
    assert "PNG (libpng-dev)" in done.stderr


def four_lane_copy(place):
    """The package of the deal.II in use, as if it had been configured with AVX."""
    cache = (Path(PROGRAM).parent / "CMakeCache.txt").read_text()
    real = Path(re.search(r"^deal\.II_DIR:PATH=(.*)", cache, re.MULTILINE)[1])
    commands = (Path(PROGRAM).parent / "compile_commands.json").read_text()
    headers = [Path(folder) / "deal.II/base/config.h"
               for folder in [*re.findall(r"-isystem (\S+)", commands), "/usr/include"]]
    config = next(header for header in headers if header.exists()).read_text()
    copy = place / "include/deal.II/base/config.h"
    copy.parent.mkdir(parents=True)
    copy.write_text(re.sub(r"(#define DEAL_II_VECTORIZATION_WIDTH_IN_BITS) \d+", r"\1 256", config))
    shutil.copy(real / "deal.IIConfigVersion.cmake", place)
    (place / "deal.IIConfig.cmake").write_text(
        f'include("{real}/deal.IIConfig.cmake")\n'
        'string(APPEND DEAL_II_CXX_FLAGS " -mavx")\n'
        f'list(PREPEND DEAL_II_INCLUDE_DIRS "{place}/include")\n')
    return place


@pytest.mark.slow
@pytest.mark.skipif(os.uname().machine != "x86_64", reason="AVX is an instruction set of x86")
def test_a_deal_ii_with_four_lanes_gets_its_flags(tmp_path):
    done = configure(tmp_path, f"-DDEAL_II_DIR={four_lane_copy(tmp_path / 'deal.II')}",
                     "-DPOLYFK_NATIVE=OFF", "-DPOLYFK_UNITY_BUILD=OFF")
    assert done.returncode == 0, done.stderr
    commands = json.loads((tmp_path / "build/compile_commands.json").read_text())
    command = next(entry["command"] for entry in commands if "matrix_free_space" in entry["file"])
    words = shlex.split(command)
    (tmp_path / "lanes.cc").write_text(
        "#include <deal.II/base/vectorization.h>\n"
        "static_assert(dealii::VectorizedArray<double>::size() == 4);\n")
    done = run(*words[:-1], "-fsyntax-only", "-include", tmp_path / "lanes.cc", words[-1])
    assert done.returncode == 0, done.stderr[:3000]
