"""Tries the proofs in turn, on a search that has found its design.

The gap is the proven ceiling on the goal, less the best design's goal. A proof is tried only while
that gap is wide, or while the design breaks a limit and it is not yet proven that all must.
"""

from arraysynth.solvers.bounds.enumeration.exhaustive_search import ENUMERATION
from arraysynth.solvers.bounds.semidefinite.semidefinite_bound import SEMIDEFINITE
from arraysynth.solvers.search import Search

PROOFS = (ENUMERATION, SEMIDEFINITE)
_WIDE_DB = 0.1
# The verdict's tolerance on ripple alone leaves a convex optimum up to this far under its bound.
_WIDE_IF_CONVEX_DB = 0.2


def tighten(search: Search) -> None:
    """Lowers the search's ceiling, within its budget. Elements that move have no proof."""
    for proof in PROOFS if search.has_constraints and not search.excitations.room else ():
        if _is_open(search) and proof.supports(search) and search.budget.within():
            proof.improve(search)


def _is_open(search: Search) -> bool:
    assert search.best is not None
    if not search.best.keeps_limits:
        return not search.is_unreachable
    is_convex = search.is_settled and search.starts.is_shaped.any()
    return search.has_goal and search.gap_db > (_WIDE_IF_CONVEX_DB if is_convex else _WIDE_DB)
