"""The global optimum of a shaped beam on an evenly spaced line."""

import heapq
import math

import numpy as np

from arraysynth.antenna.lattice import even_steps
from arraysynth.problem.problem import Problem
from arraysynth.solvers.convex.factorisation import best_fitting_factors, spectral_factor
from arraysynth.solvers.convex.power_program import PowerProgram, PowerSolution
from arraysynth.solvers.convex.relaxation import VERDICT_ERROR_DB, Relaxation

_MOST_ELEMENTS = 256
_MOST_PINS = 60
_CLOSE = 10 ** (0.02 / 10)
# Ceilings on Σ|w|² over the top of the pattern: an ordinary one, and one for superdirectivity.
_TAME_POWER, _WILD_POWER = 2.0, 1e5


def relax_shaped(problem: Problem, index: int, rng: np.random.Generator) -> Relaxation | None:
    """None where the method does not apply. The weights are one for each element."""
    antenna, beam = problem.antenna, problem.beams[index]
    if beam.space or not beam.sidelobes or antenna.is_embedded or not antenna.is_on_x:
        return None
    steps = even_steps(antenna.positions[:, 0]) if antenna.size <= _MOST_ELEMENTS else None
    if steps is None or sorted(steps[1]) != list(range(antenna.size)):
        return None
    program = PowerProgram(problem, beam, steps[0])
    most_power = _TAME_POWER / float(antenna.shared_gain(beam.wanted[None])[0] + 1e-6)
    best = program.solve(most_power)
    proven = best.proven
    if best.autocorrelation[0].real > 0.99 * most_power:
        wild = program.solve(_WILD_POWER)
        proven = max(proven, wild.proven)
        if _reached(wild) * _CLOSE < _reached(best):
            best, most_power = wild, _WILD_POWER
    unreachable = best.excess > 1e-4 and program.solve(_WILD_POWER, goal_cost=0.0).proven > 0
    if best.highest * _CLOSE < 1 and not unreachable:
        best, pinned = _pin_the_top(program, best, most_power)
        proven = max(proven, pinned) if antenna.is_isotropic else proven
    weights = spectral_factor(best.autocorrelation, program.floor(best.goal))
    factors = (weights,)
    if index in problem.variables.free_beams:
        factors = best_fitting_factors(weights, problem.variables, rng)
    return Relaxation(
        beams=(index,),
        weights=tuple(factor[steps[1]] for factor in factors),
        method="linear program on the power pattern",
        bound_db=VERDICT_ERROR_DB - 10 * math.log10(proven)
        if proven > 0 and not unreachable
        else None,
        unreachable=unreachable,
        work=program.work,
        optimum_db=-10 * math.log10(_reached(best)),
    )


def _reached(solution: PowerSolution) -> float:
    """t as the verdict would see it, with 0 dB at the pattern's own top."""
    return solution.goal / solution.highest if solution.excess < 1e-4 else math.inf


def _pin_the_top(
    program: PowerProgram, free: PowerSolution, most_power: float
) -> tuple[PowerSolution, float]:
    """Branch and bound over where the top lies: the best solution, and a proven floor on t.

    "At most 1" is convex and "exactly 1 somewhere" is not, so the plain program may cheat by
    staying low. That happens where the wanted level slopes.
    """
    low, high = float(program.view.psi.min()), float(program.view.psi.max())
    edges = np.linspace(low, high, math.ceil((high - low) * program.count / 1.4) + 1)
    half_width = (edges[1] - edges[0]) / 2
    pins = [(middle, half_width) for middle in edges[:-1] + half_width] + [(low, 0.0), (high, 0.0)]
    ceiling = 4 * free.goal / free.highest
    queue = [(free.goal, free.proven, pin) for pin in pins if program.top_may_lie(pin, ceiling)]
    best, settled = min(free, program.solve(most_power, (free.top_psi, 0.0)), key=_reached), ceiling
    leader = best
    for _ in range(min(_MOST_PINS, 2000 // program.count)):
        if not queue or queue[0][0] * _CLOSE > _reached(leader):
            break
        _, proven, (middle, half_width) = heapq.heappop(queue)
        solution = program.solve(most_power, (middle, half_width), rounds=1)
        leader, proven = min(leader, solution, key=_reached), max(proven, solution.proven)
        if half_width * program.count < 0.06 or solution.excess > 1e-4:
            settled = min(settled, proven)
            continue
        for side in (-0.5, 0.5):
            heapq.heappush(
                queue, (solution.goal, proven, (middle + side * half_width, half_width / 2))
            )
    if leader is not best:
        best = min(best, program.solve(most_power, (leader.top_psi, 0.0)), key=_reached)
    return best, min([settled, *(proven for _, proven, _ in queue)])
