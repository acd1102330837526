"""The error indicator and `Accuracy/Activation error` against the true error.

    /usr/bin/python3 tests/benchmark/accuracy.py [--data FOLDER] [--keep FOLDER]
        [--problems NAME,...] [--against PROGRAM] [PART ...]

The parts are indicator and requests; without any, both run. The FOLDER of --data has the voxel
solver in peer/. That of --keep saves the references for the next time. Everything runs on one
rank, and seconds are the processor's, for the whole process. Requests are also timed with the other
PROGRAM, if there is one.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from accuracy_problems import PROBLEMS, ROOT, Case, Result

# Methods, degrees and polytopes.
SECTIONS = [(method, degree, count) for method in ("adapted", "metis")
            for degree, count in [(1, 2500), (2, 500), (2, 1500), (3, 600), (4, 400)]]
BRAINS = {"brain": [("adapted", 1, 12000), ("adapted", 2, 4000), ("metis", 2, 5000)],
          "brain_wide": [("adapted", 2, 1500), ("metis", 1, 5000)],
          "brain_fibres": [("adapted", 1, 10000), ("adapted", 2, 4000), ("metis", 2, 10000),
                           ("adapted", 3, 2500)],
          "brain_fast": [("adapted", 2, 6000), ("metis", 1, 8000), ("adapted", 4, 2000)]}

# By whether the problem served the calibration, and by what is measured.
Ratios = dict[tuple[bool, str], list[float]]


def fixed(case: Case, method: str, degree: int, count: int, step: float) -> Result:
    """The step is that for the usual rate."""
    return case.run({"Mesh/Agglomeration/Method": method, "Mesh/Agglomeration/Polytopes": count,
                     "Discretization/Degree": degree, "Time stepping/Scheme": "split Chebyshev",
                     "Time stepping/Step": step / case.problem.rate})


def true_error(case: Case, result: Result) -> float:
    return float(np.abs(case.errors(result)).mean())


def indicator(case: Case, ratios: Ratios) -> None:
    for method, degree, count in BRAINS.get(case.problem.name, SECTIONS):
        result = fixed(case, method, degree, count, 0.25)
        error, figure = true_error(case, result), result.summary["activation"]["error_indicator"]
        print(f"  {count} {method} polytopes of degree {degree}: error {error:.3f}, indicator "
              f"{figure:.3f}, or {figure / error:.2f} times that", flush=True)
        if 0.05 <= error <= 2:
            ratios.setdefault((case.problem.calibrates, "indicator / error"), []).append(
                figure / error)


def requests(case: Case, ratios: Ratios, other: Path | None) -> None:
    for request in (0.5, 0.15):
        settings = {"Accuracy/Activation error": request}
        result = case.run(settings)
        summary: Any = result.summary
        error = true_error(case, result)
        found = {"error / request": error / request,
                 "measured error / error": summary["accuracy"]["activation_error"] / error}
        if other:
            found["seconds / the other's"] = result.seconds / case.run(settings, other).seconds
        print(f"  asked for {request}: {summary['polytopes']} polytopes of degree "
              f"{summary['degree']}, {summary['steps']} steps, {result.seconds:.1f} s; "
              + ", ".join(f"{name} {ratio:.2f}" for name, ratio in found.items()), flush=True)
        for name, ratio in found.items():
            ratios.setdefault((case.problem.calibrates, name), []).append(ratio)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared")
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--problems", default=",".join(problem.name for problem in PROBLEMS))
    parser.add_argument("--against", type=Path)
    arguments = parser.parse_args()
    parts: dict[str, Callable[[Case, Ratios], None]] = {
        "indicator": indicator,
        "requests": lambda case, ratios: requests(case, ratios, arguments.against)}
    problems = {problem.name: problem for problem in PROBLEMS}
    names = arguments.problems.split(",")
    if not (set(arguments.parts) <= set(parts) and set(names) <= set(problems)):
        parser.error(f"the parts are {', '.join(parts)}, and the problems {', '.join(problems)}")
    if not (arguments.data / "peer/voxel_fv.py").exists():
        parser.error(f"{arguments.data} has no peer/voxel_fv.py: name another folder with --data")

    ratios: Ratios = {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        folder.mkdir(exist_ok=True)
        for name in names:
            print(name, flush=True)
            case = Case(problems[name], arguments.data.resolve(), folder)
            for part in arguments.parts or parts:
                parts[part](case, ratios)
    for (calibrates, name), values in sorted(ratios.items()):
        print(f"{'Calibration' if calibrates else 'Held out'}, {name}: {len(values)} runs, from "
              f"{min(values):.2f} to {max(values):.2f}, median {np.median(values):.2f}")


if __name__ == "__main__":
    main()
