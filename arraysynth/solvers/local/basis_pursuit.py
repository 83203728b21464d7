"""A dual solution with no residual: the least Σ |yᵢ| for which Aᴴ y = ā, which is basis pursuit.

Weights that radiate next to nothing can be huge, so even a tiny residual would void a proof. The
QR factors of A give the projection that removes it, and Douglas-Rachford splitting does the rest.
"""

import numpy as np
from scipy import linalg

from arraysynth.arrays import Complexes, Floats

_STEPS, _RELAXATION = 80, 1.7
_ROUNDING = 2e-15  # Of the matrix and its factors. Their condition number multiplies it.
_MOST_ERROR = 0.02
_CONJUGATE = 1e-12


def least_dual(
    matrix: Complexes, multipliers: Floats, peak: Complexes, weights: Complexes
) -> Floats | None:
    """|y|, with room for rounding; None if the rows leave some weights next to unseen.

    The start comes from weights with a · x = 1 and |A x| ≤ 1, and the multipliers on their rows.
    """
    if len(matrix) < len(peak):
        return None
    roots = np.sqrt(multipliers)
    fields: np.ndarray = matrix @ weights
    stacked: np.ndarray = np.vstack([matrix * roots[:, None], peak])
    if (real := _in_real_columns(stacked)) is not None:
        stacked, fields = real, fields.real
    q, r = linalg.qr(stacked[:-1], mode="economic", check_finite=False)
    closeness = linalg.get_lapack_funcs("trcon", (r,))(r)[0]
    if not closeness > _ROUNDING / _MOST_ERROR:
        return None
    wanted = linalg.solve_triangular(r, stacked[-1].conj(), trans="C", check_finite=False)

    def projected(values: Complexes) -> Complexes:
        return np.asarray(values + q @ (wanted - (values.conj() @ q).conj()))

    # In the unknowns z = y / roots, the cost of each is its root.
    thresholds = roots / multipliers.sum()
    point = thresholds * (fields + fields / (np.abs(fields) + 1e-300))
    for _ in range(_STEPS):
        shrunk = point * np.maximum(1 - thresholds / (np.abs(point) + 1e-300), 0.0)
        exact = projected(2 * shrunk - point)
        point += _RELAXATION * (exact - shrunk)
    # The rounding ΔA adds yᴴ ΔA x, which is at most this share of ‖z‖ Σ roots |A x| / ‖roots‖.
    error = _ROUNDING / closeness * np.linalg.norm(exact) / np.linalg.norm(roots)
    return np.asarray(roots * np.abs(exact) + error * multipliers)


def _in_real_columns(matrix: Complexes) -> Floats | None:
    """A real matrix with the same span, if opposite elements have conjugate columns. Else None.

    It takes a quarter of the work to factor. A layout lists opposite elements from its two ends.
    """
    half = matrix.shape[1] // 2
    if not np.allclose(matrix[:, ::-1], matrix.conj(), rtol=_CONJUGATE, atol=0.0):
        return None
    return np.hstack([matrix[:, : matrix.shape[1] - half].real, matrix[:, :half].imag])
