"""Runs, studies and fits go through one engine, which treats every model and input alike."""

import json
import shutil

import nibabel
import numpy as np
import pytest

SPLIT = {"Time stepping/Scheme": "split Chebyshev", "Time stepping/Step": 0.25,
         "Output/Interval": 0}
SQUARE = {**SPLIT, "Mesh/Source": "box", "Mesh/Cells": 4, "Mesh/Upper corner": "20, 20"}
STRIP = {**SPLIT, "Mesh/Source": "box", "Mesh/Cells": "40, 20", "Mesh/Upper corner": "40, 20",
         "Mesh/Agglomeration/Method": "adapted", "Mesh/Agglomeration/Polytopes": 30,
         "Model/Extracellular diffusion": 4, "Initial condition/Value": "0.5*exp(-x^2/18)",
         "Time stepping/End time": 20}


def save(polyfk, name, values):
    kind = nibabel.Nifti1Pair if name.endswith(".hdr") else nibabel.Nifti1Image
    nibabel.save(kind(values, np.eye(4)), polyfk.directory / name)


@pytest.mark.parametrize("ranks", [2, 3, 5])
@pytest.mark.parametrize("rate", ["0.9", "r"])
def test_a_forest_is_agglomerated_though_some_ranks_have_nothing_to_merge(polyfk, ranks, rate):
    save(polyfk, "r.nii", np.ones((3, 3, 1), np.float32))
    command = polyfk.command({
        "Mesh/Source": "box", "Mesh/Cells": "2, 2", "Mesh/Refinements": 1,
        "Mesh/Agglomeration/Method": "adapted", "Mesh/Agglomeration/Polytopes": 15,
        "Constants/Images": "r = r.nii", "Model/Conversion rate": rate,
        "Initial condition/Value": "0.5*x"}, ranks=ranks, output="out")
    assert polyfk.execute(["timeout", "120", *command], "out", 0).summary["polytopes"] == 15


@pytest.mark.parametrize("scheme", ["split Chebyshev", "BDF2"])
@pytest.mark.parametrize("precision", ["single", "double"])
def test_a_linear_problem_gives_the_same_at_every_scale(polyfk, scheme, precision):
    def final(scale):
        summary = polyfk({
            **SQUARE, "Time stepping/Scheme": scheme, "Solver/Precision": precision,
            "Time stepping/End time": 2, "Model/Equation": "system", "Species/Names": "u",
            "Species/u/Reaction": "-u / 2", "Species/u/Extracellular diffusion": 8,
            "Species/u/Initial value": f"{scale} * (1 + cos(pi * x / 20) / 2)"}).summary
        return np.array([summary["mean"], summary["max"]]) / scale

    plain = final(1)
    assert plain[0] == pytest.approx(np.exp(-1), rel=0.01)
    for scale in [1e-300, 1e-160, 1e-40, 1e40, 1e99]:
        assert final(scale) == pytest.approx(plain, rel=1e-3), scale


def test_a_field_whose_square_would_overflow_is_refused(polyfk):
    assert "exceeds 1e100" in polyfk({**SQUARE, "Initial condition/Value": 1e300}, code=2).stderr


def test_a_field_may_decay_until_no_number_is_left(polyfk):
    run = polyfk({**SQUARE, "Initial condition/Value": "0.5*exp(-(x^2+y^2)/18)",
                  "Model/Clearance rate": 12, "Time stepping/End time": 80})
    means = run.column("statistics.csv", "mean")
    # Far below the capacity, the mean falls at the rate 12 - 0.9.
    assert np.log(means[100] / means[200]) / 25 == pytest.approx(11.1, rel=0.01)
    assert abs(means[-1]) < 1e-290


def test_every_model_follows_the_reaction_rule(polyfk):
    as_system = {"Model/Equation": "system", "Species/Names": "c",
                 "Species/c/Reaction": "abs(c) * (1 - c)",
                 "Species/c/Extracellular diffusion": 4}
    times = {rule: [polyfk({**STRIP, "Discretization/Reaction rule": rule, **model})
                    .summary["activation"]["mean"]
                    for model in [{}, {"Model/Clearance rate": 1e-12}, as_system]]
             for rule in ["sampled", "exact"]}
    apart = abs(times["sampled"][0] - times["exact"][0])
    assert apart > 1e-4
    for plain, *others in times.values():
        assert others == pytest.approx([plain, plain], abs=apart / 10)


@pytest.mark.parametrize("named, changed", [("r.hdr", "r.img"), ("r.img", "r.hdr")])
def test_a_resume_notices_a_change_in_either_file_of_an_image(polyfk, named, changed):
    save(polyfk, "r.hdr", np.ones((21, 21, 1), np.float32))
    other = nibabel.Nifti1Pair(np.full((21, 21, 1), 2, np.float32), np.diag([2, 2, 2, 1]))
    nibabel.save(other, polyfk.directory / "other.hdr")
    settings = {**SQUARE, "Constants/Images": f"r = {named}", "Model/Conversion rate": "r",
                "Initial condition/Value": 0.1}
    polyfk({**settings, "Time stepping/End time": 1}, output="out")
    polyfk({**settings, "Time stepping/End time": 2}, output="out", flags=["--resume"])
    shutil.copy(polyfk.directory / changed.replace("r.", "other.", 1), polyfk.directory / changed)
    run = polyfk({**settings, "Time stepping/End time": 3}, output="out", flags=["--resume"],
                 code=2)
    assert "Constants/Images" in run.stderr


def test_a_fit_ends_on_values_that_a_run_accepts(polyfk):
    """The data ask for a rate at which the step is too long for the reaction of p."""
    save(polyfk, "atlas.nii", np.repeat(np.arange(1, 7, dtype=np.uint8), 40).reshape(30, 8, 1))
    common = {**SPLIT, "Mesh/Source": "image", "Mesh/File": "atlas.nii", "Mesh/Slice": "z = 0",
              "Mesh/Agglomeration/Polytopes": 20, "Atlas/File": "atlas.nii",
              "Initial condition/Regions": 1, "Initial condition/Value": 0.2,
              "Time stepping/End time": 9, "Output/Interval": 3, "Atlas/Names": "names.txt"}
    (polyfk.directory / "names.txt").write_text("".join(f"{k} r{k}\n" for k in range(1, 7)))
    data = polyfk({**common, "Model/Conversion rate": 0.6, "Model/Extracellular diffusion": 4})
    model = {**common, "Time stepping/Scheme": "BDF2", "Model/Equation": "system",
             "Constants/Values": "rate = 0.2", "Species/Names": "p, q",
             "Species/p/Reaction": "20*rate*(1-p)", "Species/p/Initial value": 1,
             "Species/q/Reaction": "rate*p*abs(q)*(1-q)", "Species/q/Extracellular diffusion": 4}
    polyfk({**model, "Constants/Values": "rate = 0.6"}, code=2)
    command = polyfk.command({**model, "Fit/Table": data.directory / "regions_over_time.csv",
                              "Fit/Columns": "3, 6, 9", "Fit/Times": "3, 6, 9",
                              "Fit/Unknowns": "rate: 0.1..2"}, output="fit")
    fit = polyfk.execute([command[0], "fit", *command[1:]], "fit", 0)
    rate = json.loads((fit.directory / "fit.json").read_text())["unknowns"]["rate"]["value"]
    assert 0.2 < rate < 0.6
    polyfk({**model, "Constants/Values": f"rate = {rate}"})
