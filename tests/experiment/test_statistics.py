import json
import math

import pytest

from arraysynth.experiment.statistics.trial_summary import algorithm_statistics
from tests.report.support import run_of, run_with_fitness, trial_of, verdict_of


def test_fitness_worked_by_hand():
    found = algorithm_statistics(run_with_fitness({"de": [4, 1, 9, 2]}))["de"]
    # The squares about the mean are 0, 9, 25 and 4.
    wanted = {"best": 1, "median": 3, "mean": 4, "sd": math.sqrt(38 / 3), "worst": 9}
    assert found["fitness"] == pytest.approx(wanted)
    assert (found["trials"], found["median_seconds"], found["total_seconds"]) == (4, 0.625, 2.5)


def test_verdicts_are_counted_and_a_higher_margin_is_better():
    verdicts = [
        verdict_of(2.0, sll_db=-30.0),
        verdict_of(-1.0, sll_db=None),
        verdict_of(5.0, ["null 1"], sll_db=-20.0),
    ]
    run = run_of(trial_of("de", i, 0.0, verdict) for i, verdict in enumerate(verdicts, 1))
    found = algorithm_statistics(run)["de"]
    assert (found["trials_meeting_spec"], found["trials_within_limits"]) == (1, 2)
    assert found["share_meeting_spec"] == pytest.approx(1 / 3)
    assert found["margin_db"] == {"best": 5, "median": 2, "mean": 2, "sd": 3, "worst": -1}
    assert found["beam_medians"][0]["sll_db"] == -25
    assert found["beam_medians"][0]["ripple_db"] is None


@pytest.mark.parametrize(
    ("sample", "wanted"),
    [
        ([3.0], [3, 3, 3, None, 3]),
        ([1.0, 2.0, math.inf], [1, 2, None, None, None]),
        ([math.nan, 1.0, 2.0], [1, 2, None, None, None]),
        ([math.inf, math.inf], [None] * 5),
        ([0.1] * 7, [0.1, 0.1, pytest.approx(0.1), 0, 0.1]),
    ],
)
def test_awkward_samples_stay_json(sample, wanted):
    found = algorithm_statistics(run_with_fitness({"de": sample}))
    assert json.loads(json.dumps(found, allow_nan=False)) == found
    assert list(found["de"]["fitness"].values()) == wanted
