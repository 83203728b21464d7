"""Where no close bound is known: a sentence on how many independent starts reached the design.

If many starts end at one optimum, it is likely to be the best. That is evidence, and not a proof.
"""

import math

from arraysynth.solvers.local.descent_method import polish
from arraysynth.solvers.search import Candidate, Search

_NEAR_DB = 0.1
_LOOSE_DB = 1.0  # Of a margin. A loss counts for more.
_FEWEST_STARTS = 3
_SHARE_OF_WORK, _MOST_JUDGED = 0.1, 8
# To finish a descent seldom raises its goal, as coarse points flatter a design.
_WORTH_JUDGING_DB = 0.3


def evidence(search: Search, whose: str = "") -> tuple[str, ...]:
    """The sentence, or none if the gap is small or the starts were few. `whose` names a beam."""
    assert search.best is not None
    starts = len(search.ends)
    is_loose = search.gap_db > _LOOSE_DB / math.sqrt(search.goal_weight)
    if starts < _FEWEST_STARTS or not (is_loose and search.best.keeps_limits):
        return ()
    least_db, budget = search.best.goal_db - _WORTH_JUDGING_DB, search.budget.share(_SHARE_OF_WORK)
    ends = sorted((end for end in search.ends if end[0] > least_db), key=lambda end: -end[0])
    judged: list[Candidate] = []
    for _, weights in ends[:_MOST_JUDGED]:
        if judged and not budget.within():
            break
        if search.excitations.is_discrete:
            judged.append(search.offer(weights, search.method))
        else:
            judged.append(polish(search, weights, search.method, budget.share(0.3)))
    near = sum(found.reaches(search.best.goal_db - _NEAR_DB) for found in judged)
    if near == 0:
        return (
            f"None of {starts} independent starts{whose} was seen to end within {_NEAR_DB} dB of "
            "this design, so more 'effort' may find a better one.",
        )
    count = f"{near}" if len(judged) == len(ends) else f"At least {near}"
    return (
        f"{count} of {starts} independent starts{whose} ended within {_NEAR_DB} dB of this design.",
    )
