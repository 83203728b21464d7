"""Reads a spec and builds its problem. Every error names the file, the line and the key."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from arraysynth.arguments import as_path
from arraysynth.errors import InputError, SpecError
from arraysynth.formats.text import line_error
from arraysynth.formats.yaml_file import KeyPath, YamlDocument, read_yaml
from arraysynth.formulation.building import build_problem
from arraysynth.formulation.consistency import check_search_has_an_aim
from arraysynth.formulation.problem import Problem
from arraysynth.optimizers import Optimizer
from arraysynth.solvers import Solver
from arraysynth.spec.in_memory import document_of
from arraysynth.spec.spec import Spec
from arraysynth.spec.user_code.plugins import Plugins
from arraysynth.spec.validation_messages import first_spec_error, key_text, written_path
from arraysynth.units import describe

SpecSource = str | Path | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class LoadedSpec:
    """A valid spec with its problem built. `spec.name` is always set.

    `overridden` are the keys that came from flags, so that an error in one is not blamed on a line.
    """

    spec: Spec
    problem: Problem
    document: YamlDocument
    overridden: tuple[KeyPath, ...]

    def check_runnable(self) -> None:
        """Refuse, before any work starts, what `run` needs and the spec lacks."""
        with located(self.document, self.overridden):
            _check_runnable(self.spec, self.problem)

    def check_searchable(self) -> None:
        """Refuse what a search of any kind needs and the spec lacks, whatever its `algorithms`."""
        with located(self.document, self.overridden):
            _check_posed(self.problem)
            self.spec.objective.check_searchable(self.problem)


def load_spec(
    source: SpecSource,
    overrides: Mapping[KeyPath, Any] | None = None,
    plugins: Plugins | None = None,
) -> LoadedSpec:
    """`overrides` replace the values at paths such as ("array", "elements") before validation.

    `source` is a file, or a dictionary whose paths are relative to the current folder.
    """
    overrides = overrides or {}
    if isinstance(source, Mapping):
        path, document = Path(), document_of(source)
    else:
        path = as_path(source, "spec", "a file's path or a dictionary")
        document = read_yaml(path)
    if not isinstance(document.data, dict):
        found = "is empty" if document.data is None else f"holds {describe(document.data)}"
        raise InputError(f"{path} {found}. A spec has keys such as 'array', 'vary' and 'mask'.")
    for key, value in overrides.items():
        _assign(document.data, key, deepcopy(value))
    with located(document, tuple(overrides)):
        data = dict(document.data)
        (plugins or Plugins()).put_into(data)
        try:
            spec = Spec.model_validate(data, context={"folder": path.parent})
        except ValidationError as error:
            raise first_spec_error(error) from None
        spec = spec.model_copy(update={"name": spec.name or _printable_stem(path)})
        problem = build_problem(spec)
        if problem.beams:
            spec.objective.check(problem)
    return LoadedSpec(spec, problem, document, tuple(overrides))


@contextmanager
def located(document: YamlDocument, overridden: tuple[KeyPath, ...] = ()) -> Iterator[None]:
    """Give each SpecError raised in this block its file, line and key."""
    try:
        yield
    except SpecError as error:
        path = written_path(error.key, document.data)
        message = str(error) if str(error).endswith((".", "?")) else f"{error}."
        message = f"{key_text(path)}: {message}" if path else message
        if any(path[: len(key)] == key for key in overridden):
            raise InputError(f"{document.source_name}, as overridden: {message}") from None
        if not document.lines:
            raise InputError(f"{document.source_name}: {message}") from None
        raise line_error(document.source_name, document.line_of(path), message) from None


def _assign(data: Any, key: KeyPath, value: Any) -> None:
    for depth, part in enumerate(key):
        is_item = isinstance(data, list) and isinstance(part, int) and 0 <= part < len(data)
        if not (is_item or (isinstance(data, dict) and isinstance(part, str))):
            raise InputError(f"the spec has no place for {key_text(key[: depth + 1])}.")
        if depth == len(key) - 1:
            data[part] = value
        elif not is_item and data.get(part) is None:
            data[part] = {}
        data = data[part]


def _printable_stem(path: Path) -> str:
    return "".join(c if c.isprintable() else "_" for c in path.stem).strip()[:100] or "run"


def _check_posed(problem: Problem) -> None:
    if not problem.beams:
        raise SpecError("a run needs a mask, such as 'mask: {peak: 0, sidelobes: ...}'", ("mask",))
    if not problem.variables.dimension:
        raise SpecError(
            "a run needs something to vary, such as 'vary: {amplitude: {min: 0, max: 1}}'",
            ("vary",),
        )
    check_search_has_an_aim(problem.goal, problem.beams)


def _check_runnable(spec: Spec, problem: Problem) -> None:
    _check_posed(problem)
    dimension = problem.variables.dimension
    if any(isinstance(algorithm, Optimizer) for algorithm in spec.algorithms):
        spec.objective.check_searchable(problem)
    titles: set[str] = set()
    for index, algorithm in enumerate(spec.algorithms):
        key = ("algorithms", index)
        if algorithm.title in titles:
            raise SpecError(f"{describe(algorithm.title)} appears twice. Give each a 'label'", key)
        titles.add(algorithm.title)
        if isinstance(algorithm, Solver):
            try:
                algorithm.check(problem)
            except SpecError as error:
                raise SpecError(str(error), (*key, *error.key)) from None
        if isinstance(algorithm, Optimizer):
            try:
                algorithm.check_size(dimension)
            except SpecError as error:
                raise SpecError(str(error), key) from None
