"""Where a descent starts. A pencil beam needs only its steering; a shape has many local optima."""

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.cases import Case
from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.model.feeds import uniform_feed, with_weights
from arraysynth.model.limits import field_ratio
from arraysynth.model.model import Model
from arraysynth.model.operators import field_operator
from arraysynth.model.sampling import sampled
from arraysynth.solvers.first_order.magnitudes import Feeding

_SAMPLES_PER_LOBE = 3.0
_LEAST_SAMPLES = 50
# A defocused beam is about this many times as wide as the shape. Its edges fall off inside that.
_SPREADS = (1.15, 1.5, 0.85)
# A symmetric start is a saddle, which a descent never leaves.
_JITTER = 0.02


def starts(model: Model, seeds: list[Excitation], rng: np.random.Generator) -> list[Excitation]:
    problem, variables = model.problem, model.variables
    shaped = [problem.case(index) for index, beam in enumerate(problem.beams) if beam.shape]
    is_rugged = bool(shaped or not variables.amplitudes_vary or variables.active)
    if not is_rugged:
        return seeds[:1] or [uniform_feed(problem)]
    spreads: list[float | None] = [None]
    if any(variables.is_free[case.index] for case in shaped):
        spreads = [None, *_SPREADS] if variables.amplitudes_vary else [*_SPREADS, None]
    feeds = seeds[:1]
    for spread in spreads:
        feed = uniform_feed(problem)
        for case in shaped:
            by_element = _transformed(case) if spread is None else _defocused(case, spread)
            weights = Feeding(variables, case).adjoint(by_element) / variables.channel_sizes
            feed = with_weights(variables, feed, case.index, weights / np.abs(weights).max())
        feeds.append(_jittered(feed, rng))
    return feeds


def _jittered(feed: Excitation, rng: np.random.Generator) -> Excitation:
    return Excitation(
        feed.amplitudes * (1 + _JITTER * rng.normal(size=feed.amplitudes.shape)),
        feed.offsets_deg + np.degrees(_JITTER) * rng.normal(size=feed.offsets_deg.shape),
    )


def _wanted(case: Case) -> tuple[Floats, Floats]:
    """Directions over the shape, and the array factor that is wanted in each."""
    antenna = case.antenna
    points = sampled(case.beam.shape, antenna, _SAMPLES_PER_LOBE)
    if len(points) < _LEAST_SAMPLES:
        points = sampled(case.beam.shape, antenna, 4 * _SAMPLES_PER_LOBE)
    gains = antenna.shared_gain(points.directions)
    fields = field_ratio(points.level_db) / np.sqrt(np.maximum(gains, 0.01 * gains.max() + 1e-30))
    return points.directions, fields


def _transformed(case: Case) -> Complexes:
    """The Fourier transform of the shape, whose pattern is real and has the steepest edges."""
    directions, fields = _wanted(case)
    return field_operator(case.antenna.with_isotropic_elements(), directions).adjoint(
        fields[None] + 0j
    )


def _defocused(case: Case, spread: float) -> Complexes:
    """Equal amplitudes. By stationary phase, each strip of the array lights one of the shape."""
    directions, fields = _wanted(case)
    antenna, power = case.antenna, fields**2
    turns = np.zeros(antenna.size)
    for axis in antenna.axes:
        places, cosines = (antenna.positions - antenna.centre) @ axis, directions @ axis
        by_place, by_cosine = np.argsort(places), np.argsort(cosines)
        shares = (power[by_cosine].cumsum() - power[by_cosine] / 2) / power.sum()
        lit = np.interp((np.arange(antenna.size) + 0.5) / antenna.size, shares, cosines[by_cosine])
        lit = lit.mean() + spread * (lit - lit.mean())
        turns[by_place] -= np.cumsum(lit * np.diff(places[by_place], prepend=places.min()))
    return np.asarray(np.exp(2j * np.pi * turns))
