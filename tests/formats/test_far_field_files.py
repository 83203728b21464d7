"""HFSS and CST files of one known field: a short dipole along x, moved a little along y."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field_files import read_far_field_sweep, read_far_fields

THETA_DEG, PHI_DEG = [10, 50, 90, 130], [20, 130, 240]
DIRECTIONS = [(theta, phi) for phi in PHI_DEG for theta in THETA_DEG]


def dipole(theta_deg, phi_deg):
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    path = np.exp(1j * np.sin(theta) * np.sin(phi))
    return np.cos(theta) * np.cos(phi) * path, -np.sin(phi) * path


def assert_is_dipole(field, theta_deg=THETA_DEG, phi_deg=PHI_DEG):
    assert (field.theta_deg.tolist(), field.phi_deg.tolist()) == (theta_deg, phi_deg)
    expected = dipole(*np.meshgrid(theta_deg, phi_deg, indexing="ij"))
    assert_allclose([field.e_theta, field.e_phi], expected, atol=1e-9)


def ffd_rows(scale=1, theta_deg=THETA_DEG):
    fields = [scale * np.array(dipole(theta, phi)) for theta in theta_deg for phi in PHI_DEG]
    return "".join(" ".join(map(str, pair.view(float))) + "\n" for pair in fields)


def cst(total, unit, level, names=("Theta", "Phi  "), directions=DIRECTIONS):
    header = f"Theta [deg.]  Phi   [deg.]  Abs({total})[{unit:6}]  "
    header += "".join(f"Abs({name})[{unit:6}]  Phase({name})[deg.]  " for name in names)
    lines = [header + "Ax.Ratio[dB    ]", "-" * 150]
    for theta, phi in directions:
        parts = dipole(theta, phi)
        if names[0] != "Theta":
            cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
            parts = parts[0] * cos - parts[1] * sin, parts[0] * sin + parts[1] * cos
        cells = [f"{level(abs(part)):.12e} {np.angle(part, deg=True):.10f}" for part in parts]
        lines.append(f"  {theta:8.3f} {phi:8.3f}  1.0e+000  {'  '.join(cells)}  4.0e+001")
    return "\n".join(lines) + "\n"


def decibels(field):
    return 20 * np.log10(field)


SWEEPS = "10 130 4\n20 240 3\n"
TWO_BLOCKS = f"{SWEEPS}Frequencies 2\nFrequency 1e9\n{ffd_rows(2)}Frequency 2.4e9\n{ffd_rows()}"
CST = cst("Dir.", "dBi", decibels)
FILES = {
    "ffd for any frequency": SWEEPS + ffd_rows(),
    "ffd of two frequencies": TWO_BLOCKS,
    "ffd with commas": TWO_BLOCKS.lower().replace(" ", ",").replace("y,", "y ").replace("s,", "s "),
    "ffd with falling θ": "130 10 4\n20 240 3\n" + ffd_rows(theta_deg=THETA_DEG[::-1]),
    "ffd from Windows": TWO_BLOCKS.replace("\n", "\r\n\r\n").encode("utf-16"),
    "CST in dBi": CST,
    "CST in V/m": cst("E   ", "V/m", abs),
    "CST in dB(V/m)": cst("E   ", "dB(V/m)", decibels),
    "CST in linear gain": cst("Grlz", "", np.square),
    "CST in Ludwig 3": cst("E   ", "V/m", abs, names=("Cross", "Copol")),
    "CST with φ fastest": cst("Dir.", "dBi", decibels, directions=sorted(DIRECTIONS)),
    "CST with decimal commas": CST[: CST.index("\n")] + CST[CST.index("\n") :].replace(".", ","),
}


@pytest.mark.parametrize("form", FILES)
def test_each_form_gives_the_field_whatever_the_file_is_called(saved, form):
    (field,) = read_far_fields(saved(FILES[form], "pattern.dat"), 2.4e9)
    assert_is_dipole(field)


@pytest.mark.parametrize(
    "directions",
    [
        [(-50, 20), (0, 20), (50, 20)],
        [(0, 20), (50, 20), (50, 200)],
        [(0, 200), (50, 20), (50, 200)],
    ],
)
def test_a_cut_has_negative_theta_however_it_was_exported(saved, directions):
    (field,) = read_far_fields(saved(cst("E   ", "V/m", abs, directions=directions)), None)
    assert_is_dipole(field, [-50, 0, 50], [20])


def test_the_only_frequency_needs_no_choosing(saved):
    text = f"{SWEEPS}Frequencies 1\nFrequency 2.8e10\n{ffd_rows()}"
    assert read_far_fields(saved(text), None)[0].frequency_hz == 28e9


@pytest.mark.parametrize(
    ("frequency_hz", "cause"),
    [
        (2.45e9, "horn.ffd has no far field at 2.45 GHz, only at 1 GHz, 2.4 GHz"),
        (None, "horn.ffd holds 1 GHz, 2.4 GHz. Choose one"),
    ],
)
def test_a_frequency_is_never_guessed(saved, frequency_hz, cause):
    with pytest.raises(InputError, match=cause):
        read_far_fields(saved(TWO_BLOCKS, "horn.ffd"), frequency_hz)


DAMAGED = {
    "is empty": " \n",
    "not a far field in a known form": "x,y\n1,2\n",
    "need 12 rows, but 11 follow": SWEEPS + ffd_rows().partition("\n")[2],
    "line 15: .* 4 finite numbers, not '1 nan 0 0'": f"{SWEEPS}{ffd_rows()}1 nan 0 0",
    "line 2: the count must be a whole number": "0 90 2\n0 90 1e12\n",
    "need 16000000000000 rows": "0 90 4000000\n0 90 4000000\n1 0 0 0",
    "announces 3 frequencies, but holds 2": TWO_BLOCKS.replace("ies 2", "ies 3"),
    "line 17: this frequency is given twice": TWO_BLOCKS.replace("1e9", "2.4e9"),
    "zero everywhere": SWEEPS + ffd_rows(0),
    "only 11 of their pairs": cst("Dir.", "dBi", decibels, directions=DIRECTIONS[:-1]),
    "line 15: expected a row of 8": CST + "1 2 3",
    "two different fields at θ = 10°, φ = 20°": CST + "10 20 0 0 0 0 0 0\n",
    "line 14: the file is cut short, in the middle of a number": CST[:-3],
    "line 1: .* linear or circular": cst("E   ", "V/m", abs, names=("Azimu", "Eleva")),
    "must be in degrees": CST.replace("[deg.]", "[rad]"),
    "no rows of numbers": cst("Dir.", "dBi", decibels, directions=[]),
}


@pytest.mark.parametrize("cause", DAMAGED)
def test_a_damaged_file_is_refused_with_the_cause(saved, cause):
    with pytest.raises(InputError, match=cause):
        read_far_fields(saved(DAMAGED[cause]), 2.4e9)


def test_directions_are_limited(saved, monkeypatch):
    monkeypatch.setattr(input_limits, "DIRECTIONS", len(DIRECTIONS) - 1)
    with pytest.raises(InputError, match="limit of 11 directions"):
        read_far_fields(saved(CST), None)


def test_file_size_is_limited(tmp_path):
    with (tmp_path / "huge.ffd").open("wb") as file:
        file.truncate(input_limits.FAR_FIELD_BYTES + 1)
    with pytest.raises(InputError, match="larger than 200 MB"):
        read_far_fields(tmp_path / "huge.ffd", None)


@pytest.mark.parametrize(
    ("band_hz", "expected_ghz"),
    [(None, [1, 2, 3, 4, 5]), ((2.5e9, 3.5e9), [2, 3, 4]), ((4.5e9, 9e9), [4, 5])],
)
def test_a_sweep_holds_the_band_and_a_frequency_beyond_each_edge(saved, band_hz, expected_ghz):
    blocks = "".join(f"Frequency {ghz}e9\n{ffd_rows(ghz)}" for ghz in (5, 1, 2, 3, 4))
    sweep = read_far_field_sweep(saved(SWEEPS + blocks), band_hz)
    assert [field.frequency_hz / 1e9 for (field,) in sweep] == expected_ghz
    at_first = dipole(THETA_DEG[0], PHI_DEG[0])[1]
    assert_allclose([field.e_phi[0, 0] / at_first for (field,) in sweep], expected_ghz)
