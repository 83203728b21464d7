"""Synthesis with mutual coupling, checked by a real electromagnetic solver."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from arraysynth.formats.writers.nec_deck import PatternGrid, Wire, nec_deck
from arraysynth.verdict.judge import judge
from tests.antenna.support import design_of, planar, problem_of
from tests.jobs.support import ROOT, strict_json
from tests.jobs.test_export import nec_pattern, needs_nec2c

pytestmark = needs_nec2c


def test_the_worked_example():
    script = ROOT / "examples" / "coupled_dipoles" / "run.py"
    done = subprocess.run([sys.executable, script, "work"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    figures = [[*map(float, row.split()[-2:])] for row in done.stdout.splitlines()[1:]]
    textbook, predicted, confirmed = figures
    assert textbook == pytest.approx([19.4, -26.9], abs=0.06)
    assert confirmed == pytest.approx(predicted, abs=0.2)
    assert confirmed[0] == pytest.approx(20, abs=0.15) and confirmed[1] <= -30
    assert strict_json(Path("work/run/summary.json").read_text())["best"]["meets_spec"]


def test_directivity_from_embedded_patterns_is_necs_gain():
    problem = problem_of(planar(3, 2, [0.4, 0.6]))
    design = design_of(problem, [1, 2, 1, 1, 2, 1], (25, 30))
    for name, volts, grid in [
        ("driven", design.weights, PatternGrid(0, 1, 61, 0, 1, 91)),
        ("embedded", np.eye(6), PatternGrid(0, 6, 31, 0, 6, 61)),
    ]:
        Path(name).write_text(nec_deck(name, design.positions, volts, 3e8, Wire("y"), [grid]))
    theta, phi, gain_db = nec_pattern("driven")
    nec_pattern("embedded")
    element = {"type": "file", "file": "nec.out", "phase_reference": "origin"}
    coupled = problem_of(planar(3, 2, [0.4, 0.6], element=element), {"peak": 25, "phi": "all"})
    (beam,) = judge(coupled, design).beams
    top = gain_db == gain_db.max()
    assert beam.directivity_dbi == pytest.approx(gain_db.max(), abs=0.03)
    peak = beam.peak_theta_deg, beam.peak_phi_deg
    assert peak == pytest.approx((theta[top].mean(), phi[top].mean()), abs=1)
