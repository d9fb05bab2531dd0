"""`fmslib reproduce`: lay the study out in a folder, and run it there."""

import os
import re
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from pathlib import Path

import fmslib
from fmslib.files.text import naming, write_atomically
from fmsstudy.pipeline import stages

_PACKAGES = (Path(fmslib.__file__).parent, Path(__file__).parents[1])
_PARTS = (
    "notebooks",
    "data",
    "article",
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

    Both packages are copied too: the stages depend on them, and a researcher may want to edit them.
    """
    study = _PACKAGES[1] / "_study"  # in a wheel; a checkout has the study beside the packages
    if not study.is_dir():
        study = _PACKAGES[1].parent
    parts = [(study, part) for part in _PARTS]
    parts += [(package.parent, package.name) for package in _PACKAGES]
    kept = []
    for root, part in parts:
        for path in _files(root, Path(part)):
            target, data = folder / path, (root / path).read_bytes()
            with naming(str(target)):
                target.parent.mkdir(parents=True, exist_ok=True)
                if not os.path.lexists(target):
                    write_atomically(target, data)
                elif target.read_bytes() != data:
                    kept.append(path)
    _use_git(folder)
    return kept


def run(folder: Path, names: Sequence[str]) -> int:
    """Run the named stages under DVC, or all of them. Return its exit code.

    DVC runs one stage at a time, and a stage that is starting, drawing or saving uses one core. So
    for a whole run, the stages that need no other's results are shared between two `dvc repro`s.
    """
    if names:
        return _repro(folder, [names])
    notebooks, every = stages.notebook_stages(folder), stages.definitions(folder)
    made = {path for stage in every.values() for path in stages.outs(stage)}
    made -= set(stages.outs(every.get("prepare", {})))
    # A stage is free if it reads nothing that another makes, but for the stamps of `prepare`.
    free = [
        name
        for name in notebooks
        if not any(
            dep.is_relative_to(path) or path.is_relative_to(dep)
            for dep in stages.deps(every[name])
            for path in made
        )
    ]
    first = [name for name in ("prepare", "compile") if name in every]
    shared = [["--single-item", *half] for half in (free[::2], free[1::2]) if half]
    # The last call names no stage, so it runs all that are left. A failure stops the sequence.
    return _repro(folder, [first]) or _repro(folder, shared) or _repro(folder, [[]])


def _repro(folder: Path, calls: Sequence[Sequence[str]]) -> int:
    """Run `dvc repro` with each list of arguments, all at once, and with this very Python."""
    places = [str(Path(sys.executable).parent), sysconfig.get_path("scripts")]
    environment = os.environ | {"PATH": os.pathsep.join([*places, os.environ.get("PATH", "")])}
    command = [sys.executable, "-m", "dvc", "--wait-for-lock", "repro"]
    running = [subprocess.Popen([*command, *words], cwd=folder, env=environment) for words in calls]
    try:
        codes = [dvc.wait() for dvc in running]
    except KeyboardInterrupt:  # DVC has had it too, and must put away its locks
        for dvc in running:
            dvc.wait()
        raise
    if len(calls) > 1 and any(codes):
        print("fmslib: a stage failed; look for `error` above", file=sys.stderr)
    return max(codes, key=abs, default=0)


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
    """The files at or under a path, each by its path from `root`, without caches and the like."""
    if path.name in _IGNORED:
        return
    if not (root / path).is_dir():
        yield path
    else:
        for child in sorted((root / path).iterdir()):
            yield from _files(root, path / child.name)
