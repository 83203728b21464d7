"""What the keys of a mask become: directions, tables, scans and levels."""

import pickle

import numpy as np
import pytest

from arraysynth.antenna.regions.arcs import distance_deg
from arraysynth.formulation.mask.beams_from_masks import retreated_beam, steered_beam
from tests.antenna.support import custom, line, planar, problem_of, toward

POLARIZED = {"element": {"type": "cosine", "polarization": "x"}}
PANEL = planar(8, 8)
ENVELOPE = {"at_1_deg": 29, "per_decade": -25, "floor": "-10 dBi"}


def beam_of(array, **mask):
    (beam,) = problem_of(array, mask).beams
    return beam


def limit_db(regions, direction):
    """The lowest limit in a direction, or None."""
    levels_db = [float(r.level_db(direction)) for r in regions if r.contains(direction)]
    return min(levels_db, default=None)


def test_azimuth_and_elevation_about_the_zenith():
    az, el = np.radians([40, -25])
    expected = [np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az)]
    nulls = {"az": 40, "el": -25, "max_db": -50}
    assert beam_of(PANEL, peak={"az": 40, "el": -25}, phi="all").peak == pytest.approx(expected)
    for phi in ("all", 0):
        (null,) = beam_of(PANEL, peak=0, phi=phi, nulls=nulls).null_regions
        assert null.nearest(toward(0)) == pytest.approx(expected)


def test_a_grid_of_peaks_runs_through_azimuth_first():
    grid = {"az": "±15", "el": [-10, 10], "step": [15, 20]}
    beams = problem_of(PANEL, [{"peak": 0}, {"peaks": grid, "phi": "all"}]).beams
    assert [beam.name for beam in beams[1:]] == [
        f"az{az}_el{el}" for el in (-10, 10) for az in (-15, 0, 15)
    ]
    assert [beam.mask_index for beam in beams] == [0] + 6 * [1]
    assert beams[5].peak == pytest.approx(toward(10, 90))


def test_listed_peaks_are_named_for_their_directions():
    ring = {"type": "rings", "elements": 12}
    mask = {"name": "rx", "theta": 90, "peaks": [0, 90.5, {"theta": 90, "phi": 180}]}
    names = [beam.name for beam in problem_of(ring, mask).beams]
    assert names == ["rx_phi0", "rx_phi90.5", "rx_theta90_phi180"]


def test_a_table_holds_its_pointing_to_a_tenth_of_the_beamwidth():
    broadside, steered = problem_of(40, {"peaks": [0, 60]}).beams
    width_deg = np.degrees(0.886 / 20)
    assert broadside.max_pointing_error_deg == pytest.approx(width_deg / 10, rel=0.01)
    assert steered.max_pointing_error_deg == pytest.approx(2 * width_deg / 10, rel=0.01)
    assert beam_of(40, peaks=[0], max_pointing_error=3).max_pointing_error_deg == 3
    assert beam_of(40, peak=0).max_pointing_error_deg is None


@pytest.mark.parametrize("written", [-30, "−30 dB", {"max_db": -30}, [-20, -30]])
def test_a_level_alone_limits_every_lobe(written):
    beam = beam_of(8, peak=0, sidelobes=written)
    assert (beam.lobe_limit_db, beam.sidelobes) == (-30, ())


@pytest.mark.parametrize("phi", [0, "all"])
@pytest.mark.parametrize("extent", [{"outside": 3}, {"theta": [25, 90]}])
def test_an_envelope_follows_the_logarithm_of_the_angle_from_the_peak(extent, phi):
    beam = beam_of(PANEL, peak=20, phi=phi, sidelobes=extent | {"max_dbi": ENVELOPE})
    assert not beam.sidelobes
    found = [limit_db(beam.sidelobes_dbi, toward(theta_deg)) for theta_deg in (21, 30, 40, 80)]
    assert found == [None, pytest.approx(4), pytest.approx(29 - 25 * np.log10(20)), -10]


def test_a_level_runs_up_a_box_and_out_from_the_middle_of_a_cone():
    box = {"az": [-20, 20], "el": [0, 40], "cosecant_from": 5, "ripple_db": 2}
    shape = beam_of(PANEL, shape=box, phi="all").shape
    assert limit_db(shape, toward(30, 90)) == pytest.approx(20 * np.log10(2 * np.sin(np.pi / 36)))
    cone = {"around": 20, "radius": 10, "level_db": [-4, 0], "ripple_db": 2}
    assert limit_db(beam_of(PANEL, shape=cone, phi="all").shape, toward(25)) == pytest.approx(-2)


@pytest.mark.parametrize("phi", [0, "all"])
def test_a_scan_moves_what_is_about_the_peak_and_nothing_else(phi):
    written = beam_of(
        PANEL | POLARIZED,
        peak=0,
        phi=phi,
        scan=30,
        difference=0,
        cross_pol=-25,
        sidelobes=[{"outside": 20, "max_db": -15}, {"theta": [70, 90], "max_db": -30}],
        nulls={"theta": -50, "phi": 0, "max_db": -60},
    )
    beam = steered_beam(pickle.loads(pickle.dumps(written)), toward(25))
    found = [limit_db(beam.sidelobes, toward(theta_deg)) for theta_deg in (0, 6, 44, 46, 75)]
    assert found == [-15, None, None, -15, -30]
    assert [limit_db(beam.cross_pol, toward(t)) for t in (4, 6, 44, 46)] == [None, -25, -25, None]
    assert beam.difference_axis == pytest.approx(toward(115))
    behind, ahead = beam.difference_lobes
    assert [limit_db(behind, toward(t)) for t in (4, 6, 24, 26)] == [None, 0, 0, None]
    assert [limit_db(ahead, toward(t)) for t in (24, 26, 44, 46)] == [None, 0, 0, None]
    assert steered_beam(written, toward(25)).nulls == written.nulls
    wider = steered_beam(retreated_beam(written, 24), toward(25))
    assert distance_deg(wider.sidelobes, toward(25)) == pytest.approx(24)


def test_cross_pol_holds_over_a_shape_or_its_own_regions():
    shape = {"theta": [-10, 20], "level_db": [0, -6], "ripple_db": 1}
    beam = beam_of(
        line(8) | POLARIZED, shape=shape, cross_pol=[-25, {"theta": [40, 50], "max_db": -35}]
    )
    found = [limit_db(beam.cross_pol, toward(theta_deg)) for theta_deg in (-11, 19, 30, 45)]
    assert found == [None, -25, None, -35]


@pytest.mark.parametrize("phi", [0, [0, 90], "all"])
def test_outside_is_counted_from_the_whole_cone_of_a_line(tmp_path, phi):
    upright = custom(tmp_path, np.outer(range(8), [0, 0, 0.5]))
    beam = beam_of(upright, peak=60, phi=phi, sidelobes={"outside": 22, "max_db": -20})
    for phi_deg in (0, 90, 180):
        assert distance_deg(beam.sidelobes, toward(60, phi_deg)) > 22 - 1e-6
    assert limit_db(beam.sidelobes, toward(37)) == limit_db(beam.sidelobes, toward(83)) == -20


def test_an_upright_panel_can_be_tilted_down(tmp_path):
    panel = custom(tmp_path, np.argwhere(np.ones((1, 4, 8))) / 2)
    for peak in (102, {"theta": 102, "phi": 0}):
        beam = beam_of(panel, peak=peak, sidelobes={"outside": 20, "max_db": -20})
        assert beam.peak == pytest.approx(toward(102))
        assert [(arc.start_deg, arc.stop_deg) for arc in beam.sidelobes] == [
            pytest.approx((0, 82)),
            pytest.approx((122, 180)),
        ]
