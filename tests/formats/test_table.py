"""The forms in which a table is saved, seen through the reader of excitations."""

import pytest

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.excitations.excitation_tables import read_excitations

CLEAN = "element,amplitude,phase_deg\n1,0.25,-30.5\n2,1,0\n3,0.5,120\n"
ROWS = CLEAN.partition("\n")[2]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons and decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces and decimal commas": GERMAN.replace(";", "   "),
    "quoted decimal commas": 'amp,phase\n"0,25","-30,5"\n1,0\n"0,5",120',
    "declared delimiter": "sep=;\n" + GERMAN,
    "spaces after commas": CLEAN.replace(",", ", "),
    "doubled tabs": CLEAN.replace(",", "\t\t", 2).replace(",", "\t"),
    "all quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.split()),
    "title": "Amplitude and phase, 28 GHz\nElements,3\n\n" + CLEAN,
    "title that is a column's name": "Excitations,,\n" + CLEAN,
    "settings above": "Name,Panel\nFrequency,28\nTaper,Taylor\nElements,3\n" + CLEAN,
    "title with an inch mark": 'The 3" panel\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.split()),
    "comments": "# amplitude, phase\n% by MATLAB\n" + CLEAN.replace("1,0\n", "1,0 # mid\n// b\n"),
    "header in a comment": "# amplitude phase_deg\n2.5e-01 -3.05e+01\n1 0\n.5 +120",
    "hash over the numbers": "# amplitude phase\n" + ROWS.replace(",", " "),
    "hash and commas": "#,amplitude,phase\n" + ROWS,
    "typographic minus": CLEAN.replace("-", "−"),
    "full-width characters": "ａｍｐ,phase（deg）\n０．２５,－３０．５\n１,０\n０．５,１２０",
    "units in cells": "amp,phase\n0.25V,-30.5°\n1V,0\n0.5 V,120 deg",
    "units and spaces": "Amp (V)  Phase [deg.]\n0.25 V  -30.5 deg\n1 0\n0.5 120",
    "row of units": "element,amplitude,phase\n-,-,(deg)\n" + ROWS,
    "row of dashes": "element,amplitude,phase\n-,-,-\n" + ROWS,
    "wrapped heading": 'element,amplitude,"Phase\n(deg)"\n' + ROWS,
    "Markdown": "```\n| amp | phase |\n|---|--:|\n| 0.25 | -30.5 |\n| 1 | 0 |\n| 0.5 | 120 |\n```",
    "row numbers of pandas": ",amplitude,phase\n0,0.25,-30.5\n1,1,0\n2,0.5,120",
    "columns in another order": 'Phase,note,Magnitude\n-30.5,edge,0.25\n0,,1\n120,"a, b",0.5',
    "sorted by amplitude": "element,amplitude,phase_deg\n2,1,0\n3,0.5,120\n1,0.25,-30.5",
    "numbered by I": "I,amplitude,phase_deg\n" + ROWS,
    "sorted and numbered by i": "i,amplitude,phase_deg\n2,1,0\n3,0.5,120\n1,0.25,-30.5",
    "numbered about the centre": "n,amplitude,phase_deg\n-2,0.25,-30.5\n-1,1,0\n1,0.5,120",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(saved, form):
    design = read_excitations(saved(FORMS[form]))
    assert design.amplitudes.tolist() == [[0.25, 1, 0.5]]
    assert design.phases_deg.tolist() == [[-30.5, 0, 120]]


@pytest.mark.parametrize(
    "text",
    [
        "0.25\n1\n0.5",
        "0.25,1,0.5",
        "2.5e-01\n1.0e+00\n0.5",
        "row,col,amplitude\n1,1,0.25\n1,2,1\n2,1,0.5",
        "  0,25  1  0,5",
        "# taper from the data sheet\n0.25\n1\n0.5",
        "Amplitude and phase\namplitude\n0,25\n1\n0,5",
        ",element,amplitude\n0,1,0.25\n1,2,1\n2,3,0.5",
    ],
)
def test_one_column_or_one_row_is_amplitudes(saved, text):
    design = read_excitations(saved(text))
    assert design.amplitudes.tolist() == [[0.25, 1, 0.5]]
    assert design.phases_deg.tolist() == [[0, 0, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows"),
        ("amplitude,phase\n", "no rows"),
        ("amp,phase,freq\n1,0,9\n1,10,9\n1,2", "line 4: .* may be cut short"),
        ("phase\n" + "1.000000e+01\n" * 3 + "3.000000e+0", "line 5: the file is cut short"),
        ("0.5,30\n1.0,20", "line 1: with no header, it is not clear"),
        ("0,25\n0,5", "line 1: '0,25' may be one number or two"),
        ("foo,bar\n1,2", "line 1: 'foo,bar' names no known column"),
        ("amplitude,phse\n1,20\n1,30", "line 1: the column 'phse' holds numbers"),
        ("gain,phase\n1,20\n1,30", "line 1: the column 'gain' holds numbers"),
        ("n,I,phase\n1,0.5,20\n2,1,30", "line 1: the column 'I' holds numbers"),
        ("I,phase\n2,20\n5,30", "line 1: the column 'I' holds numbers"),
        ("i,phase\n0.5,20\n1,30", "line 1: the column 'i' holds numbers"),
        ("amplitude;0,5;1\nphase;10;20", "line 1: .* Transpose it"),
        ("amplitude,phase\n1,30.5-", "line 2: .* expected a number, not '30.5-'"),
        ("amplitude,phase\n1,20\n0,5,30", "line 3: this row has 3 cells.* with a point"),
        ("amplitude,phase\n1,20\n\n1", "line 4: in column 'phase', the cell is empty"),
        ("amplitude\nNaN\n1", "line 2: .* not 'NaN'"),
        ("amplitude\n1\ninf", "line 3: .* not 'inf'"),
        ("amplitude\n-\n1", "line 2: .* not '-'"),
        ("amplitude\n1\n#DIV/0!\n1", "line 3: .* not '#DIV/0!'"),
        ("amplitude\n1\n#N/A\n1", "line 3: .* not '#N/A'"),
        ("amplitude,phase\n1,±30", "line 2: .* two values"),
        ("amplitude;phase\n0,5;10\n0.5;20", "line 2: .* mix points and commas"),
        ("amplitude\tphase\n1,250\t10\n900\t20", "line 2: .* decimals or thousands"),
        ("amplitude;phase\n1.250;10,5\n900;20", "line 2: .* decimals or thousands"),
        ("amplitude,phase (grad)\n1,20", "line 1: .* the unit 'grad' does not fit"),
        ("amplitude,phase_rad\n1,20deg", "line 2: .* not in rad"),
        ("amplitude\n-3 dB\n0.5", "line 3: .* same unit"),
        ('amplitude,note\n1,"open\n1,a', "line 2: a quote opens here"),
        (CLEAN + "Total,1.75,89.5", "line 5: 'Total' is no element number"),
        (CLEAN + ",1.75,89.5", "line 5: an empty value is no element number"),
        (CLEAN + "2,1,0", "line 5: element '2' is given twice, here and on line 3"),
        (CLEAN + "5,1,0", "line 5: element 5 follows 3"),
        ("amplitude\n1\namplitude,phase\n1,20", "line 3: .* not 'amplitude,phase'"),
        ("port,amp\na,1\n\nport,amp,phase\na,1,20", "line 4: this row has 3 cells"),
        ("1,20\namplitude,phase\n1,20", "line 1: .* above the header"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(saved, text, cause):
    path = saved(text)
    with pytest.raises(InputError, match=cause) as refusal:
        read_excitations(path)
    assert str(refusal.value).startswith(str(path))


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(input_limits.EXCITATION_BYTES + 1)
    with pytest.raises(InputError, match=r"huge\.csv is larger than 300 MB"):
        read_excitations(tmp_path / "huge.csv")


def test_the_limit_on_rows_is_exact(saved):
    text = "amplitude\n" + "1\n" * input_limits.ELEMENTS
    assert read_excitations(saved(text)).amplitudes.shape == (1, input_limits.ELEMENTS)
    with pytest.raises(InputError, match="limit of 40,000 rows"):
        read_excitations(saved(text + "1\n"))


@pytest.mark.parametrize(
    ("head", "piece", "count", "cause"),
    [
        ("", "1\n", 2 * input_limits.EXCITATION_ROWS, "limit of 3,040,000 lines"),
        ("", "1\n", input_limits.EXCITATION_ROWS, "limit of 40,000 rows"),
        ("", "1,", input_limits.TABLE_BYTES // 2, "limit of .* characters"),
        ("", "1 ", input_limits.ELEMENTS + 1, "limit of 40,000 rows"),
        ("beam,amplitude\n", "a,1\n", input_limits.ELEMENTS + 1, "limit of 40,000 rows a beam"),
        ("", "1.5 " * 300 + "\n", 2, "over 256 columns"),
    ],
    ids=["lines", "rows", "line", "row vector", "beam", "columns"],
)
def test_input_past_a_limit_is_refused(saved, head, piece, count, cause):
    with pytest.raises(InputError, match=cause):
        read_excitations(saved(head + piece * count))
