"""Where compiled kernels are kept between runs.

Numba's own cache notices an edit to a kernel's file, but not to a routine that it calls in another
file, and would then run stale code. So ours is a folder named after all the kernels' sources.
"""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
from numba.core import caching

_SOURCES = {path: path.read_bytes() for path in sorted(Path(__file__).parent.rglob("[!.]*.py"))}
_edited: set[Path] = set()  # since they were read above; nothing is cached once there are any


def _folder() -> str | None:
    """A writable folder that belongs to this version of the kernels, if there is one."""
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    digest.update(b"".join(_SOURCES.values()))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("fmslib")
    folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


FOLDER = _folder()


def check_source(function: Any) -> None:
    """Stop caching if a function's file has changed since the folder was named.

    Modules load when they are first needed, so that can happen in a long session.
    """
    path = Path(function.__code__.co_filename)
    if path in _SOURCES and path.read_bytes() != _SOURCES[path]:
        _edited.add(path)


class _Locator(caching.UserProvidedCacheLocator):
    """Puts the code in `FOLDER` wherever the sources are, so that copies of them share it."""

    def get_cache_path(self) -> str | None:
        return FOLDER

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)


class _Files(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class Cache(caching.FunctionCache):
    """One kernel's files. A damaged one counts as missing, so it is compiled and written again."""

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
