"""A simulated far field, in the one form that every reader returns."""

from dataclasses import dataclass

from arraysynth.arrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class FarField:
    """Both polarisations on the file's own grid, in the e^{+jωt} convention.

    The angles ascend; θ may be negative, and either may have a single value. The fields have the
    shape (theta, phi) and keep the file's scale and phase reference.
    """

    source: str
    frequency_hz: float | None
    theta_deg: Floats
    phi_deg: Floats
    e_theta: Complexes
    e_phi: Complexes
