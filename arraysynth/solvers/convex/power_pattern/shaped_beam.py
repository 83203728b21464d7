"""The method for a shaped beam on an evenly spaced line (Wu, Boyd and Vandenberghe, 1999).

1. Solve the linear program of power_program.py for the autocorrelation (elements,).
2. Prove a bound on the margin, from the same program with the verdict's tolerance allowed.
3. If the pattern's peak has stayed under 0 dB, search by branch and bound for where it lies.
4. Factor the power pattern into weights (channels,), by spectral_factor.py.

The program ignores the hardware's limits on amplitudes and phases. Where there are any, it is a
relaxation, and its weights are starts for a descent.
"""

import heapq
import math

import numpy as np

from arraysynth.antenna.field.lattice_sums import even_steps
from arraysynth.model.quantities import case_of
from arraysynth.model.sampled_problem import SampledProblem
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.convex.power_pattern.power_limits import PowerMask
from arraysynth.solvers.convex.power_pattern.power_program import PowerProgram, PowerSolution
from arraysynth.solvers.convex.power_pattern.spectral_factor import (
    best_fitting_factors,
    spectral_factor,
)
from arraysynth.solvers.convex.relaxation import Relaxation
from arraysynth.solvers.search import VERDICT_ERROR_DB

_MOST_ELEMENTS = 400
_MOST_PINS = 60
_PROGRAM_UNITS = 15  # Measured, for each element squared.
_CLOSE = 10 ** (0.02 / 10)
# Ceilings on Σ|w|² over the top of the pattern: an ordinary one, and one for superdirectivity.
_ORDINARY_POWER, _SUPERDIRECTIVE_POWER = 2.0, 1e5


def relax_shaped(
    problem: SampledProblem, rng: np.random.Generator, budget: Budget, proof_only: bool = False
) -> Relaxation | None:
    """The bound and the weights for a problem of one beam. None where the method does not apply.

    `proof_only` gives a looser bound sooner, and the first weights that make the pattern.
    """
    mask, excitations, case = (
        PowerMask.of(problem.model),
        problem.excitations,
        case_of(problem.constraints[0]),
    )
    antenna, beam, index = case.antenna, case.beam, case.index
    if mask is None or beam.sphere or antenna.is_embedded or not antenna.is_on_x:
        return None
    steps = even_steps(antenna.positions[:, 0]) if antenna.size <= _MOST_ELEMENTS else None
    if steps is None or sorted(steps[1]) != list(range(antenna.size)):
        return None
    ordinary_power = _ORDINARY_POWER / float(antenna.shared_gain(beam.wanted[None])[0] + 1e-6)
    program = PowerProgram(mask, steps[0], ordinary_power)
    best = program.design()
    if best.autocorrelation[0].real > 0.99 * ordinary_power:
        program.most_power = _SUPERDIRECTIVE_POWER
        best = min(program.design(), best, key=lambda solution: solution.reached)
    unreachable = math.isinf(best.reached) and program.is_unreachable()
    proven = program.proof().proven
    # Where the proof falls far short, the program has run out of digits and is only a start.
    is_solved = proven > 0.5 * best.goal and math.isfinite(best.reached)
    if is_solved and best.highest * _CLOSE < 1 and not proof_only:
        best, pinned = _pin_the_top(program, best, proven)
        proven = pinned if antenna.is_isotropic else proven
    weights = spectral_factor(best.autocorrelation, 2e-4 * program.deepest(best.goal))
    factors: tuple[np.ndarray, ...] = (weights,)
    if excitations.has_free_phases[index] and not proof_only:
        factors = best_fitting_factors(weights, excitations, rng)
    budget.charge(program.work, program.programs * _PROGRAM_UNITS * (antenna.size + 10) ** 2)
    has_optimum = is_solved and best.reached < 1e99
    return Relaxation(
        beams=(index,),
        weights=tuple(
            excitations.nearest_channel_weights(case, factor[steps[1]]) for factor in factors
        ),
        method="linear program on the power pattern",
        ceiling_db=VERDICT_ERROR_DB - 10 * math.log10(proven) if proven > 0 else math.inf,
        is_unreachable=unreachable,
        optimum_db=-10 * math.log10(best.reached) if has_optimum else math.inf,
        is_smoothest=True,
    )


def _pin_the_top(
    program: PowerProgram, free: PowerSolution, proven: float
) -> tuple[PowerSolution, float]:
    """Branch and bound over where the peak lies. Returns the best solution, and a floor on t.

    The peak is 0 dB by definition. But "at most 1" is convex and "exactly 1 somewhere" is not, so
    the plain program may lower its sidelobes by keeping the whole pattern under 1. That happens
    where the wanted level slopes.
    """
    low, high = float(program.view.psi.min()), float(program.view.psi.max())
    edges = np.linspace(low, high, max(math.ceil((high - low) * program.count / 1.4), 1) + 1)
    half_width = (edges[1] - edges[0]) / 2
    pins = [(middle, half_width) for middle in edges[:-1] + half_width]
    settled = max(4 * free.reached, proven)
    queue = [(proven, pin) for pin in pins if program.top_may_lie(pin, settled)]
    # At an end of the view the pattern may still be climbing, and steeply if it is superdirective.
    queue = sorted([*queue, (proven, (low, 0.0)), (proven, (high, 0.0))])
    leader = program.proof((free.top_psi, 0.0))
    for _ in range(min(_MOST_PINS, 2000 // program.count)):
        if not queue or queue[0][0] * _CLOSE > leader.reached:
            break
        proven, (middle, half_width) = heapq.heappop(queue)
        solution = program.proof((middle, half_width))
        leader = min(leader, solution, key=lambda found: found.reached)
        proven = max(proven, solution.proven)
        if half_width * program.count < 0.03:
            settled = min(settled, proven)
            continue
        for side in (-0.5, 0.5):
            heapq.heappush(queue, (proven, (middle + side * half_width, half_width / 2)))
    tops = {free.top_psi, leader.top_psi}
    best = min((program.design((psi, 0.0)) for psi in sorted(tops)), key=lambda s: s.reached)
    return best, min([settled, *(proven for proven, _ in queue)])
