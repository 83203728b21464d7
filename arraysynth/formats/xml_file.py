"""Parses XML safely, for Acoular's geometry and HFSS's index of an export."""

from xml.etree import ElementTree
from xml.parsers.expat import ErrorString

from arraysynth.errors import InputError
from arraysynth.formats.text import line_error

_MAX_TAGS = 2_000_000


def is_xml(text: str) -> bool:
    """Return whether the text starts with a tag."""
    return text.lstrip().startswith("<")


def parse_xml(text: str, source: str) -> ElementTree.Element:
    """Return the root element. Tags and attribute names lose their namespaces and their case."""
    if "<!ENTITY" in text:  # Entities can expand without bound, and no such tool writes them.
        raise InputError(f"{source} declares XML entities. Write their values out.")
    if text.count("<") > _MAX_TAGS:
        raise InputError(f"{source} passes the limit of {_MAX_TAGS:,} XML tags.")
    body = text.lstrip()
    try:
        root = ElementTree.fromstring(body)
    except ElementTree.ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(body))
        message = f"the XML is damaged or cut short ({ErrorString(error.code)})."
        raise line_error(source, line, message) from None
    for node in root.iter():
        node.tag = _plain_name(node.tag)
        node.attrib = {_plain_name(name): value for name, value in node.attrib.items()}
    return root


def _plain_name(name: str) -> str:
    return name.rpartition("}")[2].lower()
