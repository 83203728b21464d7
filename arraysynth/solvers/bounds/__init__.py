"""Proofs of how good a design is, where the problem is not convex. See docs/methods.md.

    bound_method    tries the proofs in turn
    provable        which constraints a proof may use
    enumeration/    exhaustive search, for hardware with few settings
    semidefinite/   the semidefinite relaxation, with branch and bound
    evidence        how many starts agree, where no proof comes close

Convex programs and descents prove their own bounds, in convex/ and local/dual_bound.py.
"""
