"""Every search vector makes a design that keeps the hardware's limits, checked from scratch."""

from itertools import product

import numpy as np
import pytest

from arraysynth.errors import SpecError
from arraysynth.verdict.hardware.excitation_limits import hardware_breaches
from tests.antenna.support import line, planar, problem_of, toward

AMPLITUDES = [None, {"min": 0.2, "max": 2}, {"bits": 2}, {"bits": 3, "step_db": 1.5}]
PHASES = [None, {}, {"min": 20, "max": 300}, {"bits": 2}]
MOVING = {"position": {"aperture": 3, "min_spacing": 0.4}}
RINGS = {"type": "rings", "elements": [4, 8], "centre": True}
ARRAYS = [
    (line(6), {}, 4),
    (line(6), {"symmetric": True}, 4),
    (line(7), {"symmetric": True}, 5),
    (line(7), MOVING, 3),
    (line(6), MOVING | {"symmetric": True}, 2),
    (line(7), MOVING | {"symmetric": True}, 4),
    (planar(3, 4), {"symmetric": True}, 6),
    (RINGS, {"symmetric": True}, 7),
    (RINGS, {"per": "ring"}, 9),
]
MASKS = [[{"peak": 0, "fixed_phase": True}, {"peak": 0}], [{"peak": 30}, {"peak": -7}]]


def turned(phases_deg):
    return np.exp(1j * np.radians(phases_deg))


def sharing(vary, positions):
    """Which pairs of elements must have the same values."""
    if vary.get("per") == "ring":
        marks = np.linalg.norm(positions, axis=1)[:, None]
    else:
        marks = np.abs(positions) if vary.get("symmetric") else np.arange(len(positions))[:, None]
    return np.abs(marks[:, None] - marks).max(axis=2) < 1e-9


def check_design(design, vary, masks):
    amplitude, phase, on = vary["amplitude"], vary["phase"], design.amplitudes > 0
    assert on.sum() == (vary["thinning"] or {"active": len(on)})["active"]
    levels = design.amplitudes[on]
    if amplitude is None:
        assert (levels == 1).all()
    elif "step_db" in amplitude:
        assert set(np.round(-20 * np.log10(levels) / 1.5, 9)) <= set(range(8))
    elif "bits" in amplitude:
        assert set(levels) <= {0.25, 0.5, 0.75, 1}
    else:
        assert levels.min() >= 0.2 and levels.max() <= 2
    if "position" in vary:
        x = np.sort(design.positions[:, 0])
        assert np.diff(x).min() > 0.4 - 1e-12 and np.ptp(x) < 3 + 1e-12
        assert not vary.get("symmetric") or np.allclose(x, -x[::-1])
    shared = sharing(vary, design.positions)
    assert (design.amplitudes[:, None] == design.amplitudes)[shared].all()
    for mask, phases_deg in zip(masks, design.phases_deg, strict=True):
        offsets = turned(phases_deg + 360 * design.positions @ toward(mask["peak"]))
        apart_deg = np.abs(np.angle(offsets[:, None] / offsets, deg=True))
        within_deg = 90 - 1e-9 if phase == {"bits": 2} else 1e-9
        is_fixed = phase is None or mask.get("fixed_phase")
        assert (apart_deg if is_fixed else apart_deg[shared]).max() < within_deg
        if phase == {"bits": 2}:
            assert set(phases_deg) <= {0, 90, 180, 270}
        elif phase:
            assert phases_deg.min() >= 20 and phases_deg.max() <= 300


@pytest.mark.parametrize(("array", "structure", "active"), ARRAYS)
def test_every_vector_keeps_every_limit(array, structure, active):
    rng, refused = np.random.default_rng(1), 0
    combinations = list(product(AMPLITUDES, PHASES, [None, {"active": active}], MASKS))
    for amplitude, phase, thinning, masks in combinations:
        vary = structure | {"amplitude": amplitude, "phase": phase, "thinning": thinning}
        try:
            variables = problem_of(array, masks, vary).variables
        except SpecError as error:
            # Only a limited range of phases can be at odds with the steering.
            assert phase == PHASES[2] and "steer" in str(error)
            refused += 1
            continue
        lower, upper, _ = variables.bounds
        for share in (0, 1, rng.integers(2, size=len(lower)), *rng.random((2, len(lower)))):
            design = variables.design_of(lower + share * (upper - lower))
            check_design(design, vary, masks)
            assert hardware_breaches(variables, design) == []
    assert refused <= len(combinations) / 4


def test_a_search_can_reach_every_level_and_step():
    vary = {"amplitude": {"bits": 2}, "phase": {"bits": 3}}
    variables = problem_of(1, {"peak": 0}, vary).variables
    lower, upper, periodic = variables.bounds
    designs = [variables.design_of(vector) for vector in np.linspace(lower, upper, 50)]
    assert {design.amplitudes[0] for design in designs} == {0.25, 0.5, 0.75, 1}
    assert {design.phases_deg[0, 0] for design in designs} == set(range(0, 360, 45))
    assert periodic.tolist() == [False, True]


def test_steering_phases_halfway_between_steps_keep_a_plane_front():
    mask = {"peak": 30, "fixed_phase": True}
    variables = problem_of(8, mask, {"phase": {"bits": 2}}).variables
    assert set(np.diff(variables.design_of(np.empty(0)).phases_deg[0]) % 360) == {270}
