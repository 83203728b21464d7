"""The table of a sweep, with a row for each point."""

from collections.abc import Callable
from typing import Any

from arraysynth.experiment.frames import frame_csv, frame_of, goal_cells
from arraysynth.experiment.records import Run
from arraysynth.quantities import parse_number


def sweep_row(values: list[str], folder_name: str, run: Run) -> dict[str, Any]:
    """Of the best design. A beam's figure is that of the beam in which it is worst."""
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


def sweep_csv(keys: list[str], rows: list[dict[str, Any]]) -> str:
    swept = [dict(zip(keys, map(_as_number, row["values"]), strict=True)) for row in rows]
    frame = frame_of([values | row for values, row in zip(swept, rows, strict=True)])
    return frame_csv(frame.drop(columns="values"))


def _as_number(text: str) -> float | str:
    """As text, -30 would be guarded against being taken for a formula."""
    try:
        number = parse_number(text)
    except ValueError:
        return text
    return int(text) if text.removeprefix("-").isdecimal() else number
