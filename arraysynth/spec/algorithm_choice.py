"""The entries that `--algorithm`, or the keyword `algorithms`, puts in place of a spec's own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pydantic import TypeAdapter, ValidationError

from arraysynth import input_limits
from arraysynth.arguments import listed, wrong_argument
from arraysynth.errors import InputError, suggest
from arraysynth.quantities import describe
from arraysynth.spec.in_memory import plain_data
from arraysynth.spec.spec import ALGORITHMS, AnyAlgorithm, Spec
from arraysynth.spec.user_code.user_optimizer import user_optimizer_of
from arraysynth.spec.validation_messages import first_spec_error, key_text

AlgorithmChoice = str | Mapping[str, Any] | Callable[..., object]
AlgorithmChoices = AlgorithmChoice | Sequence[AlgorithmChoice]


def chosen_algorithms(spec: Spec, choices: AlgorithmChoices | None) -> tuple[AnyAlgorithm, ...]:
    """An entry that is chosen twice stands once."""
    chosen: list[AnyAlgorithm] = []
    for choice in listed(() if choices is None else choices):
        chosen += [entry for entry in _entries(spec, choice) if entry not in chosen]
        if len(chosen) > input_limits.ALGORITHMS:
            raise InputError(f"the algorithms pass the limit of {input_limits.ALGORITHMS}.")
    return tuple(chosen)


def _entries(spec: Spec, choice: object) -> list[AnyAlgorithm]:
    if isinstance(choice, str):
        return _named(spec, choice)
    if search := user_optimizer_of(choice):
        return [search]
    if not isinstance(choice, Mapping):
        raise wrong_argument("algorithms", "names, dictionaries of settings or functions", choice)
    try:
        return [TypeAdapter(AnyAlgorithm).validate_python(plain_data(choice, ("algorithms",)))]
    except ValidationError as error:
        cause = first_spec_error(error)
        key = key_text(("algorithms", *cause.key))
        raise InputError(f"{key}: {str(cause).removesuffix('.')}.") from None


def _named(spec: Spec, name: str) -> list[AnyAlgorithm]:
    """The entry with this label, else those of this algorithm, else the algorithm's defaults."""
    entries = [entry for entry in spec.algorithms if entry.title == name]
    if entries := entries or [entry for entry in spec.algorithms if entry.name == name]:
        return entries
    if name not in ALGORITHMS:
        known = dict.fromkeys([*(entry.title for entry in spec.algorithms), *ALGORITHMS])
        advice = "Repeat --algorithm for each." if "," in name else suggest(name, known)
        raise InputError(f"the algorithm {describe(name)} is not known. {advice}")
    return [ALGORITHMS[name].model_validate({"name": name})]
