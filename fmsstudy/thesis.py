"""The thesis's own parameters, in `data/thesis.yaml`, and where a run departs from them."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fmslib import InputError, Readings
from fmsstudy.params import Params, flat, load, merged, read_yaml


class Change(NamedTuple):
    """A parameter that is not as usual."""

    key: str
    usual: Any
    value: Any
    source: str  # of the usual value


_THESIS, _FILE, _READING = "the thesis", "`params.yaml`", "our reading of the thesis"


def values(root: Path) -> dict[str, Any]:
    """The thesis's values, in the shape of `params.yaml`."""
    return read_yaml(root / "data/thesis.yaml")


def restored(root: Path, overrides: Mapping[str, Any], refuse_changes: bool = False) -> Params:
    """The parameters with the thesis's own value wherever it has one.

    An override of such a value has no effect, so with `refuse_changes` it is refused.
    """
    own = values(root)
    for key, value in flat(overrides).items() if refuse_changes else ():
        if flat(own).get(key, value) != value:
            raise InputError(f"this notebook always takes the thesis's own {key}")
    return load(root, merged(overrides, own))


def changes(
    root: Path, run: Mapping[str, Any], defaults: Mapping[str, Any], read: Collection[str]
) -> list[Change]:
    """Where a run departs from the thesis or, if the thesis has no value, from `params.yaml`.

    Args:
        root: The study's folder.
        run: The run's values, by dotted key.
        defaults: Those of `params.yaml`.
        read: The sections and keys that the notebook reads. The others do not matter to it.
    """
    # Each source replaces those before it, so the thesis has the last word.
    usual = {key: (value, _FILE) for key, value in defaults.items()}
    usual |= {key: (value, _READING) for key, value in flat(Readings(), "readings").items()}
    usual["programs.reading"] = "as_written", _READING
    usual |= {key: (value, _THESIS) for key, value in flat(values(root)).items()}
    return [
        Change(key, value, run[key], source)
        for key, (value, source) in usual.items()
        if run.get(key, value) != value and any(f"{key}.".startswith(f"{each}.") for each in read)
    ]


def comparable(found: Sequence[Change]) -> bool:
    """Whether a run answers the thesis's question. More or fewer replications still do."""
    return all(change.source != _THESIS or change.key == "replications" for change in found)


def described(found: Sequence[Change]) -> str:
    """The changes as Markdown, for the top of a notebook."""
    if not found:
        return "**This run uses the thesis's own values,** wherever the thesis gives one."
    lines = ["**This run changes these parameters.**", ""]
    lines += ["| Parameter | This run | Usually | According to |", "| --- | --- | --- | --- |"]
    lines += [f"| `{c.key}` | {c.value} | {c.usual} | {c.source} |" for c in found]
    if not comparable(found):
        lines += [
            "",
            "The thesis's numbers answer another question, so they are not set beside ours.",
        ]
    return "\n".join(lines)
