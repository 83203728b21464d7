"""The model's quantities as dense matrices on the channels' weights, amplitude · exp(j offset)."""

from typing import Any

import numpy as np
from scipy import sparse

from arraysynth import input_limits
from arraysynth.antenna.metrics.directivity import radiation_matrix
from arraysynth.antenna.regions.arcs import Points
from arraysynth.arrays import Complexes, Floats
from arraysynth.errors import InputError
from arraysynth.formulation.cases import Case
from arraysynth.formulation.hardware.parameterisation import Parameterisation
from arraysynth.model.limits import Patch, field_ratio

_BLOCK_ENTRIES = 2**19


def element_factors(
    variables: Parameterisation, case: Case, positions: Floats | None = None
) -> Complexes:
    """(elements,): an element's weight in this case over its channel's, but for a common phase."""
    positions = variables.positions if positions is None else positions
    centre = (positions.min(axis=0) + positions.max(axis=0)) / 2
    turns = variables.base_phases_deg(positions, [case.index])[0] / 360
    # Steering about the centre, as the paths are, keeps a symmetric array's fields real.
    turns -= (variables.shifter_positions(positions) - centre) @ case.shift
    if variables.is_steered(case.index):
        turns += centre @ variables.steering[case.index]
        turns += 0.25 * (case.beam.difference_axis is not None)
    return np.asarray(np.exp(2j * np.pi * turns) * variables.working)


def weight_map(variables: Parameterisation, case: Case, positions: Floats | None = None) -> Any:
    """Sparse (elements, channels): from the channels' weights to the elements'."""
    factors = element_factors(variables, case, positions)
    where = np.arange(len(factors)), variables.channel_of_element
    return sparse.csr_array((factors, where), shape=(len(factors), variables.channels))


def field_matrix(
    variables: Parameterisation, patch: Patch, points: Points, positions: Floats | None = None
) -> Complexes:
    """(components, points, channels): each channel's field, over the level at the point."""
    check_matrix_size(len(points) * variables.channels)
    antenna = patch.antenna
    if positions is not None:
        antenna = antenna.moved_to(positions * patch.case.frequency_ratio)
    spread = weight_map(variables, patch.case, positions)
    block, parts = max(1, _BLOCK_ENTRIES // antenna.size), []
    for start in range(0, max(len(points), 1), block):
        fields = antenna.manifold(points.directions[start : start + block])
        parts.append(np.stack([component @ spread for component in fields]))
    return np.asarray(np.concatenate(parts, axis=1) / field_ratio(points.level_db)[:, None])


def radiated_matrix(
    variables: Parameterisation, case: Case, positions: Floats | None = None
) -> Complexes:
    """Hermitian (channels, channels) Q, for which wᴴ Q w is the mean of |F|² on the sphere."""
    antenna = case.antenna
    if positions is not None:
        antenna = antenna.moved_to(positions * case.frequency_ratio)
    by_element = radiation_matrix(antenna)
    if by_element is None:
        raise InputError("the power that this array radiates cannot be worked out.")
    spread = weight_map(variables, case, positions)
    return np.asarray(spread.conj().T @ by_element @ spread)


def square_root(matrix: Any) -> Any:
    """Rows R with Rᴴ R = a Hermitian matrix that has no negative eigenvalue, but for rounding."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > 1e-15 * values[-1]
    return (vectors[:, kept] * np.sqrt(values[kept])).conj().T


def check_matrix_size(entries: int) -> None:
    if entries > input_limits.MATRIX_ENTRIES:
        raise InputError(
            f"auto would have to hold {entries:,} field values, and the limit is "
            f"{input_limits.MATRIX_ENTRIES:,}. Use 'symmetric: true', fewer cuts or fewer elements"
        )
