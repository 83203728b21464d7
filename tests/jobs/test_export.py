"""Each exported file is read back by other means, and must hold the design in best.csv."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from arraysynth.verdict.judge import judge
from tests.antenna.support import design_of, line, planar, problem_of
from tests.jobs.support import command, contents, quick_run, rows_of

needs_nec2c = pytest.mark.skipif(
    shutil.which("nec2c") is None, reason="nec2c is not installed (on Debian: apt install nec2c)"
)
TWO_BEAMS = [{"name": "left", "peak": -20}, {"name": "right */", "peak": 20}]
QUICK = {"trials": 1, "evaluations": 100}


def exported(file_format, *flags, out="exported"):
    result = command("export", "out", "--format", file_format, "--out", out, *flags)
    assert result.status == 0, result.err
    return result.err


def best_weights(path="out/best.csv", beams=1):
    rows = rows_of(path)
    weights = [float(r["amplitude"]) * np.exp(1j * np.radians(float(r["phase_deg"]))) for r in rows]
    return np.reshape(weights, (beams, -1))


def hfss_columns(unit):
    rows = rows_of("exported")
    magnitudes = np.array([float(row["Magnitude"].removesuffix(unit)) for row in rows])
    phases = np.radians([float(row["Phase"].removesuffix("deg")) for row in rows])
    return [row["Source"] for row in rows], magnitudes, np.exp(1j * phases)


def nec_pattern(deck="exported"):
    """θ, φ and the total gain in dBi, as nec2c prints them."""
    subprocess.run(["nec2c", f"-i{deck}", "-onec.out"], check=True, timeout=120)
    rows = [line.split() for line in Path("nec.out").read_text().splitlines()]
    rows = [row for row in rows if len(row) in (11, 12) and all("." in cell for cell in row[:7])]
    return np.array([[row[0], row[1], row[4]] for row in rows], dtype=float).T


def run_dolph_30_db(peak):
    """Dolph's taper is the best one for a mask that starts where his main lobe falls to −30 dB."""
    edge = 2 / np.pi * np.arccos(1 / np.cosh(np.arccosh(10**1.5) / 7))
    left, right = np.degrees(np.arcsin(np.sin(np.radians(peak)) + np.array([-edge, edge]))).tolist()
    sidelobes = [{"theta": span, "max_db": -30} for span in ([-90, left], [right, 90])]
    run = quick_run(mask={"peak": peak, "sidelobes": sidelobes}, algorithms=["auto"])
    assert run.best.verdict.beams[0].sll_db == pytest.approx(-30, abs=0.01)


def test_hfss_modal_sources_are_watts_and_terminal_ones_volts():
    def sll_db(fields):
        problem = problem_of(8)
        return judge(problem, design_of(problem, fields)).beams[0].sll_db

    run_dolph_30_db(0)
    exported("hfss")
    sources, watts, _ = hfss_columns("W")
    assert sources[0] == "Port1:1" and sll_db(np.sqrt(watts)) == pytest.approx(-30, abs=0.01)
    assert "Incident Voltage" in exported("hfss-terminal", "--sources", "feed_{n}_T1")
    sources, volts, _ = hfss_columns("V")
    assert sources[7] == "feed_8_T1" and sll_db(volts) == pytest.approx(-30, abs=0.01)
    assert sll_db(np.sqrt(volts)) == pytest.approx(-19.06, abs=0.02)


@needs_nec2c
def test_in_nec_coupling_costs_dolphs_taper_three_decibels():
    run_dolph_30_db(20)
    assert "φ is 90° − θ" in exported("nec")
    theta, phi, gain_db = nec_pattern()
    assert set(theta) == {90} and (phi.min(), phi.max()) == (0, 180)
    assert 90 - phi[gain_db == gain_db.max()].mean() == pytest.approx(19.4, abs=0.1)
    sidelobes_db = gain_db[(phi < 42) | (phi > 93)]
    assert sidelobes_db.max() - gain_db.max() == pytest.approx(-26.9, abs=0.06)


@needs_nec2c
@pytest.mark.parametrize(
    ("changes", "flags", "axis", "peak", "held"),
    [
        ({"angles": "axis", "mask": {"peak": 60}}, (), 2, (90, 60), [(90, 0), (90, 180)]),
        (
            {"angles": "axis", "mask": {"peak": 60}, "frequency": "2.4 GHz"},
            ("--dipole-axis", "y"),
            1,
            (30, 0),
            [(-90, 0), (90, 0)],
        ),
        ({"array": line(8, element="cosine"), "mask": {"peak": -20}}, (), 1, (-20, 0), [(90, 0)]),
        (
            {"array": line(8, element={"type": "dipole", "axis": "x"}), "mask": {"peak": 0}},
            ("--dipole-length", 0.4),
            0,
            (0, 0),
            [(-90, 0)],
        ),
        (
            {"array": {"type": "rings", "elements": 12}, "mask": {"theta": 90, "peak": 300}},
            (),
            2,
            (90, 300),
            [(90, 0), (90, 360)],
        ),
        (
            {
                "array": planar(4, 4, 0.6),
                "mask": {"peak": 0, "phi": [0, 45], "nulls": {"theta": 40, "phi": 7, "max_db": -1}},
            },
            (),
            1,
            (0, None),
            [(-90, 0), (90, 45), (40, 7)],
        ),
        (
            {"array": planar(4, 4, 0.6), "mask": {"peak": {"theta": 20, "phi": 180}, "phi": "all"}},
            (),
            1,
            (20, 180),
            [(0, 0), (90, 360)],
        ),
    ],
)
def test_a_deck_runs_as_it_is_and_shows_the_beam_in_its_cuts(changes, flags, axis, peak, held):
    quick_run(vary={"amplitude": {"min": 0.99}}, **changes, **QUICK)
    exported("nec", *flags)
    wire = next(row for row in Path("exported").read_text().splitlines() if row.startswith("GW"))
    start, stop = np.array(wire.split()[3:9], dtype=float).reshape(2, 3)
    assert np.flatnonzero(stop - start).tolist() == [axis]
    theta, phi, gain_db = nec_pattern()
    assert set(held) <= set(zip(theta, phi, strict=True))
    top = gain_db == gain_db.max()
    for wanted, found in zip(peak, (theta, phi), strict=True):
        assert wanted is None or found[top].mean() == pytest.approx(wanted, abs=2)


@needs_nec2c
def test_in_nec_each_dipole_lies_as_its_element_is_turned():
    # Far enough apart that coupling hardly changes the currents.
    Path("p.csv").write_text("x,y,z,nx,ny,nz\n0,0,0,0,0,1\n4.1,0,0,1,1,1\n0,4.2,0.3,1,0,0")
    array = {"type": "custom", "file": "p.csv", "element": {"type": "dipole", "axis": "x"}}
    run = quick_run(array=array, mask={"peak": 10, "phi": 30}, **QUICK)
    exported("nec")
    theta, phi, gain_db = nec_pattern()
    ours = np.abs(run.pattern(theta, phi)[0])
    assert 10 ** ((gain_db - gain_db.max()) / 20) == pytest.approx(ours / ours.max(), abs=0.04)


@needs_nec2c
def test_the_deck_of_a_panel_on_a_mast_shows_its_beam():
    mask = {"peak": {"theta": 100, "phi": 0}}
    quick_run(
        array=planar(2, 4, 0.6) | {"facing": "+x"},
        vary={"amplitude": {"min": 0.99}},
        mask=mask,
        **QUICK,
    )
    exported("nec")
    theta, phi, gain_db = nec_pattern()
    ahead = (phi == 0) & (theta > 0)
    assert theta[ahead][gain_db[ahead].argmax()] == pytest.approx(100, abs=2)


def test_beams_and_algorithms_are_chosen_by_name():
    quick_run(mask=TWO_BEAMS, algorithms=["de", "pso"], frequency="2.99792458 GHz", **QUICK)
    assert "holds the beam left" in exported("hfss")
    for algorithm, beam in (("de", "right */"), ("pso", "2")):
        exported("hfss-terminal", "--beam", beam, "--algorithm", algorithm)
        _, volts, turns = hfss_columns("V")
        assert volts * turns == pytest.approx(best_weights(f"out/{algorithm}/best.csv", 2)[1])
    exported("mat")
    found = loadmat("exported", appendmat=False, squeeze_me=True)
    assert found["weights"] == pytest.approx(best_weights(beams=2).T)
    assert found["beam_names"].tolist() == ["left", "right */"]
    assert found["positions_m"][:, 0] == pytest.approx(np.arange(-3.5, 4) * 0.05)


@pytest.mark.skipif(shutil.which("cc") is None, reason="there is no C compiler")
@pytest.mark.parametrize(
    ("amplitude", "formula"),
    [({"bits": 3}, "(code + 1) / 8.0"), ({"bits": 4, "step_db": 1.5}, "pow(10, -1.5 * code / 20)")],
)
def test_firmware_gets_the_design_back_from_the_codes(amplitude, formula):
    vary = {"amplitude": amplitude, "phase": {"bits": 9}, "thinning": {"active": 6}}
    quick_run(vary=vary, mask=TWO_BEAMS, **QUICK)
    exported("c", out="codes.h")
    Path("main.c").write_text(
        '#include <math.h>\n#include <stdio.h>\n#include "codes.h"\nint main(void) {\n'
        "for (int b = 0; b < SMALL_BEAMS; b++) for (int n = 0; n < SMALL_ELEMENTS; n++) {\n"
        "int code = small_attenuator_codes[n];\n"
        f'printf("%.15g %d\\n", small_enabled[n] * {formula}, small_phase_codes[b][n]); }} }}\n'
    )
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "main.c", "-lm", "-omain"], check=True)
    printed = subprocess.run(["./main"], check=True, capture_output=True, text=True).stdout
    amplitudes, codes = np.loadtxt(printed.splitlines()).T
    assert codes.min() >= 0 and codes.max() < 512
    weights = amplitudes * np.exp(2j * np.pi * codes / 512)
    assert weights == pytest.approx(best_weights(beams=2).ravel())


def test_a_header_says_what_it_lacks():
    quick_run(vary={"amplitude": {}, "phase": {"bits": 3}}, **QUICK)
    assert "lacks the amplitudes" in exported("c")


def test_refusals_name_the_cause_and_leave_the_run_alone():
    quick_run(array=planar(2, 2, 0.4), **QUICK)
    before = contents("out")
    for flags, words in [
        (("c", "--out", "a"), "needs 'bits'"),
        (("nec", "--out", "a"), "touch or overlap"),
        (("nec", "--out", "a", "--dipole-length", "nan"), "a dipole's"),
        (("nec", "--out", "a", "--sources", "P{n}"), "--sources is not for --format nec"),
        (("hfss", "--out", "a", "--sources", "Port"), "needs {n}"),
        (("hfss", "--out", "a", "--beam", "2"), "no beam '2'"),
        (("hfss", "--out", "a", "--algorithm", "pso"), "no trial of 'pso'"),
        (("hfss", "--out", "out"), "is not a file"),
        (("hfss", "--out", "out/best.csv"), "the run's own files"),
        (("hfss", "--out", "out/de/../de/best.csv"), "the run's own files"),
    ]:
        result = command("export", "out", "--format", *flags)
        assert result.status == 2 and words in result.err, flags
    assert contents("out") == before and not Path("a").exists()
