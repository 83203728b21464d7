"""A model's rows as the annealer's tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from arraysynth.arrays import Complexes, Floats
from arraysynth.formulation.hardware.parameterisation import Excitation
from arraysynth.model.limits import Field, Limit, Patch, Quantity, Size, field_ratio
from arraysynth.model.matrices import field_matrix, radiated_matrix, square_root
from arraysynth.model.reading import DesignLevels
from arraysynth.model.rows import Rows
from arraysynth.model.sampling import distinct_rows
from arraysynth.solvers.discrete import energy
from arraysynth.solvers.discrete.energy import RUN_MULTIPLE, Tables
from arraysynth.solvers.discrete.states import States


@dataclass(eq=False)
class _Run:
    mode: int
    beam: int
    fields: Complexes  # (components, points, channels)
    limit: int = 0
    start: int = 0
    spots: list[Patch] = field(default_factory=list)  # One for each point, under SPOTS.


def build_tables(rows: Rows, states: States, feed: Excitation) -> Tables:
    """What is not linear in the weights is taken as it is at this feed."""
    model, variables = rows.model, rows.model.variables
    runs = _runs(rows, feed)
    ordered = sorted(dict.fromkeys(runs.values()), key=lambda run: run.mode)
    components, parts, start = max(len(run.fields) for run in ordered), [], 0
    for run in ordered:
        spare = -run.fields.shape[1] % RUN_MULTIPLE
        padded = np.pad(run.fields, ((0, components - len(run.fields)), (0, 0), (0, 0)))
        mode = "constant" if run.mode == energy.SUM else "wrap"
        parts.append(np.pad(padded, ((0, 0), (0, spare), (0, 0)), mode) * states.held(run.beam))  # type: ignore[call-overload]
        run.start, start = start, start + parts[-1].shape[1]
    joined = np.concatenate(parts, axis=1).transpose(2, 0, 1)
    planes = np.stack([joined.real, joined.imag], axis=2).reshape(len(joined), -1, start)
    if not variables.free_beams and np.abs(planes[:, 1:]).max() < 1e-11 * np.abs(planes).max():
        planes = planes[:, :1]
    value_count = start + 2 * len(ordered) + 2

    def place(quantity: Quantity) -> int:
        if isinstance(quantity, Size) and quantity.kind != "radiated":
            return value_count + (energy.FED if quantity.kind == "norm" else energy.CEILING)
        if isinstance(quantity, Size):
            return start + 2 * ordered.index(runs[quantity])
        run = runs[quantity.patch]
        if run.mode == energy.SPOTS:
            return run.start + run.spots.index(quantity.patch)
        return start + 2 * ordered.index(run) + quantity.is_lowest

    soft = {run.limit for run in ordered if run.mode >= energy.SOFT_GOAL}
    sides: list[int] = []
    limits = []
    for number, limit in enumerate(model.limits):
        first = len(sides)
        sides += map(place, limit.quantities)
        limits.append((first, first + len(limit.over), len(sides), limit.is_goal, number in soft))
    stops = [*(run.start for run in ordered[1:]), start]
    phases_rad = np.radians(states.phase_steps_deg)
    held_powers = np.mean([states.held(beam) ** 2 for beam in model.beams], axis=0)
    return Tables(
        columns=np.ascontiguousarray(planes),
        runs=np.array(
            [
                (r.mode, r.beam, r.start, stop, r.limit)
                for r, stop in zip(ordered, stops, strict=True)
            ]
        ),
        limits=np.array(limits, dtype=np.int64),
        sides=np.array(sides),
        factors=np.array([_aimed_factor(limit) ** 2 for limit in model.limits]),
        weights=np.array([_weight(limit) for limit in model.limits]),
        goal_weight=model.goal_weight,
        ceiling=float(states.levels.max() * max(states.held(b).max() for b in model.beams)) ** 2,
        levels=states.levels,
        turns=np.array([np.cos(phases_rad), np.sin(phases_rad)]),
        free_beams=np.array([b for b in variables.free_beams if b in model.beams], dtype=np.int64),
        sizes=variables.channel_sizes.astype(np.int64),
        powers=variables.channel_sizes * held_powers,
        thins=states.thins,
    )


def _weight(limit: Limit) -> float:
    """Annealing needs no balance between limits, but two near directions differ by very little."""
    return max(limit.weight, 1.0) if limit.kind == "pointing" else 1.0


def _aimed_factor(limit: Limit) -> float:
    return limit.factor * (1.0 if limit.is_goal else float(field_ratio(limit.reserve_db)))


def _runs(rows: Rows, feed: Excitation) -> dict[Patch | Size, _Run]:
    """All the single directions of a beam share one run."""
    model, variables = rows.model, rows.model.variables
    design = variables.design(feed)
    levels, rng = DesignLevels(model.problem, design), np.random.default_rng(0)
    levels_db = rows.read(design) if model.sigmas else {}
    probes = rng.random((2, variables.channels, 2))
    runs: dict[Patch | Size, _Run] = {}
    spots: dict[tuple[int, int], _Run] = {}
    for patch in model.patches:
        beam, points = patch.case.index, rows.points_of(patch)
        if patch.follows:
            points = points[np.array([levels.at(patch.follows, points).argmax()])]
        fields = field_matrix(variables, patch, points, feed.positions)
        if patch.error:
            norm = field_ratio(levels.of_size(Size("norm", patch.case)))
            shares = patch.error_fields(points) * norm / _allowed(rows, patch, levels_db)
            fields = fields / np.maximum(1 - shares, 0.05)[:, None]
        if len(points) == 1:
            run = spots.setdefault((beam, len(fields)), _Run(energy.SPOTS, beam, fields[:, :0]))
            run.fields = np.concatenate([run.fields, fields], axis=1)
            run.spots.append(patch)
        else:
            probe = probes[0] + 1j * probes[1] * variables.is_free[beam]
            kept = distinct_rows(np.linalg.norm(fields @ probe, axis=0))
            run = _Run(energy.PLAIN, beam, fields[:, kept])
        runs[patch] = run
    for size in model.quantities:
        if isinstance(size, Size) and size.kind == "radiated":
            root = square_root(radiated_matrix(variables, size.case, feed.positions))
            runs[size] = _Run(energy.SUM, size.case.index, root[None])
    floors = {q.patch for limit in model.limits for q in limit.under if isinstance(q, Field)}
    for number, limit in enumerate(model.limits):
        over = limit.over[0]
        if len(limit.over) == 1 and isinstance(over, Field) and over.patch not in floors:
            run = runs[over.patch]
            if run.mode == energy.PLAIN and (limit.is_goal or over.patch.is_broad):
                run.mode = energy.SOFT_GOAL if limit.is_goal else energy.SOFT_HARD
                run.limit = number
    return runs


def _allowed(rows: Rows, patch: Patch, levels_db: Mapping[Quantity, Floats]) -> float:
    """The magnitude at which a patch meets its limit. There, errors are just a lower limit."""
    for limit in rows.model.limits:
        if limit.over == (Field(patch),):
            return float(field_ratio(min(float(levels_db[q]) for q in limit.under))) / limit.factor
    return float(field_ratio(levels_db[Field(patch, is_lowest=patch.error < 0)]))
