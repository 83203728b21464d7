"""The pattern, the directivity and the verdict of large arrays, beside the plain sum."""

from typing import Any

import numpy as np

from arraysynth.antenna.field.pattern import Pattern, steered
from arraysynth.antenna.metrics.directivity import mean_power
from arraysynth.antenna.sphere.directions import unit_vector
from arraysynth.formulation.building import build_problem
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem_settings import ProblemSettings
from arraysynth.verdict.judge import judge
from benchmarks.measuring import cpu_timed, in_fresh_process, table

TITLE = "Patterns of large arrays"
_DIRECTIONS, _PLAIN_DIRECTIONS = 100_000, 500


def measure() -> str:
    rows = []
    for title, array in _arrays().items():
        cells, megabytes = in_fresh_process(_measured, array)
        rows.append([title, *cells, f"{megabytes:.0f}"])
    headings = ("Array", "Times the plain sum's speed", "Directivity (s)", "Verdict (s)", "MB")
    return table(headings, rows)


def _arrays() -> dict[str, dict[str, Any]]:
    count = np.arange(3000)
    spiral = 20 * np.sqrt((count + 0.5) / 3000) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * count)
    heights = np.random.default_rng(0).uniform(-0.04, 0.04, 3000)
    flat, uneven = (np.c_[spiral.real, spiral.imag, z].tolist() for z in (0 * heights, heights))
    polarised = {"type": "3gpp", "polarization": "theta"}
    panel = {"type": "planar", "elements": [100, 100]}
    return {
        "100 × 100, `cosine`": panel | {"element": "cosine"},
        "100 × 100, polarised `3gpp`, tilted": panel
        | {"element": polarised, "facing": {"theta": 96}},
        "3,000 in a spiral": {"type": "custom", "positions": flat, "element": "cosine"},
        "The same, uneven by ±0.04 λ": {"type": "custom", "positions": uneven, "element": "cosine"},
        "64 × 16 on a cylinder": {
            "type": "cylinder",
            "elements": [64, 16],
            "arc": 120,
            "element": "cosine",
        },
    }


def _measured(array: dict[str, Any]) -> list[str]:
    antenna = build_problem(ProblemSettings.model_validate({"array": array})).antenna
    theta_deg = float(np.degrees(np.arccos(antenna.facing[2]))) + 10
    pattern = steered(antenna, np.ones(antenna.size), unit_vector(theta_deg, 0.0))
    directions = unit_vector(*np.random.default_rng(0).random((2, _DIRECTIONS)) * [[180], [360]])
    seconds = cpu_timed(pattern.power, directions)[0] / _DIRECTIONS
    plain = cpu_timed(_plain_sum, pattern, directions[:_PLAIN_DIRECTIONS])[0] / _PLAIN_DIRECTIONS
    mask = {"peak": theta_deg, "phi": "all", "sidelobes": {"outside": 10, "max_db": -10}}
    problem = build_problem(ProblemSettings.model_validate({"array": array, "mask": mask}))
    design = Design(antenna.positions, np.ones(antenna.size), np.angle([pattern.weights], deg=True))
    return [
        f"{plain / seconds:.0f}",
        f"{cpu_timed(mean_power, pattern)[0]:.1f}",
        f"{cpu_timed(judge, problem, design)[0]:.1f}",
    ]


def _plain_sum(pattern: Pattern, directions: np.ndarray) -> None:
    """NumPy's array factor alone, without the elements' patterns."""
    for block in np.array_split(directions, 50):
        np.exp(2j * np.pi * (block @ pattern.antenna.positions.T)) @ pattern.weights
