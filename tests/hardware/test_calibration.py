"""`array.calibration` and `array.power`, against plain sums of what radiates."""

import numpy as np
import pytest

import arraysynth
from arraysynth.errors import InputError
from arraysynth.formats.measured_tables import read_calibration
from tests.antenna.support import line, problem_of
from tests.hardware.support import (
    FREE,
    PENCIL,
    best_of,
    line_levels,
    line_margin_db,
    polar,
    random_gains,
    write_rows,
)

GAINS = random_gains(12)
STEERED = np.exp(-1j * np.pi * np.arange(12) * np.sin(np.radians(20)))


@pytest.fixture
def calibrated(tmp_path):
    rows = [(n, *polar(gain)) for n, gain in enumerate(GAINS, 1)]
    return line(12, calibration=write_rows(tmp_path / "c.csv", "element,gain_db,phase_deg", rows))


def test_continuous_weights_give_the_ideal_pattern(calibrated, tmp_path):
    ideal = best_of({"array": line(12), "vary": FREE, "mask": PENCIL}, tmp_path / "ideal")
    best = best_of({"array": calibrated, "vary": FREE, "mask": PENCIL}, tmp_path / "real")
    radiated = best.design.weights[0] * GAINS
    assert best.verdict.margin_db == pytest.approx(ideal.verdict.margin_db, abs=0.02)
    assert line_margin_db(radiated) == pytest.approx(best.verdict.margin_db, abs=0.01)
    ignored_db = best.verdict.beams[0].uncalibrated_margin_db
    assert ignored_db == pytest.approx(line_margin_db(radiated * GAINS), abs=0.01)
    again = arraysynth.evaluate(tmp_path / "real" / "best.csv", tmp_path / "real" / "spec.yaml")
    assert again.verdict.margin_db == pytest.approx(best.verdict.margin_db)


@pytest.mark.parametrize(("goal", "power"), [("gain", 1), ("eirp", 0)])
def test_the_best_weights_lose_nothing(calibrated, tmp_path, goal, power):
    """The most gain needs |w| in proportion to |c|, and the most EIRP needs equal |w|."""
    spec = {"goal": goal, "array": calibrated, "vary": FREE, "mask": {"peak": 20}}
    best = best_of(spec, tmp_path / "run")
    wanted = np.abs(GAINS) ** power
    assert best.design.amplitudes == pytest.approx(wanted / wanted.max(), abs=0.02)
    assert getattr(best.verdict, f"{goal}_loss_db") == pytest.approx(0, abs=0.002)


def test_the_steering_phases_undo_the_calibration(calibrated, tmp_path):
    spec = {"array": calibrated, "vary": {"amplitude": {}}, "mask": PENCIL}
    spec |= {"algorithms": ["jade"], "trials": 1, "evaluations": 3000}
    best = best_of(spec, tmp_path / "run")
    turned = best.design.weights[0] * GAINS / STEERED
    assert np.angle(turned / turned[0]) == pytest.approx(0, abs=1e-9)
    assert best.verdict.meets_spec
    assert -best.fitness == pytest.approx(line_margin_db(turned * STEERED), abs=0.1)


def test_gains_that_change_over_a_band(tmp_path):
    """Each channel has its own delay, and one has a dip between the band's ends."""
    delays = np.random.default_rng(2).uniform(2.0, 2.3, 12)

    def gains(ratio):
        dip = np.where(np.arange(12) == 5, np.interp(ratio, [1.01, 1.02, 1.03], [1, 0.5, 1]), 1)
        return GAINS * dip * np.exp(-2j * np.pi * delays * ratio)

    held = np.linspace(0.9, 1.1, 21)
    rows = [(10 * f, n, *polar(g)) for f in held for n, g in enumerate(gains(f), 1)]
    file = write_rows(tmp_path / "c.csv", "Freq (GHz),Channel,S21 (dB),S21 (deg)", rows[::-1])
    spec = {"frequency": "10 GHz", "band": "9%", "array": line(12, calibration=file)}
    best = best_of(spec | {"vary": FREE, "mask": PENCIL}, tmp_path / "run")
    ratios = np.linspace(0.955, 1.045, 91)
    margins_db = [line_margin_db(best.design.weights[0] * gains(f), ratio=f) for f in ratios]
    assert best.verdict.margin_db == pytest.approx(min(margins_db), abs=0.02)
    assert best.verdict.margin_db == pytest.approx(-best.fitness, abs=0.3)
    with pytest.raises(InputError, match=r"holds 9 GHz to 11 GHz, but the spec needs 8\.5 GHz"):
        problem_of(spec["array"], frequency="10 GHz", band="30%")


def test_each_frequency_channel_undoes_its_own_phases(tmp_path):
    rows = [(1, 1, 0), (1, 2, 10), (3, 1, 0), (3, 2, 70)]
    file = write_rows(tmp_path / "c.csv", "f_ghz,element,phase_deg", rows)
    vary = {"amplitude": {}, "per_frequency": 3}
    problem = problem_of(line(2, calibration=file), {"peak": 0}, vary, band=["1 GHz", "3 GHz"])
    phases_deg = problem.variables.steering_deg(problem.antenna.positions)
    gigahertz = 2 * np.array([beam.frequency_ratio for beam in problem.beams])
    assert np.diff(phases_deg).ravel() == pytest.approx(-10 - 30 * (gigahertz - 1))


def test_eirp_of_a_tapered_line(calibrated):
    """Half a wavelength apart, isotropic elements have the directivity |F|² / Σ|w c|²."""
    taper = np.hamming(12)
    weights = taper * STEERED / np.exp(1j * np.angle(GAINS))
    spec = {"array": calibrated | {"power": "20 mW"}, "mask": {"peak": 20}}
    directivity = line_levels(weights * GAINS, [20])[0] ** 2 / np.sum(np.abs(weights * GAINS) ** 2)
    wanted = 10 * np.log10(20 * np.sum((taper / taper.max()) ** 2) * directivity)
    assert arraysynth.evaluate(weights, spec).verdict.beams[0].eirp_dbm == pytest.approx(wanted)


@pytest.mark.parametrize("power", [10, "10 dB", "-1 W", "1 MW", "1e9 dBm"])
def test_a_power_needs_a_clear_unit(power):
    with pytest.raises(InputError, match=r"a power such as|in kW|lies outside"):
        problem_of(line(4, power=power))


@pytest.mark.parametrize(
    "text",
    [
        "amplitude,phase_deg\n1,0\n0.5,90\n",
        "element;real;imag\n1;0;0,5\n0;1;0\n",
        "Rx,attenuation_db,phase_rad\nRX2,6.0206,1.570796\nRX1,0,0\n",
        "frequency,element,weight\n2 GHz,1,1+0j\n2000 MHz,2,0.5j\n",
    ],
)
def test_forms_of_a_table(tmp_path, text):
    (tmp_path / "c.csv").write_text(text)
    values = read_calibration(tmp_path / "c.csv", 2).values
    assert values.ravel() == pytest.approx([1, 0.5j], abs=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("element,gain_db\n1,0\n3,0\n", "lacks element 2"),
        ("element,gain_db\n1,0\n2,0\n3,0\n4,0\n", "no element '4'"),
        ("element,gain_db\n1,0\n2,0\n3,0\n2,1\n", "element 2 is given twice, here and on line 3"),
        ("element,gain\n1,1\n2,1\n3,2\n", "fields, powers or dB"),
        ("element,phase\n1,0.1\n2,1.5\n3,2\n", "radians"),
        ("gain_db\n1\n0\n", "has 2 rows, but the array has 3"),
        ("frequency,gain_db\n28,0\n28,1\n28,0\n", "unit of 'frequency' is not clear"),
        ("f_ghz,element,gain_db\n1,1,0\n1,2,0\n1,3,0\n2,1,0\n2,3,0\n", "lacks element 2 at 2 GHz"),
        ("element,amplitude\n1,1\n2,0\n3,1\n", "array.failed"),
        ("1 0\n1 0\n1 0\n", "need a header"),
    ],
)
def test_faults_of_a_table_are_named(tmp_path, text, message):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        problem_of(line(3, calibration=str(tmp_path / "c.csv")))
