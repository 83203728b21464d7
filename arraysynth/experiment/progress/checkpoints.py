"""The best design so far of work that has not finished, and a phrase for how good it is."""

import math
from dataclasses import dataclass

from arraysynth.errors import counted
from arraysynth.formulation.design import Design
from arraysynth.verdict.assessment import LEVEL_TOLERANCE_DB, Assessment, rank_of
from arraysynth.verdict.judge import Verdict
from arraysynth.verdict.record import beamwidth_of_goal_deg


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A design, the trial that it came from, and how good it is.

    A lower `rank` is better. It leaves out the yield, which takes too long to simulate each time.
    `figure` is a phrase such as "margin 2.10 dB".
    """

    algorithm: str
    index: int
    design: Design
    rank: tuple[float, ...]
    figure: str

    @classmethod
    def of(
        cls, algorithm: str, index: int, design: Design, found: Assessment | Verdict
    ) -> "Checkpoint":
        first = [found.elements_on or 0] if found.goal == "fewest_elements" else []
        violation, goals_db = found.violation or 0.0, found.beam_goals_db
        rank = rank_of(found.goal, violation, found.margin_db, first, goals_db)
        return cls(algorithm, index, design, rank, _figure(found))

    @classmethod
    def unjudged(cls, algorithm: str, index: int, design: Design) -> "Checkpoint":
        """For the plainly steered array, before any work. Every judged design ranks above it."""
        return cls(algorithm, index, design, (math.inf,), "the plainly steered array")


def _figure(found: Assessment | Verdict) -> str:
    goal, goal_db, margin_db = found.goal, found.goal_db or 0.0, found.margin_db
    if goal in ("gain", "eirp"):
        text = f"{'gain' if goal == 'gain' else 'EIRP'} loss {_decibels(-goal_db)}"
    elif goal == "directivity":
        text = f"directivity {_decibels(goal_db)}i"
    elif goal == "beamwidth":
        text = f"beamwidth {beamwidth_of_goal_deg(goal_db):.3f}°"
    elif goal == "sidelobe_power":
        text = f"integrated sidelobes {_decibels(-goal_db)}"
    elif goal == "fewest_elements":
        text = counted(found.elements_on or 0, "element")
    else:
        text = f"{'slack' if margin_db is None else 'margin'} {_decibels(goal_db)}"
    if found.violation:
        return f"{text}, past a hard limit"
    if margin_db is not None and margin_db < -LEVEL_TOLERANCE_DB and "margin" not in text:
        return f"{text}, {_decibels(-margin_db)} over the mask"
    return text


def _decibels(value_db: float) -> str:
    return f"{round(value_db, 2) + 0.0:.2f} dB"
