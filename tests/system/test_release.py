"""The parameter files and the tutorial steps of each release give what they gave."""

import hashlib
import json

import pytest

from conftest import ROOT
from regression import look_up

pytestmark = pytest.mark.slow

FIRST = ROOT / "tests" / "release"
SECOND = FIRST / "second"
EXPECTED = {release: json.loads((release / "expected.json").read_text(encoding="utf-8"))
            for release in [FIRST, SECOND]}
# These differ from the first release's whole brain only in their seeds.
REPEATS = ["prm/alpha_synuclein.prm", "prm/tau.prm"]


@pytest.mark.parametrize("release, name", [
    pytest.param(release, name, id=f"{release.name}/{name}",
                 marks=[pytest.mark.heavy] if name in REPEATS else [])
    for release, expected in EXPECTED.items() for name in expected["runs"]])
def test_a_parameter_file_gives_what_it_gave(polyfk, release, name):
    case = EXPECTED[release]["runs"][name]
    summary = polyfk(case["settings"], prm=release / name).summary
    found = {path: look_up(summary, path) for path in case["expect"]}
    # The second release steps in single precision, which rounds otherwise on other processors.
    assert found == pytest.approx(case["expect"], rel=1e-6 if release == FIRST else 1e-4)


def test_a_released_request_is_met_by_the_present_choice(polyfk):
    """Its figures are pinned with the discretisation that its release chose."""
    case = EXPECTED[SECOND]["runs"]["prm/own_image.prm"]
    free = {path: value for path, value in case["settings"].items()
            if not path.endswith(("Polytopes", "Degree", "Tolerance"))}
    summary = polyfk(free, prm=SECOND / "prm/own_image.prm").summary
    assert abs(summary["activation"]["mean"] - case["expect"]["activation/mean"]) < 0.2
    assert summary["accuracy"]["activation_error"] <= 0.2


@pytest.mark.parametrize("release", EXPECTED, ids=["first", "second"])
def test_the_released_files_are_unchanged(release):
    """test_package.py runs the steps. Editing one of these files would hide a broken promise."""
    sums = EXPECTED[release]["sha256"]
    assert {ROOT / name for name in sums} > set((release / "prm").rglob("*.prm"))
    assert {name: hashlib.sha256((ROOT / name).read_bytes().replace(b"\r\n", b"\n")).hexdigest()
            for name in sums} == sums
