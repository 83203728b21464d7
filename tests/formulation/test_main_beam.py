"""Where the main beam ends, against closed forms and dense samples of the plain formula."""

import numpy as np
import pytest

from arraysynth.antenna.regions.arcs import highest_db
from arraysynth.formulation.mask.main_beam import outside_main_beam
from tests.antenna.support import (
    chebyshev,
    custom,
    design_of,
    line,
    plain_db,
    planar,
    problem_of,
    toward,
)


def lobes_of(array, mask, weights=1.0, steer=None):
    """The regions, and the highest level in them against the level toward `steer`."""
    problem = problem_of(array, mask | {"sidelobes": 0})
    (pattern,) = problem.patterns(design_of(problem, weights, steer))
    regions = outside_main_beam(problem.beams[0], pattern)
    top_db = highest_db(regions, pattern)
    return regions, top_db and top_db - float(pattern.level_db(toward(*(steer or (0,)))))


@pytest.mark.parametrize("peak_deg", [0, 25])
def test_in_a_cut_the_regions_start_at_the_first_nulls(peak_deg):
    (left, right), _ = lobes_of(16, {"peak": peak_deg}, steer=(peak_deg,))
    nulls_deg = np.degrees(np.arcsin(np.sin(np.radians(peak_deg)) + np.array([-1, 1]) / 8))
    assert [left.stop_deg, right.start_deg] == pytest.approx(nulls_deg, abs=0.005)
    assert (left.start_deg, right.stop_deg) == (-90, 90)


@pytest.mark.parametrize("depth_db", [15, 40, 90])
@pytest.mark.parametrize(
    ("shape", "steer"),
    [((12, 12), (0, 0)), ((32, 5), (12, 50)), ((4, 24), (8, 200)), ((20, 1), (9, 0))],
)
def test_among_all_directions_a_chebyshev_panel_has_its_level(shape, steer, depth_db):
    tapers = [chebyshev(count, depth_db) if count > 1 else [1.0] for count in shape]
    array = planar(*shape, 0.3 if depth_db > 50 else 0.4)
    problem = problem_of(array)
    x, y = (np.unique(problem.antenna.positions[:, a], return_inverse=True)[1] for a in (0, 1))
    weights = np.take(tapers[0], x) * np.take(tapers[1], y)
    mask = {"peak": {"theta": steer[0], "phi": steer[1]}, "phi": "all"}
    assert lobes_of(array, mask, weights, steer)[1] == pytest.approx(-depth_db, abs=0.01)


@pytest.mark.parametrize("phi", [0, "all"])
def test_a_shoulder_ends_the_main_beam(phi):
    # A Gaussian beam, and a weaker one so near that no dip parts them.
    array = planar(32, 3)
    problem = problem_of(array)
    x, y, _ = problem.antenna.positions.T
    weights = np.exp(-(x**2) / 12 - 3 * y**2) * (1 + 0.2 * np.exp(-2j * np.pi * 0.185 * x))
    u = np.linspace(0, 0.3, 15001)
    levels_db = plain_db(design_of(problem, weights), toward(np.degrees(np.arcsin(u))))
    assert (np.diff(levels_db)[1000:] < 0).all()
    ledge = 6000 + np.diff(levels_db)[6000:].argmax()
    found_db = lobes_of(array, {"peak": 0, "phi": phi}, weights)[1]
    assert found_db == pytest.approx(levels_db[ledge] - levels_db[0], abs=0.02)


@pytest.mark.parametrize("phi", [0, "all"])
@pytest.mark.parametrize("element", ["isotropic", "cosine"])
def test_a_beam_that_falls_all_the_way_has_no_lobe(element, phi):
    # The array factor levels off toward the horizon, and there the element falls steeply.
    weights = np.outer([1, 3, 1], [1, 3, 1]).ravel()
    assert lobes_of(planar(3, 3, element=element), {"peak": 0, "phi": phi}, weights) == ((), None)


def test_a_ring_has_the_bessel_functions_first_lobe():
    ring = {"type": "rings", "elements": 40, "spacing": 0.3}
    for mask in ({"theta": 90, "peak": 350}, {"peak": {"theta": 90, "phi": 350}, "phi": "all"}):
        assert lobes_of(ring, mask, steer=(90, 350))[1] == pytest.approx(-7.899, abs=0.01)


def test_a_cube_is_searched_round_the_whole_sphere(tmp_path):
    cube = custom(tmp_path, np.argwhere(np.ones((5, 5, 5))) * 0.3)
    mask = {"peak": {"theta": 60, "phi": 20}, "phi": "all"}
    problem = problem_of(cube)
    directions = toward(*np.meshgrid(np.arange(0, 180.1, 0.75), np.arange(0, 360, 0.75)))
    # Each of its three factors has its first null 1 / 1.5 from the beam.
    beyond = directions[np.abs(directions - toward(60, 20)).max(axis=-1) > 1 / 1.5]
    expected_db = plain_db(design_of(problem, steer=(60, 20)), beyond).max() - 20 * np.log10(125)
    assert lobes_of(cube, mask, steer=(60, 20))[1] == pytest.approx(expected_db, abs=0.02)


@pytest.mark.parametrize(("rows", "phi"), [(1, 0), (1, "all"), (6, "all")])
def test_both_lobes_of_a_difference_beam_are_its_main_beam(rows, phi):
    problem = problem_of(planar(12, rows), {"peak": 0, "difference": 0, "phi": phi, "sidelobes": 0})
    design = design_of(problem, np.sign(problem.antenna.positions[:, 0]))
    (pattern,) = problem.patterns(design)
    beyond = toward(np.linspace(np.degrees(np.arcsin(1 / 3)), 90, 5000))
    found_db = highest_db(outside_main_beam(problem.beams[0], pattern), pattern)
    assert found_db == pytest.approx(plain_db(design, beyond).max(), abs=0.01)


@pytest.mark.parametrize(
    "mask",
    [
        {"shape": {"theta": [-14, 14], "ripple_db": 3}},
        {"shape": {"u": [-0.25, 0.25], "v": [-0.05, 0.05], "ripple_db": 3}, "phi": "all"},
    ],
)
def test_the_ripple_of_a_shaped_beam_is_no_lobe(mask):
    problem = problem_of(planar(24, 8), mask | {"sidelobes": 0})
    x, y, _ = problem.antenna.positions.T
    design = design_of(problem, np.sinc(0.6 * x) * np.cos(0.8 * y) ** 2)
    (pattern,) = problem.patterns(design)
    levels_db = plain_db(design, toward(np.linspace(17, 90, 5000)))
    expected_db = levels_db[np.argmax(np.diff(levels_db) > 0) :].max()
    expected_db -= 20 * np.log10(design.amplitudes.max())
    found_db = highest_db(outside_main_beam(problem.beams[0], pattern), pattern)
    assert found_db == pytest.approx(expected_db, abs=0.01)


def test_a_cut_that_passes_the_beam_by_holds_only_sidelobes():
    (_, _, passing), _ = lobes_of(planar(16, 16), {"peak": 30, "phi": [0, 60]}, steer=(30,))
    assert (passing.start_deg, passing.stop_deg) == (-90, 90)


def test_the_cone_of_a_line_is_no_lobe(tmp_path):
    upright = custom(tmp_path, np.outer(range(8), [0, 0, 0.4]))
    for array, mask, steer in (
        (upright, {"peak": 70}, (70,)),
        (line(8, 0.4), {"theta": 90, "peak": 70}, (90, 70)),
    ):
        assert lobes_of(array, mask, chebyshev(8, 25), steer)[1] == pytest.approx(-25, abs=0.01)
