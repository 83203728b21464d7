"""Sends a cone program to the solver that suits its size."""

import clarabel
import numpy as np
from scipy import sparse

from arraysynth.solvers.convex.cones import ConeProgram, ConeSolution
from arraysynth.solvers.convex.interior_point import solve_dense

_MOST_UNKNOWNS_FOR_CLARABEL, _MOST_CONES_FOR_CLARABEL = 32, 3000


def solve_cones(program: ConeProgram, tolerance: float) -> ConeSolution:
    cones = sum(len(group.offset) for group in program.groups)
    if len(program.cost) <= _MOST_UNKNOWNS_FOR_CLARABEL and cones <= _MOST_CONES_FOR_CLARABEL:
        solution, solved = solve_with_clarabel(program)
        if solved:
            return solution
    return solve_dense(program, tolerance)


def solve_with_clarabel(program: ConeProgram) -> tuple[ConeSolution, bool]:
    """The last iterate, and whether it is optimal."""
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
    parts = np.split(np.array(result.z), np.cumsum([len(offset) for offset in offsets])[:-1])
    duals = [p.reshape(len(g.offset), -1).T for p, g in zip(parts, program.groups, strict=True)]
    solved = result.status == clarabel.SolverStatus.Solved
    return ConeSolution(np.array(result.x), duals, result.iterations), solved
