"""A digest of a function and all that it can see, so that no stale run is ever reused.

joblib's own digest knows a function by its source, and not by the notebook's variables that it
uses. It also ignores the order of a dict, which in a shop breaks ties. So this module describes a
value as nested tuples, and leaves to joblib the hashing of that description. What cannot be
described stably gives a digest that differs each time, which is safe.
"""

import dataclasses
import functools
import hashlib
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import joblib
from pydantic import BaseModel

import fmslib

_PACKAGES = (Path(fmslib.__file__).parent, Path(__file__).parents[1])
_INSTALLED = (
    *(f"{package}{os.sep}" for package in _PACKAGES),
    sysconfig.get_path("stdlib"),
    site.getusersitepackages(),
    *site.getsitepackages(),
)
_reading = threading.local()


def of_file(path: str | os.PathLike[str]) -> str:
    """Of a file's content."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sources() -> str:
    """A digest of fmslib and fmsstudy as they now are on disk."""
    files = [file for package in _PACKAGES for file in package.rglob("[!.]*.py")]
    return joblib.hash(repr(sorted(map(of_file, files))))


LIBRARY = " ".join([sources(), *map(version, ("numba", "numpy", "ortools"))])
"""Of our code as this process imported it, and the versions of what it computes with."""


def of_code(run: Any) -> str:
    """Of a function, and of our code both as it was imported and as it now is on disk."""
    return of_value([LIBRARY, sources(), sys.version, run])


def of_value(value: Any) -> str:
    """Of a value, of your own code that it reaches, and of any file that it names."""
    return joblib.hash(repr(_describe(value, {})))


def own_modules() -> list[ModuleType]:
    """The imported modules that are your own: not installed, and not the notebook itself."""
    files = {
        name: getattr(module, "__dict__", {}).get("__file__")
        for name, module in list(sys.modules.items())
    }
    return [
        sys.modules[name]
        for name, file in files.items()
        if isinstance(file, str)
        and file.endswith(".py")
        and not os.path.abspath(file).startswith(_INSTALLED)
        and not name.startswith("__")
        and sys.modules[name].__name__ == name
    ]


@contextmanager
def files_read() -> Iterator[dict[str, Any]]:
    """Record the `stamp` of each file that this thread opens for reading, by its path."""
    _listen()
    files: dict[str, Any] = {}
    _reading.files = files
    try:
        yield files
    finally:
        _reading.files = None


def stamp(path: str) -> tuple[int, int] | None:
    """What changes when a file does."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


@functools.cache
def _listen() -> None:
    """Hear of every file that Python opens. Such a hook cannot be removed, so it is added once."""

    def record(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (files := getattr(_reading, "files", None)) is not None:
            path, _, flags = arguments
            if not isinstance(path, int) and not flags & (os.O_WRONLY | os.O_RDWR):
                path = os.path.abspath(os.fsdecode(path))
                if not path.startswith(_INSTALLED):
                    files.setdefault(path, stamp(path))

    sys.addaudithook(record)


def _describe(value: Any, seen: dict[int, int]) -> Any:
    """A value as nested lists and tuples whose `repr` is the same in any process.

    `seen` numbers the functions, classes and modules that have been met, by their `id`, so that
    code which refers to itself comes to an end.
    """

    def each(values: Any) -> list[Any]:
        return [_describe(inner, seen) for inner in values]

    if isinstance(value, str | os.PathLike):  # any text may be the name of a file
        return str(value), os.path.isfile(value) and of_file(value)
    if value is None or type(value) in (bool, int, float, bytes):
        return value
    if isinstance(value, FunctionType | ModuleType | type):
        return _describe_code(value, seen)
    if isinstance(value, CodeType):  # without its file and line numbers, which a new kernel changes
        return (
            value.co_code,
            value.co_exceptiontable,
            value.co_names,
            value.co_varnames,
            each(value.co_consts),
        )
    if isinstance(value, set | frozenset):  # whose order differs between processes
        return sorted(map(repr, each(value)))
    kind = _describe(type(value), seen)
    if isinstance(value, list | tuple):
        return kind, each(value)
    if isinstance(value, Mapping):
        return kind, each(value.items())
    if isinstance(value, functools.partial):
        return each([value.func, value.args, value.keywords])
    if isinstance(value, BaseModel):
        return kind, each(value)  # its own sections too
    if dataclasses.is_dataclass(value):
        return kind, each(getattr(value, field.name) for field in dataclasses.fields(value))
    if isinstance(value, property | functools.cached_property | staticmethod | classmethod):
        return each(getattr(value, name, None) for name in ("fget", "func", "__func__"))
    # Anything else by its pickle. That may hold a decorated function or a method only by its name.
    wrapped = (
        [getattr(value, name, None) for name in ("__wrapped__", "__func__")]
        if callable(value)
        else []
    )
    return kind, each(wrapped), cloudpickle.dumps(value)


def _describe_code(value: Any, seen: dict[int, int]) -> Any:
    """Installed code by its name and version, and your own by its content."""
    home = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    module = value if isinstance(value, ModuleType) else sys.modules.get(home)
    file = getattr(module, "__file__", None)
    closure = [cell.cell_contents for cell in getattr(value, "__closure__", None) or ()]
    if id(value) in seen:
        return seen[id(value)]
    seen[id(value)] = len(seen)
    if home in sys.builtin_module_names or (file and file.startswith(_INSTALLED)):
        release = getattr(sys.modules.get(home.split(".")[0]), "__version__", None)
        return home, getattr(value, "__qualname__", None), release, _describe(closure, seen)
    if isinstance(value, FunctionType):
        # Only the globals that it names, so that an edit elsewhere in a notebook loses no runs.
        used = {
            name: value.__globals__[name]
            for name in _names(value.__code__)
            if name in value.__globals__
        }
        return _describe(
            [value.__code__, value.__defaults__, value.__kwdefaults__, closure, used], seen
        )
    members = {
        name: member
        for name, member in vars(value).items()
        if isinstance(member, FunctionType) or not name.startswith("__")
    }
    return _describe([getattr(value, "__bases__", ()), members], seen)


def _names(code: CodeType) -> Iterator[str]:
    """The names that some code uses, with those of the functions and comprehensions in it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
