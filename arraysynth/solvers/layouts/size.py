"""Room for a flat array that is too wide for `auto` to search."""

from arraysynth.errors import SpecError
from arraysynth.formulation.problem import Problem

# In square wavelengths. A step then takes an FFT of 160 MB, and about a second.
_MOST_AREA = 400.0**2


def check_room(problem: Problem) -> None:
    if (plane := problem.variables.plane) is None:
        return
    wide, high = 2 * plane.outline.halves * problem.band_ratios[1]
    if wide * high > _MOST_AREA:
        raise SpecError(
            f"the elements move over {wide:,.0f} × {high:,.0f} wavelengths, and auto searches up "
            f"to {_MOST_AREA**0.5:.0f} × {_MOST_AREA**0.5:.0f}. Bare lengths are wavelengths",
            ("vary", "position"),
        )
