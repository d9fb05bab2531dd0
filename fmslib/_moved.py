"""Keeps the released names of modules that have moved working, for `import` and `python -m`."""

from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

_MACHINERY = ("fingerprint", "layout", "outputs", "report", "run", "sweep", "typeset")
MOVED = {f"fmslib.study.{name}": f"fmslib.pipeline.{name}" for name in _MACHINERY}
MOVED["fmslib.files.write"] = "fmslib.export"

_ALIAS = """
import importlib, runpy, sys
if __name__ == "__main__":
    runpy.run_module({0!r}, run_name="__main__")
else:
    sys.modules[__name__] = importlib.import_module({0!r})
"""


class Finder:
    """Finds and loads an old name as the very module that has the new one."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def get_code(self, name: str) -> CodeType:
        return compile(_ALIAS.format(MOVED[name]), name, "exec")

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(self.get_code(module.__name__), vars(module))
