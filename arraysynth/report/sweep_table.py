"""A sweep as a table for a terminal."""

from typing import Any

from arraysynth.report.tables import Table, fixed

_FIGURES = {
    "margin_db": "Margin (dB)",
    "bound_db": "Bound (dB)",
    "sll_db": "SLL (dB)",
    "hpbw_deg": "HPBW (deg)",
}
_MARKS = {"meets_spec": "Meets spec", "pareto": "Pareto optimal"}


def sweep_table(keys: list[str], rows: list[dict[str, Any]]) -> Table:
    cells = [
        [
            *row["values"],
            *(fixed(row[figure]) for figure in _FIGURES),
            *("yes" if row[mark] else "no" for mark in _MARKS),
        ]
        for row in rows
    ]
    title, names = "The best design at each point", keys
    ends = [key.rpartition(".")[2] for key in keys]
    if len(set(ends)) > 1 and all(end.isidentifier() for end in ends):  # Two paths seldom fit.
        title, names = f"The best design at each {' and '.join(keys)}", ends
    headings = [*names, *_FIGURES.values(), *_MARKS.values()]
    return Table(title, headings, cells, len(keys)).without_empty_columns()
