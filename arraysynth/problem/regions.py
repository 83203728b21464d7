"""Turns a beam's mask, as written, into regions of the sphere."""

from arraysynth.antenna.directions import (
    Z_AXIS,
    polar_angles_deg,
    principal_cuts,
    unit_vector,
)
from arraysynth.antenna.pattern import Antenna
from arraysynth.antenna.zones import Zone
from arraysynth.arrays import Floats
from arraysynth.errors import SpecError
from arraysynth.problem.beam import Beam
from arraysynth.problem.cut_builder import CutBuilder
from arraysynth.problem.mask import BeamMask
from arraysynth.problem.space_builder import SpaceBuilder


def build_beam(mask: BeamMask, index: int, antenna: Antenna, from_axis: bool) -> Beam:
    try:
        if from_axis and (mask.theta is not None or mask.phi not in (None, (0.0,))):
            raise SpecError("'angles: axis' has one cut: leave out the beam's 'phi' and 'theta'")
        builder = (
            SpaceBuilder(mask, antenna, whole_space(antenna))
            if mask.phi == "all"
            else CutBuilder(mask, antenna, from_axis)
        )
        beam = builder.build(mask.name or f"beam{index + 1}")
    except SpecError as error:
        raise SpecError(str(error), ("mask", index, *error.key)) from None
    return beam


def whole_space(antenna: Antenna) -> Zone:
    """The front hemisphere of a flat array, and the sphere of any other."""
    return Zone(Z_AXIS, 0.0, 90.0 if antenna.is_flat else 180.0, antenna.is_flat)


def beam_toward(name: str, direction: Floats, antenna: Antenna) -> Beam:
    """A beam with no mask that looks at all of space, cut through a direction."""
    theta_deg, phi_deg = (round(float(angle), 6) for angle in polar_angles_deg(direction))
    cuts = principal_cuts(theta_deg, phi_deg, not antenna.is_flat)
    return Beam(name, cuts, unit_vector(theta_deg, phi_deg), whole_space(antenna))
