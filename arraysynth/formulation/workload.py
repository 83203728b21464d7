"""Refuses, before any work starts, a mask that the verdict could not judge in reasonable time.

Work is counted in terms of the plain sum: one element in one direction is one term.
"""

from collections.abc import Sequence

from arraysynth import input_limits
from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.lobes.peak_search import can_search_sphere, search_grid_size
from arraysynth.antenna.regions.arcs import Arc, fine_step_deg
from arraysynth.errors import SpecError
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.mask.mask_settings import BeamMask

# Each region adds about this much work for each node of the search's grid, whatever the array.
_ZONE_TERMS = 10
_ARC_PASSES = 4  # Where lobes are level, narrowing them all down takes more than sampling.
_TABLE_BEAM_TERMS = 100_000_000  # A 64 x 64 panel's, in all directions.


def check_region_count(masks: Sequence[BeamMask]) -> None:
    """Refuses masks with too many regions, counting each once for each of its cuts."""
    count = sum(
        (1 + len(mask.sidelobes) + len(mask.nulls))
        * (len(mask.phi) if isinstance(mask.phi, tuple) else 1)
        for mask in masks
    )
    if count > input_limits.ARCS:
        raise SpecError(
            f"the beams have {count:,} regions in all their cuts, and the limit is "
            f"{input_limits.ARCS:,}. Use fewer cuts, or 'phi: all'",
            ("mask",),
        )


def check_workload(antenna: Antenna, beams: Sequence[Beam]) -> None:
    """Refuses beams whose patterns would take too many terms to search."""
    array = f"{antenna.size:,} elements, {antenna.diameter:,.0f} wavelengths across,"
    for index, beam in enumerate(beams):
        if beam.sphere and not can_search_sphere(antenna):
            raise SpecError(
                f"{array} are too many to search in all directions. List cuts, as in "
                "'phi: [0, 45, 90]'",
                ("mask", index, "phi"),
            )
    terms = [pattern_terms(antenna, beam) for beam in beams]
    if max(terms, default=0) > 2 * input_limits.PATTERN_TERMS or sum(terms) > _most_terms(
        len(beams)
    ):
        raise SpecError(
            f"with {array} this mask would take too long to judge. Use fewer cuts, regions or "
            "beams",
            ("mask",),
        )


def _most_terms(beams: int) -> float:
    """The work allowed. It grows with the beams, as a user expects a large table to take longer."""
    return 2 * input_limits.PATTERN_TERMS + beams * _TABLE_BEAM_TERMS


def pattern_terms(antenna: Antenna, beam: Beam) -> float:
    """The work of judging one case."""
    regions = (*beam.view, *beam.regions)
    if beam.sphere:
        directions = search_grid_size(antenna) * (1 if beam.sphere.front_only else 2)
        return directions * (antenna.terms_per_direction + _ZONE_TERMS * len(regions))
    length_deg = sum(arc.stop_deg - arc.start_deg for arc in regions if isinstance(arc, Arc))
    return _ARC_PASSES * length_deg / fine_step_deg(antenna) * antenna.terms_per_direction
