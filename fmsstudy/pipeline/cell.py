"""A notebook's `parameters` cell, as JupyterLab or papermill has left it.

papermill passes `-p latenes 20` on as a new variable, and only warns. So we look at the code that
the kernel has run, to learn which names the cell declares and which papermill added after it.
"""

import ast
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from ruamel.yaml import YAML, YAMLError

from fmslib import InputError
from fmslib.model.values import suggestion

_INJECTED = "# Parameters\n"  # how papermill's own cell begins
_OURS = ("overrides", "pipeline")


def values_set(
    variables: Mapping[str, Any], defaults: Mapping[str, Any], sections: Sequence[str]
) -> dict[str, Any]:
    """The parameters that are not left at None, by their dotted keys in `params.yaml`.

    Args:
        variables: The notebook's `globals()`.
        defaults: Every value of `params.yaml`, by its dotted key.
        sections: Where to look first for a name, such as `steps`, that several sections have.
    """
    declared, injected = _names(variables.get("In", []))
    for name in injected:
        if name not in declared:
            rest = "Any other key of params.yaml goes in `overrides`"
            advice = suggestion(name, declared) or f"; it has {', '.join(declared)}. {rest}"
            raise InputError(f"this notebook has no parameter {name!r}{advice}")
    if not declared:  # a script has no cells, and no papermill to mislead
        declared = {name: True for name in variables if _key(name, defaults, sections)}
    found = {}
    for name, has_type in declared.items():
        key = _key(name, defaults, sections)
        if key is None and name not in _OURS:
            _refuse_unless_own(name, has_type, defaults)
        elif key is not None and variables.get(name) is not None:
            found[key] = _as_meant(variables[name], defaults[key])
    return found


def _names(history: Sequence[str]) -> tuple[dict[str, bool], list[str]]:
    """The names in the latest parameters cell, each with whether it has a type; and papermill's."""
    injected: list[str] = []
    for source in reversed(history):
        assigned = _assigned(source)
        # The parameters cell sets `pipeline`. papermill's may too, but never with a type.
        is_injected = source.startswith(_INJECTED)
        if assigned.get("pipeline") or ("pipeline" in assigned and not is_injected):
            return assigned, injected
        if is_injected:
            injected += assigned
    return {}, []


def _assigned(source: str) -> dict[str, bool]:
    """The names that a cell assigns, each with whether it is given a type."""
    try:
        statements = ast.parse(source).body
    except SyntaxError:
        return {}
    assigned = {}
    for statement in statements:
        if isinstance(statement, ast.AnnAssign):
            assigned[ast.unparse(statement.target)] = True
        elif isinstance(statement, ast.Assign):
            assigned.setdefault(ast.unparse(statement.targets[0]), False)
    return assigned


def _key(name: str, defaults: Collection[str], sections: Sequence[str]) -> str | None:
    """The key that a name stands for: in the notebook's own sections, or else the only one."""
    own = [f"{section}.{name}" for section in sections]
    for key in [*own, name, f"weights.{name}", f"search.{name}"]:
        if key in defaults:
            return key
    anywhere = [key for key in defaults if key.partition(".")[2] == name]
    return anywhere[0] if len(anywhere) == 1 else None


def _refuse_unless_own(name: str, has_type: bool, defaults: Collection[str]) -> None:
    """A name with a type is a parameter of the user's own, unless it looks like one of ours."""
    ours = {key.rpartition(".")[2] for key in defaults}
    if name in ours:
        raise InputError(f"several keys of params.yaml end in {name!r}; set it through `overrides`")
    near = get_close_matches(name.lower(), ours, n=1, cutoff=0.8)
    if near:
        raise InputError(f"there is no parameter {name!r}; did you mean {near[0]!r}?")
    if not has_type:
        raise InputError(
            f"there is no parameter {name!r}. To declare one of your own, give it a type, "
            f"as in `{name}: int = 3`"
        )


def _as_meant(value: Any, default: Any) -> Any:
    """papermill's `-p` cannot pass a list, so it may come as text, such as "[1, 10]"."""
    if isinstance(value, str) and isinstance(default, list):
        try:
            return YAML(typ="safe", pure=True).load(value)
        except YAMLError:
            return value  # which is then refused as no list
    return value
