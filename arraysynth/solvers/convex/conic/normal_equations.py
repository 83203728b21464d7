"""The matrix of an interior-point step, and its Cholesky factor.

    H = Gᵀ W⁻² G,    of shape (unknowns, unknowns)

G holds the rows of the cones (see cones.py), and W is their scaling (see interior_point.py), which
has one small block for each cone. To form H is most of the method's work. So each block's square
root is applied to its rows, which leaves one symmetric product for BLAS.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor
from scipy.linalg.blas import dsyrk, get_blas_funcs

from arraysynth.arrays import Floats, Ints
from arraysynth.solvers.convex.conic.cones import Cones

_BLOCK_ENTRIES = 2**17
_LEAST_ROUGH_ENTRIES = 10**6


class NormalEquations:
    """Forms and factors H for one program, at each step's scaling.

    While `is_rough`, large groups are multiplied in single precision, which is twice as fast. That
    makes only the steps inexact. Residuals, and so the solution and its proof, stay in double.
    """

    def __init__(self, groups: list[Cones], is_rough: bool) -> None:
        self.groups = groups
        self._rough_tails = {
            index: group.tail.astype(np.float32)
            for index, group in enumerate(groups)
            if is_rough and group.tail.size >= _LEAST_ROUGH_ENTRIES and len(group.offset) > 1
        }
        self.is_rough = bool(self._rough_tails)
        self._radii = {i: _radius(group.head) for i, group in enumerate(groups) if len(group.tail)}

    def factor(self, scalings: list[tuple[Floats, Floats]]) -> tuple[Floats, bool]:
        """The Cholesky factor, given the axis and the scale of each group's W."""
        unknowns = self.groups[0].head.shape[1]
        normal = np.zeros((unknowns, unknowns), order="F")  # Only its upper triangle is complete.
        for index, (group, (axis, scale)) in enumerate(zip(self.groups, scalings, strict=True)):
            tail = self._rough_tails.get(index, group.tail) if self.is_rough else group.tail
            if index in self._radii:
                _add_cones(normal, *self._radii[index], tail, axis, 1 / scale)
            else:
                _add_rows(normal, group.head, 1 / scale)
        diagonal = normal.diagonal().copy()
        for lift in (1e-15,) if self.is_rough else (1e-15, 1e-13, 1e-11, 1e-8):
            np.fill_diagonal(normal, diagonal * (1 + lift) + 1e-300)
            try:
                return cho_factor(normal, check_finite=False)  # type: ignore[no-any-return]
            except LinAlgError:
                continue
        if not self.is_rough:
            raise LinAlgError("the normal equations are singular")
        self.is_rough = False
        return self.factor(scalings)


def _radius(head: Any) -> tuple[Ints, Floats]:
    """The few unknowns that the heads of a group depend on, and the heads' columns for them."""
    head = sparse.csr_array(head)
    columns = np.unique(head.indices)
    return columns, head[:, columns].toarray()


def _add_rows(normal: Floats, head: Any, weight: Floats) -> None:
    """Adds the part of H that comes from linear inequalities."""
    if sparse.issparse(head):
        product = sparse.coo_array(head.T @ sparse.diags_array(weight**2) @ head)
        normal[product.coords] += product.data
    else:
        dsyrk(1.0, (head * weight[:, None]).T, beta=1.0, c=normal, overwrite_c=True)


def _add_cones(
    normal: Floats, columns: Ints, head: Floats, tail: Floats, axis: Floats, weight: Floats
) -> None:
    """With w the axis, W⁻² = [[2w₀² − 1, −2w₀w₁ᵀ], [−2w₀w₁, I + 2w₁w₁ᵀ]] · weight²."""
    w0, w1 = axis[0], axis[1:]
    normal[np.ix_(columns, columns)] += head.T @ (head * ((2 * w0**2 - 1) * weight**2)[:, None])
    # I + stretch · w₁w₁ᵀ is the square root of I + 2w₁w₁ᵀ, so one symmetric product does it.
    stretch = 2 / (1 + np.sqrt(1 + 2 * (w1**2).sum(axis=0)))
    cross_terms = (head * (-2 * w0 * weight**2)[:, None]).astype(tail.dtype)
    bent, w1, weight = (v.astype(tail.dtype) for v in (stretch * w1 * weight, w1, weight))
    square = np.zeros_like(normal, dtype=tail.dtype)
    cross = np.zeros((len(columns), len(normal)))
    add_square = get_blas_funcs("syrk", dtype=tail.dtype)
    block = max(128 // len(w1), _BLOCK_ENTRIES // (len(w1) * len(normal)), 1)
    for start in range(0, len(w0), block):
        part = slice(start, start + block)
        along = np.einsum("km,kmn->mn", w1[:, part], tail[:, part])
        cross += cross_terms[part].T @ along
        rows = tail[:, part] * weight[part, None]
        rows += bent[:, part, None] * along
        add_square(1.0, rows.reshape(-1, len(normal)).T, beta=1.0, c=square, overwrite_c=True)
    normal += square
    normal[columns] += cross
    normal[:, columns] += cross.T
