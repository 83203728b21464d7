"""A case: one beam at one frequency, steered one way. A band or a scan is a continuum of them."""

from dataclasses import dataclass

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.arrays import Floats
from arraysynth.formulation.mask.beam import Beam


@dataclass(frozen=True, eq=False)
class Case:
    """Its field is Σ wₙ exp(−j 2π sₙ · `shift`) gₙ(û) exp(j 2π `frequency_ratio` rₙ · û).

    rₙ is an element's position and sₙ that of its phase shifter, in wavelengths at `frequency`.
    """

    index: int  # Of the beam, whose weights it uses.
    beam: Beam  # Steered: its `peak`, and the regions about it, have moved.
    antenna: Antenna  # In this frequency's wavelengths.
    frequency_ratio: float
    shift: Floats  # (3,): the steering that a scan or a delay adds, as a change of direction.

    @property
    def is_as_written(self) -> bool:
        """Whether it is at the beam's own frequency, with no further steering."""
        return self.frequency_ratio == self.beam.frequency_ratio and not self.shift.any()
