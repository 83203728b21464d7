"""The fair readings of what the papers leave open. Each changes one thing in a paper's specs, or
two.

They come from the papers' text and from common practice. Every reading that was run is reported,
whichever way it came out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from arraysynth.optimizers import Optimizer
from arraysynth.spec.loading import load_spec
from reproduce.measures import CONFIGS

Settings = Mapping[str, Any]
MOST_TRIALS = 20  # Paper 5's 50, under every reading, would add a minute on two cores.


@dataclass(frozen=True)
class Reading:
    """`algorithms` holds new settings by name. With no `specs`, it bears on all its paper's."""

    name: str
    text: str
    algorithms: Mapping[str, Settings] = field(default_factory=dict)
    objective: Settings = field(default_factory=dict)
    specs: tuple[str, ...] = ()
    evaluations: int | None = None
    base: "Reading | None" = None  # The reading whose trials it shares, for the other algorithms.

    def bears_on(self, spec: str) -> bool:
        changes = self.algorithms or self.objective or self.evaluations
        return bool(changes) and spec in (self.specs or (spec,))

    def at(self, budget: "Reading") -> "Reading":
        """This reading under another budget."""
        name = f"{self.name} + {budget.name}"
        return replace(self, name=name, evaluations=budget.evaluations, base=budget)

    def changed_spec(self, spec: str) -> dict[str, Any]:
        """With only those algorithms whose trials the reading changes."""
        written = load_spec(CONFIGS / f"{spec}.yaml").spec
        data = written.as_data()
        data["objective"] |= self.objective
        data["trials"] = min(written.trials, MOST_TRIALS)
        data["evaluations"] = self.evaluations or written.evaluations
        changes_all = self.objective or (self.evaluations and not self.base)
        data["algorithms"] = [
            entry | dict(self.algorithms.get(one.name, {}))
            for one, entry in zip(written.algorithms, data["algorithms"], strict=True)
            if isinstance(one, Optimizer) and (changes_all or one.name in self.algorithms)
        ]
        return data


def clipping(*algorithms: str) -> Reading:
    text = "a coordinate that leaves its range is set on the bound, and not halfway to it"
    return Reading("clip", text, {name: {"at_bound": "clip"} for name in algorithms})


def budget(evaluations: int) -> Reading:
    text = "each trial has this budget, since the paper states none"
    return Reading(f"{evaluations:,} evaluations", text, evaluations=evaluations)


def constant_best_scale(scale: float, why: str) -> Reading:
    text = f"F_best is {scale}, {why}, and is not drawn by the rule for F"
    return Reading(f"F_best {scale}", text, {"de_rbm_2sx": {"best_scale": scale}})


DEFAULT = Reading("default", "the specs as they stand, with the literal text where there is one")
CONSTANT_BEST_SCALES = (
    constant_best_scale(0.5, "the usual F of DE"),
    constant_best_scale(0.8, "the F of papers 4 and 5"),
)
MEAN_OVER_THE_SHAPE = Reading(
    "shaped mean",
    "the shape's squared error is divided by the samples in the shape, and not by all 360",
    objective={"shape_mean_over": "shaped"},
    specs=("paper1_example2",),
)
STATED_RIPPLE = Reading(
    "stated ripple",
    "the objective holds the ripple to its limit, where the printed test lets twice as much pass",
    objective={"ripple_test": "stated"},
    specs=("paper2_pencil_flattop", "paper2_flattop_flattop"),
)
FIELD_ERRORS = Reading(
    "field errors",
    "the objective's errors are in the normalised field, and not in dB",
    objective={"errors_in": "field"},
)
GAPS = Reading(
    "gaps",
    "the variables are gaps of 0.25 to 0.75 wavelengths, as the abstract speaks of spacings",
    objective={"gaps": [0.25, 0.75]},
)
RANDOM_BASE = Reading(
    "rand/1",
    "the rival is DE/rand/1/bin, which the text names where its tables name DE/best/1/bin",
    {"de": {"strategy": "rand1bin"}},
)
