import numpy as np
import pytest

from arraysynth.antenna.field.lattice_sums import LatticeSums
from arraysynth.antenna.field.layered_nufft import LayeredNufft
from arraysynth.antenna.field.nufft import Nufft
from arraysynth.antenna.field.pattern import Antenna, Pattern
from tests.antenna.support import line, planar, problem_of

RNG = np.random.default_rng(0)
TILTED = np.linalg.qr(RNG.normal(size=(3, 3)))[0]


@pytest.mark.parametrize(
    ("positions", "shortcut"),
    [
        (RNG.random((9, 3)), type(None)),
        (RNG.random((200, 3)) * 5, type(None)),
        (RNG.random((200, 3)) * [9, 9, 1e-7], type(None)),
        (problem_of(line(37, 0.7)).antenna.positions, LatticeSums),
        (problem_of(planar(9, 6, lattice="triangular")).antenna.positions, LatticeSums),
        (problem_of(planar(70, 70)).antenna.positions, Nufft),
        (problem_of(planar(90, 60, lattice="triangular")).antenna.positions + 3, Nufft),
        (RNG.random((300, 3)) * [900, 0, 0] + 5, Nufft),
        (RNG.random((300, 3)) * [20, 0.01, 0], Nufft),
        (RNG.random((300, 3)) * [20, 9, 0] @ TILTED, Nufft),
        (RNG.random((900, 3)) * [4, 3, 1e-3], LayeredNufft),
        (RNG.random((2000, 3)) * [5, 3, 0.7] @ TILTED, LayeredNufft),
    ],
)
def test_every_way_to_the_field_gives_the_plain_sum(positions, shortcut):
    rng = np.random.default_rng(1)
    directions = np.r_[rng.normal(size=(300, 3)), np.eye(3), -np.eye(3)]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    pattern = Pattern(Antenna(positions), rng.normal(size=(len(positions), 2)) @ [1, 1j])
    assert isinstance(pattern.antenna.shortcut, shortcut)
    if shortcut is LayeredNufft:  # They are arranged once a pattern has been read this often.
        pattern.power(np.tile(directions[0], (pattern.antenna.shortcut.least_directions, 1)))
    plain = np.abs(np.exp(2j * np.pi * directions @ positions.T) @ pattern.weights)
    error = np.abs(np.sqrt(pattern.power(directions)) - plain).max()
    assert error**2 < pattern.noise_power
    by_matrix = np.abs(pattern.antenna.manifold(directions)[0] @ pattern.weights)
    assert by_matrix == pytest.approx(plain, abs=1e-9)


@pytest.mark.parametrize("facing", ["+x", [1, 2, 3]])
def test_a_cylinder_is_summed_column_by_column(facing):
    antenna = problem_of({"type": "cylinder", "elements": [20, 8], "facing": facing}).antenna
    pattern = Pattern(antenna, np.exp(1j * np.arange(160) ** 2))
    plain = np.abs(np.exp(2j * np.pi * TILTED @ antenna.positions.T) @ pattern.weights) ** 2
    assert len(antenna.column_sums.origins) == 20
    assert pattern.power(TILTED) == pytest.approx(plain)
