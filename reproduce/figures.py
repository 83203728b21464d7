"""The few small figures of results/README.md."""

import io
from dataclasses import dataclass, replace

from PIL import Image

from arraysynth.experiment.records import Run
from arraysynth.formulation.problem import Problem
from arraysynth.report.colours import INK, line_style
from arraysynth.report.plot_data.cut_patterns import cut_patterns
from arraysynth.report.plot_data.plotted_designs import PlottedDesign
from arraysynth.report.plots.patterns.cut_plots import pattern_plot
from arraysynth.report.plots.trial_plots import convergence_plot, trial_spread_plot
from reproduce.other_cut import OTHER_PHI_DEG, problem_in_cut
from reproduce.printed import printed_design
from reproduce.rules import Runs

_WIDTH_PIXELS = 960


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    png: bytes


def pictures(runs: Runs) -> dict[str, Picture]:
    """By the spec that each shows."""
    patterns = "The printed design, our best trial of the same algorithm, and auto"
    found = {
        spec: Picture(f"{spec}.png", patterns, _beside_the_print(spec, runs[spec]))
        for spec in ("paper1_example1", "paper1_example2", "paper2_pencil_flattop")
    }
    spec = "paper3_15_elements"
    found[spec] = Picture(
        f"{spec}.png", "Convergence", convergence_plot(_searches(runs[spec])).file()
    )
    for spec in ("paper4_flattop", "paper4_cosecant"):
        png = _in_one_cut(problem_in_cut(spec, OTHER_PHI_DEG), runs[spec])
        caption = f"The {OTHER_PHI_DEG}° cut, for which no design was optimised"
        found[spec] = Picture(f"{spec}_other_cut.png", caption, png)
    spec = "paper5_problem2"
    found[spec] = Picture(
        f"{spec}.png", "The spread of the trials", trial_spread_plot(_searches(runs[spec])).file()
    )
    return {spec: replace(picture, png=_small(picture.png)) for spec, picture in found.items()}


def _beside_the_print(spec: str, run: Run) -> bytes:
    printed = printed_design(spec, "de_rbm_2sx")
    assert printed is not None
    shown = [
        PlottedDesign("Printed design", printed.design, {"color": INK}),
        PlottedDesign(
            "de_rbm_2sx, our best trial", run.fittest("de_rbm_2sx").design, line_style(0)
        ),
        PlottedDesign("auto", run.fittest("auto").design, line_style(1)),
    ]
    return pattern_plot(cut_patterns(run.problem, shown), shown).file()


def _in_one_cut(problem: Problem, run: Run) -> bytes:
    shown = [
        PlottedDesign(label, run.fittest(label).design, line_style(index))
        for index, label in enumerate(run.by_algorithm)
    ]
    return pattern_plot(cut_patterns(problem, shown), shown).file()


def _searches(run: Run) -> Run:
    return replace(run, trials=tuple(trial for trial in run.trials if not trial.is_reference))


def _small(png: bytes) -> bytes:
    """They are kept in git."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.thumbnail((_WIDTH_PIXELS, image.height), Image.Resampling.LANCZOS)
    file = io.BytesIO()
    image.quantize(256).save(file, "png", optimize=True)
    return file.getvalue()
