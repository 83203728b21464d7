"""What a newcomer types: each slip gets the advice that mends it."""

from pathlib import Path

import pytest

from arraysynth.spec.loading import load_spec
from tests.jobs.support import SMALL, command, write_spec

LINE, MASK = SMALL["array"], SMALL["mask"]


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"peak": 0}, "'peak' does not belong here, but under 'mask'."),
        ({"array": LINE | {"symmetric": True}}, "but under 'vary'."),
        ({"array": LINE | {"frequency": "1 GHz"}}, "but at the top level."),
        ({"vary": {"bits": 4}}, "but under 'vary.amplitude' or under 'vary.phase'."),
        ({"algorithms": {"name": "de", "trials": 3}}, "but at the top level."),
        ({"array": LINE | {"radii": [1]}}, "unknown key 'radii'. Choose from"),
        ({"algorithms": {"name": "de", "effort": 3}}, "unknown key 'effort'. Choose from"),
        ({"mask": MASK | {"sidelobes": {"theta": ["20 90"], "max_db": -9}}}, "needs commas"),
        ({"mask": MASK | {"phi": ["0 45 90"]}}, "needs commas"),
        ({"array": {"type": "planar", "elements": ["4 4"]}}, "needs commas"),
        ({"evaluations": "30 000"}, "not '30 000'.\n"),
        ({"algorithms": "jade, de"}, "as in [jade, de]."),
        ({"vary": {"phase": {"min": -3.14, "max": 3.14}}}, "radians. Write 180."),
        ({"vary": {"phase": {"min": 0, "max": 6.2832}}}, "radians. Write 360"),
        ({"array": LINE | {"element": "dipole"}}, "another 'axis' than z."),
        ({"array": LINE | {"spacing": "0λ/2"}}, "above zero"),
        ({"mask": MASK | {"shape": {"theta": [-5, 5], "ripple_db": 1}}}, "but not both."),
    ],
)
def test_a_slip_in_a_spec(changes, advice):
    result = command("run", write_spec(**changes))
    assert result.status == 2 and advice in result.err
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (("run", "--algorithm", "de,jade"), "Repeat --algorithm for each."),
        (("run", "--out", "small.yaml"), "small.yaml is a file.\n"),
        (("sweep", "--set", "elements=8,9"), "but under 'array'."),
    ],
)
def test_a_slip_in_a_flag(arguments, advice):
    result = command(*arguments, write_spec())
    assert result.status == 2 and advice in result.err


@pytest.mark.parametrize(("spacing", "wavelengths"), [("λ/2", 0.5), ("3 lambda / 4", 0.75)])
def test_a_length_may_be_a_fraction_of_a_wavelength(spacing, wavelengths):
    assert (
        load_spec(write_spec(array=LINE | {"spacing": spacing})).spec.array.spacing == wavelengths
    )


def test_a_sweep_of_two_keys_stays_one_table():
    keys = ("--set", "array.elements=8,9", "--set", "mask.sidelobes.outside=20")
    out = command("sweep", write_spec(algorithms="uniform"), *keys, "--workers", 1).out
    assert "array.elements and mask.sidelobes.outside" in out
    assert sum(line.startswith("─") for line in out.splitlines()) == 1
