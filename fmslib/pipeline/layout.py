"""`fmslib reproduce`: lay the study out in a folder, and run it there."""

import os
import re
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path

from fmslib.files.text import naming, write_atomically
from fmslib.pipeline import ahead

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
_IGNORED = {"__pycache__", ".ipynb_checkpoints", ".DS_Store", "_study"}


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

    _use_git(folder)
    command = [sys.executable, "-m", "dvc", "repro", *stages]
    compiling = nullcontext() if stages else ahead.compiling(folder)
    with compiling, subprocess.Popen(command, cwd=folder, env=environment) as dvc:
        try:
            return dvc.wait()
        except KeyboardInterrupt:  # DVC has had it too, and must put away its locks
            dvc.wait()
            raise


def _use_git(folder: Path) -> None:
    """Give DVC the git repository that it needs: the one that holds the folder, or an empty one.

    DVC can also be told to do without, but then `dvc exp` stays off when a repository appears.
    """
    from dulwich import porcelain
    from dulwich.errors import NotGitRepository
    from dulwich.ignore import IgnoreFilterManager
    from dulwich.repo import Repo

    try:
        with Repo.discover(str(folder.resolve())) as repo:
            inside = (folder.resolve() / "dvc.yaml").relative_to(Path(repo.path).resolve())
            usable = not IgnoreFilterManager.from_repo(repo).is_ignored(inside.as_posix())
    except NotGitRepository:
        usable = False
    if not usable:
        porcelain.init(str(folder)).close()
        print(f"fmslib: made an empty git repository in {folder}, for DVC", file=sys.stderr)
    if (local := folder / ".dvc/config.local").exists():
        local.write_text(re.sub(r"(?im)^\s*no_scm\s*=.*\n?", "", local.read_text()))


def _files(root: Path, path: Path) -> Iterator[Path]:
    if path.name in _IGNORED:
        return
    if not (root / path).is_dir():
        yield path
    else:
        for child in sorted((root / path).iterdir()):
            yield from _files(root, path / child.name)
