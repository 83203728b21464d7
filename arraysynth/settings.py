"""The base of every group of settings in a spec, and the types of their values.

The YAML reader hands over scalars as text. These types decide what the text means, so that
`010` is ten as a count and stays `010` as a name.
"""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, GetJsonSchemaHandler
from pydantic_core import CoreSchema

from arraysynth.quantities import DECIBELS, DEGREES, parse_number, parse_whole_number


class Settings(BaseModel):
    """Frozen, with unknown keys refused. The docstring under a field is its description."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True
    )


class AlsoWritten:
    """Adds a shorthand that a validator accepts to a value's JSON Schema."""

    def __init__(self, *schemas: dict[str, Any]) -> None:
        self.schemas = schemas

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        return {"anyOf": [handler(schema), *self.schemas]}


def _printable(text: str) -> str:
    if not text.strip() or len(text) > 100 or not text.isprintable():
        raise ValueError("expected one line of 1 to 100 printable characters")
    return text


Number = Annotated[float, BeforeValidator(lambda value: parse_number(value))]
Count = Annotated[int, BeforeValidator(parse_whole_number)]
Degrees = Annotated[float, BeforeValidator(lambda value: parse_number(value, DEGREES))]
Decibels = Annotated[float, BeforeValidator(lambda value: parse_number(value, DECIBELS))]
Label = Annotated[str, AfterValidator(_printable)]


class Algorithm(Settings):
    """An entry of a spec's `algorithms`. Each subclass narrows `name` to its own."""

    name: str
    """Which algorithm to run."""
    label: Label | None = None
    """Names this entry in the results, where one algorithm is run with several settings."""

    @property
    def title(self) -> str:
        return self.label or self.name
