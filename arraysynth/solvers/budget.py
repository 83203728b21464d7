"""Work that is counted, not timed, so that a seed gives the same design on a busy machine."""

from dataclasses import dataclass


@dataclass
class Budget:
    """Each step is charged by its size, in units that take about a microsecond on a desktop."""

    units: float
    spent: float = 0.0
    steps: int = 0

    def charge(self, steps: int, units_each: float) -> None:
        self.steps += steps
        self.spent += steps * units_each

    def within(self, share: float) -> bool:
        return self.spent < share * self.units
