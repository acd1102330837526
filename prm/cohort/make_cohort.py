#!/usr/bin/env python3
"""Makes up the scans of 16 subjects for forecast.prm, in output/cohort_data/scans.csv.

    python3 make_cohort.py [PROGRAM=polyfk]

Each subject is a run of polyfk, with a rate and a start of their own. truth.csv has the rates.
"""

import csv
import random
import subprocess
import sys
import tempfile
from pathlib import Path

MODEL = Path(__file__).resolve().parent / "section.prm"
FOLDER = Path("output/cohort_data")
BASELINE, SCALE, NOISE = 1.1, 1.6, 0.03


def simulate(program: str, scratch: str, rate: float, start: str) -> list[dict[str, str]]:
    """The regional means of c, year after year."""
    settings = {"Constants/Values": f"rate = {rate}",
                "Initial condition/Value": start, "Time stepping/End time": 8,
                "Output/Interval": 1, "Cache/Directory": f"{scratch}/cache"}
    command = [program, str(MODEL), "--output", f"{scratch}/run"]
    for name, value in settings.items():
        command += ["--set", f"{name}={value}"]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    with open(f"{scratch}/run/regions_over_time.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def save(name: str, rows: list[dict[str, object]]) -> None:
    with open(FOLDER / name, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def main() -> None:
    program = sys.argv[1] if sys.argv[1:] else "polyfk"
    chance = random.Random(1)
    scans: list[dict[str, object]] = []
    truth: list[dict[str, object]] = []
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(1, 17):
            subject, age = f"S{number:02}", chance.randint(60, 80)
            rate = round(max(0, chance.gauss(0.2, 0.1)), 3)
            # A low level everywhere, and more around each hippocampus.
            start = f"{chance.uniform(0.02, 0.12):.3f}" + "".join(
                f" + {chance.uniform(0.1, 0.6):.3f} * exp(-((x + {x})^2 + (z + 18)^2) / 900)"
                for x in (-30, 30))
            means = simulate(program, scratch, rate, start)
            truth.append({"subject": subject, "rate": rate})
            year = 0
            for _ in range(chance.randint(3, 5)):
                scans.append({"subject": subject, "age": age + year, **{
                    region: round(BASELINE + SCALE * float(c) + chance.gauss(0, NOISE), 3)
                    for region, c in means[year].items() if region != "time"}})
                year += chance.randint(1, 2)
    FOLDER.mkdir(parents=True, exist_ok=True)
    save("scans.csv", scans)
    save("truth.csv", truth)
    print(f"{len(scans)} scans of {len(truth)} subjects are in {FOLDER / 'scans.csv'}.")


if __name__ == "__main__":
    main()
