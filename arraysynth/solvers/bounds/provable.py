"""Which constraints a proof may use.

One that asks more than the verdict does may not. Nor may one whose denominator nothing bounds from
above: samples of a lobe bound its peak only from below.
"""

from collections.abc import Iterable
from dataclasses import replace

from arraysynth.model.constraints import Constraint, Term


def provable(constraints: Iterable[Constraint], bounded: Iterable[Term] = ()) -> list[Constraint]:
    """Each with those terms of its denominator that are capped, or that the caller has
    `bounded`.
    """
    constraints = [c for c in constraints if c.tolerance_db is not None and c.rows_where is None]
    capped = {t for c in constraints for t in c.denominator if t.is_capped} | set(bounded)
    capped |= {t for c in constraints if capped.intersection(c.denominator) for t in c.numerator}
    return [
        replace(constraint, denominator=denominator)
        for constraint in constraints
        if (denominator := tuple(term for term in constraint.denominator if term in capped))
    ]
