"""Relaxes and restricts the model of one group of beams, which have one set of weights."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from arraysynth.antenna.metrics.directivity import efficiency
from arraysynth.arrays import Complexes
from arraysynth.model.feeds import channel_weights, fourier_weights, uniform_feed
from arraysynth.model.limits import Limit, field_ratio
from arraysynth.model.model import Model
from arraysynth.model.rows import Rows
from arraysynth.solvers.convex.exchange import (
    MOST_ROUNDS,
    Solved,
    design_of,
    first_rows,
    has_soft_floor,
    relaxed,
    restricted,
)
from arraysynth.solvers.convex.floors import anchors
from arraysynth.solvers.convex.relaxation import VERDICT_ERROR_DB, Relaxation
from arraysynth.solvers.convex.shaped import relax_shaped
from arraysynth.solvers.convex.size import is_costly, is_rough

_PROOF_ROUNDS, _ROUNDS_FOR_A_START = 4, 8
# Designs this near in the goal are equally good. A superdirective one is given up for an
# ordinary one that is a little further off.
_TIE_DB, _TIE_IF_WILD_DB, _TIE_AT_THE_FLOOR_DB = 0.002, 0.02, 10.0
_WILD_EFFICIENCY = 0.02
# Less gain than this is not worth more rounds.
_SMOOTHER_DB, _SMOOTHER_IF_ROUGH_DB = 0.05, 0.5


def relax(model: Model, rng: np.random.Generator, proof_only: bool = False) -> Relaxation:
    """`proof_only` stops at a rough optimum."""
    beams, is_shaped = tuple(model.beams), bool(model.limits[0].case.beam.shape)
    if is_shaped and (on_a_line := relax_shaped(model, rng, proof_only)):
        return on_a_line
    provable = model.only(lambda limit: limit.grant_db is not None)
    if not provable.limits:
        return Relaxation(beams)
    has_goal = bool(provable.goals)
    rows = first_rows(provable if has_goal else _seeking_gain(provable))
    # A shape's edge makes a poor pencil beam, so it gives only a bound.
    rounds = _PROOF_ROUNDS if proof_only or is_shaped else MOST_ROUNDS
    found = [one for anchor in anchors(rows) if (one := relaxed(rows, *anchor, rounds))]
    if not found:
        return Relaxation(beams)
    solved, proven_db = found[0], max(one.proven_db for one in found)
    proof = Relaxation(
        beams,
        ceiling_db=VERDICT_ERROR_DB - proven_db if has_goal else math.inf,
        is_unreachable=any(one.needs_excess for one in found) and _is_unreachable(provable),
        work=sum(one.work for one in found),
    )
    if is_shaped:
        return proof
    is_exact = solved.is_exact and _keeps_the_unprovable(model, solved.weights)
    method = "linear program" if solved.is_linear else "cone program"
    if is_exact and len(provable.limits) == len(model.limits) and not proof_only:
        solved = _smoothest(solved)
    optimum_db = -solved.goal_db if has_goal and not solved.broken_db else math.inf
    return replace(
        proof, weights=(solved.weights,), method=method, optimum_db=optimum_db, is_exact=is_exact
    )


def restrict(model: Model, relaxation: Relaxation, is_a_start: bool) -> Relaxation:
    """The relaxation with weights that keep the limits which it dropped, if they can be found.

    With `is_a_start`, a search will follow, so they need not be exact.
    """
    problem, index = model.problem, model.beams[0]
    is_shaped = bool(problem.beams[index].shape)
    if is_shaped and is_a_start:
        return relaxation  # Such weights lean on exact values, and lead a search astray.
    if is_shaped:
        start = fourier_weights(problem, index)
    elif relaxation.weights and relaxation.is_exact:
        start = relaxation.weights[0]
    else:
        start = channel_weights(model.variables, uniform_feed(problem), index)
    rounds = _ROUNDS_FOR_A_START if is_a_start or is_shaped else MOST_ROUNDS
    solved = restricted(first_rows(model if model.goals else _seeking_gain(model)), start, rounds)
    work, optimum_db = relaxation.work + solved.work, relaxation.optimum_db
    solved = _smoothest(solved)
    # A pencil or difference beam has no other optimum to speak of. A shape has many.
    if model.goals and solved.is_done and not (is_shaped or has_soft_floor(model)):
        optimum_db = -solved.goal_db
    others = relaxation.weights if is_shaped or solved.broken_db else ()
    return replace(
        relaxation,
        weights=(solved.weights, *others),
        method="sequence of cone programs",
        optimum_db=optimum_db,
        work=work,
    )


def _keeps_the_unprovable(model: Model, weights: Complexes) -> bool:
    rest = model.only(lambda limit: limit.grant_db is None)
    if not rest.limits:
        return True
    design = design_of(model, weights)
    is_whole = not (rest.goals or any(map(model.problem.is_continuum, model.beams)))
    return is_whole and not rest.broken_db(Rows.at_extremes(rest, design).read(design))


def _seeking_gain(model: Model) -> Model:
    first = model.limits[0].name
    return model.rewritten(
        lambda limit: [limit, limit.as_gain()] if limit.name == first else [limit]
    )


def _smoothest(solved: Solved) -> Solved:
    """Of the designs that are as good as this one."""
    model = solved.rows.model
    if not solved.is_done or all(limit.over == limit.as_gain().over for limit in model.goals):
        return solved
    tie_db = _TIE_AT_THE_FLOOR_DB if solved.is_at_the_floor else _TIE_DB
    tries = [(tie_db, _SMOOTHER_IF_ROUGH_DB if is_rough(model) else _SMOOTHER_DB)]
    if model.variables.is_discrete:
        tries = []  # Rounding breaks any tie.
    elif is_costly(model) and not solved.is_at_the_floor:
        tries = []  # It would take four times as long as the design did.
    if (wild_db := _wildness_db(model, solved.weights)) > 0:
        tries.insert(0, (max(tie_db, _TIE_IF_WILD_DB), wild_db))
    for tie_db, least_gain_db in tries:
        held_db = solved.goal_db + tie_db
        rows = Rows(model.seeking_gain(dict.fromkeys(model.beams, held_db)), solved.rows.points)
        now_db = rows.model.score(rows.read(design_of(model, solved.weights)))[1]
        smooth = restricted(rows, solved.weights, wanted_db=now_db - least_gain_db)
        if not smooth.broken_db and smooth.goal_db < now_db - least_gain_db:
            return replace(solved, weights=smooth.weights, goal_db=held_db + _TIE_DB)
    return solved


def _wildness_db(model: Model, weights: Complexes) -> float:
    """How far a pencil beam's efficiency lies under that of any ordinary design."""
    case = model.limits[0].case
    if case.beam.shape or case.beam.difference_axis is not None:
        return -math.inf
    pattern = model.problem.pattern(case, design_of(model, weights))
    found = efficiency(pattern, case.beam.wanted, model.variables.elements_on)
    return 10 * math.log10(_WILD_EFFICIENCY / max(found, 1e-30))


def _is_unreachable(model: Model) -> bool:
    """Whether it is proven that the hard limits alone cannot be kept."""

    def as_goal(limit: Limit) -> Iterator[Limit]:
        if limit.is_goal:
            return
        eased = limit.factor * float(field_ratio(-(limit.grant_db or 0.0)))
        # The ripple stays a limit, since it is what caps a shaped beam's 0 dB.
        yield limit if limit.kind == "ripple" else replace(limit, factor=eased, is_goal=True)

    rows = first_rows(model.rewritten(as_goal))
    proofs = (relaxed(rows, *anchor, _PROOF_ROUNDS) for anchor in anchors(rows))
    return any(proof and proof.proven_db > 0 for proof in proofs)
