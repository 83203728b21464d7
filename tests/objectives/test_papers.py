"""Each paper's formula, written out from the masks in configs/ with no help from the package."""

import numpy as np
import pytest

from arraysynth import evaluate
from arraysynth.optimizers import OPTIMIZERS, Box, minimize
from tests.antenna.support import design_of, plain_db, problem_of, toward
from tests.objectives.support import ROOT, config, fast_fitness, plain_fitness, vectors_of


def levels(design, theta, cuts=(0,), beam=0):
    found = np.array([plain_db(design, toward(theta, phi), beam=beam) for phi in cuts])
    return np.maximum(found - found.max(), -100)


def first_nulls(level, left, right):
    ends = []
    for at, step in ((left, -1), (right, 1)):
        while 0 <= at + step < len(level) and level[at + step] > level[at] - 1e-9:
            at += step
        while 0 <= at + step < len(level) and level[at + step] < level[at] - 1e-9:
            at += step
        ends.append(at)
    return ends


def paper1_example1(design):
    theta = np.linspace(-90, 90, 360)
    (level,) = levels(design, theta)
    limit = -25 - 10 * (np.abs(theta) - 5) / 85
    left, right = first_nulls(level, level.argmax(), level.argmax())
    excess = np.maximum(level - limit, 0)[np.abs(theta) >= 5].sum()
    return excess + (theta[right] - theta[left] - 10) ** 2


def paper1_example2(design, divisor=360):
    theta = np.linspace(-90, 90, 360)
    (level,) = levels(design, theta)
    shaped = np.flatnonzero((theta >= -15) & (theta <= 0))
    left, right = first_nulls(level, shaped[0], shaped[-1])
    return (
        np.sum((level - theta * 10 / 15)[shaped] ** 2) / divisor
        + np.maximum(level + 20, 0)[theta <= -17].sum()
        + np.maximum(level + 15 + 5 * (theta - 3) / 87, 0)[theta >= 3].sum()
        + (theta[right] - theta[left] - 20) ** 2
    )


def paper2(design, limits, widths, is_shaped, most_ripple=2):
    ripples, t1s, temps = [], [], []
    for beam in range(2):
        (level,) = levels(design, np.arange(-90, 91), beam=beam)
        start = (75, 105) if is_shaped[beam] else (level.argmax(),) * 2
        left, right = first_nulls(level, *start)
        t1 = max(level[: left + 1].max(), level[right:].max()) - limits[beam]
        ripple = -level[75:106].min() if is_shaped[beam] else 0
        t3 = ripple - 1 if is_shaped[beam] else 0
        temps.append(max(t1, 0) ** 2 + (right - left - widths[beam]) ** 2 + t3**2)
        ripples.append(ripple)
        t1s.append(t1)
    if max(ripples) > most_ripple:
        return 1e6 * sum(ripple**2 for ripple in ripples)
    if max(temps) <= 1:
        return sum(
            ripple**2 + (-(t1**2) if t1 < 0 else temp)
            for ripple, t1, temp in zip(ripples, t1s, temps, strict=True)
        )
    return sum(temps)


def paper3(design):
    theta = np.linspace(0, 180, 361)
    (level,) = levels(design, 90 - theta)
    main, nulls = np.abs(theta - 90) < 5, np.abs(np.abs(theta - 90) - 45) <= 1
    error = np.abs(level - np.where(main, 0, np.where(nulls, -40, -20)))
    means = [error[part].mean() for part in (main, ~main & ~nulls, nulls, slice(None))]
    return np.dot([0.55, 0.2, 0.1, 0.15], means)


def paper4_cosecant(design):
    theta = np.arange(-90, 91)
    level = levels(design, theta, cuts=(0, 5, 10))
    wanted = 20 * np.log10(np.sin(np.radians(10)) / np.sin(np.radians(np.maximum(theta, 10))))
    sll = level[:, (theta <= -15) | (theta >= 45)].max()
    return max(sll + 20, 0) ** 2 + np.abs(level - wanted)[:, (theta >= 0) & (theta <= 30)].sum()


def paper5_problem3(design):
    def power(theta):
        return np.cos(2 * np.pi * np.outer(np.cos(theta), design.positions[:, 0])).sum(axis=1) ** 2

    band = np.radians(np.linspace(0, 80, 101))
    return np.trapezoid(power(band), band) / 80 + power(np.radians([12, 60])).sum()


FORMULAS = {
    "paper1_example1": paper1_example1,
    "paper1_example2": paper1_example2,
    "paper2_pencil_pencil": lambda design: paper2(design, (-30, -35), (30, 30), (False, False)),
    "paper2_pencil_flattop": lambda design: paper2(design, (-25, -25), (28, 60), (False, True)),
    "paper3_15_elements": paper3,
    "paper4_cosecant": paper4_cosecant,
    "paper5_problem3": paper5_problem3,
}


OTHER_READINGS = [
    (
        "paper1_example2",
        {"type": "mask_excess", "first_null_width": 20, "shape_mean_over": "shaped"},
        lambda design: paper1_example2(design, divisor=30),
    ),
    (
        "paper2_pencil_flattop",
        {"type": "beyond_spec", "first_null_width": [28, 60], "ripple_test": "stated"},
        lambda design: paper2(design, (-25, -25), (28, 60), (False, True), most_ripple=1),
    ),
]


@pytest.mark.parametrize(
    ("name", "objective", "formula"),
    [*((name, None, formula) for name, formula in FORMULAS.items()), *OTHER_READINGS],
)
def test_both_paths_give_the_formula_on_random_and_on_searched_designs(name, objective, formula):
    problem = config(name, objective=objective) if objective else config(name)
    batch, box = problem.settings.objective.batch(problem), Box(*problem.variables.bounds)
    searched = [
        minimize(OPTIMIZERS["jade"](), batch, box, budget, np.random.default_rng(1)).best_vector
        for budget in (1_000, 6_000, 30_000)
    ]
    vectors = np.vstack([vectors_of(problem, 6), searched])
    expected = [formula(problem.variables.design_of(vector)) for vector in vectors]
    assert batch(vectors) == pytest.approx(expected, rel=1e-8)
    assert plain_fitness(problem, vectors) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("count", "symmetric", "gaps", "x"),
    [
        (4, True, [0.4, 0.7], [-0.9, -0.2, 0.2, 0.9]),
        (5, True, [0.4, 0.5], [-0.9, -0.4, 0, 0.4, 0.9]),
        (4, False, [0.3, 0.7, 0.4], [-0.7, -0.4, 0.3, 0.7]),
        # 2.25 across, so the 0.5 that each has over the least spacing shrinks to 1.25 / 3.
        (4, True, [0.75, 0.75], [-1, -1 / 3, 1 / 3, 1]),
    ],
)
def test_band_power_can_search_gaps_which_keep_the_aperture(count, symmetric, gaps, x):
    problem = config(
        "paper5_problem1",
        array={"type": "linear", "elements": count},
        vary={"symmetric": symmetric, "position": {"aperture": 2, "min_spacing": 0.25}},
        objective={"type": "band_power", "gaps": [0.25, 0.75]},
    )
    objective, vector = problem.settings.objective, np.array(gaps)
    lower, upper, _ = objective.bounds(problem)
    assert (lower.tolist(), upper.tolist()) == ([0.25] * len(gaps), [0.75] * len(gaps))
    design = objective.design_of(problem, vector)
    assert design.positions[:, 0] == pytest.approx(x)
    assert fast_fitness(problem, vector[None]) == pytest.approx(objective.fitness(problem, design))


def printed(name, spec=None):
    table = ROOT / "reproduce" / "published" / f"{name}.csv"
    return evaluate(table, ROOT / "configs" / f"{spec or name}.yaml")


def test_beyond_spec_rewards_the_printed_pencil_beams_on_both_paths():
    problem, design = config("paper2_pencil_pencil"), printed("paper2_pencil_pencil").design
    first = np.unique(problem.variables.channel_of_element, return_index=True)[1]
    vector = np.concatenate([design.amplitudes[first], design.phases_deg[1, first]])
    reward = -(8.06**2) - 2.75**2
    assert problem.settings.objective.fitness(problem, design) == pytest.approx(reward, abs=0.1)
    assert fast_fitness(problem, vector[None]) == pytest.approx([reward], abs=0.1)


def test_the_first_printed_design_is_as_fit_as_360_samples_allow():
    assert printed("paper1_example1").fitness == pytest.approx((10 - 19 * 180 / 359) ** 2)
    assert printed("paper1_example1").fitness == pytest.approx(0.224, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "sll_db", "fnbw_deg"),
    [
        ("paper2_pencil_pencil", [-38.06, -37.75], [30, 30]),
        ("paper2_pencil_flattop", [-25.87, -37.10], [28, 60]),
        ("paper2_flattop_flattop", [-33.20, -28.39], [50, 50]),
    ],
)
def test_printed_rings_on_a_grid_of_one_degree(name, sll_db, fnbw_deg):
    problem = config(name)
    over_db, width_deg, _ = problem.settings.objective.figures(problem, printed(name).design).T
    limits_db = [beam.sidelobes[0].max_db for beam in problem.settings.mask]
    assert over_db + limits_db == pytest.approx(sll_db, abs=0.006)
    assert list(width_deg) == fnbw_deg


@pytest.mark.parametrize(
    ("problem", "algorithm", "fitness"),
    [
        (1, "pso", "0.010843"),
        (1, "tabu", "0.011219"),
        (1, "memetic", "0.009191"),
        (1, "fiade", "0.008926"),
        (2, "fiade", "0.010618"),
        (3, "fiade", "0.010077"),
        (2, "memetic", "47.0"),
        (3, "de", "12.6"),
    ],
)
def test_printed_positions(problem, algorithm, fitness):
    spec = f"paper5_problem{problem}"
    found = printed(f"{spec}_{algorithm}", spec).fitness
    assert f"{found:.{len(fitness.partition('.')[2])}f}" == fitness


def fitness_of(array, mask, objective, weights=1.0, steer=None):
    problem = problem_of(array, mask, objective=objective)
    return problem.settings.objective.fitness(problem, design_of(problem, weights, steer))


def test_a_beam_on_the_seam_of_an_azimuth_cut_has_its_whole_width():
    ring = {"type": "rings", "elements": [24]}
    objective = {"type": "mask_excess", "first_null_width": 1, "samples": 361}
    on_seam, off_seam = (
        fitness_of(ring, {"theta": 90, "peak": phi}, objective, steer=(90, phi)) for phi in (0, 90)
    )
    assert on_seam == pytest.approx(off_seam)
    assert 20 < 1 + on_seam**0.5 < 26  # J0 has its first zero at 11.5 degrees


def test_a_grating_lobe_is_not_taken_for_the_beam():
    array = {"type": "linear", "elements": 10, "spacing": 1}
    objective = {"type": "mask_excess", "first_null_width": 12, "samples": 181}
    assert fitness_of(array, {"peak": 0}, objective) == 0  # nulls at ±5.74 degrees


def test_band_power_holds_both_of_two_mirrored_nulls_where_the_pattern_is_uneven():
    mask = {"peak": 0, "nulls": [{"theta": side * 30, "max_db": -40} for side in (-1, 1)]}
    for side in (-1, 1):  # the beam on one null, and a true null on the other
        assert fitness_of(2, mask, "band_power", 3, (side * 30, 0)) == pytest.approx(6**2 / 2)


def test_weighted_gives_a_null_between_samples_the_nearest_one():
    objective = {"type": "weighted", "main": 0, "sidelobe": 0, "nulls": 1, "pattern": 0}
    mask = {"peak": 0, "sidelobes": {"outside": 20, "max_db": -9}}
    mask["nulls"] = {"theta": 30.1, "max_db": -40}
    assert fitness_of(2, mask, objective) == pytest.approx(40 - 3.0103, abs=1e-4)
    in_field = objective | {"errors_in": "field"}
    assert fitness_of(2, mask, in_field) == pytest.approx(0.5**0.5 - 0.01)
