"""The matrix of radiated power, against a plain sum over the sphere."""

import numpy as np
import pytest

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.metrics.directivity import mean_power, radiation_matrix
from tests.antenna.support import line, planar, problem_of, toward

DIPOLE = {"type": "dipole", "axis": "y"}


def plain_mean(antenna, weights):
    cosines, shares = np.polynomial.legendre.leggauss(40)
    theta_deg = np.degrees(np.arccos(np.r_[cosines + 1, cosines - 1] / 2))
    directions = toward(theta_deg[:, None], np.arange(1, 360, 2)).reshape(-1, 3)
    power = (np.abs(antenna.all_polarizations().manifold(directions) @ weights) ** 2).sum(axis=0)
    return power.reshape(80, -1).mean(axis=1) @ np.tile(shares, 2) / 4


@pytest.mark.parametrize(
    "array",
    [
        planar(3, 2, 0.4),
        line(5, 0.3, element="cosine"),
        line(70, 0.1, element=DIPOLE),
        planar(9, 8, 0.4, element="cosine", lattice="triangular"),
        planar(9, 8, 0.4, element="3gpp", facing="+x"),
        planar(3, 2, element=DIPOLE | {"polarization": "x"}, facing=[1, 2, 3]),
        line(4, element={"type": "cosine", "polarization": "rhcp"}),
        {"type": "cylinder", "elements": [6, 2], "element": DIPOLE | {"polarization": "theta"}},
        {"type": "cylinder", "elements": [6, 2], "arc": 100, "element": "cosine"},
    ],
)
def test_its_quadratic_form_is_the_mean_power(array):
    antenna = problem_of(array).antenna
    weights = np.random.default_rng(0).normal(size=(antenna.size, 2)) @ [1, 1j]
    pattern, matrix = Pattern(antenna, weights), radiation_matrix(antenna)
    expected = plain_mean(antenna, pattern.weights)
    assert matrix == pytest.approx(matrix.conj().T)
    assert pattern.weights.conj() @ matrix @ pattern.weights == pytest.approx(expected, rel=2e-4)
    assert mean_power(pattern) == pytest.approx(expected, rel=2e-4)
