"""What the printed designs really give, as a separate program computed it from the formulas."""

from dataclasses import dataclass

from reproduce.measures import (
    BAND_LEVEL,
    DIRECTIVITY,
    FITNESS,
    FNBW,
    GRID_FNBW,
    GRID_SLL,
    MARGIN,
    RIPPLE,
    SLL,
    Measure,
)
from reproduce.printed import numbers, printed_design

# By spec and algorithm. Commas part the beams, and a dash is a beam with no known value.
_KNOWN: dict[tuple[str, str], dict[Measure, str]] = {
    ("paper1_example1", "de_rbm_2sx"): {
        MARGIN: "0.11",
        SLL: "-25.95",
        FNBW: "9.06",
        DIRECTIVITY: "15.24",
        FITNESS: "0.224",
    },
    ("paper1_example2", "de_rbm_2sx"): {MARGIN: "-12.07", SLL: "-9.1", RIPPLE: "5.6"},
    ("paper2_pencil_pencil", "de_rbm_2sx"): {
        MARGIN: "2.58",
        GRID_SLL: "-38.06, -37.75",
        GRID_FNBW: "30.0, 30.0",
        SLL: "-37.76, -37.58",
        FNBW: "30.82, 30.70",
        DIRECTIVITY: "22.36, -",
    },
    ("paper2_pencil_flattop", "de_rbm_2sx"): {
        MARGIN: "0.87",
        GRID_SLL: "-25.87, -37.10",
        GRID_FNBW: "28.0, 60.0",
        RIPPLE: "-, 3.00",
    },
    ("paper2_flattop_flattop", "de_rbm_2sx"): {
        MARGIN: "3.38",
        GRID_SLL: "-33.20, -28.39",
        GRID_FNBW: "50.0, 50.0",
        RIPPLE: "2.96, 4.18",
    },
    ("paper5_problem1", "pso"): {FITNESS: "0.010843"},
    ("paper5_problem1", "tabu"): {FITNESS: "0.011219"},
    ("paper5_problem1", "memetic"): {FITNESS: "0.009191"},
    ("paper5_problem1", "fiade"): {FITNESS: "0.008926", BAND_LEVEL: "-13.12", DIRECTIVITY: "11.00"},
    ("paper5_problem2", "fiade"): {FITNESS: "0.010618", BAND_LEVEL: "-20.88", DIRECTIVITY: "13.27"},
    ("paper5_problem3", "fiade"): {FITNESS: "0.010077", BAND_LEVEL: "-18.27", DIRECTIVITY: "13.12"},
    # These two miss their nulls.
    ("paper5_problem2", "memetic"): {FITNESS: "47.0"},
    ("paper5_problem3", "de"): {FITNESS: "12.6"},
}


@dataclass(frozen=True)
class KnownValue:
    spec: str
    algorithm: str
    measure: Measure
    digits: str

    def __str__(self) -> str:
        return f"{self.spec}, {self.algorithm}, {self.measure.heading}"

    def fault(self) -> str | None:
        """None if the design still gives the value, to within one unit of its last digit."""
        judged = printed_design(self.spec, self.algorithm)
        if judged is None:
            return f"{self}: the printed design is missing"
        found = self.measure.of(judged)
        for text, known, value in zip(
            self.digits.split(","), numbers(self.digits), found, strict=True
        ):
            unit = 10.0 ** -len(text.partition(".")[2])
            if known is not None and (value is None or not abs(value - known) <= unit):
                return f"{self}: {value} in place of {known}"
        return None


KNOWN_VALUES = [
    KnownValue(spec, algorithm, measure, digits)
    for (spec, algorithm), figures in _KNOWN.items()
    for measure, digits in figures.items()
]
