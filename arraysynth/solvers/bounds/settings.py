"""Every setting of hardware that has only switches and bits, as the sums of two half tables."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arraysynth.arrays import Complexes, Floats, Ints
from arraysynth.formulation.hardware.parameterisation import Excitation, Parameterisation

_BLOCK = 384  # Settings of each half, so that a block's sums stay in the cache.
_PAST_ALL_REACH = 1e30  # Counts stop here, so that they cannot overflow.


@dataclass(frozen=True, eq=False)
class Settings:
    """Of some attenuators and their channels. The values of all others are 0."""

    amplitudes: Floats  # (settings, amplitude_count)
    offsets_deg: Floats  # (settings, free beams, channels)
    elements_on: Ints  # 0 where nothing is thinned.

    def __len__(self) -> int:
        return len(self.elements_on)

    def __getitem__(self, chosen: np.ndarray) -> "Settings":
        return Settings(self.amplitudes[chosen], self.offsets_deg[chosen], self.elements_on[chosen])

    def with_each(self, other: "Settings", fewest: int, most: int) -> "Settings":
        """All pairs that have so many elements on."""
        counts = self.elements_on[:, None] + other.elements_on
        left, right = np.nonzero((counts >= fewest) & (counts <= most))
        return Settings(
            self.amplitudes[left] + other.amplitudes[right],
            self.offsets_deg[left] + other.offsets_deg[right],
            counts[left, right],
        )

    def weights(self, variables: Parameterisation, beam: int) -> Complexes:
        """(settings, channels)."""
        amplitudes = self.amplitudes[:, variables.amplitude_index(beam)] + 0j
        if not variables.is_free[beam]:
            return amplitudes
        offsets_deg = self.offsets_deg[:, variables.free_beams.index(beam)]
        return np.asarray(amplitudes * np.exp(1j * np.radians(offsets_deg)))


def joined_feed(halves: tuple[Settings, Settings], left: int, right: int) -> Excitation:
    first, second = halves
    return Excitation(
        first.amplitudes[left] + second.amplitudes[right],
        first.offsets_deg[left] + second.offsets_deg[right],
    )


def is_finite(variables: Parameterisation) -> bool:
    has_levels = variables.amplitude_levels is not None or not variables.amplitudes_vary
    return has_levels and (variables.phase_step_deg is not None or not variables.free_beams)


def setting_count(variables: Parameterisation) -> float:
    return float(_counts(variables, range(variables.attenuators))[-1])


def table_entries(variables: Parameterisation) -> float:
    """How many values the two half tables hold."""
    sizes, rows = variables.attenuator_sizes, 0.0
    for half in _halves(variables):
        fewest = (variables.active or 0) - int(sizes.sum() - sizes[half].sum())
        rows += float(_counts(variables, half)[max(fewest, 0) :].sum())
    return rows * (variables.amplitude_count + len(variables.free_beams) * variables.channels)


def blocks(variables: Parameterisation) -> Iterator[tuple[Settings, Settings]]:
    """Each setting is the sum of one from each half of one block."""
    first, second = (_half(variables, half) for half in _halves(variables))
    for count in np.unique(first.elements_on):
        wanted = (first.elements_on == count, second.elements_on == (variables.active or 0) - count)
        left, right = (np.flatnonzero(chosen) for chosen in wanted)
        for i, j in itertools.product(range(0, len(left), _BLOCK), range(0, len(right), _BLOCK)):
            yield first[left[i : i + _BLOCK]], second[right[j : j + _BLOCK]]


def _halves(variables: Parameterisation) -> tuple[range, range]:
    bits = np.cumsum([math.log2(1 + _ways_on(variables, k)) for k in range(variables.attenuators)])
    middle = int(np.abs(bits - bits[-1] / 2).argmin()) + 1
    return range(middle), range(middle, len(bits))


def _counts(variables: Parameterisation, attenuators: range) -> Floats:
    """Their settings, by how many elements are on."""
    by_count = np.eye(1, (variables.active or 0) + 1)[0]
    for attenuator in attenuators:
        ways, size = _ways_on(variables, attenuator), variables.attenuator_sizes[attenuator]
        if variables.active is None:
            by_count *= ways
        else:
            by_count[size:] += ways * by_count[:-size]
        by_count = np.minimum(by_count, _PAST_ALL_REACH)
    return np.asarray(by_count)


def _half(variables: Parameterisation, attenuators: range) -> Settings:
    active, to_come = variables.active or 0, int(variables.attenuator_sizes.sum())
    settings = _blank(variables, 1)
    for attenuator in attenuators:
        to_come -= int(variables.attenuator_sizes[attenuator])
        settings = settings.with_each(_of_one(variables, attenuator), active - to_come, active)
    return settings


def _of_one(variables: Parameterisation, attenuator: int) -> Settings:
    levels, steps_deg, channels = _choices(variables, attenuator)
    sets, beams = variables.amplitude_sets, len(variables.free_beams)
    values = np.array(
        list(itertools.product(*[levels] * sets, *[steps_deg] * beams * len(channels)))
    )
    is_thinned, count = variables.active is not None, len(values)
    settings = _blank(variables, count + is_thinned)
    settings.amplitudes[:count, attenuator :: variables.attenuators] = values[:, :sets]
    settings.offsets_deg[:count, :, channels] = values[:, sets:].reshape(
        count, beams, len(channels)
    )
    settings.elements_on[:count] = variables.attenuator_sizes[attenuator] * is_thinned
    return settings


def _ways_on(variables: Parameterisation, attenuator: int) -> float:
    levels, steps_deg, channels = _choices(variables, attenuator)
    bits = variables.amplitude_sets * math.log2(len(levels))
    bits += len(variables.free_beams) * len(channels) * math.log2(len(steps_deg))
    return float(round(2 ** min(bits, math.log2(_PAST_ALL_REACH))))


def _choices(variables: Parameterisation, attenuator: int) -> tuple[Floats, Floats, Ints]:
    """Its levels, the phases' steps, and the channels that take them.

    A common phase changes nothing, so the first channel keeps an offset of 0.
    """
    levels, step_deg = variables.amplitude_levels, variables.phase_step_deg or 360.0
    channels = np.flatnonzero(variables.attenuator_of_channel == attenuator)
    levels = np.array(variables.amplitude_limits[1:]) if levels is None else levels
    return levels, np.arange(0.0, 360.0, step_deg), channels[channels > 0]


def _blank(variables: Parameterisation, count: int) -> Settings:
    offsets_deg = np.zeros((count, len(variables.free_beams), variables.channels))
    amplitudes = np.zeros((count, variables.amplitude_count))
    return Settings(amplitudes, offsets_deg, np.zeros(count, dtype=np.intp))
