"""Takes a design to the nearest optimum of the continuous pattern."""

from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.model.limits import NEPERS_PER_DB
from arraysynth.model.model import Model
from arraysynth.model.rows import Rows
from arraysynth.model.sampling import Density
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.gradient.coordinates import Coordinates
from arraysynth.solvers.gradient.descent import (
    evaluation_units,
    lagrangian_descent,
    sqp_descent,
    sqp_units,
)
from arraysynth.solvers.gradient.program import SmoothProgram
from arraysynth.solvers.search import Candidate, judging_units

# The price of breaking a hard limit, in dB of margin for each dB. It rises if one stays broken.
PRICE = 30.0
_HIGH_PRICE = 1000.0
_ROUNDS = 10
_DEAREST_SQP_UNITS = 60_000
# Extremes this near to a patch's worst are added too, since the next round may raise them.
_NEAR_DB = 1.0


def search_rows(model: Model) -> Rows:
    """Coarse, since the polish finds what they miss; finer where points are cheap."""
    in_cuts = 9.0 if model.variables.dimension <= 45 else 5.0
    return Rows.of(model, Density(in_cuts, 2.5)).distinct()


def polished(
    rows: Rows, feed: Excitation, coordinates: Coordinates, budget: Budget, allowance: float
) -> Candidate:
    """Each round adds the true extremes that the points missed. It spends about `allowance`."""
    model = rows.model
    best = latest = Candidate.of(model, feed)
    price, stop = PRICE, budget.spent + allowance
    rows = rows.refined(latest.design, _NEAR_DB, latest.worst_cases).distinct()
    for _ in range(_ROUNDS):
        program = SmoothProgram(rows, coordinates, price)
        budget.charge(1, 2 * judging_units(model) + 0.1 * program.entries)
        y, share = program.start(latest.feed), max(stop - budget.spent, 0.1 * allowance) / 3
        if sqp_units(program) <= _DEAREST_SQP_UNITS:
            iterations = min(max(int(share / sqp_units(program)), 15), 300)
            y = sqp_descent(program, y, iterations, budget)
        else:
            stiffnesses = (1, 3, 10, 30, 100, 1000)
            iterations = min(max(int(share / evaluation_units(program) / 6), 25), 1000)
            y = lagrangian_descent(program, y, stiffnesses, iterations, budget)[0]
        before, latest = latest, Candidate.of(model, program.feed(y))
        best = min(best, latest, key=lambda candidate: candidate.rank)
        rows = rows.refined(latest.design, _NEAR_DB, latest.worst_cases).distinct()
        levels_db, excess_db = rows.read(latest.design), program.excess(y) / NEPERS_PER_DB
        goal_db = rows.model.score(levels_db)[1] if model.goals else 0.0
        missed_db = (goal_db - program.goal(y) / NEPERS_PER_DB) * model.goal_weight
        is_exact = missed_db < 0.004 and rows.model.broken_db(levels_db) <= excess_db
        is_still = latest.goal_db < before.goal_db + 0.01 / model.goal_weight
        # A lobe that rose between the points is cheap to press down, even past the allowance.
        is_spent = budget.spent > stop * (1 if missed_db < 0.03 else 1.3) and best.keeps_limits
        if excess_db > 0.005 and price < _HIGH_PRICE:
            price = _HIGH_PRICE
        elif (is_exact and is_still) or is_spent:
            break
    return best
