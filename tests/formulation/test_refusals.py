"""Contradictions are refused before any work starts, at the key that they belong to."""

import numpy as np
import pytest

from arraysynth.errors import InputError, SpecError
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.judge import judge
from tests.antenna.support import custom, design_of, line, planar, problem_of

PANEL, RINGS = planar(4, 4), {"type": "rings", "elements": [5, 8]}
FLAT_TOP = {"shape": {"theta": [-10, 10], "ripple_db": 1}}
MOVING = {"position": {"aperture": 5}}


def under(**region):
    return {"sidelobes": {"max_db": -20} | region}


def null(**region):
    return {"nulls": {"max_db": -50} | region}


@pytest.mark.parametrize(
    ("array", "mask", "key", "words"),
    [
        (8, {"peak": 20} | under(theta=[20, 90]), "sidelobes", "peak lies inside"),
        (8, {"peak": 20} | null(theta=21, width=4), "nulls", "peak lies inside"),
        (RINGS, {"theta": 90, "peak": 0} | under(phi=[300, 5]), "sidelobes", "peak lies inside"),
        (PANEL, {"peak": 20, "phi": "all"} | under(theta=[-90, -9]), "sidelobes", "peak lies in"),
        (PANEL, {"peak": 9, "phi": "all"} | null(theta=0, width=20), "nulls", "peak lies inside"),
        (PANEL, {"peak": 9, "phi": [0, 180]} | under(theta=[-90, -5]), "sidelobes", "peak lies"),
        (8, FLAT_TOP | under(theta=[9, 90]), "sidelobes", "overlaps the shape"),
        (8, FLAT_TOP | null(theta=3.3), "nulls", "overlaps the shape"),
        (PANEL, FLAT_TOP | {"phi": [0, 9]} | null(theta=3, phi=9), "nulls", "overlaps the shape"),
        (PANEL, FLAT_TOP | {"phi": "all"} | null(theta=3, phi=77), "nulls", "overlaps the shape"),
        (8, FLAT_TOP | under(outside=20), "outside", "needs a 'peak'"),
        (8, {"peak": 0} | under(outside=91), "outside", "nothing lies that far"),
        (PANEL, {"peak": 0, "phi": "all"} | under(outside=91), "outside", "nothing lies that far"),
        (8, {"peak": 100}, "peak", "'angles: axis' gives 0 to 180"),
        (8, {"peak": 0} | under(theta=[20, 120]), "theta", "outside the cut"),
        (8, {"peak": 0} | under(phi=[20, 90]), "phi", "regions give 'theta'"),
        (RINGS, {"theta": 90, "peak": 0} | under(theta=[20, 90]), "theta", "regions give 'phi'"),
        (8, {"peak": 0} | under(theta=[20, 90], max_db=25), "max_db", "Did you mean -25?"),
        (PANEL, {"peak": {"theta": 20, "phi": 45}}, "peak", "in none of the cuts"),
        (PANEL, {"peak": 100, "phi": "all"}, "peak", "up to 90"),
        (PANEL, {"peak": 0, "phi": "all"} | null(theta=30), "nulls", "both 'theta' and 'phi'"),
        (
            PANEL,
            {"peak": 80, "phi": "all"} | under(theta=[-60, 30], max_db=[-9, -30]),
            "theta",
            "starts at 0",
        ),
        (8, {"shape": {"theta": [5, 5], "ripple_db": 1}}, "shape", "needs some width"),
        (8, {"shape": FLAT_TOP["shape"] | {"points": [[0, 0], [10, -3]]}}, "points", "must cover"),
        (8, FLAT_TOP | {"peak": 0}, "mask", "either 'peak'"),
        (8, [{"peak": 0, "name": "a"}, {"peak": 9, "name": "a"}], "name", "two beams"),
        (line(8, element="dipole"), {"peak": 0}, "peak", "radiates nothing"),
        (line(20_000, 2), {"peak": 0}, "array", "wavelengths across"),
        (line(8, "5 mm"), {"peak": 0}, "spacing", "needs a frequency"),
        (planar(201, 200), {"peak": 0}, "elements", "over the limit"),
        (planar(4, 4, 100), {"peak": 0, "phi": "all"}, "phi", "List cuts"),
        (line(20_000, 1), {"peak": 0, "phi": list(range(90))}, "mask", "too long to judge"),
        (8, [{"peak": 0, "phi": list(range(360))}] * 64, "mask", "regions in all their cuts"),
    ],
)
def test_a_mask_that_cannot_be_meant(array, mask, key, words):
    with pytest.raises(SpecError) as refusal:
        problem_of(array, mask)
    assert key in refusal.value.key and words in str(refusal.value)


@pytest.mark.parametrize(
    ("array", "vary", "words"),
    [
        (8, {"position": {"aperture": 3, "min_spacing": 0.5}}, "an aperture of 3.5, not 3"),
        (1, MOVING, "two elements or more"),
        (PANEL, MOVING, "For a flat array give"),
        (8, {"thinning": {"active": 9}}, "only 8 elements"),
        (8, {"thinning": {"active": 5}, "symmetric": True}, "cannot add up to 5"),
        (8, {"per": "ring"}, "needs an array of 'type: rings'"),
        (RINGS, {"symmetric": True}, "mirror image"),
        (8, {"amplitude": {"max": 0}}, "all amplitudes are zero"),
        (8, {"amplitude": {"min": 2}}, "is above 'max'"),
        (8, {"amplitude": {"step_db": 1}}, "needs 'bits'"),
        (8, {"phase": {"bits": 3, "max": 90}}, "either 'bits' or"),
        (8, {"phase": {"min": 0, "max": 10}, "symmetric": True}, "limits cannot hold"),
        (8, MOVING | {"phase": {"max": 90}, "symmetric": True}, "move with the positions"),
    ],
)
def test_hardware_that_cannot_be_built(array, vary, words):
    with pytest.raises(SpecError) as refusal:
        problem_of(array, {"peak": 20}, vary)
    assert refusal.value.key[0] == "vary" and words in str(refusal.value)


def test_angles_from_the_axis_are_for_one_cut_of_a_line():
    for array, mask in ((PANEL, {"peak": 90}), (8, {"peak": 90, "phi": "all"})):
        with pytest.raises(SpecError, match="'angles: axis'"):
            problem_of(array, mask, angles="axis")


def test_a_ceiling_may_lie_over_a_beam_that_it_leaves_room_for():
    cosecant = {"shape": {"theta": [0, 60], "cosecant_from": 5, "ripple_db": 1}}
    (beam,) = problem_of(8, cosecant | under(theta=[40, 90], max_db=-15)).beams
    assert beam.sidelobes[0].start_deg == 40


def test_an_array_too_large_to_search_needs_its_cuts_named(tmp_path):
    array = custom(tmp_path, np.random.default_rng(0).random((2000, 3)) * 40)
    problem = problem_of(array)
    with pytest.raises(InputError, match="Give a spec whose mask names the cuts"):
        judge(problem, design_of(problem))


def test_the_fewest_elements_are_not_sought_for_a_beam_of_any_width():
    spec = {"goal": "fewest_elements", "array": {"type": "linear", "elements": 16}}
    spec["vary"] = {"amplitude": {"min": 0, "max": 1}}
    # It still loads, so that a stored run of it opens.
    bare = load_spec(spec | {"mask": {"peak": 0, "sidelobes": -20}})
    with pytest.raises(InputError, match=r"any width.*outside: 10"):
        bare.check_runnable()
    advised = {"peak": 0, "sidelobes": {"outside": 10, "max_db": -20}}
    load_spec(spec | {"mask": advised}).check_runnable()
