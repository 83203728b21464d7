"""The colours and line styles that the pictures and the page share."""

from typing import Any

from arraysynth.formulation.limit_kinds import BEAMWIDTH, LimitKind

INK = "#1a1a1a"
MASK_FILL = "#e4e4e4"
MASK_EDGE = "#555555"
NULL = "#a01818"
RIPPLE_BAND = "#bfe3c4"
ENVELOPE, CROSS_POLAR, SUM_BEAM, PREVIOUS_DESIGN = "#e07b00", "#8e44ad", "#2e8b57", "#909090"
# Okabe and Ito's colours, which the colour-blind can tell apart, and three of Tol's.
SERIES = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#999933", "#882255"),
)
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^vP<>X"


def line_style(index: int) -> dict[str, Any]:
    """Matplotlib's keywords for one curve of a series. The dashes differ too, for print."""
    cycle, place = divmod(index, len(SERIES))
    return {"color": SERIES[place], "linestyle": _DASHES[(place + 3 * cycle) % len(_DASHES)]}


def marker(index: int) -> str:
    """Matplotlib's marker for one curve of a series."""
    return _MARKERS[(index + index // len(SERIES)) % len(_MARKERS)]


def limit_colour(kind: LimitKind) -> str:
    """The colour of a limit that is drawn as a line. A cross-polar one has that of its curve."""
    if kind is BEAMWIDTH:
        return NULL
    return CROSS_POLAR if kind.is_cross_polar else MASK_EDGE
