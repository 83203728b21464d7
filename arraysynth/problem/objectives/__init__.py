"""What the evolutionary algorithms minimise. A new objective is a file here and a name below."""

from typing import Annotated

from arraysynth.problem.objectives.margin import Margin
from arraysynth.settings import ChosenBy

AnyObjective = Annotated[Margin, ChosenBy("type", shorthand=True)]

__all__ = ["AnyObjective", "Margin"]
