"""The page's three-dimensional view, maps and controls in a real browser, against closed forms."""

import numpy as np
import pytest

from arraysynth.formulation.building import build_problem
from arraysynth.report.content import Report
from arraysynth.report.html.page import report_page
from arraysynth.report.plots.array.excitation_plot import excitations_plot
from arraysynth.verdict.judge import judge
from tests.report.browser import chromium, needs_chromium, opened, point_at, readout
from tests.report.support import spec_of, steered

pytestmark = needs_chromium
PANEL = {
    "frequency": "10 GHz",
    "band": ["9 GHz", "11 GHz"],
    "array": {"type": "planar", "elements": [6, 4], "element": "cosine"},
    "mask": {"peak": 0, "phi": "all", "scan": 30, "sidelobes": {"outside": 35, "max_db": -15}},
}
AMPLITUDES = np.linspace(0.5, 1, 24)


def written(problem, amplitudes, folder, with_excitations=False):
    design = steered(problem, amplitudes)
    report = Report.of_design(problem, design, judge(problem, design))
    pictures = {}
    if with_excitations:
        plot = excitations_plot(report.excitations([0]), report.designs)
        pictures["excitations"] = plot.embedded()
    (folder / "report.html").write_text(report_page(report, pictures), encoding="utf-8")
    return (folder / "report.html").as_uri()


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    problem = build_problem(spec_of(**PANEL))
    return problem, written(problem, AMPLITUDES, tmp_path_factory.mktemp("panel"), True)


def unit(theta_deg, phi_deg):
    theta, phi = np.radians([theta_deg, phi_deg])
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


def assert_is_the_plain_sum(rows, positions, ratio=1.0, steering=(0, 0)):
    """The readout of cosine elements whose phases steer them at the nominal frequency."""

    def field(direction):
        paths = positions @ (ratio * direction - unit(*steering))
        return abs(AMPLITUDES @ np.exp(2j * np.pi * paths)) * direction[2]

    direction = unit(*rows["θ, φ"])
    assert rows["u, v"] == pytest.approx(direction[:2], abs=1e-3)
    level = 10 ** (rows["Level"] / 20)
    assert level == pytest.approx(field(direction) / field(unit(*steering)), abs=2e-3)
    is_limited = np.degrees(np.arccos(min(direction @ unit(*steering), 1))) > 35
    assert rows.get("Limit") == (-15 if is_limited else None)


@pytest.mark.parametrize("size", ["laptop", "phone"])
def test_the_map_reads_the_pattern_in_each_case_that_the_control_steps_to(browser, panel, size):
    problem, address = panel
    positions = problem.antenna.positions
    with opened(browser, address, size) as page:
        for across, down in ((0.6, 0.45), (0.2, 0.7)):
            point_at(page, ".map .outline", across, down)
            rows = readout(page)
            assert rows["u, v"] == pytest.approx([2 * across - 1, 1 - 2 * down], abs=0.03)
            assert_is_the_plain_sum(rows, positions)
        page.get_by_role("button", name="Next frequency").click()
        page.get_by_role("combobox", name="Steering").select_option("θ = 30°, φ = 90°")
        assert "at 11 GHz, steered to θ = 30°, φ = 90°" in page.inner_text(".chart h3")
        for across, down in ((0.55, 0.3), (0.5, 0.8)):
            point_at(page, ".map .outline", across, down)
            assert_is_the_plain_sum(readout(page), positions, 1.1, (30, 90))
        before = readout(page)["u, v"]
        page.locator(".map svg").press("Shift+ArrowUp")
        assert readout(page)["u, v"][1] > before[1] + 0.05
        assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_the_pattern_turns_by_mouse_and_by_keyboard(browser, panel):
    problem, address = panel
    with opened(browser, address) as page:

        def read_at(across, down):
            page.wait_for_function("() => views.some(view => view.raster?.fineness === 2)")
            point_at(page, ".solid svg", across, down)
            assert_is_the_plain_sum(rows := readout(page), problem.antenna.positions)
            return rows["θ, φ"]

        # What is in front of the z axis lies at the viewer's own azimuth.
        assert read_at(0.5, 0.35)[1] == pytest.approx(295, abs=6)
        page.mouse.down()
        box = page.locator(".solid svg").bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2 + 120, box["y"] + 0.35 * box["height"], steps=3)
        page.mouse.up()
        page.get_by_text("Turn back").wait_for()
        page.wait_for_timeout(50)
        assert read_at(0.5, 0.35)[1] == pytest.approx(235, abs=6)
        page.get_by_text("Turn back").click()
        for _ in range(7):
            page.locator(".solid svg").press("ArrowDown")
        page.get_by_text("Turn back").wait_for()
        page.wait_for_timeout(50)
        assert read_at(0.5, 0.5)[0] < 2  # Seen from straight above, the peak is in the middle.
        for _ in range(4):
            page.locator(".solid svg").press("Shift+ArrowRight")
        assert 2 < readout(page)["θ, φ"][0] < 8


def test_a_map_of_the_elements_reads_the_one_under_the_pointer(browser, panel):
    problem, address = panel
    with opened(browser, address) as page:
        image = page.locator("#excitations img")
        image.press("ArrowRight")
        assert readout(page) == {"Element": 1, "Amplitude (dB)": -6.02}
        # The picture's brightest disc, in its left half, is that of the largest amplitude.
        across, down = image.evaluate(
            """image => {
              const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight);
              const context = canvas.getContext("2d");
              context.drawImage(image, 0, 0);
              const { data } = context.getImageData(0, 0, canvas.width, canvas.height);
              let [sumX, sumY, count] = [0, 0, 0];
              for (let at = 0; at < data.length / 4; at++) {
                const x = (at % canvas.width) / canvas.width;
                const y = at / canvas.width / canvas.height;
                const isYellow = data[4 * at] > 245 && data[4 * at + 2] < 50;
                if (isYellow && x < 0.39) [sumX, sumY, count] = [sumX + x, sumY + y, count + 1];
              }
              return [sumX / count, sumY / count];
            }"""
        )
        point_at(page, "#excitations img", across, down)
        assert readout(page) == {"Element": problem.antenna.size, "Amplitude (dB)": 0}


def test_an_array_on_a_mast_is_mapped_over_azimuth_and_elevation(browser, tmp_path):
    array = {"type": "planar", "elements": [4, 4], "facing": [1, 0, 0]}
    array["element"] = {"type": "dipole", "axis": "x", "polarization": "x"}
    mask = {"peak": {"az": 20, "el": -10}, "phi": "all", "cross_pol": -20}
    address = written(build_problem(spec_of(array=array, mask=mask)), np.ones(16), tmp_path)
    with opened(browser, address) as page:
        point_at(page, ".map .outline", 0.5 + 20 / 180, 0.5 + 10 / 180)
        rows = readout(page)
        assert rows["Az, el"] == pytest.approx([20, -10], abs=1)
        assert rows["θ, φ"] == pytest.approx([100, 20], abs=1)
        assert rows["Level"] == pytest.approx(0, abs=0.1)
        page.get_by_role("button", name="Next polarisation").click()
        point_at(page, ".map .outline", 0.5 + 20 / 180, 0.5 + 10 / 180)
        rows = readout(page)
        assert rows["Level"] < -25 and rows["Limit"] == -20
