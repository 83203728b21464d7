"""Takes a design to the nearest optimum of the continuous pattern."""

from arraysynth.problem.problem import Problem
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.feed import Candidate, Feed
from arraysynth.solvers.fields import NEPERS_PER_DB
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.descent import (
    evaluation_units,
    lagrangian_descent,
    sqp_descent,
    sqp_units,
)
from arraysynth.solvers.gradient.program import SmoothProgram
from arraysynth.solvers.mask_points import MaskPoints, with_extremes

# The price of breaking a hard limit, in dB of margin for each dB. It rises if one stays broken.
PRICE = 30.0
_HIGH_PRICE = 1000.0
_ROUNDS = 10
_DEAREST_SQP_UNITS = 60_000


def polished(
    problem: Problem,
    feed: Feed,
    points: list[MaskPoints],
    coordinates: Coordinates,
    budget: Budget,
    allowance: float,
) -> Candidate:
    """Each round adds the true extremes that the points missed. It spends about `allowance`."""
    best = latest = Candidate.of(problem, feed)
    price, stop = PRICE, budget.spent + allowance
    for _ in range(_ROUNDS):
        points = with_extremes(problem, points, latest)
        program = SmoothProgram(problem, points, coordinates, price)
        budget.charge(1, 20_000 + 0.1 * program.entries)
        y, share = program.start(latest.feed), max(stop - budget.spent, 0.1 * allowance) / 3
        if sqp_units(program) <= _DEAREST_SQP_UNITS:
            iterations = min(max(int(share / sqp_units(program)), 15), 300)
            y = sqp_descent(program, y, iterations, budget)
        else:
            stiffnesses = (1, 3, 10, 30, 100, 1000)
            iterations = min(max(int(share / evaluation_units(program) / 6), 25), 1000)
            y = lagrangian_descent(program, y, stiffnesses, iterations, budget)[0]
        before, latest = latest, Candidate.of(problem, program.feed(y))
        best = min(best, latest, key=lambda candidate: candidate.standing.rank)
        standing, is_broken = latest.standing, program.excess(y) > 0.005 * NEPERS_PER_DB
        missed_db = -program.goal(y) / NEPERS_PER_DB - standing.goal_db
        is_exact = (
            missed_db < 0.004 and standing.violation < program.excess(y) / NEPERS_PER_DB + 0.01
        )
        is_still = standing.goal_db < before.standing.goal_db + 0.01
        # A lobe that rose between the points is cheap to press down, even past the allowance.
        is_spent = (
            budget.spent > stop * (1 if missed_db < 0.03 else 1.3) and not best.standing.violation
        )
        if is_broken and price < _HIGH_PRICE:
            price = _HIGH_PRICE
        elif (is_exact and is_still) or is_spent:
            break
    return best
