"""Runs that are put together by hand, so that what a report must say is known."""

import io
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml
from rich.console import Console
from scipy.signal.windows import chebwin

from arraysynth.experiment.records import Run, Trial
from arraysynth.formulation.building import build_problem
from arraysynth.formulation.design import Design
from arraysynth.optimizers.evaluator import convergence_grid
from arraysynth.report.content import Report
from arraysynth.report.report_files import ReportFiles
from arraysynth.spec.spec import Spec
from arraysynth.verdict.judge import BeamFigures, CutFigures, Verdict, judge

PENCIL = """
array: {type: linear, elements: 16}
vary: {amplitude: {min: 0, max: 1}}
mask: {peak: 0, sidelobes: {outside: 15, max_db: -25}}
"""
HOSTILE = [
    "</script><img src=x onerror=alert(1)>",
    '=HYPERLINK("x") | *b* [bold]',
    r"_$\frac{$ & 100% {{7*7}} 天线",
]
_CUT = CutFigures("phi=0", 0.0, -20.0, 6.0, 14.0)
_BEAM = BeamFigures("beam1", 1.0, 0.0, -20.0, 6.0, 14.0, 12.0, 0.9, 10.0, None, (), 0, 0, (_CUT,))


def spec_of(text=PENCIL, **changes):
    return Spec.model_validate(yaml.safe_load(text) | changes)


def verdict_of(margin_db=1.0, broken=(), **figures):
    meets = not broken and (margin_db or 0) >= -0.01
    beam = replace(_BEAM, margin_db=margin_db, **figures)
    return Verdict(meets, margin_db, float(len(broken)), margin_db or 0, tuple(broken), (beam,))


def trial_of(label, index, fitness, verdict=None, design=None, evaluations=100, **rest):
    """One with a `method` is a solver's."""
    history = None if "method" in rest else fitness + 1000 / convergence_grid(evaluations) ** 2
    verdict = verdict or verdict_of()
    return Trial(label, index, design, verdict, fitness, evaluations, index / 4, history, **rest)


def run_of(trials, name="study", folder=None, fingerprint="a", text=PENCIL, **changes):
    spec = spec_of(text, **{"name": name, "evaluations": 100} | changes)
    return Run(Path(folder or name), spec, build_problem(spec), fingerprint, tuple(trials))


def run_with_fitness(samples, evaluations=100, **rest):
    trials = [
        trial_of(label, index, fitness, evaluations=evaluations)
        for label, sample in samples.items()
        for index, fitness in enumerate(sample, 1)
    ]
    return run_of(trials, evaluations=evaluations, **rest)


def steered(problem, amplitudes):
    positions = problem.antenna.positions
    phases_deg = np.array([-360 * positions @ beam.steering for beam in problem.beams])
    return Design(positions, np.asarray(amplitudes, dtype=float), phases_deg)


def chebyshev(problem, level_db):
    with warnings.catch_warnings(action="ignore"):
        return steered(problem, chebwin(problem.antenna.size, level_db))


def chebyshev_run(levels_db, text=PENCIL, **rest):
    """Each trial is a Chebyshev taper of a given sidelobe level, which is also its fitness."""
    problem = build_problem(spec_of(text))
    trials = []
    for label, levels in levels_db.items():
        for index, level_db in enumerate(levels, 1):
            design = chebyshev(problem, level_db)
            trials.append(trial_of(label, index, -level_db, judge(problem, design), design))
    return run_of(trials, text=text, **rest)


def run_files(run, picture_format="png"):
    return ReportFiles(Report.of_run(run)).files(picture_format)


def design_files(problem, design, verdict, warnings=()):
    return ReportFiles(Report.of_design(problem, design, verdict, warnings)).files()


def printed(view, width=80):
    console = Console(file=io.StringIO(), width=width)
    console.print(view)
    return console.file.getvalue()
