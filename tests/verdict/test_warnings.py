import re

import numpy as np
import pytest

from arraysynth.formulation.design import Design
from arraysynth.verdict.judge import judge
from arraysynth.verdict.warnings.design_warnings import design_warnings
from tests.antenna.support import (
    chebyshev,
    custom,
    design_of,
    line,
    planar,
    problem_of,
    rotated_in_sequence,
)


def warnings_of(array, mask=(), weights=1.0, steer=None, **more):
    problem = problem_of(array, mask, **more)
    design = design_of(problem, weights, steer)
    return design_warnings(problem, design, judge(problem, design))


@pytest.mark.parametrize(
    ("array", "mask", "steer"),
    [
        (line(1), (), None),
        (line(2), {"peak": 0}, None),
        (line(16), (), (30,)),
        (line(16), {"peak": 30}, (30,)),
        (line(16), {"peak": {"theta": 30, "phi": 40}, "phi": "all"}, (30, 40)),
        (line(16, 0.25), {"peak": 90}, (90,)),
        (line(8, element="dipole"), {"theta": 90, "peak": 70}, (90, 70)),
        (planar(8, 8), {"peak": 20}, (20,)),
        (planar(8, 8), (), (20, 45)),
        (
            planar(8, 8, element="cosine"),
            {"peak": {"theta": 20, "phi": 45}, "phi": "all"},
            (20, 45),
        ),
        ({"type": "rings", "elements": 16, "spacing": 0.4}, {"theta": 90, "peak": 0}, (90, 0)),
    ],
)
def test_an_ordinary_design_gets_no_warning(array, mask, steer):
    assert warnings_of(array, mask, steer=steer) == []


def test_an_upright_line_or_plane_has_no_grating_lobe_in_its_cone_or_mirror_image(tmp_path):
    x, z = np.meshgrid(np.arange(4) / 2, np.arange(4) / 2)
    for positions in (np.outer(range(8), [0, 0, 0.5]), np.stack([x, 0 * x, z], -1).reshape(-1, 3)):
        mask = {"peak": {"theta": 100, "phi": 80}, "phi": "all"}
        assert warnings_of(custom(tmp_path, positions), mask, steer=(100, 80)) == []


@pytest.mark.parametrize(
    ("mask", "more", "where"),
    [
        ({"peak": 45}, {}, "θ = -46.18°"),
        ((), {}, "θ = -46.18°"),
        ({"peak": 45}, {"angles": "axis"}, "θ = 136.18°"),
    ],
)
def test_a_grating_lobe_is_named_with_its_angle(mask, more, where):
    (warning,) = warnings_of(line(16, 0.7), mask, steer=(45,), **more)
    assert f"grating lobe at {where}, where the level is 0.0 dB" in warning


def test_a_grating_lobe_is_found_outside_the_cuts():
    (warning,) = warnings_of(planar(8, 8, [0.5, 1.25]), {"peak": 0})
    assert re.search(r"grating lobe at θ = 53.13°, φ = (90|270).00°", warning)


def test_of_several_grating_lobes_the_nearest_is_named():
    (warning,) = warnings_of(line(4, 4), {"peak": 10}, steer=(10,))
    assert f"θ = {np.degrees(np.arcsin(np.sin(np.radians(10)) - 0.25)):.2f}°" in warning


def test_a_squint_counts_from_a_tenth_of_the_beamwidth_unless_it_has_a_limit():
    assert warnings_of(line(11), {"peak": 0}, steer=(0.9,)) == []
    (warning,) = warnings_of(line(11), {"peak": 0}, steer=(1,))
    assert "1.00° away" in warning and "9.27° wide" in warning
    assert warnings_of(line(11), {"peak": 0, "max_pointing_error": 2}, steer=(1,)) == []
    (warning,) = warnings_of(planar(8, 8), {"peak": 0, "phi": "all"}, steer=(3, 45))
    assert "3.00° away" in warning


def test_a_superdirective_design_is_told_from_a_deep_taper():
    assert warnings_of(line(16, 0.2), {"peak": 0}, chebyshev(16, 60)) == []
    x = 0.2 * np.arange(5)
    coupling = np.sinc(2 * (x[:, None] - x))
    best = np.linalg.solve(coupling, np.ones(5))
    ratio = (best @ best / (best @ coupling @ best)) / (5 / coupling.sum())
    (warning,) = warnings_of(line(5, 0.2), {"peak": 0}, best)
    assert f"superdirective: for the same radiated power, its Σ|w|² is {ratio:,.1f} " in warning


def test_the_efficiency_counts_the_phases_of_rolled_elements(tmp_path):
    array, weights = rotated_in_sequence(tmp_path)
    problem = problem_of(array, {"peak": 0}, {"min_efficiency": 0.8, "amplitude": {}, "phase": {}})
    design, taper = design_of(problem, weights), abs(weights)
    verdict = judge(problem, design)
    assert verdict.beams[0].efficiency == pytest.approx(taper.sum() ** 2 / (16 * taper @ taper))
    assert verdict.meets_spec and design_warnings(problem, design, verdict) == []


def test_a_least_efficiency_is_not_advised_where_it_is_set():
    x = 0.2 * np.arange(5)
    best = np.linalg.solve(np.sinc(2 * (x[:, None] - x)), np.ones(5))
    (warning,) = warnings_of(line(5, 0.2), {"peak": 0}, best, vary={"min_efficiency": 0.001})
    assert "0.001, is too low" in warning and "vary.min_efficiency" not in warning


def test_a_beam_that_points_out_of_its_cut_is_reported():
    (warning,) = warnings_of(planar(8, 8), {"peak": 0}, steer=(5, 90))
    step = np.pi * np.sin(np.radians(5))
    loss_db = -20 * np.log10(np.sin(4 * step) / (8 * np.sin(step / 2)))
    assert f"{loss_db:.1f} dB stronger at θ = 5.00°, φ = 90.00°" in warning


def test_a_line_whose_elements_are_stronger_off_the_cut_says_so():
    warnings = warnings_of(line(8, element="dipole"), {"peak": 30}, steer=(30,))
    assert re.search(r"7.2 dB stronger at θ = 90.00°, φ = (60|300).00°", warnings[-1])


def test_one_cut_does_not_vouch_for_the_other_plane():
    mask = {"peak": 0, "sidelobes": {"outside": 22, "max_db": -25}}
    (warning,) = warnings_of(planar(8, 8), mask, np.tile(chebyshev(8, 30), 8))
    assert re.search(r"φ = (90|270).00°, where there is a lobe of -12.8 dB. 'phi: all'", warning)
    both = np.outer(chebyshev(8, 30), chebyshev(8, 30)).ravel()
    assert warnings_of(planar(8, 8), mask, both) == []


@pytest.mark.parametrize("phi", [0, "all"])
def test_a_lobe_in_a_gap_between_regions_is_named(phi):
    sidelobes = [{"theta": [14, 25], "max_db": -25}, {"theta": [65, 90], "max_db": -25}]
    array, x = planar(16, 16), np.arange(16) - 7.5
    row = chebyshev(16, 35) * (1 + 0.3 * np.exp(1j * np.pi * x * np.sin(np.radians(42))))
    weights = np.outer(chebyshev(16, 35), row).ravel()
    (warning,) = warnings_of(array, {"peak": 0, "phi": phi, "sidelobes": sidelobes}, weights)
    assert re.search(r"θ = -?4\d.*a lobe of -(10|11)\.\d dB. A sidelobe region", warning)


def test_a_lobe_in_a_gap_is_quoted_where_the_band_makes_it_highest():
    mask = {"peak": 0, "sidelobes": {"theta": [12, 40], "max_db": -25}}
    (warning,) = warnings_of(line(16, 0.85), mask, chebyshev(16, 30), band="20%")
    # The skirt of a grating lobe comes up at the horizon.
    field = abs(chebyshev(16, 30) @ np.exp(2j * np.pi * 0.85 * 1.1 * np.arange(16)))
    level_db = 20 * np.log10(field / chebyshev(16, 30).sum())
    assert warning.startswith("At the band's top, the mask does not look at θ = ")
    assert f"90.00°, where there is a lobe of {level_db:.1f} dB" in warning


def test_a_cross_polar_lobe_far_over_the_sidelobe_limit_is_named(tmp_path):
    array, weights = rotated_in_sequence(tmp_path)
    mask = {"peak": 0, "cross_pol": -20, "sidelobes": {"outside": 25, "max_db": -12}}
    warning = warnings_of(array, mask, weights)[-1]
    # The other hand has twice the elements' rolls, 0° and 180° in turn, so it has grating lobes.
    angles = np.radians(np.arange(25, 89.9, 0.01))
    x_field, y_field = np.cos(np.pi / 2 * np.sin(angles)) / np.cos(angles), 1.0
    paths = np.exp(2j * np.pi * 0.6 * np.outer(np.sin(angles), np.arange(16))) * abs(weights)
    field = x_field * paths[:, ::2].sum(axis=1) - y_field * paths[:, 1::2].sum(axis=1)
    level_db = 20 * np.log10(abs(field).max() / abs(weights).sum())
    assert f"a cross-polar lobe of {level_db:.1f} dB" in warning
    held = mask | {"cross_pol": {"outside": 25, "max_db": -1}}
    assert not any("cross-polar" in one for one in warnings_of(array, held, weights))


def test_a_taper_that_no_attenuator_has_is_named_unless_the_spec_states_its_range():
    taper = np.outer(*[chebyshev(10, 60)] * 2).ravel()
    array, mask = planar(10, 10), {"peak": 0}
    (warning,) = warnings_of(array, mask, taper, vary={"amplitude": {"min": 0, "max": 1}})
    count = np.count_nonzero(taper < 10 ** (-31.5 / 20))
    assert f"range is {-20 * np.log10(taper.min()):.0f} dB" in warning
    assert f"for {count} elements. 'min: 0.027'" in warning
    assert warnings_of(array, mask, taper, vary={"amplitude": {"min": 1e-4, "max": 1}}) == []
    assert warnings_of(array, mask, np.sqrt(taper), vary={"amplitude": {}}) == []


def test_lobes_that_outside_lets_off_are_not_named():
    assert warnings_of(line(32), {"peak": 0, "sidelobes": {"outside": 10, "max_db": -20}}) == []


@pytest.mark.parametrize("height", [0, 2e-4])
def test_a_miss_on_a_mirror_image_says_so_and_blames_no_grating_lobe(tmp_path, height):
    positions = problem_of(planar(6, 6)).antenna.positions + 0.0
    positions[0, 2] = height
    mask = {"peak": 20, "phi": "all", "sidelobes": {"outside": 40, "max_db": -15}}
    (warning,) = warnings_of(custom(tmp_path, positions, ground=False), mask, steer=(20,))
    assert "θ = 160.00°, φ = 0.00°, on a mirror image" in warning and "ground: true" in warning


def test_an_ordinary_miss_is_not_put_down_to_an_image():
    for peak in (0, 90):
        mask = {"peak": peak, "sidelobes": {"outside": 5, "max_db": -30}}
        assert warnings_of(line(8, 0.25), mask, steer=(peak,)) == []


def test_a_grating_lobe_that_only_the_band_and_scan_bring_is_named_with_them():
    more = {"band": ["9 GHz", "11 GHz"], "steering": "delay"}
    (warning,) = warnings_of(line(16, 0.6), {"peak": 0, "scan": 40}, **more)
    lobe_deg = np.degrees(np.arcsin(1 / 0.66 - np.sin(np.radians(40))))
    assert warning.startswith("At 11 GHz and steered to θ = -40.00°, there is a grating lobe")
    assert f"θ = {lobe_deg:.2f}°" in warning


def test_a_grating_lobe_where_the_element_is_silent_is_none():
    assert warnings_of(planar(4, 4, 1.0, element="cosine"), {"peak": 0}) == []


def test_gain_that_was_spent_on_margin_is_pointed_out_under_that_goal_alone():
    mask, vary = {"peak": 0, "sidelobes": {"outside": 10, "max_db": -20}}, {"amplitude": {}}
    deep = chebyshev(32, 60)
    loss_db = 10 * np.log10(32 * (deep @ deep) / deep.sum() ** 2)
    (warning,) = warnings_of(line(32), mask, deep, vary=vary)
    assert f"40.0 dB lower than the mask asks, and the design loses {loss_db:.1f} dB" in warning
    assert "'goal: gain'" in warning
    assert warnings_of(line(32), mask, deep, vary=vary, goal="gain") == []
    assert warnings_of(line(32), mask, chebyshev(32, 25), vary=vary) == []


def test_a_scan_with_phase_bits_is_said_to_be_unrounded():
    (warning,) = warnings_of(line(16), {"peak": 0, "scan": 30}, vary={"phase": {"bits": 4}})
    floor_db = 10 * np.log10(np.pi**2 / 3 / 4**4 / 16)
    assert "exact steering phases" in warning and f"about {floor_db:.0f} dB" in warning


def test_what_is_true_of_many_beams_is_said_once():
    problem = problem_of(line(8, 1.2), {"peaks": {"az": [0, 20], "step": 2}})
    positions = problem.antenna.positions
    design = Design(positions, np.ones(8), problem.variables.steering_deg(positions))
    (warning,) = design_warnings(problem, design, judge(problem, design))
    assert warning.startswith("az0_el0, and at least 3 more beams: There is a grating lobe")
