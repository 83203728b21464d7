"""The look that all pictures share, whatever the user's matplotlibrc says."""

import io
import warnings
from collections.abc import Callable, Iterable
from functools import cache, wraps
from typing import Any, ParamSpec

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from arraysynth.formulation.limit_kinds import LimitKind

Arguments = ParamSpec("Arguments")

WIDTH_INCHES = 7.2  # Two columns of a journal.
INK = "#1a1a1a"
MASK_FILL = "#e4e4e4"
MASK_EDGE = "#555555"
NULL_COLOUR = "#a01818"
BAND_FILL = "#bfe3c4"
ENVELOPE_COLOUR, CROSS_COLOUR, SUM_COLOUR = "#e07b00", "#8e44ad", "#2e8b57"
FAILED: dict[str, Any] = {"color": "#e0201b", "marker": "x", "ls": "none", "ms": 5, "zorder": 6}
# Okabe and Ito's colours, which the colour-blind can tell apart, and three of Tol's.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#999933", "#882255"),
)
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^vP<>X"
_LONGEST_LABEL = 40
_LEGEND_LETTERS = 104  # That fit across a figure.
_LEGEND_ROW_INCHES = 0.19
_CJK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "WenQuanYi Zen Hei")
_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # Labels are users' text.
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#000000",
    "grid.alpha": 0.12,
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "figure.titlesize": 9,
    "figure.dpi": 200,
    "agg.path.chunksize": 10_000,
}


def png(draw: Callable[Arguments, Figure]) -> Callable[Arguments, bytes]:
    """Makes a function that draws a figure run in the shared style, and return it as a PNG."""

    @wraps(draw)
    def rendered(*args: Arguments.args, **kwargs: Arguments.kwargs) -> bytes:
        settings = _SETTINGS | {"font.family": _fonts()}
        with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            file = io.BytesIO()
            # Unlike savefig, this draws the figure once.
            FigureCanvasAgg(draw(*args, **kwargs)).print_png(  # type: ignore[no-untyped-call]
                file, metadata={"Software": None}, pil_kwargs={"compress_level": 3}
            )
        return file.getvalue()

    return rendered


def new_figure(height_inches: float, width_inches: float = WIDTH_INCHES) -> Figure:
    return Figure(figsize=(width_inches, height_inches), layout="constrained")


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of the algorithm at this place in a run."""
    turn, place = divmod(index, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": _DASHES[turn % len(_DASHES)]}


def marker(index: int) -> str:
    return _MARKERS[(index + index // len(COLOURS)) % len(_MARKERS)]


def shortened(label: str, letters: int = _LONGEST_LABEL) -> str:
    """Cut in the middle, since labels often differ only at the end."""
    half = letters // 2
    return label if len(label) <= letters else f"{label[: half - 1]}…{label[-half:]}"


def add_legend(figure: Figure, axes: Iterable[Axes]) -> None:
    """One legend under the figure, which grows to hold it. It lists what `named` has marked."""
    entries: dict[str, Artist] = {}
    for one in axes:
        for artist in one.get_children():
            if name := artist.get_gid():
                entries.setdefault(name, artist)
    if not entries:
        return
    labels = [shortened(name) for name in entries]
    rows = next(n for n in range(1, len(labels) + 1) if _letters(labels, n) <= _LEGEND_LETTERS)
    figure.set_figheight(figure.get_figheight() + rows * _LEGEND_ROW_INCHES)
    figure.legend(
        list(entries.values()), labels, loc="outside lower center", ncols=-(-len(labels) // rows)
    )


def limit_colour(kind: LimitKind) -> str:
    """Of a limit that is drawn as a line: that of the curve that it limits."""
    return CROSS_COLOUR if kind.is_cross_polar else MASK_EDGE


def named(label: str) -> dict[str, Any]:
    """Keywords that put an artist in the legend. Its `label` would not, if it began with _."""
    return {"gid": label}


def _letters(labels: list[str], rows: int) -> int:
    """The width of a legend of so many rows, with the line and the gap beside each column."""
    columns = np.array_split([len(label) for label in labels], -(-len(labels) // rows))
    return sum(int(column.max()) + 9 for column in columns)


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _CJK_FONTS if name in installed)]
