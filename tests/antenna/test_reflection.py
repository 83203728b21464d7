"""Active reflection, against closed forms and nec2c."""

import numpy as np
import pytest

import arraysynth
from arraysynth.antenna.field.pattern import Pattern
from arraysynth.errors import SpecError
from tests.antenna import nec
from tests.antenna.support import line, problem_of, write_touchstone

RNG = np.random.default_rng(0)
THREE_PORTS = RNG.normal(size=(3, 3, 2)) @ [0.1, 0.1j]


def antenna_of(path, ports, **more):
    return problem_of(line(ports, touchstone=str(path)), **more).antenna


def reflection_db(antenna, weights):
    return Pattern(antenna, np.asarray(weights, complex)).active_reflection_db


@nec.needs_nec2c
def test_it_is_what_nec2c_finds_with_every_dipole_driven(tmp_path):
    centres, wires = np.outer(np.arange(4), [0.4, 0, 0]), np.tile([0.0, 0, 1], (4, 1))

    def returned(waves):
        """A source of 2a volts behind 50 Ω sends the wave a, and a − 50 I comes back."""
        output = nec.solve(tmp_path, centres, wires, 2 * waves, 50, length=0.49)
        return waves - 50 * nec.feed_currents(output)

    # NEC takes a source of exactly 0 V to be 1 V.
    matrix = np.stack([returned(waves + 1e-9 + 0j) for waves in np.eye(4)], axis=1)
    antenna = antenna_of(write_touchstone(tmp_path / "a.s4p", {3e8: matrix}), 4)
    weights = np.array([0.5, 1, 1, 0.5]) * np.exp(-1.9j * np.arange(4))
    expected_db = 20 * np.log10(np.abs(returned(weights) / weights).max())
    assert reflection_db(antenna, weights) == pytest.approx(expected_db, abs=0.005)
    assert expected_db > 20 * np.log10(np.abs(matrix.diagonal()).max()) + 1


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.s2p", "# GHz S RI R 50\n1 0 0 0.5 0 0 0 0 0\n"),
        ("A.S2P", "! 25 °C\r\n# mhz s ma r 75\r\n1000\t0 0\t0.5 40\t0 0\t0 0 ! last\r\n"),
        ("a.s2p", "#\n1 0 0 0.5 −40 0 0 0 0"),
        ("a.s2p", "# Hz S DB R 50\n1e9 -300 0 -6.0206 0 -300 0 -300 0\n"),
        (
            "a.txt",
            "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
            "[Number of Frequencies] 1\n[Network Data]\n1 0 0 0 0 0.5 0 0 0\n[End]\n",
        ),
        (
            "a.ts",
            "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n"
            "[Matrix Format] Lower\n[Network Data]\n1 0 0 0.5 0 0 0\n[End]\n",
        ),
    ],
)
def test_every_form_of_the_file_gives_the_same(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    antenna = antenna_of(tmp_path / name, 2, frequency="1 GHz")
    assert reflection_db(antenna, [1, 0.25]) == pytest.approx(20 * np.log10(2), abs=1e-4)


def test_a_port_that_is_not_driven_has_no_reflection(tmp_path):
    path = write_touchstone(tmp_path / "a.s3p", {1e9: THREE_PORTS})
    expected_db = 20 * np.log10(abs(THREE_PORTS[1, 1]))
    assert reflection_db(antenna_of(path, 3), [0, 1, 1e-12]) == pytest.approx(expected_db)
    assert reflection_db(problem_of(3).antenna, [0, 1, 0]) is None


@pytest.mark.parametrize("ratio", [0.9, 0.937, 1, 1.1])
def test_a_sweep_is_followed_between_its_frequencies(tmp_path, ratio):
    def matrix(hertz):
        return THREE_PORTS * np.exp(-2j * np.pi * hertz * np.arange(9).reshape(3, 3) / 8e9)

    sweep = {hertz: matrix(hertz) for hertz in np.arange(0.51e9, 2e9, 0.04e9)}
    path, weights = write_touchstone(tmp_path / "a.s3p", sweep), np.array([1, 0.6j, -0.8])
    antenna = antenna_of(path, 3, frequency="1 GHz", band="20%")
    expected_db = 20 * np.log10(np.abs(matrix(ratio * 1e9) @ weights / weights).max())
    found_db = reflection_db(antenna.at_frequency(ratio), weights)
    assert found_db == pytest.approx(expected_db, abs=0.002)
    assert not antenna.warnings


def test_a_coarse_sweep_is_a_warning_only_between_its_frequencies(tmp_path):
    path = write_touchstone(tmp_path / "a.s1p", {1e9: [[0.5]], 2e9: [[-0.5]], 3e9: [[0.5]]})
    assert not antenna_of(path, 1, frequency="2 GHz").warnings
    assert "finer sweep" in antenna_of(path, 1, frequency="2.2 GHz").warnings[0]


TWO_FREQUENCIES = "# GHz S RI R 50\n1 0 0 0.5 0 0 0 0 0\n2 0 0 0.5 0 0 0 0 0\n"


@pytest.mark.parametrize(
    ("name", "text", "more", "words"),
    [
        ("a.s2p", TWO_FREQUENCIES, {"frequency": None}, "1 GHz to 2 GHz, so .* 'frequency'"),
        ("a.s2p", TWO_FREQUENCIES, {"band": "10%"}, "needs 950 MHz"),
        ("a.s2p", TWO_FREQUENCIES[:-9], {}, "cut short"),
        ("a.s2p", TWO_FREQUENCIES[:16], {}, "cut short"),
        ("a.s2p", TWO_FREQUENCIES.replace("0.5", "0,5"), {}, "damaged"),
        ("a.s2p", TWO_FREQUENCIES.replace("0.5", "nan"), {}, "not a finite number"),
        ("a.s2p", TWO_FREQUENCIES.replace("\n2", "\n1"), {}, "do not ascend"),
        ("a.s2p", TWO_FREQUENCIES.replace(" S ", " Z "), {}, "Export S-parameters"),
        ("a.s3p", TWO_FREQUENCIES, {}, "another count of ports"),
        ("a.csv", TWO_FREQUENCIES, {}, "count of ports in its name"),
        ("a.s2p", "x,y\n1,2\n", {}, "no Touchstone file"),
        ("a.s1p", "# GHz S RI R 50\n1 0 0\n", {}, "has 1 port, but the array has 2 elements"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, name, text, more, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(SpecError, match=f"(?=.*{name}).*{words}") as refusal:
        antenna_of(tmp_path / name, 2, **({"frequency": "1 GHz"} | more))
    assert refusal.value.key == ("array", "touchstone")


def test_the_verdict_finds_the_worst_angle_of_a_scan(tmp_path):
    apart = np.abs(np.arange(8)[:, None] - np.arange(8))
    matrix = 0.15 / (1 + apart) * np.exp(-1.6j * apart)
    array = line(8, touchstone=str(write_touchstone(tmp_path / "a.s8p", {1e9: matrix})))
    mask = {"peak": 0, "scan": 50, "sidelobes": {"outside": 30, "max_db": -10}}
    steered = np.exp(
        -1j * np.pi * np.outer(np.arange(8), np.sin(np.radians(np.arange(-50, 50, 0.05))))
    )
    expected_db = 20 * np.log10(np.abs(matrix @ steered).max())
    verdict = arraysynth.evaluate(np.ones(8, complex), {"array": array, "mask": mask}).verdict
    assert verdict.beams[0].active_reflection_db == pytest.approx(expected_db, abs=0.01)
