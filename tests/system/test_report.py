"""report.html and its pictures, as a browser and an image reader see them."""

import base64
import csv
import io
import json
import os
import re
import shutil

import nibabel
import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

AWKWARD_NAMES = ["<script>alert(1)</script>", "=1+1", 'a,"b"']

FRONT = {"Mesh/Cells": 60, "Model/Extracellular diffusion": 0.005, "Time stepping/Step": 0.1,
         "Time stepping/End time": 10, "Initial condition/Value": "exp(-20*(x^2 + y^2))",
         "Output/Interval": 0}

# Under FK the negative dip grows without bound, and fastest at its centre.
DIP = {"Mesh/Source": "box", "Model/Equation": "FK", "Model/Extracellular diffusion": 1e-4,
       "Time stepping/End time": 3, "Output/Interval": 0}


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                 "disable-background-networking", "disable-component-update",
                 f"user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument("--" + flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    yield driver
    driver.quit()


def open_report(browser, run, width=1100):
    """Opens the page, which must be small, silent, self-contained and no wider than the screen."""
    page = run.directory / "report.html"
    assert page.stat().st_size < 10e6
    browser.get("about:blank")
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                            {"width": width, "height": 900, "deviceScaleFactor": 1,
                             "mobile": False})
    for log in ["browser", "performance"]:
        browser.get_log(log)
    browser.get(page.as_uri())

    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [event["params"]["request"]["url"] for event in events
                if event["method"] == "Network.requestWillBeSent"]
    assert [url for url in requests if not url.startswith("data:")] == [page.as_uri()]
    assert browser.execute_script("return [...document.images].every(i => i.naturalWidth > 0)")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width


def texts(browser, selector):
    return [part.get_attribute("textContent")
            for part in browser.find_elements(By.CSS_SELECTOR, selector)]


def planes(run, title):
    """The page's pictures of that title, as arrays of RGB."""
    page = (run.directory / "report.html").read_text(encoding="utf-8")
    found = re.findall(f"<img alt='{re.escape(title)}[^>]*base64,([^']*)'", page)
    return [np.array(Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB"), dtype=int)
            for data in found]


def centre_of(mask):
    """From the left and from the bottom, as fractions of the picture."""
    rows, columns = np.nonzero(mask)
    return (columns.mean() + 0.5) / mask.shape[1], 1 - (rows.mean() + 0.5) / mask.shape[0]


@pytest.fixture(scope="module")
def ball_settings(shared_polyfk):
    """A ball, stored with its first axis towards the left. The seed is right, anterior and low."""
    affine = np.diag([-2.0, 2, 2, 1])
    affine[:3, 3] = [20, -20, -20]
    x, y, z = nibabel.affines.apply_affine(affine, np.indices((21, 21, 21)).T).T
    for name, values in [("ball", x**2 + y**2 + z**2 < 400),
                         ("atlas", np.digitize(x, [-5, 5]) + 1)]:
        nibabel.save(nibabel.Nifti1Image(values.astype(np.uint8), affine),
                     shared_polyfk.directory / f"{name}.nii")
    with open(shared_polyfk.directory / "names.csv", "w", newline="") as file:
        csv.writer(file).writerows([("label", "name"), *enumerate(AWKWARD_NAMES, 1)])
    return {"Mesh/Source": "image", "Mesh/File": "ball.nii", "Mesh/Agglomeration/Polytopes": 80,
            "Atlas/File": "atlas.nii", "Atlas/Names": "names.csv",
            "Model/Extracellular diffusion": 8, "Time stepping/Step": 0.1,
            "Initial condition/Value": "exp(-((x - 10)^2 + (y - 8)^2 + (z + 8)^2) / 40)",
            "Time stepping/End time": 15, "Output/Interval": 0}


@pytest.fixture(scope="module")
def volume(shared_polyfk, ball_settings):
    return shared_polyfk(ball_settings)


@pytest.fixture(scope="module")
def square(shared_polyfk):
    return shared_polyfk(FRONT)


@pytest.mark.parametrize("width", [1100, 390])
@pytest.mark.parametrize("case, end", [("square", 10), ("volume", 15)])
def test_the_slider_changes_the_picture(browser, request, case, end, width):
    open_report(browser, request.getfixturevalue(case), width)
    slider = browser.find_element(By.ID, "time")
    panels = browser.find_element(By.CSS_SELECTOR, ".slider + .panels")
    brightness = []
    for key, label in [(Keys.HOME, "t = 0 years"), (Keys.END, f"t = {end} years")]:
        slider.send_keys(key)
        assert browser.find_element(By.TAG_NAME, "output").text == label
        images = panels.find_elements(By.CSS_SELECTOR, "figure:first-child img")
        picture, = [image for image in images if image.get_attribute("hidden") is None]
        brightness.append(np.mean(Image.open(io.BytesIO(picture.screenshot_as_png)).convert("L")))
    assert brightness[0] > brightness[1] + 80
    assert browser.get_log("browser") == []


def test_play_runs_to_the_end(browser, square):
    open_report(browser, square)
    browser.find_element(By.ID, "play").click()
    WebDriverWait(browser, 60).until(lambda _: texts(browser, "#play") == ["Play"])
    assert browser.find_element(By.TAG_NAME, "output").text == "t = 10 years"


def test_a_study_has_its_plots_and_links_to_its_runs(browser, polyfk):
    study = polyfk({"Study/Sweep": "Time stepping/Step = 0.1 | 0.05"},
                   prm="prm/verification/time_order.prm")
    for width in [390, 1100]:
        open_report(browser, study, width)
    assert texts(browser, "h1") == ["A study of 2 runs: 2 finished"]
    assert "L² error" in texts(browser, "svg > title")
    browser.find_element(By.LINK_TEXT, "2").click()
    assert texts(browser, "h1") == [
        f"The L² error is {study.summary['runs'][1]['errors']['l2']:.2e} at t = 1"]


def test_awkward_region_names_stay_text(browser, volume):
    open_report(browser, volume)
    by_arrival = AWKWARD_NAMES[::-1]
    assert texts(browser, "td:first-child") == by_arrival
    assert set(AWKWARD_NAMES) <= set(texts(browser, "svg text"))
    assert len(texts(browser, "script")) == 1
    assert [region["name"] for region in volume.summary["regions"]] == by_arrival
    # A spreadsheet takes what follows an apostrophe as text.
    in_csv = ['a,"b"', "'=1+1", "<script>alert(1)</script>"]
    assert [row["name"] for row in volume.rows("regions.csv")] == in_csv
    assert set(volume.rows("region_concentration.csv")[0]) == {"time", *in_csv}


def test_planes_show_the_seed_on_the_sides_that_their_letters_name(browser, volume):
    open_report(browser, volume)
    assert "".join(texts(browser, ".slider + .panels .panel span")) == "PASI" "LRSI" "LRAP"
    # The earlier the activation, the more green a colour has. The background is white.
    greens = [plane[..., 1] * (plane[..., 2] < 255) for plane in planes(volume, "Activation time")]
    sagittal, coronal, axial = [centre_of(green >= green.max() - 10) for green in greens[:3]]
    assert sagittal[0] > 0.6 and sagittal[1] < 0.4
    assert coronal[0] > 0.6 and coronal[1] < 0.4
    assert axial[0] > 0.6 and axial[1] > 0.6


@pytest.mark.parametrize("names, hidden", [("", False), ("1 Cerebellum\n2 Insula\n", True)])
def test_the_cortex_is_seen_from_the_side_and_from_the_middle(polyfk, names, hidden):
    """In a box, each view has its own value in the anterior half, and 0 in the posterior one."""
    z = np.indices((20, 24, 16))[2]
    nibabel.save(nibabel.Nifti1Image((1 + (z >= 4)).astype(np.uint8), np.diag([-1.0, 1, 1, 1])),
                 polyfk.directory / "box.nii")
    (polyfk.directory / "names.txt").write_text(names)
    run = polyfk({"Mesh/Source": "image", "Mesh/File": "box.nii", "Discretization/Degree": 1,
                  "Mesh/Agglomeration/Polytopes": 0, "Atlas/File": "box.nii",
                  "Atlas/Names": names and "names.txt", "Initial condition/Value":
                  "(y > 11.5) * (x < -14.5 ? 0.2 : x < -9.5 ? 0.4 : x < -4.5 ? 0.6 : 0.8)"},
                 flags=["--check"])
    bar = planes(run, "Colour bar")[0][0]
    views = planes(run, "Concentration at")
    assert len(views) == 4
    for view, expected in zip(views, [(0.2, 0), (0, 0.8), (0, 0.4), (0.6, 0)]):
        height, width, _ = view.shape
        colours = view[height // 2, [width // 3, 2 * width // 3]]
        levels = np.abs(colours[:, None] - bar).sum(axis=-1).argmin(axis=-1)
        assert (levels + 0.5) / len(bar) == pytest.approx(expected, abs=0.01)
        rows, columns = np.nonzero(view.min(axis=-1) < 255)
        assert np.ptp(rows) / np.ptp(columns) == pytest.approx((12 if hidden else 16) / 24, 0.01)


def test_a_colour_means_what_the_bar_says(polyfk):
    run = polyfk({"Initial condition/Value": "x", "Mesh/Cells": 20}, flags=["--check"])
    picture, = planes(run, "t = 0 ")
    bar = planes(run, "Colour bar")[0][0]
    level = np.abs(picture[:, :, None] - bar).sum(axis=-1).argmin(axis=-1)
    x = (np.arange(picture.shape[1]) + 0.5) / picture.shape[1]
    assert np.abs((level + 0.5) / len(bar) - x).max() < 0.01


def test_maps_are_the_same_on_three_ranks(shared_polyfk, ball_settings, volume):
    parallel = shared_polyfk(ball_settings, ranks=3)
    for name in ["activation_time", "concentration", "concentration_over_time", "mesh",
                 "activation_time_cortex", "concentration_cortex"]:
        one, three = [np.array(Image.open(run.directory / "pictures" / f"{name}.png"), dtype=int)
                      for run in [volume, parallel]]
        assert np.abs(one - three).max() <= 1, name


def test_a_resumed_run_keeps_its_early_frames(polyfk, square):
    polyfk({**FRONT, "Time stepping/End time": 3}, output="out")
    resumed = polyfk(FRONT, output="out", flags=["--resume"], ranks=2)
    frames = np.array(planes(resumed, "t = "))
    assert len(frames) == 21
    assert np.abs(frames - planes(square, "t = ")).max() <= 3


@pytest.mark.parametrize("cells, distance, places", [
    ("10, 10", "(x - 0.75)^2 + (y - 0.25)^2", [(0.75, 0.25)]),
    ("6, 6, 6", "(x - 0.75)^2 + (y - 0.25)^2 + (z - 0.75)^2",
     [(0.25, 0.75), (0.75, 0.75), (0.75, 0.25)])])
def test_a_diverged_run_shows_where(browser, polyfk, cells, distance, places):
    run = polyfk({**DIP, "Mesh/Cells": cells,
                  "Initial condition/Value": f"-0.5 * exp(-20*({distance}))"}, code=3)
    open_report(browser, run)
    assert texts(browser, "h1")[0].startswith("The solution diverged at t = 1.")
    assert texts(browser, ".failure") == [run.stderr.strip()]
    rings = [centre_of(plane.sum(axis=-1) == 0) for plane in planes(run, "Concentration at")]
    assert np.array(rings) == pytest.approx(np.array(places), abs=0.06)


def test_warnings_come_before_the_results(browser, polyfk):
    run = polyfk({**FRONT, "Time stepping/Step": 1}, flags=["--check"])
    open_report(browser, run)
    assert texts(browser, "h1 + .warning") == run.summary["warnings"][:1] != []


def test_without_a_font_the_report_says_that_its_pictures_lack_text(polyfk):
    configuration = polyfk.directory / "fonts.conf"
    configuration.write_text("<fontconfig/>")
    for variables, complains in [({}, False), ({"FONTCONFIG_FILE": str(configuration)}, True)]:
        run = polyfk(flags=["--check"], env={**os.environ, **variables})
        assert ("has no font" in (run.directory / "report.html").read_text("utf-8")) == complains
