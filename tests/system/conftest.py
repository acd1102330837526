"""Runs the program as a user would. CMake sets POLYFK_PROGRAM and POLYFK_EXTRA_DATA.

Each test_*.py here is one ctest test, and its tests marked `slow` or `heavy` are others, with
that label.
"""

import csv
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("POLYFK_PROGRAM", str(ROOT / "build" / "polyfk"))

for variable in ["ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe",
                 "MCA_mpi_yield_when_idle", "MCA_orte_execute_quiet"]:
    os.environ["OMPI_" + variable] = "1"
os.environ["OMPI_MCA_hwloc_base_binding_policy"] = "none"


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes more than about ten seconds")
    config.addinivalue_line("markers", "heavy: repeats another test at a larger size")
    config.addinivalue_line("markers", "extra: reads POLYFK_EXTRA_DATA")


def pytest_itemcollected(item):
    if "extra_data" in item.fixturenames:
        item.add_marker("extra")


def shell(*command, cwd, **variables):
    """What the command prints. It must succeed. The `variables` are added to its environment."""
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True,
                          env={**os.environ, **variables}, stdin=subprocess.DEVNULL, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def refuse_constant(name):
    raise ValueError(f"{name} is not strict JSON")


@dataclass
class Run:
    """A process that has ended, and its output directory."""

    code: int
    stdout: str
    stderr: str
    directory: Path

    @property
    def summary(self):
        text = (self.directory / "summary.json").read_text(encoding="utf-8")
        return json.loads(text, parse_constant=refuse_constant)

    def rows(self, name):
        """A CSV file as a list of dictionaries of text."""
        with open(self.directory / name, newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def column(self, name, column):
        return np.array([float(row[column]) for row in self.rows(name)])

    def activation_image(self):
        import nibabel
        return nibabel.load(self.directory / "activation_time.nii.gz")

    def activation_times(self):
        """By voxel for an image, and otherwise by cell."""
        if (self.directory / "activation_time.nii.gz").exists():
            return self.activation_image().get_fdata()
        import meshio
        return np.concatenate(meshio.read(self.directory / "activation.vtu")
                              .cell_data["activation_time"])


class Polyfk:
    """Runs the program in a directory of its own."""

    def __init__(self, directory):
        self.directory = directory
        self.n_runs = 0
        (directory / "empty.prm").write_text("# All defaults.\n")

    def command(self, settings=None, *, prm="empty.prm", ranks=1, output, flags=()):
        """`prm` is a path, from this directory or else from the project's root."""
        prm = prm if (self.directory / prm).exists() else ROOT / prm
        arguments = [prm, "--output", output, *flags]
        for name, value in (settings or {}).items():
            arguments += ["--set", f"{name}={value}"]
        return self.launcher(ranks) + [str(argument) for argument in arguments]

    @staticmethod
    def launcher(ranks):
        return (["mpirun", "-np", str(ranks)] if ranks > 1 else []) + [PROGRAM]

    def execute(self, command, output, code, **options):
        done = subprocess.run(command, cwd=self.directory, capture_output=True, timeout=1500,
                              stdin=subprocess.DEVNULL, encoding="utf-8", errors="replace",
                              check=False, **options)
        assert code is None or done.returncode == code, done.stdout + done.stderr
        return Run(done.returncode, done.stdout, done.stderr, self.directory / output)

    def __call__(self, settings=None, *, prm="empty.prm", ranks=1, output=None, flags=(), code=0,
                 **options):
        """One run with `settings` by "Section/Name". It must end with `code`, unless that is None.

        Further options go to subprocess.run.
        """
        self.n_runs += 1
        output = output or f"out-{self.n_runs}"
        command = self.command(settings, prm=prm, ranks=ranks, output=output, flags=flags)
        return self.execute(command, output, code, **options)

    def raw(self, *arguments, ranks=1, output="output", code=0, **options):
        """The program with just these arguments. `output` is where it is expected to write."""
        command = self.launcher(ranks) + [str(argument) for argument in arguments]
        return self.execute(command, output, code, **options)


@pytest.fixture
def polyfk(tmp_path):
    return Polyfk(tmp_path)


@pytest.fixture(scope="module")
def shared_polyfk(tmp_path_factory):
    """For runs that several tests of a file look at."""
    return Polyfk(tmp_path_factory.mktemp("shared"))


@pytest.fixture(scope="session")
def extra_data():
    """The folder of reference data. Tests that ask for it run only where it exists."""
    folder = Path(os.environ.get("POLYFK_EXTRA_DATA", ROOT.parent / "shared"))
    if not (folder / "reference").is_dir():
        pytest.skip("there is no POLYFK_EXTRA_DATA")
    return folder.resolve()
