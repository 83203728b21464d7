"""The Pareto front of a sweep: the points that no other point dominates."""

from collections.abc import Sequence

import numpy as np

from arraysynth.verdict.assessment import LEVEL_TOLERANCE_DB
from arraysynth.verdict.judge import Verdict

# What counts as equal. Half a point is about the noise of a simulated yield.
_TOLERANCES = {"yield": 0.005, "fewest_elements": 0.0}


def pareto_optimal(
    costs: Sequence[Sequence[float | None]], verdicts: Sequence[Verdict]
) -> list[bool]:
    """Whether each point is on the front. `costs` is (points, swept keys), and lower is better.

    A point is dominated by one that is no worse in any cost or in the goal, and is better in one. A
    cost that some point lacks is left out, and points with different goals are not compared. A
    design that breaks a hard limit is not on the front, and dominates no other.
    """
    table = np.array(costs, dtype=float)
    table = table[:, ~np.isnan(table).any(axis=0)]
    goals = np.array([verdict.goal for verdict in verdicts])
    merits = np.array([_merit(verdict) for verdict in verdicts])
    tolerances = np.array([_TOLERANCES.get(goal, LEVEL_TOLERANCE_DB) for goal in goals])
    valid = np.array([_is_an_answer(verdict) for verdict in verdicts])
    # Rows are challengers, and columns the points that they may beat.
    lead = merits[:, None] - merits
    no_worse = (table[:, None] <= table).all(axis=2) & (lead >= -tolerances)
    better = (table[:, None] < table).any(axis=2) | (lead > tolerances)
    beaten = (valid[:, None] & (goals[:, None] == goals) & no_worse & better).any(axis=0)
    return [bool(optimal) for optimal in valid & ~beaten]


def _merit(verdict: Verdict) -> float:
    """The goal's figure, signed so that higher is better."""
    if verdict.goal == "yield":
        return verdict.yield_share or 0.0
    if verdict.goal == "fewest_elements":
        return -(verdict.elements_on or 0)
    return verdict.goal_db or 0.0


def _is_an_answer(verdict: Verdict) -> bool:
    """Whether the design keeps its hard limits. Under any goal but the margin, the mask is one."""
    return not verdict.broken_limits if verdict.goal == "margin" else bool(verdict.meets_spec)
