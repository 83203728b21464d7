"""The look that all pictures share, whatever the user's matplotlibrc says, and their files.

A function that builds a Matplotlib figure is decorated with `plot`. Calling it then gives a `Plot`,
which is drawn only when a file is asked of it.
"""

import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property, partial, wraps
from typing import Any, ParamSpec

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from arraysynth.arrays import Floats
from arraysynth.report.html.embedded_pictures import EmbeddedPicture, MapReadout
from arraysynth.report.tables.text_table import shortened

Arguments = ParamSpec("Arguments")

WIDTH_INCHES = 7.2  # Two columns of a journal.
FAILED: dict[str, Any] = {"color": "#e0201b", "marker": "x", "ls": "none", "ms": 5, "zorder": 6}
_LEGEND_LETTERS = 104  # So many fit across a figure.
_LEGEND_ROW_INCHES = 0.19
_CJK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "WenQuanYi Zen Hei")
# With no date in it, the same design gives the same file.
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # Labels are users' text.
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Matplotlib would otherwise measure every axis to place the title.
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
    "pdf.fonttype": 42,  # TrueType. Publishers refuse the default, Type 3.
    "svg.hashsalt": "arraysynth",
}


class ReportFigure(Figure):
    """A figure that also keeps what the page's readout should say about the marks of its maps."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.readouts: list[tuple[Axes, MapReadout]] = []


class Plot:
    """A picture that can be had as PNG, SVG or PDF. Its figure is built once, on first use."""

    def __init__(self, build: Callable[[], Figure]) -> None:
        self._build = build

    @cached_property
    def figure(self) -> ReportFigure:
        with _shared_style():
            figure = self._build()
        assert isinstance(figure, ReportFigure)
        return figure

    def file(self, file_format: str = "png") -> bytes:
        """The content of a "png", "svg" or "pdf" file."""
        if file_format == "png":
            return self._png
        self._image  # noqa: B018  (Drawing it fixes the layout, so every format has the same one.)
        for artist in self.figure.findobj():
            artist.set_gid(None)  # SVG would take a legend's label as an id.
        with _shared_style():
            file = io.BytesIO()
            self.figure.savefig(file, format=file_format, metadata=_NO_DATE[file_format])
        return file.getvalue()

    def embedded(self) -> EmbeddedPicture:
        """The picture for the page, with its marks' places as shares of its width and height."""
        readouts = []
        for axes, readout in self.figure.readouts:
            width, height = self._image.size
            x, y = axes.transData.transform(readout.places).T
            readouts.append(readout._replace(places=np.column_stack([x / width, 1 - y / height])))
        return EmbeddedPicture(_as_png(_with_palette(self._image)), readouts)

    @cached_property
    def _image(self) -> Image.Image:
        figure = self.figure
        canvas = FigureCanvasAgg(figure)
        with _shared_style():
            for axes in figure.axes:
                _measure_labels_once(axes)
            canvas.draw()  # type: ignore[no-untyped-call]
        figure.set_layout_engine("none")
        pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        return Image.fromarray(pixels).convert("RGB")

    @cached_property
    def _png(self) -> bytes:
        return _as_png(self._image, dpi=(self.figure.dpi, self.figure.dpi))


def plot(build: Callable[Arguments, Figure]) -> Callable[Arguments, Plot]:
    """Makes a function that builds a figure return a `Plot` of it, in the shared style."""

    @wraps(build)
    def deferred(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Plot:
        return Plot(partial(build, *args, **kwargs))

    return deferred


def new_figure(height_inches: float, width_inches: float = WIDTH_INCHES) -> Figure:
    return ReportFigure(figsize=(width_inches, height_inches), layout="constrained")


def add_readout(
    axes: Axes, places: Floats, noun: str, names: Sequence[str] | None, label: str, values: Floats
) -> None:
    """Gives the marks at `places` (marks, 2), in the axes' own units, a readout on the page."""
    figure = axes.get_figure(root=True)
    assert isinstance(figure, ReportFigure)
    figure.readouts.append((axes, MapReadout(places, noun, names, label, values)))


def add_legend(figure: Figure, axes: Iterable[Axes]) -> None:
    """Adds one legend under the figure, which grows to hold it. It lists what `named` marked."""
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


def named(label: str) -> dict[str, Any]:
    """Keywords that put an artist in the legend.

    They set its `gid`, because Matplotlib leaves out a `label` that begins with an underscore.
    """
    return {"gid": label}


@contextmanager
def _shared_style() -> Iterator[None]:
    settings = _SETTINGS | {"font.family": _fonts()}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        yield


def _measure_labels_once(axes: Axes) -> None:
    """Makes the axes remember how far their labels reach beyond their frame.

    The constrained layout asks for that four times, and each answer lays out every tick again. That
    took 40% of a picture's time. The reach hardly changes as the frame moves.
    """
    measure = axes.get_tightbbox
    reaches: list[Floats] = []

    def tight_box(*args: Any, **kwargs: Any) -> Bbox | None:
        if not reaches:
            if (box := measure(*args, **kwargs)) is None:
                return None
            reaches.append(np.subtract(box.extents, axes.bbox.extents))
        axes.apply_aspect()
        return Bbox.from_extents(*(reaches[0] + axes.bbox.extents))

    axes.get_tightbbox = tight_box  # type: ignore[method-assign]


def _with_palette(image: Image.Image) -> Image.Image:
    """The image in 256 colours. Its PNG is about a third of the size, for the page."""
    reduced = image.quantize(method=Image.Quantize.FASTOCTREE)
    palette = np.reshape(reduced.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 250] = 255  # The background must stay as white as the page.
    reduced.putpalette(palette.ravel().tolist())
    return reduced


def _as_png(image: Image.Image, **options: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, "png", compress_level=3, **options)
    return file.getvalue()


def _letters(labels: list[str], rows: int) -> int:
    """The width of a legend of so many rows, with the line and the gap beside each column."""
    columns = np.array_split([len(label) for label in labels], -(-len(labels) // rows))
    return sum(int(column.max()) + 9 for column in columns)


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _CJK_FONTS if name in installed)]
