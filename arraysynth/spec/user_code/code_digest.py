"""A digest of a user's function and of all that it can reach, which is the same in every process.

The user's own code counts by its content: instructions, defaults, closures, the globals and
modules that it names, and so on through them. Where it stands in its file or notebook does not
count. An installed library counts by its name and version. Files that the code reads are not seen.
"""

import copyreg
import dis
import hashlib
import importlib
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from types import (
    CellType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    ModuleType,
)
from typing import Any

_ATOMS = (type(None), type(...), bool, int, float, complex, str, bytes)
# What Python keeps in a class or a module for itself.
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__"),
    *("__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "__doc__", "_abc_impl"),
    *("__warningregistry__", "__annotations__"),
    # From Python 3.14, annotations are functions, and their closure holds the whole class.
    *("__annotate__", "__annotate_func__", "__annotations_cache__", "__conditional_annotations__"),
    *("__classcell__", "__classdictcell__"),
}


class CodeDigest:
    """`text` is the function's digest, and `own_modules` are the user's modules that it reaches.

    If the function reaches something with no content to hash, such as a lock, this raises whatever
    pickling it would.
    """

    def __init__(self, function: object) -> None:
        self.own_modules: set[ModuleType] = set()
        self._seen: dict[int, tuple[int, object]] = {}  # The object is kept, so its id stays its.
        self.text = self._digest(function).hex()[:32]

    def _digest(self, value: Any) -> bytes:
        if type(value) in _ATOMS:
            content = value if isinstance(value, bytes) else ascii(value).encode()
            return hashlib.sha256(type(value).__name__.encode() + content).digest()
        if id(value) in self._seen:
            return self._digest(f"met as number {self._seen[id(value)][0]}")
        if type(value) not in (tuple, frozenset):  # Python shares equal ones as it pleases.
            self._seen[id(value)] = len(self._seen), value
        parts = [self._digest(part) for part in self._content(value)]
        if type(value) in (set, frozenset):
            parts.sort()
        return hashlib.sha256(type(value).__name__.encode() + b"".join(parts)).digest()

    def _content(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple, set, frozenset):
            return list(value)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, CodeType):
            counts = value.co_argcount, value.co_kwonlyargcount, value.co_flags
            names = value.co_names, value.co_varnames, value.co_freevars
            return [value.co_code, value.co_exceptiontable, value.co_consts, names, counts]
        if isinstance(value, CellType):
            with suppress(ValueError):  # It has not been given a value yet.
                return [value.cell_contents]
            return []
        if isinstance(value, FunctionType):
            return self._function_content(value)
        if isinstance(value, ModuleType):
            return self._members(value) if self._is_own(value) else _release(value.__name__)
        if isinstance(value, type):
            if self._is_own(sys.modules.get(value.__module__)):
                return [value.__qualname__, value.__bases__, *self._members(value)]
            return [value.__qualname__, *_release(value.__module__)]
        return _object_content(value)

    def _function_content(self, function: FunctionType) -> list[Any]:
        code, namespace = function.__code__, function.__globals__
        module = sys.modules.get(namespace.get("__name__", ""))
        is_modules = module is not None and vars(module) is namespace
        if is_modules and not self._is_own(module):
            # One that a library made on the spot may hold the user's own.
            made = [function.__closure__, function.__defaults__] if "<" in code.co_qualname else []
            return [code.co_qualname, *_release(namespace["__name__"]), *made]
        content: list[Any] = [code, function.__closure__, function.__defaults__]
        content += [function.__kwdefaults__, self._members(function)]
        for step, level, members in _steps(code):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in namespace:
                content.append(namespace[step.argval])
            elif step.opname == "LOAD_GLOBAL" and step.argval in ("globals", "eval", "exec"):
                raise TypeError(f"it calls {step.argval}")
            elif step.opname == "IMPORT_NAME":
                content += _imported("." * level + step.argval, members, namespace)
        return content

    def _members(self, holder: object) -> list[Any]:
        return [item for item in sorted(vars(holder).items()) if item[0] not in _BOOKKEEPING]

    def _is_own(self, module: ModuleType | None) -> bool:
        if module is None or module.__name__ == "__main__":
            return True
        places = [vars(module).get("__file__"), *vars(module).get("__path__", ())]
        place = next(filter(None, places), None)
        if place is None:
            is_own = vars(module).get("__spec__") is None and "." not in module.__name__
        else:
            is_own = not is_installed(place)
        if is_own:
            self.own_modules.add(module)
        return is_own


def _object_content(value: Any) -> list[Any]:
    """What pickle would keep of an object.

    For a wrapper that pickle keeps by name, its function.
    """
    if isinstance(value, GetSetDescriptorType | MemberDescriptorType):  # A slot holds no code.
        return [value.__qualname__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property):
        return [value.func]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
        return [value.py_func, value.targetoptions]
    reducer = copyreg.dispatch_table.get(type(value))
    recipe = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(recipe, str):
        return [recipe, type(value), getattr(value, "__wrapped__", None)]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _steps(code: CodeType) -> Iterator[tuple[dis.Instruction, Any, Any]]:
    """Each bytecode instruction, including nested code's, with the two values loaded before it.

    For an import, those two are its level and the names that it takes.
    """
    before: list[Any] = [None, None]
    for step in dis.get_instructions(code):
        if step.opname != "EXTENDED_ARG":
            yield step, before[-2], before[-1]
            before.append(step.argval)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)


def _imported(name: str, members: tuple[str, ...] | None, namespace: dict[str, Any]) -> list[Any]:
    """The module that an import within a function gives, with any submodules that it asks for."""
    try:
        name = importlib.util.resolve_name(name, namespace.get("__package__"))
        top = importlib.util.find_spec(name.partition(".")[0])
        if top is not None and top.has_location and is_installed(str(top.origin)):
            return _release(name)
        return [__import__(name, fromlist=members or ())]
    except (ImportError, ValueError):  # The function will meet that itself, or has another way.
        return [name]


def _release(module_name: str) -> list[Any]:
    return [module_name, _version(module_name.partition(".")[0])]


@cache
def _version(package: str) -> str:
    if package in sys.stdlib_module_names:
        return ""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    with suppress(ImportError):  # It is installed under another name.
        return str(getattr(importlib.import_module(package), "__version__", ""))
    return ""


@cache
def is_installed(file: str) -> bool:
    """Whether a file belongs to Python, a library or this package, and not to the user."""
    folders = [sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages(), str(Path(__file__).parents[2])]
    path = Path(file).resolve()
    is_compiled = path.suffix in (".so", ".pyd")
    return is_compiled or any(path.is_relative_to(Path(folder).resolve()) for folder in folders)
