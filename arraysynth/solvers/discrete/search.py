"""Many annealing runs: from rounded designs, from random ones, and reheated from the best."""

from collections.abc import Sequence

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.formulation.hardware.parameterisation import Excitation, Parameterisation
from arraysynth.model.feeds import within_limits
from arraysynth.model.rows import Rows
from arraysynth.model.sampling import Density
from arraysynth.optimizers import Box, minimize
from arraysynth.optimizers.differential_evolution.jade import Jade
from arraysynth.solvers.budget import Budget
from arraysynth.solvers.discrete.annealing import Schedule, anneal, energy_of
from arraysynth.solvers.discrete.energy import Tables
from arraysynth.solvers.discrete.moves import ON
from arraysynth.solvers.discrete.states import States
from arraysynth.solvers.discrete.tables import build_tables
from arraysynth.solvers.gradient.starts import random_feed
from arraysynth.solvers.search import Candidate, Search, judging_units, ranked

METHOD = "simulated annealing"
_DENSITY = Density(8.0, 2.5, narrow_factor=3.0)
_NEAR_DB = 1.5
# A search whose best design misses its limits by less than this may go on for twice as long.
_NEAR_MISS_DB = 0.2
_POOL = 4
_RUNS = 60
# A search ends early after this many runs in a row, for each million units, that gain nothing.
_PATIENCE = 2


def discrete_search(search: Search, seeds: Sequence[Excitation], budget: Budget) -> list[Candidate]:
    """The best designs, best first. Positions stay as they start."""
    model, variables, rng = search.model, search.model.variables, search.rng
    rows = Rows.of(model, _DENSITY)
    pool = [Candidate.of(model, within_limits(variables, seeds[0]))]
    states, most_points = States(variables, pool[0].feed), 2 * rows.count

    def tables_near(*candidates: Candidate) -> Tables:
        """The annealer learns the gaps between its points, so they are filled where it has been."""
        nonlocal rows
        grown = rows
        for candidate in candidates:
            grown = grown.refined(candidate.design, _NEAR_DB, candidate.worst_cases)
        # Cases stay, and so do the peaks that broke a hard limit. More would slow every move.
        if not candidates[0].keeps_limits and grown.count < most_points:
            rows = rows.refined(candidates[0].design, 0.0)
        rows = Rows(grown.model, {**grown.points, **rows.points})
        return build_tables(grown, states, candidates[-1].feed)

    tables = tables_near(pool[0])
    if states.thins and _sizes_are_a_choice(variables):
        evolved = _evolved(variables, tables, states, pool[0].feed, rng, budget)
        pool = ranked([*pool, Candidate.of(model, evolved)])[:1]
    search.keep(pool[0], METHOD)
    runs = idle = 0
    while not search.is_settled:
        is_near_miss = not pool[0].keeps_limits and _missed_db(pool[0]) < _NEAR_MISS_DB
        is_spent = not budget.within(2.0 if is_near_miss else 1.0)
        if runs and (is_spent or idle >= 8 + _PATIENCE * budget.units / 1e6):
            break
        is_fresh = runs < 2 or (budget.within(0.5) and rng.random() < 0.6)
        if is_fresh:
            is_random = runs > 0 and rng.random() < 0.35
            feed = (
                random_feed(model.problem, rng, seeds[0].positions)
                if is_random
                else seeds[runs % len(seeds)]
            )
            start = _rounded_anew(variables, feed, rng)
            climbing = (0.02, 0.15) if is_random else (0.002, 0.03)
        else:
            start = pool[min(int(rng.exponential(1.0)), len(pool) - 1)].feed
            climbing = (0.0005, 0.02)
        schedule = _schedule(variables, tables, climbing, rng, budget)
        found = Candidate.of(model, states.feed(anneal(tables, states.of(start), schedule, rng)))
        budget.charge(schedule.moves, _move_units(tables))
        budget.charge(1, judging_units(model) + 0.1 * tables.columns.size)
        search.keep(found, METHOD)
        if is_fresh:
            search.local_optima_db.append(found.goal_db if found.keeps_limits else -np.inf)
        runs, idle = runs + 1, 0 if found.rank < pool[0].rank else idle + 1
        if all(found.rank != known.rank for known in pool):
            pool = ranked([*pool, found])[:_POOL]
        if found in pool or found.charge_db or not found.keeps_limits:
            tables = tables_near(found) if idle == 0 else tables_near(found, pool[0])
            budget.charge(1, 2 * judging_units(model) + 0.2 * tables.columns.size)
    return pool


def _missed_db(candidate: Candidate) -> float:
    assessment = candidate.assessment
    return assessment.violation + max(-(assessment.margin_db or 0.0), 0.0)


def _sizes_are_a_choice(variables: Parameterisation) -> bool:
    """Among pairs, a lone middle element is on or off by the parity of the count."""
    sizes = variables.channel_sizes
    return bool(np.ptp(sizes) > 0 and (sizes != 2).sum() > 1)


def _evolved(
    variables: Parameterisation,
    tables: Tables,
    states: States,
    feed: Excitation,
    rng: np.random.Generator,
    budget: Budget,
) -> Excitation:
    """The annealer swaps channels of one size, so JADE picks how many of each size are on."""
    state, count = states.of(feed), variables.attenuators

    def energies(keys: Floats) -> Floats:
        found = []
        for on in variables.switched_on(keys):
            state[:, ON] = on[variables.attenuator_of_channel]
            found.append(energy_of(tables, state))
        return np.array(found)

    units_each = 30 + variables.channels * _move_units(tables)
    evaluations = int(np.clip(0.1 * budget.units / units_each, 300, 1000 * count))
    box = Box(np.zeros(count), np.ones(count), np.zeros(count, dtype=bool))
    energies(minimize(Jade(), energies, box, evaluations, rng).best_vector[None])
    budget.charge(evaluations, units_each)
    return states.feed(state)


def _move_units(tables: Tables) -> float:
    is_past_the_cache = tables.columns.size > 1e5
    by_point = 0.0006 * int(tables.columns[0].size) * (1 + is_past_the_cache)
    return 0.15 + 0.005 * len(tables.limits) + by_point


def _schedule(
    variables: Parameterisation,
    tables: Tables,
    climbing: tuple[float, float],
    rng: np.random.Generator,
    budget: Budget,
) -> Schedule:
    """Its settings are drawn at random, since no one choice suits every mask."""
    dimension, affordable = variables.dimension, budget.units / _move_units(tables)
    moves = min(max(affordable / _RUNS, min(300 * dimension, affordable / 6)), 400 * dimension**2)
    first = float(np.exp(rng.uniform(*np.log(climbing))))
    return Schedule(
        moves=int(max(moves, 1024)),
        first_climbing=first,
        last_climbing=min(first / 4, 0.002),
        price=float(np.exp(rng.uniform(np.log(8), np.log(40)))),
        squarings=int(rng.integers(3, 6)),
    )


def _rounded_anew(
    variables: Parameterisation, feed: Excitation, rng: np.random.Generator
) -> Excitation:
    """A common phase changes nothing but the rounding; a relaxed amplitude is a chance to be on."""
    amplitudes = feed.amplitudes
    if variables.active is not None:
        amplitudes = amplitudes * rng.uniform(0.6, 1.0, len(amplitudes))
    turns_deg = rng.uniform(0, 360, (len(feed.offsets_deg), 1)) * variables.phases_wrap
    return within_limits(
        variables, Excitation(amplitudes, feed.offsets_deg + turns_deg, feed.positions)
    )
