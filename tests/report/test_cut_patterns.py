import io

import numpy as np
import pandas as pd
import pytest

from arraysynth.formulation.building import build_problem
from arraysynth.report.plot_data.cut_mask import CutMask, lowest_level_db
from arraysynth.report.plot_data.cut_patterns import cut_patterns, tightest
from arraysynth.report.plot_data.plotted_designs import plotted_alone, plotted_designs_of
from arraysynth.report.plots.patterns.map_projections import UvProjection
from arraysynth.report.plots.patterns.pattern_maps import map_levels_db
from arraysynth.report.tables.pattern_csv import pattern_csv
from tests.report.support import chebyshev, chebyshev_run, spec_of, steered

PLANE = {"type": "planar", "elements": [8, 8]}
NAN = np.nan


def problem_of(**changes):
    return build_problem(spec_of(**changes))


def test_the_table_holds_each_design_by_the_plain_formula():
    run = chebyshev_run({"de": [20, 30], "a,b": [22]})
    shown = plotted_designs_of(run)
    table = pd.read_csv(io.StringIO(pattern_csv(cut_patterns(run.problem, shown), shown)))
    paths = np.exp(1j * np.pi * np.outer(np.sin(np.radians(table.angle_deg)), range(16)))
    for column, trial in {"level_db": 1, "level_db:de": 1, "level_db:a,b": 2}.items():
        weights = run.trials[trial].design.amplitudes
        field = np.abs(paths @ weights) / weights.sum()
        assert 10 ** (table[column].to_numpy() / 20) == pytest.approx(field, rel=1e-4, abs=1e-9)
    assert (table.limit_db.fillna(0) == np.where(table.angle_deg.abs() >= 15, -25, 0)).all()
    # At half a wavelength, a line's directivity is (Σw)² / Σw².
    weights = run.trials[1].design.amplitudes
    directivity_dbi = 10 * np.log10(weights.sum() ** 2 / (weights**2).sum())
    assert (table.level_dbi - table.level_db).to_numpy() == pytest.approx(directivity_dbi, abs=2e-3)
    assert table.angle_deg.diff().min() > 0


def test_the_best_design_is_shown_even_if_it_is_not_the_fittest():
    # So low a taper widens the beam into the mask.
    shown = plotted_designs_of(chebyshev_run({"de": [30, 80]}))
    assert [one.label for one in shown] == ["de, trial 1 (best design)", "de"]


@pytest.mark.parametrize(("elements", "level_db"), [(12, 30), (200, 100), (2000, 40)])
def test_every_chebyshev_lobe_is_sampled_at_its_top(elements, level_db):
    problem = problem_of(array={"type": "linear", "elements": elements})
    (cut,) = cut_patterns(problem, plotted_alone(chebyshev(problem, level_db)))
    levels_db = cut.levels_db[0]
    is_top = (levels_db[1:-1] > levels_db[:-2]) & (levels_db[1:-1] > levels_db[2:])
    tops_db = np.sort(levels_db[1:-1][is_top & (levels_db[1:-1] > -level_db - 30)])
    assert tops_db == pytest.approx([-level_db] * (elements - 2) + [0], abs=0.01)
    assert cut.level_range_db[0] <= -level_db - 10


def test_thinning_for_the_screen_keeps_a_lone_lobe():
    problem = problem_of(array={"type": "linear", "elements": 3000})
    taper = chebyshev(problem, 60).amplitudes
    # A ripple across the aperture makes a pair of lobes at sin θ = 0.7, at half its depth.
    design = steered(problem, taper * (1 + 0.1 * np.cos(0.7 * np.pi * np.arange(3000))))
    thin = cut_patterns(problem, plotted_alone(design))[0].thinned()
    assert len(thin.angles_deg) < 3100
    assert thin.levels_db[0, thin.angles_deg > 5].max() == pytest.approx(-26.02, abs=0.2)


@pytest.mark.parametrize(
    ("mask", "cut", "limits_db"),
    [
        (
            {"peak": 0, "sidelobes": {"theta": [10, 90], "max_db": [-20, -40]}},
            0,
            {-50: NAN, 9.9: NAN, 10: -20, 50: -30, 90: -40},
        ),
        (
            {"peak": 0, "theta": 60, "sidelobes": {"phi": [300, 340], "max_db": -20}}
            | {"nulls": {"phi": 320, "max_db": -50}},
            0,
            {299: NAN, 319: -20, 320: -50, 341: NAN},
        ),
        (
            {"peak": 90, "theta": 60, "sidelobes": {"phi": [340, 20], "max_db": [-20, -30]}},
            0,
            {0: -25, 20: -30, 21: NAN, 339: NAN, 340: -20, 360: -25},
        ),
        (
            {"peak": 0, "phi": [0, 90], "nulls": {"theta": 40, "phi": 270, "max_db": -50}},
            1,
            {-40: -50, 40: NAN},
        ),
        (
            {"peak": 0, "phi": [0, 90], "nulls": {"theta": 40, "phi": 270, "max_db": -50}},
            0,
            {-40: NAN, 40: NAN},
        ),
        (
            {"peak": {"theta": 20, "phi": 45}, "phi": "all"}
            | {"sidelobes": {"outside": 13, "max_db": -30}},
            0,
            {-90: -30, 7: -30, 7.1: NAN, 32.9: NAN, 33: -30},
        ),
    ],
)
def test_the_mask_lies_where_the_spec_puts_it(mask, cut, limits_db):
    (beam,) = problem_of(array=PLANE, mask=mask).beams
    found = lowest_level_db(CutMask.of(beam, beam.cuts[cut]).ceilings, np.array(list(limits_db)))
    assert found == pytest.approx(list(limits_db.values()), nan_ok=True)


def test_of_too_many_cuts_each_beam_keeps_its_tightest():
    sidelobes = {"outside": 25, "max_db": -20}
    mask = [{"peak": 0, "phi": phi, "sidelobes": sidelobes} for phi in ([45, 0, 90], [45, 20])]
    problem = problem_of(array=PLANE, mask=mask)
    cuts = cut_patterns(problem, plotted_alone(steered(problem, np.ones(64))))
    first, second = tightest(cuts, 2)
    assert (first.beam.name, second.beam.name, second.cut.name) == ("beam1", "beam2", "phi=20")
    assert first.cut.name != "phi=45"


@pytest.mark.parametrize("side_count", [8, 128])
def test_the_map_has_the_beam_where_it_points(side_count):
    array = {"type": "planar", "elements": [side_count] * 2}
    problem = problem_of(array=array, mask={"peak": {"theta": 30, "phi": 120}, "phi": [120]})
    (pattern,) = problem.patterns(steered(problem, np.ones(side_count**2)))
    levels_db = map_levels_db(pattern, UvProjection())
    v, u = (np.array(np.unravel_index(levels_db.argmax(), levels_db.shape)) + 0.5) / len(levels_db)
    assert (2 * u - 1, 2 * v - 1) == pytest.approx((-0.25, 0.433), abs=0.005)
    assert levels_db.max() == pytest.approx(40 * np.log10(side_count), abs=0.3)
