"""The real unknowns u of a cone program, and the channel weights x = embedding · basis · u.

The embedding (channels, values) keeps the symmetry that an optimum may be taken to have. In an
array that is symmetric about its centre, swapping opposite weights and conjugating them conjugates
the field. The mean of a design and that twin is no worse in any convex constraint, and its field is
real, which halves the unknowns and the rows. The basis, if there is one, mends the conditioning.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.model.sampled_problem import SampledProblem

# Weights that radiate less than this, beside others of their size, are lost in rounding.
_WEAKEST_MODE = 1e-11
_CLEAR_GAP = 1e6
# A field under this, with the peak's at 1 for weights of the same size, is rounding noise.
_SILENT = 1e-12


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The embedding is scaled so that, without a basis, ‖w‖ = ‖u‖."""

    embedding: Any
    are_amplitudes: bool  # The beams keep their steering phases, so no weight may be negative.
    is_real: bool  # The field is real in every direction.
    basis: Floats | None = None
    dropped: Floats | None = None  # Orthonormal columns: what the basis leaves out, if anything.

    @classmethod
    def of(cls, problem: SampledProblem) -> "Unknowns":
        """For one beam with free phases, or for any that keep their steering phases."""
        excitations = problem.excitations
        are_amplitudes = not excitations.has_free_phases[problem.beams[0]]
        channels = np.arange(excitations.channels)
        group = excitations.attenuator_of_channel if are_amplitudes else channels
        members = sparse.csc_array((np.ones(len(group)), (channels, group)))
        even = odd = own = sparse.eye_array(members.shape[1], format="csc")
        opposite = _opposite_groups(problem.conjugate_channels(), group)
        if opposite is not None:
            index = np.arange(members.shape[1])
            even = (own + own[:, opposite])[:, index <= opposite]
            odd = (own - own[:, opposite])[:, index < opposite]
        columns = members @ (even if are_amplitudes else sparse.hstack([even, 1j * odd]))
        lengths = np.sqrt(excitations.channel_powers @ abs(columns).power(2))
        embedding = sparse.csc_array(columns @ sparse.diags_array(1 / lengths))
        return cls(embedding, are_amplitudes, opposite is not None)

    @property
    def count(self) -> int:
        return int(self.embedding.shape[1] if self.basis is None else self.basis.shape[1])

    def weights(self, values: Floats) -> Complexes:
        return np.asarray(
            self.embedding @ (values if self.basis is None else self.basis @ values) + 0j
        )

    def rows(self, matrix: Complexes) -> Floats:
        """(real parts, rows, unknowns), of a matrix (parts, rows, channels).

        The real parts come first, and then the imaginary ones, unless those are zero.
        """
        rows = self._plain_rows(matrix)
        return np.ascontiguousarray(rows if self.basis is None else rows @ self.basis)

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

    def _plain_rows(self, matrix: Complexes) -> Floats:
        mapped = (matrix.reshape(-1, matrix.shape[2]) @ self.embedding).reshape(
            *matrix.shape[:2], -1
        )
        is_real = self.is_real and np.abs(mapped.imag).max() <= 1e-9 * np.abs(mapped.real).max()
        return np.asarray(mapped.real if is_real else np.concatenate([mapped.real, mapped.imag]))


def _opposite_groups(opposite_channels: Ints | None, group_of_channel: Ints) -> Ints | None:
    if opposite_channels is None:
        return None
    opposite = np.empty(group_of_channel.max() + 1, dtype=np.intp)
    opposite[group_of_channel] = across = group_of_channel[opposite_channels]
    return opposite if np.array_equal(opposite[group_of_channel], across) else None
