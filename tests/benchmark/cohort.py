"""How well and how fast polyfk forecasts a cohort. doc/cohorts.md gives the results.

    /usr/bin/python3 tests/benchmark/cohort.py [--data FOLDER] [--keep FOLDER] [--ranks N]
                                               [--set PARAMETER=VALUE] [PART ...]

The parts are given, other, thousand and blur; "twin" is the first half of thousand. --data has
the atlas, the given cohort and its connectome in data/, and the graph and the voxel solver in
peer/. Only blur does without it. Times are processor seconds, summed over the ranks.
"""

import argparse
import importlib
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pandas as pd
from scipy import ndimage, sparse

ROOT = Path(__file__).resolve().parents[2]
COLIN = nibabel.load("/usr/share/mricron/templates/ch2bet.nii.gz")
NOISE = 0.04

Settings = dict[str, Any]

# On top of prm/whole_brain.prm.
MODEL: Settings = {"Mesh/Agglomeration/Polytopes": 3000, "Model/Axonal diffusion": 0,
                   "Model/Fibres/Source": "none", "Model/Conversion rate": "rate"}


class Voxels:
    """Finite volumes on every `stride`-th voxel of Colin27's largest piece of tissue."""

    def __init__(self, stride: int) -> None:
        values = np.asarray(COLIN.dataobj)[::stride, ::stride, ::stride]
        pieces = ndimage.label(values >= 60)[0]
        self.inside = pieces == np.bincount(pieces[pieces > 0]).argmax()
        self.is_white = values[self.inside] >= 100
        self.points = stride * np.argwhere(self.inside) + COLIN.affine[:3, 3]
        index = np.full(values.shape, -1)
        index[self.inside] = np.arange(len(self.points))
        pairs = np.hstack([[np.moveaxis(index, d, 0)[:-1].ravel(),
                            np.moveaxis(index, d, 0)[1:].ravel()] for d in range(3)])
        self.pairs = pairs[:, (pairs >= 0).all(axis=0)]
        self.stride = stride

    def diffusion(self, white: float, grey: float) -> Any:
        weights = np.where(self.is_white[self.pairs].all(axis=0), white, grey) / self.stride**2
        links = sparse.coo_matrix((weights, self.pairs), (len(self.points),) * 2)
        return -sparse.csgraph.laplacian(links + links.T).tocsr().astype("f4")

    def bump(self, centre: Any, width: float) -> Any:
        return np.exp(-((self.points - centre)**2).sum(axis=1) / (2 * width**2)).astype("f4")


class Bench:
    def __init__(self, data: Path, scratch: Path, ranks: int) -> None:
        self.data = data
        self.scratch = scratch
        self.ranks = ranks
        self.given = data / "data/cohort"
        sys.path.insert(0, str(data / "peer"))

    def fit(self, name: str, settings: Settings) -> tuple[Path, float, float]:
        """The directory, the processor seconds, and the megabytes of the largest process."""
        command = ["mpirun", "-np", str(self.ranks)] if self.ranks > 1 else []
        command += [os.environ.get("POLYFK_PROGRAM", str(ROOT / "build/polyfk")), "fit",
                    str(ROOT / "prm/whole_brain.prm"), "--output", str(self.scratch / name)]
        for key, value in {**MODEL, **settings}.items():
            command += ["--set", f"{key}={value}"]
        # A forked child would start with this script's memory as its peak.
        usage = self.scratch / f"{name}.usage"
        subprocess.run(["/usr/bin/time", "-o", str(usage), "-f", "%U %S %M", *command],
                       stdout=subprocess.DEVNULL, check=True)
        user, system, kilobytes = map(float, usage.read_text().split())
        return self.scratch / name, user + system, kilobytes / 1024

    def forecast(self, folder: Path) -> tuple[float, float]:
        """Prints how well the cohort in the folder is forecast, and returns the cost."""
        levels = self.given / "levels.csv"
        output, seconds, megabytes = self.fit(folder.name + "-fit", {
            "Atlas/File": self.data / "data/tau/desikan_killiany.nii.gz",
            "Atlas/Names": self.data / "data/tau/desikan_killiany.csv",
            "Connectome/File": self.given / "connectome.csv",
            "Constants/Values": "rate = 0.3, transport = 0.1",
            "Constants/Tables": f"healthy = {levels}, span = {levels}",
            "Model/Extracellular diffusion": 1, "Model/Transport rate": "transport",
            "Fit/Unknowns": "rate: -0.5..1; transport: 0..2", "Fit/Baseline": "healthy",
            "Fit/Scale": "span", "Cohort/Table": folder / "scans.csv", "Cohort/Hold out": "last"})
        truth = pd.read_csv(folder / "truth.csv", index_col=0)
        subjects = pd.read_csv(output / "subjects.csv", index_col=0)
        rows = pd.read_csv(output / "forecast.csv")
        right = [truth.at[subject, name] for subject, name in zip(rows.subject, rows["name"])]
        error = np.sqrt(np.mean((rows.predicted - right)**2))
        peers = importlib.import_module("graph_cohort").errors(folder)
        score = json.loads((output / "cohort.json").read_text())["held_out"]
        print(f"{folder.name}: error {error:.4f}, {error / peers['graph']:.2f} of the graph's; "
              + ", ".join(f"{name} {value:.4f}" for name, value in peers.items()))
        print(f"  against the scans {score['rmse']:.4f}; "
              + ", ".join(f"{name} {value:.4f}" for name, value in score["baselines"].items())
              + f"; the intervals hold {rows.observed.between(rows.low, rows.high).mean():.1%}")
        for name in ("rate", "transport"):
            held = truth[name].between(subjects[name + "_low"], subjects[name + "_high"]).mean()
            print(f"  {name}: correlation {subjects[name].corr(truth[name]):.3f}, mean "
                  f"{subjects[name].mean():.3f} for {truth[name].mean():.3f}, intervals {held:.0%}")
        print(f"  {seconds:.0f} s, {megabytes:.0f} MB", flush=True)
        return seconds, megabytes

    def make_cohort(self, name: str, count: int, is_other: bool) -> Path:
        """By finite volumes of 2 mm. In the other model the rate differs by region and is halved in
        the white matter, diffusion is three times as fast there, and a third do not grow."""
        folder = self.scratch / name
        if (folder / "truth.csv").exists():
            return folder
        folder.mkdir(exist_ok=True)
        for file in ("levels.csv", "connectome.csv"):
            (folder / file).write_bytes((self.given / file).read_bytes())
        levels = pd.read_csv(folder / "levels.csv", index_col=0)
        weights = pd.read_csv(folder / "connectome.csv", index_col=0)
        names = pd.read_csv(self.data / "data/tau/desikan_killiany.csv", index_col=0).iloc[:, 0]
        weights = weights.loc[names, names].to_numpy() * (1 - np.eye(len(names)))
        weights = np.pad(weights / weights.sum(axis=1).max(), (1, 0)).astype("f4")

        voxels, chance = Voxels(2), np.random.default_rng(2 if is_other else 1)
        atlas = nibabel.load(self.data / "data/tau/desikan_killiany.nii.gz")
        places = nibabel.affines.apply_affine(np.linalg.inv(atlas.affine), voxels.points)
        labels = ndimage.map_coordinates(np.asarray(atlas.dataobj), places.T, order=0).astype(int)
        means = sparse.csr_matrix((1 / np.bincount(labels)[labels].astype("f4"),
                                   (labels, np.arange(len(labels)))), dtype="f4")
        outflow = weights.sum(axis=1)[labels]
        diffusion = voxels.diffusion(3 if is_other else 1, 1)
        vulnerability = np.ones(len(labels), "f4")
        if is_other:
            vulnerability *= chance.lognormal(0, 0.25, len(weights))[labels] / (1 + voxels.is_white)
        bumps = np.array([voxels.bump((side * x, y, z), 25) for side in (-1, 1) for x, y, z in
                          [(28, -10, -30), (55, -45, -10), (10, -60, 35), (30, 35, 25)]])

        def advance(c: Any, rate: float, transport: float, span: float) -> Any:
            def change(u: Any) -> Any:
                return (diffusion @ u + rate * vulnerability * u * (1 - u)
                        + transport * ((weights @ (means @ u))[labels] - outflow * u))
            n_steps = int(span / (0.2 if is_other else 0.5)) + 1
            for _ in range(n_steps):
                c = c + span / n_steps * change(c + span / n_steps / 2 * change(c))
            return c

        scans, truth = [], []
        for number in range(count):
            rate = 0 if is_other and number % 3 == 0 else max(0.02, chance.normal(0.2, 0.08))
            transport, age = chance.lognormal(np.log(0.15), 0.35), chance.uniform(60, 80)
            load = chance.lognormal(-1.6, 0.5) * np.tile((2, 1, 0.8, 0.4), 2)
            c = -np.expm1(-0.03 - (load * chance.lognormal(0, 0.4, 8)) @ bumps).astype("f4")
            for span in [0, *chance.uniform(1, 2.2, chance.integers(2, 5))]:
                c, age = advance(c, rate, transport, span) if span else c, age + span
                values = (levels.healthy + levels.span * (means @ c)[levels.index]).to_numpy()
                scans.append([f"S{number}", age, *(values + chance.normal(0, NOISE, len(values)))])
            truth.append([f"S{number}", rate, transport, *values])
        for file, rows, columns in [("scans", scans, ["age"]),
                                    ("truth", truth, ["rate", "transport"])]:
            pd.DataFrame(rows, columns=["subject", *columns, *levels["name"]]).round(4).to_csv(
                folder / f"{file}.csv", index=False)
        return folder


def given(bench: Bench) -> None:
    seconds = bench.forecast(bench.given)[0]

    # Both bound the peer's processor time: its wall time on one thread, and the processor time of
    # its compilation and its run.
    os.environ["OMP_NUM_THREADS"] = "1"
    peer = importlib.import_module("voxel_fv")
    tissue, origin = peer.brain()
    table = peer.coefficients("grey_white", tissue, origin)
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    wall = peer.solve(table, peer.SEED - origin, 1, 0.4, peer.END["grey_white"])[1]
    own = min(wall, resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before)
    print(f"  {seconds / own:.1f} runs on the voxels, of {own:.1f} s each", flush=True)


def twin(bench: Bench) -> None:
    bench.forecast(bench.make_cohort("twin", 100, False))


def other(bench: Bench) -> None:
    bench.forecast(bench.make_cohort("other", 100, True))


def thousand(bench: Bench) -> None:
    costs = [bench.forecast(bench.make_cohort(name, count, False))
             for name, count in [("twin", 100), ("thousand", 1000)]]
    seconds, memory = np.divide(costs[1], costs[0])
    print(f"  {seconds:.1f} times as long, in {memory:.2f} times the memory")


def blur(bench: Bench) -> None:
    """A single fit of D and the rate to two images of 2 mm, from finite volumes of 1 mm."""
    spread, rate, width, n_steps = 4, 0.7, 8, 128
    voxels, chance = Voxels(1), np.random.default_rng(3)
    c, step = 0.5 * voxels.bump((-28, -20, -15), 6), 4 / n_steps
    diffusion, growth = step * voxels.diffusion(spread, spread), np.expm1(rate * step)
    for name in ("first.nii", "second.nii"):
        for _ in range(n_steps):
            c += diffusion @ c
            c *= (1 + growth) / (1 + growth * c)
        image = np.zeros(COLIN.shape, "f4")
        image[voxels.inside] = c
        image = ndimage.gaussian_filter(image, width / np.sqrt(8 * np.log(2)))[::2, ::2, ::2]
        image += chance.normal(0, 0.02, image.shape)
        nibabel.save(nibabel.Nifti1Image(image, COLIN.affine @ np.diag([2, 2, 2, 1])),
                     bench.scratch / name)
    for assumed in (width, 0):
        output, seconds, _ = bench.fit(f"blur-{assumed}", {
            "Mesh/Agglomeration/Polytopes": 6000, "Model/Extracellular diffusion": "spread",
            "Constants/Values": "rate = 0.4, spread = 10", "Time stepping/End time": 8,
            "Initial condition/Value": "0.5 * exp(-((x+28)^2 + (y+20)^2 + (z+15)^2) / 72)",
            "Fit/Images": f"{bench.scratch / 'first.nii'}, {bench.scratch / 'second.nii'}",
            "Fit/Times": "4, 8", "Fit/Unknowns": "rate: 0.1..2; spread: 0.5..50",
            "Fit/Blur": assumed, "Cache/Directory": bench.scratch / "cache"})
        found = json.loads((output / "fit.json").read_text())["unknowns"]
        print(f"Fit/Blur = {assumed}: D {found['spread']['value'] / spread - 1:+.1%}, rate "
              f"{found['rate']['value'] / rate - 1:+.1%}; {seconds:.0f} s", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (given, twin, other, thousand, blur)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["given", "other", "thousand", "blur"])
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared")
    parser.add_argument("--keep", type=Path, help="keeps the fits, and takes the data from there")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--set", action="append", default=[], help="changes the model")
    arguments = parser.parse_args()
    MODEL.update(entry.split("=", 1) for entry in arguments.set)
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for name in arguments.parts:
            parts[name](Bench(arguments.data.resolve(), folder, arguments.ranks))


if __name__ == "__main__":
    main()
