import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from arraysynth.formats.writers import escaping

QUICK = settings(derandomize=True, database=None, deadline=None, max_examples=80)
NAMES = st.text() | st.text("=;'\" \\/*?.u0aA\n")


@pytest.mark.parametrize("name", ["paper1_example1", "de_rbm_2sx", "de-fast", "f0.5"])
def test_ordinary_names_stay_as_they_are(name):
    for escape in (escaping.csv_text, escaping.markdown_text, escaping.path_name):
        assert escape(name) == name


@QUICK
@given(NAMES)
@example("a;=1+1")
@example("\t@SUM(A1)")
@example("'\\u0041")
def test_a_cell_is_no_formula_and_reads_back(text):
    cell = escaping.csv_text(text)
    assert cell.isprintable()
    assert not re.search(r'(^|;[ "]*)[-=+@]', cell)
    assert escaping.from_csv_text(cell) == text


def test_an_escape_that_is_no_character_stays_as_typed():
    assert escaping.from_csv_text(r"'\Uffffffff") == r"\Uffffffff"


def test_latex_gets_no_command_and_no_new_cell():
    assert escaping.latex_text("\\input{a}\n\n50% & x_1^2") == (
        r"\textbackslash{}input\{a\} 50\% \& x\_1\textasciicircum{}2"
    )


def test_markdown_gets_no_markup_and_no_new_cell():
    assert escaping.markdown_text("_a_|<b>\n[c](d) *e*") == r"\_a\_\|\<b\> \[c\](d) \*e\*"


@QUICK
@given(NAMES)
@example("*/ int x; /* ??/")
@example("＊／")
def test_c_and_nec_get_one_line_of_ascii_that_cannot_break_out(text):
    assert re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", escaping.c_identifier(text))
    assert re.fullmatch(r"[ -~]*", escaping.c_comment(text))
    assert not re.search(r"\*/|/\*|\?\?", escaping.c_comment(text))
    assert re.fullmatch(r"[ -~]{0,77}", escaping.nec_comment(text * 20))


@QUICK
@given(st.lists(NAMES, unique=True, max_size=4))
@example(["", ".", "..", "../up", "/root", "C:\\a", "-rf", ".hidden", "dot.", "a" * 300, "\ud800"])
@example(["con", "nul.txt", "COM1", "de", "DE", "De", "a b", "a_b", "a/b", "é", "e\u0301"])
def test_path_names_are_safe_and_differ_even_where_case_is_ignored(names):
    names = list(dict.fromkeys(names + [escaping.path_name(name) for name in names]))
    paths = [escaping.path_name(name).lower() for name in names]
    assert len(set(paths)) == len(names)
    for path in paths:
        assert re.fullmatch(r"[a-z0-9_][a-z0-9_.+-]{0,63}", path)
        assert not path.endswith(".")
        assert path.partition(".")[0] not in ("con", "nul", "com1")
