"""Positions in a disc or a rectangle, and elements that are left out, checked from scratch."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from arraysynth.errors import SpecError
from arraysynth.formulation.as_built import as_built
from arraysynth.formulation.design import Design
from arraysynth.verdict.hardware.excitation_limits import hardware_breaches
from tests.antenna.support import design_of, line, planar, problem_of

DISC = {"radius": 1.6, "min_spacing": 0.5}
RECTANGLE = {"aperture": [2, 3.5], "min_spacing": 0.5}
LINE = {"aperture": 4, "min_spacing": 0.5}
MASK = {"peak": 10, "sidelobes": {"outside": 30, "max_db": -10}}


def designs_of(problem, count=12):
    """Of random search vectors, and of both corners of their box."""
    lower, upper, _ = problem.variables.bounds
    vectors = np.random.default_rng(0).uniform(lower, upper, (count, len(lower)))
    return [problem.variables.design_of(vector) for vector in (*vectors, lower, upper)]


def check_layout(points, position, symmetric):
    assert pdist(points).min() > position["min_spacing"] - 1e-8
    if "radius" in position:
        assert np.hypot(*points.T).max() < position["radius"] + 1e-8
    elif np.ndim(position["aperture"]):
        assert (np.abs(points) < np.array(position["aperture"]) / 2 + 1e-8).all()
    else:
        assert np.ptp(points[:, 0]) < position["aperture"] + 1e-8 and not points[:, 1].any()
    for mirror in ([-1, 1], [1, -1]) if symmetric else ():
        assert cdist(points, points * mirror).min(axis=1).max() < 1e-9


def messages(problem, design):
    return [breach.message for breach in hardware_breaches(problem.variables, design)]


@pytest.mark.parametrize("position", [DISC, RECTANGLE])
@pytest.mark.parametrize(
    ("count", "symmetric"),
    [(2, False), (17, False), (38, False), *((count, True) for count in (2, 3, 20, 21, 22, 23))],
)
def test_every_search_vector_makes_a_layout_that_keeps_the_limits(position, count, symmetric):
    vary = {"position": position, "symmetric": symmetric, "amplitude": {"min": 0.1}, "phase": {}}
    problem = problem_of(count, MASK, vary)
    check_layout(problem.antenna.positions[:, :2], position, symmetric)
    for design in designs_of(problem):
        check_layout(design.positions[:, :2], position, symmetric)
        assert messages(problem, design) == []


def test_a_layout_that_keeps_the_limits_can_be_written_as_a_search_vector():
    points = np.array([[0.3, -1.0], [-0.9, 1.7], [0.3, -0.5]])
    for position, values in [
        (RECTANGLE, points),
        ({**DISC, "radius": 2}, np.c_[np.hypot(*points.T), np.arctan2(*points.T[::-1])]),
    ]:
        design = problem_of(3, MASK, {"position": position}).variables.design_of(values.ravel())
        np.testing.assert_allclose(design.positions[:, :2], points, atol=1e-12)


@pytest.mark.parametrize(
    ("position", "most"),
    [
        ({"radius": 0.5}, 7),  # One circle amid six.
        ({"radius": 1}, 19),
        ({"aperture": [1, 1]}, 9),
        ({"aperture": [4, 0.01]}, 9),
    ],
)
def test_the_known_densest_packings_fit_and_one_more_does_not(position, most):
    vary = {"position": {**position, "min_spacing": 0.5}}
    check_layout(
        designs_of(problem_of(most, MASK, vary), 1)[0].positions[:, :2], vary["position"], False
    )
    with pytest.raises(SpecError, match=f"holds {most}\\."):
        problem_of(most + 1, MASK, vary)


@pytest.mark.parametrize("position", [DISC, LINE])
def test_elements_move_across_the_way_that_the_array_faces(position):
    mask = {"peak": {"theta": 90, "phi": 0}, "phi": "all"}
    problem = problem_of(line(6, facing="+x"), mask, {"position": position})
    design = designs_of(problem, 1)[0]
    assert np.abs(design.positions[:, 0]).max() < 1e-12 < np.ptp(design.positions[:, 1])
    assert messages(problem, design) == []


@pytest.mark.parametrize("position", [{"radius": "343 mm"}, {"aperture": "686 mm"}])
def test_lengths_are_in_the_wavelengths_of_sound(position):
    problem = problem_of(2, MASK, {"position": position}, frequency="1 kHz", speed="343 m/s")
    assert np.linalg.norm(problem.antenna.positions, axis=1).max() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("position", "moved_to", "expected"),
    [
        (DISC, [1.2, 1.6, 0], ["an element is 0.4 wavelengths outside the disc"]),
        (RECTANGLE, [1.25, 1.6, 0], ["an element is 0.25 wavelengths outside the aperture"]),
        (DISC, [0.18, 0.24, 0], ["two elements are 0.2 wavelengths too near"]),
        (DISC, [0, 1, 0.1], ["an element is 0.1 wavelengths off the plane"]),
        (DISC, [0, 1.6, 0], []),
    ],
)
def test_the_verdict_measures_each_limit_on_positions(position, moved_to, expected):
    problem = problem_of(3, {"peak": 0}, {"position": position})
    positions = np.array([[0, 0, 0], [-1, 0, 0], moved_to], float)
    assert messages(problem, design_of(problem, 1, (0, 0), positions)) == expected


def test_mirror_images_are_found_in_any_order():
    problem = problem_of(6, {"peak": 0}, {"position": DISC, "symmetric": True, "amplitude": {}})
    positions = np.array([[1, 0.5], [0, 1], [-1, -0.5], [-1, 0.5], [0, -1], [1, -0.5]]) @ np.eye(
        2, 3
    )
    assert messages(problem, design_of(problem, [1, 0.5, 1, 1, 0.5, 1], None, positions)) == []
    (message,) = messages(problem, design_of(problem, [1, 1, 1, 1, 0.5, 1], None, positions))
    assert "shared amplitudes differ" in message
    positions[0, 0] += 0.2
    assert messages(problem, design_of(problem, 1, None, positions)) == [
        "mirrored positions differ by 0.1 wavelengths"
    ]


@pytest.mark.parametrize("position", [LINE, DISC])
@pytest.mark.parametrize(
    ("symmetric", "more"), [(False, {}), (True, {"amplitude": {"min": 0.3}, "phase": {"bits": 3}})]
)
def test_any_count_that_fits_can_be_decoded_though_the_whole_array_does_not(
    position, symmetric, more
):
    vary = {"position": position, "symmetric": symmetric, **more}
    masks = [MASK, {**MASK, "difference": 0}]
    problem, counts = problem_of(60, masks, vary, goal="fewest_elements"), set()
    for design in designs_of(problem, 8):
        used = design.amplitudes > 0
        counts.add(used.sum())
        check_layout(design.positions[used, :2], position, symmetric)
        assert messages(problem, design) == []
        built_problem, built = as_built(problem, design)
        assert built_problem.antenna.size == len(built.positions) == used.sum()
    assert min(counts) == 2 and len(counts) > 3
    assert position is DISC or max(counts) == 9


def test_only_unused_elements_may_crowd():
    problem = problem_of(4, MASK | {"peak": 0}, {"position": LINE}, goal="fewest_elements")
    positions = np.outer([-1, 0, 0, 0.1], [1.0, 0, 0])
    design = Design(positions, np.array([1.0, 0, 0, 1]), np.zeros((1, 4)))
    assert messages(problem, design) == []
    crowded = replace(design, amplitudes=np.array([1.0, 0, 1, 1]))
    assert messages(problem, crowded) == ["two elements are 0.4 wavelengths too near"]


def test_on_a_lattice_unused_elements_keep_their_rows_and_are_under_no_floor():
    vary = {"amplitude": {"min": 0.5}}
    problem = problem_of(planar(3, 3), MASK, vary, goal="fewest_elements")
    designs = designs_of(problem)
    assert len({np.count_nonzero(design.amplitudes) for design in designs}) > 3
    for design in designs:
        assert design.amplitudes.any() and messages(problem, design) == []
        assert len(as_built(problem, design)[1].positions) == 9
    assert messages(problem_of(planar(3, 3), MASK, vary), designs[0]) != []


@pytest.mark.parametrize(
    ("array", "position", "more", "words"),
    [
        (8, {"min_spacing": 0.5}, {}, "either 'aperture' or 'radius'"),
        (8, {"radius": 2, "aperture": 3}, {}, "either 'aperture' or 'radius'"),
        (8, {"aperture": [1, 2, 3]}, {}, "two values"),
        (8, {"radius": 1e-9}, {}, "wavelengths to move in"),
        (8, {"radius": 1e200}, {}, "wavelengths to move in"),
        (8, {"radius": "30 mm"}, {}, "needs a frequency"),
        (8, {"radius": 1, "min_spacing": 1e9}, {}, "holds 1."),
        (8, DISC, {"subarrays": 2}, "cannot be fed in subarrays"),
        ({"type": "rings", "elements": [4, 8]}, DISC, {"per": "ring"}, "lie in no rings"),
        ({"type": "cylinder", "elements": [8, 2], "radius": 2}, DISC, {}, "flat array"),
    ],
)
def test_room_that_cannot_be_meant(array, position, more, words):
    with pytest.raises(SpecError) as refusal:
        problem_of(array, {"peak": 0}, {"position": position, **more})
    assert words in str(refusal.value)
