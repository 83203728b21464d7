import codecs
import os

import pytest

from arraysynth.errors import InputError
from arraysynth.formats.text import read_text

TEXT = "phase (°)\n±30\n"


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"],
)
def test_every_encoding_gives_the_same_text(saved, encoding):
    assert read_text(saved(TEXT.encode(encoding)), 1000) == TEXT


def test_western_punctuation_is_not_taken_for_another_script(saved):
    text = "„Größe“ –\xa0±30°, “25°”"
    assert read_text(saved(text.encode("cp1252")), 1000) == text


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n", "\u2028"])
def test_every_line_ending_is_one_newline(saved, ending):
    assert read_text(saved(TEXT.replace("\n", ending) + "\x1a"), 1000) == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04rest", "Excel workbook"),
        (b"MATLAB 5.0 MAT-file, Platform", "writetable"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "binary"),
        ("x\nАмплитуда".encode("cp1251"), "line 2: .* unknown encoding"),
        ("x\n特立表".encode("cp932"), "line 2: .* unknown encoding"),
        ("x\nアレイ".encode("cp932"), "line 2: .* unknown encoding"),
        ("süd\n".encode() + "30°".encode("cp1252"), "line 1: .* mixes two"),
        (codecs.BOM_UTF8 + b"a\nb\xff", "line 2: .* damaged"),
    ],
)
def test_what_is_not_text_is_named(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(content), 1000)


def test_the_size_limit_is_exact(saved):
    assert len(read_text(saved("1" * 100), 100)) == 100
    with pytest.raises(InputError, match="larger than"):
        read_text(saved("1" * 101), 100)


@pytest.mark.parametrize(
    ("name", "cause"), [("absent", "does not exist"), ("", "is a folder"), ("a\0b", "not a valid")]
)
def test_a_path_that_is_no_file_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / name, 100)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_refused_without_waiting_for_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe"):
        read_text(tmp_path / "pipe", 100)
