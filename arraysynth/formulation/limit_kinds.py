"""The kinds of limit that a spec can put on a beam, each described once.

The verdict's messages, the yield, the tolerance study, the reports, the sweeps and the remedies all
read this table. A new limit needs an entry here, its slack in `verdict/criteria.py`, and its
constraint in `model/requirements.py`.

A limit's slack is how far a design is inside it, in the kind's unit. It is negative where the limit
is broken. The slack of the sidelobes is called the margin.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from arraysynth.antenna.regions.arcs import Region
from arraysynth.formulation.mask.beam import Beam

LEVEL_TOLERANCE_DB = 0.01
POINTING_TOLERANCE_DEG = 0.01

# How a plot shows a limit's regions: shaded above the level, shaded and marked as a null, as a band
# about a wanted level, or as a dashed line.
Drawing = Literal["shaded", "notch", "band", "line"]


def _no_regions(beam: Beam) -> tuple[Region, ...]:
    return ()


@dataclass(frozen=True, eq=False)
class LimitKind:
    """All that is said or drawn about one kind of limit. It computes nothing."""

    name: str
    """As `worst` and `yield_costs` store it. A beam's nulls are numbered after it: "null 2"."""
    title: str
    """For a row of a table."""
    unit: Literal["dB", "deg"] = "dB"
    tolerance: float = LEVEL_TOLERANCE_DB
    """How far under zero the slack may be while the limit counts as kept."""
    breach: str | None = None
    """The sentence for a broken limit. It may use `name`, `excess`, and the criterion's `quoted`
    values. The sidelobes have none, since they give the margin and are not a hard limit."""
    study_key: str | None = None
    """The key of its slack in tolerance.json. A limit on the hardware has none: it does not count
    in the yield or the tolerance study."""
    remedy: str | None = None
    """The adjective in "null limits 2 dB higher", if raising its level is a remedy."""
    regions: Callable[[Beam], tuple[Region, ...]] = _no_regions
    """The directions that it limits, with their levels."""
    is_cross_polar: bool = False
    """Whether it limits the other polarization's pattern."""
    slides: bool = False
    """Whether its worst case often lies inside a band or a scan, and not at an edge."""
    drawing: Drawing | None = None
    legend: str = ""
    figure: tuple[str, str] | None = None
    """The field of `BeamFigures` that it limits, and that figure's heading in a report."""
    maximum_keys: tuple[str, ...] = ()
    """The spec's keys that ask more of a design when they are lower."""
    minimum_keys: tuple[str, ...] = ()
    """The spec's keys that ask more of a design when they are higher."""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})"


SIDELOBES = LimitKind(
    "sidelobes",
    "Sidelobes",
    study_key="margin_db",
    remedy="sidelobe",
    regions=lambda beam: beam.sidelobes + beam.sidelobes_dbi,
    drawing="shaded",
    legend="Mask",
    maximum_keys=("sidelobes", "max_db", "max_dbi", "outside", "at_1_deg", "per_decade", "floor"),
)
NULL = LimitKind(
    "null",
    "Nulls",
    breach="{name} is {excess:.2f} dB over its limit",
    study_key="null_margin_db",
    remedy="null",
    regions=lambda beam: beam.null_regions,
    slides=True,
    drawing="notch",
    legend="Null limit",
    minimum_keys=("width",),
)
RIPPLE = LimitKind(
    "ripple",
    "Ripple",
    breach="the ripple is {excess:.2f} dB over its limit",
    study_key="ripple_margin_db",
    remedy="ripple",
    regions=lambda beam: beam.shape,
    drawing="band",
    legend="Ripple band",
    figure=("ripple_db", "Ripple (dB)"),
    maximum_keys=("ripple_db",),
)
POINTING = LimitKind(
    "pointing",
    "Pointing",
    unit="deg",
    tolerance=POINTING_TOLERANCE_DEG,
    breach="the peak is {excess:.2f} degrees too far off",
    study_key="pointing_margin_deg",
    maximum_keys=("max_pointing_error",),
)
DIFFERENCE_NULL = LimitKind(
    "difference null",
    "Difference null",
    breach="the null between the lobes is {excess:.2f} dB over its limit",
    study_key="difference_null_margin_db",
    figure=("difference_null_db", "Null at the peak (dB)"),
    maximum_keys=("null_db",),
)
CROSS_POL = LimitKind(
    "cross-pol",
    "Cross-pol",
    breach="the cross-polar level is {excess:.2f} dB over its limit",
    study_key="cross_pol_margin_db",
    remedy="cross-polar",
    regions=lambda beam: beam.cross_pol,
    is_cross_polar=True,
    drawing="line",
    legend="Cross-polar limit",
    figure=("cross_pol_db", "Cross-polar (dB)"),
    maximum_keys=("cross_pol",),
)
FLOOR = LimitKind(
    "floor",
    "Floors",
    breach="the level is {excess:.2f} dB under a floor",
    study_key="floor_margin_db",
    regions=lambda beam: beam.floors,
    drawing="line",
    legend="Floor",
    figure=("floor_margin_db", "Over the floors (dB)"),
    minimum_keys=("min_db",),
)
LEAST_GAIN = LimitKind(
    "least gain",
    "Least gain",
    breach="the directive gain is {excess:.2f} dB under 'min_dbi'",
    study_key="gain_margin_db",
    minimum_keys=("min_dbi",),
)
BEAMWIDTH = LimitKind(
    "beamwidth",
    "Beamwidth",
    unit="deg",
    tolerance=POINTING_TOLERANCE_DEG,
    breach="the beamwidth is {excess:.2f} degrees outside its limits",
    study_key="beamwidth_margin_deg",
    legend="Beamwidth limit",
    maximum_keys=("beamwidth",),
)
ISOLATION = LimitKind(
    "isolation",
    "Isolation",
    breach="the isolation from another beam is {excess:.2f} dB short",
    study_key="isolation_margin_db",
    regions=lambda beam: beam.isolation,
    drawing="notch",
    legend="Isolation limit",
    slides=True,
    figure=("isolation_db", "Isolation (dB)"),
    minimum_keys=("isolation_db",),
)
EFFICIENCY = LimitKind(
    "efficiency",
    "Efficiency",
    tolerance=0.0,  # Its criterion allows for the hardware's tolerance, which is not in dB.
    breach="the efficiency is {efficiency:.4g}, under {least:g}",
    minimum_keys=("min_efficiency",),
)
ACTIVE_VSWR = LimitKind(
    "active VSWR",
    "Active VSWR",
    breach="the active VSWR is {vswr:.4g}, over {most:g}",
    slides=True,
    maximum_keys=("max_active_vswr",),
)

LIMIT_KINDS = (
    SIDELOBES,
    NULL,
    RIPPLE,
    POINTING,
    DIFFERENCE_NULL,
    CROSS_POL,
    FLOOR,
    LEAST_GAIN,
    BEAMWIDTH,
    ISOLATION,
    EFFICIENCY,
    ACTIVE_VSWR,
)
SLIDING_NAMES = frozenset(kind.name for kind in LIMIT_KINDS if kind.slides)
# Those that a built array must keep to count in the yield, by their keys in tolerance.json.
MASK_KINDS = {kind.study_key: kind for kind in LIMIT_KINDS if kind.study_key}


def drawn_as(drawing: Drawing, beam: Beam) -> list[tuple[LimitKind, tuple[Region, ...]]]:
    """The beam's limits that plots show in this way, each with its regions."""
    kinds = (kind for kind in LIMIT_KINDS if kind.drawing == drawing)
    return [(kind, regions) for kind in kinds if (regions := kind.regions(beam))]
