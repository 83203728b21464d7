"""`vary.per_frequency`, against plain sums over each channel."""

from pathlib import Path

import numpy as np
import pytest

from arraysynth.formulation.design_field import far_field
from arraysynth.spec.loading import load_spec
from tests.requirements.support import X, levels_db, width_deg
from tests.solvers.support import AMPLITUDES, WEIGHTS, line, problem_of, solved

BAND = "band: [1 GHz, 2 GHz]\nfrequency: 2 GHz\n"


@pytest.mark.parametrize(("vary", "steering"), [(AMPLITUDES, "phase"), (WEIGHTS, "delay")])
def test_each_channel_is_steered_at_its_middle_and_judged_to_its_edges(vary, steering):
    mask = "{peak: 20, sidelobes: {outside: 22, max_db: -20}}"
    more = f"{BAND}steering: {steering}\ngoal: gain"
    problem = problem_of(line(16), vary + ", per_frequency: 3", mask, more)
    solution, found = solved(problem, effort=0.05)
    angles_deg = np.r_[20, np.linspace(-90, -2, 900), np.linspace(42, 90, 500)]
    fields = far_field(problem, solution.design, angles_deg)
    assert [beam.name for beam in problem.beams] == ["ch1_1.122GHz", "ch2_1.414GHz", "ch3_1.782GHz"]
    for index, weights in enumerate(solution.design.weights):
        ratios, margins_db = 0.5 * 2 ** ((index + np.linspace(0, 1, 41)) / 3), []
        for ratio in ratios:
            delay = (steering == "delay") * (ratio - ratios[20]) * np.sin(np.radians(20))
            own_db = levels_db(weights * np.exp(-2j * np.pi * X * delay), angles_deg, ratio)
            margins_db.append(own_db[0] - 20 - own_db[1:].max())
        assert found.beams[index].margin_db == pytest.approx(min(margins_db), abs=0.02)
        middle_db = levels_db(weights, angles_deg, ratios[20])
        assert np.abs(fields[index]) == pytest.approx(10 ** (middle_db / 20), abs=1e-9)
        assert middle_db[0] == pytest.approx(20 * np.log10(np.abs(weights).sum()), abs=0.3)


@pytest.mark.parametrize(
    ("mask", "more", "cause"),
    [("{peak: 0}", "", "need a 'band'"), ("{peaks: [0, 9]}", BAND, "per_beam: true")],
)
def test_refusals(mask, more, cause):
    with pytest.raises(ValueError, match=cause):
        problem_of(line(8), WEIGHTS + ", per_frequency: 4", mask, more)


@pytest.mark.slow
def test_constant_beam():
    problem = load_spec(Path(__file__).parents[1] / "specs" / "constant_beam.yaml").problem
    solution, found = solved(problem, effort=1)
    assert found.meets_spec
    assert max(beam.gain_loss_db for beam in found.beams) < 6.43
    x, edges_hz = np.arange(21) * 0.04 / 343, np.geomspace(1000, 4000, 17)
    for index, weights in enumerate(solution.design.weights):
        for frequency_hz in edges_hz[index : index + 2]:
            assert 27.98 < width_deg(weights, frequency_hz, x) < 32.02
