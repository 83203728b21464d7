"""Beam tables, subarrays, failed elements and port names, in every file that holds them."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import arraysynth
from arraysynth.formats.excitations.excitation_tables import excitations_csv, read_excitations
from tests.jobs.support import command, rows_of

QUICK = {"algorithms": ["de"], "trials": 1, "evaluations": 100}
TABLE = {
    "name": "table",
    "frequency": "3.43 kHz",
    "speed": "343 m/s",
    "array": {"type": "linear", "elements": 8, "failed": [3]},
    "vary": {
        "amplitude": {"bits": 4, "step_db": 0.5, "per_beam": True},
        "phase": {"bits": 6},
        "subarrays": {"size": 2, "share": "amplitude"},
    },
    "mask": [{"peaks": [-20, 20]}, {"name": "delta", "peak": 0, "difference": 0}],
}
PROGRAM = """
#include <stdio.h>
#include "table.h"
int main(void) {
    for (int b = 0; b < TABLE_BEAMS; b++)
        for (int n = 0; n < TABLE_ELEMENTS; n++)
            printf("%d %d %d %d\\n", table_attenuator_codes[b][n], table_phase_codes[b][n],
                   table_enabled[n], table_subarray[n]);
    return 0;
}
"""


def run_of(spec, folder="out"):
    return arraysynth.run(spec | QUICK, folder, workers=1, pictures=False)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    run = run_of(TABLE, tmp_path_factory.mktemp("table"))
    assert np.ptp(run.best.design.amplitudes, axis=0).any()
    return run


def exported(run, file_format, *flags, out="exported"):
    result = command("export", run.folder, "--format", file_format, "--out", out, *flags)
    assert result.status == 0, result.err
    return result.err


def weights_of_codes(attenuators, phases, enabled):
    return enabled * 10 ** (-0.5 * attenuators / 20) * np.exp(2j * np.pi * phases / 64)


@pytest.mark.skipif(shutil.which("gcc") is None, reason="gcc is not installed")
def test_firmware_gets_every_beam(table):
    exported(table, "c", out="table.h")
    Path("main.c").write_text(PROGRAM)
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["gcc", *flags, "main.c", "-omain"], check=True)
    printed = subprocess.run(["./main"], check=True, capture_output=True, text=True).stdout
    *codes, subarray = np.loadtxt(printed.splitlines()).T
    assert weights_of_codes(*codes) == pytest.approx(table.best.design.weights.ravel())
    assert subarray[:8].tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    assert codes[2][:8].tolist() == [1, 1, 0, 1, 1, 1, 1, 1]


def test_the_csv_holds_every_beam_with_its_codes_and_is_judged_as_the_run_was(table):
    exported(table, "csv")
    rows = rows_of("exported")
    titles = ("attenuator_code", "phase_code", "enabled")
    codes = [np.array([int(row[title]) for row in rows]) for title in titles]
    assert weights_of_codes(*codes) == pytest.approx(table.best.design.weights.ravel())
    assert [float(rows[0][key]) for key in ("peak_theta_deg", "peak_phi_deg")] == [20, 180]
    for given in ("exported", table.folder / "best.csv", table):
        evaluation = arraysynth.evaluate(given, TABLE)
        assert evaluation.verdict == table.best.verdict
        assert evaluation.warnings == table.warnings


def test_matlab_gets_every_beam_and_the_weights_that_its_pattern_wants(table):
    assert "conjugates" in exported(table, "mat")
    found = loadmat("exported", appendmat=False, squeeze_me=True)
    codes = found["attenuator_codes"], found["phase_codes"], found["enabled"][:, None]
    assert weights_of_codes(*codes) == pytest.approx(found["weights"])
    assert found["amplitudes"] == pytest.approx(abs(found["weights"]))
    assert found["positions_m"][:, 0] == pytest.approx(np.arange(-3.5, 4) * 0.05)
    # The toolbox's response is w' * v, where v is the steering vector exp(+j k r·û).
    steering = np.exp(2j * np.pi * found["positions_wavelengths"][:, 0] * np.sin(np.radians(20)))
    assert found["pattern_weights"].conj().T @ steering == pytest.approx(table.pattern(20.0))


@pytest.mark.parametrize("file_format", ["hfss", "hfss-terminal", "cst", "csv"])
def test_one_beam_keeps_its_own_amplitudes_and_the_row_of_a_failed_element(table, file_format):
    exported(table, file_format, "--beam", "theta20")
    found = read_excitations("exported")
    weights = found.amplitudes * np.exp(1j * np.radians(found.phases_deg))
    assert weights == pytest.approx(table.best.design.weights[[1]]) and weights[0, 2] == 0


def test_csts_file_is_in_metres_and_is_judged_with_no_spec():
    spec = {"frequency": "2.99792458 GHz", "array": {"type": "linear", "elements": 8}}
    run = run_of(spec | {"vary": {"amplitude": {}}, "mask": {"peak": 20}})
    exported(run, "cst")
    assert np.loadtxt("exported")[:, 1] == pytest.approx(np.arange(-3.5, 4) * 0.05)
    beam = arraysynth.evaluate("exported").verdict.beams[0]
    assert (beam.peak_deg, beam.sll_db) == pytest.approx(
        (20, run.best.verdict.beams[0].sll_db), 1e-4
    )


def test_sources_are_named_by_row_and_column_by_a_list_or_by_a_file():
    spec = {"array": {"type": "planar", "elements": [3, 2]}, "vary": {"amplitude": {}}}
    run = run_of(spec | {"mask": {"peak": 0}})
    names = [f"A[{row},{column}]Patch1:1" for row in (3, 4) for column in (1, 2, 3)]
    Path("names.txt").write_text("\n".join(names))
    Path("saved.csv").write_text("Source,Magnitude,Phase\n" + ",1W,0deg\n".join([*names, ""]))
    for sources in ("A[{row+2},{col}]Patch1:1", ",".join(names), "names.txt", "saved.csv"):
        exported(run, "hfss", "--sources", sources)
        assert [row["Source"] for row in rows_of("exported")] == names
    assert "modal design" in exported(run, "hfss-terminal", "--sources", "P{n-1:02}:1")
    assert rows_of("exported")[0]["Source"] == "P00:1"
    for sources, cause in [("P{n}{m}", "not '{m}'"), ("P{row}", "twice"), ("no.txt", "neither")]:
        result = command("export", "out", "--format", "hfss", "--out", "a", "--sources", sources)
        assert result.status == 2 and cause in result.err


def test_a_simulated_array_gives_its_port_names_to_the_exports():
    names = ["A[3,4]Patch1:1", "A[3,3]Patch1:1", "A[4,3]Patch1:1"]
    rows = [f"{name} eep_{n} {0.15 * n} 0 0\n" for n, name in enumerate(names)]
    Path("eep.txt").write_text("Source Name  File Name X Y Z\n" + "".join(rows))
    for n in range(3):
        field = f"{1 + n / 10} 0 0 0\n" * 35
        Path(f"eep_{n}.ffd").write_text(f"0 180 7\n0 360 5\nFrequencies 1\nFrequency 1e9\n{field}")
    spec = {"array": {"type": "simulated", "file": "eep.txt"}, "mask": {"peak": 10}}
    run = run_of(spec | {"vary": {"amplitude": {}}})
    exported(run, "mat")
    found = loadmat("exported", appendmat=False, squeeze_me=True)
    assert (found["port_names"].tolist(), found["frequency_hz"]) == (names, 1e9)
    exported(run, "csv")
    assert [row["port"] for row in rows_of("exported")] == names
    exported(run, "hfss")
    assert [row["Source"] for row in rows_of("exported")] == names
    header, *lines = Path("exported").read_text().replace('"', "").splitlines()
    Path("sorted.csv").write_text("\n".join([header, *sorted(lines)]))
    assert arraysynth.evaluate("sorted.csv", spec).design.weights == pytest.approx(
        run.best.design.weights
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"goal": "fewest_elements", "vary": {"position": {"aperture": 4}, "symmetric": True}},
        {"vary": {"amplitude": {}, "subarrays": {"count": 3}}},
        {
            "array": {"type": "planar", "elements": [3, 3]},
            "vary": {"position": {"radius": 2, "min_spacing": 0.5}, "thinning": {"active": 6}},
        },
    ],
)
def test_the_table_holds_what_is_built_and_is_judged_as_the_run_was(keys):
    mask = {"peak": 0, "sidelobes": {"outside": 30, "max_db": -5}}
    spec = {"array": {"type": "linear", "elements": 12}, "mask": mask} | keys
    run = run_of(spec)
    exported(run, "csv")
    for path in ("exported", "out/best.csv"):
        rows, verdict = rows_of(path), arraysynth.evaluate(path, spec).verdict
        if "subarrays" in spec["vary"]:
            assert {row["subarray"] for row in rows} == {"1", "2", "3"}
        else:
            assert len(rows) == run.best.verdict.elements_on < len(run.best.design.positions)
        assert verdict.broken_limits == run.best.verdict.broken_limits
        assert verdict.margin_db == pytest.approx(run.best.verdict.margin_db)


def test_ten_thousand_beams_read_back():
    random = np.random.default_rng(1)
    amplitudes, phases_deg = random.integers(1, 33, (2, 10_000, 2)) / 32
    names = [f"az{n}" for n in range(10_000)]
    Path("t.csv").write_text(excitations_csv(names, np.eye(3)[:2], amplitudes, phases_deg))
    found = read_excitations("t.csv")
    assert (found.amplitudes == amplitudes).all() and (found.phases_deg == phases_deg).all()
    assert found.beam_names == tuple(names)
