"""The real unknowns of a pencil beam's program, and how they make the channels' weights."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.problem.channels import partners
from arraysynth.problem.problem import Problem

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
    is_real: bool  # The field is real in every direction.
    basis: Floats | None = None
    dropped: Floats | None = None  # Orthonormal columns: what the basis leaves out, if anything.

    @property
    def count(self) -> int:
        return int(self.spread.shape[1] if self.basis is None else self.basis.shape[1])

    def weights(self, values: Floats) -> Complexes:
        return np.asarray(self.spread @ (values if self.basis is None else self.basis @ values))

    def rows(self, fields: Complexes) -> Floats:
        """(k, directions, unknowns): the real and imaginary parts of each field component."""
        rows = self._plain_rows(fields)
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

    def _plain_rows(self, fields: Complexes) -> Floats:
        mapped = np.stack([component @ self.spread for component in fields])
        return mapped.real if self.is_real else np.concatenate([mapped.real, mapped.imag])


def choose_unknowns(problem: Problem, probe: Complexes, free_phases: bool) -> Unknowns:
    """`probe` holds the channels' fields in some directions.

    In an array that is symmetric about its centre, swapping opposite weights and conjugating them
    conjugates the field. The mean of a design and that twin is no worse, and its field is real.
    """
    sizes = problem.variables.channel_sizes
    opposite = _opposite_channels(problem)
    if opposite is not None:
        paired = _spread(sizes, opposite, free_phases)
        if np.abs(probe[0] - probe[0][:, opposite].conj()).max() < 1e-11 * np.abs(probe).max():
            return Unknowns(paired, is_real=True)
    plain = sparse.diags_array(1 / np.sqrt(sizes))
    return Unknowns(
        sparse.csc_array(sparse.hstack([plain, 1j * plain]) if free_phases else plain), False
    )


def _opposite_channels(problem: Problem) -> Ints | None:
    elements = partners(problem.antenna.positions, (-1, -1, -1))
    if elements is None or problem.antenna.is_embedded:
        return None
    channel = problem.variables.channel_of_element
    opposite = np.empty(problem.variables.channels, dtype=int)
    opposite[channel] = channel[elements]
    is_pairing = np.array_equal(opposite[opposite], np.arange(len(opposite)))
    return opposite if is_pairing and np.array_equal(opposite[channel], channel[elements]) else None


def _spread(sizes: Ints, opposite: Ints, free_phases: bool) -> Any:
    own = sparse.eye_array(len(sizes), format="csc")
    index = np.arange(len(sizes))
    columns = (own + own[:, opposite])[:, index <= opposite]
    if free_phases:
        columns = sparse.hstack([columns, 1j * (own - own[:, opposite])[:, index < opposite]])
    return sparse.csc_array(
        columns @ sparse.diags_array(1 / np.sqrt(sizes @ abs(columns).power(2)))
    )
