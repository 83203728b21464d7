"""A run's tables as DataFrames, and any such frame as CSV. pandas loads on first use."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from arraysynth.formats.writers.escaping import csv_text
from arraysynth.optimizers import convergence_grid
from arraysynth.verdict.judge import BeamFigures, Verdict

if TYPE_CHECKING:
    from pandas import DataFrame

    from arraysynth.experiment.records import Run, Trial

BEAM_METRICS = (
    "sll_db",
    "hpbw_deg",
    "fnbw_deg",
    "directivity_dbi",
    "ripple_db",
    "efficiency",
    "dynamic_range_db",
)
# beams.csv gives every figure of a beam but these, which are not single numbers.
_LISTED = ("name", "cuts", "nulls_db", "worst")
# A spreadsheet has 16,384 columns. Every beam of the best design has a row in beams.csv.
BEAMS_WITH_COLUMNS = 64


def frame_of(rows: Sequence[Mapping[str, Any]]) -> "DataFrame":
    """A DataFrame of these rows.

    None is a missing value, and does not turn integers into floats.
    """
    import pandas as pd

    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        columns[name] = pd.Series(values, dtype=_dtype_of(values))
    return pd.DataFrame(columns)


def frame_csv(frame: "DataFrame", formats: Mapping[str, str] | None = None) -> str:
    """The frame as CSV. A missing value is an empty cell, and text is guarded against being a
    formula.

    Numbers read back exactly, except in the columns to which `formats` gives a format.
    """
    cells = frame.copy(deep=False)
    for name, column in frame.items():
        if column.dtype.kind == "b":
            cells[name] = column.map({True: "true", False: "false"})
        elif column.dtype.kind == "O":
            texts = {text: csv_text(text) for text in column.unique() if isinstance(text, str)}
            cells[name] = np.array([texts.get(cell, cell) for cell in column.tolist()], object)
    for name, digits in (formats or {}).items():
        cells[name] = frame[name].map(f"{{:{digits}}}".format, na_action="ignore")
    titles = [csv_text(str(name)) for name in frame.columns]
    return str(cells.to_csv(header=titles, index=False, lineterminator="\n"))


def trials_frame(run: "Run") -> "DataFrame":
    """The table of trials.csv: a row for each trial."""
    return frame_of([_trial_row(trial) for trial in run.trials])


def beams_frame(verdict: Verdict) -> "DataFrame":
    """The table of beams.csv: a row for each beam."""
    return frame_of(
        [
            {"beam": beam.name, "margin_db": beam.margin_db}
            | {"peak_theta_deg": beam.peak_theta_deg, "peak_phi_deg": beam.peak_phi_deg}
            | _beam_cells(beam)
            | {name: value for name, value in vars(beam).items() if name not in _LISTED}
            for beam in verdict.beams
        ]
    )


def convergence_frame(run: "Run") -> "DataFrame":
    """The table of convergence.csv, in the column order that IOHanalyzer reads. Solvers have no
    rows.
    """
    import pandas as pd

    grid = convergence_grid(run.spec.evaluations)
    searches = [trial for trial in run.trials if trial.history is not None]
    histories = np.array([trial.history for trial in searches], dtype=float)
    labels = np.array([trial.algorithm for trial in searches], dtype=object)
    columns = {
        "evaluations": np.tile(grid, len(searches)),
        "best_fitness": histories.ravel(),
        "problem": run.name,
        "algorithm": np.repeat(labels, len(grid)),
        "dimension": run.problem.variables.dimension,
        "trial": np.repeat(np.array([trial.index for trial in searches], dtype=int), len(grid)),
    }
    return pd.DataFrame(columns)


def _trial_row(trial: "Trial") -> dict[str, Any]:
    """With several beams, the figures of the second and later ones end in _2 and so on."""
    verdict = trial.verdict
    row = {
        "algorithm": trial.algorithm,
        "trial": trial.index,
        "fitness": trial.fitness,
        "evaluations": trial.evaluations,
        "seconds": trial.seconds,
        "meets_spec": verdict.meets_spec,
        "margin_db": verdict.margin_db,
        "violation": verdict.violation,
    }
    for number, beam in enumerate(verdict.beams[:BEAMS_WITH_COLUMNS], 1):
        suffix = f"_{number}" if number > 1 else ""
        row |= {name + suffix: value for name, value in _beam_cells(beam).items()}
    return row | goal_cells(verdict)


def goal_cells(verdict: Verdict) -> dict[str, Any]:
    """The figure of every goal, whichever was sought. Of several beams, it is the worst one's."""
    directivities_dbi = [beam.peak_directivity_dbi for beam in verdict.beams]
    name, value, _ = verdict.goal_figure
    cells = {
        "goal": verdict.goal,
        "gain_loss_db": verdict.gain_loss_db,
        "eirp_loss_db": verdict.eirp_loss_db,
        "peak_directivity_dbi": min((d for d in directivities_dbi if d is not None), default=None),
        "yield": verdict.yield_share,
        "elements_on": verdict.elements_on,
    }
    if eirps_dbm := [beam.eirp_dbm for beam in verdict.beams if beam.eirp_dbm is not None]:
        cells["eirp_dbm"] = min(eirps_dbm)
    return cells | {name: value}


def _beam_cells(beam: BeamFigures) -> dict[str, Any]:
    cells = {metric: getattr(beam, metric) for metric in ("peak_deg", *BEAM_METRICS)}
    return cells | {f"null{null}_db": level for null, level in enumerate(beam.nulls_db, 1)}


def _dtype_of(values: Sequence[Any]) -> Any:
    given = [value for value in values if value is not None]
    has_gaps = len(given) < len(values)
    if all(isinstance(value, float) for value in given):
        return float
    if all(isinstance(value, bool | np.bool_) for value in given):
        return "boolean" if has_gaps else bool
    if all(isinstance(value, int | np.integer) and abs(int(value)) < 2**63 for value in given):
        return "Int64" if has_gaps else int
    # pandas has its own type for text. Anything mixed stays as it is.
    return None if all(isinstance(value, str) for value in given) else object
