"""Floors, widths, isolation and the like, from the spec to a design, against plain sums."""

from pathlib import Path

import numpy as np
import pytest
from scipy.signal.windows import chebwin

from arraysynth.errors import SpecError
from arraysynth.formulation.consistency import check_search_has_an_aim
from arraysynth.spec.loading import load_spec
from arraysynth.verdict.assessment import assess
from arraysynth.verdict.criteria import mask_limits
from arraysynth.verdict.judge import judge
from arraysynth.verdict.monte_carlo.sampled_slacks import SampledCase
from arraysynth.verdict.monte_carlo.yields import draw_realisations
from arraysynth.verdict.reading import Reading
from tests.requirements.support import LINE, X, design_of, gains_dbi, levels_db, steering, width_deg
from tests.solvers.support import WEIGHTS, line, problem_of, solved

pytestmark = pytest.mark.filterwarnings("ignore:This window is not suitable")
DEFOCUSED = np.exp(0.06j * X**2) * np.cos(0.25 * X)
PER_BEAM = "amplitude: {min: 0, max: 1, per_beam: true}, phase: {}"


def slacks(mask, weights, more="", array=LINE):
    problem = problem_of(array, WEIGHTS, mask, more)
    return assess(problem, design_of(problem, weights)).beams[0].slacks


def test_floors_and_ceilings_follow_the_peak_over_a_band_and_a_scan():
    mask = (
        "{peak: 5, scan: 10, floors: {from_peak: [2, 14], min_db: [-6, -20]},"
        " sidelobes: {from_peak: [-40, -12], max_db: -20}}"
    )
    found = slacks(mask, DEFOCUSED * steering(5), "band: 10%")
    under, over, floor_db, margin_db = np.linspace(2, 14, 400), np.linspace(-40, -12, 600), 99, 99
    for ratio in np.linspace(0.95, 1.05, 11):
        for aim in np.linspace(-5, 15, 21):
            own_db = levels_db(DEFOCUSED * steering(aim), aim + np.r_[0, under, over], ratio)
            own_db = own_db[1:] - own_db[0]
            floor_db = min(floor_db, (own_db[:400] - np.linspace(-6, -20, 400)).min())
            margin_db = min(margin_db, -20 - own_db[400:].max())
    assert found == pytest.approx({"floor": floor_db, "sidelobes": margin_db}, abs=0.01)


def test_limits_in_dbi():
    mask = "{peak: 0, min_dbi: 10, floors: {theta: [-3, 6], min_dbi: 2}}"
    wanted = {
        "floor": gains_dbi(DEFOCUSED, 6)[0] - 2,
        "least gain": gains_dbi(DEFOCUSED, 0)[0] - 10,
    }
    assert slacks(mask, DEFOCUSED) == pytest.approx(wanted, abs=0.002)


def test_a_ring_about_a_steered_peak_takes_an_envelope():
    envelope = "{at_1_deg: 32, per_decade: -25}"
    mask = (
        f"{{peak: 20, scan: 10, phi: all, sidelobes: {{from_peak: [25, 45], max_dbi: {envelope}}}}}"
    )
    problem = problem_of("{type: planar, elements: [5, 5]}", WEIGHTS, mask)
    positions = problem.antenna.positions
    mean = np.sinc(2 * np.linalg.norm(positions[:, None] - positions, axis=2))
    off, around = np.meshgrid(np.linspace(25, 45, 21), np.radians(np.arange(0, 360, 2)))

    def cone(axis, off_deg, around):
        first = np.cross(axis, [0, 1, 0]) / np.linalg.norm(np.cross(axis, [0, 1, 0]))
        across = np.outer(np.cos(around), first) + np.outer(np.sin(around), np.cross(axis, first))
        off = np.radians(np.ravel(off_deg))[:, None]
        return np.cos(off) * axis + np.sin(off) * across

    peak, margin_db = problem.beams[0].peak, 99
    for aim in cone(peak, np.repeat([0, 5, 10], 24), np.radians(np.arange(72) * 15)):
        weights = np.exp(-2j * np.pi * positions @ aim)
        power = np.abs(np.exp(2j * np.pi * cone(aim, off, around) @ positions.T) @ weights) ** 2
        gain_dbi = 10 * np.log10(power / (weights.conj() @ mean @ weights).real)
        margin_db = min(margin_db, (32 - 25 * np.log10(off.ravel()) - gain_dbi).min())
    found = assess(problem, design_of(problem, np.exp(-2j * np.pi * positions @ peak)))
    assert found.margin_db == pytest.approx(margin_db, abs=0.02)


def test_the_width_is_worst_at_the_ends_of_the_band_and_the_scan():
    found = slacks("{peak: 20, scan: 20, beamwidth: [5, 8]}", steering(20), "band: 20%")
    assert found["beamwidth"] == pytest.approx(8 - width_deg(steering(40), 0.9), abs=0.01)
    found = slacks("{peak: 20, scan: 20, beamwidth: [7, 20]}", steering(20), "band: 20%")
    assert found["beamwidth"] == pytest.approx(width_deg(steering(0), 1.1) - 7, abs=0.01)


def test_the_most_margin_for_a_width_is_dolphs():
    widest_deg = width_deg(chebwin(16, 30))
    mask = f"{{peak: 0, beamwidth: {widest_deg}, sidelobes: -20}}"
    _, found = solved(problem_of(LINE, WEIGHTS, mask), effort=0.3)
    assert found.meets_spec
    assert found.margin_db == pytest.approx(10, abs=0.1)


def test_a_broadened_beam_is_no_spike_on_a_pedestal():
    problem = problem_of(LINE, WEIGHTS, "{peak: 0, beamwidth: [24, 28]}", "goal: gain")
    solution, found = solved(problem, effort=0.3)
    weights = solution.design.weights[0]
    assert found.meets_spec
    assert 23.98 < width_deg(weights) < 28.02
    angles_deg = np.linspace(-12, 12, 97)
    own_db = levels_db(weights, angles_deg)
    assert (own_db - own_db.max() > -0.15 - 3 * (angles_deg / 12) ** 2).all()


@pytest.mark.parametrize("vary", [WEIGHTS.replace("min: 0,", "min: 0.03,"), "phase: {}"])
def test_a_beam_is_broadened_past_several_nulls_of_a_uniform_one(vary):
    mask = "{peak: 10, beamwidth: [27, 33], sidelobes: {outside: 36, max_db: -6}}"
    solution, found = solved(problem_of(line(24), vary, mask, "goal: gain"), effort=0.1)
    assert found.meets_spec
    assert 26.98 < width_deg(solution.design.weights[0], x=np.arange(24) / 2) < 33.02
    assert found.beams[0].gain_loss_db < 9


def test_a_narrow_relaxed_design_does_not_trap_a_short_search():
    mask = "{peak: 0, beamwidth: [27, 33], sidelobes: {outside: 36, max_db: -22}}"
    array, vary = line(21, 0.247, ", element: cardioid"), WEIGHTS.replace("min: 0,", "min: 0.03,")
    _, found = solved(problem_of(array, vary, mask, "goal: gain\nband: 11.5%"), effort=0.08)
    assert found.meets_spec
    assert found.beams[0].gain_loss_db < 4.5


def test_isolation_and_the_weakest_point_of_a_coverage_area():
    mask = (
        "[{shape: {theta: [-30, -10]}, isolation_db: 25, min_dbi: 5}, {peak: 9, isolation_db: 35}]"
    )
    problem = problem_of(LINE, PER_BEAM, mask, "goal: directivity")
    solution, found = solved(problem, effort=0.2)
    area, pencil = solution.design.weights
    shape_deg, all_deg = np.linspace(-30, -10, 2001), np.linspace(-90, 90, 9001)
    isolations_db = [
        levels_db(area, all_deg).max() - levels_db(area, 9)[0],
        levels_db(pencil, 9)[0] - levels_db(pencil, shape_deg).max(),
    ]
    beams = judge(problem, solution.design).beams
    assert found.meets_spec
    assert [beam.isolation_db for beam in beams] == pytest.approx(isolations_db, abs=0.005)
    assert beams[0].ripple_db is None
    assert beams[0].goal_db == pytest.approx(gains_dbi(area, shape_deg).min(), abs=0.005)


def test_the_depth_of_a_difference_null():
    weights = np.sign(X) + 0.02
    for written, limit_db in (("0", -40), ("{along: 0}", -40), ("{along: 0, null_db: -25}", -25)):
        lobe_db = levels_db(weights, np.linspace(0, 12, 2001)).max()
        wanted_db = limit_db + lobe_db - levels_db(weights, 0)[0]
        found = slacks(f"{{peak: 0, difference: {written}}}", weights)
        assert found["difference null"] == pytest.approx(wanted_db, abs=0.005)


def test_a_cross_polar_limit_in_dbi():
    """A linear field has half its power in each circular polarization."""
    array = line(16, more=", element: {type: dipole, axis: y, polarization: rhcp}")
    mask = "{peak: 0, scan: 10, min_dbi: 0, cross_pol: {theta: [-20, 20], max_dbi: 3}}"
    problem = problem_of(array, WEIGHTS, mask)
    design = design_of(problem, np.ones(16))
    cases = [
        problem.case(0, 1.0, np.array([np.sin(a), 0, np.cos(a)])) for a in np.r_[0:0.175:0.005]
    ]
    most_dbi = max(assess(problem, design, [case]).beams[0].slacks["least gain"] for case in cases)
    found = assess(problem, design).beams[0].slacks
    assert found["cross-pol"] == pytest.approx(3 - most_dbi, abs=0.01)


@pytest.mark.parametrize("alpha", [0.5, 0.25, 0.0])
def test_a_cardioids_directivity(alpha):
    array = line(1, more=f", element: {{type: cardioid, alpha: {alpha}}}")
    found = slacks("{peak: 0, min_dbi: 0}", np.ones(1), array=array)
    assert found["least gain"] == pytest.approx(-10 * np.log10(alpha**2 + (1 - alpha) ** 2 / 3))


def test_a_yield_reads_each_limit_as_the_verdict_does():
    first = "{peak: 0, beamwidth: [7, 9], min_dbi: 11, isolation_db: 25, floors: "
    first += "[{from_peak: [0, 14], min_db: -22}, {theta: [-4, 0], min_dbi: 7}]}"
    problem = problem_of(LINE, WEIGHTS, f"[{first}, {{peak: 20}}]", "errors: {phase: 3}")
    design = design_of(problem, DEFOCUSED)
    reading = Reading(problem.beams[0], problem.pattern(problem.case(0), design), 16)
    sampled = SampledCase(draw_realisations(problem, design, 1, 10), reading, 1.0)
    for limit in mask_limits(problem.beams[0]):
        exact = sampled.exact_slack(limit)
        assert sampled.slack(limit) == pytest.approx(
            exact, abs=0.1 if "floor" in limit.name else 0.02
        )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            "floors: {theta: [5, 20], min_db: -15}, sidelobes: {outside: 12, max_db: -20}",
            "floor lies over sidelobe region 1",
        ),
        (
            "scan: 20, floors: {from_peak: [0, 15], min_db: -15}, nulls: {theta: 30, max_db: -40}",
            "over null 1 at the edge of the scan",
        ),
        ("difference: 0, floors: {theta: [-2, 2], min_db: -9}", "over the difference null"),
        ("beamwidth: [30, 34], sidelobes: {outside: 12, max_db: -20}", "does not fit in the 24"),
        ("beamwidth: [9, 8]", "least width"),
        ("beamwidth: 9, phi: all", "no extent in the cut"),
        ("beamwidth: 9, difference: 0", "two lobes"),
        ("floors: {min_db: -9}", "needs a region"),
        ("floors: {from_peak: [100, 120], min_db: -9}", "nothing lies that far"),
        ("sidelobes: {from_peak: [-5, 30], max_db: -20}", "peak lies inside"),
        ("phi: all, sidelobes: {from_peak: [-30, -9], max_db: -20}", "this is a ring"),
        ("isolation_db: 20", "there are 0"),
    ],
)
def test_contradictions_are_refused_by_name(keys, cause):
    with pytest.raises(ValueError, match=cause):
        problem_of(LINE, WEIGHTS, f"{{peak: 0, {keys}}}")


def test_a_search_does_not_ignore_a_coverage_area():
    problem = problem_of(LINE, WEIGHTS, "{shape: {theta: [0, 20]}}")
    with pytest.raises(SpecError, match="coverage area"):
        check_search_has_an_aim(problem.goal, problem.beams)


@pytest.mark.slow
def test_null_fill():
    problem = load_spec(Path(__file__).parents[1] / "specs" / "null_fill.yaml").problem
    _, found = solved(problem, effort=1)
    assert found.meets_spec
    assert found.beams[0].gain_loss_db < 0.215
