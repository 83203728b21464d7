"""The designs that a plot shows, each with its label and line style."""

from dataclasses import dataclass, replace
from typing import Any

from arraysynth.experiment.records import Run
from arraysynth.formulation.design import Design
from arraysynth.report.colours import INK, line_style, marker
from arraysynth.report.findings import trial_name


@dataclass(frozen=True, eq=False)
class PlottedDesign:
    """One design in a plot.

    `style` holds Matplotlib's keywords for its curve. `algorithm` is set if this is the design in
    that algorithm's own best.csv, and then pattern.csv gives it a column.
    """

    label: str
    design: Design
    style: dict[str, Any]
    marker: str = "o"
    algorithm: str | None = None


def plotted_alone(design: Design) -> list[PlottedDesign]:
    """A single design, which needs no label."""
    return [PlottedDesign("", design, line_style(0))]


def plotted_designs_of(run: Run) -> list[PlottedDesign]:
    """The run's best design by the verdict, and then each algorithm's trial of lowest fitness."""
    best = PlottedDesign(trial_name(run.best), run.best.design, line_style(0))
    others = []
    for index, label in enumerate(run.by_algorithm):
        trial = run.fittest(label)
        designs = PlottedDesign(label, trial.design, line_style(index), marker(index), label)
        if trial is run.best:
            best = designs
        else:
            others.append(designs)
    if others:
        look = {"color": INK, "linestyle": "-"}
        best = replace(best, label=f"{best.label} (best design)", style=look, marker="o")
    return [best, *others]
