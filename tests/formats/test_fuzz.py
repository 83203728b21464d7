"""Whatever a file holds, a reader gives a sound result or an InputError that names the file."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arraysynth.errors import InputError
from arraysynth.formats.excitations.excitation_tables import read_excitations
from arraysynth.formats.far_fields.far_field_files import read_far_fields
from arraysynth.formats.positions.position_tables import read_position_table
from arraysynth.formats.yaml_file import read_yaml

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
QUICK = settings(derandomize=True, database=None, deadline=None, max_examples=200)

PIECES = [
    *"\n\r\t ,;|\"'#%-+.:[]{}()&*!01°−\x00٣²",
    *["", "nan", "-inf", "1e308", "-1e308", "e99", "9" * 30, "1,250", "dB", "mm", "rad", "kW", "i"],
    *["sep=", "x", "beam", "ring", "real", "phase2", "---", "<<: ", "!!str ", "Frequency "],
]
TABLES = [
    "beam,element,x,y,z,amplitude,phase_deg\na,1,0,0,0,1,0\na,2,1,0,0,0.5,9\nb,1,0,0,0,1,5\n"
    "b,2,1,0,0,0.5,7\n",
    'Title\nring;"Amp (dB)";power;phase1 [rad];phase2\n1;0;1;0,5;20\n2;-3;0,5;1;30\n',
    "Source,Magnitude,Phase,Terminated\nP1:1,1W,0deg,0\nP2:1,5mW,9deg,0\n",
    "# real imag x_mm y_m\n1 0 1 2\n0 1 3 4\n",
    "w\n1+2i\n3-4i\n",
    "0.5 1.5\n2.5 3\n",
]
FAR_FIELDS = [
    "0 90 2\n0 0 1\nFrequencies 1\nFrequency 1e9\n1 0 0 1\n2 0 0 1\n",
    "Theta [deg.] Phi [deg.] Abs(Cross)[dB] Phase(Cross)[deg.] Abs(Copol)[dB] Phase(Copol)[deg.]\n"
    "-----\n0 0 1 0 1 0\n90 0 1 0 1 0\n90 180 1 0 1 0\n",
    "NUMERICAL ELECTROMAGNETICS CODE\nFREQUENCY : 1.0000E+03 MHz\n- ANTENNA INPUT PARAMETERS -\n"
    "EXP(-JKR)/R: 1.0E+00 AT PHASE: 0.00\nDEGREES DEGREES DB DB DB\n"
    "0.00 0.00 1 1 1 0 0 LINEAR 1.0 0 0 0\n90.00 0.00 1 1 1 0 0 1.0 0 0 0\nTOTAL RUN TIME",
]
SPECS = ["a: &x {b: [1, 2], c: 'd'}\ne:\n  - <<: *x\n    f: |\n      g\n  - \"h\\n\" # i\n"]


@st.composite
def damaged(draw, samples):
    """Mostly a good file with a few slips, since noise alone gets past no header."""
    if draw(st.integers(0, 9)) == 0:
        return draw(st.binary(max_size=40))
    text = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.sampled_from(range(len(text) + 1)))
        text = (
            text[:start] + draw(st.sampled_from(PIECES)) + text[start + draw(st.integers(0, 3)) :]
        )
    return text


def outcome(read, path, *arguments):
    try:
        return read(path, *arguments)
    except InputError as error:
        assert str(error).startswith(str(path))
        return None


@QUICK
@given(damaged(TABLES))
def test_excitations(saved, content):
    if design := outcome(read_excitations, saved(content)):
        assert design.amplitudes.shape == design.phases_deg.shape
        assert np.isfinite([design.amplitudes, design.phases_deg]).all()
        assert design.amplitudes.min() >= 0 < design.amplitudes.max(axis=1).min()
        assert len(design.beam_names) in (0, len(design.amplitudes))


@QUICK
@given(damaged(TABLES))
def test_positions(saved, content):
    if result := outcome(read_position_table, saved(content)):
        assert result.positions.shape[1:] == (3,)
        assert np.isfinite(result.positions).all()


@QUICK
@given(damaged(FAR_FIELDS), st.sampled_from([None, 1e9]))
def test_far_fields(saved, content, frequency_hz):
    for field in outcome(read_far_fields, saved(content), frequency_hz) or []:
        assert field.e_theta.shape == (len(field.theta_deg), len(field.phi_deg))
        assert np.isfinite([field.e_theta, field.e_phi]).all()
        assert (np.diff(field.theta_deg) > 0).all() and (np.diff(field.phi_deg) > 0).all()


@QUICK
@given(damaged(SPECS))
def test_yaml(saved, content):
    if document := outcome(read_yaml, saved(content)):
        assert isinstance(document.data, dict | list | str | None)


def test_the_samples_are_good_until_they_are_damaged(saved):
    assert all(read_excitations(saved(text)).amplitudes.size for text in TABLES[:-1])
    assert len(read_position_table(saved(TABLES[-1])).positions) == 2
    assert all(read_far_fields(saved(text), 1e9) for text in FAR_FIELDS)
    assert all(read_yaml(saved(text)).data for text in SPECS)
