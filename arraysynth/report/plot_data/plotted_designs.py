"""The designs that a picture shows, and how each is drawn."""

from dataclasses import dataclass, replace
from typing import Any

from arraysynth.experiment.records import Run
from arraysynth.formulation.design import Design
from arraysynth.report.colours import INK, line_style, marker
from arraysynth.report.findings import trial_name


@dataclass(frozen=True, eq=False)
class PlottedDesign:
    """`algorithm` is set if this is the design in that algorithm's own best.csv."""

    label: str
    design: Design
    style: dict[str, Any]
    marker: str = "o"
    algorithm: str | None = None


def plotted_alone(design: Design) -> list[PlottedDesign]:
    return [PlottedDesign("", design, line_style(0))]


def plotted_designs_of(run: Run) -> list[PlottedDesign]:
    """The best design by the verdict comes first; then each algorithm's best by fitness."""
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
