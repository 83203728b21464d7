import numpy as np
import pytest
from numpy.testing import assert_allclose

from arraysynth.errors import InputError
from arraysynth.formats.excitations.excitation_tables import read_excitations
from arraysynth.formats.excitations.hfss_sources import hfss_sources_csv


def sidelobe_level_db(amplitudes):
    level = np.abs(np.fft.rfft(amplitudes, 1 << 14))
    first_null = np.argmax(np.diff(level) > 0)
    return 20 * np.log10(level[first_null:].max() / level[0])


def test_a_modal_design_keeps_its_sidelobes_because_it_gets_watts(chebyshev_30_db):
    rows = hfss_sources_csv(chebyshev_30_db, np.zeros(8), terminal=False).split()[1:]
    watts = np.array([float(row.split(",")[1].removesuffix("W")) for row in rows])
    assert sidelobe_level_db(np.sqrt(watts)) == pytest.approx(-30, abs=0.005)
    # What HFSS would radiate if the amplitudes themselves were sent as watts.
    assert sidelobe_level_db(np.sqrt(chebyshev_30_db)) == pytest.approx(-19.06, abs=0.005)


@pytest.mark.parametrize(
    ("terminal", "names", "rows"),
    [
        (False, None, "Port1:1,1W,90deg\nPort2:1,0.25W,0deg\n"),
        (True, None, "Port1_T1,1V,90deg\nPort2_T1,0.5V,0deg\n"),
        (False, ["A[1,1]P:1", "b:1"], '"A[1,1]P:1",1W,90deg\nb:1,0.25W,0deg\n'),
    ],
)
def test_the_layout(terminal, names, rows):
    text = hfss_sources_csv(np.array([1, 0.5]), np.array([90, -0.0]), terminal, names)
    assert text == "Source,Magnitude,Phase\n" + rows


@pytest.mark.parametrize("terminal", [False, True])
def test_the_file_reads_back(saved, terminal):
    amplitudes, phases_deg = np.geomspace(1e-4, 1, 12), np.linspace(-1, 1, 12)
    design = read_excitations(saved(hfss_sources_csv(amplitudes, phases_deg, terminal)))
    assert_allclose([*design.amplitudes, *design.phases_deg], [amplitudes, phases_deg], rtol=1e-11)


@pytest.mark.parametrize(
    ("names", "cause"),
    [(["a"], "need 2 source names"), (["a", "a"], "twice"), (["a", "=1+1"], "cannot be the name")],
)
def test_unusable_names_are_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        hfss_sources_csv(np.ones(2), np.zeros(2), False, names)
