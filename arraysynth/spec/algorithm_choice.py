"""The entries that `--algorithm`, or the keyword `algorithms`, puts in place of a spec's own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pydantic import TypeAdapter, ValidationError

from arraysynth import input_limits
from arraysynth.arguments import listed, wrong_argument
from arraysynth.errors import InputError, suggest
from arraysynth.spec.in_memory import plain_data
from arraysynth.spec.spec import ALGORITHMS, AnyAlgorithm, Spec
from arraysynth.spec.user_code.plugins import Plugins
from arraysynth.spec.validation_messages import first_spec_error, key_text
from arraysynth.units import describe

AlgorithmChoice = str | Mapping[str, Any] | Callable[..., object]
AlgorithmChoices = AlgorithmChoice | Sequence[AlgorithmChoice]


def plain_choices(choices: AlgorithmChoices | None) -> list[Any]:
    """The choices in the form of a spec's plain data. Each function is digested here, once."""
    given = listed(() if choices is None else choices)
    for choice in given:
        if not (isinstance(choice, str | Mapping) or callable(choice)):
            expected = "names, dictionaries of settings or functions"
            raise wrong_argument("algorithms", expected, choice)
    return [plain_data(choice, ("algorithms",)) for choice in given]


def chosen_algorithms(
    spec: Spec, choices: Sequence[Any], plugins: Plugins
) -> tuple[AnyAlgorithm, ...]:
    """The entries for `plain_choices`. An entry that is chosen twice stands once."""
    chosen: list[AnyAlgorithm] = []
    for choice in choices:
        is_name = isinstance(choice, str)
        entries = _named(spec, choice, plugins) if is_name else [_validated(choice, plugins)]
        chosen += [entry for entry in entries if entry not in chosen]
        if len(chosen) > input_limits.ALGORITHMS:
            raise InputError(f"the algorithms pass the limit of {input_limits.ALGORITHMS}.")
    return tuple(chosen)


def _validated(choice: object, plugins: Plugins) -> AnyAlgorithm:
    try:
        return TypeAdapter(AnyAlgorithm).validate_python(plugins.algorithm(choice))
    except ValidationError as error:
        cause = first_spec_error(error)
        key = key_text(("algorithms", *cause.key))
        raise InputError(f"{key}: {str(cause).removesuffix('.')}.") from None


def _named(spec: Spec, name: str, plugins: Plugins) -> list[AnyAlgorithm]:
    """The entry with this label, else those of this algorithm, else the algorithm's defaults."""
    entries = [entry for entry in spec.algorithms if entry.title == name]
    entries = entries or [
        entry for entry in spec.algorithms if name in (entry.name, getattr(entry, "function", None))
    ]
    if entries:
        return entries
    if name not in ALGORITHMS and plugins.find(name) is None:
        known = dict.fromkeys([*(e.title for e in spec.algorithms), *plugins.names, *ALGORITHMS])
        advice = "Repeat --algorithm for each." if "," in name else suggest(name, known)
        raise InputError(f"the algorithm {describe(name)} is not known. {advice}")
    return [_validated(name, plugins)]
