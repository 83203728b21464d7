"""How the stochastic algorithms converged, and how far their trials differ."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator

from arraysynth.arrays import Floats
from arraysynth.experiment.records import Run, Trial
from arraysynth.optimizers.evaluator import convergence_grid
from arraysynth.report import colours
from arraysynth.report.plots import style
from arraysynth.report.plots.style import named
from arraysynth.report.tables.text_table import shortened, significant

_LOG_RATIO = 30  # Values that span more than this get a logarithmic axis.
_LEVEL_DASHES = (0, (6, 2))
_HUGE = 1e200  # Stands for infinity where that would give NaN.


@style.plot
def convergence_plot(run: Run) -> Figure:
    """The median and quartiles of the best fitness so far, against evaluations.

    An algorithm that runs once, such as `auto`, is a horizontal line at its fitness.
    """
    figure = style.new_figure(3.6)
    axes = figure.add_subplot(xlabel="Evaluations", ylabel=_fitness_label(run))
    evaluations = convergence_grid(run.spec.evaluations)
    bands = {
        label: quartiles(trials)
        for label, trials in run.by_algorithm.items()
        if not trials[0].is_reference
    }
    # The first random guesses are far worse than all that follows, and would set the scale.
    is_settled = evaluations >= evaluations[-1] / 100
    drawn = [band[:, is_settled].ravel() for band in bands.values()]
    # `auto` ignores the objective, so its fitness may be too poor to share the others' scale.
    highest = np.fmax.reduce(np.concatenate([[np.nan], *drawn]))
    for index, (label, trials) in enumerate(run.by_algorithm.items()):
        look, fitness = colours.line_style(index), trials[0].fitness
        if label in bands:
            low, median, high = bands[label]
            axes.fill_between(evaluations, low, high, color=look["color"], alpha=0.18, linewidth=0)
            # Markers tell the curves apart in print. Each curve has its own at other places.
            places = np.linspace(0, evaluations[-1], 7)[:-1] + evaluations[-1] / 6 * (index + 1) / (
                len(run.by_algorithm) + 1
            )
            look |= {
                "marker": colours.marker(index),
                "markevery": np.searchsorted(evaluations, places).tolist(),
            }
            axes.plot(evaluations, median, **look, **named(label))
        elif math.isfinite(fitness) and not fitness > highest:
            axes.axhline(fitness, color=look["color"], ls=_LEVEL_DASHES, **named(label))
            drawn.append(np.array([fitness]))
        else:
            text = f"{label} ({significant(fitness, 3)}, off the scale)"
            axes.plot([], [], color=look["color"], ls=_LEVEL_DASHES, **named(text))
    values = np.concatenate([[np.nan], *drawn])
    if np.isfinite(values).any():
        axes.dataLim.intervaly = np.nanmin(values), np.nanmax(values)
    set_fitness_scale(axes, "y", values)
    axes.set(xlim=(0, run.spec.evaluations), title="Median and quartiles of the trials")
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    style.add_legend(figure, [axes])
    return figure


@style.plot
def trial_spread_plot(run: Run) -> Figure:
    """A mark for every trial's fitness and margin, on a bar between the quartiles."""
    has_margin = run.best.verdict.margin_db is not None
    figure = style.new_figure(0.9 + 0.36 * len(run.by_algorithm))
    panels = figure.subplots(1, 1 + has_margin, sharey=True, squeeze=False)[0]
    for row, trials in enumerate(run.by_algorithm.values()):
        _draw_trials(panels[0], row, trials, [trial.fitness for trial in trials])
        if has_margin:
            _draw_trials(panels[1], row, trials, [t.verdict.margin_db or 0.0 for t in trials])
    set_fitness_scale(panels[0], "x", np.array([trial.fitness for trial in run.trials]))
    labels = [shortened(label, 24) for label in run.by_algorithm]
    panels[0].set_yticks(range(len(labels)), labels)
    panels[0].set(xlabel=_fitness_label(run), ylim=(len(labels) - 0.5, -0.5))
    if has_margin:
        panels[1].set_xlabel("Margin (dB)")
        panels[1].xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        panels[1].axvline(0, color=colours.MASK_EDGE, linewidth=0.8)
        if run.bound_db is not None and math.isfinite(run.bound_db):
            panels[1].axvline(run.bound_db, color=colours.INK, ls=":", **named("Proven bound"))
    if any(trial.verdict.broken_limits for trial in run.trials):
        panels[0].plot([], [], "x", color=colours.INK, **named("Breaks a hard limit"))
    style.add_legend(figure, panels)
    return figure


def quartiles(trials: Sequence[Trial]) -> Floats:
    """The three quartiles (3, counts) of the trials' histories, and NaN where one is infinite."""
    histories = np.array([trial.history for trial in trials])
    found = np.quantile(np.fmin(histories, _HUGE), [0.25, 0.5, 0.75], axis=0)
    return np.where(found < _HUGE / 8, found, np.nan)


def _fitness_label(run: Run) -> str:
    return f"Fitness ({run.spec.objective.title})"


def _draw_trials(axes: Axes, row: int, trials: Sequence[Trial], figures: Sequence[float]) -> None:
    values, colour = np.array(figures), colours.line_style(row)["color"]
    is_broken = np.array([bool(trial.verdict.broken_limits) for trial in trials])
    heights = row + (np.linspace(-0.25, 0.25, len(values)) if len(values) > 1 else np.zeros(1))
    for chosen, marker in ((~is_broken, "o"), (is_broken, "x")):
        axes.plot(values[chosen], heights[chosen], marker, color=colour, ms=3, mew=0.7, alpha=0.85)
    if len(values) > 1 and np.isfinite(values).all():
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
        axes.fill_betweenx([row - 0.35, row + 0.35], low, high, color=colour, alpha=0.18, lw=0)
        axes.plot([median] * 2, [row - 0.35, row + 0.35], color=colours.INK, linewidth=0.9)


def set_fitness_scale(axes: Axes, which: Literal["x", "y"], values: Floats) -> None:
    """Makes the axis logarithmic if the values span decades.

    If they also reach 0 or less, the axis gets a linear part about 0.
    """
    values = values[np.isfinite(values)]
    axis, set_scale = (
        (axes.xaxis, axes.set_xscale) if which == "x" else (axes.yaxis, axes.set_yscale)
    )
    most_ticks = 4 if which == "x" else 8
    lowest, highest = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    # How far from 0 the values begin: the end of the linear part, if one is needed.
    reach = max(abs(lowest) or values[values > 0].min(initial=np.inf), highest * 1e-12)
    if highest <= _LOG_RATIO * reach:
        axis.set_major_locator(MaxNLocator(most_ticks, steps=[1, 2, 5, 10]))
        return
    if lowest > 0:
        set_scale("log")
        axis.set_major_locator(LogLocator(numticks=most_ticks + 1))
    else:
        decades = range(math.floor(math.log10(2 * reach)) + 1, math.ceil(math.log10(highest)) + 1)
        set_scale("symlog", linthresh=reach, linscale=len(decades) / 3 if lowest else 1)
        linear = MaxNLocator(most_ticks // 2, steps=[1, 2, 5, 10]).tick_values(-reach, reach)
        ticks = [tick for tick in linear if lowest * 1.2 <= tick <= -lowest]
        ticks += [10.0**decade for decade in decades[:: -(-len(decades) // (most_ticks - 2))]]
        axis.set_major_locator(FixedLocator(ticks))
        axis.set_minor_locator(NullLocator())
    axes.autoscale_view()
    axis.set_major_formatter(lambda value, _: _tick_text(value))
    axis.set_minor_formatter("")


def _tick_text(value: float) -> str:
    """A tick's label. Matplotlib's own powers of ten need mathtext, which is switched off."""
    factor, exponent = f"{value:.0e}".split("e")
    if factor != "1" or abs(int(exponent)) <= 3:
        return f"{value:zg}".replace("-", "−")
    return "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
