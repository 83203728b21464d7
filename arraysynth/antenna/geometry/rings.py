"""Concentric rings in the x-y plane."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from arraysynth.antenna.geometry.layout import ElementCount, Layout, check_element_count
from arraysynth.antenna.geometry.lengths import Length, Wave, in_wavelengths
from arraysynth.antenna.geometry.placement import Placement
from arraysynth.values import ONE_OR_MORE


class Rings(Layout):
    """Concentric rings. Element n of a ring of N sits at 360 n / N degrees."""

    type: Literal["rings"] = "rings"
    """Concentric rings in the x-y plane."""
    elements: Annotated[tuple[ElementCount, ...], Field(min_length=1), ONE_OR_MORE]
    """How many elements each ring has."""
    spacing: Length = 0.5
    """The arc between neighbours, which makes a ring's radius N · spacing / 2π."""
    radii: Annotated[tuple[Length, ...], ONE_OR_MORE] | None = None
    """Each ring's radius, in place of `spacing`."""
    centre: bool = False
    """Adds an element at the centre. It comes first, and counts as a ring of its own."""

    @model_validator(mode="after")
    def _one_radius_a_ring(self) -> Self:
        if self.radii is not None and len(self.radii) != len(self.elements):
            raise ValueError(
                f"{len(self.elements)} rings need as many radii, not {len(self.radii)}"
            )
        return self

    def arrange(self, wave: Wave) -> Placement:
        check_element_count(sum(self.elements) + self.centre)
        if self.radii is None:
            spacing = in_wavelengths(self.spacing, wave, "array", "spacing")
            radii = [count * spacing / (2 * np.pi) for count in self.elements]
        else:
            radii = [in_wavelengths(r, wave, "array", "radii") for r in self.radii]
        rings = [np.zeros((1, 3))] if self.centre else []
        for count, radius in zip(self.elements, radii, strict=True):
            angle = 2 * np.pi * np.arange(1, count + 1) / count
            unit = np.stack([np.cos(angle), np.sin(angle), np.zeros(count)], axis=1)
            rings.append(radius * np.where(np.abs(unit) < 1e-15, 0.0, unit))
        ring_of_element = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        return Placement(np.concatenate(rings), ring_of_element)
