"""Terminal tables for several runs at once: a row for each spec, or for each point of a sweep."""

from collections.abc import Sequence
from typing import Any

from arraysynth.experiment.records import Run
from arraysynth.report.tables.goal_columns import GOAL_COLUMNS
from arraysynth.report.tables.text_table import MISSING, Table, fixed, significant


def runs_table(runs: Sequence[Run]) -> Table:
    """The verdict on each spec's best design."""
    rows = []
    for run in runs:
        verdict, column = run.best.verdict, GOAL_COLUMNS[run.best.verdict.goal]
        goal = f"{column.heading} {fixed(verdict.goal_figure[1], column.decimals)}"
        rows.append(
            [
                run.name,
                run.best.algorithm,
                "yes" if verdict.meets_spec else "no",
                fixed(verdict.margin_db),
                MISSING if verdict.goal == "margin" else goal,
                "yes" if run.cut_short else MISSING,
            ]
        )
    headings = ["Spec", "Algorithm", "Meets spec", "Margin (dB)", "Goal", "Cut short"]
    return Table("The best design of each spec", headings, rows, 2).without_empty_columns()


def median_fitness_table(keys: list[str], rows: list[dict[str, Any]]) -> Table:
    """A row for each point of a sweep, and a column for each algorithm."""
    algorithms = list(dict.fromkeys(row["algorithm"] for row in rows))
    medians: dict[tuple[str, ...], dict[str, float]] = {}
    for row in rows:
        medians.setdefault(tuple(row["values"]), {})[row["algorithm"]] = row["median_fitness"]
    cells = [
        [*values, *(significant(own.get(algorithm)) for algorithm in algorithms)]
        for values, own in medians.items()
    ]
    return Table("The median fitness of each algorithm", [*keys, *algorithms], cells, len(keys))
