"""A table's worst crossover, and a shaped beam's sidelobe level, against plain sums."""

import numpy as np
import pytest

from arraysynth.model.starts import steered_design
from arraysynth.report.plot_data.plotted_designs import plotted_alone
from arraysynth.report.plots.patterns.beam_table_plots import PlottedTable
from arraysynth.report.plots.patterns.coverage_plot import coverage_of, coverage_plot, has_coverage
from arraysynth.verdict.judge import judge
from tests.requirements.support import LINE, X, design_of, gains_dbi, levels_db, steering
from tests.solvers.support import WEIGHTS, problem_of

PANEL = "{type: planar, elements: [6, 6]}"


def coverage(array, mask):
    problem = problem_of(array, "phase: {}", mask)
    design = steered_design(problem)
    table, (plotted,) = PlottedTable(problem, judge(problem, design)), plotted_alone(design)
    assert has_coverage(table)
    assert "worst crossover" in coverage_plot(table, plotted).figure.axes[0].get_title("left")
    return problem, coverage_of(table, plotted)[0]


def test_two_beams_cross_halfway_in_sine():
    _, found = coverage(LINE, "{peaks: [-5, 0, 8]}")
    halfway_deg = np.degrees(np.arcsin(np.sin(np.radians(8)) / 2))
    assert found.crossover_deg[0] == pytest.approx(halfway_deg, abs=0.005)
    assert found.crossover_dbi == pytest.approx(gains_dbi(steering(0), halfway_deg)[0], abs=0.005)


@pytest.mark.parametrize("elevations", ["[-8, 8]", "0"])
def test_a_square_of_beams_or_a_row_is_worst_in_its_middle(elevations):
    mask = f"{{peaks: {{az: [-8, 8], el: {elevations}, step: 16}}, phi: all}}"
    problem, found = coverage(PANEL, mask)
    positions = problem.antenna.positions
    weights = np.exp(-2j * np.pi * positions @ problem.beams[0].peak)
    mean = weights.conj() @ np.sinc(2 * np.linalg.norm(positions[:, None] - positions, axis=2))
    wanted_dbi = 10 * np.log10(abs(weights.sum()) ** 2 / (mean @ weights).real)
    assert found.crossover_dbi == pytest.approx(wanted_dbi, abs=0.01)


@pytest.mark.parametrize(("start_deg", "counted_deg"), [(34, 34), (60, 18)])
def test_a_lobe_in_a_shapes_transition_is_no_sidelobe(start_deg, counted_deg):
    """There is a lobe at 25°. A gap as wide as the second is no transition."""
    weights = (np.sinc(0.5 * X) * 0.5 - 0.06 * steering(25)) * np.cos(0.3 * X)
    sides = f"[{{theta: [-90, -28], max_db: -15}}, {{theta: [{start_deg}, 90], max_db: -15}}]"
    mask = f"{{shape: {{theta: [-8, 12], ripple_db: 6}}, sidelobes: {sides}}}"
    problem = problem_of(LINE, WEIGHTS, mask)
    angles_deg = np.arange(-90, 90, 0.005)
    own_db = levels_db(weights, angles_deg)
    is_peak = np.r_[False, (own_db[1:-1] > own_db[2:]) & (own_db[1:-1] > own_db[:-2]), False]
    counts = (angles_deg <= -28) | (angles_deg >= start_deg) | is_peak & (angles_deg > counted_deg)
    (beam,) = judge(problem, design_of(problem, weights)).beams
    assert beam.sll_db == pytest.approx(own_db[counts].max() - own_db.max(), abs=0.02)
