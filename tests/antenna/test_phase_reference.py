"""Embedded patterns are checked against the positions, or give them. The sources are known."""

import numpy as np
import pytest

from arraysynth import InputError
from arraysynth.antenna.elements.phase_centres import phase_centres
from arraysynth.antenna.field.pattern import Pattern
from arraysynth.formats.far_fields.far_field import FarField
from tests.antenna import nec
from tests.antenna.short_dipoles import SPHERE, ffd, field
from tests.antenna.support import planar, problem_of, toward

COARSE = np.arange(0, 181, 10), np.arange(0, 361, 10)
PANEL = np.array([[x, y, 0] for y in (-0.25, 0.25) for x in (-0.5, 0, 0.5)])
WEIGHTS, MOMENT = np.exp(1j * np.arange(6) ** 2), [1, 0.3j, 0]
THETA, PHI = np.random.default_rng(0).random((2, 200)) * [[180], [360]]


def patterns_at(folder, places):
    return [ffd(folder / f"{n}.ffd", MOMENT, COARSE, place) for n, place in enumerate(places)]


def panel(files, **element):
    return planar(3, 2, element={"type": "file", "files": files, **element})


def assert_radiates_from(antenna, places, ratio=1.0):
    total = sum(
        w * np.array(field(MOMENT, THETA, PHI, ratio * at))
        for w, at in zip(WEIGHTS, places, strict=True)
    )
    expected = (abs(total) ** 2).sum(axis=0)
    found = Pattern(antenna.at_frequency(ratio), WEIGHTS).power(toward(THETA, PHI))
    assert found / found.max() == pytest.approx(expected / expected.max(), abs=3e-4)


@pytest.mark.parametrize(
    ("places", "cause"),
    [
        (PANEL[[0, 3, 1, 4, 2, 5]], "lie at the elements 1, 4, 2, 5, 3, 6"),
        (PANEL[[0, 1, 2, 3, 5, 4]], "lie at the elements 1, 2, 3, 4, 6, 5"),
        (PANEL[::-1], r"6, 5, 4, 3, 2, 1\..*exp\(−jωt\)"),
        (PANEL[[0, 1, 2, 3, 4, 4]], "do not fit.* element 6 is 0.42 from its place"),
        (PANEL[:, [1, 0, 2]] * [2, 1, 1], "do not fit|another order"),
        (PANEL * 1.8, "do not fit"),
    ],
)
def test_patterns_that_do_not_fit_are_refused_and_the_advice_works(tmp_path, places, cause):
    files = patterns_at(tmp_path, places)
    with pytest.raises(InputError, match=cause):
        problem_of(panel(files))
    simulated = problem_of({"type": "simulated", "files": files}).antenna
    assert simulated.positions == pytest.approx(places, abs=1e-3)
    assert_radiates_from(simulated, places)
    stated = problem_of(panel(files, phase_reference="origin")).antenna
    assert_radiates_from(stated, places)
    assert_radiates_from(stated, places, ratio=1.1)
    assert "follow the spec" in stated.warnings[0]


def test_a_much_larger_array_is_refused_even_with_the_key(tmp_path):
    with pytest.raises(InputError, match="of a larger array"):
        problem_of(panel(patterns_at(tmp_path, 4 * PANEL), phase_reference="origin"))


def test_the_simulations_origin_may_lie_far_from_the_array(tmp_path):
    antenna = problem_of(panel(patterns_at(tmp_path, PANEL + np.array([3, 2, 0.5])))).antenna
    assert_radiates_from(antenna, PANEL)
    assert not antenna.warnings


def test_patterns_referred_to_their_own_elements_hold_no_positions(tmp_path):
    files = patterns_at(tmp_path, 0 * PANEL)
    with pytest.raises(InputError, match=r"hold no positions.*another 'type'"):
        problem_of({"type": "simulated", "files": files})
    assert_radiates_from(problem_of(panel(files)).antenna, PANEL)


def test_a_phase_centre_is_found_where_the_grid_aliases_its_phase():
    places = np.array([[7.3, -4.1, 0.6], [-12, 9, 0], [0.2, 0, 0]])
    grid = np.meshgrid(*SPHERE, indexing="ij")
    fields = [FarField("", None, *SPHERE, *field(MOMENT, *grid, place)) for place in places]
    assert phase_centres(fields).positions == pytest.approx(places, abs=1e-3)


@nec.needs_nec2c
@pytest.mark.parametrize("spacing", [0.3, 0.5])
@pytest.mark.parametrize("reference", ["origin", "element"])
def test_coupling_does_not_hide_the_reference(tmp_path, spacing, reference):
    """The patterns are nec2c's, rewritten in a format that does not say where the feeds are."""
    centres, wires = np.outer(np.arange(4) - 1.5, [spacing, 0, 0]), np.tile([0.0, 1, 0], (4, 1))
    for n, volts in enumerate(np.eye(4) + 1e-9 + 0j):
        theta, phi, *parts = nec.far_field(nec.solve(tmp_path, centres, wires, volts, 0))
        path = np.exp(-2j * np.pi * toward(theta, phi) @ centres[n] * (reference == "element"))
        rows = np.c_[theta, phi, np.stack([part * path for part in parts], 1).view(float)]
        header = "theta phi re_etheta im_etheta re_ephi im_ephi"
        np.savetxt(tmp_path / f"{n}.txt", rows, header=header)
    element = {"type": "file", "files": f"{tmp_path}/?.txt"}
    array = {"type": "linear", "elements": 4, "spacing": spacing, "element": element}
    theta, phi, *parts = nec.far_field(nec.solve(tmp_path, centres, wires, WEIGHTS[:4], 0))
    found = Pattern(problem_of(array).antenna, WEIGHTS[:4]).power(toward(theta, phi))
    expected = np.sum(np.abs(parts) ** 2, 0)
    assert found / found.max() == pytest.approx(expected / expected.max(), abs=1e-3)
