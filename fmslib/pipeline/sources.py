"""The code that a notebook uses, found from its imports, so that only an edit to that reruns it."""

import ast
import functools
import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

import fmslib
from fmslib._moved import MOVED

_ROOTS = (Path("notebooks"), Path(), Path(fmslib.__file__).parents[1])
# The library reads the shops that the parameters name, but a stage depends on what was read, not on
# the readers. They count only for a notebook or helper that imports or calls them itself.
_ONLY_IF_NAMED = "fmslib.files"


def digests(code: str) -> dict[str, str]:
    """A digest of every module of the library, and every helper, that some code can reach."""
    found: dict[str, str] = {}
    tried: set[str] = set()
    waiting = [*_imports(code), "fmslib.pipeline.run"]
    while waiting:
        name = MOVED.get(waiting[-1], waiting[-1])
        waiting.pop()
        if name in tried:
            continue
        tried.add(name)
        if not (path := _path(name)):
            continue
        source = path.read_text(encoding="utf-8")
        found[name] = hashlib.sha256(source.encode()).hexdigest()[:16]
        more = [] if name == "fmslib" else list(_imported(source, name, path.stem == "__init__"))
        if name == "fmslib.methods":  # they are imported by their names in a table
            more += [f"{name}.{each.stem}" for each in path.parent.glob("[!._]*.py")]
        if name.startswith("fmslib.") and not name.startswith(
            (_ONLY_IF_NAMED, "fmslib.cli", "fmslib.export")
        ):
            more = [
                each
                for each in more
                if not each.startswith((_ONLY_IF_NAMED, "fmslib.pipeline.report"))
            ]
        waiting += [*more, name.rpartition(".")[0]]
    return dict(sorted(found.items()))


def _path(module: str) -> Path | None:
    for root in _ROOTS[: None if module.startswith("fmslib") else -1] if module else ():
        stem = root.joinpath(*module.split("."))
        for path in (stem.with_name(f"{stem.name}.py"), stem / "__init__.py"):
            if path.is_file():
                return path
    return None


@functools.cache  # the notebooks share most modules
def _imported(source: str, module: str, is_package: bool) -> frozenset[str]:
    return frozenset(_imports(source, module, is_package))


def _imports(code: str, module: str = "", is_package: bool = False) -> Iterator[str]:
    """What may be modules. A public name, such as `fmslib.gantt`, stands for its home."""
    homes = {name: f"fmslib.{home}" for home, names in fmslib._HOMES.items() for name in names}
    try:
        nodes = list(
            ast.walk(
                ast.parse(re.sub(r"(?m)^(\s*)[%!].*", r"\1pass", code) if not module else code)
            )
        )
    except SyntaxError:  # running it will say so; until then it may use anything
        yield from homes.values()
        return
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = module.split(".")[: len(module.split(".")) - node.level + is_package]
            origin = ".".join(filter(None, [*package * bool(node.level), node.module]))
            yield origin
            for alias in node.names:
                yield (
                    homes.get(alias.name, f"fmslib.{alias.name}")
                    if origin == "fmslib"
                    else f"{origin}.{alias.name}"
                )
        elif (
            isinstance(node, ast.Attribute)
            and node.attr in homes
            and (not module.startswith("fmslib") or getattr(node.value, "id", "") == "fmslib")
        ):
            yield homes[node.attr]
