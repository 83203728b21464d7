"""The tables of a sweep: a row for each point, and a row for each algorithm at each point."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from arraysynth.experiment.frames import frame_of, goal_cells
from arraysynth.experiment.records import Run
from arraysynth.experiment.statistics.trial_summary import fitnesses
from arraysynth.units import parse_number

if TYPE_CHECKING:
    from pandas import DataFrame


def sweep_row(values: list[str], folder_name: str, run: Run) -> dict[str, Any]:
    """The figures of a point's best design. With several beams, each is that of the worst beam."""
    verdict = run.best.verdict

    def over_beams(worst: Callable[..., Any], metric: str) -> Any:
        figures = (getattr(beam, metric) for beam in verdict.beams)
        return worst((figure for figure in figures if figure is not None), default=None)

    return {
        "values": values,
        "meets_spec": verdict.meets_spec,
        "margin_db": verdict.margin_db,
        "bound_db": run.bound_db,
        "violation": verdict.violation,
        "sll_db": over_beams(max, "sll_db"),
        "hpbw_deg": over_beams(max, "hpbw_deg"),
        "fnbw_deg": over_beams(max, "fnbw_deg"),
        "directivity_dbi": over_beams(min, "directivity_dbi"),
        "efficiency": over_beams(min, "efficiency"),
        "algorithm": run.best.algorithm,
        "folder": folder_name,
        **goal_cells(verdict),
        "goal_gap_db": run.goal_gap_db,
    }


def algorithm_rows(values: list[str], run: Run) -> list[dict[str, Any]]:
    """For each algorithm at one point: the quartiles of its fitness, and of the goal's figure.

    A goal other than the margin counts only the trials that meet the spec, since a design can gain
    in its goal by missing the mask.
    """
    rows = []
    for label, trials in run.by_algorithm.items():
        verdicts, goal = [trial.verdict for trial in trials], run.problem.goal
        figures = [v.goal_figure[1] for v in verdicts if v.meets_spec or goal == "margin"]
        rows.append(
            {
                "values": values,
                "algorithm": label,
                "trials": len(trials),
                "trials_meeting_spec": sum(bool(verdict.meets_spec) for verdict in verdicts),
                **_quartiles("fitness", fitnesses(trials)),
                "goal": goal,
                **_quartiles("goal_figure", [figure for figure in figures if figure is not None]),
            }
        )
    return rows


def _quartiles(name: str, values: Sequence[float]) -> dict[str, float | None]:
    """A quartile is None if there are no values, or if it is not finite."""
    with np.errstate(invalid="ignore"):
        found = np.quantile(values or [np.nan], [0.25, 0.5, 0.75])
    return {
        f"{part}_{name}": float(value) if np.isfinite(value) else None
        for part, value in zip(("q1", "median", "q3"), found, strict=True)
    }


def sweep_frame(keys: list[str], rows: list[dict[str, Any]]) -> "DataFrame":
    """The rows, with a column for each swept key in front."""
    swept = [dict(zip(keys, map(_as_number, row["values"]), strict=True)) for row in rows]
    frame = frame_of([values | row for values, row in zip(swept, rows, strict=True)])
    return frame.drop(columns="values")


def _as_number(text: str) -> float | str:
    """A swept value as a number if it is one.

    As text, -30 would get a spreadsheet's formula guard.
    """
    try:
        number = parse_number(text)
    except ValueError:
        return text
    return int(text) if text.removeprefix("-").isdecimal() else number
