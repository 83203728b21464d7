"""Branch and bound on the semidefinite relaxation: over switches, attenuators and lobes' tops."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.solvers.bounds.lifting import Lifting
from arraysynth.solvers.bounds.ranges import Ranges
from arraysynth.solvers.bounds.system import Answer, System
from arraysynth.solvers.bounds.tops import Stretch
from arraysynth.solvers.bounds.weights import Pair, Weights
from arraysynth.solvers.budget import Budget

_STEPS_A_PROGRAM = 20
_DEAREST_STEP_UNITS = 1.5e6  # Whatever the effort, as a step's memory grows with its work.
_MOST_ROUNDS = 12
# With several floors a program proves most when it is aimed this little under its optimum.
_AIM = 0.998
_CONVERGED = 1.004
# A stretch is not halved once the top is known to this share, nor while switches matter more.
_FINE_SAG, _ROUGH_SAG = 1e-3, 0.02
# It gives up if so much of the work has closed less than so much of the gap, in dB.
_TRIAL_SHARE, _LEAST_HEADWAY = 0.25, 0.05


@dataclass(frozen=True, eq=False)
class _Node:
    """Goals are those of a `System`. No design of the node has a lower one than `proven`."""

    ranges: Ranges
    tops: tuple[Stretch, ...]
    proven: float = 0.0
    answer: Answer | None = None  # Its parent's, if that has the same relaxation.


class Tree:
    """`offer` takes a design, and answers with the goal that is now enough to prove."""

    def __init__(
        self,
        lifting: Lifting,
        budget: Budget,
        enough: float,
        offer: Callable[[Excitation], float],
        with_hardware: bool = True,
    ) -> None:
        self.lifting, self.budget, self.enough, self._offer = lifting, budget, enough, offer
        self._with_hardware = with_hardware
        self._pairs: list[Pair] = []
        self._solved = 0

    def proven(self, tops: list[list[Stretch]]) -> float:
        """The least goal of any design. `tops` holds stretches that cover each pinned lobe."""
        ranges, order = Ranges.whole(self.lifting.model.variables), itertools.count(0, -1)
        queue = [(0.0, next(order), _Node(ranges, own)) for own in itertools.product(*tops)]
        heapq.heapify(queue)
        closed, first = math.inf, 0.0
        while queue and queue[0][0] < min(self.enough, closed / _CONVERGED):
            first = first or queue[0][0]
            if not self._is_worth_more(first, queue[0][0]):
                break
            node = heapq.heappop(queue)[2]
            node, children = self._explored(node)
            if children is None:
                closed = min(closed, node.proven)
            for child in children or ():
                heapq.heappush(queue, (child.proven, next(order), child))
        return min([closed, *(proven for proven, _, _ in queue)])

    def _is_worth_more(self, first: float, now: float) -> bool:
        if not first or self.budget.within(_TRIAL_SHARE):
            return self.budget.within(1.0)
        has_headway = math.log(now / first) > _LEAST_HEADWAY * math.log(self.enough / first)
        return has_headway and self.budget.within(1.0)

    def _explored(self, node: _Node) -> tuple[_Node, list[_Node] | None]:
        """The node with what is proven of it, and its parts. None if it is not to be split."""
        weights = Weights(node.ranges, self.lifting.model.beams)
        is_first = not self._solved and not node.tops
        if node.answer is None:
            node = self._relaxed(node, weights, _MOST_ROUNDS if is_first else 1)
        if node.proven >= self.enough or node.answer is None or not node.answer.matrices:
            return node, None
        children = self._children(node, weights, node.answer)
        if children is None and not is_first:
            node = self._relaxed(node, weights, _MOST_ROUNDS)
        is_promising = (children is None or is_first) and node.proven < self.enough
        if is_promising and node.answer and node.answer.matrices:
            self.enough = self._offer(weights.feed(node.answer, self.lifting.model.problem))
        return node, children

    def _relaxed(self, node: _Node, weights: Weights, rounds: int) -> _Node:
        """Each round adds the points and pairs that the last one broke."""
        near = node.proven or self.enough
        for index in range(rounds):
            system = self._system(node, weights)
            affordable = (1.1 * self.budget.units - self.budget.spent) / _STEPS_A_PROGRAM
            if system.step_units > min(affordable, _DEAREST_STEP_UNITS):
                break
            answer = system.solve(near, self.enough, self.budget)
            self._solved += 1
            node = replace(node, proven=max(node.proven, answer.proven), answer=answer)
            if node.proven >= self.enough or not answer.is_solved or rounds == 1:
                break
            pairs = weights.broken_pairs(answer) if self._with_hardware else []
            self._pairs += pairs
            has_grown = self.lifting.use_broken_points(weights, answer) or bool(pairs)
            is_flat = index > 1 and answer.estimate < _CONVERGED * near
            if answer.estimate < _CONVERGED * node.proven and (is_flat or not has_grown):
                break
            near = _AIM * answer.estimate
        return node

    def _system(self, node: _Node, weights: Weights) -> System:
        system = self.lifting.system(weights, node.tops)
        if self._with_hardware:
            weights.add_hardware(system, self._pairs)
        return system

    def _children(self, node: _Node, weights: Weights, answer: Answer) -> list[_Node] | None:
        sags = [self.lifting.sag_share(stretch) for stretch in node.tops]
        sag = max(sags, default=0.0)
        parts = node.ranges.split(weights.shares(answer))
        if sag > (_FINE_SAG if parts is None else _ROUGH_SAG):
            index = sags.index(sag)
            before, after = node.tops[:index], node.tops[index + 1 :]
            halves = node.tops[index].halves()
            return [_Node(node.ranges, (*before, half, *after), node.proven) for half in halves]
        if parts is None or not (node.proven and self._with_hardware):
            return None
        return [
            _Node(part, node.tops, node.proven, answer if _is_alike(part, node.ranges) else None)
            for part in parts
        ]


def _is_alike(part: Ranges, whole: Ranges) -> bool:
    """With no floor, an element that is on may still be silent."""
    return not whole.has_floor and bool((part.high == whole.high).all())
