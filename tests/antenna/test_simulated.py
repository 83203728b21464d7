"""Far-field files are written from short dipoles, whose fields are known in every direction."""

import numpy as np
import pytest

from arraysynth.antenna.field.pattern import Pattern
from arraysynth.antenna.metrics.directivity import directivity_dbi
from arraysynth.errors import SpecError
from tests.antenna.short_dipoles import SPHERE, cst, ffd, field
from tests.antenna.support import line, problem_of, toward

POSITIONS = np.outer([-2, 0, 2], [1, 0, 0])
MOMENTS = np.array([[1, 0.2j, 0], [0.7, 0.5, 0.1], [1j, -0.3, 0.4]])
WEIGHTS = np.array([1, 0.5j, -0.8])
ALL = {"peak": 10, "phi": "all"}
THETA, PHI = np.random.default_rng(0).random((2, 200)) * [[90], [360]]


def pattern_of(count, mask=ALL, weights=1.0, frequency=None, **element):
    array = line(count, 2, element={"type": "file", **element})
    antenna = problem_of(array, mask, frequency=frequency).antenna
    return Pattern(antenna, np.ones(count, complex) * weights)


def assert_same_shape(pattern, power):
    found = pattern.power(toward(THETA, PHI))
    assert found / found.max() == pytest.approx(power / power.max(), abs=1e-4)


@pytest.mark.parametrize(
    ("write", "grid"),
    [
        (ffd, SPHERE),
        (ffd, (np.arange(0, 181, 5), np.arange(-180, 180, 5))),
        (ffd, (np.arange(0, 91, 5), np.arange(0, 360, 5))),
        (cst, (np.arange(-180, 181, 5), np.arange(-90, 91, 5))),
        (cst, (np.arange(-90, 91, 5), np.arange(0, 180, 5))),
    ],
)
@pytest.mark.parametrize("reference", ["origin", "element"])
def test_embedded_patterns_add_up_from_either_phase_reference(tmp_path, write, grid, reference):
    files = [
        write(tmp_path / f"{n}.txt", MOMENTS[n], grid, POSITIONS[n] * (reference == "origin"))
        for n in range(3)
    ]
    pattern = pattern_of(3, weights=WEIGHTS, files=files, phase_reference=reference)
    total = sum(
        WEIGHTS[n] * np.array(field(MOMENTS[n], THETA, PHI, POSITIONS[n])) for n in range(3)
    )
    assert_same_shape(pattern, (np.abs(total) ** 2).sum(axis=0))


def test_one_pattern_for_all_multiplies_the_array_factor(tmp_path):
    pattern = pattern_of(3, weights=WEIGHTS, file=ffd(tmp_path / "a.ffd", [0, 1, 0]))
    directions = toward(THETA, PHI)
    factor = np.abs(np.exp(2j * np.pi * directions @ POSITIONS.T) @ WEIGHTS) ** 2
    assert_same_shape(pattern, factor * (1 - directions[:, 1] ** 2))


@pytest.mark.parametrize(
    ("moment", "polarization", "gain"),
    [
        ([1, 0, 0], "total", 1.5),
        ([1, 0, 0], "x", 1.5),
        ([1, 2, 0], "y", 1.2),
        ([1, 2, 0], "theta", 0.3),
        ([1, 2, 0], "phi", 1.2),
        ([1, -1j, 0], "rhcp", 1.5),  # y lags x, so the field turns from x to y: right-handed.
        ([1, -1j, 0], "lhcp", 0),
        ([1, 1j, 0], "lhcp", 1.5),
    ],
)
def test_a_component_is_measured_against_all_the_power(tmp_path, moment, polarization, gain):
    file = ffd(tmp_path / "a.ffd", moment)
    pattern = pattern_of(1, {"peak": 30}, file=file, polarization=polarization)
    assert 10 ** (directivity_dbi(pattern, toward(0)) / 10) == pytest.approx(gain, abs=1e-4)


def test_directivity_needs_the_sphere_or_exactly_the_front(tmp_path):
    def directivity(theta, phi):
        file = ffd(tmp_path / "a.ffd", [0, 1, 0], (theta, phi))
        return directivity_dbi(pattern_of(1, {"peak": 0}, file=file), toward(0))

    assert directivity(np.arange(0, 91, 5), SPHERE[1]) == pytest.approx(10 * np.log10(3), abs=1e-3)
    assert directivity(np.arange(0, 121, 5), SPHERE[1]) is None
    assert directivity(np.arange(-90, 91, 5), np.array([0])) is None


@pytest.mark.parametrize(
    ("grid", "mask"),
    [
        ((np.arange(0, 81, 5), SPHERE[1]), {"peak": 0, "sidelobes": -10}),
        ((SPHERE[0], np.arange(0, 91, 5)), {"peak": 0}),
        ((SPHERE[0], np.arange(0, 181, 5)), ALL),
        ((np.arange(0, 91, 5), np.arange(0, 358)), ALL),
        ((np.arange(-90, 91, 5), np.array([0])), {"peak": 0, "phi": [0, 90]}),
        (
            (np.arange(-90, 91, 5), np.array([0])),
            {"peak": 0, "nulls": {"theta": 20, "phi": 45, "max_db": -30}},
        ),
    ],
)
def test_a_file_that_lacks_directions_is_refused_by_name(tmp_path, grid, mask):
    with pytest.raises(SpecError, match=r"patch\.ffd holds θ from .* needs more"):
        pattern_of(3, mask, file=ffd(tmp_path / "patch.ffd", [0, 1, 0], grid))


def test_other_refusals_name_their_cause(tmp_path):
    file = ffd(tmp_path / "patch.ffd", [0, 1, 0], frequency_hz=2.4e9)
    coarse = ffd(tmp_path / "coarse.ffd", [0, 1, 0], (SPHERE[0][::2], SPHERE[1]))
    upright = ffd(tmp_path / "upright.ffd", [0, 0, 1])
    for settings, words in [
        ({"file": file, "frequency": "28 GHz"}, r"patch\.ffd has no far field at 28 GHz"),
        ({"files": [file] * 2}, "one pattern for all or one each, but there are 2"),
        ({"files": [file, file, coarse], "phase_reference": "origin"}, r"coarse\.ffd holds other"),
        ({"file": upright, "polarization": "phi"}, "no field in the polarization 'phi'"),
        ({"file": file, "polarization": "theta"}, "no one value at theta 0"),
        ({"file": str(tmp_path / "lost.ffd")}, r"lost\.ffd"),
    ]:
        with pytest.raises(SpecError, match=words):
            pattern_of(3, **settings)
