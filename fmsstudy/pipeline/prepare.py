"""The first stage: check the parameters, and stamp what DVC cannot watch by itself.

A *stamp* is a file that holds one digest. A stage depends on a stamp in place of something that DVC
would get wrong:

- a notebook, whose file changes whenever JupyterLab runs it, although its code does not;
- a section of `params.yaml` that may be absent, which DVC would refuse.

Git keeps the stamps, since `dvc repro --dry` needs every dependency to exist.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import joblib

from fmslib import InputError
from fmslib.files.options import arrival_files, event_options
from fmsstudy.params import load
from fmsstudy.pipeline import fingerprint, notebook, stages
from fmsstudy.pipeline.saving import write
from fmsstudy.pipeline.stages import NOTEBOOK_STAMPS, NOTEBOOKS, SECTION_STAMPS, read_yaml

_DATA = Path("data")
_LINKS = SECTION_STAMPS / "linked"


def prepare() -> None:
    """Write each stamp that a stage of `dvc.yaml` depends on."""
    load(Path())
    values = read_yaml(Path("params.yaml"))
    named = _files_named(values)
    for folder in (NOTEBOOK_STAMPS, SECTION_STAMPS):
        folder.mkdir(parents=True, exist_ok=True)
    # A stage from a release lists no code among its deps, so a notebook's stamp covers that too.
    shared = [*NOTEBOOKS.rglob("[!.]*.py"), *_watch_linked_files()]
    shared = sorted(path for path in shared if ".ipynb_checkpoints" not in path.parts)
    code = [fingerprint.sources(), [fingerprint.of_file(path) for path in shared]]
    for definition in stages.definitions(Path()).values():
        for dep in stages.deps(definition):
            if dep.parent == NOTEBOOK_STAMPS:
                source = notebook.plain_text(notebook.read(NOTEBOOKS / f"{dep.stem}.ipynb"))
                _stamp(dep, source, code)
            elif dep.parent == SECTION_STAMPS:
                files = named.get(dep.name, [])
                _stamp(dep, values.get(dep.name), [fingerprint.of_file(path) for path in files])


def _stamp(path: Path, *content: object) -> None:
    write(path, joblib.hash(repr(content)))


def _files_named(values: dict) -> dict[str, list[str]]:
    """The user's files, by the section that names them. They must lie where DVC looks."""
    own_shop = values["own_shop"]
    own = [own_shop[name] for name in ("shop", "plan") if own_shop[name]]
    own += arrival_files(event_options(own_shop["event"]))
    named = {"shop_files": values["shop_files"], "own_shop": own}
    for section, paths in named.items():
        for path in paths:
            if not Path(os.path.abspath(path)).is_relative_to(Path.cwd() / _DATA):
                raise InputError(
                    f"params.yaml: {section}: put {path} under data/, which DVC watches"
                )
    return named


def _watch_linked_files() -> list[Path]:
    """Make DVC see the files in linked folders under data/ and notebooks/, and return them.

    DVC follows a link to a file, but not a link to a folder. So each such file gets a link of its
    own among this stage's outputs, and an edit to it makes this stage stale.
    """
    files = [file for top in (_DATA, NOTEBOOKS) for file in _linked_files(top)]
    for number, file in enumerate(files):
        link = _LINKS / f"{number}-{file.name}"
        _LINKS.mkdir(exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(os.path.relpath(file, _LINKS))
    return files


def _linked_files(top: Path) -> Iterator[Path]:
    """The files under `top` that are reached only through a link to a folder."""
    seen = set()
    for folder, inner, names in os.walk(top, followlinks=True):
        real = Path(folder).resolve()
        inner[:] = [] if real in seen else sorted(inner)  # a link may lead back up
        if real not in seen and real != top.resolve() / Path(folder).relative_to(top):
            yield from (path for name in sorted(names) if (path := Path(folder, name)).is_file())
        seen.add(real)
