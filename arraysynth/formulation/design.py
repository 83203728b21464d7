"""A design: where the elements are and how each is fed."""

from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Bools, Complexes, Floats, Ints


@dataclass(frozen=True, eq=False)
class Design:
    """Positions (elements, 3) in wavelengths, amplitudes (elements,) and phases (beams, elements).

    Where each beam has its own amplitudes, they are (beams, elements).
    """

    positions: Floats
    amplitudes: Floats
    phases_deg: Floats

    @property
    def beam_amplitudes(self) -> Floats:
        """The amplitudes as (beams, elements), whether or not the beams share them."""
        return np.broadcast_to(self.amplitudes, self.phases_deg.shape)

    @property
    def weights(self) -> Complexes:
        """The complex weights (beams, elements)."""
        return np.asarray(self.amplitudes * np.exp(1j * np.radians(self.phases_deg)))

    def of_elements(self, chosen: Bools | Ints) -> "Design":
        """The design of some of the elements, or of all in another order."""
        return Design(
            self.positions[chosen], self.amplitudes[..., chosen], self.phases_deg[:, chosen]
        )
