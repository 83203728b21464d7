"""`array.illumination`, against the formula written out and closed forms."""

import numpy as np
import pytest

import arraysynth
from arraysynth.errors import InputError
from arraysynth.experiment.store.run_folder import open_run
from arraysynth.formulation.goal import Realisation
from arraysynth.model.model import Model
from arraysynth.model.sampled_problem import SampledProblem
from arraysynth.model.sampling import Density
from arraysynth.verdict.assessment import assess
from tests.antenna.support import line, planar, problem_of
from tests.hardware.support import PENCIL, best_of, line_margin_db
from tests.model.support import random_weights

FEED = {"from": [-1, 0, 4], "exponent": 3}


def lit_line(ratio, count=16):
    places = np.zeros((count, 3))
    places[:, 0] = 0.5 * (np.arange(count) - (count - 1) / 2)
    rays = places - FEED["from"]
    paths = np.linalg.norm(rays, axis=1)
    cosines = rays @ [1, 0, -4] / paths / np.hypot(1, 4)
    return cosines**3 * np.exp(-2j * np.pi * paths * ratio) / paths


def test_a_lit_line_over_a_band(tmp_path):
    spec = {"frequency": "10 GHz", "band": "8%", "array": line(16, illumination=FEED)}
    best = best_of(spec | {"vary": {"phase": {}}, "mask": PENCIL}, tmp_path)
    weights, ratios = best.design.weights[0], np.linspace(0.96, 1.04, 41)
    margins_db = [line_margin_db(weights * lit_line(f), ratio=f) for f in ratios]
    assert best.verdict.margin_db == pytest.approx(min(margins_db), abs=0.01)
    assert open_run(tmp_path).spec.array.illumination.position == (-1, 0, 4)


def test_the_model_finds_the_lobes_between_its_samples():
    """It once missed them where the strongest element was lit far more than the mean."""
    model = Model.of(problem_of(line(32, illumination=FEED), PENCIL, {"phase": {}}))
    weights, coarse = random_weights(model, 0), SampledProblem.of(model, Density(1.5, 1.5))
    margin_db = assess(model.problem, model.excitations.design(weights)).margin_db
    assert -coarse.refined(weights).read(weights).score.goal_db == pytest.approx(
        margin_db, abs=1e-3
    )


def test_delays_undo_the_paths_at_every_frequency(tmp_path):
    spec = {"frequency": "10 GHz", "band": "40%", "array": line(16, illumination=FEED)}
    best = best_of(
        spec
        | {"steering": "delay", "vary": {"amplitude": {}}, "goal": "eirp", "mask": {"peak": 20}},
        tmp_path,
    )
    assert best.verdict.eirp_loss_db == pytest.approx(0, abs=1e-3)


def test_a_sweep_of_the_feeds_exponent(tmp_path):
    """Phases alone can undo the paths, so no EIRP is lost however the surface is lit."""
    spec = {"goal": "eirp", "array": line(8, illumination=FEED), "mask": {"peak": 20}}
    axes = {"array.illumination.exponent": [1, 8]}
    arraysynth.sweep(spec | {"vary": {"phase": {}}}, axes, out=tmp_path, workers=1, pictures="none")
    wide, narrow = (open_run(run).best.verdict.beams[0] for run in runs_in(tmp_path))
    assert (wide.eirp_loss_db, narrow.eirp_loss_db) == pytest.approx((0, 0), abs=0.005)
    assert narrow.taper_efficiency < wide.taper_efficiency


def runs_in(folder):
    return sorted(path.parent for path in folder.rglob("run.json"))


def test_equal_weights_reflect_a_plane_wave_like_a_mirror():
    spec = {"array": planar(10, 10, illumination={"theta": 30, "phi": 40})}
    beam = arraysynth.evaluate(np.ones(100), spec).verdict.beams[0]
    assert (beam.peak_theta_deg, beam.peak_phi_deg % 360) == pytest.approx((30, 220), abs=0.01)
    assert (beam.spillover_efficiency, beam.taper_efficiency) == (None, pytest.approx(1))


@pytest.mark.parametrize("height", [10, -10])
def test_efficiencies_of_a_disc(height):
    """Over a cone of half-angle α, cos^q has the spillover efficiency 1 − cos^(2q + 1) α."""
    element = {"type": "cosine", "exponent": 1, "of": "field"}
    feed = {"from": [0, 0, height], "exponent": 6}
    problem = problem_of(planar(30, 30, outline="circle", element=element, illumination=feed))
    lit, cosine = problem.antenna.gains.illumination, np.cos(np.arctan(0.75))
    assert lit.spillover_efficiency == pytest.approx(1 - cosine**13, abs=0.005)
    # The field on the aperture is cos^8 α, and its area grows as sin α / cos³ α.
    taper = ((1 - cosine**6) / 6) ** 2 / ((1 - cosine**14) / 14) / (0.75**2 / 2)
    assert lit.taper_efficiency == pytest.approx(taper, abs=0.02)


def test_a_raised_element_is_nearer_to_the_source():
    problem = problem_of(line(4, illumination={"theta": 0}), {"peak": 0})
    planned = problem.antenna.positions
    raised = planned + np.outer([0, 0.25, 0, 0], [0, 0, 1])
    built = Realisation(raised, np.ones(4), np.zeros((1, 4)), planned)
    assert problem.weights(problem.case(0), built) == pytest.approx([1, 1j, 1, 1])


@pytest.mark.parametrize(
    ("array", "more", "message"),
    [
        ({"illumination": {"from": [0, 0, 5]}}, {}, "give a feed"),
        ({"illumination": FEED | {"theta": 0}}, {}, "give a feed"),
        ({"illumination": FEED | {"from": [0, 5]}}, {}, "expected a point"),
        ({"illumination": FEED | {"from": [0, 0, 0]}}, {}, "at the origin"),
        ({"illumination": FEED | {"from": [0, 0, "5 cm"]}}, {}, "needs a frequency"),
        (
            {"illumination": {"theta": 90}, "element": {"type": "dipole", "axis": "x"}},
            {},
            "nothing",
        ),
        ({"illumination": FEED, "power": "1 W"}, {}, "no amplifier"),
        ({"illumination": FEED}, {"vary": {"position": {"aperture": 5}}}, "stay in place"),
    ],
)
def test_refusals(array, more, message):
    with pytest.raises(InputError, match=message):
        problem_of(line(4, **array), **more)


@pytest.mark.slow
def test_a_one_bit_reflectarray(tmp_path):
    element = {"type": "cosine", "exponent": 1, "of": "power"}
    array = planar(20, 20, element=element, illumination={"from": [-3, 0, 9], "exponent": 5})
    mask = {"peak": {"theta": 25, "phi": 45}, "phi": "all"}
    mask["sidelobes"] = {"outside": 11, "max_db": -17}
    spec = {"goal": "eirp", "array": array, "vary": {"phase": {"bits": 1}}, "mask": mask}
    verdict = best_of(spec, tmp_path).verdict
    assert verdict.meets_spec
    assert verdict.eirp_loss_db < 4.58
