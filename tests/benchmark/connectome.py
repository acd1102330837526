"""The figures of doc/connectomes.md. They need the folder of reference data.

    connectome.py [cost] [mice[:DIRECTION]] [tau[:NAME]] [--data DIR] [--keep DIR]

For cost, and for the mice's time, leave the machine idle.
"""
import argparse
import importlib
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
BRAIN = ROOT / "prm/whole_brain.prm"
APART = "Mesh/Agglomeration/Keep apart"

Settings = dict[str, Any]


def run(words: list[Any], settings: Settings, output: Path) -> Any:
    command = ["mpirun", "-np", "2", ROOT / "build/polyfk", *words, "--output", output]
    for key, value in settings.items():
        command += ["--set", f"{key}={value}"]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return json.loads((output / ("fit.json" if "fit" in words else "summary.json")).read_text())


def desikan_killiany(data: Path) -> Settings:
    return {"Atlas/File": data / "data/tau/desikan_killiany.nii.gz",
            "Atlas/Names": data / "data/tau/desikan_killiany.csv"}


def cost(data: Path, scratch: Path, _: list[str]) -> None:
    """The whole brain with the fibres of the reference, which has no transport."""
    common = {**desikan_killiany(data), "Cache/Directory": scratch / "cache", "Output/Interval": 0,
              "Model/Fibres/Source": "expression", "Model/Fibres/Direction": "0; -(z-0.5); y+15.5",
              "Time stepping/End time": 45}
    both = {APART: "regions", "Connectome/File": data / "data/connectome/chaggar_counts.csv",
            "Model/Transport rate": 0.01}
    reference = np.loadtxt(data / "reference/whole_brain_grey_white.csv", delimiter=",", skiprows=1)
    for apart in ("none", "regions"):
        run([BRAIN], {**common, APART: apart}, scratch / apart)
        image: Any = nibabel.load(scratch / apart / "activation_time.nii.gz")
        places = reference[:, :3]
        voxels = np.rint(nibabel.affines.apply_affine(np.linalg.inv(image.affine), places))
        errors = image.get_fdata()[tuple(voxels.astype(int).T)] - reference[:, 3]
        print(f"Keep apart = {apart}: a mean error of {np.abs(errors).mean():.3f}", flush=True)

    # By ten years no polytope rests yet, with transport or without.
    def seconds(settings: Settings) -> float:
        summary = run([BRAIN], {**common, "Time stepping/End time": 10, **settings},
                      scratch / "step")
        return float(summary["seconds"]["stepping"])

    ratios = [seconds(both) / seconds({}) for _ in range(5)]
    print(f"A step with both costs {statistics.median(ratios):.2f} times as much "
          f"({min(ratios):.2f} to {max(ratios):.2f})", flush=True)


def show(title: str, fit: Any) -> None:
    print(f"{title}: {fit['unknowns']}\n  {fit['verdict']}")
    for name, one in fit["mechanisms"].items():
        print(f"  {name}: {one['seeds']}; correlation {one['correlation']:.3f}, cross-validated "
              f"{one['cross_validated_correlation']:.3f}; error {one['rmse']:.3f}, "
              f"cross-validated {one['cross_validated_rmse']:.3f}", flush=True)


def mice(data: Path, scratch: Path, chosen: list[str]) -> None:
    sys.path.insert(0, str(data / "peer"))
    peer = importlib.import_module("voxel_fv")
    tissue, origin = peer.brain()
    unit = peer.solve(peer.coefficients("grey_white", tissue, origin), peer.SEED - origin, 1, 0.4,
                      peer.END["grey_white"])[1]
    folder = data / "data/mouse"
    files = {"Mesh/File": folder / "atlas.nii.gz", "Atlas/File": folder / "atlas.nii.gz",
             "Atlas/Names": folder / "atlas.csv", "Connectome/File": folder / "connectome.csv",
             "Fit/Table": folder / "synuclein.csv"}
    for direction in chosen or ["retrograde", "both", "anterograde"]:
        start = time.perf_counter()
        fit = run(["fit", ROOT / "prm/connectome/mouse.prm"],
                  {**files, "Connectome/Direction": direction}, scratch / direction)
        seconds = time.perf_counter() - start
        show(f"{direction}, in {seconds:.0f} s or {seconds / unit:.1f} runs on the voxels", fit)


def tau(data: Path, scratch: Path, chosen: list[str]) -> None:
    """The first fit of doc/fitting.md, with one pair of seeds."""
    folder = data / "data/connectome"
    common = {
        **desikan_killiany(data), "Cache/Directory": scratch / "cache",
        "Mesh/Agglomeration/Polytopes": 3000, "Model/Fibres/Source": "none",
        "Model/Axonal diffusion": 0, "Model/Extracellular diffusion": "spread",
        "Model/Conversion rate": 0.5, "Model/Transport rate": "rho",
        "Constants/Values": "spread = 30, rho = 0.3", "Time stepping/End time": 20,
        "Fit/Table": data / "data/tau/yonsei_suvr.csv", "Fit/Columns": "AD",
        "Fit/Baseline": "controls", "Fit/Times": "unknown", "Fit/Scale": "unknown",
        "Fit/Unknowns": "spread: 1..300; rho: 0.01..10", "Fit/Seeds": 1, "Fit/Background": "true",
        "Fit/Mirror seeds": "true"}
    cases: dict[str, Settings] = {
        "chaggar": {"Connectome/File": folder / "chaggar_counts.csv"},
        "enigma": {"Connectome/File": folder / "enigma_matrix.csv",
                   "Connectome/Names": folder / "enigma_labels.csv"},
        "raj": {"Connectome/File": folder / "raj_counts.csv"}}
    for name in chosen or cases:
        show(name, run(["fit", BRAIN], {**common, **cases[name]}, scratch / name))


def main() -> None:
    parts = {"cost": cost, "mice": mice, "tau": tau}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared")
    parser.add_argument("--keep", type=Path, help="keeps the runs there")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        for part in arguments.parts:
            name, *cases = part.split(":")
            parts[name](arguments.data.resolve(), folder, cases)


if __name__ == "__main__":
    main()
