"""Sends a cone program (see cones.py) to the solver that suits its size.

A small linear program goes to HiGHS, through SciPy, and a small cone program to Clarabel. Both are
made for sparse matrices, and an array's are dense. So larger programs, and any that a library fails
to solve, go to the method of interior_point.py.
"""

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from arraysynth.solvers.convex.conic.cones import ConeProgram, ConeSolution
from arraysynth.solvers.convex.conic.interior_point import solve_dense

# Up to these sizes the libraries are the quicker, on these dense matrices.
_MOST_UNKNOWNS_FOR_HIGHS = 80
_MOST_UNKNOWNS_FOR_CLARABEL, _MOST_CONES_FOR_CLARABEL = 32, 3000
# The simplex method keeps more digits, so it gets a second try at programs of up to this size.
_MOST_UNKNOWNS_TO_RETRY = 200


def solve_cones(program: ConeProgram, tolerance: float) -> ConeSolution:
    """The best solution found. `tolerance` is on the duality gap of our own method."""
    unknowns, cones = len(program.cost), sum(len(group.offset) for group in program.groups)
    is_linear = not any(len(group.tail) for group in program.groups)
    if is_linear and unknowns <= _MOST_UNKNOWNS_FOR_HIGHS:
        return solve_with_highs(program) or solve_dense(program, tolerance)
    if unknowns <= _MOST_UNKNOWNS_FOR_CLARABEL and cones <= _MOST_CONES_FOR_CLARABEL:
        return solve_with_clarabel(program) or solve_dense(program, tolerance)
    solution = solve_dense(program, tolerance)
    if is_linear and not solution.is_optimal and unknowns <= _MOST_UNKNOWNS_TO_RETRY:
        return solve_with_highs(program) or solution
    return solution


def solve_with_highs(program: ConeProgram) -> ConeSolution | None:
    """The solution of a linear program, whose cones have no tails. None if HiGHS fails."""
    head = sparse.vstack([sparse.csr_array(group.head) for group in program.groups])
    offsets = [group.offset for group in program.groups]
    options = {"maxiter": 50 * len(program.cost), "presolve": False}
    result = linprog(
        program.cost, -head, np.concatenate(offsets), bounds=(None, None), options=options
    )
    if not result.success:
        return None
    duals = np.split(
        -result.ineqlin.marginals[None], np.cumsum(list(map(len, offsets)))[:-1], axis=1
    )
    return ConeSolution(result.x, duals, result.nit, is_optimal=True)


def solve_with_clarabel(program: ConeProgram) -> ConeSolution | None:
    """The solution of any cone program. None if Clarabel fails."""
    unknowns = len(program.cost)
    rows, offsets, cones = [], [], []
    for group in program.groups:
        head = group.head.toarray() if sparse.issparse(group.head) else group.head
        size, count = len(group.tail) + 1, len(head)
        rows.append(np.concatenate([head[None], group.tail]).swapaxes(0, 1).reshape(-1, unknowns))
        offsets.append(np.outer(group.offset, np.eye(1, size)).ravel())
        if size == 1:
            cones.append(clarabel.NonnegativeConeT(count))
        else:
            cones += [clarabel.SecondOrderConeT(size)] * count
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    result = clarabel.DefaultSolver(
        sparse.csc_matrix((unknowns, unknowns)),
        program.cost,
        sparse.csc_matrix(-np.concatenate(rows)),
        np.concatenate(offsets),
        cones,
        settings,
    ).solve()
    if result.status != clarabel.SolverStatus.Solved:
        return None
    parts = np.split(np.array(result.z), np.cumsum([len(offset) for offset in offsets])[:-1])
    duals = [p.reshape(len(g.offset), -1).T for p, g in zip(parts, program.groups, strict=True)]
    return ConeSolution(np.array(result.x), duals, result.iterations, is_optimal=True)
