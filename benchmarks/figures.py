"""The cost of `problem(spec).figures`, beside that of `fitness`."""

import numpy as np

import arraysynth
from benchmarks.measuring import CONFIGS, cpu_timed, table

TITLE = "Figures of a population"
_LINE = {
    "array": {"type": "linear", "elements": 20},
    "vary": {"amplitude": {}},
    "mask": {"peak": 0, "sidelobes": {"outside": 10, "max_db": -20}},
}
_SPECS = {
    "A line of 20": _LINE,
    "With a band and a scan": _LINE
    | {"frequency": "10 GHz", "band": "10%", "mask": _LINE["mask"] | {"scan": 20}},
    "8 × 8, with `phi: all`": _LINE
    | {"array": {"type": "planar", "elements": [8, 8]}, "mask": _LINE["mask"] | {"phi": "all"}},
    "`paper2_pencil_flattop`": CONFIGS / "paper2_pencil_flattop.yaml",
    "`paper1_example2`": CONFIGS / "paper1_example2.yaml",
}
_MEMBERS, _ROUNDS, _CALLS = (20, 100, 1000), 9, 10


def measure() -> str:
    headings = "Spec", *(f"× `fitness`, {members:,} members" for members in _MEMBERS)
    return table(headings, ([name, *_ratios(spec)] for name, spec in _SPECS.items()))


def _ratios(spec: object) -> list[str]:
    problem, rng, ratios = arraysynth.problem(spec), np.random.default_rng(0), []
    for members in _MEMBERS:
        vectors = rng.uniform(problem.lower, problem.upper, (members, len(problem.lower)))
        rounds = [
            [
                cpu_timed(list, map(work, [vectors] * _CALLS))[0]
                for work in (problem.figures, problem.fitness)
            ]
            for _ in range(_ROUNDS)
        ]
        figures, fitness = np.median(rounds, axis=0)
        ratios.append(f"{figures / fitness:.1f}")
    return ratios
