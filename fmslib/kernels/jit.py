"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core.caching import UserProvidedCacheLocator
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> str | None:
    """A writable folder that belongs to this version of the kernels, if there is one.

    Numba notices an edit to a cached function's own file but not to a callee's, so the folder is
    named after all the sources.
    """
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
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


class _Locator(UserProvidedCacheLocator):
    """Puts the code in that folder wherever the sources are, so that copies of them share it."""

    def get_cache_path(self) -> str | None:
        return _CACHE

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    config: Any = numba.config
    theirs, config.CACHE_LOCATOR_CLASSES = config.CACHE_LOCATOR_CLASSES, f"{__name__}._Locator"
    try:
        return numba.njit(cache=_CACHE is not None, **_OPTIONS)(function)
    finally:
        config.CACHE_LOCATOR_CLASSES = theirs


def routine(function: Function) -> Function:
    """Compile a function that only kernels may call."""
    return numba.njit(**_INTERNAL)(function)


def inline(function: Function) -> Function:
    """Compile a routine that is on a hot path into each of its callers."""
    return numba.njit(forceinline=True, **_INTERNAL)(function)


@inline
def copy(source: NDArray, target: NDArray) -> None:
    """`target[:] = source`, which Numba will not compile without a way to allocate."""
    for i in range(len(source)):
        target[i] = source[i]
