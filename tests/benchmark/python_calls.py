"""What a call from Python costs, on the whole brain with 3,000 polytopes and 40 steps.

    /usr/bin/python3 tests/benchmark/python_calls.py [--data FOLDER] [--members N] [PART ...]

The parts are call and members; without any, both run. FOLDER has the voxel solver in peer/. The
members and the peer are timed in CPU seconds, summed over the cores.
"""

import argparse
import importlib
import os
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
SETTINGS = {"Mesh/Agglomeration/Polytopes": 3000, "Constants/Values": "rate = 0.9, spread = 8",
            "Model/Extracellular diffusion": "spread",
            "Model/Axonal diffusion": "grey: 0; white: 10 * spread",
            "Model/Conversion rate": "grey: rate / 2; white: rate",
            "Atlas/File": "aal.nii.gz", "Time stepping/Step": 0.5, "Time stepping/End time": 20}
TIMES = [10, 20]


def cpu_seconds(work: Callable[[], object]) -> float:
    before = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - before


def call(problem: Any) -> None:
    """Each ratio is within one call, or between neighbouring ones, and so suits a busy machine."""
    rows = []
    for rate in np.linspace(0.8, 1, 10):
        start = time.perf_counter()
        result = problem.run(rate=rate, spread=8)
        returned = time.perf_counter() - start
        _ = result.activation_time, result.regions, result.regions_over_time
        converted = time.perf_counter() - start
        seconds = result.summary["seconds"]
        engine = seconds["stepping"] + seconds["output"]
        start = time.perf_counter()
        problem.regional_means({"rate": rate, "spread": 8}, TIMES)
        member = time.perf_counter() - start
        rows.append((seconds["stepping"], seconds["output"], returned / engine, converted / engine,
                     member / seconds["stepping"]))
    # The first call makes the rules and the projection, which are then kept.
    stepping, observing, *ratios = (statistics.median(column) for column in zip(*rows[1:]))
    print(f"The engine steps for {stepping:.2f} s, and finds activation times and tables in "
          f"{observing:.2f} s.\nrun() takes {ratios[0]:.3f} of that time, and {ratios[1]:.3f} with "
          f"its image and tables.\nregional_means() for one member takes {ratios[2]:.3f} of the "
          "stepping.", flush=True)


def peer_seconds(data: Path) -> float:
    """On one thread. A run on a few voxels tells how long its compiler takes."""
    os.environ["OMP_NUM_THREADS"] = "1"
    sys.path.insert(0, str(data / "peer"))
    peer = importlib.import_module("voxel_fv")
    tissue, origin = peer.brain()
    table = peer.coefficients("grey_white", tissue, origin)

    def solve(part: Any, end: float) -> float:
        before = sum(os.times()[2:4])
        peer.solve(part, peer.SEED - origin, 1, 0.4, end)
        return sum(os.times()[2:4]) - before

    return solve(table, peer.END["grey_white"]) - solve(table[60:64, 100:104, 100:104], 0.4)


def megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def members(problem: Any, count: int, data: Path) -> None:
    random = np.random.default_rng(1)

    def run(size: int) -> None:
        means = problem.regional_means({"rate": 0.5 * 2.4 ** random.random(size),
                                        "spread": 4 * 4 ** random.random(size)}, TIMES)
        if not np.isfinite(means).all():
            sys.exit("A member has failed.")

    run(16)
    for size in (count // 10, count):
        start = time.perf_counter()
        seconds = cpu_seconds(lambda: run(size))
        workers = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
        print(f"{size} members take {seconds:.1f} s, or {seconds / size:.3f} s each, and "
              f"{time.perf_counter() - start:.0f} s on the clock. Python then holds "
              f"{megabytes():.0f} MB, and a worker had at most {workers:.0f} MB.", flush=True)
    peer = peer_seconds(data)
    print(f"The voxel peer takes {peer:.1f} s, so 10,000 members take "
          f"{10000 * seconds / count / peer:.1f} of its runs.")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared")
    parser.add_argument("--members", type=int, default=10000)
    arguments = parser.parse_args()
    parts = arguments.parts or ["call", "members"]
    if not set(parts) <= {"call", "members"} or arguments.members < 10:
        parser.error("the parts are call and members, and there must be at least 10 members")
    if "members" in parts and not (arguments.data / "peer/voxel_fv.py").exists():
        parser.error(f"{arguments.data} has no peer/voxel_fv.py: name another folder with --data")

    sys.path.insert(0, str(ROOT / "build/python"))
    polyfk = importlib.import_module("polyfk")
    warnings.simplefilter("ignore", polyfk.ModelWarning)
    problem = polyfk.Problem(ROOT / "prm/whole_brain.prm", SETTINGS, progress=False)
    if "call" in parts:
        call(problem)
    if "members" in parts:
        members(problem, arguments.members, arguments.data.resolve())


if __name__ == "__main__":
    main()
