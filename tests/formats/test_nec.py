"""Decks that we write, run by the real nec2c, and its output read back."""

from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose

from arraysynth.errors import InputError
from arraysynth.formats.far_fields.far_field_files import read_far_fields
from arraysynth.formats.writers.nec_deck import PatternGrid, Wire, nec_deck

FREQUENCY_HZ = 28e9
LINE = np.outer(np.arange(8) * 0.5 - 1.75, [1, 0, 0])
HORIZON = PatternGrid(90, 0, 1, 0, 5, 37)
ONE_DIPOLE = "CM\nCE\nGW 1 5 0 0 -0.24 0 0 0.24 0.001\nGE 0\n{}\nEX 0 1 3 0 1 0\n{}\nEN\n"
ONE_FREQUENCY = "FR 0 1 0 0 299.8 0"


@pytest.fixture
def simulate(run_nec2c):
    def patterns(excitations, grids=(HORIZON,), positions=LINE, axis="z", title="array"):
        deck = nec_deck(title, positions, np.array(excitations), FREQUENCY_HZ, Wire(axis), grids)
        return read_far_fields(run_nec2c(deck), FREQUENCY_HZ)

    return patterns


def test_coupling_costs_a_steered_chebyshev_taper_3_db(simulate, chebyshev_30_db):
    weights = chebyshev_30_db * np.exp(-2j * np.pi * LINE[:, 0] * np.sin(np.radians(20)))
    (field,) = simulate([weights], [PatternGrid(90, 0, 1, 0, 0.05, 3601)])
    level = np.abs(field.e_theta[0])
    assert 90 - field.phi_deg[level > 0.9999 * level.max()].mean() == pytest.approx(19.4, abs=0.05)
    # Five printed digits make steps in the pattern, so the main lobe is left out by its width.
    sidelobes = level[np.abs(np.cos(np.radians(field.phi_deg)) - np.sin(np.radians(20))) > 0.39]
    assert 20 * np.log10(sidelobes.max() / level.max()) == pytest.approx(-26.9, abs=0.05)


def test_embedded_patterns_add_up_to_the_pattern_of_any_voltages(simulate):
    weights = np.array([0.3, 1j, 0, -0.5 + 0.2j, 1e-30, 1, 1e-7, 0.4j])
    embedded = simulate(np.eye(8))
    (whole,) = simulate([weights])
    assert embedded[2].source.endswith("array.out (run 3)")
    total = np.tensordot(weights, [field.e_theta for field in embedded], 1)
    assert_allclose(total, whole.e_theta, atol=3e-4 * np.abs(total).max())


def test_nec_would_drive_a_source_of_zero_volts(run_nec2c):
    deck = ONE_DIPOLE.format(ONE_FREQUENCY, "RP 0 1 1 1000 90 0 0 0")
    (one_volt,) = read_far_fields(run_nec2c(deck), None)
    (zero_volts,) = read_far_fields(run_nec2c(deck.replace("3 0 1 0", "3 0 0 0")), None)
    assert zero_volts.e_theta == one_volt.e_theta


def test_phase_leads_toward_an_element_and_a_dipole_on_y_radiates_e_phi(simulate):
    cut = [PatternGrid(-90, 30, 7, 0, 0, 1)]
    (centred,) = simulate([[1]], cut, np.zeros((1, 3)), "y")
    (moved,) = simulate([[1]], cut, np.array([[0.2, 1e-7, 0]]), "y")
    assert np.abs(centred.e_theta).max() < 1e-9 * np.abs(centred.e_phi).min()
    path = np.exp(2j * np.pi * 0.2 * np.sin(np.radians(moved.theta_deg)))
    assert_allclose(moved.e_phi[:, 0] / centred.e_phi[:, 0], path, atol=3e-4)


def test_the_grids_of_a_run_are_joined_or_else_the_largest_is_read(simulate):
    first, second = PatternGrid(0, 45, 5, 0, 0, 1), PatternGrid(0, 45, 5, 90, 0, 1)
    assert simulate([np.ones(8)], [second, first])[0].phi_deg.tolist() == [0, 90]
    assert simulate([np.ones(8)], [first, HORIZON])[0].e_theta.shape == (1, 37)


@pytest.mark.parametrize("title", ["a\nEN\n" + "é" * 500, "FREQUENCY : 1.0000E+00 MHz", ""])
def test_a_title_stays_a_comment(simulate, title):
    (field,) = simulate([np.ones(8)], title=title)
    assert field.frequency_hz == FREQUENCY_HZ


@pytest.mark.parametrize(
    "card",
    ["RP 0 3 2 1000 30 0 30 90 12.3", "RP 0 3 2 0101 30 0 30 90", "RP 0 3 2 1510 30 0 30 90"],
)
def test_print_options_do_not_change_the_field(run_nec2c, card):
    plain, other = (
        read_far_fields(run_nec2c(ONE_DIPOLE.format(ONE_FREQUENCY, text)), None)[0].e_theta
        for text in ("RP 0 3 2 1000 30 0 30 90", card)
    )
    assert_allclose(other, plain, rtol=3e-4)


def test_one_frequency_of_a_sweep_is_chosen(run_nec2c):
    output = run_nec2c(ONE_DIPOLE.format("FR 0 2 0 0 300.004 10", "RP 0 1 1 1000 90 0 0 0"))
    assert [field.frequency_hz for field in read_far_fields(output, 310.004e6)] == [310e6]
    for frequency_hz in (305e6, None):
        with pytest.raises(InputError, match=r"array\.out .* 300 MHz, 310 MHz"):
            read_far_fields(output, frequency_hz)


def test_an_output_with_no_pattern_or_no_end_is_refused(run_nec2c, saved):
    with pytest.raises(InputError, match="no radiation pattern"):
        read_far_fields(run_nec2c(nec_deck("", LINE, np.ones((1, 8)), 1e9, Wire(), [])), None)
    text = run_nec2c(nec_deck("", LINE, np.ones((1, 8)), 1e9, Wire(), [HORIZON])).read_text()
    with pytest.raises(InputError, match="cut short"):
        read_far_fields(saved(text[:-1000]), None)


@pytest.mark.parametrize("offset", [(0, 0, 0), (0, 0, 0.3), (0, 0, -0.48), (0.001, 0.001, 0.1)])
def test_wires_that_touch_are_refused(offset):
    positions = np.array([(5, 0, 0), (0, 0, 0), offset])
    with pytest.raises(InputError, match="elements 2 and 3 touch or overlap"):
        nec_deck("", positions, np.ones((1, 3)), 1e9, Wire(), [HORIZON])


def test_dipoles_end_to_end_with_a_gap_are_allowed():
    assert nec_deck("", LINE, np.ones((1, 8)), 1e9, Wire("x"), [HORIZON]).count("\nGW ") == 8


@pytest.mark.parametrize(
    ("voltage", "frequency_hz", "dipole", "cause"),
    [
        (0, 1e9, {}, "not zero"),
        (np.nan, 1e9, {}, "finite"),
        (1, 0, {}, "frequency"),
        (1, 1e9, {"segments": 10}, "fed at its centre"),
        (1, 1e9, {"radius_wavelengths": 0.1}, "radius"),
        (1, 1e9, {"axis": "u"}, "axis"),
    ],
)
def test_a_deck_that_nec_would_get_wrong_is_refused(voltage, frequency_hz, dipole, cause):
    with pytest.raises(InputError, match=cause):
        nec_deck("", LINE, np.full((1, 8), voltage), frequency_hz, Wire(**dipole), [HORIZON])


@pytest.mark.parametrize(("height", "touch"), [(0.001, True), (0.003, False)])
def test_crossed_wires_must_clear_each_other(height, touch):
    positions, directions = np.array([[0, 0, 0], [0.2, 0.1, height]]), np.eye(3)[:2]
    with pytest.raises(InputError, match="touch") if touch else nullcontext():
        assert (
            nec_deck("", positions, np.ones((1, 2)), 1e9, Wire(), [], directions).count("GW") == 2
        )


def test_no_card_passes_the_80_columns_that_nec_reads():
    tilt = np.array([0.6, -0.48, -0.64])
    centres = -np.random.default_rng(0).random((120, 3)) * 1000
    volts = np.full((1, 120), -1.234567891e-5 * (1 + 1j))
    wire, along = Wire(radius_wavelengths=0.0025), np.tile(tilt, (120, 1))
    cards = nec_deck("a" * 99, centres, volts, FREQUENCY_HZ, wire, [HORIZON], along).splitlines()
    assert max(map(len, cards)) <= 80
    wires = np.array([card.split()[1:] for card in cards if card.startswith("GW")], dtype=float)
    assert_allclose(wires[:, 2:5], centres - 0.24 * tilt, atol=1e-4)
    assert wires[:, 0].tolist() == list(range(1, 121)) and set(wires[:, -1]) == {0.0025}
