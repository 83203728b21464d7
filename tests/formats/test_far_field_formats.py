"""CST sources, Feko and GRASP files and HFSS reports, all of the dipole of the other formats."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field_files import read_far_field_sweep, read_far_fields
from tests.formats.test_far_field_files import (
    DIRECTIONS,
    PHI_DEG,
    THETA_DEG,
    assert_is_dipole,
    dipole,
)

SCALES = {1e9: 2, 2.4e9: 1}


def numbers(*values, mark=" "):
    return mark.join(f"{value:.12e}" for value in values) + "\n"


def parts(theta, phi, scale=1):
    return (scale * np.array(dipole(theta, phi))).view(float)


def total(theta, phi):
    """A short dipole's field is the sine of the angle from its axis."""
    return np.sqrt(1 - (np.sin(np.radians(theta)) * np.cos(np.radians(phi))) ** 2)


def ludwig3(theta, phi):
    e_theta, e_phi = dipole(theta, phi)
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    return np.array([e_theta * cos - e_phi * sin, e_theta * sin + e_phi * cos])


def circular(theta, phi):
    along_x, along_y = ludwig3(theta, phi)
    return np.array([along_x + 1j * along_y, along_x - 1j * along_y]) / np.sqrt(2)


def ffs():
    text = "// CST Farfield Source File\n \n// Version:\n3.0 \n\n// Data Type\nFarfield \n\n"
    text += "// #Frequencies\n2\n// Position\n0 0 3e-3 // m\n// zAxis\n0 0 1\n// xAxis\n1 0 0\n"
    text += "// Powers, Frequency\n" + "".join(f"-1\n-1\n-1\n{hertz:e}\n\n" for hertz in SCALES)
    for scale in SCALES.values():
        text += "// >> Total #phi samples, total #theta samples\n3 4\n\n// >> Phi, Theta, …\n"
        text += "".join(numbers(phi, theta, *parts(theta, phi, scale)) for theta, phi in DIRECTIONS)
    return text


def ffe_block(hertz, scale, configuration="Standard", directions=DIRECTIONS):
    theta_count, phi_count = (len(set(angles)) for angles in zip(*directions, strict=True))
    text = (
        f"\n#Configuration Name: {configuration}\n#Frequency:   {hertz:.8E}\n"
        f"#Coordinate System: Spherical\n#No. of Theta Samples: {theta_count}\n"
        f"#No. of Phi Samples: {phi_count}\n#Result Type: Gain\n#No. of Header Lines: 1\n"
        '#  "Theta"  "Phi"  "Re(Etheta)"  "Im(Etheta)"  "Re(Ephi)"  "Im(Ephi)"  "Gain(Total)"\n'
    )
    rows = [(*pair, *parts(*pair, scale), 20 * np.log10(total(*pair))) for pair in directions]
    return text + "".join(numbers(*row) for row in rows)


def cut(code=1, field=dipole, title="Field data in cuts"):
    return "".join(
        f"{title}\n 0.1E+02 0.4E+02 4 {phi:.4E} {code} 1 2\n"
        + "".join(numbers(*np.array(field(theta, phi)).view(float)) for theta in THETA_DEG)
        for phi in PHI_DEG
    )


def report(titles, values, mark=","):
    lines = [
        mark.join(f'"{title}"' for title in ("Phi [deg]", "Freq [GHz]", "Theta [deg]", *titles))
    ]
    return f"{lines[0]}\n" + "".join(
        numbers(phi, hertz / 1e9, theta, *values(scale * np.array(dipole(theta, phi))), mark=mark)
        for hertz, scale in SCALES.items()
        for theta, phi in DIRECTIONS
    )


def traces(titles, values):
    """As a 2-D plot is saved: θ down the rows, and a column for each trace at each φ."""
    wide = [f"\"{title} - Freq='2.4GHz' Phi='{phi}deg'\"" for title in titles for phi in PHI_DEG]
    rows = [np.array([values(theta, phi) for phi in PHI_DEG]).T.ravel() for theta in THETA_DEG]
    body = "".join(
        numbers(theta, *row, mark=",") for theta, row in zip(THETA_DEG, rows, strict=True)
    )
    return ",".join(['"Theta [deg]"', *wide]) + "\n" + body


FFS = ffs()
FFE_HEAD = "##File Type: Far field\n##File Format: 8\n** Exported: 1 # 2\n"
FFE = FFE_HEAD + "".join(ffe_block(*pair) for pair in SCALES.items())
RE_IM = ["re(rETheta) [V]", "im(rETheta) [mV]", "re(rEPhi) [uV]", "im(rEPhi) [V]"]
REPORT = report(RE_IM, lambda pair: pair.view(float) * [1, 1e3, 1e6, 1])
FILES = {
    "ffs": FFS,
    "ffs with no labels": "\n".join(line for line in FFS.split("\n") if line[:2] != "//"),
    "ffs with decimal commas": FFS.replace(".", ","),
    "ffe": FFE,
    "ffe in two requests": FFE_HEAD
    + ffe_block(2.4e9, 1, directions=DIRECTIONS[:4])
    + ffe_block(2.4e9, 1, directions=DIRECTIONS[4:]),
    "cut": cut(),
    "cut with no text": cut(title=""),
    "cut in Ludwig 3": cut(3, ludwig3),
    "cut in circular components": cut(2, circular),
    "cut in Fortran's exponents": cut().replace("e-0", "-00").replace("e+", "D+"),
    "cut at stated frequencies": cut(3, circular, "At 1 GHz") + cut(title="At 2400MHz"),
    "conical cuts": "".join(
        f"1 2 3\n20 110 3 {theta} 1 2 2\n" + "".join(numbers(*parts(theta, phi)) for phi in PHI_DEG)
        for theta in THETA_DEG
    ),
    "report": REPORT,
    "report from a German spreadsheet": REPORT.replace(",", ";").replace(".", ",").replace('"', ""),
    "report with a column of notes": "note," + '\n"a, b",'.join(REPORT.splitlines()) + "\n",
    "report in dB and angles": report(
        ["dB(rETheta) []", "mag(rEPhi) [mV]", "cang_deg(rETheta) [deg]", "ang_rad(rEPhi) [rad]"],
        lambda e: (20 * np.log10(abs(e[0])), 1e3 * abs(e[1]), np.angle(e[0], True), np.angle(e[1])),
        mark="\t",
    ),
    "report of gains and angles": report(
        ["GainTheta []", "dB(GainPhi) []", "ang_deg(rETheta) [deg]", "ang_deg(rEPhi) [deg]"],
        lambda e: (abs(e[0]) ** 2, 20 * np.log10(abs(e[1])), *np.angle(e, deg=True)),
    ),
    "report of traces in Ludwig 3": traces(
        [f"{part}(rEL3{axis}) [V]" for axis in "XY" for part in ("re", "im")],
        lambda theta, phi: ludwig3(theta, phi).view(float),
    ),
}


@pytest.mark.parametrize("form", FILES)
def test_each_form_gives_the_field(saved, form):
    (field,) = read_far_fields(saved(FILES[form], "pattern.dat"), 2.4e9)
    assert_is_dipole(field)
    assert field.has_phase and not field.warnings


@pytest.mark.parametrize("form", ["ffs", "ffe", "report"])
def test_each_frequency_has_its_own_field(saved, form):
    (low,), (high,) = read_far_field_sweep(saved(FILES[form]))
    assert (low.frequency_hz, high.frequency_hz) == (1e9, 2.4e9)
    assert_allclose(low.e_phi, 2 * high.e_phi)


GAINS = {
    "dB": report(["dB(GainTotal) []"], lambda e: [20 * np.log10(np.linalg.norm(e))]),
    "two gains": report(["RealizedGainTheta []", "RealizedGainPhi []"], lambda e: abs(e) ** 2),
    "traces": traces(["rETotal [mV]"], lambda theta, phi: [1e3 * total(theta, phi)]),
    "ffe": FFE_HEAD + ffe_block(2.4e9, 0),
}


@pytest.mark.parametrize("form", GAINS)
def test_a_gain_gives_the_size_of_the_field_and_no_phase(saved, form):
    (field,) = read_far_fields(saved(GAINS[form]), 2.4e9)
    assert_allclose(field.e_theta, total(*np.meshgrid(THETA_DEG, PHI_DEG, indexing="ij")))
    assert not field.has_phase and not field.e_phi.any()


@pytest.mark.parametrize("names", ["abc", "aaa"])
def test_each_configuration_of_feko_is_a_pattern(saved, names):
    blocks = [ffe_block(1e9, scale, name) for scale, name in enumerate(names, 1)]
    fields = read_far_fields(saved(FFE_HEAD + "".join(blocks)), None)
    assert [field.e_phi[0, 0] / fields[0].e_phi[0, 0] for field in fields] == pytest.approx(
        [1, 2, 3]
    )


def test_of_several_sets_of_cuts_the_first_is_read_and_that_is_said(saved):
    (field,) = read_far_fields(saved(cut() + cut(field=ludwig3)), None)
    assert_is_dipole(field)
    assert "holds 2 sets of cuts" in field.warnings[0]


@pytest.mark.parametrize("text", [FFS, FFE, REPORT, cut() * 2], ids=["ffs", "ffe", "report", "cut"])
@pytest.mark.parametrize("lost", [2, 5, 30, 200, 500])
def test_a_file_cut_short_anywhere_is_refused_even_for_its_first_frequency(saved, text, lost):
    with pytest.raises(InputError, match=r"horn\.dat.* cut short"):
        read_far_fields(saved(text[:-lost], "horn.dat"), 1e9)


DAMAGED = {
    "its z axis is not the model's": FFS.replace("0 0 1\n", "0 1 0\n"),
    "not as multipoles": FFS.replace("\nFarfield", "\nMultipoles"),
    "lacks part of its header": FFS.replace("-1\n", "", 1),
    "announces 2 frequencies, but holds 1": FFS[: FFS.rindex("3 4\n")],
    "line 12: expected a number, not 'x'": FFS.replace("0 0 3e-3", "0 0 x"),
    "holds Feko's 'Electric near field'": FFE.replace("Far field", "Electric near field"),
    "its x axis is not the model's": FFE.replace("#Result", "#U-Vector: (0, 1, 0)\n#Result"),
    "spherical coordinates": FFE.replace('"Theta"  "Phi"', '"U"  "V"'),
    "radar cross section": FFE.replace("Type: Gain", "Type: RCS"),
    "for '#Frequency:' of this block": FFE.replace("#Frequency", "#Hertz"),
    "line 2: .* near field": cut().replace(" 1 1 2\n", " 1 1 3\n"),
    "line 2: the components of code 4": cut(4),
    "line 2: the components of code -3": cut(-3),
    "line 2: this cut has 2 rows, but more follow": cut().replace("02 4 ", "02 2 "),
    "line 2: the count must be": cut().replace("02 4 ", "02 999999999 "),
    "line 1: the columns do not give the whole field": REPORT.replace("im(rEPhi)", "im(rEX)"),
    "line 1: the unit of 're.rETheta. .A.'": REPORT.replace("[V]", "[A]"),
    "gives 'Phi .deg.'": '"Theta [deg]","dB(GainTotal) []"\n0,1\n10,0\n',
    "has negative values": GAINS["dB"].replace("dB(GainTotal)", "GainTotal"),
    "two different fields": REPORT.replace("Freq [GHz]", "$length [mm]"),
}


@pytest.mark.parametrize("cause", DAMAGED)
def test_what_cannot_be_read_rightly_is_refused_with_the_cause(saved, cause):
    with pytest.raises(InputError, match=cause):
        read_far_fields(saved(DAMAGED[cause]), 2.4e9)
