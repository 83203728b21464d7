"""The real unknowns of a cone program, and how they make the channels' weights."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from arraysynth.antenna.regions.arcs import Points
from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.formulation.hardware.channels import partners
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.model.matrices import field_matrix
from arraysynth.model.rows import Rows

# Weights that radiate less than this, beside others of their size, are lost in rounding.
_WEAKEST_MODE = 1e-11
_CLEAR_GAP = 1e6
# A field under this, with the peak's at 1 for weights of the same size, is rounding noise.
_SILENT = 1e-12


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Channel weights are `spread` @ `basis` @ unknowns. The columns of `spread` are orthonormal
    when each channel counts as often as it has elements, so without a basis Σ|w|² = Σ unknown².
    """

    spread: Any
    are_amplitudes: bool  # The beams keep their steering phases, so no weight may be negative.
    is_real: bool  # The field is real in every direction.
    basis: Floats | None = None
    dropped: Floats | None = None  # Orthonormal columns: what the basis leaves out, if anything.

    @property
    def count(self) -> int:
        return int(self.spread.shape[1] if self.basis is None else self.basis.shape[1])

    def weights(self, values: Floats) -> Complexes:
        return np.asarray(self.spread @ (values if self.basis is None else self.basis @ values))

    def nearest(self, weights: Complexes, sizes: Ints) -> Complexes:
        """The nearest weights that `spread` makes, after the best turn of them all."""
        shares = self.spread.conj().T @ (sizes * weights)
        turned = shares * np.exp(-0.5j * np.angle(shares @ shares))
        return np.asarray(self.spread @ (shares if self.are_amplitudes else turned).real + 0j)

    def rows(self, fields: Complexes) -> Floats:
        """(k, directions, unknowns): the real and imaginary parts of each field component."""
        rows = self._plain_rows(fields)
        return np.ascontiguousarray(rows if self.basis is None else rows @ self.basis)

    def parts(self, matrix: Complexes) -> Floats:
        """(2, rows, unknowns): the real and imaginary parts of any matrix on the weights."""
        return replace(self, is_real=False).rows(matrix[None])

    def can_make(self, fields: Complexes) -> bool:
        """Whether no weights that the basis leaves out radiate in these directions."""
        if self.dropped is None:
            return True
        return bool(np.abs(self._plain_rows(fields) @ self.dropped).max(initial=0.0) < _SILENT)

    def orthonormal_in(self, rows: Floats) -> tuple["Unknowns", bool]:
        """Unknowns whose norm is that of these rows' values, and whether they keep all values.

        Free weights can be superdirective, which makes the plain rows nearly singular.
        """
        _, strengths, modes = np.linalg.svd(np.linalg.qr(rows, mode="r"))
        kept = int((strengths > _WEAKEST_MODE * strengths[0]).sum())
        # Modes that vanish outright, as mirror images in one cut do, leave a wide gap above them.
        is_whole = kept == self.count or (
            strengths[kept:].max(initial=0.0) < 1e-13 * strengths[0]
            and strengths[kept - 1] > _CLEAR_GAP * 1e-13 * strengths[0]
        )
        basis, dropped = modes[:kept].T / strengths[:kept], modes[kept:].T
        return replace(self, basis=basis, dropped=dropped if dropped.size else None), bool(is_whole)

    def _plain_rows(self, fields: Complexes) -> Floats:
        mapped = np.stack([component @ self.spread for component in fields])
        return mapped.real if self.is_real else np.concatenate([mapped.real, mapped.imag])


def choose_unknowns(rows: Rows) -> Unknowns:
    """For a model of one beam with free phases, or of any that keep their steering phases.

    In an array that is symmetric about its centre, swapping opposite weights and conjugating them
    conjugates the field. The mean of a design and that twin is no worse in any convex limit, and
    its field is real.
    """
    model, variables = rows.model, rows.model.variables
    are_amplitudes = not variables.is_free[model.limits[0].case.index]
    channels = np.arange(variables.channels)
    group = variables.attenuator_of_channel if are_amplitudes else channels
    members = sparse.csc_array((np.ones(len(group)), (channels, group)))
    opposite = _opposite_groups(variables, group[variables.channel_of_element])
    is_real = opposite is not None and _conjugates(rows, members, opposite)
    own = sparse.eye_array(members.shape[1], format="csc")
    even, odd = own, own
    if is_real:
        index = np.arange(members.shape[1])
        even = (own + own[:, opposite])[:, index <= opposite]
        odd = (own - own[:, opposite])[:, index < opposite]
    columns = members @ (even if are_amplitudes else sparse.hstack([even, 1j * odd]))
    lengths = np.sqrt(variables.channel_sizes @ abs(columns).power(2))
    spread = sparse.csc_array(columns @ sparse.diags_array(1 / lengths))
    return Unknowns(spread, are_amplitudes, is_real)


def _opposite_groups(variables: Parameterisation, group_of_element: Ints) -> Ints | None:
    elements = partners(variables.positions, (-1, -1, -1))
    if elements is None or (variables.working != variables.working[elements]).any():
        return None
    own, across = (group_of_element[side][variables.working] for side in (slice(None), elements))
    opposite = np.empty(own.max() + 1, dtype=int)
    opposite[own] = across
    is_pairing = np.array_equal(opposite[opposite], np.arange(len(opposite)))
    return opposite if is_pairing and np.array_equal(opposite[own], across) else None


def _conjugates(rows: Rows, members: Any, opposite: Ints) -> bool:
    """Whether opposite groups have conjugate fields, in every case and some odd directions."""
    directions = np.abs(np.random.default_rng(0).normal(size=(8, 3)))
    probe = Points(directions / np.linalg.norm(directions, axis=1, keepdims=True), np.zeros(8))
    for patch in {(patch.case, patch.antenna): patch for patch in rows.model.patches}.values():
        if patch.antenna.is_embedded:
            return False
        fields = field_matrix(rows.model.variables, patch, probe)[0] @ members
        if np.abs(fields - fields[:, opposite].conj()).max() > 1e-11 * np.abs(fields).max():
            return False
    return True
