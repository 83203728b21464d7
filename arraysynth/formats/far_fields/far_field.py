"""A simulated far field, in the one form that every reader returns."""

from collections.abc import Callable
from dataclasses import dataclass

from arraysynth.arrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class FarField:
    """Both polarisations on the file's own grid, in the e^{+jωt} convention.

    The angles ascend; θ may be negative, and either may have a single value. The fields have the
    shape (theta, phi) and keep the file's scale and phase reference. A file of gains has no
    phases: the root of the total gain then stands in `e_theta`. `warning` is for the user.
    """

    source: str
    frequency_hz: float | None
    theta_deg: Floats
    phi_deg: Floats
    e_theta: Complexes
    e_phi: Complexes
    has_phase: bool = True
    warning: str | None = None

    @property
    def has_polarization(self) -> bool:
        return self.has_phase


# For each frequency of a file, or None if it states none, a function that reads its patterns.
ReadersByFrequency = dict[float | None, Callable[[], list[FarField]]]
