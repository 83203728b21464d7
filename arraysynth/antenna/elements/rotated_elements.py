"""Elements that face other ways than +z, or whose closed form is given a polarisation."""

from dataclasses import dataclass, replace

import numpy as np

from arraysynth.antenna.elements.analytic import Analytic, Dipole
from arraysynth.antenna.elements.polarization import (
    AROUND_THE_ZENITH,
    Polarization,
    other_polarization,
    unit_fields,
    varies_in_size,
)
from arraysynth.antenna.elements.simulated_patterns import SimulatedPatterns
from arraysynth.antenna.sphere.directions import X_AXIS
from arraysynth.antenna.sphere.rotations import UNTURNED, upright_frames
from arraysynth.arrays import Complexes, Floats, Ints

_ON_A_MAST = upright_frames(X_AXIS)


@dataclass(frozen=True, eq=False)
class RotatedElements:
    """An element with the frame R has the field R E(Rᵀ û), where E is that of `source`.

    The mask sees one `polarization` of the sum; with none, the fields are scalars. `theta` and
    `phi` are about the spec's z axis, and the others about the way that the array faces.
    """

    source: Analytic | SimulatedPatterns
    frames: Floats  # (kinds, 3, 3), all different.
    orientation_of_element: Ints
    array_frame: Floats
    polarization: Polarization | None
    is_upright: bool  # Then an element's own θ is measured from its y.

    @property
    def embedded(self) -> bool:
        return len(self.frames) > 1 or self.has_own_patterns

    @property
    def has_own_patterns(self) -> bool:
        return isinstance(self.source, SimulatedPatterns) and self.source.embedded

    @property
    def total(self) -> "RotatedElements":
        is_whole = self.polarization in (None, "total")
        return self if is_whole else replace(self, polarization="total")

    @property
    def cross(self) -> "RotatedElements":
        return replace(self, polarization=other_polarization(self.polarization))

    @property
    def terms_per_orientation(self) -> int:
        """The measured work of one kind's field in one direction, in terms of the plain sum."""
        if isinstance(self.source, SimulatedPatterns):
            return 40
        return 3 if self.polarization is None else 12

    @property
    def is_ambiguous_at_zenith(self) -> bool:
        """On a mast the zenith is far from the beam, so the component may jump there."""
        if self.is_upright or self.polarization not in ("theta", "phi"):
            return False
        return varies_in_size(self.fields_by_orientation(AROUND_THE_ZENITH))

    def at_frequency(self, ratio: float) -> "RotatedElements":
        if isinstance(self.source, SimulatedPatterns):
            return replace(self, source=self.source.at_frequency(ratio))
        return self

    def field(self, directions: Floats) -> Complexes:
        """(components, directions, patterns): one pattern for all, or one for each element."""
        fields = self.fields_by_orientation(directions)
        by_element = fields[:, :, self.orientation_of_element] if len(self.frames) > 1 else fields
        return np.asarray(by_element, dtype=complex)

    def power_gain(self, directions: Floats) -> Floats:
        return np.asarray(
            (np.abs(self.fields_by_orientation(directions)[:, :, 0]) ** 2).sum(axis=0)
        )

    def fields_by_orientation(self, directions: Floats) -> Floats | Complexes:
        """(components, directions, kinds)."""
        own_directions = self._in_each_frame(directions)
        if self.polarization is None:
            return np.sqrt(self.source.power_gain(own_directions))[None]
        about = UNTURNED if self.polarization in ("theta", "phi") else self.array_frame
        wanted = unit_fields(self.polarization, directions @ about).conj() @ about.T
        fields = self._own_vectors(own_directions)
        return np.stack([np.einsum("...k,...k", fields, self._in_each_frame(v)) for v in wanted])

    def _in_each_frame(self, vectors: np.ndarray) -> np.ndarray:
        """(directions, 3) as (directions, kinds, 3)."""
        side_by_side = self.frames.transpose(1, 0, 2).reshape(3, -1)
        return np.asarray(vectors @ side_by_side).reshape(len(vectors), len(self.frames), 3)

    def _own_vectors(self, own_directions: Floats) -> Floats | Complexes:
        """(directions, kinds, 3); or (directions, elements, 3), of one kind's embedded patterns."""
        source = self.source
        if isinstance(source, SimulatedPatterns):
            vectors = source.vector_field(own_directions.reshape(-1, 3))
            return vectors if source.embedded else vectors.reshape(own_directions.shape)
        if isinstance(source, Dipole):
            return source.vector_field(own_directions)
        assert source.polarization
        units: Floats | Complexes
        if self.is_upright and source.polarization in ("theta", "phi"):
            units = unit_fields(source.polarization, own_directions @ _ON_A_MAST.T) @ _ON_A_MAST
        else:
            units = unit_fields(source.polarization, own_directions)
        return np.asarray(units[0] * np.sqrt(source.power_gain(own_directions))[..., None])
