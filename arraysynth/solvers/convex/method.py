"""Convex programs as methods: a relaxation that proves a bound, then a restriction if need be."""

from collections.abc import Iterator, Sequence

import numpy as np

from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.model.feeds import uniform_feed, with_weights
from arraysynth.model.model import Model
from arraysynth.solvers.convex.exchange import has_soft_floor
from arraysynth.solvers.convex.groups import relax, restrict
from arraysynth.solvers.convex.relaxation import Relaxation
from arraysynth.solvers.convex.size import fits
from arraysynth.solvers.derived import on_hardware
from arraysynth.solvers.progress import Progress, report
from arraysynth.solvers.search import Method, Search

# Of the most work that is taken on, this much may go to a program that gives only a bound.
_SHARE_FOR_A_PROOF = 0.2


def _accepts(model: Model) -> bool:
    return bool(model.limits) and not model.variables.moves and fits(model)


def _solve(search: Search) -> None:
    if search.is_relaxed:
        return
    search.is_relaxed = True
    report(Progress("convex programs"))
    groups = _groups(search.model)
    parts = [relax(group, search.rng) for group in groups]
    _prove(search, parts)
    _offer(search, parts)
    is_alone = len(groups) == 1
    if not (search.is_settled or search.is_hopeless):
        tightened = [
            part
            if part.is_exact and not (is_alone and _misses_a_floor(group))
            else restrict(group, part, is_a_start=not is_alone or _needs_a_search(search.model))
            for group, part in zip(groups, parts, strict=True)
        ]
        if tightened != parts:
            _offer(search, parts := tightened)
    search.work += sum(part.work for part in parts)


def _prove_roughly(search: Search) -> None:
    parts = [relax(group, search.rng, proof_only=True) for group in _groups(search.model)]
    _prove(search, parts, proof_only=True)
    search.work += sum(part.work for part in parts)


CONVEX = Method(_accepts, _solve)
ROUGH_PROOF = Method(_accepts, _prove_roughly)


def _groups(model: Model) -> list[Model]:
    """Pencil beams that keep their steering phases share all their values, so they are one group.

    Each beam alone can do no worse than with the others, so any group's bound holds for all.
    """
    variables, beams = model.variables, model.problem.beams
    together = [
        index
        for index in model.beams
        if not (variables.is_free[index] or variables.is_per_beam or beams[index].shape)
    ]
    groups = [[index] for index in model.beams if index not in together]
    if together:
        groups.insert(0, together)
    return [model if group == model.beams else _of_beams(model, group) for group in groups]


def _of_beams(model: Model, beams: list[int]) -> Model:
    return model.only(lambda limit: limit.case.index in beams)


def _needs_a_search(model: Model) -> bool:
    """Whether the hardware has limits that no cone program keeps."""
    variables = model.variables
    is_phase_alone = bool(variables.free_beams) and (
        not variables.amplitudes_vary
        or variables.held_amplitudes is not None
        or variables.attenuators < variables.channels
    )
    return variables.is_discrete or is_phase_alone


def _misses_a_floor(model: Model) -> bool:
    return has_soft_floor(model) and not model.limits[0].case.beam.shape


def _prove(search: Search, parts: Sequence[Relaxation], proof_only: bool = False) -> None:
    model, variables = search.model, search.model.variables
    shares_rounded_phases = (
        (variables.vary.symmetric or variables.vary.per == "ring")
        and variables.phase_step_deg
        and variables.steering[variables.free_beams].any()
    )
    if shares_rounded_phases:
        # Rounding parts a shared phase by up to a step, which only an unshared program allows for.
        vary = variables.vary.model_copy(update={"symmetric": False, "per": "element"})
        unshared = on_hardware(model, vary)
        groups = _groups(unshared) if fits(unshared, _SHARE_FOR_A_PROOF) else []
        parts = [relax(group, search.rng, proof_only) for group in groups]
    for part in parts:
        search.prove(part.ceiling_db)
        search.is_unreachable |= part.is_unreachable


def _offer(search: Search, parts: Sequence[Relaxation]) -> None:
    """Of equally good designs, the first that keeps the hardware's limits stands."""
    search.optimum_db = min(search.optimum_db, *(part.optimum_db for part in parts))
    method = " and ".join(dict.fromkeys(part.method for part in parts if part.weights))
    feeds = [feed for part in parts for feed in _feeds(search.model, part, parts)]
    search.seeds[:0] = feeds
    for feed in feeds:
        if not search.is_settled:
            search.offer(feed, method)


def _feeds(model: Model, leader: Relaxation, parts: Sequence[Relaxation]) -> Iterator[Excitation]:
    """The leader's amplitudes, where they are shared, with each beam's own phases."""
    for weights in leader.weights:
        feed = uniform_feed(model.problem)
        others = [(part, part.weights[0]) for part in parts if part.weights and part is not leader]
        for part, own in [*others, (leader, weights)]:
            for beam in part.beams:
                feed = with_weights(model.variables, feed, beam, own / (np.abs(own).max() or 1.0))
        yield feed
