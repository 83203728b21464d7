"""Elements that face other ways than +z, or whose closed form is given a polarisation.

An element whose own axes are the columns of the rotation R radiates the vector field

    Eₙ(û) = R · E(Rᵀ û),

where E is the field of the unrotated element. The mask sees the component ê* · Eₙ along the unit
vector ê of the chosen polarisation. This is the transformation from local to global coordinates of
3GPP TR 38.901, section 7.1. Elements with the same R share one orientation, whose field is computed
once.
"""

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
from arraysynth.antenna.sphere.rotations import NO_ROTATION, upright_frames
from arraysynth.arrays import Bools, Complexes, Floats, Ints

_ON_A_MAST = upright_frames(X_AXIS)
_NEAR_ZENITH_COSINE = np.cos(np.radians(30.0))


@dataclass(frozen=True, eq=False)
class RotatedElements:
    """The pattern `source`, rotated into each element's frame.

    `frames` holds the distinct rotations, and `orientation_of_element` each element's index in
    them. With no `polarization` the fields are scalars. `theta` and `phi` are taken about the
    spec's z axis, and the other polarisations about the way that the array faces.
    """

    source: Analytic | SimulatedPatterns
    frames: Floats  # (orientations, 3, 3)
    orientation_of_element: Ints
    array_frame: Floats
    polarization: Polarization | None

    @property
    def is_upright(self) -> bool:
        """Whether an element's own `theta` is vertical polarisation, measured from its own y.

        That holds at any tilt. Only for elements that face straight up or down is it from their z.
        """
        return bool(np.abs(self.frames[:, :2, 2]).max() > 1e-9)

    @property
    def embedded(self) -> bool:
        """Whether the elements differ in pattern, so that no common factor can be taken out."""
        return len(self.frames) > 1 or self.has_own_patterns

    @property
    def has_own_patterns(self) -> bool:
        """Whether each element has its own simulated pattern."""
        return isinstance(self.source, SimulatedPatterns) and self.source.embedded

    @property
    def total(self) -> "RotatedElements":
        """The same elements with both polarisations, for the power that they radiate."""
        is_whole = self.polarization in (None, "total")
        return self if is_whole else replace(self, polarization="total")

    @property
    def cross(self) -> "RotatedElements":
        """The same elements, seen in the orthogonal polarisation."""
        return replace(self, polarization=other_polarization(self.polarization))

    @property
    def terms_per_orientation(self) -> int:
        """The time for one orientation in one direction, measured in terms of an array factor's
        sum.
        """
        if isinstance(self.source, SimulatedPatterns):
            return 40
        return 3 if self.polarization is None else 12

    @property
    def is_ambiguous_at_zenith(self) -> bool:
        """Whether the component's magnitude at θ = 0 depends on φ.

        That is allowed for elements that face over 30° from the zenith, which is then far from
        their beam.
        """
        faces_zenith = self.frames[:, 2, 2].max() >= _NEAR_ZENITH_COSINE
        if not faces_zenith or self.polarization not in ("theta", "phi"):
            return False
        return varies_in_size(self.fields_by_orientation(AROUND_THE_ZENITH))

    def at_frequency(self, ratio: float) -> "RotatedElements":
        """Return the elements at `ratio` times the frequency."""
        if isinstance(self.source, SimulatedPatterns):
            return replace(self, source=self.source.at_frequency(ratio))
        return self

    @property
    def is_partly_known(self) -> bool:
        """Whether the pattern's files leave out directions in which it may radiate."""
        return self.source.is_partly_known

    def covers(self, directions: Floats) -> Bools:
        """Return whether every element's pattern is known in each direction."""
        if not self.is_partly_known:
            return np.ones(len(directions), dtype=bool)
        covered = self.source.covers(self._in_each_frame(directions).reshape(-1, 3))
        return np.asarray(covered.reshape(len(directions), len(self.frames)).all(axis=1))

    def field(self, directions: Floats) -> Complexes:
        """(components, directions, patterns): one pattern for all, or one for each element."""
        fields = self.fields_by_orientation(directions)
        by_element = fields[:, :, self.orientation_of_element] if len(self.frames) > 1 else fields
        return np.asarray(by_element, dtype=complex)

    def power_gain(self, directions: Floats) -> Floats:
        """Return the power gain (directions,) of elements that all share one pattern."""
        return np.asarray(
            (np.abs(self.fields_by_orientation(directions)[:, :, 0]) ** 2).sum(axis=0)
        )

    def fields_by_orientation(self, directions: Floats) -> Floats | Complexes:
        """Return the fields (components, directions, orientations).

        Embedded patterns all share one orientation, and give (components, directions, elements).
        """
        own_directions = self._in_each_frame(directions)
        if self.polarization is None:
            if isinstance(self.source, Analytic):
                return self.source.field(own_directions)[None]
            return np.sqrt(self.source.power_gain(own_directions))[None]
        about = NO_ROTATION if self.polarization in ("theta", "phi") else self.array_frame
        wanted = unit_fields(self.polarization, directions @ about).conj() @ about.T
        if isinstance(self.source, SimulatedPatterns) and len(self.frames) == 1:
            return self.source.field_along(own_directions[:, 0], wanted @ self.frames[0])
        fields = self._own_vectors(own_directions)
        return np.stack([np.einsum("...k,...k", fields, self._in_each_frame(v)) for v in wanted])

    def _in_each_frame(self, vectors: np.ndarray) -> np.ndarray:
        """Return Rᵀ v (directions, orientations, 3) for vectors v (directions, 3)."""
        side_by_side = self.frames.transpose(1, 0, 2).reshape(3, -1)
        return np.asarray(vectors @ side_by_side).reshape(len(vectors), len(self.frames), 3)

    def _own_vectors(self, own_directions: Floats) -> Floats | Complexes:
        """Return E in each element's own frame, as (directions, orientations, 3)."""
        source = self.source
        if isinstance(source, SimulatedPatterns):
            return source.vector_field(own_directions.reshape(-1, 3)).reshape(own_directions.shape)
        if isinstance(source, Dipole):
            return source.vector_field(own_directions)
        assert source.polarization
        units: Floats | Complexes
        if self.is_upright and source.polarization in ("theta", "phi"):
            units = unit_fields(source.polarization, own_directions @ _ON_A_MAST.T) @ _ON_A_MAST
        else:
            units = unit_fields(source.polarization, own_directions)
        return np.asarray(units[0] * source.field(own_directions)[..., None])
