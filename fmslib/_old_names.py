"""Keeps the released names of modules that have moved working, for `import` and `python -m`."""

from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

_SCIENCE = ("claims", "design", "figures", "params", "parity", "stats", "streams", "tree")
MOVED = {
    "fmslib.study": "fmsstudy",
    **{f"fmslib.study.{name}": f"fmsstudy.{name}" for name in _SCIENCE},
    "fmslib.study.outputs": "fmsstudy.outputs",
    "fmslib.study.sweep": "fmsstudy.sweep",
    "fmslib.study.run": "fmsstudy.__main__",
    "fmslib.pipeline.outputs": "fmsstudy.outputs",
    "fmslib.pipeline.sweep": "fmsstudy.sweep",
    "fmslib.pipeline.run": "fmsstudy.__main__",
    "fmslib.generate": "fmslib.model.generate",
}

_ALIAS = """
import importlib, runpy, sys
if __name__ == "__main__":
    runpy.run_module({0!r}, run_name="__main__")
else:
    sys.modules[__name__] = importlib.import_module({0!r})
"""


class Finder:
    """Finds and loads an old name as the very module that has the new one.

    It must come first in `sys.meta_path`. Otherwise Python would find the modules of a moved
    package by itself, and load each a second time under its old name.
    """

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def get_code(self, name: str) -> CodeType:
        return compile(_ALIAS.format(MOVED[name]), name, "exec")

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(self.get_code(module.__name__), vars(module))
