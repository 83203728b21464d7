"""A design from elsewhere may have one scale and phase of its own, and nothing else."""

import numpy as np
import pytest

from arraysynth.formulation.design import Design
from arraysynth.verdict.hardware.excitation_limits import hardware_breaches
from tests.antenna.support import problem_of

EVEN = [-0.75, -0.25, 0.25, 0.75]
SYMMETRIC = {"symmetric": True}
MOVING = {"position": {"aperture": 2, "min_spacing": 0.4}}


def breaches_of(vary, amplitudes=1.0, phases_deg=0.0, x=EVEN, peak=0, scale=1.0, turn_deg=0.0):
    variables = problem_of(len(x), {"peak": peak}, vary).variables
    positions = np.outer(x, [1, 0, 0])
    each = np.ones(len(x))
    design = Design(positions, each * amplitudes * scale, (each * phases_deg + turn_deg)[None])
    return [breach.message for breach in hardware_breaches(variables, design)]


@pytest.mark.parametrize(
    ("vary", "key", "kept", "broken", "message"),
    [
        ({"phase": {}}, "amplitudes", [1, 1, 1, 1 - 1e-7], [1, 1, 1, 1 - 1e-5], "under the others"),
        ({"amplitude": {"min": 1, "max": 4}}, "amplitudes", [1, 2, 3, 4], [0.9, 2, 3, 4], "least"),
        ({"amplitude": {"bits": 2}}, "amplitudes", [1, 2, 3, 3], [1, 2, 3, 5], "misses the levels"),
        ({"amplitude": {"bits": 2}}, "amplitudes", [1, 2, 3, 4], [0, 2, 3, 4], "misses the levels"),
        (
            {"amplitude": {"bits": 2, "step_db": 20}},
            "amplitudes",
            [1, 10, 100, 1000],
            [1, 10, 100, 10000],
            "misses the levels",
        ),
        ({"amplitude": {}} | SYMMETRIC, "amplitudes", [1, 2, 2, 1], [1, 2, 1, 2], "shared ampl"),
        ({"thinning": {"active": 3}}, "amplitudes", [1, 1e-9, 1, 1], [1, 0, 0, 1], "2 elements"),
        ({"thinning": {"active": 3}}, "amplitudes", [1, 0, 1, 1], [1, 1, 1, 1], "4 elements"),
        ({"amplitude": {}}, "phases_deg", [0, 360, -720, 0], [0, 0, 0, 180], "stray"),
        ({"phase": {"bits": 2}}, "phases_deg", [0, 90, 540, -90], [0, 90, 45, 0], "misses the st"),
        ({"phase": {"min": 0, "max": 40}}, "phases_deg", [0, 40, 5, 9], [0, 41, 5, 9], "span 1 "),
        ({"phase": {}} | SYMMETRIC, "phases_deg", [9, 70, 70, 369], [9, 70, 70, -9], "shared ph"),
        ({"phase": {"bits": 3}} | SYMMETRIC, "phases_deg", [45, 0, 0, 45], [45, 0, 0, 0], "shared"),
        (MOVING, "x", [5, 7, 5.4, 6], [5, 7.1, 5.4, 6], "aperture is exceeded by 0.1 "),
        (MOVING, "x", [0, 0.4, 1, 2], [0, 0.3, 1, 2], "0.1 wavelengths too near"),
        (MOVING | SYMMETRIC, "x", [0, 1.5, 0.5, 2], [0, 0.5, 1.4, 2], "mirrored positions"),
    ],
)
@pytest.mark.parametrize(("scale", "turn_deg"), [(1, 0), (3.7e-5, 171.3)])
def test_each_kind_of_breach(vary, key, kept, broken, message, scale, turn_deg):
    common = {"scale": scale, "turn_deg": turn_deg}
    assert breaches_of(vary, **{key: np.array(kept)}, **common) == []
    (found,) = breaches_of(vary, **{key: np.array(broken)}, **common)
    assert message in found


def test_what_is_shared_is_the_offset_from_the_steering_phases():
    steered_deg = -360 * np.array(EVEN) * np.sin(np.radians(20))
    vary, offsets_deg = {"phase": {}} | SYMMETRIC, np.array([30, 5, 5, 30])
    assert breaches_of(vary, phases_deg=steered_deg + offsets_deg, peak=20) == []
    assert breaches_of(vary, phases_deg=offsets_deg, peak=20) != []
    rounded_deg = 45 * np.round((steered_deg + offsets_deg) / 45)
    assert breaches_of(vary | {"phase": {"bits": 3}}, phases_deg=rounded_deg, peak=20) == []


def test_an_element_that_is_off_may_have_any_phase():
    assert breaches_of({"amplitude": {}}, np.array([1, 0, 1, 1]), np.array([0, 77, 0, 0])) == []


def test_the_scale_is_found_among_the_levels_of_16_bits():
    codes, x = np.random.default_rng(0).integers(1, 50_000, 2000), np.arange(2000) / 2
    assert breaches_of({"amplitude": {"bits": 16}}, codes, x=x) == []
    assert breaches_of({"amplitude": {"bits": 16}}, codes + (x == 7) / 2, x=x) != []
