"""report.html in a real browser. Screenshots are left in the test's temporary folder."""

from dataclasses import replace

import pytest
import yaml

from arraysynth.spec.spec import Spec
from tests.report.browser import SIZES, chromium, needs_chromium, opened, point_at, readout
from tests.report.support import HOSTILE, PENCIL, chebyshev_run, run_files

LONG = "W" * 100
pytestmark = needs_chromium


@pytest.fixture(scope="module")
def run():
    sidelobes = {"outside": 15, "max_db": -25}
    mask = [
        {"name": HOSTILE[0], "peak": 0, "sidelobes": sidelobes},
        {"name": LONG, "peak": 5, "sidelobes": sidelobes},
    ]
    text = yaml.safe_dump(yaml.safe_load(PENCIL) | {"mask": mask})
    levels_db = dict(zip([*HOSTILE, LONG], [[30, 29], [20, 21], [22, 23], [24, 25]], strict=True))
    run = chebyshev_run(levels_db, text, name=HOSTILE[0])
    return replace(run, warnings=(HOSTILE[0],), versions={"arraysynth": "9.8.7"})


@pytest.fixture(scope="module")
def report(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_bytes(run_files(run)["report.html"])
    return path


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(params=SIZES)
def page(request, browser, report):
    with opened(browser, report.as_uri(), request.param) as page:
        yield page


def test_the_page_is_whole_in_order_and_fits(page, run, report):
    width = page.viewport_size["width"]
    page.screenshot(path=report.with_name(f"{width}.png"), full_page=True)
    sections = page.eval_on_selector_all("section", "all => all.map(one => one.id)")
    assert " ".join(sections) == "verdict pattern excitations convergence spread statistics spec"
    assert page.inner_text(".headline") == "The mask is met, with 5.00 dB to spare."
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
    assert page.inner_text("h1") == HOSTILE[0]
    assert all(label in page.inner_text("#statistics") for label in HOSTILE)
    assert page.locator("#excitations tbody tr:visible").count() == 16
    assert "arraysynth 9.8.7" in page.inner_text("#spec")
    assert Spec.model_validate(yaml.safe_load(page.inner_text("#spec pre"))) == run.spec


def test_the_readout_the_switches_and_the_zoom(page):
    best = f"{HOSTILE[0]} (best design)"
    point_at(page, ".frame", 0.5)
    assert readout(page)[best] == pytest.approx(0, abs=0.1)
    assert readout(page)["Best design's gain"] == pytest.approx(11.39, abs=0.1)
    assert "Limit" not in readout(page)
    point_at(page, ".frame", 0.75)
    before = readout(page)
    assert (before["Angle"], before["Limit"]) == (pytest.approx(45, abs=0.7), -25)
    assert before[best] <= -30
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]

    assert page.locator(".curve:visible").count() == 4
    page.locator("#designs input").nth(1).uncheck()
    assert page.locator(".curve:visible").count() == 3
    point_at(page, ".frame", 0.75)
    assert set(before) - set(readout(page)) == {HOSTILE[1]}

    page.mouse.down()
    point_at(page, ".frame", 0.5)
    page.mouse.up()
    point_at(page, ".frame", 0.5)
    zoomed_deg = readout(page)["Angle"]
    assert zoomed_deg == pytest.approx(22.5, abs=0.7)
    page.keyboard.press("Shift+ArrowRight")
    assert 0 < readout(page)["Angle"] - zoomed_deg <= 1.001
    page.get_by_text("Zoom out").first.click()
    point_at(page, ".frame", 0.25)
    assert readout(page)["Angle"] == pytest.approx(-45, abs=0.7)

    page.get_by_role("button", name="Next beam").click()
    point_at(page, ".frame", 0.5 + 5 / 180)
    assert readout(page)[best] == pytest.approx(0, abs=0.1)
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_the_charts_follow_the_window_even_through_no_width(page):
    for width, is_right in ((20, "< 20"), (700, "> 560")):
        page.set_viewport_size({"width": width, "height": 600})
        frame = "document.querySelector('.frame').width.baseVal.value"
        page.wait_for_function(f"() => {frame} > 0 && {frame} {is_right}")


def test_without_scripts_the_pattern_is_a_picture(browser, report):
    page = browser.new_page(java_script_enabled=False, offline=True)
    page.goto(report.as_uri())
    assert page.locator("#still img").is_visible()
    assert not page.locator("#interactive").is_visible()
