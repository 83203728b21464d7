from pathlib import Path

import numpy as np
import pytest

from arraysynth import InputError, evaluate
from arraysynth.antenna.sphere.directions import unit_vector
from tests.jobs.support import SMALL, command, contents, quick_run, strict_json, write_spec

TWO_BEAMS = [SMALL["mask"] | {"name": "left"}, SMALL["mask"] | {"name": "right", "peak": 30}]
RINGS = {"type": "rings", "elements": [4, 8]}


def table(header="amplitude", *columns):
    rows = zip(*(columns or [[1] * 8]), strict=True)
    Path("t.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return "t.csv"


def test_a_uniform_line_without_a_spec_gives_the_textbook_figures():
    result = command("evaluate", table("x,amplitude", np.arange(11) / 2, [1] * 11), "--json")
    data = strict_json(result.out)
    assert [data[key] for key in ("meets_spec", "margin_db", "fitness", "violation")] == [None] * 4
    figures = [data["beams"][0][key] for key in ("sll_db", "hpbw_deg", "fnbw_deg")]
    assert figures == pytest.approx([-13.02, 9.27, 20.95], abs=0.01)


def test_positions_come_from_the_spec_and_the_mask_gives_a_margin():
    result = command("evaluate", table(), "--spec", write_spec(), "--json")
    data = strict_json(result.out)
    # The first sidelobe of 8 uniform elements is 12.80 dB down.
    assert data["margin_db"] == pytest.approx(12.80 - 15, abs=0.01)
    assert data["fitness"] == pytest.approx(-data["margin_db"], abs=0.1)
    assert (result.status, data["meets_spec"], data["warnings"]) == (0, False, [])
    assert "not met" in command("evaluate", "t.csv", "--spec", "small.yaml").out


def test_a_grating_lobe_is_warned_of_in_both_places():
    x = np.arange(16) * 0.7
    path = table("x,phase_deg", x, -360 * x * np.sin(np.radians(45)))
    result = command("evaluate", path, "--json")
    assert "grating lobe" in result.err and "grating lobe" in strict_json(result.out)["warnings"][0]


def test_a_row_for_each_ring_feeds_all_its_elements():
    design = evaluate(table("ring,amplitude", [1, 2], [1, 0.5]), write_spec(array=RINGS)).design
    assert design.amplitudes.tolist() == [1] * 4 + [0.5] * 8


def test_millimetres_take_the_specs_frequency():
    path = table("x_mm,amplitude", np.arange(8) * 5.0, [1] * 8)
    evaluation = evaluate(path, write_spec(frequency="29.9792458 GHz"))
    assert evaluation.design.positions[:, 0] == pytest.approx(np.arange(8) / 2)
    assert not evaluation.warnings


def test_other_positions_than_the_specs_are_used_with_a_warning():
    evaluation = evaluate(table("x,amplitude", np.arange(8) * 0.6, [1] * 8), write_spec())
    assert evaluation.design.positions[7, 0] == pytest.approx(4.2)
    assert "differ from the spec's by up to 0.35 wavelengths" in evaluation.warnings[0]


def test_beams_are_matched_by_name_and_may_differ_by_a_scale():
    columns = ["right"] * 8 + ["left"] * 8, [2] * 8 + [1] * 8, [*range(0, -720, -90), *[0] * 8]
    verdict = evaluate(
        table("beam,amplitude,phase_deg", *columns), write_spec(mask=TWO_BEAMS)
    ).verdict
    assert [beam.peak_deg for beam in verdict.beams] == pytest.approx([0, 30], abs=0.01)


@pytest.mark.parametrize(
    ("columns", "changes", "message"),
    [
        ((), None, "no positions"),
        (("x_mm,amplitude", [0, 5], [1, 1]), None, "'frequency'"),
        (("x,amplitude", [0, 1e9], [1, 1]), None, "limit"),
        (("amplitude", [1] * 7), {}, "7 rows a beam, but the spec has 8"),
        (("amplitude", [1] * 2), {"array": RINGS}, "column 'ring'"),
        (("ring,amplitude", [1, 2, 3], [1] * 3), {"array": RINGS}, "3 rings"),
        (("ring,amplitude", [1, 2], [1] * 2), {}, "no rings"),
        ((), {"mask": TWO_BEAMS}, "1 beam"),
        ((), {"vary": {"position": {"aperture": 5}}}, "column 'x'"),
        (("beam,amplitude", "a" * 8 + "b" * 8, [1] * 15 + [0.9]), {"mask": TWO_BEAMS}, "share"),
    ],
)
def test_what_does_not_fit_is_refused_by_its_cause(columns, changes, message):
    with pytest.raises(InputError, match=rf"t\.csv: .*{message}"):
        evaluate(table(*columns), None if changes is None else write_spec(**changes), "out")
    assert not Path("out").exists()


def test_out_gets_the_figures_and_plots_and_replaces_only_its_own():
    arguments = ("evaluate", table(), "--spec", write_spec(), "--json", "--out")
    printed = [command(*arguments, "figures").out for _ in range(2)]
    assert printed == [Path("figures/evaluation.json").read_text()] * 2
    assert {"pattern.csv", "pattern.png", "excitations.png"} < set(contents("figures"))

    quick_run("run")
    Path("mine").mkdir()
    Path("mine/pattern.csv").write_text("measured")
    before = contents(".")
    assert [command(*arguments, out).status for out in ("run", "mine", "t.csv")] == [2, 2, 2]
    assert contents(".") == before


@pytest.mark.parametrize("axis", [(0, 1, 0), (0, 0, 1), (0.6, -0.8, 0), (0.48, 0.64, 0.6)])
def test_a_line_is_measured_along_itself_whichever_way_it_lies(axis):
    steps = np.arange(11) / 2
    path = table("x,y,z,phase_deg", *np.outer(axis, steps), -360 * steps * 0.5)
    turned = evaluate(path).verdict.beams[0]
    on_x = evaluate(table("x,phase_deg", steps, -360 * steps * 0.5)).verdict.beams[0]
    for figure in ("sll_db", "hpbw_deg", "fnbw_deg", "directivity_dbi"):
        assert getattr(turned, figure) == pytest.approx(getattr(on_x, figure), abs=0.01)
    peak = unit_vector(turned.peak_theta_deg, turned.peak_phi_deg)
    assert peak @ axis == pytest.approx(0.5, abs=1e-4)


def test_upright_dipoles_with_no_mask_are_measured_on_the_horizon():
    array = SMALL["array"] | {"element": "dipole"}
    beam = evaluate(table(), write_spec(array=array, mask=None)).verdict.beams[0]
    assert (beam.peak_theta_deg, beam.peak_phi_deg % 180) == pytest.approx((90, 90), abs=0.01)
    assert beam.sll_db == pytest.approx(-12.80, abs=0.01)


@pytest.mark.parametrize(("second", "shown"), [("sector", "sector"), ("s" * 101, "beam2")])
def test_with_no_mask_beams_keep_their_names_and_the_cut_is_named(second, shown):
    path = table("beam,x,amplitude", ["wide"] * 2 + [second] * 2, [0, 0.5] * 2, [1] * 4)
    out = command("evaluate", path).out
    assert shown in out and "the cut phi=0" in out
