"""From a continuous optimum to bits and switches: a few values at a time, then single moves.

While most values are still free, they make up for those that have been rounded. That steers the
rounding's noise away from the lobes that are at their limits.
"""

import math

import numpy as np

from arraysynth.arrays import Bools, Floats, Ints
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.solvers.first_order.descent import Descent, Reached

# Of what is still free, this share is settled in each round.
_SHARE_A_ROUND = 0.2
_LAST_FEW = 8
_UPDATES_A_ROUNDING = 2
_TABU_MOVES = 20
_MOVES_AN_UPDATE, _UPDATES_A_ROUND = 20, 5
_WALKING_SHARPNESS = 5.0  # A move is long, so lobes well under the highest count too.
_WALK_FOLLOWED_DB = 2.0


def is_discrete(variables: Parameterisation) -> bool:
    has_phase_bits = variables.phase_step_deg is not None and bool(variables.free_beams)
    is_held = variables.held_amplitudes is not None
    return has_phase_bits or (
        not is_held and (variables.amplitude_levels is not None or variables.active is not None)
    )


class Steps:
    """The values that each of the polar coordinates may take."""

    def __init__(self, variables: Parameterisation) -> None:
        low, high = variables.amplitude_limits
        self._count, levels = variables.amplitude_count, variables.amplitude_levels
        is_held = variables.held_amplitudes is not None
        self.are_switches = variables.active is not None and low == high and not is_held
        self._levels = np.array([0.0, 1.0]) if levels is None else np.sort(levels) / high
        self._phase_step = math.radians(variables.phase_step_deg or 360.0)
        self.are_stepped = np.repeat(
            [
                (levels is not None and not is_held) or self.are_switches,
                bool(variables.phase_step_deg),
            ],
            [self._count, variables.channels * len(variables.free_beams)],
        )

    def nearest(self, point: Floats) -> Floats:
        amplitudes, phases = np.split(point, [self._count])
        steps = np.rint(phases / self._phase_step) * self._phase_step
        return np.where(
            self.are_stepped, np.append(self._levels[self._rung(amplitudes)], steps), point
        )

    def next_to(self, point: Floats, signs: Ints) -> Floats:
        """One step up or down from values that are on steps. A ladder's end stays where it is."""
        amplitudes, phases = np.split(point, [self._count])
        levels = self._levels.take(self._rung(amplitudes) + signs[: self._count], mode="clip")
        return np.append(levels, phases + signs[self._count :] * self._phase_step)

    def _rung(self, amplitudes: Floats) -> Ints:
        return np.searchsorted((self._levels[1:] + self._levels[:-1]) / 2, amplitudes)


def round_gradually(descent: Descent) -> None:
    """Afterwards its last point is one that the hardware can make."""
    variables, newton = descent.model.variables, descent.newton
    if variables.active is not None and variables.held_amplitudes is None:
        _switch_gradually(descent)
    steps = Steps(variables)
    while (free := np.flatnonzero(steps.are_stepped & (newton.lower < newton.upper))).size:
        point = descent.last.point
        nearest = steps.nearest(point)
        harm = descent.coordinates.levers(point) * (nearest - point) ** 2
        chosen = free[np.argsort(harm[free], kind="stable")[: _quota(len(free))]]
        newton.lower[chosen] = newton.upper[chosen] = nearest[chosen]
        _carry_on(descent)


def _switch_gradually(descent: Descent) -> None:
    """The strongest are switched on for good, and the weakest off."""
    variables, newton = descent.model.variables, descent.newton
    low, high = variables.amplitude_limits
    lower, upper = (
        bound[: variables.amplitude_count].reshape(variables.amplitude_sets, -1)
        for bound in (newton.lower, newton.upper)
    )
    verdicts = np.zeros(variables.attenuators)  # 1 for on, and −1 for off.
    while not verdicts.all():
        amplitudes = descent.last.point[: variables.amplitude_count].reshape(lower.shape)
        keys = amplitudes.mean(axis=0) + 2 * verdicts
        is_on = variables.switched_on(keys[None])[0]
        on, off = (np.flatnonzero((verdicts == 0) & side) for side in (is_on, ~is_on))
        on = on[np.argsort(-keys[on], kind="stable")[: _quota(len(on))]]
        off = off[np.argsort(keys[off], kind="stable")[: _quota(len(off))]]
        verdicts[on], verdicts[off] = 1, -1
        lower[:, on], upper[:, off] = low / high, 0.0
        _carry_on(descent)


def _quota(free: int) -> int:
    return max(math.ceil(_SHARE_A_ROUND * free), _LAST_FEW)


def _carry_on(descent: Descent) -> None:
    descent.newton.forget()
    descent.round(
        _UPDATES_A_ROUNDING, np.clip(descent.last.point, descent.newton.lower, descent.newton.upper)
    )


class Walk:
    """A tabu search. One gradient tells what every single move would gain, to second order."""

    def __init__(self, descent: Descent) -> None:
        self._descent, variables = descent, descent.model.variables
        descent.is_walking = True
        self._steps, self._point = Steps(variables), descent.last.point
        self._levers = descent.coordinates.levers(self._point)
        self._are_switches = np.zeros(len(self._point), dtype=bool)
        self._are_switches[: variables.amplitude_count] = self._steps.are_switches
        is_off = np.zeros(len(self._point), dtype=bool)
        if variables.active is not None:
            is_off[: variables.amplitude_count] = self._point[: variables.amplitude_count] == 0
        self._may_move = self._steps.are_stepped & (self._are_switches | ~is_off)
        self._moves, self._free_from = 0, np.zeros(len(self._point))
        self._tabu_moves = min(_TABU_MOVES, int(self._may_move.sum()) // 8)
        self._owed_size = 0.0  # Of the group that was switched off, until another is on.
        self._bend, self._travel = 0.0, 1e-300  # Their ratio is the function's mean curvature.

    def round(self) -> None:
        """The best point on the way joins the descent's history, and the walk goes on from it."""
        descent, lagrangian = self._descent, self._descent.lagrangian
        best: Reached | None = None
        for _ in range(_UPDATES_A_ROUND):
            lagrangian.sharpen(_WALKING_SHARPNESS)
            value, gradient = descent.value_and_gradient(self._point)
            for _ in range(_MOVES_AN_UPDATE):
                value, gradient = self._move(value, gradient)
                reached = descent.read(self._point, is_fresh=True)
                if not self._owed_size and (best is None or reached.rank < best.rank):
                    best = reached
            lagrangian.reload(descent.coordinates.weights(self._point))
        assert best
        self._point, self._owed_size = best.point, 0.0
        descent.move_to(best.point, _WALK_FOLLOWED_DB)

    def _move(self, value: float, gradient: Floats) -> tuple[float, Floats]:
        point = self._point
        signs = np.where(self._are_switches, point < 0.5, gradient < 0) * 2 - 1
        targets = self._steps.next_to(point, signs)
        moves = targets - point
        travels = self._levers * moves**2 / 2
        changes = gradient * moves + max(self._bend, 0.0) / self._travel * travels
        is_open = self._open(moves)
        if (is_open & (self._free_from <= self._moves)).any():
            is_open &= self._free_from <= self._moves
        if not is_open.any():
            return value, gradient
        chosen = int(np.where(is_open, changes, np.inf).argmin())
        self._point = point.copy()
        self._point[chosen] = targets[chosen]
        new_value, new_gradient = self._descent.value_and_gradient(self._point)
        self._bend += new_value - value - gradient[chosen] * moves[chosen]
        self._travel += travels[chosen]
        self._moves += 1
        self._free_from[chosen] = self._moves + self._tabu_moves
        if self._are_switches[chosen]:
            self._owed_size = 0.0 if self._owed_size else self._levers[chosen]
        return new_value, new_gradient

    def _open(self, moves: Floats) -> Bools:
        """A group that is switched off is followed by one of its size that is switched on."""
        if self._owed_size:
            return np.asarray(self._are_switches & (moves > 0) & (self._levers == self._owed_size))
        return np.asarray(self._may_move & np.where(self._are_switches, moves < 0, moves != 0))
