"""Fourteen problems on which accuracy.py measures errors, and their reference solutions.

The references of images come from the voxel solver, extrapolated from two resolutions where that
can be afforded. That of the mesh file is polyfk's own, at degree 3 on every triangle.
"""

import importlib
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import meshio
import nibabel
import numpy as np
from scipy import ndimage

ROOT = Path(__file__).resolve().parents[2]
COLIN = "/usr/share/mricron/templates/ch2bet.nii.gz"


@dataclass(frozen=True)
class Problem:
    name: str
    calibrates: bool

    # A slice such as "x = 4", or "brain", or "mesh".
    domain: str
    seed: tuple[float, float, float]
    end: float

    # With "circles" or "measured", grey and white matter differ as in prm/whole_brain.prm.
    fibres: str = "none"

    # Multiples of the usual values.
    rate: float = 1
    diffusion: float = 1

    # A file of the reference data that already holds the solution.
    known: str = ""


STEM = (0, -42, -50)
PROBLEMS = [
    Problem("sagittal", True, "x = 4", (4, -42, -50), 42),
    Problem("sagittal_fibres", True, "x = 4", (4, -42, -50), 56, "circles"),
    Problem("axial_fast", True, "z = 10", (-32, -62, 10), 24, rate=3),
    Problem("coronal_slow", True, "y = -20", (40, -20, 30), 90, "measured", rate=1 / 3),
    Problem("lateral_narrow", True, "x = -26", (-26, 30, 10), 66, diffusion=1 / 3),
    Problem("brain", True, "brain", STEM, 38, known="whole_brain_isotropic.csv"),
    Problem("brain_wide", True, "brain", (26, -4, -28), 28, "measured", diffusion=3),
    Problem("low_axial", False, "z = -4", (44, -30, -4), 16, "measured", 3, 3),
    Problem("lateral_slow", False, "x = 30", (30, -70, 20), 110, rate=1 / 3, diffusion=1 / 3),
    Problem("coronal_wide", False, "y = 10", (-40, 10, 20), 24, diffusion=3),
    Problem("high_axial", False, "z = 24", (20, 40, 24), 80, "measured", diffusion=1 / 3),
    Problem("mesh", False, "mesh", (30, 30, 0), 40),
    Problem("brain_fibres", False, "brain", STEM, 45, "circles",
            known="whole_brain_grey_white.csv"),
    Problem("brain_fast", False, "brain", (-36, -62, 34), 18, rate=3, diffusion=1.5)]


@dataclass
class Result:
    times: Any
    summary: Any

    # Of the processor, for the whole process.
    seconds: float


class Case:
    """A problem with its input files and its reference, which are kept in `folder`."""

    def __init__(self, problem: Problem, data: Path, folder: Path) -> None:
        sys.path.insert(0, str(data / "peer"))
        self.peer = importlib.import_module("voxel_fv")
        self.problem, self.data, self.folder = problem, data, folder
        square = " + ".join(f"({axis} - ({at}))^2" for axis, at in zip("xyz", problem.seed))
        rate, diffusion = 0.9 * problem.rate, 8 * problem.diffusion
        self.settings: dict[str, Any] = {
            "Model/Extracellular diffusion": diffusion, "Model/Conversion rate": rate,
            "Initial condition/Value": f"0.5 * exp(-({square}) / 18)",
            "Time stepping/End time": problem.end, "Output/Interval": 0}
        if problem.domain == "mesh":
            self.settings |= {"Mesh/Source": "file",
                              "Mesh/File": data / "data/meshes/BrainCoronalHoles.vtu"}
            return
        self.settings |= {"Mesh/Source": "image", "Mesh/File": COLIN,
                          "Mesh/Tissues": "grey: 60..99; white: 100..255",
                          "Mesh/Slice": "" if problem.domain == "brain" else problem.domain}
        if problem.fibres != "none":
            self.settings |= {"Model/Conversion rate": f"grey: {rate / 2}; white: {rate}",
                              "Model/Axonal diffusion": f"grey: 0; white: {10 * diffusion}"}
        if problem.fibres == "circles":
            self.settings |= {"Model/Fibres/Source": "expression",
                              "Model/Fibres/Direction": "0; -(z-0.5); y+15.5"}
        if problem.fibres == "measured":
            self.settings |= {"Model/Fibres/Source": "image", "Model/Fibres/Convention": "mrtrix",
                              "Model/Fibres/File": self.write_fibres()}

    def layer(self) -> tuple[int, int]:
        """The axis of the slice, and its index along that axis."""
        axis = "xyz".index(self.problem.domain[0])
        return axis, int(float(self.problem.domain[3:]) - nibabel.load(COLIN).affine[axis, 3])

    def measured_fibres(self) -> Any:
        """Unit vectors on Colin27's voxels, so that both solvers get the very same."""
        image = nibabel.load(COLIN)
        scan = nibabel.load(self.data / "data/images/hcp1065_V1.nii.gz")
        white = np.asarray(image.dataobj) >= 100
        nearest = np.floor(0.5 + nibabel.affines.apply_affine(
            np.linalg.inv(scan.affine) @ image.affine, np.argwhere(white))).astype(int)
        fibres = scan.get_fdata()[tuple(nearest.T)]
        if self.problem.domain != "brain":
            fibres[:, self.layer()[0]] = 0
        vectors = np.zeros(image.shape + (3,), np.float32)
        vectors[white] = fibres / np.maximum(np.linalg.norm(fibres, axis=1, keepdims=True), 1e-30)
        return nibabel.Nifti1Image(vectors, image.affine)

    def write_fibres(self) -> Path:
        file = self.folder / f"{self.problem.name}_fibres.nii.gz"
        if not file.exists():
            box = [slice(None)] * 3
            if self.problem.domain != "brain":
                axis, index = self.layer()
                box[axis] = slice(index - 1, index + 2)
            nibabel.save(self.measured_fibres().slicer[tuple(box)], file)
        return file

    def run(self, settings: dict[str, Any], program: Path = ROOT / "build/polyfk") -> Result:
        with tempfile.TemporaryDirectory(dir=self.folder) as name:
            output = Path(name) / "output"
            file = Path(name) / "case.prm"
            file.write_text(f"subsection Output\n  set Directory = {output}\nend\n")
            command = [str(program), str(file)]
            for path, value in {**self.settings, **settings}.items():
                command += ["--set", f"{path}={value}"]
            start = sum(os.times()[2:4])
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            seconds = sum(os.times()[2:4]) - start
            summary = json.loads((output / "summary.json").read_text())
            if self.problem.domain == "mesh":
                cells = meshio.read(output / "activation.vtu").cell_data
                return Result(np.concatenate(cells["activation_time"]), summary, seconds)
            times = np.asarray(nibabel.load(output / "activation_time.nii.gz").dataobj)
        return Result(times, summary, seconds)

    def errors(self, result: Result) -> Any:
        """Where both the run and the reference have an activation time."""
        if self.problem.known:
            errors = self.peer.error(result.times, self.data / "reference" / self.problem.known)
        else:
            errors = result.times - self.reference()
        return errors[np.isfinite(errors)]

    def reference(self) -> Any:
        file = self.folder / f"{self.problem.name}_reference.npz"
        if not file.exists():
            np.savez_compressed(file, times=self.solve())
        return np.load(file)["times"]

    def solve(self) -> Any:
        problem = self.problem
        if problem.domain == "mesh":
            return self.run({"Discretization/Degree": 3, "Time stepping/Step": 0.04,
                             "Time stepping/Scheme": "BDF3"}).times
        image = nibabel.load(COLIN)
        table, origin = self.coefficients(image), image.affine[:3, 3]

        # The solver is fastest if a slice's thin axis comes first.
        first = 0 if problem.domain == "brain" else self.layer()[0]
        order = [first] + [axis for axis in range(3) if axis != first]
        columns = [0, *(1 + axis for axis in order),
                   *(3 + order[a] + order[b] for a, b in [(0, 1), (0, 2), (1, 2)])]
        table = np.ascontiguousarray(table.transpose(*order, 3)[..., columns])
        seed = (np.array(problem.seed) - origin)[order]

        def times(subdivisions: int, step: float) -> Any:
            return self.peer.solve(table, seed, subdivisions, step / problem.rate, problem.end)[0]

        if problem.domain != "brain":
            coarse, fine = times(2, 0.05), times(4, 0.025)
        elif problem.fibres == "none":
            coarse, fine = times(1, 0.2), times(2, 0.1)
        else:
            coarse = fine = times(1, 0.1)

        # The voxels' inward corners hold the order of convergence to 4/3.
        return (fine + (fine - coarse) / (2 ** (4 / 3) - 1)).transpose(np.argsort(order))

    def coefficients(self, image: Any) -> Any:
        """As the voxel solver takes them: the rate, and D as xx yy zz xy xz yz."""
        problem = self.problem
        values = np.array(image.dataobj)
        if problem.domain != "brain":
            axis, index = self.layer()
            values[np.indices(values.shape, sparse=True)[axis] + 0 * values != index] = 0
        pieces, _ = ndimage.label(values >= 60)
        tissue = (pieces == np.bincount(pieces[pieces > 0]).argmax()) * (1 + (values >= 100))
        origin = image.affine[:3, 3]
        table = self.peer.coefficients(
            "grey_white" if problem.fibres == "circles" else "isotropic", tissue, origin)
        if problem.fibres == "measured":
            fibres = np.asarray(self.measured_fibres().dataobj)[tissue == 2]
            table[tissue == 1, 0] = 0.45
            for column, (a, b) in enumerate([(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)], 1):
                table[tissue == 2, column] += 80 * fibres[:, a] * fibres[:, b]
        table[..., 0] *= problem.rate
        table[..., 1:] *= problem.diffusion
        return table
