"""Compile the later stages' kernels on a core that the first stages leave idle."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_LATER = [("anneal", False), ("bound", False), ("tr", True), ("anneal", True)]  # with conditions?


@contextmanager
def compiling(folder: Path) -> Iterator[None]:
    """If this fails or comes too late, a stage compiles what it needs itself."""
    command, nowhere = [sys.executable, "-m", __name__], subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, stdout=nowhere, stderr=nowhere) as compiler:
        try:
            yield
        finally:
            compiler.kill()


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)
    from fmslib.search import load  # Numba is slow to import, and only this process needs it

    for method, extras in _LATER:
        load(method, extras, False)
