"""Two ways down a smooth program: a cheap one for any size, and an exact one for small sizes."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.optimize import Bounds, minimize

from arraysynth.arrays import Floats
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.gradient.program import SmoothProgram

# Rows further than this under their limits are left out of SLSQP, whose time grows with each.
_FAR_ROW = -0.35
_FEW_ROWS = 250


def evaluation_units(program: SmoothProgram) -> float:
    return 200 + 0.03 * program.rows + 0.0012 * program.entries + 0.3 * len(program.cost)


def sqp_units(program: SmoothProgram, rows: int | None = None) -> float:
    count = len(program.cost)
    rows = program.rows // 2 if rows is None else rows
    return 2 * evaluation_units(program) + count * (rows + 2 * count) * (0.08 + 0.005 * count)


def lagrangian_descent(
    program: SmoothProgram, y: Floats, stiffnesses: Sequence[float], iterations: int, budget: Budget
) -> tuple[Floats, float]:
    """The method of multipliers (Rockafellar, 1973), and its estimate of the least cost nearby.

    A low stiffness weighs all lobes, not just the worst, which smooths away many poor minima.
    """
    multipliers, estimate = np.zeros(program.rows), np.inf

    def lagrangian(y: Floats, stiffness: float) -> tuple[float, Floats]:
        shares = np.maximum(multipliers + stiffness * program.values(y), 0.0)
        value = program.cost @ y + shares @ shares / (2 * stiffness)
        return float(value), program.cost + program.weighted_gradient(shares)

    options = {"maxiter": iterations, "maxfun": 2 * iterations, "maxcor": 20, "ftol": 1e-10}
    bounds = Bounds(program.lower, program.upper)
    for stiffness in stiffnesses:
        program.pin(y)
        result = minimize(
            lagrangian, y, (stiffness,), "L-BFGS-B", True, bounds=bounds, options=options
        )
        budget.charge(result.nfev, evaluation_units(program))
        y, estimate = result.x, result.fun - multipliers @ multipliers / (2 * stiffness)
        multipliers = np.maximum(multipliers + stiffness * program.values(y), 0.0)
    return program.settled(y), float(estimate)


def sqp_descent(program: SmoothProgram, y: Floats, iterations: int, budget: Budget) -> Floats:
    """SLSQP (Kraft, 1988). It can end worse than it has been, so the best iterate is kept."""
    best = y
    program.pin(y)
    kept = (program.values(y) > _FAR_ROW) | (program.rows <= _FEW_ROWS)

    def keep_best(point: Floats) -> None:
        nonlocal best
        settled = program.settled(point)
        if program.cost @ settled < program.cost @ best:
            best = settled

    def slack(point: Floats) -> Floats:
        return np.asarray(-program.values(point)[kept])

    def slopes(point: Floats) -> Floats:
        keep_best(point)
        program.values(point)
        return np.asarray(-program.jacobian()[kept])

    def stop_if_a_far_row_is_near(point: Floats) -> None:
        nonlocal iterations
        iterations -= 1
        budget.charge(1, sqp_units(program, int(kept.sum())))
        if (program.values(point)[~kept] > 0.05).any():
            raise StopIteration

    while iterations > 0:
        iterations -= 1
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = minimize(
                lambda point: program.cost @ point,
                best,
                jac=lambda _: program.cost.copy(),
                method="SLSQP",
                bounds=Bounds(program.lower, program.upper),
                constraints={
                    "type": "ineq",
                    "fun": slack,
                    "jac": slopes,
                },
                options={"maxiter": iterations + 1, "ftol": 1e-6},
                callback=stop_if_a_far_row_is_near,
            )
        if not np.isfinite(result.x).all():
            break
        keep_best(result.x)
        rows = program.values(result.x)
        if not (rows[~kept] > 0).any():
            break
        kept |= rows > _FAR_ROW
    return best
