"""Turns a user's file into text. Every reader of a text format starts here.

`read_text` finds the encoding, refuses binary files with advice, and makes all line endings alike.
The `plain_…` functions remove the look-alike characters that come with pasting.
"""

import codecs
import re
import stat
from pathlib import Path

from arraysynth.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY_SIGNATURES = {
    b"PK\x03\x04": "an Excel workbook (.xlsx) or another zip archive. Save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook (.xls) or another Office file. Save the sheet as CSV",
    b"MATLAB 5.0 MAT-file": "a MATLAB .mat file. Write the values as CSV with writetable",
    b"MATLAB 7.3 MAT-file": "a MATLAB .mat file. Write the values as CSV with writetable",
    b"\x93NUMPY": "a NumPy .npy file. Write the values as CSV with numpy.savetxt",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF-": "a PDF document. Copy the values into a plain text file",
    b"{\\rtf": "rich text (RTF). Save it as plain text",
}
_NOT_WESTERN = re.compile(
    rb"[\x81\x83\x8d\x8f\x90\x9d]"  # Unused in the Western page, or the start of a katakana.
    rb"|[\x80-\x9f\xa1-\xff]{3}"  # A whole word beyond ASCII.
    rb"|[\xc2\xc3\xce\xcf][\x80-\xbf]"  # °, an accented or a Greek letter in UTF-8.
)
_SAMPLE_BYTES = 4096
_ROWS_COMPARED = 4
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


def read_text(path: str | Path, max_bytes: int) -> str:
    """Return the file's text, whatever its encoding, with every line ending made a newline.

    Raises InputError if the file is missing, larger than `max_bytes`, or not text.
    """
    return decoded_text(read_bytes(Path(path), max_bytes), path)


def decoded_text(data: bytes, path: str | Path) -> str:
    """As `read_text`, for the bytes of a file that has been read already."""
    for signature, advice in _BINARY_SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path} is {advice}.")
    # DOS tools end a file with Ctrl-Z, and files joined end to end keep their marks.
    text = _decode(data, path).rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text or re.search(r"[\x01-\x08\x0e-\x19]", text[:_SAMPLE_BYTES]):
        raise InputError(f"{path} is a binary file. Save it as plain text, in UTF-8.")
    return plain_newlines(text)


def plain_newlines(text: str) -> str:
    """The text with every kind of line ending made a newline."""
    for ending in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(ending, "\n")
    return text


def plain_spaces(text: str) -> str:
    """The text without the look-alike and invisible spaces that come with pasting."""
    if text.isascii():
        return text
    visible = re.sub("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]", "", text)
    return re.sub("[\xa0\u2000-\u200a\u202f\u205f\u3000]", " ", visible)


def plain_width(text: str) -> str:
    """The text with the full-width digits and signs of East Asian keyboards made plain."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def line_error(source: str | Path, line: int, message: str) -> InputError:
    """An error that says where in a file its cause lies. Lines count from 1."""
    return InputError(f"{source}, line {line}: {message}")


def line_at(text: str, offset: int) -> int:
    """Return the number, from 1, of the line that holds the character at `offset`."""
    return text.count("\n", 0, offset) + 1


def check_last_number(text: str, source: str | Path, least_decimals: int = 0) -> None:
    """Refuse a file that was cut off inside its last number.

    The 1.25 that is left of 1.25E-03 is still a number, but a thousand times too large. The signs
    of it are that the file ends without a newline, and that the last number is shorter than those
    above it, which a program printed in one fixed format. Numbers with fewer than `least_decimals`
    decimals may have been typed by hand, so their lengths prove nothing.
    """
    if text[-1:].isspace():
        return
    rows = [re.sub("[,;]", " ", line).split() for line in text[-_SAMPLE_BYTES:].split("\n")]
    *above, last = [row for row in rows if row][-_ROWS_COMPARED:] or [[]]
    shapes = {_decimals_shape(row[-1]) for row in above if len(row) == len(last)}
    # Only the loss of an exponent changes a number much, and only then is its width fixed.
    if len(above) > 1 and len(shapes) == 1 and "e" in (shape := shapes.pop()):
        own = _decimals_shape(last[-1])
        if own != shape and shape.startswith(own) and shape.index("e") >= least_decimals:
            message = "the file is cut short, in the middle of a number."
            raise line_error(source, line_at(text, len(text)), message)


def _decimals_shape(number: str) -> str:
    """Return the format of a number after its point: `00e-00` for 1.25E+03."""
    return re.sub("[0-9]", "0", number.partition(".")[2]).lower().replace("+", "-")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Return the bytes of an ordinary file, or raise an InputError that says why not."""
    try:
        status = path.stat()
        data = b""
        # Opening a pipe would block, and a device may never end.
        if stat.S_ISREG(status.st_mode) and status.st_size <= max_bytes:
            with path.open("rb") as file:
                data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a valid file name.") from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"{path} is a folder. Name a file in it.")
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path} is a device or a pipe. Save its content in an ordinary file.")
    if max(status.st_size, len(data)) > max_bytes:
        raise InputError(
            f"{path} is larger than {max_bytes / 1e6:g} MB, the limit for this kind of file. "
            "Check that it is the right one."
        )
    return data


def _decode(data: bytes, path: str | Path) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    encoding = marked or _wide_encoding(data[:_SAMPLE_BYTES])
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return _decode_code_page(data, path)
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise line_error(
            path, line, f"the {encoding.upper()} text is damaged here. Save it again, as UTF-8."
        ) from None


def _wide_encoding(sample: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32 that has no byte-order mark, by where its zero bytes fall."""
    zeros = tuple(2 * sample[start::4].count(0) > len(sample[start::4]) for start in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zeros)


def _decode_code_page(data: bytes, path: str | Path) -> str:
    """Decode bytes that are not UTF-8 as Windows-1252.

    Windows' code pages agree on digits, dashes, ° and ±, so a wrong choice among them changes no
    number. Text in another script, or partly in UTF-8, would come out garbled, and is refused.
    """
    doubt = _NOT_WESTERN.search(data)
    if doubt is None or b"\x00" in data:  # The caller refuses the latter as binary.
        return data.decode("cp1252", "replace")
    raise line_error(
        path,
        data.count(b"\n", 0, doubt.start()) + 1,
        f"the bytes {doubt[0].hex(' ')} are in an unknown encoding, or the file mixes two. "
        "Save it as UTF-8.",
    )
