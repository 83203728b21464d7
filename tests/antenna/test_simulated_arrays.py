"""HFSS's index, wildcards, the phase reference, bands and turned files, on short dipoles."""

import json
import shutil

import numpy as np
import pytest

import arraysynth
from arraysynth.antenna.field.pattern import Pattern
from arraysynth.errors import SpecError
from tests.antenna import nec
from tests.antenna.short_dipoles import ffd, field, swept_ffd
from tests.antenna.support import line, problem_of, toward, write_touchstone

ONE_METRE_HZ = 299_792_458.0
COARSE = np.arange(0, 181, 10), np.arange(0, 361, 10)
POSITIONS = np.array([[-0.4, 0.1, 0], [0.1, 0.3, 0], [0.7, -0.2, 0]])
MOMENTS = np.array([[1, 0.2j, 0], [0.7, 0.5, 0.1], [1j, -0.3, 0.4]])
WEIGHTS = np.array([1, 0.5j, -0.8])
NAMES = ("A[1,1]Patch:1", "A[1,2]Patch:1", "A[1,10]Patch:1")
THETA, PHI = np.random.default_rng(0).random((2, 200)) * [[180], [360]]


def exact_power(moments=MOMENTS, positions=POSITIONS, weights=WEIGHTS):
    each = [field(moment, THETA, PHI, at) for moment, at in zip(moments, positions, strict=True)]
    return (np.abs(np.tensordot(weights, each, 1)) ** 2).sum(axis=0)


def assert_same_shape(antenna, power, weights=WEIGHTS):
    found = Pattern(antenna, weights).power(toward(THETA, PHI))
    assert found / found.max() == pytest.approx(power / power.max(), abs=2e-4)


def export(folder, reference="element", form="txt", touchstone=None):
    for n in range(3):
        at = POSITIONS[n] * (reference == "origin")
        ffd(folder / f"eep_{n}.ffd", MOMENTS[n], COARSE, at, ONE_METRE_HZ)
    rows = [(NAMES[n], f"eep_{n}", [str(x) for x in POSITIONS[n]]) for n in range(3)]
    sources = "".join(
        f"<Source name='{name}'><Filename>{file}.ffd</Filename>"
        f"<ReferenceLocation>{','.join(at)}</ReferenceLocation></Source>"
        for name, file, at in rows
    )
    patterns = {name: {"file_name": f"{file}.ffd", "location": at} for name, file, at in rows}
    text = {
        "txt": "Source Name  File Name  X  Y  Z\n"
        + "".join(f"{name} {file} {' '.join(at)}\n" for name, file, at in rows),
        "xml": f"<Metadata><ElementPatterns>{sources}</ElementPatterns></Metadata>",
        "json": json.dumps({"element_pattern": patterns, "touchstone_file": touchstone}),
    }[form]
    (folder / f"eep.{form}").write_text(text)
    return {"type": "simulated", "file": str(folder / f"eep.{form}")}


@pytest.mark.parametrize(
    ("reference", "form"), [("element", "txt"), ("origin", "xml"), ("element", "json")]
)
def test_one_line_gives_positions_names_patterns_and_the_frequency(tmp_path, reference, form):
    problem = problem_of(export(tmp_path, reference, form))
    assert problem.settings.frequency == ONE_METRE_HZ
    assert problem.placement.positions == pytest.approx(POSITIONS)
    assert problem.placement.port_names == NAMES
    assert not problem.antenna.warnings
    assert_same_shape(problem.antenna, exact_power())


@pytest.mark.parametrize(("true", "stated"), [("element", "origin"), ("origin", "element")])
def test_the_user_hears_of_a_phase_reference_that_the_patterns_contradict(tmp_path, true, stated):
    spec = {"array": export(tmp_path, true) | {"phase_reference": stated}}
    warnings = arraysynth.evaluate(WEIGHTS, spec).warnings
    assert any(f"The spec says 'phase_reference: {stated}'" in warning for warning in warnings)


def test_patterns_that_show_no_phase_reference_need_the_key(tmp_path):
    halfway = [ffd(tmp_path / f"{n}.ffd", [0, 1, 0], COARSE, [n / 4 - 1 / 8, 0, 0]) for n in (0, 1)]
    with pytest.raises(SpecError, match="give 'phase_reference'"):
        problem_of(line(2, element={"type": "file", "files": halfway}))


def test_the_index_names_its_touchstone_file_whose_ports_go_by_name(tmp_path):
    matrix, order = np.arange(9).reshape(3, 3) / 20, [2, 0, 1]
    shuffled = {ONE_METRE_HZ: matrix[order][:, order]}
    write_touchstone(tmp_path / "a.s3p", shuffled, [NAMES[n] for n in order])
    array = export(tmp_path, form="json", touchstone="C:\\project\\a.s3p")
    found_db = arraysynth.evaluate(WEIGHTS, {"array": array}).verdict.beams[0].active_reflection_db
    assert found_db == pytest.approx(20 * np.log10(np.abs(matrix @ WEIGHTS / WEIGHTS).max()))
    write_touchstone(tmp_path / "a.s3p", shuffled, "abc")
    assert "taken in order" in problem_of(array).antenna.warnings[0]
    assert problem_of(array | {"touchstone": None}).antenna.scattering is None


@pytest.mark.slow
def test_a_run_keeps_the_whole_export(tmp_path):
    (folder := tmp_path / "export").mkdir()
    write_touchstone(folder / "a.s3p", {ONE_METRE_HZ: np.eye(3) / 10}, NAMES)
    spec = {
        "array": export(folder, form="json", touchstone="a.s3p"),
        "vary": {"amplitude": {"min": 0, "max": 1}},
        "mask": {"peak": 0, "sidelobes": {"outside": 50, "max_db": -3}},
    }
    arraysynth.run(spec, out=tmp_path / "run")
    shutil.rmtree(folder)
    again = arraysynth.evaluate(tmp_path / "run/best.csv", tmp_path / "run/spec.yaml")
    assert again.verdict.beams[0].active_reflection_db == pytest.approx(-20)


def test_a_wildcard_takes_files_in_natural_order(tmp_path):
    for number, moment in zip((9, 10, 100), MOMENTS, strict=True):
        ffd(tmp_path / f"A[1,{number}].ffd", moment, COARSE)
    antenna = problem_of(
        line(3, element={"type": "file", "files": f"{tmp_path}/A[1,*].ffd"})
    ).antenna
    assert_same_shape(antenna, exact_power(positions=antenna.positions))
    with pytest.raises(SpecError, match=r"no file matches"):
        problem_of(line(3, element={"type": "file", "files": f"{tmp_path}/B*.ffd"}))


def moment_at(n, ratio):
    """It changes its shape with the frequency, behind a feed that is some wavelengths long."""
    return (MOMENTS[n] + (ratio - 1) * MOMENTS[n - 1]) * np.exp(-2j * np.pi * ratio * (3 + n / 2))


@pytest.mark.parametrize("reference", ["origin", "element"])
def test_files_with_several_frequencies_serve_a_band(tmp_path, reference):
    array = export(tmp_path)
    for n in range(3):
        swept_ffd(
            tmp_path / f"eep_{n}.ffd",
            lambda hertz, n=n: moment_at(n, hertz / ONE_METRE_HZ),
            np.array([0.88, 0.96, 1.04, 1.12]) * ONE_METRE_HZ,
            lambda hertz, n=n: POSITIONS[n] * hertz / ONE_METRE_HZ * (reference == "origin"),
            COARSE,
        )
    antenna = problem_of(array, frequency=ONE_METRE_HZ, band="20%").antenna
    for ratio in (0.9, 0.96, 1, 1.1):
        expected = exact_power([moment_at(n, ratio) for n in range(3)], POSITIONS * ratio)
        assert_same_shape(antenna.at_frequency(ratio), expected)
    with pytest.raises(SpecError, match="must cover the band"):
        problem_of(array, frequency=ONE_METRE_HZ, band="30%")
    with pytest.raises(SpecError, match="Choose one with the spec's 'frequency'"):
        problem_of(array)


def test_one_frequency_for_a_band_is_a_warning(tmp_path):
    assert "holds one frequency" in problem_of(export(tmp_path), band="5%").antenna.warnings[0]


def test_one_pattern_turns_with_each_element_of_a_cylinder(tmp_path):
    element = {"type": "file", "file": ffd(tmp_path / "a.ffd", MOMENTS[1], COARSE)}
    antenna = problem_of({"type": "cylinder", "elements": 3, "element": element}).antenna
    own_axes = [[toward(90, phi + 90), toward(0), toward(90, phi)] for phi in (0, 120, 240)]
    assert_same_shape(antenna, exact_power(MOMENTS[1] @ np.array(own_axes), antenna.positions))


def test_a_simulated_array_turns_as_a_whole(tmp_path):
    antenna = problem_of(export(tmp_path, "origin") | {"facing": "+x"}).antenna
    assert_same_shape(antenna, exact_power(np.roll(MOMENTS, 1, 1), np.roll(POSITIONS, 1, 1)))


@nec.needs_nec2c
def test_coupled_dipoles_of_nec2c_are_found_to_be_referred_to_the_origin(tmp_path):
    centres, wires = np.outer(np.arange(4) - 1.5, [0.3, 0, 0]), np.tile([0.0, 1, 0], (4, 1))
    for n, volts in enumerate(np.eye(4) + 1e-9 + 0j):
        (tmp_path / f"dipole{n}.out").write_text(nec.solve(tmp_path, centres, wires, volts, 0))
    element = {"type": "file", "files": f"{tmp_path}/dipole?.out"}
    antenna = problem_of(line(4, 0.3, element=element)).antenna
    weights = np.array([1, 0.5j, -0.8, 0.3])
    theta, phi, *parts = nec.far_field(nec.solve(tmp_path, centres, wires, weights, 0))
    found, expected = (
        Pattern(antenna, weights).power(toward(theta, phi)),
        np.sum(np.abs(parts) ** 2, 0),
    )
    assert found / found.max() == pytest.approx(expected / expected.max(), abs=1e-3)


@pytest.mark.slow
def test_embedded_patterns_of_32_by_32_are_judged_in_all_directions(tmp_path):
    """Equal embedded patterns are one shared pattern, which takes another way to the field."""
    file = ffd(tmp_path / "a.ffd", [0, 1, 0], (COARSE[0][:10], COARSE[1]))
    mask = {"peak": 0, "phi": "all", "sidelobes": {"outside": 5, "max_db": -10}}

    def margin_db(**files):
        array = {"type": "planar", "elements": [32, 32], "element": {"type": "file", **files}}
        return arraysynth.evaluate(np.ones(1024), {"array": array, "mask": mask}).verdict.margin_db

    assert margin_db(files=[file] * 1024) == pytest.approx(margin_db(file=file), abs=0.002)
