"""Elements that are turned or polarised, against nec2c and the formulas of 3GPP TR 38.901."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.metrics.directivity import directivity_dbi
from arraysynth.errors import SpecError
from tests.antenna import nec
from tests.antenna.support import line, planar, problem_of, toward

RNG = np.random.default_rng(0)
THETA, PHI = (RNG.random((2, 300)) - [[0], [0.5]]) * [[180], [360]]
ROOT_HALF = np.sqrt(0.5)


def table(folder, element, **columns):
    path = folder / "table.csv"
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(path, rows, delimiter=",", header=",".join(columns), comments="")
    return {"type": "custom", "file": str(path), "element": element}


def fields(array, weights=(1,), theta=THETA, phi=PHI, cross=False):
    antenna = problem_of(array).antenna
    antenna = antenna.cross_polar() if cross else antenna
    pattern = Pattern(antenna, np.asarray(weights, complex))
    by_matrix = np.linalg.norm(antenna.manifold(toward(theta, phi)) @ pattern.weights, axis=0)
    assert np.sqrt(pattern.power(toward(theta, phi))) == pytest.approx(by_matrix, abs=1e-9)
    return by_matrix


def nec_components(folder, centres, wires, weights):
    """Behind a huge resistor a source sets the current, so coupling has no say."""
    weights = np.asarray(weights, complex)
    theta, phi, e_theta, e_phi = nec.far_field(
        nec.solve(folder, centres, wires, weights * 1e8, 1e8)
    )
    cosine, sine = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    parts = {
        "total": np.hypot(abs(e_theta), abs(e_phi)),
        "theta": e_theta,
        "phi": e_phi,
        "x": e_theta * cosine - e_phi * sine,
        "y": e_theta * sine + e_phi * cosine,
        "rhcp": (e_theta + 1j * e_phi) * ROOT_HALF,
        "lhcp": (e_theta - 1j * e_phi) * ROOT_HALF,
    }
    alone = nec.solve(folder, np.zeros((1, 3)), np.eye(3)[2:], [1e8 + 0j], 1e8)
    scale = abs(nec.far_field(alone)[2]).max() * abs(weights).max()
    return theta, phi, {name: abs(part) / scale for name, part in parts.items()}


def assert_as_nec(found, expected):
    """A real wire's current is not quite a sine."""
    assert np.abs(found - expected).max() < 0.01 * expected.max()


@nec.needs_nec2c
def test_tilted_and_rolled_dipoles_against_nec2c(tmp_path):
    centres = np.array([[0, 0, 0], [1.1, 0.2, 0.1], [0.3, 1.2, -0.4], [-0.9, -0.6, 0.5]])
    tilts, azimuths, rolls = np.array([[0, 25, 60, 100], [0, 40, 200, -70], [90, 30, -45, 0]])
    normals, weights = toward(tilts, azimuths), [1, 0.8j, -0.5, 0.3 - 0.6j]
    # Tilted by the shortest way from +z, then rolled.
    turns = Rotation.from_euler("ZYZ", np.c_[azimuths, tilts, rolls - azimuths], degrees=True)
    theta, phi, expected = nec_components(tmp_path, centres, turns.apply([1, 0, 0]), weights)
    columns = dict(zip(["x", "y", "z", "nx", "ny", "nz"], np.c_[centres, normals].T, strict=True))
    others = {"theta": "phi", "x": "y", "lhcp": "rhcp"}
    for name, levels in expected.items():
        element = {"type": "dipole", "axis": "x", "polarization": name}
        array = table(tmp_path, element, **columns, roll=rolls)
        assert_as_nec(fields(array, weights, theta, phi), levels)
        if name in others:
            assert_as_nec(fields(array, weights, theta, phi, cross=True), expected[others[name]])


@nec.needs_nec2c
@pytest.mark.parametrize(("axis", "polarization"), [("x", "phi"), ("x", "theta"), ("y", "theta")])
def test_a_cylinder_of_dipoles_against_nec2c(tmp_path, axis, polarization):
    azimuths, heights = np.tile([-60, 0, 60], 2), np.repeat([-0.45, 0.45], 3)
    centres = 0.9 * toward(90, azimuths) + np.outer(heights, [0, 0, 1])
    wires = toward(90, azimuths + 90) if axis == "x" else toward(0, azimuths)
    weights = np.exp(1j * np.arange(6) ** 2)
    theta, phi, expected = nec_components(tmp_path, centres, wires, weights)
    array = {"type": "cylinder", "elements": [3, 2], "arc": 120, "radius": 0.9, "spacing": 0.9}
    element = {"type": "dipole", "axis": axis, "polarization": polarization}
    found = fields(array | {"element": element}, weights, theta, phi)
    assert_as_nec(found, expected[polarization])


def table_7_3_1(theta, phi):
    """The field, with θ from the vertical and φ from boresight."""
    vertical_db = np.minimum(12 * ((theta - 90) / 65) ** 2, 30)
    horizontal_db = np.minimum(12 * (phi / 65) ** 2, 30)
    return 10 ** (-np.minimum(vertical_db + horizontal_db, 30) / 20)


def test_the_3gpp_element_on_a_mast():
    array = line(1, element="3gpp", facing="+x")
    assert fields(array) == pytest.approx(table_7_3_1(THETA, PHI))
    theta, phi = np.meshgrid(np.arange(0.25, 180, 0.5), np.arange(-179.75, 180, 0.5))
    mean = np.average(table_7_3_1(theta, phi) ** 2, weights=np.sin(np.radians(theta)))
    pattern = Pattern(problem_of(array).antenna, np.ones(1, complex))
    assert directivity_dbi(pattern, toward(90)) == pytest.approx(-10 * np.log10(mean), abs=0.002)


@pytest.mark.parametrize("tilt_deg", [12, 59, 61, 85, -70])
@pytest.mark.parametrize("by_normals", [False, True])
def test_mechanical_downtilt_turns_the_3gpp_elements_polarization(tmp_path, tilt_deg, by_normals):
    """In closed form: the element's own angles, and the angle ψ between the two θ̂."""
    theta, phi, tilt = np.radians(THETA), np.radians(PHI), np.radians(tilt_deg)
    sin, cos = np.sin, np.cos
    own_theta = np.arccos(cos(phi) * sin(theta) * sin(tilt) + cos(theta) * cos(tilt))
    own_phi = np.arctan2(
        sin(phi) * sin(theta), cos(phi) * sin(theta) * cos(tilt) - cos(theta) * sin(tilt)
    )
    psi = np.arctan2(
        sin(phi) * sin(tilt), sin(theta) * cos(tilt) - cos(phi) * cos(theta) * sin(tilt)
    )
    size = table_7_3_1(np.degrees(own_theta), np.degrees(own_phi))
    element = {"type": "3gpp", "polarization": "theta"}
    array = line(1, element=element, facing={"theta": 90 + tilt_deg})
    if by_normals:
        array = table(tmp_path, element, x=[0], nx=cos(tilt), ny=0, nz=-sin(tilt))
    assert fields(array) == pytest.approx(size * abs(cos(psi)))
    assert fields(array, cross=True) == pytest.approx(size * abs(sin(psi)))


def test_turned_cosine_elements_add_as_scalars_without_a_polarization():
    azimuths = np.tile(np.arange(0, 360, 45), 3)
    normals, weights = toward(90, azimuths), np.exp(1j * RNG.normal(size=24))
    positions = 2 / np.pi * normals + np.outer(np.repeat([-0.5, 0, 0.5], 8), [0, 0, 1])
    directions = toward(THETA, PHI)
    each = np.maximum(directions @ normals.T, 0) * np.exp(2j * np.pi * directions @ positions.T)
    array = {"type": "cylinder", "elements": [8, 3], "element": "cosine"}
    assert fields(array, weights) == pytest.approx(abs(each @ weights))


@pytest.mark.parametrize(
    ("polarization", "weights", "co_polar", "cross_polar"),
    [
        (None, [1, 1], 2, None),
        ("x", [1, 1], 1, 1),
        ("rhcp", [1, -1j], 2, 0),  # Sequential rotation: a right-handed element that is
        ("rhcp", [1, 1j], 0, 0),  # rolled anticlockwise leads, so its feed must lag.
        ("lhcp", [1, 1j], 2, 0),
    ],
)
def test_a_roll_of_90_degrees(tmp_path, polarization, weights, co_polar, cross_polar):
    element = {"type": "cosine", "polarization": polarization}
    array, boresight = table(tmp_path, element, x=[0, 0.5], roll=[0, 90]), np.zeros((2, 1))
    assert fields(array, weights, *boresight) == pytest.approx(co_polar, abs=1e-9)
    if cross_polar is not None:
        assert fields(array, weights, *boresight, True) == pytest.approx(cross_polar, abs=1e-9)


@pytest.mark.parametrize("facing", ["+x", "-y", "-z", [1, -2, 0.5], {"theta": 10, "phi": 70}])
@pytest.mark.parametrize(
    "element", ["cosine", {"type": "dipole", "axis": "x", "polarization": "x"}]
)
def test_an_array_takes_its_pattern_with_it_as_it_turns(facing, element):
    weights = np.exp(1j * np.arange(12) ** 2)
    upward = Pattern(problem_of(planar(4, 3, element=element)).antenna, weights)
    turned = Pattern(problem_of(planar(4, 3, element=element, facing=facing)).antenna, weights)
    directions, frame = toward(THETA, PHI), turned.antenna.frame
    assert turned.power(directions @ frame.T) == pytest.approx(upward.power(directions))
    assert directivity_dbi(turned, frame[:, 2]) == pytest.approx(directivity_dbi(upward, toward(0)))


@pytest.mark.parametrize(
    ("element", "mask", "words"),
    [
        ({"type": "cosine", "polarization": "total"}, (), "no polarization of its own"),
        ({"type": "dipole", "axis": "x", "polarization": "y"}, {"peak": 0}, "polarization 'y'"),
        ({"type": "dipole", "polarization": "theta"}, {"peak": 0}, "along its wire"),
        (
            {"type": "dipole", "axis": "x", "polarization": "theta"},
            {"peak": 10, "phi": "all"},
            "no one value at theta 0",
        ),
    ],
)
def test_refusals_name_their_cause(element, mask, words):
    with pytest.raises(SpecError, match=words):
        problem_of(line(4, element=element), mask)


@pytest.mark.parametrize("element", ["isotropic", "dipole"])
def test_a_cross_polar_field_needs_a_polarization(element):
    with pytest.raises(SpecError, match="Give the element a 'polarization'"):
        problem_of(line(4, element=element)).antenna.cross_polar()


def test_dipoles_that_point_out_of_a_cylinder_are_a_warning():
    array = {"type": "cylinder", "elements": 8, "element": "dipole"}
    assert "'axis: y' stands it upright" in problem_of(array).antenna.warnings[0]


def test_an_upright_table_is_asked_which_way_it_faces():
    column = {"type": "custom", "positions": [[0, 0, 0], [0, 0, 0.5]]}
    assert "'array.facing: +x'" in problem_of(column | {"element": "3gpp"}).antenna.warnings[0]
    assert not problem_of(column | {"element": "3gpp", "facing": "+z"}).antenna.warnings
    with pytest.raises(SpecError, match=r"not in front of it\. 'array\.facing'"):
        problem_of(column | {"element": "cosine"}, {"peak": {"theta": 102, "phi": 0}})
