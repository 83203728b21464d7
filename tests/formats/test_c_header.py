import shutil
import subprocess

import numpy as np
import pytest

from arraysynth.errors import InputError
from arraysynth.formats.writers.c_header import c_header

PROGRAM = """
#include <stdio.h>
#include "codes.h"
#include "codes.h"
int main(void) {
    for (int n = 0; n < ARRAY_28_GHZ_ELEMENTS; n++)
        printf("%d %d %d\\n", array_28_ghz_attenuator_codes[n], array_28_ghz_enabled[n],
               array_28_ghz_phase_codes[ARRAY_28_GHZ_BEAMS - 1][n]);
    return 0;
}
"""


@pytest.mark.skipif(shutil.which("cc") is None, reason="no C compiler is installed")
def test_a_program_gets_the_codes_whatever_the_names_are(saved):
    attenuators, phases = np.arange(40), np.arange(80).reshape(2, 40) * 50
    enabled = attenuators % 3 == 0
    hostile = ["*/\n#error out\n/*", "ends in ??/\n\\"]
    saved(c_header("28 GHz */", hostile, attenuators, phases, enabled, hostile), "codes.h")
    folder = saved(PROGRAM, "main.c").parent
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *flags, "main.c", "-o", "main"], cwd=folder, check=True)
    printed = subprocess.run([folder / "main"], capture_output=True, text=True, check=True).stdout
    expected = np.column_stack([attenuators, enabled, phases[1]])
    assert np.loadtxt(printed.splitlines()).tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("codes", "c_type"),
    [
        ([0, 255], "uint8_t"),
        ([0, 256], "uint16_t"),
        ([-128, 127], "int8_t"),
        ([-1, 128], "int16_t"),
    ],
)
def test_only_the_given_table_is_written_in_the_narrowest_type(codes, c_type):
    text = c_header("panel", ["sum"], np.array(codes), None, None, [])
    tables = [line for line in text.splitlines() if line.startswith("static")]
    assert tables == [f"static const {c_type} panel_attenuator_codes[PANEL_ELEMENTS] = {{"]


def test_a_design_with_no_codes_is_refused():
    with pytest.raises(InputError, match="'bits'"):
        c_header("panel", ["sum"], None, None, None, [])
