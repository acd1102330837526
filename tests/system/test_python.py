"""The Python package gives what the program does, from files and from memory."""

import io
import json
import os
import pickle
import re

import nibabel
import numpy as np
import pandas as pd
import PIL.Image
import pytest

from python_case import AFFINE, NAMES, SETTINGS, as_files, images, package, tissue

# The split scheme has single precision, and a constant that stays a variable changes its rounding.
SAME = {"rtol": 2e-5, "atol": 2e-5}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")


@pytest.fixture(scope="module")
def problem():
    names = pd.DataFrame({"label": range(1, 9), "name": NAMES})
    return package.Problem({**SETTINGS, **images(), "Atlas/Names": names})


def assert_same_image(image, expected):
    assert np.isfinite(expected.get_fdata()).sum() > 100
    np.testing.assert_allclose(image.get_fdata(), expected.get_fdata(), **SAME)
    np.testing.assert_array_equal(image.affine, expected.affine)
    assert image.header.get_xyzt_units() == expected.header.get_xyzt_units()


def test_a_run_is_the_programs_from_files_and_from_memory(polyfk, tmp_path):
    more = {"Output/Concentration images": True, "Output/Probes": "0, 8, 5; 3, 9, 6"}
    files = as_files({**SETTINGS, **images(), **more}, tmp_path)
    expected = polyfk({**files, "Constants/Values/rate": 1.1, "Constants/Values/spread": 3})
    for settings in [files, {**files, **images(), "Output/Probes": [(0, 8, 5), (3, 9, 6)]}]:
        problem = package.Problem(tmp_path / "empty.prm", settings)
        problem.run(rate=0.4, spread=1)
        result = problem.run(rate=1.1, spread=3)
        assert_same_image(result.activation_time, expected.activation_image())
        assert result.snapshot_times == [0, 3.5, 7, 10.5, 14]
        assert_same_image(result.concentration(7), nibabel.load(
            expected.directory / "solution/concentration_0002.nii.gz"))
        assert {f"{name}.csv" for name in result.tables} == {
            file.name for file in expected.directory.glob("*.csv")}
        for name, table in result.tables.items():
            pd.testing.assert_frame_equal(
                table, pd.read_csv(expected.directory / f"{name}.csv", dtype={"name": str}),
                check_dtype=False, **SAME)
        assert result.summary.keys() == expected.summary.keys()
        assert result.summary["activation"] == pytest.approx(expected.summary["activation"], 1e-3)
    assert os.listdir() == []


def scaled(tmp_path):
    image = nibabel.Nifti1Image(((tissue() - 10) * 2).astype("i2"), AFFINE)
    image.header.set_slope_inter(0.5, 10)
    return image


def in_micrometres(tmp_path):
    image = nibabel.Nifti1Image(tissue(), np.diag([1000, 1000, 1000, 1]) @ AFFINE)
    image.header.set_xyzt_units("micron")
    return image


FORMS = {
    "strided": lambda _: nibabel.Nifti1Image(tissue().repeat(2, 1)[:, ::2], AFFINE),
    "big-endian": lambda _: nibabel.Nifti1Image(tissue().astype(">i2"), AFFINE),
    "turned": lambda _: images()["Mesh/File"].as_reoriented([[2, -1], [0, 1], [1, -1]]),
    "scaled": scaled,
    "micrometres": in_micrometres,
    "MGH": lambda _: nibabel.MGHImage(tissue().astype("f4"), AFFINE),
    "NIfTI-2": lambda _: nibabel.Nifti2Image(tissue()[..., None].astype("u1"), AFFINE),
    "pair": lambda _: nibabel.Nifti1Pair(tissue(), AFFINE)}


@pytest.mark.parametrize("form", FORMS)
def test_an_image_of_any_form_gives_what_its_saved_file_does(form, polyfk, tmp_path):
    image = FORMS[form](tmp_path)
    from_memory = package.Problem({**SETTINGS, "Mesh/File": image}).run()
    assert image.get_filename() is None
    files = as_files({**SETTINGS, "Mesh/File": image}, tmp_path)
    loaded = package.Problem({**SETTINGS, "Mesh/File": nibabel.load(files["Mesh/File"])}).run()
    expected = polyfk(files)
    for result in [from_memory, loaded]:
        assert result.summary["fine_cells"] == np.count_nonzero(tissue())
        assert_same_image(result.activation_time, expected.activation_image())


def test_tables_maps_and_a_connectome_come_from_memory(polyfk, tmp_path):
    weights = np.random.default_rng(1).random((8, 8))
    capacity = pd.Series(np.linspace(1, 1.2, 8), pd.Index(range(1, 9), name="label"))
    gene = nibabel.Nifti1Image(tissue() / 200, AFFINE)
    np.savetxt(tmp_path / "weights.csv", weights, delimiter=",")
    (tmp_path / "capacity.csv").write_text(
        "label,capacity\n" + "".join(f"{label},{value}\n" for label, value in capacity.items()))
    nibabel.save(gene, tmp_path / "gene.nii")
    settings = as_files({**SETTINGS, **images(), "Model/Transport rate": 0.2,
                         "Connectome/Direction": "retrograde", "Model/Conversion rate": "gene",
                         "Model/Capacity": "capacity"}, tmp_path)
    expected = polyfk({**settings, "Connectome/File": "weights.csv",
                       "Constants/Images": "gene = gene.nii",
                       "Constants/Tables": "capacity = capacity.csv"}).activation_image()
    shuffled = pd.DataFrame(weights, range(1, 9), range(1, 9)).iloc[::-1, ::-1]
    filtered = pd.DataFrame({"label": range(9), "capacity": [5, *capacity]}).iloc[:0:-1]
    for more in [{"Connectome/File": weights, "Constants/Images/gene": gene,
                  "Constants/Tables/capacity": capacity},
                 {"Connectome/File": shuffled, "Constants/Images": {"gene": gene},
                  "Constants/Tables": {"capacity": filtered}}]:
        assert_same_image(package.Problem({**settings, **more}).run().activation_time, expected)


def test_a_system_on_a_mesh_gives_arrays_by_cell(polyfk):
    settings = {"Mesh/Source": "voronoi", "Model/Equation": "system", "Species/Names": "q, p",
                "Species/q/Initial value": "0.9 * exp(-20 * x^2)", "Species/p/Initial value": 1,
                "Species/q/Reaction": "q * (1 - q)", "Species/p/Reaction": "-p / 2",
                "Species/q/Extracellular diffusion": 0.02, "Time stepping/End time": 6,
                "Time stepping/Step": 0.05, "Output/Estimate error": True}
    result, expected = package.Problem(settings).run(), polyfk(settings)
    assert 0.1 < np.isfinite(result.activation_time).mean()
    np.testing.assert_allclose(result.activation_time, expected.activation_times(), **SAME)
    np.testing.assert_allclose(result.concentration(2, "p"), np.exp(-1), rtol=1e-3)
    assert np.nanmean(abs(result.activation_time_error)) == pytest.approx(
        expected.summary["activation"]["estimated_error"], rel=0.3)


def test_a_request_for_an_accuracy_is_met_as_by_the_program(polyfk, tmp_path):
    settings = as_files({**SETTINGS, **images(), "Accuracy/Activation error": 0.3}, tmp_path)
    del settings["Mesh/Agglomeration/Polytopes"], settings["Time stepping/Step"]
    result = package.Problem(settings).run(rate=1.2)
    assert_same_image(result.activation_time,
                      polyfk({**settings, "Constants/Values/rate": 1.2}).activation_image())


def names_in(directory):
    return {str(file.relative_to(directory)) for file in directory.rglob("*")
            if "from_memory" not in file.parts}


def test_a_saved_result_has_the_programs_files_and_can_be_repeated(polyfk, tmp_path):
    result = package.Problem({**SETTINGS, **images()}).run(rate=1.1)
    result.save(tmp_path / "saved")
    again = polyfk(prm="saved/parameters.prm")
    assert_same_image(result.activation_time, again.activation_image())
    assert_same_image(nibabel.load(tmp_path / "saved/activation_time.nii.gz"),
                      again.activation_image())
    assert "report.html" in names_in(again.directory) == names_in(tmp_path / "saved")

    result.save(tmp_path / "saved")
    assert_same_image(polyfk(prm="saved/previous-1/parameters.prm").activation_image(),
                      again.activation_image())


def test_saving_refuses_an_input_that_has_changed(tmp_path):
    files = as_files({**SETTINGS, **images()}, tmp_path)
    result = package.Problem(files).run()
    nibabel.save(nibabel.Nifti1Image(tissue()[1:], AFFINE), files["Mesh/File"])
    with pytest.raises(package.InputError, match="has changed"):
        result.save("saved")
    assert os.listdir() == []


def test_a_problem_keeps_its_files_when_the_directory_changes(tmp_path):
    nibabel.save(images()["Mesh/File"], "brain.nii")
    problem = package.Problem({**SETTINGS, "Mesh/File": "brain.nii"})
    os.chdir(tmp_path)
    assert problem.run(rate=1).summary["fine_cells"] == np.count_nonzero(tissue())


def test_names_stay_text_and_a_notebook_gets_the_map(problem):
    result = problem.run()
    assert problem.region_names == NAMES == list(result.regions_over_time)[1:]
    assert list(result.regions.sort_values("label")["name"]) == NAMES
    picture = PIL.Image.open(io.BytesIO(result._repr_png_())).convert("RGB")
    assert len(picture.getcolors(1 << 24)) > 50


def test_an_ensemble_has_the_curves_of_single_runs_on_any_number_of_cores(problem):
    random = np.random.default_rng(2)
    members = pd.DataFrame({"rate": random.uniform(0.3, 1, 40), "spread": random.uniform(1, 6, 40)})
    means = problem.regional_means(members, [7, 3.5], n_jobs=3)
    assert means.shape == (40, 2, 8)
    np.testing.assert_array_equal(means, problem.regional_means(members, [7, 3.5], n_jobs=1))
    for k in [0, 17, 39]:
        curves = problem.run(**members.loc[k]).regions_over_time.set_index("time")
        np.testing.assert_allclose(means[k], curves.loc[[7, 3.5]], rtol=0, atol=3e-4)
    assert problem.regional_means({"rate": []}, [1]).shape == (0, 1, 8)


def test_derivatives_follow_the_logistic_curve():
    problem = package.Problem({**SETTINGS, **images(), "Model/Conversion rate": "rate",
                               "Initial condition/Value": 0.1})
    rates, times = np.linspace(0.2, 1, 11), np.array([2, 5])
    means, slopes = problem.regional_means({"spread": 3, "rate": rates}, times, derivatives=True)
    exact = 1 / (1 + 9 * np.exp(-np.outer(rates, times)))[..., None] + np.zeros(8)
    np.testing.assert_allclose(means, exact, rtol=0, atol=1e-4)
    np.testing.assert_allclose(slopes["rate"], times[:, None] * exact * (1 - exact), rtol=2e-3)
    np.testing.assert_allclose(slopes["spread"], 0, atol=1e-4)


def test_a_member_that_fails_gives_nan_and_a_warning_and_a_run_raises():
    problem = package.Problem({**SETTINGS, **images(), "Model/Equation": "FK",
                               "Constants/Values": {"rate": 0.9, "spread": 2, "start": 0.1},
                               "Initial condition/Value": "start"})
    members = {"start": [0.1] * 20 + [-0.5, 0.1], "spread": [2] * 21 + [-1]}
    with pytest.warns(package.ModelWarning) as heard:
        means = problem.regional_means(members, [14], n_jobs=2)
    assert np.isnan(means[20:]).all() and (means[:20] > 0.9).all()
    first, second = (str(warning.message) for warning in heard)
    assert "Member 20: The solution diverged" in first and heard[0].filename == __file__
    assert "Member 21: Model/Extracellular diffusion" in second
    with pytest.raises(package.Divergence, match="The solution diverged") as raised:
        problem.run(start=-0.5)
    assert raised.value.result.summary["status"] == "diverged"


@pytest.mark.parametrize("bad", [{"Model/Conversion rat": 1}, {"Time stepping/Step": -1},
                                 {"Mesh/Tissues": "grey: 300..400"}, {"Atlas/File": "/no.nii"},
                                 {"Model/Conversion rate": "whte: 1"}])
def test_bad_input_has_the_programs_message(bad, polyfk, tmp_path):
    settings = {**as_files({**SETTINGS, **images()}, tmp_path), **bad}
    with pytest.raises(package.InputError) as raised:
        package.Problem(settings)
    assert str(raised.value) == polyfk(settings, code=2).stderr.removeprefix("--set: ").strip()


def test_warnings_are_the_programs(polyfk, tmp_path):
    settings = {**SETTINGS, "Mesh/File": nibabel.Nifti1Image(tissue(), None),
                "Solver/Method": "direct"}
    with pytest.warns(package.ModelWarning) as heard:
        package.Problem(settings).run()
    expected = polyfk(as_files(settings, tmp_path)).summary["warnings"]
    assert len(expected) >= 2
    assert {re.sub(r"^\S*\.nii\S*", "", str(warning.message)) for warning in heard} == {
        re.sub(r"^--set: |^\S*\.nii", "", text) for text in expected}


@pytest.mark.parametrize("call, words", [
    (lambda p: p.run(rat=1), 'Did you mean "rate"'),
    (lambda p: p.run(rate=[1, 2]), "one finite number"),
    (lambda p: p.run(spread=-1), "Model/Extracellular diffusion"),
    (lambda p: p.run().concentration(2), "them at 0, 3.5, 7"),
    (lambda p: p.run().concentration(7, "tau"), "no species"),
    (lambda p: p.run().save("/dev/null/out"), "cannot be used"),
    (lambda p: p.run().save("out "), "no space"),
    (lambda p: p.regional_means({"rat": [1]}, [1]), 'Did you mean "rate"'),
    (lambda p: p.regional_means({"rate": [1, np.nan]}, [1]), "finite"),
    (lambda p: p.regional_means({"rate": [[1]]}, [1]), "flat list"),
    (lambda p: p.regional_means({"spread": [-1]}, [1]), "Model/Extracellular diffusion"),
    (lambda p: p.regional_means({"rate": [1, 2], "spread": [1, 2, 3]}, [1]), "2 and 3 values"),
    (lambda p: p.regional_means({"rate": [1]}, [15]), "End time is 14"),
    (lambda p: p.regional_means({"rate": [1]}, [1], n_jobs=0), "n_jobs"),
    (lambda _: package.Problem().region_names, "Atlas/File is empty"),
    (lambda _: package.Problem("missing.prm"), "missing.prm"),
    (lambda _: package.Problem({"Mesh/File": tissue()}), "nibabel image"),
    (lambda _: package.Problem({"Mesh/File": None}), "NoneType"),
    (lambda _: package.Problem({"Study/Sweep": "Discretization/Degree = 1 | 2"}), "a loop"),
    (lambda _: package.Problem({**SETTINGS, "Mesh/File": pd.DataFrame([[1]])}), "needs an image"),
    (lambda _: package.Problem({"Mesh/File": nibabel.Nifti1Image(tissue() * 1j, AFFINE)}), "real"),
    (lambda _: package.fit({**SETTINGS, **images()}), "Fit/")])
def test_a_bad_call_raises_and_leaves_the_problem_whole(call, words, problem):
    before = problem.regional_means({}, [7])
    with pytest.raises(package.InputError, match=words):
        call(problem)
    np.testing.assert_array_equal(problem.regional_means({}, [7]), before)


def test_a_fit_is_the_programs_from_files_and_from_memory(polyfk, tmp_path):
    data = package.Problem({**SETTINGS, **images()}).run(rate=0.6, spread=3).regions_over_time
    data.iloc[:, 1:] += np.random.default_rng(3).normal(0, 0.01, (5, 8))
    data.to_csv(tmp_path / "data.csv", index=False)
    files = as_files({**SETTINGS, **images(), "Fit/Table": tmp_path / "data.csv",
                      "Fit/Columns": "3.5, 7", "Fit/Times": "3.5, 7",
                      "Fit/Unknowns": "rate: 0.1..2; spread: 1..9"}, tmp_path)
    expected = polyfk.raw("fit", *polyfk.command(files, output="fit")[1:], output="fit").directory
    summary = json.loads((expected / "fit.json").read_text())
    assert summary["unknowns"]["rate"]["value"] == pytest.approx(0.6, 0.05)
    for more in [{}, {**images(), "Fit/Table": data, "Fit/Times": [3.5, 7],
                      "Fit/Unknowns": {"rate": (0.1, 2), "spread": (1, 9)}}]:
        found = pickle.loads(pickle.dumps(package.fit({**files, **more})))
        assert found.summary["unknowns"] == summary["unknowns"]
        pd.testing.assert_frame_equal(
            found.fit, pd.read_csv(expected / "fit.csv", dtype={"name": str, "column": str}))
    assert os.listdir() == []
    assert found._repr_png_() == (expected / "pictures/forecast.png").read_bytes()

    found.save(tmp_path / "saved")
    assert names_in(tmp_path / "saved") == {
        name for name in names_in(expected) if "checkpoints" not in name}
    best = polyfk.raw("saved/fitted.prm", output="saved/fitted").rows("regions_over_time.csv")[-1]
    last = found.fit[found.fit["column"] == "7"]
    assert [float(best[name]) for name in last["name"]] == pytest.approx(list(last["fitted"]), 1e-4)


def test_a_cohort_is_the_programs_with_its_scans_in_memory(polyfk, tmp_path):
    settings = {**SETTINGS, **images(), "Time stepping/End time": 4, "Output/Interval": 2}
    problem = package.Problem(settings)
    scans = pd.DataFrame([{"subject": f"00{k}", "age": 70 + time, "image": run.concentration(time)}
                          for k, run in enumerate(problem.run(rate=a) for a in (0.4, 0.6, 0.7, 0.9))
                          for time in (0, 2, 4)])
    on_disk = scans.assign(image=as_files(dict(scans["image"]), tmp_path).values())
    on_disk.to_csv(tmp_path / "scans.csv", index=False)
    del settings["Initial condition/Value"]
    settings |= {"Fit/Unknowns": "rate: 0.1..2", "Cohort/Forecast": 1,
                 "Cohort/Forecast images": True}
    (tmp_path / "model").mkdir()
    files = as_files({**settings, "Cohort/Table": "scans.csv"}, tmp_path / "model")
    expected = polyfk.raw("fit", *polyfk.command(files, output="fit")[1:], output="fit").directory

    found = package.fit({**settings, "Cohort/Table": scans})
    assert os.listdir() == []
    for name in ["subjects", "forecast"]:
        pd.testing.assert_frame_equal(getattr(found, name), pd.read_csv(
            expected / f"{name}.csv", dtype={"subject": str, "name": str}), check_dtype=False)
    assert found.subjects["rate"].is_monotonic_increasing and len(found.subjects) == 4
    assert_same_image(found.forecast_images["003_75"],
                      nibabel.load(expected / "forecast_images/003_75.nii.gz"))
    assert found._repr_png_().startswith(b"\x89PNG")
    found.save(tmp_path / "saved")
    polyfk.raw("fit", "saved/parameters.prm", "--check", "--output", "again")
