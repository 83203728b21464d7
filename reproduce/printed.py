"""The figures that the papers print, digit for digit, and their printed designs."""

from functools import cache
from pathlib import Path

from arraysynth.jobs.evaluate import evaluate
from arraysynth.spec.loading import load_spec
from reproduce.measures import (
    BAND_LEVEL,
    CONFIGS,
    DIRECTIVITY,
    FITNESS,
    FNBW,
    GRID_FNBW,
    GRID_SLL,
    RIPPLE,
    Judged,
    Measure,
)

PUBLISHED = Path(__file__).parent / "published"
Figures = dict[str, dict[Measure, str]]


def _table(measures: tuple[Measure, ...], **rows: str) -> Figures:
    """Bars part a row's cells, and commas a cell's beams. A beam without the figure has a dash."""
    return {
        algorithm: {m: cell.strip() for m, cell in zip(measures, row.split("|"), strict=True)}
        for algorithm, row in rows.items()
    }


_PAPER_2 = (DIRECTIVITY, GRID_SLL, GRID_FNBW, RIPPLE)
_PAPER_5 = (FITNESS, BAND_LEVEL, DIRECTIVITY)

# By spec, then by algorithm.
PRINTED: dict[str, Figures] = {
    "paper1_example1": _table((FNBW,), de_rbm_2sx="10"),
    "paper1_example2": _table((FNBW,), de_rbm_2sx="20"),
    "paper2_pencil_pencil": _table(
        _PAPER_2,
        de_rbm_2sx="31.38, 30.26 | -38.0600, -37.7417 | 30, 30 | -",
        jade="27.19, 29.13 | -31.7640, -35.4973 | 28.8606, 30 | -",
        clpso="26.55, 27.61 | -30.4070, -34.9654 | 28.2017, 29 | -",
    ),
    "paper2_pencil_flattop": _table(
        _PAPER_2,
        de_rbm_2sx="24.56, 22.47 | -25.8661, -37.1051 | 28, 60 | -, 0.2447",
        jade="24.37, 17.22 | -25.6242, -24.3493 | 28, 58 | -, 0.4936",
        clpso="24.49, 18.28 | -25.7731, -25.9573 | 28, 56 | -, 0.7009",
    ),
    "paper2_flattop_flattop": _table(
        _PAPER_2,
        de_rbm_2sx="21.07, 20.24 | -33.2002, -28.3807 | 50, 50 | 0.2985, 0.4731",
        jade="15.33, 18.01 | -19.8655, -25.3697 | 50, 50 | 0.3364, 0.5031",
        clpso="16.53, 17.86 | -21.0372, -25.1934 | 48, 48.7863 | 0.5681, 0.7025",
    ),
    "paper5_problem1": _table(
        _PAPER_5,
        fiade="0.008720 | -13.1203 | 20.0300",
        de="0.010395 | -9.1696 | 19.2668",
        ga="0.009061 | -12.5396 | 19.9865",
        tabu="0.011219 | -9.6334 | 19.0554",
        pso="0.010843 | -10.9892 | 19.2451",
        memetic="0.009196 | -8.0410 | 10.3722",
    ),
    "paper5_problem2": _table(
        _PAPER_5,
        fiade="0.01065 | -23.8866 | 24.4450",
        de="0.011593 | -21.5667 | 24.1729",
        ga="0.023662 | -14.6337 | 20.9657",
        tabu="0.021898 | -20.6832 | 24.4188",
        pso="0.016755 | -17.2759 | 21.3125",
        memetic="0.021630 | -23.5597 | 19.3764",
    ),
    "paper5_problem3": _table(
        _PAPER_5,
        fiade="0.0097 | -22.8599 | 26.3671",
        de="0.010556 | -17.6550 | 18.0029",
        ga="0.050279 | -19.3634 | 21.4904",
        tabu="0.061428 | -17.9091 | 21.4840",
        pso="0.048131 | -16.6816 | 23.3009",
        memetic="0.027195 | -19.8770 | 22.2302",
    ),
}


def _columns(algorithms: str, *rows: str) -> dict[str, tuple[str, ...]]:
    """By algorithm, from rows whose cells are parted by spaces."""
    cells = zip(*(row.split() for row in rows), strict=True)
    return dict(zip(algorithms.split(), cells, strict=True))


# Paper 5's standard deviation of the fitness, and its p-value against FiADE.
PRINTED_TESTS = {
    "paper5_problem1": _columns(
        "fiade de ga tabu pso memetic",
        "0 0.000284 0.000681 0.000712 0.000319 0.000521",
        "- 1.1894e-10 2.2917e-10 1.3493e-11 3.9034e-13 1.3493e-16",
    ),
    "paper5_problem2": _columns(
        "fiade de ga tabu pso memetic",
        "0.001034 0.001248 0.001201 0.001109 0.001613 0.001331",
        "- 3.2547e-10 6.1304e-12 5.5647e-12 9.6808e-15 8.0040e-17",
    ),
    "paper5_problem3": _columns(
        "fiade de ga tabu pso memetic",
        "0.000567 0.000623 0.003163 0.008221 0.003331 0.001109",
        "- 4.4826e-12 5.5647e-12 9.6808e-15 4.0040e-13 6.1304e-12",
    ),
}
# The mean processor time of a run, in papers 1 and 2.
PRINTED_SECONDS = {
    spec: dict(zip(("de_rbm_2sx", "jade", "clpso"), cells.split(), strict=True))
    for spec, cells in {
        "paper1_example1": "2.65 3.57 3.82",
        "paper1_example2": "3.11 4.28 4.91",
        "paper2_pencil_pencil": "5.72 9.29 12.31",
        "paper2_pencil_flattop": "6.29 8.49 13.02",
        "paper2_flattop_flattop": "6.88 9.53 16.57",
    }.items()
}


def numbers(cell: str) -> list[float | None]:
    return [None if part.strip() == "-" else float(part) for part in cell.split(",")]


@cache
def printed_design(spec: str, algorithm: str) -> Judged | None:
    """Judged against its spec. Papers 1 and 2 print the design of their own algorithm alone."""
    path = PUBLISHED / (f"{spec}.csv" if algorithm == "de_rbm_2sx" else f"{spec}_{algorithm}.csv")
    if not path.exists():
        return None
    config = CONFIGS / f"{spec}.yaml"
    found = evaluate(path, config)
    assert found.fitness is not None
    return Judged(load_spec(config).problem, found.design, found.verdict, found.fitness)
