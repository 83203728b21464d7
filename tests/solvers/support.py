"""Problems from a few lines of YAML, and a margin by brute force that shares no code with auto."""

import numpy as np

from arraysynth.formats.yaml_file import parse_yaml
from arraysynth.formulation.building import build_problem
from arraysynth.model.model import Model
from arraysynth.solvers import Auto
from arraysynth.solvers.budget import UNITS_AN_EFFORT, Budget
from arraysynth.solvers.convex.convex_method import solve_convex
from arraysynth.solvers.search import Search
from arraysynth.spec.spec import Spec
from arraysynth.verdict.assessment import assess

AMPLITUDES = "amplitude: {min: 0, max: 1}"
WEIGHTS = AMPLITUDES + ", phase: {min: -180, max: 180}"


def problem_of(array, vary, mask, more=""):
    text = f"array: {array}\nvary: {{{vary}}}\nmask: {mask}\n{more}"
    return build_problem(Spec.model_validate(parse_yaml(text, "test").data))


def line(elements, spacing=0.5, more=""):
    return f"{{type: linear, elements: {elements}, spacing: {spacing}{more}}}"


def pencil(peak, outside, max_db, more=""):
    return f"{{peak: {peak}, sidelobes: [{{outside: {outside}, max_db: {max_db}}}]{more}}}"


def shaped(start, stop, gap, max_db, shape="ripple_db: 1", more=""):
    sides = f"{{theta: [-90, {start - gap}], max_db: {max_db}}}, "
    sides += f"{{theta: [{stop + gap}, 90], max_db: {max_db}}}"
    return f"{{shape: {{theta: [{start}, {stop}], {shape}}}, sidelobes: [{sides}]{more}}}"


def solved(problem, effort=0.02, seed=1):
    solution = Auto(effort=effort).solve(problem, np.random.default_rng(seed))
    return solution, assess(problem, solution.design)


def search_of(problem, effort=1.0, seed=0, **more):
    budget = Budget(effort * UNITS_AN_EFFORT)
    return Search(Model.of(problem), np.random.default_rng(seed), budget, **more)


def relaxed(problem):
    """A search on which only the convex programs have worked."""
    search = search_of(problem)
    solve_convex(search, search.budget)
    return search


def brute_margin_db(x, weights, peak_deg, outside_deg, max_db):
    """For each row of weights on a line at x, from 4,000 angles."""
    sides = [
        np.linspace(-90, peak_deg - outside_deg, 2000),
        np.linspace(peak_deg + outside_deg, 90, 2000),
    ]
    sines = np.sin(np.radians([peak_deg, *np.concatenate(sides)]))
    fields = np.abs(np.atleast_2d(weights) @ np.exp(2j * np.pi * np.outer(x, sines))) + 1e-30
    return max_db + 20 * np.log10(fields[:, 0] / fields[:, 1:].max(axis=1))
