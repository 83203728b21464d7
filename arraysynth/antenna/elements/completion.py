"""Makes a whole pattern from a few cuts, when the spec asks with `element.complete`.

The cuts are first rewritten as half cuts E(θ, φₖ), with θ from 0 up. The methods are:

`mirror` reflects them in the planes φ = 0 and φ = 90°. In the plane φ = φ₀,

    Eθ(2φ₀ − φ) = s · Eθ(φ)      Eφ(2φ₀ − φ) = −s · Eφ(φ),

with s = +1 if Eφ vanishes on the plane (a magnetic wall), and −1 if Eθ does (an electric wall).

`round` gives every φ the co-polar and cross-polar field of one cut, by Ludwig's third definition,
or its Eθ and Eφ if it has a null at θ = 0, as a monopole has. The cut's two halves are blended by
(1 ± cos φ) / 2, so the measured cut stays as it is.

`planes` fills the space between the cuts φ = 0 and φ = 90° in one of three ways:

- Fields: Eθ and Eφ are each a₀ + a₁ cos φ + b₁ sin φ + a₂ cos 2φ through the four half cuts. That
  is exact for a short dipole, and for a body of revolution such as a conical horn (the type BOR₁ in
  P.-S. Kildal, Foundations of Antenna Engineering).
- Gains: G = G₀ cos² φ + G₉₀ sin² φ in each quadrant, which is the gain of such a body.
- A fan beam or a sector antenna, which that would turn into a cross: the two cuts add in dB,
  G(az, el) = H(az) + V(el) − H(0), down to the lowest level in either, as in 3GPP TR 38.901, table
  7.3-1. Behind, a correction that grows as cos² az makes the vertical cut hold there too.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from arraysynth.antenna.elements.angle_grids import AngleAxis, closed_grid, is_interpolable
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field import FarField
from arraysynth.formats.far_fields.field_components import from_ludwig3, to_ludwig3

Completion = Literal["planes", "round", "mirror"]

_PHI_DEG = np.arange(0.0, 360.0, 5.0)
_PRINCIPAL_DEG = (0.0, 90.0, 180.0, 270.0)
_NULL = 0.05  # Of the strongest field.
_VANISHES = 0.25  # Of the other component, in RMS: a cross-polar level of −12 dB.
_FAN_WIDTH_DEG, _FAN_RATIO = 45.0, 2.0
_AS_GAINS = " Its phase and polarization do not fit that, and were left out."


@dataclass(frozen=True, eq=False)
class _HalfCuts:
    """For each φ in [0, 360), the field (θ, 2). It is NaN where the file has no data."""

    field: FarField
    theta_deg: Floats
    cuts: dict[float, Complexes]


def completed(field: FarField, method: Completion, positions: Floats | None = None) -> FarField:
    """Return the whole pattern, with a warning that says how it was made.

    The phase must be referred to the element. `positions` are those of an array whose patterns are
    embedded: such a pattern is symmetric only about a plane that holds the whole array.
    """
    if field.is_azimuth_elevation:
        raise InputError(
            f"{field.source} holds a grid of azimuth and elevation, and 'complete' works on cuts "
            "in θ and φ. Remove that key"
        )
    if field.has_polarization and not field.has_phase:
        field = field.without_phase().with_warning(
            "has no phases, so its total gain was completed."
        )
    if method == "mirror":
        return _mirrored(_half_cuts(field), positions)
    return _round(_half_cuts(field)) if method == "round" else _from_planes(_half_cuts(field))


def suitable_completion(field: FarField) -> Completion | None:
    """Return the method that would add directions to this pattern, as advice, or None."""
    if field.is_azimuth_elevation:
        return None
    halves = _half_cuts(field)
    planes_deg = {phi % 180 for phi in halves.cuts}
    if halves.theta_deg[0] == 0 and planes_deg == {0, 90}:
        return "planes"
    if halves.theta_deg[0] == 0 and len(planes_deg) == 1:
        return "round"
    phi_deg = _ring(sorted(halves.cuts))
    return "mirror" if planes_deg & {0, 90} and not is_interpolable(phi_deg).all() else None


def _ring(phi_deg: list[float]) -> Floats:
    return np.array([*phi_deg, phi_deg[0] + 360])


def _half_cuts(field: FarField) -> _HalfCuts:
    from scipy.interpolate import make_interp_spline

    closed = closed_grid(field)
    own_deg = closed.theta_deg
    theta_deg = np.unique(np.abs((own_deg + 180) % 360 - 180).round(6))
    table = np.stack([closed.e_theta, closed.e_phi], axis=-1)
    is_inner = (theta_deg > 0) & (theta_deg < 180)
    cuts: dict[float, Complexes] = {}
    for side in (1, -1):
        angles_deg, covered = AngleAxis(own_deg).locate(side * theta_deg)
        if not (covered & is_inner).any():
            continue
        values = table[[0] * len(theta_deg)]
        if len(own_deg) > 1:
            values = make_interp_spline(own_deg, table, min(3, len(own_deg) - 1))(angles_deg)
        # At (−θ, φ) both unit vectors are opposite to those at (θ, φ + 180°).
        values = np.where(covered[:, None, None], values, np.nan)
        values = values * (side if field.has_polarization else 1)
        for column, phi_deg in enumerate(closed.phi_deg + 90 * (1 - side)):
            _fill(cuts, phi_deg, values[:, column])
    if not cuts:
        raise InputError(f"{field.source} holds only the poles, so it cannot be completed")
    return _HalfCuts(field, theta_deg, cuts)


def _fill(cuts: dict[float, Complexes], phi_deg: float, values: Complexes) -> None:
    """Add a half cut, but keep whatever data are there already."""
    key = round(float(phi_deg), 6) % 360
    cuts[key] = np.where(np.isnan(cuts[key]), values, cuts[key]) if key in cuts else values


def _as_field(halves: _HalfCuts, how: str) -> FarField:
    """Return the half cuts as a grid, over the θ that all of them hold."""
    phi_deg = sorted(halves.cuts)
    table = np.stack([halves.cuts[phi] for phi in phi_deg], axis=1)
    rows = np.isfinite(table).all(axis=(1, 2))
    if not rows.any():
        raise InputError(f"the cuts of {halves.field.source} have no θ in common")
    # Closing the ring lets a half that ends at 360° be found; a gap in it stays a gap.
    table = np.concatenate([table, table[:, :1]], axis=1)[rows]
    whole = replace(
        halves.field,
        theta_deg=halves.theta_deg[rows],
        phi_deg=_ring(phi_deg),
        e_theta=table[..., 0],
        e_phi=table[..., 1],
    )
    return whole.with_warning(f"does not hold the whole pattern. As 'complete' asks, {how}")


def _opposite(halves: _HalfCuts, values: Complexes) -> Complexes:
    """Return the half cut at φ + 180° of a pattern that is symmetric about its axis."""
    is_null = halves.theta_deg[0] > 0 or _has_null_on_axis(halves)
    return -values if halves.field.has_polarization and not is_null else values


def _has_null_on_axis(halves: _HalfCuts) -> bool:
    sizes = np.nan_to_num(np.abs(np.array([*halves.cuts.values()])))
    return bool(sizes[:, 0].max() < _NULL * sizes.max())


def _with_opposites(halves: _HalfCuts) -> _HalfCuts:
    cuts = dict(halves.cuts)
    for phi_deg, values in halves.cuts.items():
        _fill(cuts, phi_deg + 180, _opposite(halves, values))
    return replace(halves, cuts=cuts)


def _mirrored(halves: _HalfCuts, positions: Floats | None, note: str = "") -> FarField:
    field, cuts, planes = halves.field, dict(halves.cuts), []
    if len({phi % 180 for phi in cuts}) == 1 and halves.theta_deg[0] == 0:
        if positions is None and not _is_whole_cut(halves):
            return _as_field(_with_opposites(halves), "its cut was mirrored about θ = 0.")
        raise InputError(f"{field.source} holds one cut, which 'mirror' cannot add to. Use 'round'")
    for plane_deg, across in ((0.0, 1), (90.0, 0)):
        images_deg = (2 * plane_deg - np.array([*cuts])) % 360
        _, is_covered = AngleAxis(_ring(sorted(cuts))).locate(images_deg)
        images = {
            image_deg: values
            for image_deg, values, is_there in zip(
                images_deg, cuts.values(), is_covered, strict=True
            )
            if not is_there
        }
        if not images:
            continue
        if positions is not None and np.ptp(positions[:, across]) > 1e-6:
            raise InputError(
                f"an embedded pattern is not symmetric about the plane φ = {plane_deg:g}°, since "
                "its neighbours on the two sides differ. Export all of φ"
            )
        signs = _wall_signs(field, cuts, plane_deg)
        if signs is None:
            return _mirrored(_half_cuts(field.without_phase()), positions, _AS_GAINS)
        for image, values in images.items():
            _fill(cuts, image, values * signs)
        planes.append(f"φ = {plane_deg:g}°")
    if not planes:
        raise InputError(
            f"mirroring {field.source} about φ = 0 or φ = 90° adds no direction. Remove "
            "'complete', or use 'planes' for two whole cuts"
        )
    return _as_field(
        replace(halves, cuts=cuts), f"it was mirrored about {' and '.join(planes)}.{note}"
    )


def _is_whole_cut(halves: _HalfCuts) -> bool:
    return len(halves.cuts) == 2 and bool(np.isfinite([*halves.cuts.values()]).all())


def _wall_signs(field: FarField, cuts: dict[float, Complexes], plane_deg: float) -> Floats | None:
    """Return (s, −s), or None if neither component vanishes on the plane."""
    if not field.has_polarization:
        return np.ones(2)
    on_plane = [cuts[phi] for phi in (plane_deg, plane_deg + 180) if phi in cuts]
    if not on_plane:
        return None
    e_theta, e_phi = np.sqrt(np.nansum(np.abs(np.concatenate(on_plane)) ** 2, axis=0))
    if min(e_theta, e_phi) > _VANISHES * max(e_theta, e_phi):
        return None
    return np.array([1.0, -1.0] if e_phi <= e_theta else [-1.0, 1.0])


def _round(halves: _HalfCuts) -> FarField:
    field = halves.field
    if halves.theta_deg[0] > 0:
        raise InputError(
            f"'round' turns a cut about θ = 0, which {field.source} does not hold. If its angle is "
            "from the element's boresight, name that column 'theta' under 'columns', and turn the "
            "array with 'facing'"
        )
    if len(planes_deg := {phi % 180 for phi in halves.cuts}) > 1:
        advice = "'planes'" if planes_deg == {0, 90} else "'mirror', or no 'complete'"
        raise InputError(
            f"'round' needs one cut, and {field.source} holds {len(planes_deg)}. Use {advice}"
        )
    cuts, first_deg = _with_opposites(halves).cuts, min(planes_deg)
    ends_deg = np.array([first_deg, first_deg + 180])
    pair = np.stack([cuts[round(phi, 6) % 360] for phi in ends_deg.tolist()], axis=1)
    is_ludwig3 = field.has_polarization and not _has_null_on_axis(halves)
    pair = to_ludwig3(pair, ends_deg) if is_ludwig3 else pair
    near = (1 + np.cos(np.radians(_PHI_DEG)))[:, None] / 2
    table = near * pair[:, :1] + (1 - near) * pair[:, 1:]
    table = from_ludwig3(table, _PHI_DEG + first_deg) if is_ludwig3 else table
    return _as_field(_on_every_phi(halves, table, first_deg), "its cut was turned about θ = 0.")


def _on_every_phi(halves: _HalfCuts, table: Complexes, first_deg: float = 0.0) -> _HalfCuts:
    phi_deg = ((_PHI_DEG + first_deg) % 360).round(6).tolist()
    return replace(halves, cuts=dict(zip(phi_deg, table.transpose(1, 0, 2), strict=True)))


def _from_planes(halves: _HalfCuts) -> FarField:
    field, planes_deg = halves.field, {phi % 180 for phi in halves.cuts}
    if planes_deg != {0, 90} or halves.theta_deg[0] > 0:
        advice = suitable_completion(field)
        raise InputError(
            f"'planes' needs the two cuts φ = 0 and φ = 90° through θ = 0, and {field.source} "
            "holds others. " + (f"Use '{advice}'" if advice else "Remove 'complete'")
        )
    mirrored = " Missing halves were mirrored." * (len(halves.cuts) < len(_PRINCIPAL_DEG))
    cuts = _with_opposites(halves).cuts
    four = np.stack([cuts[phi] for phi in _PRINCIPAL_DEG], axis=1)  # (θ, 4, 2)
    rows = np.isfinite(four).all(axis=(1, 2))
    halves, four = replace(halves, theta_deg=halves.theta_deg[rows]), four[rows]
    sizes = np.linalg.norm(four, axis=2)
    widths_deg = [_half_power_width_deg(halves.theta_deg, sizes[:, plane::2]) for plane in (0, 1)]
    is_fan = min(widths_deg) < min(_FAN_WIDTH_DEG, max(widths_deg) / _FAN_RATIO)
    if field.is_sector_antenna or (is_fan and halves.theta_deg[-1] >= 90):
        narrow = 1 if field.is_sector_antenna else int(np.argmin(widths_deg))
        how = f"its two cuts were added in dB.{mirrored}{_AS_GAINS * field.has_phase}"
        return _as_field(_summed_in_db(halves, sizes, narrow), how)
    offsets = np.radians(_PHI_DEG[:, None] - _PRINCIPAL_DEG)  # (φ, 4)
    if field.has_polarization:
        table = (1 + 2 * np.cos(offsets) + np.cos(2 * offsets)) / 4 @ four
    elif field.has_phase:
        table = np.maximum(np.cos(offsets), 0) ** 2 @ four
    else:
        table = np.sqrt(np.maximum(np.cos(offsets), 0) ** 2 @ np.abs(four) ** 2).astype(complex)
    how = f"the space between its two cuts was filled as for a body of revolution.{mirrored}"
    return _as_field(_on_every_phi(halves, table), how)


def _half_power_width_deg(theta_deg: Floats, sizes: Floats) -> float:
    """Return the span of a cut (θ, 2 halves) that is within 3 dB of its peak."""
    return float((np.gradient(theta_deg) @ (sizes**2 > sizes.max() ** 2 / 2)).sum())


def _summed_in_db(halves: _HalfCuts, sizes: Floats, narrow: int) -> _HalfCuts:
    """Add the cuts on a grid of 1°. The plane `narrow` (0 or 1) is V, and the other H."""
    from scipy.interpolate import PchipInterpolator

    own_deg = halves.theta_deg
    vertical, horizontal = (
        PchipInterpolator(np.r_[-own_deg[:0:-1], own_deg], np.r_[sizes[:0:-1, k + 2], sizes[:, k]])
        for k in (narrow, 1 - narrow)
    )
    if not horizontal(0.0) > 0:
        raise InputError(f"{halves.field.source} has no field at θ = 0, where its cuts must meet")
    fine_deg = np.arange(0.0, own_deg[-1], min(1.0, max(0.25, float(np.median(np.diff(own_deg))))))
    theta_deg, phi_deg = np.append(fine_deg, own_deg[-1]), np.arange(360.0)
    theta, phi = np.radians(theta_deg)[:, None], np.radians(phi_deg - 90 * narrow)
    up, right, ahead = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    el_deg = np.degrees(np.arcsin(up))
    az_deg = np.degrees(np.arctan2(right * (1 - 2 * narrow), ahead + 1e-12))
    az_deg = np.clip(az_deg, -own_deg[-1], own_deg[-1])

    def summed(az_deg: Floats | float) -> Floats:
        product = horizontal(az_deg) * vertical(el_deg) / horizontal(0.0)
        return np.asarray(np.maximum(product, floor))

    floor = min(
        sizes[:, narrow::2].min(), sizes[:, 1 - narrow :: 2].min() * sizes.max() / sizes[0].max()
    )
    table = summed(az_deg)
    if own_deg[-1] == 180:
        behind = vertical(np.copysign(180, el_deg) - el_deg) - summed(180.0)
        table = np.maximum(table + np.minimum(np.cos(np.radians(az_deg)), 0) ** 2 * behind, floor)
    fields = np.stack([table, np.zeros_like(table)], axis=-1).astype(complex).transpose(1, 0, 2)
    cuts = dict(zip(phi_deg.tolist(), fields, strict=True))
    return _HalfCuts(halves.field.without_phase(), theta_deg, cuts)
