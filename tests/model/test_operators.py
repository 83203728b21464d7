"""Every operator against the sum that defines it, and against its own adjoint."""

import numpy as np
import pytest
from scipy import sparse

from arraysynth.antenna.elements.analytic import Cosine, Dipole
from arraysynth.antenna.field.pattern import Antenna, Pattern
from arraysynth.antenna.metrics.directivity import mean_power
from arraysynth.model.operators import quick_pattern as quick
from arraysynth.model.operators.field import FieldOperator, Radiator
from arraysynth.model.operators.moving_field import MovingTransform
from arraysynth.model.operators.radiated_power import Convolution
from arraysynth.model.operators.transforms import fast_transform
from arraysynth.model.operators.transforms.aperture import OffLattice, OnLattice, aperture_of
from arraysynth.model.operators.transforms.layered_transform import LayeredTransform, stack_of
from arraysynth.model.operators.transforms.planar_transform import PlanarTransform


def grid(rows, columns, step=(0.5, 0.6)):
    x, y = np.divmod(np.arange(rows * columns), columns)
    return np.stack([x * step[0] + 3.1, y * step[1] - 0.7, np.full(len(x), 0.4)], axis=1)


def layouts():
    rng = np.random.default_rng(1)
    triangular = grid(7, 6)
    triangular[:, 1] += 0.3 * (np.arange(42) // 6 % 2)
    irregular = grid(7, 6) + rng.uniform(-0.2, 0.2, (42, 3)) * [1, 1, 0]
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    return {
        "rectangular": (grid(9, 4), OnLattice),
        "two rows": (grid(2, 8), OnLattice),
        "triangular": (triangular, OnLattice),
        "thinned": (grid(9, 8)[rng.random(72) < 0.6], OnLattice),
        "line": (grid(23, 1), OnLattice),
        "irregular": (irregular, OffLattice),
        "tilted": (irregular @ turn, OffLattice),
        "uneven line": (np.outer(np.sort(rng.uniform(0, 12, 20)), turn[0]), OffLattice),
    }


def complexes(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def sphere(rng, count):
    directions = np.concatenate([np.eye(3), -np.eye(3), rng.normal(size=(count, 3))])
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


@pytest.mark.parametrize("name", layouts())
def test_a_transform_gives_the_defining_sum_and_its_adjoint(name):
    positions, kind = layouts()[name]
    antenna, rng = Antenna(positions), np.random.default_rng(2)
    directions = sphere(rng, 200)
    matrix = np.exp(2j * np.pi * directions @ (positions - antenna.centre).T)
    weights, values = complexes(rng, antenna.size), complexes(rng, len(directions))
    assert isinstance(aperture_of(antenna), kind)
    transform = PlanarTransform(aperture_of(antenna), directions)
    found = np.stack([transform.forward(unit + 0j) for unit in np.eye(antenna.size)], axis=1)
    assert np.abs(found - matrix).max() < 1e-6
    assert np.vdot(values, transform.forward(weights)) == pytest.approx(
        np.vdot(transform.adjoint(values), weights), rel=1e-11
    )


@pytest.mark.parametrize("halves", [(3.0, 2.0), (0.0, 20.0)], ids=["plane", "line"])
def test_the_transform_of_moving_elements_gives_the_plain_sum_and_its_derivatives(halves):
    rng, halves = np.random.default_rng(9), np.array(halves)
    points, arguments = rng.uniform(-1, 1, (30, 2)) * halves, rng.uniform(-2, 2, (80, 2))
    weights, values = complexes(rng, 30), complexes(rng, 80)
    paths, transform = np.exp(2j * np.pi * arguments @ points.T), MovingTransform(arguments, halves)
    assert transform.forward(points, weights) == pytest.approx(paths @ weights, abs=1e-5)
    by_weight, by_point = transform.adjoint(values)
    assert by_weight == pytest.approx(paths.conj().T @ values, abs=1e-5)
    exact = ((2j * np.pi * arguments.T * values.conj()) @ paths * weights).real.T * (halves > 0)
    assert by_point == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("name", layouts())
def test_a_quick_pattern_is_the_pattern(name, monkeypatch):
    monkeypatch.setattr(quick, "_LEAST_ELEMENTS", 0)
    antenna, rng = Antenna(layouts()[name][0], Cosine()), np.random.default_rng(6)
    weights, directions = complexes(rng, antenna.size), sphere(rng, 50)
    exact = Pattern(antenna, weights).power(directions)
    assert quick.quick_pattern(antenna, weights).power(directions) == pytest.approx(exact, abs=1e-4)


def test_an_irregular_array_factor_holds_past_the_visible_region():
    rng = np.random.default_rng(7)
    antenna = Antenna(grid(20, 20) + rng.uniform(-0.2, 0.2, (400, 3)) * [1, 1, 0])
    waves, weights = 1.9 * sphere(rng, 3000), complexes(rng, 400)
    operator = fast_transform(antenna, waves)
    assert isinstance(operator, PlanarTransform)
    exact = np.exp(2j * np.pi * waves @ (antenna.positions - antenna.centre).T) @ weights
    assert operator.forward(weights) == pytest.approx(exact, abs=2e-5)


@pytest.mark.parametrize("reach", [1.0, 1.6])
def test_layers_give_the_defining_sum_on_uneven_ground(reach):
    rng = np.random.default_rng(8)
    antenna = Antenna(grid(36, 36, (0.3, 0.3)) + rng.uniform(-1, 1, (1296, 3)) * [0.1, 0.1, 0.02])
    waves, weights = reach * sphere(rng, 200), complexes(rng, 1296)
    operator, values = (
        LayeredTransform(antenna, stack_of(antenna, reach), waves),
        complexes(rng, 206),
    )
    matrix = np.exp(2j * np.pi * waves @ (antenna.positions - antenna.centre).T)
    assert operator.forward(weights) == pytest.approx(matrix @ weights, abs=3e-5)
    assert np.vdot(values, operator.forward(weights)) == pytest.approx(
        np.vdot(operator.adjoint(values), weights), rel=1e-11
    )


def test_the_fft_is_chosen_only_where_it_is_right_and_quicker():
    rng = np.random.default_rng(3)
    plane, many = grid(30, 30), sphere(rng, 500)
    bent = plane + [0, 0, 0.05] * plane[:, :1] ** 2

    def is_matrix_free(positions, directions):
        radiator = Radiator(Antenna(positions), sparse.eye_array(900, format="csr"))
        return FieldOperator(radiator, directions, np.ones((1, len(directions), 1))).is_matrix_free

    assert is_matrix_free(plane, many)
    assert not is_matrix_free(plane, many[:3]) and not is_matrix_free(bent, many)


@pytest.mark.parametrize("name", layouts())
def test_the_convolution_gives_the_closed_form_of_point_sources(name):
    antenna = Antenna(layouts()[name][0])
    distances = np.linalg.norm(antenna.positions[:, None] - antenna.positions, axis=2)
    weights = complexes(np.random.default_rng(4), antenna.size)
    found = Convolution(antenna, aperture_of(antenna))(weights)
    assert found == pytest.approx(np.sinc(2 * distances) @ weights, abs=1e-5)


@pytest.mark.parametrize("element", [Cosine(of="power"), Dipole(axis="y")], ids=["cos", "dipole"])
@pytest.mark.parametrize("name", ["triangular", "tilted"])
def test_the_convolution_gives_the_power_that_the_verdict_integrates(name, element):
    antenna = Antenna(layouts()[name][0], element)
    pattern = Pattern(antenna, complexes(np.random.default_rng(5), antenna.size))
    found = np.vdot(pattern.weights, Convolution(antenna, aperture_of(antenna))(pattern.weights))
    assert found == pytest.approx(mean_power(pattern), rel=1e-5)
