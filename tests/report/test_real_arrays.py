"""The curves and maps of bands, scans, tables and conformal arrays, against plain sums."""

import io

import numpy as np
import pandas as pd
import pytest

from arraysynth.formulation.building import build_problem
from arraysynth.formulation.design import Design
from arraysynth.report.plot_data.cut_patterns import cuts_of
from arraysynth.report.plot_data.plotted_beams import plotted_beams
from arraysynth.report.plot_data.plotted_designs import plotted_alone
from arraysynth.report.plot_data.plotted_excitations import PlottedExcitations
from arraysynth.report.plots.array.element_map import ElementMap
from arraysynth.report.plots.array.excitation_plot import excitation_lines_plot
from arraysynth.report.plots.array.layout_plot import solid_layout_plot
from arraysynth.report.plots.patterns.band_and_scan_plots import band_plot, scan_plot
from arraysynth.report.plots.patterns.beam_table_plots import (
    PlottedTable,
    table_overlay_plot,
    table_scan_plot,
)
from arraysynth.report.plots.patterns.pattern_maps import pattern_map_plot
from arraysynth.report.tables.pattern_csv import pattern_csv
from arraysynth.verdict.judge import judge
from tests.report.support import chebyshev, design_files, spec_of, steered

pytestmark = pytest.mark.filterwarnings("error")

X = (np.arange(16) - 7.5) / 2
PANEL = {"type": "planar", "elements": [4, 4], "element": "cosine"}


def problem_of(**changes):
    return build_problem(spec_of(**changes))


def beams_of(problem, design):
    return plotted_beams(problem, plotted_alone(design))


def csv_of(problem, design):
    beams = beams_of(problem, design)
    text = pattern_csv([c for one in beams for c in cuts_of(one, beams)], plotted_alone(design))
    return pd.read_csv(io.StringIO(text))


def sine(angles_deg):
    return np.sin(np.radians(np.asarray(angles_deg, dtype=float)))


def field(weights, sines):
    return np.abs(np.exp(2j * np.pi * np.multiply.outer(sines, X)) @ weights)


def drawn(axes, label):
    return next(artist for artist in axes.get_children() if artist.get_gid() == label)


def titled(figure, title):
    return next(axes for axes in figure.axes if axes.get_title("left") == title)


def test_the_envelope_and_the_squint_loss_over_a_band():
    problem = problem_of(frequency="10 GHz", band="10%", mask={"peak": 30})
    design = chebyshev(problem, 25)
    table, weights = csv_of(problem, design), design.weights[0]
    ratios = np.linspace(0.95, 1.05, 101)
    fields = [field(weights, r * sine(table.angle_deg)) / field(weights, r / 2) for r in ratios]
    assert table.envelope_db.to_numpy() == pytest.approx(20 * np.log10(np.max(fields, 0)), abs=0.2)

    figure = band_plot(beams_of(problem, design)).figure
    gigahertz, loss_db = titled(figure, "Gain loss (dB)").lines[0].get_data()
    assert gigahertz[[0, -1]] == pytest.approx([9.5, 10.5])
    most = 16 * np.sum(np.abs(weights) ** 2)
    assert loss_db == pytest.approx(10 * np.log10(most / field(weights, gigahertz / 20) ** 2))


def test_the_envelope_and_the_margin_over_a_scan():
    problem = problem_of(mask={"peak": 0, "scan": 40, "sidelobes": {"outside": 20, "max_db": -25}})
    design = chebyshev(problem, 30)
    table = csv_of(problem, design)
    assert table.envelope_db.to_numpy() == pytest.approx(-30, abs=0.2)

    figure = scan_plot(beams_of(problem, design)[0]).figure
    aims_deg, margins_db = titled(figure, "Margin (dB)").lines[0].get_data()
    assert aims_deg[[0, -1]] == pytest.approx([-40, 40])
    assert margins_db == pytest.approx(5, abs=0.01)


def test_the_sum_beam_stands_beside_the_difference_at_equal_power():
    mask = [{"name": "sum", "peak": 0}, {"name": "delta", "peak": 0, "difference": 0}]
    problem = problem_of(mask=mask, vary={"amplitude": {"per_beam": True}})
    amplitudes = np.array([np.ones(16), np.abs(X)])
    design = Design(problem.antenna.positions, amplitudes, np.array([0 * X, 180.0 * (X < 0)]))
    table = csv_of(problem, design).query("beam == 'delta'")
    lobe = field(X / np.linalg.norm(X), np.linspace(0, 0.2, 2001)).max()
    (on_axis_db,) = table.sum_db[table.angle_deg == 0]
    assert on_axis_db == pytest.approx(20 * np.log10(4 / lobe), abs=2e-3)


def test_the_cross_polar_level_of_dipoles_in_their_diagonal_plane():
    array = PANEL | {"element": {"type": "dipole", "axis": "x", "polarization": "x"}}
    problem = problem_of(array=array, mask={"peak": 0, "phi": [45], "cross_pol": -20})
    table = csv_of(problem, steered(problem, np.ones(16))).query("5 < angle_deg < 40")
    # In Ludwig's third definition, the ratio of the two fields there is tan²(θ/2).
    ratio_db = 40 * np.log10(np.tan(np.radians(table.angle_deg) / 2))
    assert np.abs(table.cross_pol_db - table.level_db - ratio_db).max() < 2e-3


def test_a_table_is_one_overlay_and_a_map_with_each_beam_in_its_place():
    mask = {"peaks": {"az": [0, 30], "el": [0, 15], "step": 15}, "phi": "all"}
    problem = problem_of(array=PANEL, mask=mask)
    design = steered(problem, np.ones(16))
    table = PlottedTable(problem, judge(problem, design))
    mesh = titled(table_scan_plot(table).figure, "Directivity (dBi)").collections[0]
    by_name = {beam.name: beam.peak_directivity_dbi for beam in table.verdict.beams}
    cells = [[by_name[f"az{az}_el{el}"] for az in (0, 15, 30)] for el in (0, 15)]
    assert mesh.get_array().tolist() == cells

    row, column = table_overlay_plot(table, plotted_alone(design)[0]).figure.axes
    assert (len(row.lines), len(column.lines)) == (3, 2)
    assert np.interp(30, *row.lines[2].get_data()) == pytest.approx(cells[0][2], abs=0.01)
    assert np.interp(15, *column.lines[1].get_data()) == pytest.approx(cells[1][0], abs=0.01)


def test_a_long_table_writes_out_its_worst_beams_and_its_warnings():
    sidelobes = {"outside": 12, "max_db": -25}
    problem = problem_of(mask={"peaks": list(range(65)), "sidelobes": sidelobes})
    design = chebyshev(problem, 30)
    files = design_files(problem, design, judge(problem, design), ["Mind <this>."])
    assert {name for name in files if "png" in name} == {
        "pattern.png",
        "scan.png",
        "coverage.png",
        "excitations.png",
    }
    listed = set(pd.read_csv(io.BytesIO(files["pattern.csv"])).beam)
    assert listed == {f"theta{angle}" for angle in range(57, 65)}
    assert b"These are 8 of 65 beams" in files["report.html"]
    assert b"Mind &lt;this&gt;." in files["report.html"]


def test_a_footprint_has_contours_and_its_mask_no_seams():
    outside = {"az": [-40, 40], "el": [-30, 30]}
    shape = {"az": [-10, 10], "el": [-5, 5], "ripple_db": 3}
    mask = {"phi": "all", "shape": shape, "sidelobes": {"outside": outside, "max_db": -10}}
    problem = problem_of(array=PANEL | {"element": "isotropic"}, mask=mask)
    (source,) = beams_of(problem, steered(problem, np.ones(16)))
    figure = pattern_map_plot([(source, -40)]).figure
    points = drawn(figure.axes[0], "Edge of a sidelobe region").get_xydata()
    u, v = (points[1:] + points[:-1]).T / 2
    assert (np.nanmax(u), np.nanmax(v)) == pytest.approx(sine([40, 30]), abs=0.01)
    contours = titled(figure, "contours").collections[1]
    u, v = contours.get_paths()[list(contours.levels).index(-3)].vertices.T
    levels = np.sinc(2 * u) / np.sinc(u / 2) * np.sinc(2 * v) / np.sinc(v / 2)
    assert 20 * np.log10(levels) == pytest.approx(-3, abs=0.02)


def test_a_cylinders_elements_are_drawn_facing_outward():
    array = {"type": "cylinder", "elements": [5, 2], "arc": 90, "element": "cosine", "failed": 2}
    problem = problem_of(array=array, mask={"theta": 90, "peak": 0})
    feeding = PlottedExcitations(problem, steered(problem, np.ones(10)), {0: "beam1"})
    axes = solid_layout_plot(feeding).figure.axes[0]
    starts, ends, _ = (
        np.transpose(drawn(axes, "Faces").get_data_3d()).reshape(-1, 3, 3).swapaxes(0, 1)
    )
    x, y, _ = (ends - starts).T
    assert np.degrees(np.arctan2(y, x)) == pytest.approx([-45, -22.5, 0, 22.5, 45] * 2)
    assert np.ravel(drawn(axes, "Failed").get_data_3d()) == pytest.approx(starts[1])


def test_a_tilted_panel_is_mapped_to_scale():
    antenna = problem_of(array=PANEL | {"facing": [1, 1, 1]}, mask={"peak": 40}).antenna
    points = ElementMap.of(antenna.positions, antenna.frame).points
    assert np.ptp(points, axis=0) == pytest.approx([1.5, 1.5])


def test_subarrays_and_failed_elements_are_marked():
    array = {"type": "linear", "elements": 16, "failed": [6]}
    problem = problem_of(array=array, vary={"amplitude": {}, "subarrays": 4})
    design = steered(problem, np.ones(16))
    feeding = PlottedExcitations(problem, design, {0: "beam1"})
    figure = excitation_lines_plot(feeding, plotted_alone(design), np.arange(16), "Element").figure
    axes = figure.axes[0]
    assert [(shade.get_x(), shade.get_width()) for shade in axes.patches] == [(0.5, 4), (8.5, 4)]
    assert drawn(axes, "Failed").get_xdata().tolist() == [6]
    assert feeding.table(0).rows[5][2:5] == ("2", "0.0000", "failed")


def test_the_divisions_that_a_design_chose_are_shown():
    problem = problem_of(vary={"amplitude": {}, "subarrays": {"count": 3}})
    design = steered(problem, [0.4] * 3 + [1] * 9 + [0.5] * 4)
    assert np.bincount(
        PlottedExcitations.as_built(problem, design, {0: "a"}).subarrays
    ).tolist() == [3, 9, 4]
    assert PlottedExcitations.as_built(problem, chebyshev(problem, 30), {0: "a"}).subarrays is None


def test_elements_that_were_left_out_are_not_listed():
    vary = {"amplitude": {}, "position": {"aperture": 8, "min_spacing": 0.5}}
    problem = problem_of(goal="fewest_elements", vary=vary)
    design = steered(problem, np.arange(16) % 4 > 0)
    page = design_files(problem, design, judge(problem, design))["report.html"].decode()
    assert page.split("Weights of")[1].count("<tr>") == 1 + 12
