"""Whole patterns from a few cuts, against short dipoles and the formula of 3GPP TR 38.901."""

import numpy as np
import pytest

from arraysynth import InputError, evaluate
from arraysynth.antenna.field.pattern import Pattern
from tests.antenna.short_dipoles import ffd, field
from tests.antenna.support import line, problem_of, toward

THETA, PHI = np.random.default_rng(0).random((2, 300)) * [[180], [360]]
HALF, WHOLE = np.arange(0, 181, 5), np.arange(-180, 181, 5)


def antenna_of(file, count=1, facing=None, **element):
    element = {"type": "file", "file" if count == 1 else "files": file, **element}
    return problem_of(line(count, element=element, facing=facing)).antenna


@pytest.mark.parametrize(
    ("complete", "moment", "theta", "phi"),
    [
        ("mirror", [1, 0, 0], HALF, np.arange(0, 91, 5)),
        ("mirror", [0, 1, 0], HALF, np.arange(90, 181, 5)),
        ("mirror", [0, 0, 1], WHOLE, np.arange(0, 91, 5)),
        ("mirror", [1, 0, 0.5j], HALF, np.arange(0, 181, 5)),
        ("mirror", [0, 1, 0.5j], HALF, np.arange(-90, 91, 5)),
        ("planes", [1, 0.4j, 0.3], WHOLE, np.array([0, 90])),
        ("planes", [1, 0.4j, 0.3], HALF, np.arange(0, 361, 90)),
        ("planes", [1, -1j, 0], HALF, np.array([0, 90])),
        ("round", [0, 0, 1], HALF, np.array([30])),
    ],
)
def test_a_short_dipole_is_completed_exactly(tmp_path, complete, moment, theta, phi):
    antenna = antenna_of(ffd(tmp_path / "a.ffd", moment, (theta, phi)), complete=complete)
    found = antenna.source.vector_field(toward(THETA, PHI))[:, 0]
    expected = moment - toward(THETA, PHI) * (toward(THETA, PHI) @ moment)[:, None]
    assert found / abs(found).max() == pytest.approx(expected / abs(expected).max(), abs=1e-4)
    assert "As 'complete' asks" in antenna.warnings[0]


def test_a_round_pattern_keeps_its_co_polar_cut_in_every_plane(tmp_path):
    file = ffd(tmp_path / "a.ffd", [1, 0, 0], (np.arange(-90, 91, 5), np.array([0])))
    antenna = antenna_of(file, complete="round", polarization="x")
    found = antenna.manifold(toward(THETA / 2, PHI))[0, :, 0]
    assert found == pytest.approx(np.cos(np.radians(THETA / 2)), abs=1e-4)


def test_a_circular_quadrant_is_mirrored_as_a_gain_and_that_is_said(tmp_path):
    file = ffd(tmp_path / "a.ffd", [1, -1j, 0], (HALF, np.arange(0, 91, 5)))
    antenna = antenna_of(file, complete="mirror")
    power = Pattern(antenna, np.ones(1, complex)).power(toward(THETA, PHI))
    assert power == pytest.approx((1 + np.cos(np.radians(THETA)) ** 2) / 2, abs=1e-4)
    assert "were left out" in antenna.warnings[0]
    with pytest.raises(InputError, match="do not give the polarization 'rhcp'"):
        antenna_of(file, complete="mirror", polarization="rhcp")


def test_embedded_planes_are_completed_about_their_own_elements(tmp_path):
    places, weights = np.outer([-0.5, 0, 0.5], [1, 0, 0]), np.array([1, 0.5j, -0.8])
    moments = np.array([[1, 0.2j, 0], [0.7, 0.5, 0.1], [1j, -0.3, 0.4]])
    files = [
        ffd(tmp_path / f"{n}.ffd", moments[n], (WHOLE, np.array([0, 90])), places[n])
        for n in range(3)
    ]
    found = Pattern(antenna_of(files, 3, complete="planes"), weights).power(toward(THETA, PHI))
    total = sum(weights[n] * np.array(field(moments[n], THETA, PHI, places[n])) for n in range(3))
    expected = (abs(total) ** 2).sum(axis=0)
    assert found / found.max() == pytest.approx(expected / expected.max(), abs=1e-4)
    with pytest.raises(InputError, match="needs one cut"):
        antenna_of(files, 3, complete="round")
    quadrants = [ffd(path, [1, 0, 0], (HALF, np.arange(0, 91, 5))) for path in files]
    with pytest.raises(InputError, match="not symmetric about the plane φ = 90°"):
        antenna_of(quadrants, 3, complete="mirror")


@pytest.mark.parametrize(
    ("phi", "unknown_deg"),
    [([0, 90], 45), ([0, 90, 180, 270, 360], 10), ([0, 120, 240], 30), ([0, 180], 90)],
)
def test_nothing_is_interpolated_between_distant_cuts(tmp_path, phi, unknown_deg):
    file = ffd(tmp_path / "a.ffd", [0, 1, 0], (WHOLE, np.array(phi)))
    array = line(4, element={"type": "file", "file": file})
    with pytest.raises(InputError, match=f"needs more: .* in the cut phi={unknown_deg}"):
        problem_of(array, {"peak": 0, "phi": unknown_deg})
    assert evaluate(np.ones(4), {"array": array}).verdict.beams[0].directivity_dbi is None


def test_a_sector_that_was_not_measured_is_unknown_and_gives_no_width(tmp_path):
    angles = np.r_[np.arange(-90, 21, 2), np.arange(60, 91, 2)]
    np.savetxt(tmp_path / "a.txt", np.c_[angles, -1 + 0 * angles], header="theta gain")
    array = line(2, element={"type": "file", "file": str(tmp_path / "a.txt")})
    with pytest.raises(InputError, match="needs more: θ from 20 to 60°"):
        problem_of(array, {"peak": 0, "sidelobes": -10})
    evaluation = evaluate([1, 1], {"array": array})
    assert evaluation.verdict.beams[0].cuts[0].hpbw_deg is None  # It would be 60°.
    assert "cover only θ from -90 to 20°" in evaluation.warnings[-1]


def test_a_mask_inside_a_scanners_cone_is_judged_as_on_the_whole_pattern(tmp_path):
    def judged(last_theta, sidelobes):
        grid = np.arange(0, last_theta + 1, 5), np.arange(0, 361, 5)
        element = {"type": "file", "file": ffd(tmp_path / "a.ffd", [0, 1, 0], grid)}
        array = {"type": "planar", "elements": [4, 4], "element": element}
        mask = {"peak": 0, "phi": "all", "sidelobes": sidelobes}
        return evaluate(np.ones(16), {"array": array, "mask": mask})

    with pytest.raises(InputError, match="a region for every limit") as refusal:
        judged(70, -10)
    assert "complete" not in str(refusal.value)  # No method would add those directions.
    cone, whole = (judged(last, {"theta": [35, 70], "max_db": -10}) for last in (70, 180))
    assert cone.verdict.margin_db == pytest.approx(whole.verdict.margin_db, abs=1e-3)
    assert "cover only those directions" in cone.warnings[0]


def sector_loss_db(right_deg, down_deg, tilt_deg=0.0):
    """It is 65° by 10°, and looks 5° to the right."""
    across = 12 * (((right_deg - 5 + 180) % 360 - 180) / 65) ** 2
    return np.minimum(across + 12 * (((down_deg - tilt_deg + 180) % 360 - 180) / 10) ** 2, 30)


def msi(tilt_deg=0.0):
    angles = np.arange(360)
    blocks = {
        "HORIZONTAL": sector_loss_db(angles, tilt_deg, tilt_deg),
        "VERTICAL": sector_loss_db(5, angles, tilt_deg),
    }
    return "NAME A sector\nFREQUENCY 1800\nGAIN 17.5 dBi\nTILT ELECTRICAL\n" + "".join(
        f"{name} 360\n" + "".join(f"{angle}.0\t{loss:.3f}\n" for angle, loss in enumerate(losses))
        for name, losses in blocks.items()
    )


@pytest.mark.parametrize("tilt_deg", [0.0, 6.0])
def test_an_msi_antenna_on_a_mast_is_the_sum_of_its_cuts(tmp_path, tilt_deg):
    (path := tmp_path / "sector.msi").write_text(msi(tilt_deg))
    antenna = antenna_of(str(path), facing="+x", complete="planes")
    theta, phi = 90 + (THETA - 90) / 4, PHI - 180
    found_db = Pattern(antenna, np.ones(1, complex)).level_db(toward(theta, phi))
    assert found_db == pytest.approx(-sector_loss_db(-phi, theta - 90, tilt_deg), abs=0.5)


def test_an_msi_antenna_gives_only_its_cuts_unless_it_is_completed(tmp_path):
    (path := tmp_path / "sector.msi").write_text(msi(6.0))
    array = line(1, facing="+x", element={"type": "file", "file": str(path)})
    cut = evaluate([1], {"array": array, "mask": {"peak": 96}}).verdict.beams[0].cuts[0]
    assert (cut.peak_deg, cut.hpbw_deg) == pytest.approx((96, 10), abs=0.03)
    with pytest.raises(InputError, match="'complete: planes'"):
        problem_of(array, {"peak": 96, "phi": "all"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (msi()[:-200], "360 rows are announced.* cut short|expected a row"),
        (msi().partition("VERTICAL")[0], "one 'VERTICAL'"),
        (msi().replace("\t", "\t-"), "a loss is negative"),
        (msi().replace("\n7.0", "\n8.0"), "an angle twice"),
    ],
    ids=range(4),
)
def test_a_damaged_msi_file_is_refused(tmp_path, text, cause):
    (path := tmp_path / "sector.msi").write_text(text)
    with pytest.raises(InputError, match=cause):
        antenna_of(str(path))


@pytest.mark.parametrize("facing", ["+z", "+x"])
def test_a_grid_of_azimuth_and_elevation_is_about_the_boresight(tmp_path, facing):
    az, el = (a.ravel() for a in np.meshgrid(np.arange(-60, 61, 5), np.arange(-40, 41, 5)))

    def level_db(az, el):
        return -(((az - 10) / 30) ** 2) - ((el + 5) / 15) ** 2

    np.savetxt(tmp_path / "a.txt", np.c_[az, el, level_db(az, el)], header="Az El Gain")
    antenna = antenna_of(str(tmp_path / "a.txt"), facing=facing)
    az, el = (PHI - 180) / 3, (THETA - 90) / 3
    directions = np.roll(toward(90 - el, az), -1 if facing == "+z" else 0, axis=1)
    found_db = Pattern(antenna, np.ones(1, complex)).level_db(directions)
    assert found_db == pytest.approx(level_db(az, el), abs=0.01)
