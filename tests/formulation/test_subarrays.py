"""Wirings, against groups that are written out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from arraysynth.errors import SpecError
from arraysynth.formulation.as_built import as_wired
from arraysynth.formulation.design import Design
from arraysynth.verdict.assessment import assess
from arraysynth.verdict.hardware.excitation_limits import hardware_breaches
from tests.antenna.support import line, planar, problem_of, toward

FREE = {"amplitude": {"min": 0.1}, "phase": {}}
PEAK = {"peak": 20}


def random_design(problem, seed=0):
    lower, upper, _ = problem.variables.bounds
    return problem.variables.design_of(np.random.default_rng(seed).uniform(lower, upper))


def groups(values):
    """A letter for each element; equal values have the same one."""
    letters = {}
    return "".join(letters.setdefault(v, chr(97 + len(letters))) for v in np.round(values, 8))


def messages(problem, design):
    return [breach.message for breach in assess(problem, design).breaches]


def table(folder, labels, title="Tile"):
    path = folder / "tiles.csv"
    path.write_text(f"x,y,{title}\n" + "".join(f"{n / 2},0,{a}\n" for n, a in enumerate(labels)))
    return {"type": "custom", "file": str(path)}


@pytest.mark.parametrize(
    ("array", "subarrays", "expected"),
    [
        (line(8), 4, "aaaabbbb"),
        (line(8), "2", "aabbccdd"),
        (line(4), 1, "abcd"),
        (planar(4, 4), [2, 2], "aabb aabb ccdd ccdd"),
        (planar(4, 2), 2, "aabb ccdd"),
        (planar(3, 4), [1, 2], "abc abc def def"),
        (planar(1, 4), 2, "a a b b"),
        (planar(4, 2, lattice="triangular", facing="+x"), [2, 2], "aabb aabb"),
        (planar(4, 4, outline="circle"), [2, 2], "ab aabb ccdd cd"),
        ({"type": "cylinder", "elements": [3, 2], "radius": 1}, [1, 2], "abc abc"),
        (line(10), {"count": 4}, "aaabbccddd"),
    ],
)
def test_neighbours_share_an_amplitude_and_a_phase(array, subarrays, expected):
    mask = {"peak": {"theta": 70, "phi": 20}, "phi": "all"}
    problem = problem_of(array, mask, FREE | {"subarrays": subarrays})
    design = random_design(problem)
    assert groups(design.amplitudes) == groups(design.phases_deg[0]) == expected.replace(" ", "")
    assert problem.variables.dimension == 2 * len(set(expected) - {" "})
    assert messages(problem, design) == []


def test_a_column_names_the_subarrays(tmp_path):
    problem = problem_of(table(tmp_path, "NSSNW"), PEAK, FREE | {"subarrays": "tile"})
    assert groups(random_design(problem).phases_deg[0]) == "abbac"
    with pytest.raises(SpecError, match="tile"):
        problem_of(table(tmp_path, "NSSNW"), PEAK, FREE | {"subarrays": "tiel"})
    with pytest.raises(SpecError, match="element 3 has no"):
        problem_of(table(tmp_path, ["N", "S", "", "N"]), PEAK, FREE | {"subarrays": "tile"})


def test_a_subarray_is_steered_as_one_from_its_middle():
    problem = problem_of(6, {"peak": 30, "scan": 10}, {"amplitude": {}, "subarrays": 3})
    design = replace(random_design(problem), amplitudes=np.ones(6))
    middles = np.repeat([-0.75, 0.75], 3)
    np.testing.assert_allclose(design.weights[0], np.exp(-1j * np.pi * middles), atol=1e-12)
    scanned = problem.weights(problem.case(0, aim=toward(35)), design)
    np.testing.assert_allclose(scanned, np.exp(-2j * np.pi * middles * toward(35)[0]), atol=1e-12)


def test_sharing_the_amplitude_leaves_each_element_its_phase():
    shared = {"subarrays": {"size": 3, "share": "amplitude"}}
    design = random_design(problem_of(6, PEAK, FREE | shared))
    assert (groups(design.amplitudes), groups(design.phases_deg[0])) == ("aaabbb", "abcdef")
    steered = random_design(problem_of(6, {"peak": 30}, {"amplitude": {}, **shared}))
    np.testing.assert_allclose(np.diff(steered.phases_deg[0]) % 360, 270)


def test_mirrored_subarrays_share_their_amplitude():
    problem = problem_of(8, PEAK, FREE | {"subarrays": 2, "symmetric": True})
    design = random_design(problem)
    assert (groups(design.amplitudes), groups(design.phases_deg[0])) == ("aabbbbaa", "aabbccdd")
    assert messages(problem, design) == []


def test_a_failed_element_leaves_its_subarray_working():
    problem = problem_of(line(6, failed=[1, 2, 3]), PEAK, FREE | {"subarrays": 2})
    design = random_design(problem)
    assert groups(design.amplitudes) == "aaabcc" and design.amplitudes[0] == 0
    assert problem.variables.dimension == 4 and messages(problem, design) == []


def test_the_verdict_sees_an_element_that_leaves_its_subarray():
    problem = problem_of(4, PEAK, FREE | {"subarrays": 2})
    design = Design(problem.antenna.positions, np.ones(4), np.array([[0.0, 0, 50, 50]]))
    assert messages(problem, design) == []
    assert messages(problem, replace(design, phases_deg=np.array([[0.0, 7, 50, 50]]))) == [
        "the phases of a subarray differ by 7 degrees"
    ]
    (message,) = messages(problem, replace(design, amplitudes=np.array([1, 0.9, 1, 1])))
    assert "shared amplitudes differ" in message


def test_beams_have_their_own_amplitudes_but_one_set_of_switches():
    vary = {"amplitude": {"min": 0.1, "per_beam": True}, "thinning": {"active": 4}, "subarrays": 2}
    problem = problem_of(8, [PEAK, {"peak": 0}], vary)
    design = random_design(problem)
    first, second = design.amplitudes
    assert ((first > 0) == (second > 0)).all() and (first > 0).sum() == 4
    assert (first[::2] == first[1::2]).all() and (first != second).sum() == 4
    assert messages(problem, design) == []
    shared = problem_of(8, [PEAK, {"peak": 0}], vary | {"amplitude": {"min": 0.1}})
    assert "the beams' amplitudes differ" in hardware_breaches(shared.variables, design)[0].message


@pytest.mark.parametrize(
    ("array", "vary", "share", "count"),
    [
        (line(20), {}, "50%", 10),
        (line(20), {}, "77 %", 15),
        (line(20), {}, "0.1%", 1),
        (line(20), {"symmetric": True}, "77%", 16),
        (planar(4, 4), {"subarrays": [2, 2]}, "60%", 8),
        (line(20, failed=[3]), {}, "100%", 19),
    ],
)
def test_a_share_is_the_nearest_count_that_the_switches_allow(array, vary, share, count):
    problem = problem_of(array, PEAK, vary | {"thinning": {"active": share}})
    design = random_design(problem)
    assert np.count_nonzero(design.amplitudes) == count and messages(problem, design) == []


@pytest.mark.parametrize(
    ("more", "fed", "expected"),
    [
        ({}, "abbbbbbccccc", "abbbbbbccccc"),
        ({}, "aaaaaaaaaaaa", "aaaabbbbcccc"),
        ({}, "aaaaaaaaaabb", "aaaaabbbbbcc"),
        ({}, "aaaaa.bbbbbc", "aaaaaabbbbbc"),
        ({"symmetric": True}, "aabbbbbbbbaa", "aabbbbbbbbcc"),
        ({"symmetric": True}, "aa.bbbbbbbaa", "aabbbbbbbbcc"),
    ],
)
def test_the_divisions_are_read_from_the_design(more, fed, expected):
    """A dot is a failed element."""
    array = line(12, failed=[fed.index(".") + 1] if "." in fed else None)
    problem = problem_of(array, {"peak": 0}, FREE | {"subarrays": {"count": 3}, **more})
    amplitudes = np.array([{"a": 0.4, "b": 1, "c": 0.7, ".": 0}[letter] for letter in fed])
    design = Design(problem.antenna.positions, amplitudes, np.zeros((1, 12)))
    assert groups(as_wired(problem, design).variables.wiring.shifter) == expected
    assert messages(problem, design) == []


def test_a_design_with_more_divisions_is_not_met():
    problem = problem_of(6, {"peak": 0}, FREE | {"subarrays": {"count": 2}})
    phases_deg = np.array([[0.0, 0, 10, 10, 0, 0]])
    design = Design(problem.antenna.positions, np.ones(6), phases_deg)
    assert messages(problem, design) == ["the line is fed as 3 subarrays, not 2"]


@pytest.mark.parametrize(
    ("array", "vary", "words"),
    [
        (10, {"subarrays": 4}, "10 elements in a row do not divide"),
        (planar(4, 3), {"subarrays": [2, 2]}, "3 elements in a column"),
        (8, {"subarrays": 0}, "1"),
        (8, {"subarrays": {"size": 2, "count": 4}}, "give one of"),
        (8, {"subarrays": {"count": 9}}, "cannot make 9"),
        (planar(4, 4), {"subarrays": {"count": 4}}, "only on a line"),
        (9, {"subarrays": {"count": 4}, "symmetric": True}, "needs an odd count"),
        (8, {"subarrays": {"count": 3}, "thinning": {"active": 5}}, "Give a 'size'"),
        (8, {"thinning": {"active": "120%"}}, "up to 100%"),
    ],
)
def test_wirings_that_cannot_be_built(array, vary, words):
    with pytest.raises(SpecError) as refusal:
        problem_of(array, PEAK, vary)
    assert words in str(refusal.value)
