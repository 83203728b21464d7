"""Finds the user's functions that a spec names. Only `--plugin` runs a file, and never a spec."""

import sys
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from arraysynth.errors import InputError, SpecError, suggest
from arraysynth.formats.yaml_file import KeyPath
from arraysynth.objectives import OBJECTIVES
from arraysynth.spec.spec import ALGORITHMS
from arraysynth.spec.user_code.function_entry import FunctionEntry
from arraysynth.spec.user_code.functions import UserFunction, blamed
from arraysynth.spec.user_code.user_objective import UserObjective
from arraysynth.spec.user_code.user_optimizer import UserOptimizer
from arraysynth.units import describe


class Plugins:
    """The functions of some Python files, by name. With no file, a spec can name none."""

    def __init__(self, paths: Sequence[Path] = ()) -> None:
        self._modules = {path: _executed(path) for path in dict.fromkeys(paths)}
        self._found: dict[str, UserFunction] = {}

    @property
    def names(self) -> list[str]:
        """Those that the files define themselves, for suggestions."""
        return [
            name
            for module in self._modules.values()
            for name, value in vars(module).items()
            if callable(value) and getattr(value, "__module__", None) == module.__name__
        ]

    def find(self, name: str) -> UserFunction | None:
        if name not in self._found:
            holders: dict[Callable[..., object], Path] = {
                function: path
                for path, module in self._modules.items()
                if callable(function := vars(module).get(name))
            }
            if len(holders) > 1:
                files = " and ".join(map(str, holders.values()))
                raise InputError(f"{describe(name)} is in both {files}. Rename one.")
            if not holders:
                return None
            self._found[name] = UserFunction(next(iter(holders)))
            # A plugin's partial or alias goes by the name that the file gives it.
            self._found[name].name, self._found[name].is_partial = name, False
        return self._found[name]

    def put_into(self, data: dict[str, Any]) -> None:
        """In a spec's plain data, make each entry that names a function into that function's."""
        if "objective" in data:
            data["objective"] = self._resolved(
                data["objective"], UserObjective, "type", OBJECTIVES, ("objective",)
            )
        if isinstance(entries := data.get("algorithms"), list):
            data["algorithms"] = [
                self.algorithm(entry, ("algorithms", index)) for index, entry in enumerate(entries)
            ]
        elif entries is not None:
            data["algorithms"] = self.algorithm(entries)

    def algorithm(self, entry: Any, path: KeyPath = ("algorithms",)) -> Any:
        """A `UserOptimizer` if the entry names a function, and otherwise the entry as it is."""
        return self._resolved(entry, UserOptimizer, "name", ALGORITHMS, path)

    def _resolved(
        self,
        entry: Any,
        kind: type[FunctionEntry],
        name_key: str,
        built_in: Collection[str],
        path: KeyPath,
    ) -> Any:
        keys = dict(entry) if isinstance(entry, dict) else {name_key: entry}
        name, label = keys.pop(name_key, None), keys.pop("label", None)
        try:
            if name == "function" and "digest" in keys:  # A run stored it.
                settings = keys.get("settings") or {}
                code = self.find(str(keys.get("function")))
                return (
                    kind.of(code, label, settings) if code and isinstance(settings, dict) else entry
                )
            code = self._named(name, built_in) if isinstance(name, str) else name
            return kind.of(code, label, keys) if isinstance(code, UserFunction) else entry
        except InputError as error:
            raise SpecError(str(error), path) from None

    def _named(self, name: str, built_in: Collection[str]) -> UserFunction | None:
        if name in built_in:
            if name in self.names:
                raise InputError(f"{describe(name)} is built in, so rename the plugin's function.")
            return None
        if (code := self.find(name)) is None and self._modules and name != "function":
            advice = suggest(name, [*self.names, *built_in])
            raise InputError(f"{describe(name)} is neither built in nor in a plugin. {advice}")
        return code


def _executed(path: Path) -> ModuleType:
    """The file is compiled afresh, since cached bytecode can miss an edit made within a second."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"the plugin {path} cannot be read: {error.strerror}.") from None
    module = ModuleType("plugin_" + "".join(c if c.isalnum() else "_" for c in path.stem))
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module  # Dataclasses and pickle look it up there.
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # So that it can import the files beside it.
    try:
        exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        place = f"{Path(error.filename or path).name}, line {error.lineno or 1}"
        raise InputError(f"the plugin {path} is not valid Python: {place}: {error.msg}.") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"the plugin {path} failed as it was loaded: {blamed(error)}.") from None
    return module
