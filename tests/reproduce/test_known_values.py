from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from arraysynth.verdict.assessment import reference_of
from reproduce.known_values import KNOWN_VALUES
from reproduce.measures import FITNESS
from reproduce.printed import PRINTED, PUBLISHED, printed_design


@pytest.mark.parametrize("known", KNOWN_VALUES, ids=str)
def test_a_printed_design_gives_its_known_value(known):
    assert known.fault() is None


def test_a_value_that_is_off_in_its_last_digits_is_a_fault():
    known = next(known for known in KNOWN_VALUES if known.digits == "-37.76, -37.58")
    assert "in place of -37.55" in replace(known, digits="-37.76, -37.55").fault()
    assert "missing" in replace(known, algorithm="jade").fault()


def test_every_kept_design_has_printed_figures():
    found = [printed_design(spec, algorithm) for spec in PRINTED for algorithm in PRINTED[spec]]
    assert sum(design is not None for design in found) == len(list(PUBLISHED.iterdir())) == 23


def test_paper_1s_fitness_is_the_least_that_its_samples_allow():
    # Nulls lie on samples, which are mirrored and 180/359 degrees apart: an odd number of steps.
    least = min((steps * 180 / 359 - 10) ** 2 for steps in range(1, 41, 2))
    assert printed_design("paper1_example1", "de_rbm_2sx").fitness == pytest.approx(least)


def test_paper_1s_second_design_has_lobes_8_to_10_db_over_its_mask():
    judged = printed_design("paper1_example2", "de_rbm_2sx")
    (beam,), (pattern,) = judged.problem.beams, judged.problem.patterns(judged.design)
    for region, whole_db in zip(beam.sidelobes, (10, 8), strict=True):
        angles_deg, excess_db = region.extreme_angles(pattern, within_db=10)
        is_lobe = (angles_deg > region.start_deg) & (angles_deg < region.stop_deg)
        assert round(excess_db[is_lobe].max() - reference_of(beam, pattern)[1]) == whole_db


def test_no_search_within_the_aperture_reaches_paper_5s_printed_fitness():
    problem = printed_design("paper5_problem1", "fiade").problem
    lower, upper, _ = problem.variables.bounds

    def fitness(vector):
        return 1000 * problem.settings.objective.fitness(
            problem, problem.variables.design_of(vector)
        )

    starts = np.random.default_rng(0).uniform(lower, upper, (6, len(lower)))
    bounds = np.column_stack([lower, upper])
    least = min(minimize(fitness, start, bounds=bounds).fun for start in starts) / 1000
    assert least == pytest.approx(0.008925, abs=1e-6)
    assert least > float(PRINTED["paper5_problem1"]["fiade"][FITNESS])
