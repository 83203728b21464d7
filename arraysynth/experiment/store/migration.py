"""Brings what an earlier format stored up to today's, in memory. The folder is never changed.

| Format | Adds |
|---|---|
| 2 | Amplitudes for each beam, a solver's gap and notes, more figures, parts, unfinished designs |

A figure that a trial's version did not measure is None, which is its default in the verdict.
"""

from typing import Any

FORMAT = 2

_SINCE_FORMAT_2: dict[str, Any] = {"goal_gap_db": None, "notes": []}


def upgraded_trial(data: dict[str, Any]) -> dict[str, Any]:
    """A stored trial's data in today's format. Format 1 did not name itself in the file."""
    if "format" not in data:
        data = data | _SINCE_FORMAT_2 | {"format": 2}
    return data
