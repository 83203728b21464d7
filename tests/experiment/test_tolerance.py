"""The Monte Carlo against the closed forms of tolerance theory."""

import numpy as np
import pytest
from scipy.stats import binomtest, kstest

from arraysynth.experiment.tolerance_study import sample_arrays
from arraysynth.formulation.design import Design
from arraysynth.formulation.goal import Errors
from arraysynth.formulation.limit_kinds import NULL, POINTING, SIDELOBES
from arraysynth.verdict.judge import judge
from tests.antenna.support import chebyshev, design_of, plain_db, planar, problem_of, toward

# Levels are taken from each array's own peak, which varies little among so many elements.
COUNT = 512
TAPER = chebyshev(COUNT, 80)


def mean_floor(errors):
    """Ruze's floor over the peak: the variance of an element's error over its squared mean."""
    nepers = errors.amplitude_db * np.log(10) / 20
    radians = np.hypot(np.radians(errors.phase_deg), 2 * np.pi * errors.position_wavelengths)
    variance = np.exp(nepers**2 + radians**2) / (1 - errors.dead) - 1
    return variance * (TAPER @ TAPER) / TAPER.sum() ** 2


@pytest.mark.parametrize(
    "errors",
    [
        Errors(amplitude_db=1),
        Errors(phase_deg=8),
        Errors(position_wavelengths=0.02),
        Errors(dead=0.1),
        Errors(0.5, 5, 0.01, 0.01),
    ],
)
def test_the_mean_error_floor(errors):
    problem = problem_of(COUNT, {"peak": 0})
    watched = [(0, toward(np.linspace(10, 90, 200)))]
    sample = sample_arrays(problem, design_of(problem, TAPER), errors, 200, 1, watched)
    mean = np.mean(10 ** (sample.levels_db[0] / 10))
    assert 10 * np.log10(mean / mean_floor(errors)) == pytest.approx(0, abs=0.2)


def test_a_nulls_depth_and_the_share_that_keep_it_follow_rayleighs_law():
    errors = Errors(amplitude_db=0.5, phase_deg=3.3)
    floor_db = 10 * np.log10(mean_floor(errors))
    problem = problem_of(COUNT, {"peak": 0, "nulls": {"theta": 37, "max_db": floor_db}})
    sample = sample_arrays(problem, design_of(problem, TAPER), errors, 1500, 1)
    assert kstest(10 ** (-sample.slacks[NULL] / 10), "expon").pvalue > 0.001
    assert sample.share == pytest.approx(1 - np.exp(-1), abs=0.04)
    interval = binomtest(int(sample.meets_mask.sum()), 1500).proportion_ci()
    assert sample.share_interval == pytest.approx(tuple(interval))


@pytest.mark.parametrize("phi", [[0, 60], "all"])
def test_each_array_is_judged_as_the_verdict_judges_but_for_the_hardware(phi):
    masks = [
        {"peak": 0, "phi": phi, "sidelobes": {"outside": 35, "max_db": -15}},
        {"peak": 10, "phi": phi, "max_pointing_error": 0.5},
    ]
    free = problem_of(planar(5, 5), masks)
    limited = problem_of(planar(5, 5), masks, {"amplitude": {"bits": 2}, "min_efficiency": 1})
    taper = np.outer(*[chebyshev(5, 19)] * 2).ravel()
    phases_deg = np.concatenate([design_of(free, 1, (angle,)).phases_deg for angle in (0, 10)])
    design, errors = Design(free.antenna.positions, taper, phases_deg), Errors(1, 8, 0.01, 0.02)
    sample = sample_arrays(limited, design, errors, 12, 5)
    verdicts = [judge(free, errors.built(design, 5, index)) for index in range(12)]
    assert sample.slacks[SIDELOBES].tolist() == pytest.approx(
        [verdict.margin_db for verdict in verdicts]
    )
    assert sample.meets_mask.tolist() == [verdict.meets_spec for verdict in verdicts]
    kept = (sample.slacks[SIDELOBES] >= -0.01) & (sample.slacks[POINTING] >= -0.01)
    assert kept.tolist() == sample.meets_mask.tolist()
    assert 0 < sample.share < np.mean(sample.slacks[SIDELOBES] > 0)


def test_the_envelope_is_taken_from_each_arrays_own_peak():
    problem, errors = problem_of(8, {"peak": 10}), Errors(2, 20, 0.05, 0.2)
    design, directions = design_of(problem), toward([10, 50])
    (levels_db,) = sample_arrays(problem, design, errors, 3, 9, [(0, directions)]).levels_db
    plain = plain_db(errors.built(design, 9, 2), directions)
    assert levels_db[2] == pytest.approx(plain - plain[0], abs=1e-4)
