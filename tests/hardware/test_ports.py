"""ports.csv, against the currents and impedances that nec2c finds for a four-square."""

import numpy as np
import pandas as pd
import pytest

import arraysynth
from tests.antenna.nec import feed_currents, needs_nec2c, solve
from tests.hardware.support import FREE, best_of
from tests.jobs.test_active_vswr import write_touchstone

CORNERS = np.array([[0, 0, 0], [0.25, 0, 0], [0, 0.25, 0], [0.25, 0.25, 0]])
UPRIGHT = np.tile([0.0, 0.0, 1.0], (4, 1))


@needs_nec2c
@pytest.mark.parametrize("drive", ["wave", "voltage"])
def test_a_four_square(tmp_path, drive):
    def currents(volts, series_ohms=0):
        return feed_currents(solve(tmp_path, CORNERS, UPRIGHT, volts, series_ohms))

    # NEC takes a source of 0 V for one of 1 V, so every port is driven in every run.
    drives = np.ones((4, 4)) + np.diag([1j] * 4)
    admittances = np.array([currents(volts) for volts in drives]).T @ np.linalg.inv(drives.T)
    matrix = (np.eye(4) - 50 * admittances) @ np.linalg.inv(np.eye(4) + 50 * admittances)
    write_touchstone(tmp_path / "square.s4p", {299.8: matrix})
    array = {"type": "custom", "positions": CORNERS.tolist(), "power": "100 W", "drive": drive}
    weights = np.array([1, -0.9j, -0.8j, -0.7])
    spec = {"array": array | {"touchstone": str(tmp_path / "square.s4p")}}
    arraysynth.evaluate(weights, spec, out=tmp_path / "out", pictures="none")
    ports = pd.read_csv(tmp_path / "out" / "ports.csv")

    def column(size, angle):
        return (ports[size] * np.exp(1j * np.radians(ports[angle]))).to_numpy()

    volts, amperes = column("voltage_v", "voltage_deg"), column("current_a", "current_deg")
    waves = column("incident", "incident_deg")
    driven = waves if drive == "wave" else volts
    assert driven / driven[0] == pytest.approx(weights)
    assert np.abs(waves).max() == pytest.approx(10)
    # A wave a is what a source of 2 √Z a sends from behind the resistance Z.
    assert amperes == pytest.approx(currents(2 * np.sqrt(50) * waves, 50), rel=1e-3)
    impedances = (ports["resistance_ohm"] + 1j * ports["reactance_ohm"]).to_numpy()
    assert impedances == pytest.approx(volts / currents(volts), rel=1e-3)
    assert ports["power_w"].to_numpy() == pytest.approx((volts * amperes.conj()).real)


def test_a_run_writes_the_ports_of_each_beam(tmp_path):
    """Two uncoupled loads of 100 ohms have a VSWR of 2."""
    write_touchstone(tmp_path / "pair.s2p", {300: np.eye(2) / 3 + 0j})
    array = {"type": "linear", "elements": 2, "touchstone": str(tmp_path / "pair.s2p")}
    mask = [{"name": "left", "peak": -20}, {"name": "right", "peak": 20}]
    best_of({"goal": "gain", "array": array, "vary": FREE, "mask": mask}, tmp_path / "run")
    ports = pd.read_csv(tmp_path / "run" / "ports.csv")
    assert list(ports["beam"]) == ["left", "left", "right", "right"]
    assert list(ports["resistance_ohm"]) == pytest.approx([100] * 4)
    assert list(ports["active_vswr"]) == pytest.approx([2] * 4)
