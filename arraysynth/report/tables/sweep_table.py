"""A sweep as a table for a terminal."""

from typing import Any

from arraysynth.report.tables.goal_columns import GOAL_COLUMNS, GoalColumn
from arraysynth.report.tables.text_table import Table, fixed

_WITH_A_MARGIN = (
    GOAL_COLUMNS["margin"],
    GoalColumn("bound_db", "Bound (dB)", 2),
    GoalColumn("sll_db", "SLL (dB)", 2),
    GoalColumn("hpbw_deg", "HPBW (deg)", 2),
)
_WITH_ANOTHER_GOAL = (GoalColumn("goal_gap_db", "Proven gap (dB)", 2), GOAL_COLUMNS["margin"])
_MARKS = {"meets_spec": "Meets spec", "pareto": "Pareto optimal"}


def sweep_table(keys: list[str], rows: list[dict[str, Any]]) -> Table:
    """A row for each point of the sweep: its values, its best figures, and whether it is met."""
    goals = dict.fromkeys(row["goal"] for row in rows if row["goal"] != "margin")
    columns = [GOAL_COLUMNS[goal] for goal in goals]
    columns += _WITH_ANOTHER_GOAL if goals else _WITH_A_MARGIN
    cells = [
        [
            *row["values"],
            *(fixed(row[column.key], column.decimals) for column in columns),
            *("yes" if row[mark] else "no" for mark in _MARKS),
        ]
        for row in rows
    ]
    title, names = "The best design at each point", keys
    ends = [key.rpartition(".")[2] for key in keys]
    if len(set(ends)) > 1 and all(end.isidentifier() for end in ends):  # Two paths seldom fit.
        title, names = f"The best design at each {' and '.join(keys)}", ends
    headings = [*names, *(column.heading for column in columns), *_MARKS.values()]
    return Table(title, headings, cells, len(keys)).without_empty_columns()
