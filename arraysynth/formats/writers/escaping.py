"""Escapes users' names and labels for each kind of file, so that they stay plain text there.

A beam named `=1+1` must not become a formula in a spreadsheet, nor one named `*/` end a comment in
C.
"""

import hashlib
import re
import sys
import unicodedata

_FORMULA = "[-=+@＝＋－＠]"
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these would be taken for an option of the \\ before it.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    '"': r'\texttt{"}',  # The text font has a closing quote in its place.
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_LATEX |= {
    letter: rf"$\{name}$"
    for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)
}
# What pdfLaTeX can set with no package: ASCII, and most Latin letters and signs.
_PLAIN_LATEX = re.compile("[ -~°±×µ²³–—‘’“”À-ÏÑ-Ýß-ïñ-ýÿĆćČčĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŮůŰűŹ-ž]")
_ASCII_SPELLINGS = str.maketrans({"°": " deg", "−": "-", "±": "+-", "λ": "lambda"})
_NEC_COMMENT_COLUMNS = 77  # A card has 80, and starts with "CM ".
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9]|lpt[0-9])(\.|$)")
_LONGEST_PATH_NAME = 64
_DIGEST_LETTERS = 12


def csv_text(text: str) -> str:
    """Return text as a cell that no spreadsheet runs as a formula. The CSV writer adds any quotes.

    Text that needs it gets an apostrophe in front, and backslash escapes for characters that would
    not survive in a file.
    """
    # Where the semicolon is the delimiter, a spreadsheet starts a new cell after it.
    fragile = {found.start() for found in re.finditer(rf'^ | $|;(?=[ "]*+{_FORMULA})', text)}
    if text.isprintable() and not fragile and not re.match(f"'|{_FORMULA}", text):
        return text
    return "'" + "".join(
        _backslashed(letter)
        if index in fragile or not letter.isprintable()
        else letter.replace("\\", "\\\\")
        for index, letter in enumerate(text)
    )


def from_csv_text(cell: str) -> str:
    """Undo `csv_text`."""
    if not cell.startswith("'"):
        return cell
    return re.sub(r"\\(\\|u[0-9a-f]{4}|U[0-9a-f]{8})", _unescaped, cell[1:])


def latex_text(text: str) -> str:
    """Escape text for one cell of a LaTeX table.

    A letter that pdfLaTeX cannot set is printed as its code, such as U+4E2D.
    """
    escaped = "".join(map(_latex_letter, _one_line(text)))
    return re.sub(r"(?<=-)(?=-)|(?<=[!?])(?=`)", "{}", escaped)  # Else they join as one sign.


def markdown_text(text: str) -> str:
    """Escape text for one cell of a Markdown table. An underscore inside a word needs no escape."""
    markup = r"[\\`*\[\]<>|&~$#!]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\."
    return re.sub(markup, r"\\\g<0>", _one_line(text))


def c_identifier(text: str) -> str:
    """Return letters, digits and underscores, with a letter first.

    The result may be a keyword such as `int`, so the caller must add a suffix.
    """
    name = re.sub(r"[^A-Za-z0-9]+", "_", _ascii(text)).strip("_")
    return name if name[:1].isalpha() else f"array_{name}".rstrip("_")


def c_comment(text: str) -> str:
    """Escape text for a C comment, so that it can neither end the comment nor form a trigraph."""
    return re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", _ascii(text))


def nec_comment(text: str) -> str:
    """Return ASCII text that fits on one card of a NEC deck, after `CM`."""
    return _ascii(text)[:_NEC_COMMENT_COLUMNS].rstrip()


def path_name(name: str) -> str:
    """Return a file or folder name that is safe on Linux, macOS and Windows, and unique to `name`.

    A plain lower-case name stays as it is. Any other ends in `+` and a digest of it. That includes
    names with capitals, since macOS and Windows take `DE` and `de` for one folder.
    """
    plain = re.fullmatch(r"[a-z0-9_]([a-z0-9_.-]*[a-z0-9_-])?", name)
    if plain and len(name) <= _LONGEST_PATH_NAME and not _WINDOWS_DEVICE.match(name):
        return name
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", _ascii(name)).strip("_-") or "name"
    digest = hashlib.sha256(name.encode("utf-8", "surrogatepass")).hexdigest()[:_DIGEST_LETTERS]
    return f"{stem[: _LONGEST_PATH_NAME - _DIGEST_LETTERS - 1]}+{digest}"


def _latex_letter(letter: str) -> str:
    if letter in _LATEX or _PLAIN_LATEX.match(letter):
        return _LATEX.get(letter, letter)
    # XeTeX and LuaTeX define \Umathchar, and take any letter.
    return rf"{{\ifdefined\Umathchar {letter}\else U+{ord(letter):04X}\fi}}"


def _backslashed(letter: str) -> str:
    code = ord(letter)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def _unescaped(escape: re.Match[str]) -> str:
    if escape[1] == "\\":
        return "\\"
    code = int(escape[1][1:], 16)
    return chr(code) if code <= sys.maxunicode else escape[0]


def _one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _ascii(text: str) -> str:
    """One line, with accents dropped and `?` for any other letter beyond ASCII."""
    letters = unicodedata.normalize("NFKD", text.translate(_ASCII_SPELLINGS))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return _one_line(bare).encode("ascii", "replace").decode()
