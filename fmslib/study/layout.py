"""`fmslib reproduce`: lay the study out in a folder, and run it there."""

import os
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from pathlib import Path

from fmslib.files.text import naming
from fmslib.files.write import write_atomically

_PACKAGE = Path(__file__).parents[1]
_PARTS = (
    "notebooks",
    "data",
    "dvc.yaml",
    "params.yaml",
    "requirements.txt",
    ".dvc/config",
    ".dvc/.gitignore",
    ".dvcignore",
    ".gitignore",
    ".gitattributes",
)
_IGNORED = {"__pycache__", ".ipynb_checkpoints", "_study"}


def lay_out(folder: Path) -> list[Path]:
    """Copy what is missing, and nothing else. Return the files that were kept although they differ.

    The library is copied too: the stages depend on it, and a researcher may want to edit it.
    """
    study = _PACKAGE / "_study"  # in a wheel; a checkout has the study beside the package
    study = study if study.is_dir() else _PACKAGE.parent
    kept = []
    for root, part in [*((study, part) for part in _PARTS), (_PACKAGE.parent, _PACKAGE.name)]:
        for path in _files(root, Path(part)):
            target, data = folder / path, (root / path).read_bytes()
            with naming(str(target)):
                target.parent.mkdir(parents=True, exist_ok=True)
                if os.path.lexists(target):
                    kept += [path] if target.read_bytes() != data else []
                    continue
            write_atomically(target, data)
    return kept


def run(folder: Path, stages: Sequence[str]) -> int:
    """Run `dvc repro` with this very Python, whatever is on the PATH. Return its exit code."""
    places = [
        str(Path(sys.executable).parent),
        sysconfig.get_path("scripts"),
        os.environ.get("PATH", ""),
    ]
    environment = os.environ | {"PATH": os.pathsep.join(places)}

    def dvc(*words: str) -> int:
        return subprocess.call([sys.executable, "-m", "dvc", *words], cwd=folder, env=environment)

    if not (folder / ".git").exists() and (
        failed := dvc("config", "--local", "core.no_scm", "true")
    ):
        return failed
    return dvc("repro", *stages)


def _files(root: Path, path: Path) -> Iterator[Path]:
    if not (root / path).is_dir():
        yield path
    elif path.name not in _IGNORED:
        for child in sorted((root / path).iterdir()):
            yield from _files(root, path / child.name)
