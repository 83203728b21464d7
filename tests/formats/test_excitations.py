import csv
import io

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from arraysynth.errors import InputError
from arraysynth.formats.excitations.excitation_tables import excitations_csv, read_excitations


@pytest.mark.parametrize(
    "text",
    [
        "Magnitude,Phase\n1,90\n0.1,180\n0,0",
        "Amp (dB),Phase [rad]\n0,1.5707963267949\n−20,3.14159265358979\n-Inf,0",
        "AmplitudeDB,phaseDeg\n0,90\n-20,180\n-inf,0",
        "amplitude,phase\n0 dB,90°\n-20 dB,180°\n-inf dB,0",
        "Attenuation (dB),Phase shift\n0,90\n20,180\n400,0",
        "power,phase\n1,90\n0.01,180\n0,0",
        "Normalized amplitude (%),Phase in degrees\n100,90\n10,180\n0,0",
        "weight,phase\n1,90\n-0.1,0\n0,0",
        "amplitude,amplitude_db,phase\n1,0,90\n0.1,-20,180\n0,-60,0",
        "real,imag\n0,1\n-0.1,0\n0,0",
        "I,Q\n0,1\n-0.1,0\n0,0",
        "real_weight,imag_weight\n0,1\n-0.1,0\n0,0",
        "w_re,w_im,w_abs,w_arg\n0,1,1,1.57\n-0.1,0,0.1,-3.14\n0,0,0,0",
        "n,weight_real,weight_imag,weight_mag,weight_phase_deg\n0,0,1,1,90\n1,-.1,0,.1,180\n2,0,0,0,7",
        "Weight Magnitude (dB),Weight Phase\n0,90\n-20,180\n-inf,0",
        "Magnitude (weight),phase_deg,phase_rad\n1,90,1.571\n0.1,180,3.142\n0,0,0",
        "Rx,Gain (dB),Phase\n1,0,90\n2,-20,180\n3,-inf,0",
        "Source,Magnitude,Phase\nPort1:1,1,90deg\nPort2:1,0.01,180deg\nPort3:1,0,0deg",
        "Source,Magnitude,Phase\nPort1_T1,1,90deg\nPort2_T1,0.1,180deg\nPort3_T1,0,0deg",
        "Port,Magnitude,Phase\n1,1,90\n2,0.1,180\n3,0,0",
        "Source,Magnitude,Phase\nA[3,4]P:1,1W,90deg\nA[3,5]P:1,10mW,180deg\nA[4,4]P:1,0W,0deg",
        'Source,Magnitude,Phase\nA[3,5],"0.1V",180deg\nA[3,4],"1V",90deg\nA[3,6],"0V",0deg',
        "Source,Magnitude,Phase\nP(1, 1),1V,90deg\nP(1, 2),0.1V,180deg\nP(2, 1),0V,0deg",
        "Re(w),Im(w)\n0,1\n-0.1,0\n0,0",
        "|w|,∠w (deg)\n1,90\n0.1,180\n0,0",
        "[0+1i -0.1 0];",
        "[0+1i; -0.1; 0]",
        "w\n0+1i\n-0.1+0i\n0",
        "0.0000 + 1.0000i\n-0.1000 + 0.0000i\n0.0000 + 0.0000i",
        " (0e+00+1e+00j)\n (-1e-01+0e+00j)\n (0e+00+0e+00j)",
        "Source,Magnitude,Phase\nPort1:1,1W,90deg\nPort2:1,10mW,180deg\nPort3:1,0W,0deg",
        "Source,Magnitude,Phase\nP10_T1,100mV,180deg\nP11_T1,0V,0deg\nP9_T1,1V,90deg",
        "Source,Magnitude,Phase,Terminated,Resistance,Reactance\n"
        "a,1V,90deg,0,,\nb,0.1V,180deg,0,,\nc,,,1,50ohm,0ohm",
    ],
)
def test_every_notation_gives_the_same_weights(saved, text):
    design = read_excitations(saved(text))
    assert (design.amplitudes >= 0).all()
    weights = design.amplitudes * np.exp(1j * np.radians(design.phases_deg))
    assert_allclose(weights, [[1j, -0.1, 0]], atol=1e-12)
    assert (design.positions, design.beam_names, design.per_ring) == (None, (), False)


@pytest.mark.parametrize("comments", ["# ", "#", "% ", ""])
@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("last", ["freq", "x"])
def test_what_numpy_saves_is_read_unshifted_and_in_order(saved, comments, delimiter, last):
    path, header = saved(""), delimiter.join(["element", "amplitude", "phase_deg", last])
    rows = [[2, 1, 20, 3.5], [1, 0.5, 10, 3.5], [3, 0.4, 30, 3.5]]
    np.savetxt(path, rows, header=header, comments=comments, delimiter=delimiter)
    design = read_excitations(path)
    assert_allclose([*design.amplitudes, *design.phases_deg], [[0.5, 1, 0.4], [10, 20, 30]])


PORTS = ["A[1,1]P:1", "A[1,3]P:1", "A[1,2]P:1"]


@pytest.mark.parametrize("mode", [":1", ""])
def test_rows_that_name_the_ports_follow_the_arrays_order(saved, mode):
    text = f"Source,amplitude\nA[1,2]P{mode},3\nA[1,1]P{mode},1\nA[1,3]P{mode},2"
    design = read_excitations(saved(text), PORTS)
    assert design.amplitudes.tolist() == [[1, 2, 3]] and not design.warnings


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (PORTS[:2], r"port 'A\[1,2\]P:1' has no row"),
        ([*PORTS, "B:1"], "line 5: the array has no port 'B:1'"),
        ([*PORTS, PORTS[0]], "line 5: .* given twice"),
    ],
)
def test_every_port_needs_one_row(saved, names, cause):
    with pytest.raises(InputError, match=cause):
        read_excitations(saved("port,amp\n" + "".join(f"{name},1\n" for name in names)), PORTS)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Source,amp\nPort1:1,1\nPort2:1,2", "'Port1:1' feeds 'A[1,1]P:1'"),
        ("amp,Gain\n1,8\n0.5,3", "'Gain' was not used"),
        ("amp,phase,cal_phase\n1,0,8\n0.5,0,3", "'cal_phase' was not used"),
        ("Source,Magnitude\nA[1,1]P:1,1\nA[1,2]P:1,2\nA[1,3]P:1,2", "read as watts"),
        ("Magnitude,Phase,Phi,Theta,Gamma\n1,0.5,90,0,0", "turn some of the table's elements"),
    ],
)
def test_a_reading_that_may_surprise_is_said(saved, text, warning):
    (said,) = read_excitations(saved(text), PORTS).warnings
    assert warning in said


def test_numbered_phases_are_beams_that_share_the_amplitudes_of_rings(saved):
    design = read_excitations(saved("ring,amplitude,phase1_deg,phase2_deg\n1,1,0,15\n2,0.5,0,-60"))
    assert design.per_ring
    assert design.amplitudes.tolist() == [[1, 0.5], [1, 0.5]]
    assert design.phases_deg.tolist() == [[0, 0], [15, -60]]


@pytest.mark.parametrize("count", ["N", "Elements"])
def test_the_count_of_each_ring_is_no_element_number(saved, count):
    design = read_excitations(saved(f"ring,{count},amplitude\n2,12,0.5\n1,6,1"))
    assert design.per_ring
    assert design.amplitudes.tolist() == [[1, 0.5]]


def test_a_beam_is_one_beam_however_its_accents_are_stored(saved):
    design = read_excitations(saved("beam,element,phase\ns\u00fcd,1,10\nsu\u0308d,2,20"))
    assert design.beam_names == ("s\u00fcd",)
    assert design.phases_deg.tolist() == [[10, 20]]


@pytest.mark.parametrize("label", ["element", "n"])
def test_elements_counted_within_rings_are_not_rings(saved, label):
    design = read_excitations(saved(f"ring,{label},amplitude\n1,1,1\n1,2,2\n2,1,3"))
    assert not design.per_ring
    assert design.amplitudes.tolist() == [[1, 2, 3]]


def test_phases_alone_have_amplitude_one_and_positions_keep_their_unit(saved):
    design = read_excitations(saved("y (mm),phase\n-5,10\n5,20"))
    assert design.amplitudes.tolist() == [[1, 1]]
    assert design.positions.tolist() == [[0, -5, 0], [0, 5, 0]]
    assert design.position_unit_m == 1e-3


def test_the_rows_of_beams_may_be_interleaved(saved):
    design = read_excitations(
        saved("beam,port,phase\nb,left,10\na,right,40\nb,right,20\na,left,30")
    )
    assert design.beam_names == ("b", "a")
    assert design.phases_deg.tolist() == [[10, 20], [30, 40]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("amplitude\n0\n0", "all amplitudes are zero"),
        ("amp1,amp2\n1,0\n1,0", "all amplitudes of beam 2 are zero"),
        ("amplitude\n-6\n0\n-6", "may be in dB"),
        ("amplitude,phase\n1,0.5\n1,-3.1", "may be in radians"),
        ("amplitude_db\n0\n1e9", "line 3: this excitation is too large"),
        ("power\n1\n-3", "line 3: the power .* is negative"),
        ("attenuation\n0\n-3", "line 3: 'attenuation' is negative"),
        ("amplitude,amplitude_db\n1,0\n0.5,-3", "different amplitudes"),
        ("amplitude,real,imag\n1,1,0\n1,0,0.5", "'real' and 'amplitude' give different amplitudes"),
        ("w_re,w_im,w_phase\n1,0,0\n0,1,-90", "'w_re' and 'w_phase' give different phases"),
        ("phase_deg,phase_rad\n0,0\n90,90", "give different phases"),
        ("Rx,Gain,Phase\n1,8,0\n2,34,90", "'Gain' holds numbers that may be fields, powers or dB"),
        ("Rx,Lvl,Phase\n1,8,0\n2,34,90", "the column 'Lvl' holds numbers, but"),
        ("Nummer,Lvl,Phase\n1,8,0\n2,34,90", "the column 'Lvl' holds numbers, but"),
        ("Nummer,Phase\n1,0\n2,90", "count the rows.* Name it 'element'"),
        ("f,Lvl,Phase\n9,8,0\n9,34,90", "the columns 'f', 'Lvl' hold numbers"),
        ("amplitude,Gain,Phase\n1,8,0\n2,9,0\n3,9,0\n4,8,0", "'amplitude' counts the rows.*'Gain'"),
        ("Rx,amp,phase\n2,8,0\n1,9,0\n3,9,0\n4,8,0", "'Rx' may number the elements"),
        ("# amplitude phase\n0.5 10 3.5\n1 20 3.5", "under '#' does not number the elements"),
        ("Source,Magnitude,Phase\nleft,0.25,0deg\nright,1,0deg", r"'Magnitude \(W\)' or"),
        ("real\n1", "go together"),
        ("w\n1+1i\nnan+1i", "line 3: .* such as 0.5-0.2i"),
        ("x,y\n1,2", "no column gives the excitations"),
        ("beam,element,amp\na,1,1\na,2,1\nb,1,1", "line 4: beam 'b' starts here"),
        ("beam,x,amp\na,0,1\nb,1,1", "line 3: this element lies elsewhere"),
        ("beam,phase1,phase2\na,0,0\nb,0,0", "both by rows and by columns"),
        pytest.param(
            "beam,amp\n" + "".join(f"{n},1\n" for n in range(10_001)), "10,000 beams", id="beams"
        ),
    ],
)
def test_a_design_that_cannot_be_meant_is_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_excitations(saved(text))


def test_the_long_form_has_a_row_for_each_beam_and_element():
    positions = np.array([[-0.25, 0, 0], [0.25, 0, 0]])
    assert excitations_csv(["sum"], positions, np.array([1, 0.5]), np.array([[0, -90]])) == (
        "beam,element,x,y,z,amplitude,phase_deg\n"
        "sum,1,-0.25,0.0,0.0,1.0,0.0\n"
        "sum,2,0.25,0.0,0.0,0.5,-90.0\n"
    )


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(st.lists(st.text() | st.text("#%=-'\",; \t\n\\1u"), min_size=1, max_size=3))
@example(["=1+1", "# note", 'a "b", c', "two\r\nlines", " padded ", "'quoted", "1 # a", "\ud800"])
@example(["same", "same", "", "amplitude", "---", "sep=;", "```", "1,250", "a\xa0b", "１"])
def test_the_long_form_reads_back_exactly(saved, names):
    random = np.random.default_rng(len(names))
    positions = random.normal(size=(4, 3)) * [1e-20, 1, 1e3]
    positions[:, 1] = [1.125, 2.375, -1.125, 0]
    amplitudes, phases_deg = random.random(4), random.normal(size=(len(names), 4))
    text = excitations_csv(names, positions, amplitudes, phases_deg)
    design = read_excitations(saved(text))
    assert design.beam_names == (tuple(names) if any(names) else ())
    assert design.positions.tolist() == positions.tolist()
    assert design.amplitudes.tolist() == [amplitudes.tolist()] * len(names)
    assert design.phases_deg.tolist() == phases_deg.tolist()
    assert not any(row[0].startswith(tuple("=+-@")) for row in csv.reader(io.StringIO(text)))
