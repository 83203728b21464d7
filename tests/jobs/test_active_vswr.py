"""The limit on the active VSWR, against plain circuit theory and against nec2c."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import arraysynth
from arraysynth.errors import SpecError
from arraysynth.formats.writers.nec_deck import PatternGrid, Wire, nec_deck
from arraysynth.verdict.judge import judge
from tests.antenna.support import design_of, line, problem_of
from tests.jobs.support import ROOT
from tests.jobs.test_export import nec_pattern, needs_nec2c

FREE = {"amplitude": {}, "phase": {}}
X = (np.arange(8) - 3.5) / 2


def write_touchstone(name, matrices_by_mhz):
    lines = ["# MHz S RI R 50"]
    for mhz, matrix in matrices_by_mhz.items():
        rows = (" ".join(f"{s.real:.9f} {s.imag:.9f}" for s in row) for row in matrix)
        lines.append(f"{mhz} " + "\n".join(rows))
    Path(name).write_text("\n".join(lines) + "\n")


def run(spec):
    Path("spec.yaml").write_text(yaml.safe_dump(spec))
    return arraysynth.run("spec.yaml", "run").best


def vswr(reflections):
    return ((1 + np.abs(reflections)) / (1 - np.abs(reflections))).max()


def test_eight_dipoles_keep_a_vswr_of_two_for_little_gain():
    for name in ("vswr_8.yaml", "vswr_8.s8p"):
        shutil.copy(ROOT / "tests" / "specs" / name, name)
    best = arraysynth.run("vswr_8.yaml", "run").best
    numbers = np.array(Path("vswr_8.s8p").read_text().split()[7:], dtype=float)
    weights = best.design.weights[0]
    assert vswr(numbers.view(complex).reshape(8, 8) @ weights / weights) == pytest.approx(2, 2e-3)
    assert best.verdict.meets_spec and best.verdict.beams[0].gain_loss_db < 0.395


@pytest.mark.parametrize("algorithm", ["auto", "de"])
def test_it_holds_over_a_band_and_a_scan(algorithm):
    def coupling(ratio):
        apart = np.abs(X[:, None] - X)
        return 0.07 / np.maximum(apart, 0.5) * np.exp(-2j * np.pi * ratio * apart) * (apart > 0)

    write_touchstone("c.s8p", {mhz: coupling(mhz / 1000) for mhz in range(940, 1061, 20)})
    mask = {"peak": 0, "scan": 15, "sidelobes": {"outside": 28, "max_db": -18}}
    spec = {"frequency": "1 GHz", "band": "6%", "steering": "delay", "mask": mask}
    spec |= {"array": line(8, touchstone="c.s8p"), "algorithms": [algorithm], "trials": 1}

    def worst(design):
        found = []
        for ratio in np.linspace(0.97, 1.03, 7):
            for scan_deg in np.linspace(-15, 15, 31):
                turns = ratio * X * np.sin(np.radians(scan_deg))
                fed = design.weights[0] * np.exp(-2j * np.pi * turns)
                found.append(vswr(coupling(ratio) @ fed / fed))
        return max(found)

    assert worst(run(spec | {"vary": {"amplitude": {}}}).design) > 1.53
    shutil.rmtree("run")
    best = run(spec | {"vary": {"amplitude": {}, "max_active_vswr": 1.5}})
    assert best.verdict.meets_spec and worst(best.design) < 1.502


def test_a_breach_quotes_the_vswr():
    write_touchstone("c.s3p", {300: 0.5 * np.eye(3)})
    problem = problem_of(line(3, touchstone="c.s3p"), {"peak": 0}, FREE | {"max_active_vswr": 2})
    verdict = judge(problem, design_of(problem, [1, 1, 1]))
    assert not verdict.meets_spec and "the active VSWR is 3, over 2" in str(verdict)


def test_it_needs_s_parameters():
    with pytest.raises(SpecError, match="needs the ports' S-parameters"):
        problem_of(line(8), {"peak": 0}, FREE | {"max_active_vswr": 2})


def nec_currents(volts):
    """The current that nec2c finds at each port, a row for each row of voltages."""
    positions = np.column_stack([X, np.zeros((8, 2))])
    # A tiny voltage stands for a short, so that NEC prints that port's current too.
    volts = np.where(volts == 0, 1e-7, volts)
    cut = PatternGrid(0, 1, 91, 0, 180, 2)
    Path("deck").write_text(nec_deck("", positions, volts, 3e8, Wire("y"), [cut]))
    nec_pattern("deck")
    blocks = Path("nec.out").read_text().split("ANTENNA INPUT PARAMETERS")[1:]
    rows = [re.findall(r"[-+]?\d\.\d+E[-+]\d+", block)[:72] for block in blocks]
    return np.array(rows, dtype=float).reshape(-1, 8, 9)[..., 2:4] @ [1, 1j]


@needs_nec2c
def test_nec2c_finds_the_same_vswr_when_all_dipoles_are_driven_by_voltages():
    admittances = 50 * nec_currents(np.eye(8)).T
    matrix = np.linalg.solve(np.eye(8) + admittances, np.eye(8) - admittances)
    write_touchstone("dipoles.s8p", {300: matrix})
    array = line(8, touchstone="dipoles.s8p", drive="voltage")
    mask = {"peak": 35, "sidelobes": {"outside": 24, "max_db": -20}}
    spec = {"frequency": "300 MHz", "goal": "gain", "array": array, "mask": mask}
    best = run(spec | {"vary": FREE | {"max_active_vswr": 2}})
    volts = best.design.weights
    impedances = volts[0] / nec_currents(volts)[0]
    reflections = (impedances - 50) / (impedances + 50)
    assert best.verdict.meets_spec and vswr(reflections) == pytest.approx(2, abs=0.01)
    reflection_db = 20 * np.log10(np.abs(reflections).max())
    assert best.verdict.beams[0].active_reflection_db == pytest.approx(reflection_db, abs=0.01)
