"""The shipped examples of real arrays meet their masks, and draw no warning but a known one."""

import pytest

import arraysynth
from tests.jobs.support import ROOT


@pytest.mark.parametrize(
    "name",
    [
        "ring_azimuth",
        pytest.param("sunflower_station", marks=pytest.mark.slow),
        pytest.param("base_station_column", marks=pytest.mark.slow),
        pytest.param("null_fill_column", marks=pytest.mark.slow),
        pytest.param("constant_beam_microphones", marks=pytest.mark.slow),
        pytest.param("panel_28ghz", marks=pytest.mark.slow),
        pytest.param("microphone_array", marks=pytest.mark.slow),
        pytest.param("monopulse_radar", marks=pytest.mark.slow),
        pytest.param("beam_table_5g", marks=pytest.mark.slow),
        pytest.param("cylinder", marks=pytest.mark.slow),
        pytest.param("satellite_terminal", marks=pytest.mark.slow),
        pytest.param("planar_16x16", marks=pytest.mark.slow),
    ],
)
def test_an_example_meets_its_mask(name):
    run = arraysynth.run(ROOT / "configs" / f"{name}.yaml", "out", workers=1, pictures=False)
    assert run.best.verdict.meets_spec
    known = ["The mask does not look at"] if name == "ring_azimuth" else []
    # The optimum of that panel has a taper of about 40 dB, just where the warning begins.
    allowed = ("The taper's dynamic range",) if name == "planar_16x16" else ()
    others = [warning for warning in run.warnings if not warning.startswith(allowed)]
    assert [warning.split(" θ")[0] for warning in others] == known
