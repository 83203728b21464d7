"""A problem, as a spec writes it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from arraysynth import input_limits
from arraysynth.antenna.geometry import AnyLayout
from arraysynth.antenna.geometry.lengths import Wave
from arraysynth.formulation.band import Band, Frequency, Speed, middle_of
from arraysynth.formulation.goal import ErrorSettings, Goal, Share
from arraysynth.formulation.hardware.vary import Vary
from arraysynth.formulation.mask.mask_settings import BeamMask
from arraysynth.settings import Settings
from arraysynth.units import SPEED_OF_LIGHT_M_S
from arraysynth.values import ONE_OR_MORE


class ProblemSettings(Settings):
    """The keys of a spec that say what is wanted, apart from how it is searched for."""

    angles: Literal["broadside", "axis"] = "broadside"
    """`axis` measures theta from a linear array's own axis, 0 to 180, with broadside at 90."""
    frequency: Frequency | None = None
    """Such as `28 GHz`. Allows lengths such as `5.35 mm`; bare lengths are always wavelengths."""
    band: Band | None = None
    """The mask holds over all of it: `[9.5 GHz, 10.5 GHz]`, or `10%` about `frequency`."""
    steering: Literal["phase", "delay"] | None = None
    """`phase` by default. With `delay`, the steering phases grow with the frequency."""
    speed: Speed | None = None
    """The wave's speed, such as `343 m/s` for sound. The default is light's."""
    array: AnyLayout
    """Where the elements are, and their pattern."""
    vary: Vary | None = None
    """What the search may change, and the hardware's limits."""
    mask: Annotated[tuple[BeamMask, ...], Field(max_length=input_limits.BEAMS), ONE_OR_MORE] = ()
    """One beam, or a list of beams that share amplitudes and positions and differ in phase."""
    goal: Goal | None = None
    """What is sought once the mask is met. The default is `margin`."""
    errors: ErrorSettings | None = None
    """The random errors of a built array. With them, the verdict gives the yield."""
    min_yield: Share | None = None
    """The least share of built arrays that must meet the mask. It is a hard limit."""

    @model_validator(mode="before")
    @classmethod
    def _designed_at_the_middle(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and data.get("frequency") is None:
            return {**data, "frequency": middle_of(data.get("band"))}
        return data

    @model_validator(mode="after")
    def _at_the_simulated_frequency(self) -> Self:
        if self.frequency is None and (frequency_hz := self.array.own_frequency_hz()):
            return self.model_copy(update={"frequency": frequency_hz})
        return self

    @property
    def wave(self) -> Wave:
        return Wave(self.frequency, self.speed or SPEED_OF_LIGHT_M_S)

    @property
    def wavelengths_per_metre(self) -> float | None:
        return None if self.frequency is None else self.frequency / self.wave.speed_m_s
