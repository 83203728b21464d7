"""A primal-dual interior-point method for cone programs with dense matrices (see cones.py).

With slacks s and dual variables y, both inside the cones, it takes Newton steps toward

    s = offset + G x,    Gᵀ y = cost,    s ∘ y = μ e

while μ falls to 0. ∘ is the cones' Jordan product, and e its identity. Each step factors the normal
equations once, and solves them for a predictor and a corrector (Mehrotra, 1992), in the scaling W
of Nesterov and Todd (1997). For each group of cones, s and y are arrays (1 + k, cones).

On large dense matrices the libraries' sparse methods are far slower (docs/performance.md).
"""

import numpy as np
from scipy.linalg import LinAlgError, cho_solve

from arraysynth.arrays import Floats
from arraysynth.solvers.convex.conic.cones import ConeProgram, Cones, ConeSolution
from arraysynth.solvers.convex.conic.normal_equations import NormalEquations

_MAX_ITERATIONS = 80


def solve_dense(program: ConeProgram, tolerance: float) -> ConeSolution:
    """The best iterate. `tolerance` is on the duality gap, as a share of the cost."""
    groups = program.groups
    normal = NormalEquations(groups, is_rough=tolerance > 1e-5)
    x, slacks, duals = _first_point(program, normal)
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
        normal.is_rough &= error < least_error or error > 0.1
        if error < least_error:
            best, least_error = ConeSolution(x, duals, iteration), error
        stalled = least_error < 1e-3 and iteration > best.iterations + 3
        if error < tolerance or stalled or not np.isfinite(error):
            break
        with np.errstate(all="ignore"):
            try:
                x, slacks, duals = _step(normal, x, slacks, duals, misses, residual, gap / count)
            except LinAlgError:
                break
    return ConeSolution(best.x, best.duals, iteration, least_error < 100 * tolerance)


class _Scaling:
    """The Nesterov-Todd scaling: the matrix W of each cone, with W y = W⁻¹ s = `point`."""

    def __init__(self, slack: Floats, dual: Floats) -> None:
        slack_size, dual_size = _size(slack), _size(dual)
        s, y = slack / slack_size, dual / dual_size
        self.axis = (s + _mirrored(y)) / np.sqrt(2 + 2 * (s * y).sum(axis=0))
        self.scale = np.sqrt(slack_size / dual_size)
        self.point = _boosted(self.axis, dual) * self.scale

    def inverse(self, v: Floats) -> Floats:
        return np.asarray(_boosted(_mirrored(self.axis), v) / self.scale)


def _step(
    normal: NormalEquations,
    x: Floats,
    slacks: list[Floats],
    duals: list[Floats],
    misses: list[Floats],
    residual: Floats,
    mean_gap: float,
) -> tuple[Floats, list[Floats], list[Floats]]:
    """The next x, slacks and duals. `misses` and `residual` are the primal and dual residuals."""
    groups = normal.groups
    scalings = [_Scaling(s, y) for s, y in zip(slacks, duals, strict=True)]
    factor = normal.factor([(w.axis, w.scale) for w in scalings])

    def direction(
        targets: list[Floats], passes: int
    ) -> tuple[Floats, list[Floats], list[Floats], float]:
        """Δx, W⁻¹Δs and WΔy, whose last two add up to the targets, and the longest step."""
        dx = np.zeros_like(x)
        ds = [w.inverse(miss) for w, miss in zip(scalings, misses, strict=True)]
        # The second pass mends the rounding of the first, which grows as the gap closes.
        for _ in range(passes):
            dy = [w.inverse(t - s) for w, t, s in zip(scalings, targets, ds, strict=True)]
            move = cho_solve(factor, _transposed_times(groups, dy) - residual, check_finite=False)
            dx += move
            ds = [
                s + w.inverse(g.times(move)) for s, w, g in zip(ds, scalings, groups, strict=True)
            ]
        dy = [target - s for target, s in zip(targets, ds, strict=True)]
        inverse_step = max(
            _inverse_longest_step(w.point, d)
            for w, *pair in zip(scalings, ds, dy, strict=True)
            for d in pair
        )
        return dx, ds, dy, 1 / max(inverse_step, 1e-9)

    _, ds, dy, reach = direction([-w.point for w in scalings], passes=1)
    centring = (1 - min(reach, 1.0)) ** 3 * mean_gap
    targets: list[Floats] = []
    for w, s, y in zip(scalings, ds, dy, strict=True):
        wanted = -_product(s, y)
        wanted[0] += centring
        targets.append(_quotient(wanted, w.point) - w.point)
    dx, ds, dy, reach = direction(targets, passes=2)
    step = min(1.0, 0.98 * reach)
    return (
        x + step * dx,
        [
            s + step * w.scale * _boosted(w.axis, d)
            for s, w, d in zip(slacks, scalings, ds, strict=True)
        ],
        [y + step * w.inverse(d) for y, w, d in zip(duals, scalings, dy, strict=True)],
    )


def _first_point(
    program: ConeProgram, normal: NormalEquations
) -> tuple[Floats, list[Floats], list[Floats]]:
    """The least-squares solutions, pushed inside the cones."""
    groups = program.groups
    offsets = [_value(group, np.zeros_like(program.cost)) for group in groups]
    centres = [np.eye(len(offset), 1) * np.ones_like(offset) for offset in offsets]
    factor = normal.factor([(centre, centre[0]) for centre in centres])
    x = -cho_solve(factor, _transposed_times(groups, offsets))
    multipliers = cho_solve(factor, program.cost)

    def inside(points: list[Floats]) -> list[Floats]:
        outside = max(float((np.linalg.norm(p[1:], axis=0) - p[0]).max()) for p in points)
        typical = float(np.abs(np.concatenate([p[0] for p in points])).mean())
        push = 1.5 * max(outside, 0.0) + 0.1 * typical + 1e-9
        return [p + push * centre for p, centre in zip(points, centres, strict=True)]

    slacks = inside([_value(group, x) for group in groups])
    return x, slacks, inside([group.times(multipliers) for group in groups])


def _value(group: Cones, x: Floats) -> Floats:
    value = group.times(x)
    value[0] += group.offset
    return value


def _transposed_times(groups: list[Cones], points: list[Floats]) -> Floats:
    return np.sum([g.transposed_times(y) for g, y in zip(groups, points, strict=True)], axis=0)  # type: ignore[no-any-return]


def _size(v: Floats) -> Floats:
    """√(v₀² − ‖v₁‖²) for each cone, which is 0 on its boundary."""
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


def _inverse_longest_step(point: Floats, direction: Floats) -> float:
    """The reciprocal of the longest step that stays in the cones."""
    size = _size(point)
    seen = _boosted(_mirrored(point / size), direction) / size
    return float((np.linalg.norm(seen[1:], axis=0) - seen[0]).max())
