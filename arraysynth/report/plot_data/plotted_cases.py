"""Which frequencies of a band, and which steerings of a scan, are plotted, and their names.

A case is one beam at one frequency and one steering. Frequencies are ratios to the spec's
`frequency`, and steerings are unit vectors.
"""

import math

import numpy as np

from arraysynth.antenna.field.pattern import Antenna
from arraysynth.antenna.sphere.directions import Cut, polar_angles_deg, separation_deg
from arraysynth.arrays import Floats
from arraysynth.formulation.mask.beam import Beam
from arraysynth.formulation.problem import Problem
from arraysynth.formulation.scan import ConeScan, CutScan, scans_of
from arraysynth.report.tables.text_table import hertz

_STEPS_PER_LOBE = 8  # An envelope then dips by under 0.2 dB between two cases.
# A case's cost grows with the elements. So many cases times elements take about a second.
_ELEMENT_CASES = 20_000
_FEWEST_CASES, _MOST_CASES = 5, 161


def most_cases(antenna: Antenna) -> int:
    """How many cases a curve may sample. It is odd, so that a range's middle is among them."""
    return int(np.clip(_ELEMENT_CASES // antenna.size, _FEWEST_CASES, _MOST_CASES)) | 1


def ratios_over_band(problem: Problem, most: int) -> Floats:
    """Evenly spaced frequencies from one end of the band to the other."""
    low, high = problem.band_ratios
    lobes = (high - low) / math.radians(problem.antenna.lobe_deg)
    count = min(max(math.ceil(lobes * _STEPS_PER_LOBE), 21) | 1, most)
    return np.unique(np.linspace(low, high, count))


def band_ends(problem: Problem) -> list[float]:
    """The band's ends and `frequency`, or a channel's ends and middle, ascending."""
    low, high = problem.band_ratios
    middle = math.sqrt(low * high) if problem.variables.vary.per_frequency else 1.0
    return sorted({low, middle, high})


def steerings_along(beam: Beam, cut: Cut, count: int) -> Floats:
    """Evenly spaced angles of a cut, from one end of the beam's scan to the other.

    There are none if the beam has no scan, or if the cut does not pass through its peak.
    """
    if not beam.scan_deg or not cut.holds(beam.wanted):
        return np.empty(0)
    offsets_deg = np.linspace(-180, 180, 36_001)
    angles_deg = cut.angle_of(beam.wanted) + offsets_deg
    is_reached = separation_deg(cut.circle.at(angles_deg), beam.wanted) <= beam.scan_deg + 1e-9
    if not cut.wraps:
        is_reached &= (angles_deg >= cut.start_deg) & (angles_deg <= cut.stop_deg)
    reached_deg = angles_deg[is_reached]
    return np.linspace(float(reached_deg[0]), float(reached_deg[-1]), count)


def steerings_on_ring(scan: ConeScan, share: float, count: int) -> list[Floats]:
    """Steerings around a cone's axis, at a share of the way out to its edge."""
    around = np.linspace(0, 2 * np.pi, count, endpoint=False)
    places = scan.radius_deg * share * np.column_stack([np.cos(around), np.sin(around)])
    return [steering for place in places if (steering := scan.aim(place)) is not None]


def scan_steps(beam: Beam, is_fine: bool) -> list[Floats | None]:
    """A few steerings that stand for the beam's scan. None is the beam as written.

    A scan along a cut gives its ends, and a cone four steerings on its edge. If `is_fine`, the cut
    gives two more between each end and the peak, and the cone eight in all.
    """
    steps: list[Floats | None] = []
    for scan in scans_of(beam):
        if isinstance(scan, ConeScan):
            steps += [None, *steerings_on_ring(scan, 1.0, 8 if is_fine else 4)]
        elif isinstance(scan, CutScan):
            shares = np.linspace(0, 1, 4 if is_fine else 2)
            along_deg = np.unique(np.outer([scan.low_deg, scan.high_deg], shares))
            aims = [scan.aim(np.array([offset_deg, 0.0])) for offset_deg in along_deg]
            steps += [aim for aim in aims if aim is not None or not steps]
    return steps or [None]


def frequency_name(problem: Problem, ratio: float) -> str:
    frequency_hz = problem.settings.frequency
    return hertz(frequency_hz * ratio) if frequency_hz else f"{ratio:.4g} of nominal"


def direction_name(beam: Beam, direction: Floats) -> str:
    """The angle in the beam's cut if it has just one, as the spec would write it, or θ and φ."""
    cut = beam.cuts[0]
    if beam.sphere is None and len(beam.cuts) == 1 and cut.holds(direction, within_deg=0.01):
        return f"{cut.angle_name} = {round(cut.angle_of(direction), 1):zg}°"
    theta_deg, phi_deg = (round(float(angle), 1) for angle in polar_angles_deg(direction))
    return f"θ = {theta_deg:g}°, φ = {phi_deg % 360:g}°" if theta_deg else "θ = 0°"
