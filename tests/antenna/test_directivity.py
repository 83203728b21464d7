"""Directivity against closed forms."""

import numpy as np
import pytest
from scipy.special import hyp0f1, sici

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.metrics.directivity import directivity_dbi, mean_power
from tests.antenna.support import line, planar, problem_of, toward


def pattern_of(array, weights=1.0):
    antenna = problem_of(array).antenna
    return Pattern(antenna, np.ones(antenna.size, complex) * weights)


def directivity(array, weights=1.0, theta_deg=0.0, phi_deg=0.0):
    return 10 ** (directivity_dbi(pattern_of(array, weights), toward(theta_deg, phi_deg)) / 10)


@pytest.mark.parametrize("count", [1, 2, 700, 5000])
def test_at_half_wave_spacing_it_is_the_count_times_the_efficiency(count):
    weights = np.random.default_rng(0).random(count)
    assert directivity(count, weights) == pytest.approx(weights.sum() ** 2 / (weights @ weights))


@pytest.mark.parametrize(("axis", "phi_deg"), [("x", 90), ("y", 0), ("z", 33)])
def test_a_half_wave_dipole(axis, phi_deg):
    exact = 4 / (np.euler_gamma + np.log(2 * np.pi) - sici(2 * np.pi)[1])
    element = {"type": "dipole", "axis": axis}
    assert directivity(line(1, element=element), 1, 90, phi_deg) == pytest.approx(exact)


@pytest.mark.parametrize(
    "array", [line(1), line(9, 0.7), line(900), planar(5, 4), {"type": "rings", "elements": 150}]
)
@pytest.mark.parametrize(
    ("exponent", "of"), [(0, "field"), (0.5, "power"), (1, "field"), (40, "field")]
)
def test_cosine_elements_by_sonines_integral(array, exponent, of):
    array = array | {"element": {"type": "cosine", "exponent": exponent, "of": of}}
    positions = problem_of(array).antenna.positions
    pattern = pattern_of(array, np.exp(-2j * np.pi * positions @ toward(8, 20)))
    power = exponent * (2 if of == "field" else 1)
    apart = np.linalg.norm(positions[:, None] - positions, axis=2)
    distances, each = np.unique(apart, return_inverse=True)
    coupling = hyp0f1((power + 3) / 2, -((np.pi * distances) ** 2))[each] / (2 * (power + 1))
    exact = (pattern.weights.conj() @ coupling @ pattern.weights).real
    assert mean_power(pattern) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("facing", ["+x", {"theta": 96, "phi": 20}])
def test_a_large_panel_has_the_directivity_of_its_area(facing):
    pattern = pattern_of(planar(70, 60, element={"type": "cosine", "of": "power"}, facing=facing))
    found_dbi = directivity_dbi(pattern, pattern.antenna.facing)
    assert found_dbi == pytest.approx(10 * np.log10(4 * np.pi * 35 * 30), abs=0.01)


def test_the_ideal_superdirective_limit_survives_rounding():
    # (1 − z)⁴ with the elements nearly in one place has the pattern u⁴, whose directivity is 9.
    weights = np.poly(np.ones(4))
    assert directivity(line(5, 0.002), weights, 90) == pytest.approx(9, rel=1e-3)
