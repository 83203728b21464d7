import numpy as np
import pytest
from scipy.spatial.distance import pdist

from arraysynth.errors import SpecError
from tests.antenna.support import custom, line, planar, problem_of

TEN_MM = 29.9792458e9  # The frequency whose wavelength that is.


def positions_of(array, **more):
    return problem_of(array, **more).antenna.positions


@pytest.mark.parametrize("spacing", [0.6, "0.6 λ", "6 mm", "0.6cm", "6e-3 m"])
def test_a_line_lies_on_x_and_is_centred(spacing):
    expected = np.outer([-0.9, -0.3, 0.3, 0.9], [1, 0, 0])
    assert positions_of(line(4, spacing), frequency=TEN_MM) == pytest.approx(expected)


def test_a_rings_first_element_is_one_step_round_and_its_arc_is_the_spacing():
    expected = np.array([[0, 1, 0], [-1, 0, 0], [0, -1, 0], [1, 0, 0]]) / np.pi
    assert positions_of({"type": "rings", "elements": 4}) == pytest.approx(expected)


def test_rings_with_radii_and_a_centre():
    array = {"type": "rings", "elements": [3, 2], "radii": [1, "25 mm"], "centre": True}
    placement = problem_of(array, frequency=TEN_MM).placement
    assert np.linalg.norm(placement.positions, axis=1) == pytest.approx([0, 1, 1, 1, 2.5, 2.5])
    assert placement.ring_of_element.tolist() == [0, 1, 1, 1, 2, 2]


def test_a_panel_is_numbered_row_by_row():
    expected = [[x, y, 0] for y in (-0.35, 0.35) for x in (-0.5, 0, 0.5)]
    assert positions_of(planar(3, 2, [0.5, 0.7])) == pytest.approx(np.array(expected))


def test_a_triangular_lattice_with_one_spacing_is_equilateral():
    positions = positions_of(planar(4, 3, 0.6, lattice="triangular"))
    distances = pdist(positions)
    assert distances.min() == pytest.approx(0.6)
    assert np.isclose(distances, 0.6).sum() == 3 * 3 + 2 * 7
    assert positions.min(axis=0) == pytest.approx(-positions.max(axis=0))


@pytest.mark.parametrize(("side", "count"), [(4, 12), (8, 52), (16, 208)])
def test_a_circular_outline(side, count):
    assert len(positions_of(planar(side, side, outline="circle"))) == count


def test_custom_positions_stay_where_they_are_in_their_unit(tmp_path):
    given = np.array([[10.0, 0, 0], [15, 5, -2.5]])
    assert positions_of(custom(tmp_path, given)) == pytest.approx(given)
    in_mm = custom(tmp_path, given, unit="mm")
    assert positions_of(in_mm, frequency=TEN_MM) == pytest.approx(given / 10)
    with pytest.raises(SpecError, match="needs a frequency"):
        positions_of(in_mm)
