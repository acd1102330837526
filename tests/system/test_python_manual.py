"""The examples and scripts of the Python package, and the ways to install it."""

import doctest
import shutil
import sys

import nibabel
import numpy as np
import pandas as pd
import PIL.Image
import pytest

from conftest import ROOT, shell
from python_case import BUILT, examples_of, package

pytestmark = pytest.mark.slow


def run_script(name, place):
    shell(sys.executable, "-B", ROOT / "doc/python" / name, cwd=place, PYTHONPATH=BUILT,
          MPLCONFIGDIR=str(place))


def test_the_sweep_draws_its_curves(tmp_path):
    run_script("sweep.py", tmp_path)
    pixels = np.array(PIL.Image.open(tmp_path / "sweep.png").convert("RGB"), int)
    for panel in np.array_split(pixels, 3, axis=1):
        assert (np.ptp(panel, axis=2) > 50).mean() > 0.01


def test_the_treatment_holds_the_seed_at_its_new_equilibrium(tmp_path):
    run_script("treatment.py", tmp_path)
    table = pd.read_csv(tmp_path / "difference.csv", index_col="region")
    # Growth at 0.6 against clearance at 0.3 ends at 1 - 0.3 / 0.6.
    assert list(table.loc["Hippocampus_L"]) == pytest.approx([1, 0.5, -0.5], abs=0.005)
    assert (table["difference"] < 0).all()
    assert 0.5 < np.nanmax(nibabel.load(tmp_path / "spared.nii.gz").get_fdata()) < 1


def test_the_posterior_agrees_with_the_intervals_of_the_fit(tmp_path):
    run_script("posterior.py", tmp_path)
    table = pd.read_csv(tmp_path / "intervals.csv", index_col=0)
    width = table["fit high"] - table["fit low"]
    # The chain has some 150 independent samples, and the fit estimates the noise from the data.
    assert list((table["median"] - table["fit value"]) / width) == pytest.approx([0, 0], abs=0.1)
    assert list((table["high"] - table["low"]) / width) == pytest.approx([1, 1], abs=0.25)
    assert (abs(table["median"] - [0.6, 8]) < width).all()


@pytest.mark.heavy
@pytest.mark.filterwarnings("ignore::polyfk.ModelWarning")
def test_the_examples_of_the_docstrings_hold():
    for module in [package, package._problem, package._fit]:
        failed, attempted = doctest.testmod(module)
        assert failed == 0 < attempted


@pytest.mark.heavy
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_it_for_use_outside_the_checkout(source, tmp_path):
    shell(sys.executable, "-m", "venv", "--system-site-packages", "venv", cwd=tmp_path)
    python = tmp_path / "venv/bin/python"
    if source == "wheel":
        shell("git", "clone", ROOT, "clone", cwd=tmp_path)
        shell(python, "-m", "pip", "wheel", "--no-index", "--no-deps", "./clone", cwd=tmp_path)
        shutil.rmtree(tmp_path / "clone")
    wanted = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    shell(python, "-m", "pip", "install", "--no-index", wanted, cwd=tmp_path)
    printed = shell(python, "-c", examples_of("README.md"), cwd=tmp_path, PYTHONPATH="")
    assert "Hippocampus_L" in printed and str(tmp_path / "venv") in printed.splitlines()[-1]
