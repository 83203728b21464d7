"""A primal-dual interior-point method for dense cone programs, on the normal equations.

Clarabel's sparse factorisation is many times slower on these dense matrices (docs/performance.md).
The method is Mehrotra's, with the scaling of Nesterov and Todd (1997). A point of a group of cones
is an array (1 + k, cones).
"""

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from arraysynth.arrays import Floats
from arraysynth.solvers.convex.cones import ConeProgram, Cones, ConeSolution

_MAX_ITERATIONS = 80
_BLOCK_ENTRIES = 2**20


def solve_dense(program: ConeProgram, tolerance: float) -> ConeSolution:
    """The best iterate; `tolerance` is on the gap, as a share of the cost."""
    groups = program.groups
    x, slacks, duals = _first_point(program)
    count = sum(len(group.offset) for group in groups)
    best, least_error, iteration = ConeSolution(x, duals, 0), np.inf, 0
    for iteration in range(_MAX_ITERATIONS):
        misses: list[Floats] = [
            _value(group, x) - slack for group, slack in zip(groups, slacks, strict=True)
        ]
        residual = program.cost - _transposed_times(groups, duals)
        gap = sum(float((s * y).sum()) for s, y in zip(slacks, duals, strict=True))
        size = max(abs(float(program.cost @ x)), 1e-9)
        error = max(
            gap / size,
            float(np.abs(residual) @ np.abs(x)) / size,
            *(float(np.abs(miss).max()) / min(size, 1.0) for miss in misses),
        )
        if error < least_error:
            best, least_error = ConeSolution(x, duals, iteration), error
        stalled = least_error < 1e-3 and iteration > best.iterations + 3
        if error < tolerance or stalled or not np.isfinite(error):
            break
        with np.errstate(all="ignore"):
            try:
                x, slacks, duals = _step(groups, x, slacks, duals, misses, residual, gap / count)
            except LinAlgError:
                break
    return ConeSolution(best.x, best.duals, iteration)


class _Scaling:
    """The matrix W, cone by cone, for which W y = W⁻¹ s = `point`."""

    def __init__(self, slack: Floats, dual: Floats) -> None:
        slack_size, dual_size = _size(slack), _size(dual)
        s, y = slack / slack_size, dual / dual_size
        self.axis = (s + _mirrored(y)) / np.sqrt(2 + 2 * (s * y).sum(axis=0))
        self.scale = np.sqrt(slack_size / dual_size)
        self.point = _boosted(self.axis, dual) * self.scale

    def inverse(self, v: Floats) -> Floats:
        return np.asarray(_boosted(_mirrored(self.axis), v) / self.scale)


def _step(
    groups: list[Cones],
    x: Floats,
    slacks: list[Floats],
    duals: list[Floats],
    misses: list[Floats],
    residual: Floats,
    mean_gap: float,
) -> tuple[Floats, list[Floats], list[Floats]]:
    scalings = [_Scaling(s, y) for s, y in zip(slacks, duals, strict=True)]
    factor = _factored(groups, scalings)

    def direction(targets: list[Floats]) -> tuple[Floats, list[Floats], list[Floats], float]:
        """Δx, W⁻¹Δs and WΔy, whose last two add up to the targets, and the longest step."""
        dx = np.zeros_like(x)
        ds = [w.inverse(miss) for w, miss in zip(scalings, misses, strict=True)]
        # The second pass mends the rounding of the first, which grows as the gap closes.
        for _ in range(2):
            dy = [w.inverse(t - s) for w, t, s in zip(scalings, targets, ds, strict=True)]
            move = cho_solve(factor, _transposed_times(groups, dy) - residual, check_finite=False)
            dx += move
            ds = [
                s + w.inverse(g.times(move)) for s, w, g in zip(ds, scalings, groups, strict=True)
            ]
        dy = [target - s for target, s in zip(targets, ds, strict=True)]
        pull = max(
            _pull(w.point, d) for w, *pair in zip(scalings, ds, dy, strict=True) for d in pair
        )
        return dx, ds, dy, 1 / max(pull, 1e-9)

    _, ds, dy, reach = direction([-w.point for w in scalings])
    centring = (1 - min(reach, 1.0)) ** 3 * mean_gap
    targets: list[Floats] = []
    for w, s, y in zip(scalings, ds, dy, strict=True):
        wanted = -_product(s, y)
        wanted[0] += centring
        targets.append(_quotient(wanted, w.point) - w.point)
    dx, ds, dy, reach = direction(targets)
    step = min(1.0, 0.98 * reach)
    return (
        x + step * dx,
        [
            s + step * w.scale * _boosted(w.axis, d)
            for s, w, d in zip(slacks, scalings, ds, strict=True)
        ],
        [y + step * w.inverse(d) for y, w, d in zip(duals, scalings, dy, strict=True)],
    )


def _first_point(program: ConeProgram) -> tuple[Floats, list[Floats], list[Floats]]:
    """The least-squares solutions, pushed inside the cones."""
    groups = program.groups
    offsets = [_value(group, np.zeros_like(program.cost)) for group in groups]
    centres = [np.eye(len(offset), 1) * np.ones_like(offset) for offset in offsets]
    factor = _factored(groups, [_Scaling(centre, centre) for centre in centres])
    x = -cho_solve(factor, _transposed_times(groups, offsets))
    multipliers = cho_solve(factor, program.cost)

    def inside(points: list[Floats]) -> list[Floats]:
        outside = max(float((np.linalg.norm(p[1:], axis=0) - p[0]).max()) for p in points)
        typical = float(np.abs(np.concatenate([p[0] for p in points])).mean())
        push = 1.5 * max(outside, 0.0) + 0.1 * typical + 1e-9
        return [p + push * centre for p, centre in zip(points, centres, strict=True)]

    slacks = inside([_value(group, x) for group in groups])
    return x, slacks, inside([group.times(multipliers) for group in groups])


def _factored(groups: list[Cones], scalings: list[_Scaling]) -> tuple[Floats, bool]:
    """The Cholesky factor of Gᵀ W⁻² G."""
    unknowns = groups[0].head.shape[1]
    normal = np.zeros((unknowns, unknowns))
    for group, scaling in zip(groups, scalings, strict=True):
        _add_normal_matrix(normal, group, scaling)
    diagonal = normal.diagonal().copy()
    for lift in (1e-15, 1e-13, 1e-11, 1e-8):
        np.fill_diagonal(normal, diagonal * (1 + lift) + 1e-300)
        try:
            return cho_factor(normal, check_finite=False)  # type: ignore[no-any-return]
        except LinAlgError:
            continue
    raise LinAlgError("the normal equations are singular")


def _add_normal_matrix(normal: Floats, group: Cones, scaling: _Scaling) -> None:
    """With w the axis, W⁻² = [[2w₀² − 1, −2w₀w₁ᵀ], [−2w₀w₁, I + 2w₁w₁ᵀ]] / scale²."""
    w0, w1, weight = scaling.axis[0], scaling.axis[1:], 1 / scaling.scale
    head = sparse.diags_array(np.sqrt(2 * w0**2 - 1) * weight) @ group.head
    normal += (head.T @ head).toarray() if sparse.issparse(head) else head.T @ head
    if not len(w1):
        return
    along = np.einsum("km,kmn->mn", w1, group.tail)
    cross = (sparse.diags_array(-2 * w0 * weight**2) @ group.head).T @ along
    normal += cross + cross.T
    # I + stretch · w₁w₁ᵀ is the square root of I + 2w₁w₁ᵀ, so one symmetric product does it.
    stretch = 2 / (1 + np.sqrt(1 + 2 * (w1**2).sum(axis=0)))
    block = max(1, _BLOCK_ENTRIES // (len(w1) * len(normal)))
    for start in range(0, len(w0), block):
        part = slice(start, start + block)
        rows = (stretch * w1)[:, part, None] * along[part]
        rows += group.tail[:, part]
        rows *= weight[part, None]
        rows = rows.reshape(-1, len(normal))
        normal += rows.T @ rows


def _value(group: Cones, x: Floats) -> Floats:
    value = group.times(x)
    value[0] += group.offset
    return value


def _transposed_times(groups: list[Cones], points: list[Floats]) -> Floats:
    return np.sum([g.transposed_times(y) for g, y in zip(groups, points, strict=True)], axis=0)  # type: ignore[no-any-return]


def _size(v: Floats) -> Floats:
    length = np.linalg.norm(v[1:], axis=0)
    return np.asarray(np.sqrt((v[0] - length) * (v[0] + length)))


def _mirrored(v: Floats) -> Floats:
    return np.vstack([v[0], -v[1:]])


def _boosted(axis: Floats, v: Floats) -> Floats:
    """The hyperbolic rotation that takes the cone's centre line to `axis`, applied to v."""
    along = (axis[1:] * v[1:]).sum(axis=0)
    return np.vstack([axis[0] * v[0] + along, v[1:] + (v[0] + along / (1 + axis[0])) * axis[1:]])


def _product(u: Floats, v: Floats) -> Floats:
    """The cone's Jordan product."""
    return np.vstack([(u * v).sum(axis=0), u[0] * v[1:] + v[0] * u[1:]])


def _quotient(v: Floats, u: Floats) -> Floats:
    """The q whose Jordan product with u is v."""
    first = (_mirrored(u) * v).sum(axis=0) / _size(u) ** 2
    return np.vstack([first, (v[1:] - first * u[1:]) / u[0]])


def _pull(point: Floats, direction: Floats) -> float:
    """The reciprocal of the longest step that stays in the cones."""
    size = _size(point)
    seen = _boosted(_mirrored(point / size), direction) / size
    return float((np.linalg.norm(seen[1:], axis=0) - seen[0]).max())
