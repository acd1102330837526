"""The built package, and a small problem that both it and the program can take."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nibabel
import numpy as np

from conftest import PROGRAM, ROOT

BUILT = str(Path(PROGRAM).parent / "python")
sys.path.insert(0, BUILT)

import polyfk as package  # noqa: E402, F401

AFFINE = nibabel.affines.from_matvec(np.diag([1.1, 0.9, 1.3]), [-7.3, 4.1, 2.2])
NAMES = ["NA", "=2+2", "007", "left, deep", "e", "f", "g", "h"]
SETTINGS = {
    "Mesh/Source": "image", "Mesh/Tissues": "grey: 60..99; white: 100..255",
    "Mesh/Agglomeration/Polytopes": 40, "Constants/Values": "rate = 0.9, spread = 2",
    "Model/Extracellular diffusion": "spread",
    "Model/Conversion rate": "grey: rate / 2; white: rate",
    "Initial condition/Value": "0.5 * exp(-((x + 3)^2 + (y - 8)^2 + (z - 5)^2) / 20)",
    "Time stepping/Scheme": "split Chebyshev", "Time stepping/Step": 0.25,
    "Time stepping/End time": 14, "Output/Interval": 3.5}


def tissue():
    """It has no symmetry, and some voxels lie just on the thresholds of the tissues."""
    i, j, k = np.indices((16, 12, 6))
    return np.where(i + j > 22, 0, np.where(i + 2 * k > j, 100 + 7 * i, 60 + 3 * j)).astype(float)


def images():
    i, j, _ = np.indices(tissue().shape)
    return {"Mesh/File": nibabel.Nifti1Image(tissue(), AFFINE),
            "Atlas/File": nibabel.Nifti1Image((1 + i // 4 + 4 * (j // 6)).astype("u1"), AFFINE)}


def as_files(settings, folder):
    """The settings, with each image saved and replaced by its path."""
    saved = dict(settings)
    for k, (name, value) in enumerate(settings.items()):
        if isinstance(value, nibabel.spatialimages.SpatialImage):
            saved[name] = folder / f"image-{k}{value.valid_exts[0]}"
            nibabel.save(value, saved[name])
    return saved


def examples_of(page):
    """The page's Python, and a last line that prints from where the library was loaded."""
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    return "".join(blocks) + "print([m for m in open('/proc/self/maps') if 'libpolyfk' in m][0:1])"


def script(text, *launcher):
    """The command and the environment of a Python of its own, which has make() for the problem."""
    start = ("from python_case import *\n"
             "def make(more={}, **options):\n"
             "    return package.Problem({**SETTINGS, **images(), **more}, **options)\n")
    return {"args": [*launcher, sys.executable, "-B", "-W", "ignore", "-c", start + text],
            "env": {**os.environ, "PYTHONPATH": str(Path(__file__).parent)}, "text": True,
            "stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def run_script(text, *launcher):
    done = subprocess.run(**script(text, *launcher), timeout=300, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done
