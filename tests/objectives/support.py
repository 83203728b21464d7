"""Random problems of every kind, and random search vectors for them."""

from pathlib import Path

import numpy as np

from arraysynth.errors import SpecError
from arraysynth.objectives.objective import Objective
from arraysynth.spec.loading import load_spec
from tests.antenna import support
from tests.antenna.support import custom, line, planar

ROOT = Path(__file__).parents[2]


def problem_of(array, mask=(), vary=None, objective="margin", **more):
    return support.problem_of(array, mask, vary, objective=objective, **more)


def config(name, **overrides):
    path = ROOT / "configs" / f"{name}.yaml"
    return load_spec(path, {(key,): value for key, value in overrides.items()}).problem


def vectors_of(problem, members, seed=0):
    lower, upper, _ = problem.settings.objective.bounds(problem)
    return lower + np.random.default_rng(seed).random((members, len(lower))) * (upper - lower)


def plain_fitness(problem, vectors):
    return Objective.batch(problem.settings.objective, problem)(vectors)


def fast_fitness(problem, vectors):
    return problem.settings.objective.batch(problem)(vectors)


def design_at(problem, vector):
    return problem.settings.objective.design_of(problem, vector)


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def _far_field(path, rng):
    """An HFSS file with two smooth, complex components."""
    theta, phi = np.meshgrid(*np.radians([range(0, 181, 30), range(0, 181, 30)]), indexing="ij")
    terms = np.stack([np.ones_like(theta), np.cos(theta), np.sin(theta) * np.cos(2 * phi)], -1)
    rows = terms.reshape(-1, 3) @ (rng.normal(size=(3, 4)) + np.eye(3)[:, :1] * 3)
    np.savetxt(path, rows, header="0 180 7\n0 360 7", comments="")
    return str(path)


def _array(rng, folder, moves):
    count, spacing = int(rng.integers(2, 14)), pick(rng, 0.5, 1.0, rng.uniform(0.3, 0.9))
    kind = "line" if moves else pick(rng, "line", "line", "planar", "rings", "custom")
    array = line(count, spacing)
    if kind == "planar":
        array = planar(2 + count % 3, 3, lattice=pick(rng, "rectangular", "triangular"))
    if kind == "rings":
        array = {"type": "rings", "elements": [3 + count % 3, 8], "centre": count > 7}
    if kind == "custom":
        array = custom(folder, 5 + rng.random((count, 3)) * [2, 2, pick(rng, 0, 1)])
    cosine = {"type": "cosine", "exponent": 1.5}
    element = pick(rng, *["isotropic"] * 3, cosine, {"type": "dipole", "axis": "y"}, "one", "each")
    if element == "one":
        element = {"type": "file", "file": _far_field(folder / "all.ffd", rng)}
    if element == "each":
        elements = problem_of(array).antenna.size
        files = [_far_field(folder / f"{n}.ffd", rng) for n in range(elements)]
        element = {"type": "file", "files": files, "phase_reference": "element"}
    return array | {"element": element}


def _vary(rng, array, moves):
    levels = {"bits": 3}, {"bits": 4, "step_db": 1.5}
    vary = {
        "amplitude": pick(rng, None, {"min": 0, "max": 1}, {"min": 0.2, "max": 3}, *levels),
        "phase": pick(rng, None, None, {}, {"min": -50, "max": 120}, {"bits": 3}),
        "min_efficiency": pick(rng, None, 0.7),
    }
    if moves:
        vary["position"] = {"aperture": 0.6 * array["elements"], "min_spacing": 0.25}
    if rng.random() < 0.25:
        vary["thinning"] = {"active": int(rng.integers(2, 10))}
    if rng.random() < 0.5:
        vary |= {"per": "ring"} if array["type"] == "rings" else {"symmetric": True}
    return vary


def _beam(rng, in_space):
    style = "space" if in_space else pick(rng, "cut", "cut", "cuts", "azimuth")
    key, middle = "phi" if style == "azimuth" else "theta", pick(rng, 0, rng.uniform(-25, 25))
    beam = {"cut": {}, "cuts": {"phi": [0, 30, 90]}, "azimuth": {"theta": 60}}.get(style)
    gap, level = rng.uniform(25, 35), pick(rng, -20, [-15, -40], -120)
    sidelobes = [
        {key: [-90, middle - gap], "max_db": -25},
        {key: [middle + gap, 90], "max_db": level},
    ]
    null = {key: -75, "width": pick(rng, 0, 3), "max_db": -50}
    if in_space:
        beam, sidelobes, null["phi"] = {"phi": "all"}, sidelobes[1:], 40
    beam |= {"sidelobes": pick(rng, sidelobes, sidelobes, []), "nulls": pick(rng, [], [null])}
    if rng.random() < 0.4:
        extent = [0, 10] if in_space else [middle - 9, middle + 9]
        return beam | {"shape": {key: extent, "level_db": pick(rng, 0, [0, -4]), "ripple_db": 9}}
    return beam | {
        "peak": middle,
        "fixed_phase": rng.random() < 0.3,
        "max_pointing_error": pick(rng, None, 2),
    }


def _with_more(rng, array, beams, vary):
    """Up to three of the keys that only `margin` serves. The spec's other keys are returned."""
    more, beam = {}, beams[0]
    for key in rng.choice(list(_MORE), rng.integers(1, 4)):
        target, given = _MORE[key]
        {"spec": more, "array": array, "beam": beam, "vary": vary}[target].update(given)
    return more


_ERRORS = {"errors": {"amplitude": 0.2, "phase": 1}}
_MORE = {
    **{goal: ("spec", {"goal": goal}) for goal in ("gain", "eirp", "directivity")},
    "fewest": ("spec", {"goal": "fewest_elements"}),
    "yield": ("spec", {"goal": "yield"} | _ERRORS),
    "min_yield": ("spec", {"min_yield": 0.8} | _ERRORS),
    "band": ("spec", {"band": "12%"}),
    "delay": ("spec", {"band": "12%", "steering": "delay"}),
    "failed": ("array", {"failed": [2]}),
    "polarised": ("array", {"element": {"type": "cosine", "polarization": "x"}}),
    "scan": ("beam", {"scan": 12}),
    "difference": ("beam", {"difference": 0, "max_pointing_error": None}),
    "dbi": ("beam", {"sidelobes": {"outside": 40, "max_dbi": -8}}),
    "bare": ("beam", {"sidelobes": -25}),
    "subarrays": ("vary", {"subarrays": {"size": 2, "share": "amplitude"}}),
    "per beam": ("vary", {"amplitude": {"per_beam": True}}),
    "disc": ("vary", {"position": {"radius": 2, "min_spacing": 0.4}}),
}


def random_problem(seed, folder, objective, with_more=False):
    """The first problem of this seed's that holds no contradiction and suits the objective."""
    rng = np.random.default_rng(seed)
    while True:
        moves = rng.random() < 0.3
        array = _array(rng, folder, moves)
        in_space = objective["type"] == "margin" and rng.random() < 0.15
        beams = [_beam(rng, in_space) for _ in range(pick(rng, 1, 1, 2, 3))]
        try:
            vary = _vary(rng, array, moves)
            more = _with_more(rng, array, beams, vary) if with_more else {}
            problem = problem_of(array, beams, vary, objective=objective, **more)
            problem.settings.objective.check(problem)
        except SpecError:
            continue
        if problem.variables.dimension:
            return problem
