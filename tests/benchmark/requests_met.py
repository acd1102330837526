"""Requests and the error indicator on problems that hard_problems.py draws.

    /usr/bin/python3 tests/benchmark/requests_met.py [--first SEED] [--count N] [--keep FOLDER]
        [--program PROGRAM]

Each problem runs once with its request, and once without one on polytopes and steps that are drawn
too. The FOLDER of --keep saves the inputs, the logs and the independent solutions.
"""

import argparse
import json
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import meshio
import nibabel
import numpy as np

from hard_problems import HardProblem, draw

PROGRAM = Path(__file__).resolve().parents[2] / "build/polyfk"


@dataclass
class Outcome:
    """The error is NaN if there is no result. `claim` is the error that the run states."""

    error: float
    claim: float
    is_silent: bool


def activation_times(problem: HardProblem, directory: Path) -> Any:
    if problem.settings["Mesh/Source"] == "image":
        return nibabel.load(directory / "activation_time.nii.gz").get_fdata()
    times = np.concatenate(meshio.read(directory / "activation.vtu").cell_data["activation_time"])
    return times.reshape(problem.equations.tissues.shape, order="F")


def run(problem: HardProblem, truth: Any, settings: dict[str, Any], directory: Path,
        program: Path | str) -> Outcome:
    shutil.rmtree(directory, ignore_errors=True)
    file = directory.with_suffix(".prm")
    file.write_text("".join(f"set {name} = {value}\n"
                            for name, value in {**problem.settings, **settings}.items()))
    done = subprocess.run([program, file, "--output", directory], capture_output=True, text=True,
                          check=False)
    directory.with_suffix(".log").write_text(done.stdout + done.stderr)
    if done.returncode in (2, 3):
        return Outcome(np.nan, np.nan, False)
    done.check_returncode()
    summary = json.loads((directory / "summary.json").read_text())
    claim = summary["accuracy"]["activation_error"]
    has_warned = any(words in warning for warning in summary["warnings"]
                     for words in ("Activation error", "far narrower"))
    return Outcome(problem.error(activation_times(problem, directory), truth),
                   np.nan if claim is None else claim,
                   not has_warned and summary["accuracy"]["basis"] != "unknown")


def by_hand(problem: HardProblem, seed: int) -> dict[str, Any]:
    """What a user might choose."""
    random = np.random.default_rng([seed, 1])
    n_cells = np.count_nonzero(problem.equations.tissues)
    scheme, step = [("split Chebyshev", 2), ("split Chebyshev", 0.5), ("BDF3", 0.5),
                    ("semi-implicit Crank-Nicolson", 0.25)][random.integers(4)]
    return {"Mesh/Agglomeration/Method": random.choice(["adapted", "adapted", "metis"]),
            "Mesh/Agglomeration/Polytopes": n_cells // random.choice([1, 2, 4, 8, 16]),
            "Discretization/Degree": random.choice([1, 2, 2, 2, 3]),
            "Time stepping/Scheme": scheme,
            "Time stepping/Step": step * problem.step * problem.clock}


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--program", type=Path, default=PROGRAM)
    arguments = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(arguments.first, arguments.first + arguments.count):
            folder = (arguments.keep or Path(scratch)).resolve() / str(seed)
            folder.mkdir(parents=True, exist_ok=True)
            problem = draw(seed, folder)
            if not (folder / "truth.npy").exists():
                np.save(folder / "truth.npy", problem.truth())
            truth = np.load(folder / "truth.npy")
            start = time.monotonic()
            asked = run(problem, truth, {"Accuracy/Activation error": problem.request},
                        folder / "asked", arguments.program)
            seconds = time.monotonic() - start
            free = run(problem, truth, by_hand(problem, seed), folder / "by_hand",
                       arguments.program)
            rows.append([asked.error / problem.request, asked.is_silent,
                         free.error / free.claim, free.is_silent])
            print(f"{seed} {problem.name:34} request: error {rows[-1][0]:5.2f} and claim "
                  f"{asked.claim / problem.request:5.2f} times, {seconds:4.1f} s"
                  f"{'' if asked.is_silent else ', SAID'}; without: {rows[-1][2]:5.2f} times the "
                  f"indicator, {100 * free.error / np.nanmean(truth):5.2f} %"
                  f"{'' if free.is_silent else ', SAID'}", flush=True)
    excess, is_silent, surprise, is_unwarned = np.transpose(rows)
    print(f"Of {len(rows)} requests, {np.sum(excess <= 1)} are met, {np.sum(np.isnan(excess))} "
          f"refused, and {np.sum((is_silent == 0) & np.isfinite(excess))} warned of. The median "
          f"error is {np.nanmedian(excess):.2f} times the request, and the worst in silence "
          f"{excess[is_silent == 1].max():.2f} times.\nWithout a request, {is_unwarned.sum():.0f} "
          f"runs give no warning. Their error is {np.median(surprise[is_unwarned == 1]):.2f} times "
          f"the indicator in the median, and at worst "
          f"{surprise[is_unwarned == 1].max():.2f} times.")


if __name__ == "__main__":
    main()
