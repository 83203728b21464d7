"""Which constraints a proof may use.

A proof may rest only on inequalities that every design keeps if the verdict passes it. So a
constraint that asks more than the verdict does is left out. And to use

    factor · max(numerator) ≤ min(denominator)

it needs a term of the denominator that is *capped*, which means bounded from above. The field in
one direction is capped, and so is the lowest of some samples. The peak of a lobe is not, since it
may lie between the samples, unless another constraint has it as its numerator.
"""

from collections.abc import Iterable
from dataclasses import replace

from arraysynth.model.constraints import Constraint, Term


def provable(constraints: Iterable[Constraint], bounded: Iterable[Term] = ()) -> list[Constraint]:
    """The constraints that a proof may use, each with only the capped terms of its denominator.

    `bounded` are terms that the caller caps in its own way, as by peak intervals.
    """
    constraints = [c for c in constraints if c.tolerance_db is not None and c.rows_where is None]
    capped = {t for c in constraints for t in c.denominator if t.is_capped} | set(bounded)
    capped |= {t for c in constraints if capped.intersection(c.denominator) for t in c.numerator}
    return [
        replace(constraint, denominator=denominator)
        for constraint in constraints
        if (denominator := tuple(term for term in constraint.denominator if term in capped))
    ]
