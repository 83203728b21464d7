from typing import Literal

from arraysynth.settings import Settings


class Margin(Settings):
    type: Literal["margin"] = "margin"

    def check(self, problem):
        pass
