"""Our counterparts of the papers' figures."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from arraysynth.experiment.records import Run
from arraysynth.formulation.problem import Problem
from arraysynth.optimizers import OPTIMIZERS
from arraysynth.optimizers.differential_evolution.fiade import scale_factor
from arraysynth.report.colours import INK, line_style, marker
from arraysynth.report.plot_data.cut_patterns import cut_patterns
from arraysynth.report.plot_data.plotted_designs import PlottedDesign
from arraysynth.report.plots import style
from arraysynth.report.plots.patterns.cut_plots import pattern_plot
from arraysynth.report.plots.style import Plot, named
from arraysynth.report.plots.trial_plots import convergence_plot
from reproduce.papers import Paper
from reproduce.printed import printed_design

_WIDTH_PIXELS = 1100


def our_designs(paper: Paper, run: Run) -> list[PlottedDesign]:
    """Each algorithm's trial, chosen as the paper chooses it."""
    return [
        PlottedDesign(label, trial.design, line_style(index), marker(index))
        for index, (label, trial) in enumerate(paper.shown_trials(run).items())
    ]


def beside_the_print(paper: Paper, spec: str, run: Run) -> list[PlottedDesign]:
    """The printed design of the paper's own algorithm, and ours of each algorithm."""
    printed = printed_design(spec, paper.algorithm)
    look = {"color": INK, "linestyle": "-"}
    ours = [replace(one, label=f"our {one.label}") for one in our_designs(paper, run)]
    return [PlottedDesign(f"printed {paper.algorithm}", printed.design, look, "x"), *ours]


def printed_designs(paper: Paper, spec: str, run: Run) -> list[PlottedDesign]:
    """Of a paper that prints every algorithm's."""
    return [
        replace(one, design=printed_design(spec, one.label).design)
        for one in our_designs(paper, run)
    ]


def patterns(problem: Problem, designs: Sequence[PlottedDesign]) -> Plot:
    """A run's own plot favours its first, best design. Here the rivals matter as much."""
    designs = [replace(one, style=one.style | {"linewidth": 0.9, "alpha": 1.0}) for one in designs]
    plot = pattern_plot(cut_patterns(problem, designs), designs)
    for text in plot.figure.findobj(Text):
        text.set_text(text.get_text().replace("Best design's", "First design's"))
    return plot


def convergence(run: Run) -> Plot:
    return convergence_plot(replace(run, trials=tuple(t for t in run.trials if not t.is_reference)))


@style.plot
def excitations(designs: Sequence[PlottedDesign], phases: bool = False) -> Figure:
    """The amplitudes as the search left them, unscaled, or the first beam's phases."""
    figure = style.new_figure(3.0)
    axes = figure.add_subplot(xlabel="Element", ylabel="Phase (degrees)" if phases else "Amplitude")
    for one in designs:
        values = one.design.phases_deg[0] if phases else one.design.amplitudes
        elements = np.arange(1, len(values) + 1)
        axes.plot(elements, values, marker=one.marker, lw=0.8, **one.style, **named(one.label))
    style.add_legend(figure, [axes])
    return figure


@style.plot
def seed_deviations(generations: int = 100) -> Figure:
    """How far the two forms of IWO scatter their seeds, from the code that our trials run."""
    figure = style.new_figure(2.8)
    axes = figure.add_subplot(xlabel="Generation", ylabel="Standard deviation (share of range)")
    counts = range(1, generations + 1)
    for index, name in enumerate(("iwo", "modified_iwo")):
        weeds = OPTIMIZERS[name]()
        deviations = [weeds.seed_deviation(count / generations, count) for count in counts]
        axes.plot(counts, deviations, **line_style(index), **named(name))
    style.add_legend(figure, [axes])
    return figure


@style.plot
def scale_factors() -> Figure:
    """FiADE's two schemes for F, and the F that our trials use."""
    figure = style.new_figure(2.8)
    axes = figure.add_subplot(xlabel="Δf, the fitness above the best", ylabel="F")
    gaps = np.linspace(0.01, 10, 400)
    used = [scale_factor(gap, 0.0) for gap in gaps]
    axes.plot(gaps, used, color="#cccccc", linewidth=5, **named("As used"))
    axes.plot(gaps, 0.8 * gaps / (1e-14 + 1.1 * gaps), **line_style(0), **named("Equation 9"))
    axes.plot(gaps, 0.8 * (1 - np.exp(-gaps)), **line_style(1), **named("Equation 10"))
    style.add_legend(figure, [axes])
    return figure


def small_png(plot: Plot) -> bytes:
    """The figures are kept in git, so they are scaled down and given a palette."""
    image = Image.open(io.BytesIO(plot.file())).convert("RGB")
    image.thumbnail((_WIDTH_PIXELS, image.height), Image.Resampling.LANCZOS)
    file = io.BytesIO()
    image.quantize(256, Image.Quantize.FASTOCTREE).save(file, "png", optimize=True)
    return file.getvalue()
