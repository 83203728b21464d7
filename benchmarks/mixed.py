"""`auto` on random small specs that each combine two to five features."""

import math
from typing import Any

import numpy as np

from arraysynth.formulation.building import build_problem
from arraysynth.formulation.problem_settings import ProblemSettings
from arraysynth.solvers import Auto
from arraysynth.verdict.assessment import assess
from benchmarks.measuring import cpu_timed, table

TITLE = "Random mixed specs"
_COUNT = 200
_FEATURES = (
    *("band", "scan", "bits", "yield", "null", "table", "difference", "thinning"),
    *("subarrays", "efficiency", "pointing", "bare limit", "failed", "element"),
)
_EXCLUSIVE = ({"table", "scan"}, {"difference", "pointing"}, {"thinning", "subarrays"})


def random_spec(seed: int) -> tuple[dict[str, Any], list[str]]:
    """A spec of 8 to 64 elements, and its features. One in three is a panel, over all the sky."""
    rng = np.random.default_rng(seed)
    while True:
        features = sorted(map(str, rng.choice(_FEATURES, rng.integers(2, 6), replace=False)))
        if not any(pair <= set(features) for pair in _EXCLUSIVE):
            break
    is_panel = rng.random() < 1 / 3
    side = 2 * int(rng.integers(2, 5) if is_panel else rng.integers(4, 33))
    count, lobe_deg = side**2 if is_panel else side, math.degrees(2 / side)
    lobes = rng.uniform(1.5, 2.0) * (1.6 if "difference" in features else 1.0)
    max_db = -int(rng.integers(14, 26))
    array: dict[str, Any] = {"type": "linear", "elements": side}
    mask: dict[str, Any] = {"peak": int(rng.integers(0, 20))}
    mask["sidelobes"] = {"outside": round(min(lobes * lobe_deg, 65.0), 1), "max_db": max_db}
    if is_panel:
        array, mask["phi"] = {"type": "planar", "elements": [side, side]}, "all"
    vary: dict[str, Any] = {"amplitude": {}} | ({"phase": {}} if rng.random() < 0.5 else {})
    spec = {"goal": str(rng.choice(["margin", "gain", "eirp"]))}
    null = {"theta": 65, "phi": 180} if is_panel else {"theta": -65}
    additions: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "band": (spec, {"frequency": "10 GHz", "band": "8%", "steering": "delay"}),
        "scan": (mask, {"scan": int(rng.integers(10, 31))}),
        "bits": (vary, {"amplitude": {"bits": 5, "step_db": 0.5}, "phase": {"bits": 5}}),
        "yield": (spec, {"errors": {"amplitude": 0.2, "phase": 1.5}, "min_yield": "90%"}),
        "null": (mask, {"nulls": [null | {"width": 2, "max_db": max_db - 12}]}),
        "table": (mask, {"peak": None, "peaks": [-15, 0, 15]}),
        "difference": (mask, {"difference": 0}),
        "thinning": (vary, {"thinning": {"active": 2 * round(0.42 * count)}}),
        "subarrays": (vary, {"subarrays": [2, 1] if is_panel else 2}),
        "efficiency": (vary, {"min_efficiency": 0.3 if "difference" in features else 0.7}),
        "pointing": (mask, {"max_pointing_error": round(0.15 * lobe_deg, 2)}),
        "bare limit": (mask, {"sidelobes": max_db}),
        "failed": (array, {"failed": [int(rng.integers(1, count + 1))]}),
        "element": (array, {"element": "cosine"}),
    }
    for feature in features:
        section, keys = additions[feature]
        section |= keys
    mask = {key: value for key, value in mask.items() if value is not None}
    return spec | {"array": array, "vary": vary, "mask": mask}, features


def timed(seed: int) -> tuple[float, bool]:
    """The processor seconds of the search, and whether its design meets the mask."""
    problem = build_problem(ProblemSettings.model_validate(random_spec(seed)[0]))
    seconds, solution = cpu_timed(Auto().solve, problem, np.random.default_rng(1))
    return seconds, assess(problem, solution.design).meets_spec


def measure() -> str:
    timed(0)  # Loads the libraries and the kernels.
    seconds, are_met = np.array([timed(seed) for seed in range(_COUNT)]).T
    row = _COUNT, int(are_met.sum()), f"{np.median(seconds):.1f}", f"{seconds.max():.1f}"
    return table(
        ("Specs", "Met", "Median seconds", "Most seconds", "Over 30 s"),
        [(*row, int((seconds > 30).sum()))],
    )
