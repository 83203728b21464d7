"""Extremes over areas, against dense samples that are laid out from each area's definition."""

import numpy as np
import pytest
from matplotlib.path import Path

from arraysynth.antenna.lobes import peak_search
from tests.antenna.support import custom, design_of, plain_db, planar, problem_of, toward

BENT = [[-0.5, -0.3], [0.4, -0.4], [0.5, 0.1], [0.0, -0.05], [-0.1, 0.6]]
PAST_HORIZON = [[0.3, -0.2], [1.4, 0.1], [0.5, 0.6]]


def az_el(az_deg, el_deg):
    az, el = np.broadcast_arrays(np.radians(az_deg), np.radians(el_deg))
    return np.stack([np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az)], -1)


def box(az, el):
    def holds(d):
        az_deg, el_deg = np.degrees([np.arctan2(d[:, 0], d[:, 2]), np.arcsin(d[:, 1])])
        return ((az_deg - az[0]) % 360 <= (az[1] - az[0]) % 360) & (np.clip(el_deg, *el) == el_deg)

    return {"az": az, "el": el}, holds


def polygon(corners, written=None):
    def holds(d):
        return Path(corners).contains_points(d[:, :2]) & (d[:, 2] >= 0)

    return written or {"polygon": corners}, holds


AREAS = [
    box([-20, 35], [5, 40]),
    box([50, -140], [-30, -10]),
    box([-90, 90], [-20, 20]),
    polygon(BENT),
    polygon(PAST_HORIZON),
    polygon([[0.1, -2], [0.4, -2], [0.4, 2], [0.1, 2]], {"u": [0.1, 0.4]}),
    (
        {"around": {"az": 60, "el": 10}, "radius": 40},
        lambda d: d @ az_el(60, 10) >= np.cos(np.radians(40)),
    ),
]


def brute_force_db(design, holds, sign, front_only):
    """The best of a grid, and then of ever finer clouds about its best points."""
    rng = np.random.default_rng(0)
    theta_deg = np.arange(0.3, 90 if front_only else 180, 1.2)
    directions = toward(*np.meshgrid(theta_deg, np.arange(0.1, 360, 1.2))).reshape(-1, 3)
    for spread in 0.02 / 2.0 ** np.arange(12):
        directions = directions[holds(directions) & ((directions[:, 2] > 0) | (not front_only))]
        values = sign * plain_db(design, directions)
        best = directions[np.argsort(-values)[:150]]
        directions = np.concatenate(
            [best, best.repeat(12, 0) + spread * rng.normal(size=(1800, 3))]
        )
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return sign * values.max()


@pytest.mark.parametrize("is_flat", [True, False])
@pytest.mark.parametrize("outside", [False, True])
@pytest.mark.parametrize("index", range(len(AREAS)))
def test_the_highest_level_in_an_area_or_outside_it(tmp_path, index, outside, is_flat):
    written, holds = AREAS[index]
    rng = np.random.default_rng(index)
    positions = rng.random((10, 3)) * [3, 3, 0 if is_flat else 2]
    region = ({"outside": written} if outside else written) | {"max_db": 0}
    problem = problem_of(
        custom(tmp_path, positions), {"peak": 0, "phi": "all", "sidelobes": region}
    )
    (area,) = problem.beams[0].sidelobes
    # A beam just beyond the border puts the highest level on an edge or in a corner.
    border = area.edges[0].circle.at(area.edges[0].start_deg)
    aim = border + 0.1 * rng.normal(size=3)
    design = design_of(problem, np.exp(-2j * np.pi * positions @ (aim / np.linalg.norm(aim))))
    (pattern,) = problem.patterns(design)
    expected_db = brute_force_db(design, lambda d: holds(d) != outside, 1, is_flat)
    assert area.extremes(pattern)[1].max() == pytest.approx(expected_db, abs=0.01)
    probes = toward(np.degrees(np.arccos(rng.uniform(0, 1, 2000))), rng.uniform(0, 360, 2000))
    assert (area.contains(probes) == (holds(probes) != outside)).all()


@pytest.mark.parametrize("index", [0, 3])
def test_the_lowest_level_of_a_shape(index):
    written, holds = AREAS[index]
    problem = problem_of(planar(2, 2), {"shape": written | {"ripple_db": 3}, "phi": "all"})
    design = design_of(problem, steer=(10, 40))
    (beam,), (pattern,) = problem.beams, problem.patterns(design)
    lowest_db = beam.shape[0].extremes(pattern, -1)[1].min()
    assert lowest_db == pytest.approx(brute_force_db(design, holds, -1, True), abs=0.01)
    assert holds(beam.wanted[None]).all()


def test_an_area_retreats_from_a_direction():
    written, holds = AREAS[3]
    mask = {"peak": 60, "phi": "all", "sidelobes": written | {"max_db": 0}}
    problem = problem_of(planar(6, 6), mask)
    design = design_of(problem, steer=(20, 0))
    (rest,) = problem.beams[0].sidelobes[0].away_from(toward(20), 12)
    expected_db = brute_force_db(
        design, lambda d: holds(d) & (d @ toward(20) < np.cos(np.radians(12))), 1, True
    )
    assert rest.extremes(problem.patterns(design)[0])[1].max() == pytest.approx(
        expected_db, abs=0.01
    )


@pytest.mark.parametrize("region", [{"outside": 20}, {"theta": [78, 90]}, {"theta": [86, 90]}])
@pytest.mark.parametrize("element", ["isotropic", {"type": "cosine", "exponent": 0.3}])
def test_a_survey_in_u_and_v_finds_what_one_in_angle_does(monkeypatch, element, region):
    mask = {"peak": 0, "phi": "all", "sidelobes": region | {"max_db": 0}}
    problem = problem_of(planar(28, 6, element=element), mask)
    design = design_of(problem, np.exp(2j * np.pi * np.random.default_rng(1).random(168)))
    (zone,) = problem.beams[0].sidelobes
    in_plane_db = zone.extremes(problem.patterns(design)[0])[1].max()
    directions = peak_search.search_grid_size(problem.antenna)
    monkeypatch.setattr(peak_search, "_planar_steps", lambda antenna: None)
    problem = problem_of(planar(28, 6, element=element), mask)
    assert peak_search.search_grid_size(problem.antenna) > 2 * directions
    in_angle_db = zone.extremes(problem.patterns(design)[0])[1].max()
    assert in_plane_db == pytest.approx(in_angle_db, abs=0.002)
