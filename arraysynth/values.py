"""The types of the values in a spec.

The YAML reader hands over scalars as text. These types decide what the text means, so that
`010` is ten as a count and stays `010` as a name.
"""

from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ValidationInfo,
    WrapValidator,
)
from pydantic_core import CoreSchema, core_schema

from arraysynth.units import DECIBELS, DEGREES, describe, parse_number, parse_whole_number

Item = TypeVar("Item")


class AlsoWritten:
    """Adds a shorthand that a validator accepts to a value's JSON Schema."""

    def __init__(self, *schemas: dict[str, Any]) -> None:
        self.schemas = schemas

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        return {"anyOf": [handler(schema), *self.schemas]}


class _OneOrMore:
    """Lets a list of one be written as its item."""

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            lambda value: value if isinstance(value, list | tuple) else [value], handler(source)
        )

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        many = handler(schema)
        return {"anyOf": [many, many["items"]]}


class _OneOrPair:
    """Annotates a value that may be one item or a pair of them. One item is kept as one."""

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        one, pair = (handler.generate_schema(kind) for kind in get_args(source))
        return core_schema.tagged_union_schema(
            {"(one)": one, "(pair)": pair},
            lambda value: "(pair)" if isinstance(value, list | tuple) else "(one)",
        )


def is_label(text: str) -> bool:
    """Whether the text is one printable line of 1 to 100 characters."""
    return bool(text.strip()) and len(text) <= 100 and text.isprintable()


def _printable(text: str) -> str:
    if not is_label(text):
        raise ValueError("expected one line of 1 to 100 printable characters")
    return text


def _two(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"expected two values, as in [a, b], not {describe(value)}")
    return value


def _beside_the_spec(value: object, _: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError(f"expected a file's path, not {describe(value)}")
    folder = Path((info.context or {}).get("folder", "."))
    # Specs travel from Windows, where people write backslashes.
    return folder / str(value).replace("\\", "/")


# These two go after a Field's bounds, so that the bounds reach the JSON Schema.
RealNumber = BeforeValidator(lambda value: parse_number(value))
WholeNumber = BeforeValidator(parse_whole_number)
InDegrees = BeforeValidator(lambda value: parse_number(value, DEGREES))
InDecibels = BeforeValidator(lambda value: parse_number(value, DECIBELS))
ONE_OR_MORE = _OneOrMore()
ONE_OR_PAIR = _OneOrPair()

Number = Annotated[float, RealNumber]
Count = Annotated[int, WholeNumber]
Label = Annotated[str, AfterValidator(_printable)]
Pair = Annotated[tuple[Item, Item], BeforeValidator(_two)]
FileName = Annotated[Path, WrapValidator(_beside_the_spec)]
