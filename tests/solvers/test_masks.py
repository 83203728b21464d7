"""Masks unlike the papers'. Each can be met, and the convex ones to their bound."""

import re

import pytest

from tests.solvers.support import AMPLITUDES, WEIGHTS, line, pencil, problem_of, shaped, solved

PHASES = "phase: {min: -180, max: 180}"
LOPSIDED = "sidelobes: [{theta: [-90, -16], max_db: -20}, {theta: [0, 90], max_db: -40}]"
CONVEX = {
    "steered and odd": (
        line(21),
        AMPLITUDES,
        pencil(35, 10, -25, ", nulls: {theta: -20, width: 4, max_db: -60}"),
    ),
    "asymmetric": (line(24), WEIGHTS, f"{{peak: -10, {LOPSIDED}}}"),
    "100 dB deep": (line(48), WEIGHTS, pencil(10, 10, -100)),
    "close spacing": (line(16, 0.3), WEIGHTS, pencil(0, 15, -20)),
    "close and efficient": (line(16, 0.3), WEIGHTS + ", min_efficiency: 0.7", pencil(0, 15, -20)),
    "wide spacing": (line(20, 0.7), WEIGHTS, pencil(15, 6, -20)),
    "endfire": (line(12, 0.35), WEIGHTS + ", min_efficiency: 0.3", pencil(90, 40, -20)),
    "amplitude floor": (line(30), "amplitude: {min: 0.4, max: 1}", pencil(0, 5, -22)),
    "two steered beams": (line(20), AMPLITUDES, f"[{pencil(0, 8, -25)}, {pencil(40, 12, -25)}]"),
    "two elements": (line(2), WEIGHTS, pencil(0, 60, -10)),
    "azimuth on the seam": (
        "{type: rings, elements: [15]}",
        WEIGHTS,
        pencil(350, 30, -15, ", theta: 90"),
    ),
    "planar in two cuts": (
        "{type: planar, elements: [6, 6]}",
        WEIGHTS,
        pencil(10, 25, -20, ", phi: [0, 45]"),
    ),
    "flat top": (line(25), WEIGHTS, shaped(-20, 20, 8, -30, "ripple_db: 0.5")),
    "flat top, wide spacing": (line(20, 0.7), WEIGHTS, shaped(-8, 12, 6, -20)),
    "flat top, close spacing": (line(20, 0.4), WEIGHTS, shaped(-15, 15, 10, -25)),
    "cosecant": (
        line(16, 0.5, ", element: cosine"),
        WEIGHTS,
        shaped(3, 40, 12, -25, "ripple_db: 1, cosecant_from: 8"),
    ),
}
SEARCHED = {
    "floor and phases": (
        line(20),
        f"amplitude: {{min: 0.5, max: 1}}, {PHASES}",
        pencil(20, 9, -20),
    ),
    "phase-only nulls": (
        line(32),
        PHASES,
        pencil(
            0, 4.5, -14, ", nulls: [{theta: 30, max_db: -60}, {theta: -45, width: 3, max_db: -45}]"
        ),
    ),
    "phase-only flat top": (line(40), PHASES, shaped(-12, 12, 8, -10, "ripple_db: 2")),
    "limited phases": (line(16), AMPLITUDES + ", phase: {min: -20, max: 20}", pencil(3, 10, -20)),
    "pointing": (
        line(24),
        WEIGHTS,
        f"{{peak: -10, max_pointing_error: 0.1, {LOPSIDED.replace('-40', '-25')}}}",
    ),
    "symmetric flat top": (line(21), WEIGHTS + ", symmetric: true", shaped(-15, 15, 10, -25)),
    "ripple alone": (line(12), WEIGHTS, "{shape: {theta: [-40, 40], ripple_db: 1}}"),
    "nulls alone": (line(12), AMPLITUDES, "{peak: 0, nulls: {theta: 25, width: 10, max_db: -50}}"),
    "coarse bits": (line(15), "amplitude: {bits: 2}, phase: {bits: 3}", pencil(22, 11, -15)),
    "one bit": (line(24), "phase: {bits: 1}", pencil(0, 5, -12)),
    "shared attenuators": (
        line(17),
        "amplitude: {bits: 3, step_db: 2}, phase: {bits: 4}, symmetric: true",
        pencil(-30, 12, -20),
    ),
    "bits and amplitudes": (line(16), AMPLITUDES + ", phase: {bits: 3}", pencil(17, 11, -20)),
    "thinned and odd": (line(41), "thinning: {active: 29}, symmetric: true", pencil(0, 4, -15)),
    "thinned and tapered": (line(30), AMPLITUDES + ", thinning: {active: 20}", pencil(10, 6, -20)),
    "steered positions": (
        line(11),
        "position: {aperture: 7, min_spacing: 0.4}",
        pencil(25, 9, -12),
    ),
    "positions and bits": (
        line(13),
        "amplitude: {bits: 3}, symmetric: true, position: {aperture: 9, min_spacing: 0.5}",
        pencil(0, 7, -20),
    ),
    "switched": (
        line(20),
        WEIGHTS,
        f"[{pencil(0, 8, -20, ', fixed_phase: true')}, {shaped(-12, 12, 8, -20)}]",
    ),
    "planar by phase": (
        "{type: planar, elements: [8, 8]}",
        PHASES,
        pencil("{theta: 20, phi: 30}", 17, -14, ", phi: all"),
    ),
    "planar flat top": (
        "{type: planar, elements: [10, 10]}",
        WEIGHTS + ", symmetric: true",
        "{phi: all, shape: {theta: [0, 15], ripple_db: 1}, "
        "sidelobes: {theta: [32, 90], max_db: -20}}",
    ),
}


@pytest.mark.parametrize("name", CONVEX)
def test_a_convex_mask_is_solved_to_its_bound(name):
    array, vary, mask = CONVEX[name]
    solution, assessment = solved(problem_of(array, vary, mask))
    assert assessment.meets_spec
    assert "search" not in solution.method
    assert assessment.margin_db <= solution.bound_db
    if ripple := re.search(r"(?<=ripple_db: )[\d.]+", mask):
        # The bound grants the verdict's 0.01 dB on the ripple, which auto leaves unused.
        spent = mask[: ripple.start()] + f"{float(ripple[0]) + 0.01}" + mask[ripple.end() :]
        assessment = solved(problem_of(array, vary, spent))[1]
    assert solution.bound_db <= assessment.margin_db + (0.05 if ripple else 0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", SEARCHED)
def test_a_search_meets_the_mask(name):
    solution, assessment = solved(problem_of(*SEARCHED[name]), effort=0.2)
    assert assessment.meets_spec, assessment.breaches
    assert solution.bound_db is None or assessment.margin_db <= solution.bound_db
