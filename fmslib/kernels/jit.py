"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs
from numba.core import caching
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

PLAIN = bool(vars(numba.config)["DISABLE_JIT"])  # NUMBA_DISABLE_JIT=1, to debug a kernel
_SOURCES = {path: path.read_bytes() for path in sorted(Path(__file__).parent.rglob("[!.]*.py"))}
_edited: set[Path] = set()  # since they were read above; nothing is cached once there are any


def _cache_folder() -> str | None:
    """A writable folder that belongs to this version of the kernels, if there is one.

    Numba notices an edit to a cached function's own file but not to a callee's, so the folder is
    named after all the sources.
    """
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for source in _SOURCES.values():
        digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("fmslib")
    folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


_CACHE = _cache_folder()

# Without Numba's runtime there is no allocation, and no reference counting of the dozens of arrays
# in a named tuple at every call, which would cost more than the searches' own arithmetic.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}
_INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}


class _Locator(caching.UserProvidedCacheLocator):
    """Puts the code in that folder wherever the sources are, so that copies of them share it."""

    def get_cache_path(self) -> str | None:
        return _CACHE

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)


class _Files(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    """Takes a damaged file for a missing one, so that it is compiled and written again."""

    _impl_class = _Files

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first import all that compiling needs, which takes half a second.
            found = None if _edited else self._load_overload(sig, target_context)
        except Exception:  # unpickling raises anything
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that save at once can give their different signatures the same file.
        return found if found and found.signature.args == tuple(sig) else None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # a full disk costs only time
            if not _edited:
                super().save_overload(sig, data)


def _compiled(function: Any, **options: Any) -> Any:
    path = Path(function.__code__.co_filename)
    if path in _SOURCES and path.read_bytes() != _SOURCES[path]:
        _edited.add(path)
    return numba.njit(**options)(function)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    if PLAIN:  # the random numbers overflow on purpose
        return wraps(function)(np.errstate(over="ignore", invalid="ignore")(function))
    compiled = _compiled(function, **_OPTIONS)
    if _CACHE:
        compiled._cache = _Cache(function)
    return compiled


def routine(function: Function) -> Function:
    """Compile a function that only kernels may call."""
    return _compiled(function, **_INTERNAL)


def inline(function: Function) -> Function:
    """Compile a routine that is on a hot path into each of its callers."""
    return _compiled(function, forceinline=True, **_INTERNAL)


def merged(function: Function) -> Function:
    """Write a long routine into its callers. Each level of calls compiles all below it anew."""
    return _compiled(function, inline="always", **_INTERNAL)


def _trailing_zeros(bits: int) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1 if bits else 64


trailing_zeros: Any = _trailing_zeros if PLAIN else numbers.trailing_zeros


@inline
def copy(source: NDArray, target: NDArray) -> None:
    """`target[:] = source`, which Numba will not compile without a way to allocate."""
    for i in range(len(source)):
        target[i] = source[i]
