"""What clearance, a capacity and a second species cost on the whole brain, from the cache.

    systems.py PROGRAM [EARLIER_PROGRAM]

The cases take turns, five times over, on two ranks. Each figure is a median of the seconds of
set-up and stepping, and each ratio a median of the ratios within a turn.
"""
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

BRAIN = Path(__file__).resolve().parents[2] / "prm" / "whole_brain.prm"
DIFFUSION = {"Extracellular diffusion": "8", "Axonal diffusion": "grey: 0; white: 80"}
CASES: dict[str, dict[str, str]] = {
    "SFK": {},
    "Clearance rate = 1e-12": {"Model/Clearance rate": "1e-12"},
    "Capacity from a table": {
        "Atlas/File": "aal.nii.gz", "Constants/Tables": "room = room.csv",
        "Constants/Elsewhere": "room = 1", "Model/Capacity": "room"},
    "Heterodimer": {
        "Model/Equation": "system", "Species/Names": "p, q", "Species/Observed": "q",
        "Species/p/Reaction": "1 - p/2 - p*q/2", "Species/p/Initial value": "2",
        "Species/q/Reaction": "p*abs(q)/2 - q/2",
        **{f"Species/{name}/{key}": value for name in "pq" for key, value in DIFFUSION.items()}},
}


def run(program: str, settings: dict[str, str], folder: Path) -> tuple[float, float]:
    """The seconds and the mean activation time."""
    command = ["mpirun", "-np", "2", str(Path(program).resolve()), str(BRAIN), "--output", "out"]
    for name, value in {"Cache/Directory": "cache", "Output/Interval": "0", **settings}.items():
        command += ["--set", f"{name}={value}"]
    subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    summary = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))
    seconds = summary["seconds"]
    return seconds["setup"] + seconds["stepping"], summary["activation"]["mean"]


def main() -> None:
    cases = [(label, sys.argv[1], settings) for label, settings in CASES.items()]
    cases += [("SFK, earlier program", earlier, {}) for earlier in sys.argv[2:]]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "room.csv").write_text(
            "label,room\n" + "".join(f"{k},{1 + (k % 5) / 10}\n" for k in range(1, 117)))
        for program in sys.argv[1:]:
            run(program, {"Time stepping/End time": "0.5"}, folder)
        turns = [[run(program, settings, folder) for _, program, settings in cases]
                 for _ in range(5)]
    for k, (label, _, _) in enumerate(cases):
        print(f"{label:24} {statistics.median(turn[k][0] for turn in turns):5.2f} s, ratio "
              f"{statistics.median(turn[k][0] / turn[0][0] for turn in turns):.2f}, "
              f"mean activation time {turns[0][k][1]:.7f}")


if __name__ == "__main__":
    main()
