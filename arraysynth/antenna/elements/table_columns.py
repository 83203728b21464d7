"""The key `element.columns`, which names the columns of a plain table of a pattern."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from arraysynth.settings import Settings
from arraysynth.units import describe
from arraysynth.values import ONE_OR_MORE, Label

# A column's title, or its number from 1.
ColumnName = Annotated[
    Label, BeforeValidator(lambda name: str(name) if type(name) is int else name)
]
ColumnNames = Annotated[tuple[ColumnName, ...], Field(min_length=1), ONE_OR_MORE]

_LEVELS = ("level", "amplitude", "power")
_ALSO_WRITTEN = {
    **dict.fromkeys(("db", "level_db", "gain", "gain_db"), "level"),
    "angle": "theta",
    "azimuth": "az",
    "elevation": "el",
    "phase_deg": "phase",
    "re": "real",
    "im": "imag",
}


def _as_lists(sets: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Turn a set of keys for each element into a list for each key. They share their angles."""
    merged: dict[str, Any] = {}
    for key in dict.fromkeys(key for one in sets for key in one):
        names = [one[key] for one in sets if key in one]
        if _ALSO_WRITTEN.get(key, key) in (*FieldParts.model_fields, "e_theta", "e_phi"):
            merged[key] = names
        elif any(name != names[0] for name in names):
            raise ValueError(f"all elements share one column for {describe(key)}")
        else:
            merged[key] = names[0]
    return merged


class FieldParts(Settings):
    """The columns of one field. Each key takes one column, or a list with one for each element."""

    level: ColumnNames | None = None
    """The level, in dB unless its title names another unit."""
    amplitude: ColumnNames | None = None
    """In place of `level`: the magnitude of the field."""
    power: ColumnNames | None = None
    """In place of `level`: the power, or the gain as a ratio."""
    phase: ColumnNames | None = None
    """The phase, in degrees unless its title says radians."""
    real: ColumnNames | None = None
    """With `imag`, in place of a level and a phase."""
    imag: ColumnNames | None = None
    """The imaginary part."""

    @model_validator(mode="wrap")
    @classmethod
    def _in_usual_words(cls, data: Any, validate: Any) -> Any:
        if (
            isinstance(data, list | tuple)
            and data
            and all(isinstance(one, Mapping) for one in data)
        ):
            data = _as_lists(data)
        if isinstance(data, Mapping):
            renamed = {_ALSO_WRITTEN.get(key, key): value for key, value in data.items()}
            if len(renamed) < len(data):
                raise ValueError("two of these keys mean the same. Keep one")
            data = renamed
        return validate(data)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        parts = {key: names for key in FieldParts.model_fields if (names := getattr(self, key))}
        forms = [set(), {"real", "imag"}, *({one} for one in _LEVELS)]
        if parts.keys() not in [*forms, *({one, "phase"} for one in _LEVELS)]:
            raise ValueError("give one level with or without its 'phase', or 'real' and 'imag'")
        if len(set(map(len, parts.values()))) > 1:
            raise ValueError(f"{' and '.join(map(repr, parts))} need equally many columns")
        return self


class TableColumns(FieldParts):
    """The columns of a pattern's table, each by its title or by its number from 1."""

    theta: ColumnName | None = None
    """θ, from the way that the element faces. With no `phi`, the table is the cut φ = 0."""
    phi: ColumnName | None = None
    """φ. With no `theta`, the table is the horizon, θ = 90°."""
    az: ColumnName | None = None
    """In place of those: the azimuth from the element's boresight, toward its own x."""
    el: ColumnName | None = None
    """The elevation, toward its own y."""
    frequency: ColumnName | None = None
    """Each row's frequency. Its title or its cells name the unit."""
    element: ColumnName | None = None
    """Each row's element, where several patterns stand one under another."""
    planes: tuple[ColumnName, ColumnName] | None = None
    """In place of `level`: the levels in dB of the cuts φ = 0 and φ = 90°."""
    e_theta: FieldParts | None = None
    """In place of one scalar field: the columns of Eθ."""
    e_phi: FieldParts | None = None
    """The columns of Eφ."""

    def names(self) -> dict[str, tuple[str, ...]]:
        """Return the columns of each key, with a component's keys written as "e_theta level"."""
        flat: dict[str, Any] = {}
        for key, value in self.model_dump(exclude_none=True).items():
            if isinstance(value, dict):
                flat |= {f"{key} {part}": names for part, names in value.items()}
            else:
                flat[key] = (value,) if isinstance(value, str) else value
        return flat
