"""Files that were once misread or refused. Where one is refused, its advice is followed."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from arraysynth import InputError, evaluate

CASES = Path(__file__).parents[1] / "cases" / "files"


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def spec_of(name, **element):
    spec = yaml.safe_load(Path(f"{name}.yaml").read_text())
    if element:
        spec["array"]["element"] |= element
    return spec


def judged(name, spec=None, **element):
    return evaluate(f"{name}.csv", spec or spec_of(name, **element))


def beam_of(evaluation):
    return evaluation.verdict.beams[0]


def test_ports_in_another_order_are_refused_and_the_order_is_named():
    with pytest.raises(InputError, match=r"another order.* 6, 5, 4, 3, 2, 1\..*type: simulated"):
        judged("port_order")


@pytest.mark.parametrize(
    "array",
    [
        {"type": "simulated", "files": "port_order.out"},
        {
            "type": "custom",
            "positions": [1.25, 0.75, 0.25, -0.25, -0.75, -1.25],
            "element": {"type": "file", "file": "port_order.out"},
        },
        {
            "type": "linear",
            "elements": 6,
            "element": {"type": "file", "file": "port_order.out", "phase_reference": "origin"},
        },
    ],
)
def test_each_way_out_of_the_port_order_gives_the_figures_of_nec2c(array):
    evaluation = judged("port_order", spec_of("port_order") | {"array": array})
    assert beam_of(evaluation).cuts[0].peak_deg == pytest.approx(19.5, abs=0.15)
    assert beam_of(evaluation).sll_db == pytest.approx(-11.89, abs=0.01)
    assert not any("wrong" in warning for warning in evaluation.warnings)


def test_a_stated_element_reference_is_contradicted_in_any_order():
    (warning, *_) = judged("port_order", phase_reference="element").warnings
    assert "every figure here is wrong" in warning


def test_each_port_has_its_own_trace():
    assert not judged("four_traces").verdict.meets_spec
    without_mask = {"array": spec_of("four_traces")["array"]}
    assert beam_of(judged("four_traces", without_mask)).sll_db == pytest.approx(-3.28, abs=0.01)


def test_two_planes_say_nothing_between_them_unless_the_spec_asks():
    with pytest.raises(InputError, match=r"φ = 0 and 90 .* cut phi=45.*'complete: planes'"):
        judged("two_planes")
    evaluation = judged("two_planes", complete="planes")
    assert evaluation.verdict.margin_db == pytest.approx(-1.75, abs=0.01)
    assert beam_of(evaluation).cuts[0].hpbw_deg == pytest.approx(25.76, abs=0.02)
    assert "As 'complete' asks" in evaluation.warnings[0]


@pytest.mark.parametrize("name", ["half_cuts", "half_cuts_masked"])
def test_a_quadrant_lacks_negative_theta_until_it_is_mirrored(name):
    with pytest.raises(InputError, match=r"negative θ.*'complete: mirror'"):
        judged("half_cuts", spec_of(name))
    evaluation = judged("half_cuts", spec_of(name, complete="mirror"))
    assert beam_of(evaluation).cuts[0].hpbw_deg == pytest.approx(15.72, abs=0.02)


def test_a_cut_may_stop_where_the_mask_does():
    evaluation = judged("turntable")
    assert evaluation.verdict.margin_db == pytest.approx(4.15, abs=0.01)
    assert "cover only φ from -100 to 100°" in evaluation.warnings[0]
    assert np.isnan(evaluation.pattern(90, [0, 100, 101]))[0].tolist() == [False, False, True]
    beyond = spec_of("turntable")
    beyond["mask"]["sidelobes"][1]["phi"] = [30, 120]
    with pytest.raises(InputError, match="needs more: φ from 100 to 120°"):
        judged("turntable", beyond)


@pytest.mark.parametrize(("name", "dbi"), [("enu", 9.63), ("plot_3d", 12.58), ("itrf", 6.17)])
def test_the_directivity_is_right_with_no_renaming(name, dbi):
    assert beam_of(judged(name)).directivity_dbi == pytest.approx(dbi, abs=0.01)


def test_a_column_that_counts_the_masts_is_no_axis():
    evaluation = judged("numbered")
    metres = evaluation.design.positions * 299_792_458 / 3e6
    assert metres == pytest.approx(np.array([[0, 0, 0], [50, 0, 0], [0, 50, 0], [50, 50, 0]]))
    assert not evaluation.warnings


def test_a_steep_tilt_keeps_its_vertical_polarization():
    assert beam_of(judged("steep_tilt")).sll_db == pytest.approx(-11.64, abs=0.02)


def test_mixed_modes_are_not_the_elements_ports():
    with pytest.raises(InputError, match="mixed-mode"):
        judged("mixed_mode")


def test_labels_that_differ_in_case_alone_are_a_warning():
    (warning,) = evaluate(np.ones(6), "subarray_case.yaml").warnings
    assert "both 'Left' and 'left' under 'tile'" in warning
