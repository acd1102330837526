"""What step control gains, for doc/verification.md.

    step_control.py PROGRAM
"""
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
SECTION = "prm/brain_section.prm"
TIME_ORDER = "prm/verification/time_order.prm"
CRANK_NICOLSON = "semi-implicit Crank-Nicolson"
SCHEME = "Time stepping/Scheme"
STEP = "Time stepping/Step"
Settings = dict[str, object]


@dataclass
class Result:
    summary: dict[str, Any]
    times: Any

    def distance(self, other: "Result") -> Any:
        """In activation time, on the voxels that both runs activate after the start."""
        both = (self.times > 0) & (other.times > 0)
        return np.abs(self.times - other.times)[both]


def run(prm: str, settings: Settings) -> Result:
    with tempfile.TemporaryDirectory() as output:
        command = [sys.argv[1], str(ROOT / prm), "--output", output]
        for name, value in {"Output/Interval": 0, "Cache/Directory": CACHE, **settings}.items():
            command += ["--set", f"{name}={value}"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        image = Path(output, "activation_time.nii.gz")
        return Result(json.loads(Path(output, "summary.json").read_text()),
                      nibabel.load(image).get_fdata() if image.exists() else None)


def equal_fixed_steps(prm: str, scheme: str, controlled: Result, reference: Result) -> float:
    """How many fixed steps have the same error, by a power law through two runs."""
    counts = np.array([1, 1.25]) * controlled.summary["steps"]
    errors = [run(prm, {SCHEME: scheme, STEP: controlled.summary["time"] / count})
              .distance(reference).mean() for count in counts]
    line = np.polyfit(np.log(errors), np.log(counts), 1)
    return float(np.exp(np.polyval(line, np.log(controlled.distance(reference).mean()))))


def steps() -> None:
    errors = [run(TIME_ORDER, {"Study/Sweep": "", SCHEME: "BDF3", STEP: step})
              .summary["errors"]["l2"] for step in (0.02, 0.01, 0.005)]
    print("The order of BDF3:", np.round(-np.diff(np.log2(errors)), 2), flush=True)
    for prm in (SECTION, "tests/regression/brain_section_isotropic.prm",
                "tests/regression/brain_section_grey_white.prm"):
        reference = run(prm, {SCHEME: "BDF3", STEP: 0.02})
        for scheme, tolerance in [(CRANK_NICOLSON, 0.1), ("BDF3", 0.02), ("split Chebyshev", 0.1),
                                  ("split Chebyshev", 0.02)]:
            result = run(prm, {SCHEME: scheme, "Time stepping/Tolerance": tolerance})
            distance = result.distance(reference)
            print(f"{Path(prm).stem}, {scheme}, tolerance {tolerance}: error {distance.mean():.4f} "
                  f"(at most {distance.max():.3f}) in {result.summary['steps']} steps and "
                  f"{result.summary['rejected_steps']} rejected, against "
                  f"{equal_fixed_steps(prm, scheme, result, reference):.0f} fixed ones", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as CACHE:
        steps()
