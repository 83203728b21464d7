"""Random arrays and masks, and their figures by brute force from the mask as it is written."""

import numpy as np
import pytest
from scipy.ndimage import maximum_filter

from arraysynth.errors import SpecError
from arraysynth.verdict.judge import judge
from tests.antenna.support import (
    chebyshev,
    custom,
    design_of,
    line,
    plain_db,
    planar,
    problem_of,
    toward,
)

STEP_DEG = 0.004
ELEMENTS = [
    ("isotropic", None),
    ("isotropic", None),
    ({"type": "cosine", "exponent": 1.5}, lambda u: np.maximum(u[:, 2], 0) ** 1.5),
    ({"type": "cosine", "of": "power"}, lambda u: np.maximum(u[:, 2], 0) ** 0.5),
    (
        {"type": "dipole", "axis": "y"},
        lambda u: np.cos(np.pi / 2 * u[:, 1]) / np.sqrt(np.maximum(1 - u[:, 1] ** 2, 1e-12)),
    ),
]


def near(value, tolerance=0.01):
    return None if value is None else pytest.approx(value, abs=tolerance)


def random_array(rng, folder, kinds, most):
    """A layout, and a taper that suits it."""
    kind, count = rng.choice(kinds), int(np.exp(rng.uniform(np.log(2), np.log(most + 1))))
    spacing, depth_db = rng.choice([0.5, rng.uniform(0.2, 1.1)]), rng.uniform(10, 100)
    if kind == "line":
        return line(count, spacing), chebyshev(count, depth_db)
    if kind == "planar":
        columns, rows = rng.integers(2, int(most**0.5) + 2, 2).tolist()
        taper = np.outer(chebyshev(rows, depth_db), chebyshev(columns, depth_db)).ravel()
        lattice = rng.choice(["rectangular", "rectangular", "triangular"])
        return planar(columns, rows, spacing, lattice=str(lattice)), taper
    if kind == "rings":
        return {"type": "rings", "elements": [3 + count // 4, 5 + count // 2]}, 1.0
    size = {"uneven": [count / 2, 0, 0], "flat": [count**0.5] * 2 + [0], "solid": [2, 2, 2]}[kind]
    return custom(folder, rng.random((count + 2, 3)) * size), 1.0


def random_weights(rng, taper, count):
    noise = rng.choice([0, 0, 1e-4, 0.05, 0.5])
    return taper + noise * (rng.normal(size=count) + 1j * rng.normal(size=count))


def random_level(rng):
    levels = rng.uniform(-100, -5, 2).tolist()
    return levels if rng.random() < 0.5 else levels[0]


def sampled(start, stop):
    return np.linspace(start, stop, int(abs(stop - start) / STEP_DEG) + 201)


def sloping(level, angles):
    return np.linspace(*np.broadcast_to(level, 2), len(angles))


def check_cuts(seed, folder, most=48):
    """Elevation cuts, axis angles or an azimuth sweep; a pencil or a shaped beam."""
    rng = np.random.default_rng(seed)
    style = rng.choice(["plain", "plain", "axis", "several", "azimuth"])
    kinds = {"plain": ["line", "line", "uneven"], "axis": ["line"]}
    array, taper = random_array(
        rng, folder, kinds.get(style, ["planar", "rings", "flat", "solid"]), most
    )
    array["element"], element = ELEMENTS[rng.integers(len(ELEMENTS))]
    mask, (start, stop) = {}, (0, 180) if style == "axis" else (-90, 90)
    peak = rng.choice([(start + stop) / 2, rng.uniform(start, stop), rng.uniform(start, stop)])
    if element is None and rng.random() < 0.15:
        peak = rng.choice([start, stop]) * rng.choice([1, 0.97])
    cuts, key = [lambda t: toward(90 - t if style == "axis" else t)], "theta"
    if style == "several":
        mask["phi"] = rng.uniform(0, 180, 3).tolist()
        cuts = [lambda t, phi=phi: toward(t, phi) for phi in mask["phi"]]
    if style == "azimuth":
        mask["theta"] = rng.uniform(30, 85) if element else rng.choice([90, rng.uniform(30, 150)])
        cuts, key = [lambda t: toward(mask["theta"], t)], "phi"
        peak = rng.choice([0, rng.uniform(0, 360)])
        start, stop = peak - 180, peak + 180

    def written(*angles):
        return [float(a % 360 if style == "azimuth" else a) for a in angles]

    left, right = max(peak - rng.uniform(1, 20), start), min(peak + rng.uniform(1, 20), stop)
    spans = [np.sort(rng.uniform(start, left - 1, 2))] if left - 1 > start else []
    spans += [(rng.uniform(right + 1, stop), stop)] if right + 1 < stop else []
    levels = [random_level(rng) for _ in spans]
    mask["sidelobes"] = [
        {key: written(*span), "max_db": level} for span, level in zip(spans, levels, strict=True)
    ]
    null, width = spans[0][0], rng.choice([0, rng.uniform(0, 1)])
    mask["nulls"] = [{key: written(null)[0], "width": width, "max_db": -60}]
    wanted_db = rng.uniform(-4, 0, 2).tolist()
    if is_shaped := rng.random() < 0.3:
        mask["shape"] = {key: written(left, right), "level_db": wanted_db, "ripple_db": 1}
    else:
        mask["peak"] = float(peak)
    problem = problem_of(array, mask, angles="axis" if style == "axis" else "broadside")
    positions = problem.antenna.positions
    steering = np.exp(-2j * np.pi * positions @ cuts[0](peak))
    design = design_of(problem, random_weights(rng, taper, len(positions)) * steering)
    verdict = judge(problem, design)
    (beam,) = verdict.beams

    def level_db(angles):
        return np.array([plain_db(design, cut(angles), element) for cut in cuts])

    angles = sampled(start, stop)
    whole_db = level_db(angles)
    zero_db = whole_db.max() if is_shaped else level_db(np.array([peak]))[0, 0]
    margin_db = zero_db - max(
        (level_db(sampled(*span)) - sloping(level, sampled(*span))).max()
        for span, level in zip(spans, levels, strict=True)
    )
    null_span = np.array([null - width / 2, null + width / 2])
    null_span = null_span if style == "azimuth" else np.clip(null_span, start, stop)
    null_db = level_db(sampled(*null_span)).max() - zero_db
    assert verdict.margin_db == near(margin_db) or margin_db > 100
    assert beam.nulls_db[0] == near(null_db) or null_db < -180
    if is_shaped:
        error_db = level_db(sampled(left, right)) - zero_db
        error_db -= sloping(wanted_db, error_db[0])
        ripple_db = max(error_db.max(), 0) - min(error_db.min(), 0)
        # No grid finds the bottom of a null.
        assert beam.ripple_db == near(ripple_db) or min(ripple_db, 150) - 0.01 < beam.ripple_db > 40

    def is_counted(angles):
        """All but a shape's transition bands."""
        counted = np.ones(len(angles), dtype=bool)
        for side, end, edges in (
            (-1, left, np.array(spans)[:, 1]),
            (1, right, np.array(spans)[:, 0]),
        ):
            gap, off = (side * (edges - end) % 360).min(), side * (angles - end)
            if is_shaped and gap <= 3 * problem.antenna.lobe_deg:
                counted &= (off < 0) | (off >= gap - STEP_DEG / 2)
        return counted

    for cut, figures, levels_db in zip(cuts, beam.cuts, whole_db, strict=True):
        if style == "azimuth":
            middle = (left + right) / 2 if is_shaped else figures.peak_deg
            angles = sampled(middle - 180, middle + 180)
            levels_db = plain_db(design, cut(angles), element)
        check_lobes(
            figures,
            angles,
            levels_db - zero_db,
            (left, right) if is_shaped else None,
            is_counted(angles),
        )


def check_lobes(figures, angles, levels_db, shaped, is_counted=True):
    """Walks outward sample by sample. A figure that depends on the cut's ends is left out."""
    top = np.abs((angles - figures.peak_deg + 180) % 360 - 180).argmin()
    assert levels_db[top] > levels_db.max() - 0.0101
    if shaped is None:
        around = slice(max(top - 50, 0), top + 51)
        best = around.start + levels_db[around].argmax()
        assert abs(angles[best] - angles[top]) < 0.01 or levels_db[best] - levels_db[top] < 1e-9
        under = np.flatnonzero(levels_db < levels_db[top] - 3.0103)
        if (under < top).any() and (under > top).any():
            width = angles[under[under > top][0]] - angles[under[under < top][-1]] - STEP_DEG
            assert figures.hpbw_deg == near(width)
    first, last = (top, top) if shaped is None else np.searchsorted(angles, shaped)
    middle = levels_db[1:-1]
    dips = 1 + np.flatnonzero((middle < levels_db[:-2] - 1e-12) & (middle <= levels_db[2:]))
    dips = dips[levels_db[dips] < levels_db[top] - 3.0103]
    before, after = dips[dips < first], dips[dips > last]
    if len(before) and len(after):
        assert figures.fnbw_deg == near(angles[after[0]] - angles[before[-1]])
    levels_db = np.where(is_counted, levels_db, -np.inf)
    outside = [levels_db[: before[-1]].max()] if len(before) else []
    outside += [levels_db[after[0] :].max()] if len(after) else []
    if angles[-1] - angles[0] < 359 or len(before) + len(after) > 1:
        sll_db = max(outside, default=-np.inf)
        assert figures.sll_db == near(sll_db) or (sll_db < -180 and figures.sll_db is None)


def summits(function, axis, inner, outer, step=0.5):
    """The highest local maxima between two cones, on a polar grid that is refined around each."""
    first = np.cross(axis, [0.3, 0.9, 0.1])
    first /= np.linalg.norm(first)
    frame = np.array([first, np.cross(axis, first), axis])

    def values(off, around):
        return function(toward(np.clip(off, inner, outer), around) @ frame)

    off = np.linspace(inner, outer, int((outer - inner) / step) + 9)
    around = np.arange(0, 360, step)
    grid = values(off[:, None], around)
    tops = np.argwhere((grid == maximum_filter(grid, 3, mode=("nearest", "wrap"))) & (grid > -1e9))
    tops = tops[np.argsort(-grid[tuple(tops.T)])[:40]]
    found, offsets = [], np.linspace(-1, 1, 21)
    for a, b in zip(off[tops[:, 0]], around[tops[:, 1]], strict=True):
        for reach in step * np.array([4, 2, 1, 0.3, 0.1, 0.02, 0.003]):
            tried = values(a + reach * offsets[:, None], b + reach * offsets)
            row, column = np.unravel_index(tried.argmax(), tried.shape)
            a, b = np.clip(a + reach * offsets[row], inner, outer), b + reach * offsets[column]
        found.append((tried.max(), toward(a, b) @ frame))
    return sorted(found, key=lambda top: -top[0])


def check_space(seed, folder, most=36):
    """`phi: all`, with `outside`, a sloping band of θ and a cone-shaped null."""
    rng = np.random.default_rng(seed)
    array, taper = random_array(rng, folder, ["planar", "planar", "rings", "flat", "solid"], most)
    array["element"], element = ELEMENTS[rng.integers(len(ELEMENTS))]
    theta, phi = rng.choice([0, rng.uniform(0, 70), rng.uniform(0, 70)]), rng.uniform(0, 360)
    outside, band = rng.uniform(5, 70), [rng.uniform(theta + 2, 88), 90]
    null = {"theta": rng.uniform(0, 90), "phi": rng.uniform(0, 360), "width": rng.uniform(0, 10)}
    peak, level = toward(theta, phi), random_level(rng)
    common = {"peak": {"theta": theta, "phi": phi}, "phi": "all"}
    masks = [
        common | {"sidelobes": {"outside": outside, "max_db": -20}},
        common | {"sidelobes": {"theta": band, "max_db": level}, "nulls": null | {"max_db": -50}},
    ]
    try:
        problems = [problem_of(array, mask) for mask in masks]
    except SpecError as error:
        assert "the peak lies inside this null" in str(error)
        return
    positions = problems[0].antenna.positions
    design = design_of(problems[0], random_weights(rng, taper, len(positions)), (theta, phi))
    (beam,), (banded,) = (judge(problem, design).beams for problem in problems)
    zero_db, is_flat = plain_db(design, peak, element), np.ptp(positions[:, 2]) == 0

    def level_db(directions):
        seen = (directions[..., 2] > -1e-12) | (not is_flat)
        return np.where(seen, plain_db(design, directions, element) - zero_db, -np.inf)

    def over_band_db(directions):
        angle = np.degrees(np.arccos(np.clip(directions[..., 2], -1, 1)))
        return level_db(directions) - np.interp(angle, band, np.broadcast_to(level, 2))

    def highest_db(axis, inner, outer):
        horizon = toward(90, np.arange(0, 360, STEP_DEG / 2))
        off = np.degrees(np.arccos(horizon @ axis))
        on_horizon = level_db(horizon[(off >= inner) & (off <= outer)]).max(initial=-np.inf)
        return max(summits(level_db, axis, inner, outer)[0][0], on_horizon)

    zenith = toward(0)
    assert beam.margin_db == near(-20 - highest_db(peak, outside, 180))
    assert banded.margin_db == near(-summits(over_band_db, zenith, *band)[0][0])
    null_db = highest_db(toward(null["theta"], null["phi"]), 0, null["width"] / 2)
    assert banded.nulls_db[0] == near(null_db) or null_db < -180

    tops = summits(level_db, zenith, 0, 90 if is_flat else 180)
    found = toward(beam.peak_theta_deg, beam.peak_phi_deg)
    assert level_db(found) > tops[0][0] - 0.0101
    apart = [np.degrees(np.linalg.norm(direction - found)) for _, direction in tops]
    nearest_db = tops[np.argmin(apart)][0]
    assert min(apart) < 0.01 or level_db(found) > nearest_db - 1e-9

    def has_null_between(level, direction):
        path = found + np.linspace(0, 1, 2000)[:, None] * (direction - found + [0, 0, 1e-9])
        dip_db = level_db(path / np.linalg.norm(path, axis=1)[:, None]).min()
        return dip_db < min(level - 0.01, level_db(found) - 3.0103)

    sll_db = next((top[0] for top in tops if has_null_between(*top)), None)
    if sll_db is not None and sll_db > -180:
        assert beam.sll_db == near(sll_db)
