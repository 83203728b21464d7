"""A sampled problem as the annealer's tables (see energy.py).

`columns` (channels, planes, rows) holds each channel's field in every row, so that a move only adds
two columns to the field. A *plane* is the real or the imaginary part of one polarisation. The rows
are grouped in *runs*, each of which is reduced to a highest and a lowest power.
"""

from dataclasses import dataclass, field

import numpy as np

from arraysynth.arrays import Complexes
from arraysynth.model.constraints import Constraint, Term, field_ratio
from arraysynth.model.excitation_map import Weights
from arraysynth.model.magnitudes import Magnitudes
from arraysynth.model.operators.operator import Diagonal, Identity
from arraysynth.model.sampled_problem import SampledProblem, SampledReading
from arraysynth.model.sampling import distinct_rows
from arraysynth.solvers.discrete.annealing import energy
from arraysynth.solvers.discrete.annealing.energy import RUN_MULTIPLE, Tables
from arraysynth.solvers.discrete.annealing.states import States

_MOST_PARTS = 2  # A row of more is a sum of squares, and gets a run to itself.
# A hard constraint with more rows than this feels every one that is over its limit.
_FEW_ROWS = 24


@dataclass(eq=False)
class _Run:
    mode: int
    beam: int
    frequency_ratio: float
    fields: Complexes  # (parts, rows, channels)
    constraint: int = 0
    start: int = 0
    members: list[Magnitudes] = field(default_factory=list)  # One for each row, under SINGLES.


def build_tables(problem: SampledProblem, states: States, weights: Weights) -> Tables:
    """The tables of a problem. Whatever is not linear in the weights is taken as it is at these."""
    problem = problem.row_by_row()
    excitations, constraints = problem.excitations, problem.constraints
    runs = _runs(problem, weights)
    ordered = sorted(dict.fromkeys(runs.values()), key=lambda run: run.mode)
    parts, blocks, start = max(len(run.fields) for run in ordered), [], 0
    for run in ordered:
        rows = run.fields.shape[1]
        block = np.zeros((parts, rows + -rows % RUN_MULTIPLE, excitations.channels), dtype=complex)
        # A sum is padded with zeros, and any other run with its own first rows.
        filled = rows if run.mode == energy.SUM else block.shape[1]
        block[: len(run.fields), :filled] = run.fields[:, np.arange(filled) % rows] * states.held(
            run.beam
        )
        blocks.append(block)
        run.start, start = start, start + block.shape[1]
    joined = np.concatenate(blocks, axis=1).transpose(2, 0, 1)
    planes = np.stack([joined.real, joined.imag], axis=2).reshape(len(joined), -1, start)
    if (
        not excitations.has_free_phases.any()
        and np.abs(planes[:, 1:]).max() < 1e-11 * np.abs(planes).max()
    ):
        planes = planes[:, :1]
    value_count, number_of = start + 2 * len(ordered) + 2, {run: n for n, run in enumerate(ordered)}

    def place(term: Term | None) -> int:
        if term is None:
            return energy.NO_GATE
        magnitudes = problem.magnitudes(term)
        if isinstance(magnitudes.operator, Diagonal):
            return value_count + (
                energy.CEILING if isinstance(magnitudes.operator, Identity) else energy.FED
            )
        if (run := runs[magnitudes]).mode == energy.SINGLES:
            return run.start + run.members.index(magnitudes)
        return start + 2 * number_of[run] + term.is_lowest

    soft = {run.constraint for run in ordered if run.mode >= energy.SOFT_GOAL}
    sides: list[int] = []
    table = []
    for number, one in enumerate(constraints):
        first = len(sides)
        sides += map(place, (*one.numerator, *one.denominator))
        middle = first + len(one.numerator)
        table.append(
            (first, middle, len(sides), one.is_goal, number in soft, place(one.rows_where))
        )
    stops = [*(run.start for run in ordered[1:]), start]
    held = np.array([states.held(beam) for beam in problem.beams])
    layers = list(dict.fromkeys((run.beam, run.frequency_ratio) for run in ordered))
    ratios = list(dict.fromkeys(ratio for _, ratio in layers))
    values = np.array([excitations.state_values(states.sets, ratio) for ratio in ratios])
    return Tables(
        columns=np.ascontiguousarray(planes),
        runs=np.array(
            [
                (r.mode, layers.index((r.beam, r.frequency_ratio)), r.start, stop, r.constraint)
                for r, stop in zip(ordered, stops, strict=True)
            ]
        ),
        constraints=np.array(table, dtype=np.int64),
        sides=np.array(sides),
        factors=np.array(
            [(one.factor * field_ratio(problem.back_off_db(one))) ** 2 for one in constraints]
        ),
        weights=np.array([_weight(one) for one in constraints]),
        goal_weight=problem.goal_weight,
        ceiling=float(states.levels.max() * held.max()) ** 2,
        levels=states.levels,
        layer_beams=np.array([beam for beam, _ in layers]),
        layer_states=np.array([ratios.index(ratio) for _, ratio in layers]),
        states=values.view(float).reshape(*values.shape, 2),
        neighbours=states.sets.neighbours,
        free_beams=np.array(
            [b for b in problem.beams if excitations.has_free_phases[b]], dtype=np.int64
        ),
        sizes=excitations.attenuator_sizes[excitations.attenuator_of_channel].astype(np.int64),
        powers=excitations.channel_powers * (held**2).mean(axis=0),
        thins=states.thins,
    )


def _weight(constraint: Constraint) -> float:
    """The weight on a constraint's violation. It is 1, unless it compares two near directions."""
    return max(constraint.weight, 1.0) if all(term.is_single for term in constraint.terms) else 1.0


def _runs(problem: SampledProblem, weights: Weights) -> dict[Magnitudes, _Run]:
    """All the single rows of a layer share one run."""
    reading, excitations = problem.read(weights), problem.excitations
    probes = np.random.default_rng(0).random((2, excitations.channels, 2))
    runs: dict[Magnitudes, _Run] = {}
    singles: dict[tuple[int, float, int], _Run] = {}
    for term in problem.terms:
        magnitudes, beam = problem.magnitudes(term), term.beam
        if magnitudes in runs or isinstance(magnitudes.operator, Diagonal):
            continue
        fields, layer = magnitudes.operator.matrix(), (beam, magnitudes.frequency_ratio)
        if term.leader:
            fields = fields[:, reading.rows(term.leader).argmax(), None]
        elif magnitudes.errors is not None:
            # At the level where it meets its limit, errors are just a lower limit.
            norm = np.sqrt(excitations.channel_powers @ np.abs(reading.weights.values[beam]) ** 2)
            taken = magnitudes.errors * norm / _allowed(problem, term, reading)
            fields = fields / np.maximum(1 - taken, 0.05)[:, None]
        if len(fields) > _MOST_PARTS:
            run = _Run(energy.SUM, *layer, fields.swapaxes(0, 1))
        elif fields.shape[1] == 1:
            run = singles.setdefault(
                (*layer, len(fields)), _Run(energy.SINGLES, *layer, fields[:, :0])
            )
            run.fields = np.concatenate([run.fields, fields], axis=1)
            run.members.append(magnitudes)
        else:
            probe = probes[0] + 1j * probes[1] * excitations.has_free_phases[beam]
            run = _Run(
                energy.PLAIN,
                *layer,
                fields[:, distinct_rows(np.linalg.norm(fields @ probe, axis=0))],
            )
        runs[magnitudes] = run
    denominators = {problem.magnitudes(t) for one in problem.constraints for t in one.denominator}
    for number, one in enumerate(problem.constraints):
        high = problem.magnitudes(one.numerator[0])
        is_alone = len(one.numerator) == 1 and high in runs and high not in denominators
        is_broad = one.is_goal or one.weight == 1 or high.rows > _FEW_ROWS
        if is_alone and is_broad and (run := runs[high]).mode == energy.PLAIN:
            run.mode, run.constraint = energy.SOFT_GOAL if one.is_goal else energy.SOFT_HARD, number
    return runs


def _allowed(problem: SampledProblem, term: Term, reading: SampledReading) -> float:
    """The magnitude at which a term meets its limit."""
    for constraint in problem.constraints:
        if constraint.numerator == (term,):
            lowest_db = min(reading.levels_db[other] for other in constraint.denominator)
            return float(field_ratio(lowest_db)) / constraint.factor
    return float(field_ratio(reading.levels_db[term]))
