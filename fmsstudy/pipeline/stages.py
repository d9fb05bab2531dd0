"""What `dvc.yaml` says of each stage: the notebook that it runs, and the parameters that it reads.

It is read here, and not through DVC, which would take a second to import.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML, YAMLError

from fmslib import InputError
from fmslib.files.text import naming

NOTEBOOKS = Path("notebooks")
RESULTS = Path("results")
EXECUTED = RESULTS / "notebooks"
NOTEBOOK_STAMPS = Path(".build/notebooks")  # `prepare` explains both kinds of stamp
SECTION_STAMPS = Path(".build/inputs")
DONE = Path(".build/done")  # a mark for each stage that has run here; git brings all other outputs


class Stage(NamedTuple):
    """A stage that runs a notebook."""

    notebook: Path
    keys: list[str]  # of params.yaml: whole sections, or dotted keys such as "weights.lateness"


def read_yaml(path: Path) -> Any:
    """Read YAML 1.2, as DVC does: 1e-3 is a number."""
    with naming(path.name):
        try:
            return YAML(typ="safe", pure=True).load(path.read_bytes())
        except YAMLError as error:
            raise InputError(" ".join(str(error).split())) from None


def definitions(root: Path) -> dict[str, Any]:
    """Every stage as it is written. A study without `dvc.yaml` has none."""
    path = root / "dvc.yaml"
    return read_yaml(path)["stages"] if path.exists() else {}


def deps(definition: Mapping[str, Any]) -> list[Path]:
    """The files and folders that a stage depends on."""
    return [Path(dep) for dep in definition.get("deps", ())]


def outs(definition: Mapping[str, Any]) -> list[Path]:
    """What a stage makes. An output with options is a mapping with the path as its one key."""
    listed = (out for kind in ("outs", "metrics", "plots") for out in definition.get(kind, ()))
    return [Path(out if isinstance(out, str) else next(iter(out))) for out in listed]


def keys(definition: Mapping[str, Any], root: Path) -> Iterator[str]:
    """The keys of `params.yaml` that DVC watches for a stage, in any of its ways to list them."""
    for entry in definition.get("params", ()):
        if isinstance(entry, str):
            yield entry
        elif "params.yaml" in entry:  # with no list after it, that is the whole file
            yield from entry["params.yaml"] or read_yaml(root / "params.yaml")
    yield from (dep.name for dep in deps(definition) if dep.parent == SECTION_STAMPS)


def notebook_stages(root: Path) -> dict[str, Stage]:
    """The stages that we run, by name. Each has its notebook, or that one's stamp, as a dep."""
    found = {}
    for name, definition in definitions(root).items():
        # Ours end their command with their own name. A user's may run a notebook in another way.
        if not str(definition.get("cmd")).rstrip("\"' ").endswith(f" {name}"):
            continue
        for dep in deps(definition):
            if dep.parent == NOTEBOOK_STAMPS or (dep.parent, dep.suffix) == (NOTEBOOKS, ".ipynb"):
                found[name] = Stage(NOTEBOOKS / f"{dep.stem}.ipynb", list(keys(definition, root)))
    return found
