"""Reads the YAML of a spec, and remembers the line of every key for error messages.

Every scalar stays text: the spec's own types decide whether `010` is a count or a name. Only
PyYAML's parser is used. Its constructors, which guess types and can build objects, never run.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.text import line_error, plain_newlines, plain_spaces, read_text
from arraysynth.units import describe

KeyPath = tuple[str | int, ...]

NULL_WORDS = ("", "~", "null", "Null", "NULL")
_TAG_PREFIX = "tag:yaml.org,2002:"
_PLAIN_TAGS = ("!", "str", "int", "float", "bool", "null", "seq", "map")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_TIGHT_COLON = re.compile(r"([A-Za-z_]\w+):([^\s/\\][^\s,}]*)")


@dataclass(frozen=True)
class YamlDocument:
    """A parsed file: `data` holds dicts, lists, text and None, and `lines` the line of each key."""

    source_name: str
    data: Any
    lines: Mapping[KeyPath, int] = field(repr=False)

    def line_of(self, key_path: KeyPath) -> int:
        """Return the line of a key or, if it is missing, of the nearest key that encloses it."""
        path = tuple(key_path)
        while path and path not in self.lines:
            path = path[:-1]
        return self.lines.get(path, 1)


def read_yaml(path: str | Path) -> YamlDocument:
    """Read a file that holds one YAML document."""
    return parse_yaml(read_text(path, input_limits.SPEC_BYTES), str(path))


def parse_yaml(text: str, source_name: str) -> YamlDocument:
    """Parse a text that holds one YAML document. Its `data` is None if the text is empty."""
    text = plain_spaces(plain_newlines(text))
    # A tab means nothing on a line that is blank or a comment, but the parser refuses it.
    text = re.sub(r"(?m)^ *\t[ \t]*(?=#|$)", "", text)
    # A spec pasted from a web page may bring its Markdown fence.
    text = re.sub(r"(?m)^```\w* *$", "", text)
    if bad := _UNPRINTABLE.search(text):
        line = text.count("\n", 0, bad.start()) + 1
        raise line_error(source_name, line, f"remove the control character {bad[0]!r}.")
    try:
        root = _TreeBuilder(text, source_name).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text.split("\n"), source_name) from None
    lines: dict[KeyPath, int] = {}
    return YamlDocument(source_name, _plain_data(root, (), lines), lines)


@dataclass(frozen=True)
class _YamlNode:
    value: "str | list[_YamlNode] | dict[str, _YamlNode] | None"
    line: int  # Of its key, if it has one.
    size: int = 1  # Size and height are those after aliases are expanded.
    height: int = 0

    def at(self, line: int) -> "_YamlNode":
        return _YamlNode(self.value, line, self.size, self.height)


class _TreeBuilder:
    """Builds a tree from the parser's events, and stops at the limits on size and depth."""

    def __init__(self, text: str, source_name: str) -> None:
        parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
        self._events: Iterator[Any] = yaml.parse(text, parser)
        self._lines = text.split("\n")
        self._source_name = source_name
        self._anchors: dict[str, _YamlNode | None] = {}  # None while the part is still open.
        self._count = 0

    def document(self) -> _YamlNode:
        root = _YamlNode(None, 1)
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), 0)
                if node.value is None:
                    continue
                if root.value is not None:
                    raise self._error(event, "a second document starts here. Remove the '---'.")
                root = node
        return root

    def _node(self, event: Any, depth: int) -> _YamlNode:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        if event.tag and event.tag.removeprefix(_TAG_PREFIX) not in _PLAIN_TAGS:
            tag = describe(event.tag.replace(_TAG_PREFIX, "!!"))
            raise self._error(event, f"the tag {tag} is not allowed. Remove it, or quote the text.")
        if event.anchor:
            self._anchors[event.anchor] = None
        count_before = self._count
        value: str | list[_YamlNode] | dict[str, _YamlNode] | None
        if isinstance(event, yaml.ScalarEvent):
            # Long text counts for more, since aliases could multiply it too.
            self._count_nodes(event, 1 + len(event.value) // 100, depth)
            value, height = self._scalar(event), 0
        else:
            self._count_nodes(event, 1, depth + 1)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._sequence(depth + 1) if is_list else self._mapping(depth + 1)
            children = value.values() if isinstance(value, dict) else value
            height = 1 + max((child.height for child in children), default=0)
        node = _YamlNode(value, event.start_mark.line + 1, self._count - count_before, height)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _alias(self, event: Any, depth: int) -> _YamlNode:
        name = describe("*" + event.anchor)
        if event.anchor not in self._anchors:
            raise self._error(event, f"the alias {name} has no anchor above it. Quote it if text.")
        node = self._anchors[event.anchor]
        if node is None:
            raise self._error(event, f"the alias {name} lies inside its own anchor. Remove it.")
        self._count_nodes(event, node.size, depth + node.height)
        return node.at(event.start_mark.line + 1)

    def _scalar(self, event: Any) -> str | None:
        text: str = event.value
        if event.style:
            return text
        if text in NULL_WORDS:
            return None if event.tag in (None, _TAG_PREFIX + "null") else text
        # Alone on its line, `elements:8` is valid YAML for a piece of text, which nobody means.
        if (tight := _TIGHT_COLON.match(text)) and self._starts_its_line(event):
            raise self._error(event, _space_after_colon(tight))
        return text

    def _starts_its_line(self, event: Any) -> bool:
        mark = event.start_mark
        return not self._lines[mark.line][: mark.column].strip(" -")

    def _sequence(self, depth: int) -> list[_YamlNode]:
        items = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(event, depth))
        return items

    def _mapping(self, depth: int) -> dict[str, _YamlNode]:
        entries: dict[str, _YamlNode] = {}
        merged: dict[str, _YamlNode] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            line = self._node(event, depth).line
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a word. Check the brackets and colons.")
            key = event.value
            node = self._node(next(self._events), depth).at(line)
            if key == "<<" and not event.style:
                merged = self._merged(event, node) | merged
            elif key in entries:
                raise self._error(
                    event,
                    f"the key {describe(key)} is given twice, "
                    f"here and on line {entries[key].line}. Keep one.",
                )
            else:
                if node.value is None and not event.style:
                    self._check_bare_key(event)
                entries[key] = node
        return merged | entries

    def _merged(self, event: Any, node: _YamlNode) -> dict[str, _YamlNode]:
        merged: dict[str, _YamlNode] = {}
        for part in node.value if isinstance(node.value, list) else [node]:
            if not isinstance(part.value, dict):
                raise self._error(event, "'<<' merges mappings only, as in '<<: *name'.")
            merged = part.value | merged
        return merged

    def _check_bare_key(self, event: Any) -> None:
        """Refuse `{theta:5}` and `{spacing: 0,5}`, which YAML takes for keys with no value."""
        if tight := _TIGHT_COLON.match(event.value):
            raise self._error(event, _space_after_colon(tight))
        if re.match(r"-?[0-9]", event.value):
            raise self._error(
                event,
                f"{describe(event.value)} has no key. "
                "Write decimals with a point, and a list in square brackets.",
            )

    def _count_nodes(self, event: Any, nodes: int, depth: int) -> None:
        """Count more nodes, and refuse the document if it is now too large or too deep."""
        self._count += nodes
        if depth > input_limits.YAML_DEPTH:
            raise self._error(
                event, f"the nesting passes the limit of {input_limits.YAML_DEPTH} levels."
            )
        if self._count > input_limits.YAML_NODES:
            raise self._error(
                event,
                f"with its aliases expanded, the file passes the limit of "
                f"{input_limits.YAML_NODES:,} values. Long tables belong in CSV files.",
            )

    def _error(self, event: Any, message: str) -> InputError:
        return line_error(self._source_name, event.start_mark.line + 1, message)


def _plain_data(node: _YamlNode, path: KeyPath, lines: dict[KeyPath, int]) -> Any:
    """Convert a tree to dicts and lists, and fill `lines`. Each alias becomes a separate copy."""
    lines[path] = node.line
    if isinstance(node.value, list):
        return [_plain_data(item, (*path, index), lines) for index, item in enumerate(node.value)]
    if isinstance(node.value, dict):
        return {key: _plain_data(item, (*path, key), lines) for key, item in node.value.items()}
    return node.value


def _space_after_colon(tight: re.Match[str]) -> str:
    return f"put a space after the colon in {describe(tight[0])}."


def _syntax_error(error: yaml.MarkedYAMLError, lines: list[str], source_name: str) -> InputError:
    """Turn the parser's error into advice.

    The parser often notices a mistake a line late, so the usual mistakes are looked for on the
    lines that it names and on the line before.
    """
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark is not None]
    suspects = [min(mark.line, len(lines) - 1) for mark in marks] or [0]
    for index in (*suspects, max(suspects[0] - 1, 0)):
        line = lines[index]
        code = line.partition("#")[0]
        if "\t" in line[: len(line) - len(line.lstrip(" \t-"))]:
            return line_error(source_name, index + 1, "this is indented with a tab. Use spaces.")
        tight = _TIGHT_COLON.match(code.lstrip(" -")) or re.search(r"\b(\w+):[\[{]", code[:200])
        if tight:
            return line_error(source_name, index + 1, _space_after_colon(tight))
    problem = f"{error.problem or ''} {error.context or ''}".strip()
    index, advice = suspects[0], "Check the indentation, and that each key has a colon"
    if "flow" in problem:
        index, advice = suspects[-1], "Check the commas, and that each bracket is closed"
    elif "escape" in problem or "hexdecimal" in problem:
        advice = "Put text that has backslashes in single quotes"
    elif "quoted" in problem:
        index, advice = suspects[-1], "Close the quotes"
    elif "simple key" in problem:
        index, advice = suspects[-1], "Write 'key: value'"
    elif "mapping values" in problem:
        advice = "Check the indentation, and quote text that has a colon in it"
    elif "any token" in problem or "alias" in problem:
        advice = "Quote text that starts with a symbol"
    message = f"{describe(lines[index].strip())} is not valid YAML ({problem}). {advice}."
    return line_error(source_name, index + 1, message)
