"""`params.yaml`, checked. A misspelt key or an impossible value is refused by name."""

import dataclasses
import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from fmslib import InputError, Readings, Shop, Weights
from fmslib.files.text import naming
from fmslib.model.values import known
from fmsstudy import sections
from fmsstudy.pipeline import stages
from fmsstudy.pipeline.stages import read_yaml

CHOSEN = "data/hunt/as_run.yaml"  # what `notebooks/hunt.ipynb` found


class Own(dict[str, Any]):
    """A section of the user's. Its keys are attributes too, as those of the other sections are."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"this section has {', '.join(map(str, self))}, and no {name!r}")
        return self[name]


def _own(value: Any) -> Any:
    return (
        Own({key: _own(inner) for key, inner in value.items()})
        if isinstance(value, Mapping)
        else value
    )


class PartOfASection:
    """The keys of a section that a stage lists. Reading any other is refused."""

    def __init__(self, section: str, values: dict[str, Any]) -> None:
        vars(self).update(values, _section=section)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise _unlisted(f"{self._section}.{name}")


def _unlisted(key: str) -> AttributeError:
    return AttributeError(f"DVC does not watch {key} for this stage; add it to its `params`")


class Params(BaseModel):
    """The study's parameters, as a notebook reads them: `p.weights`, `p.search.beam_width`.

    Sections that a release lacked have defaults, so that its `params.yaml` still runs.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[Any, AfterValidator(_own)]]

    seed: Annotated[sections.Whole, Field(ge=0)]
    replications: sections.Replications
    weights: Annotated[Weights, sections.built(Weights)]
    readings: Annotated[Readings, sections.built(Readings)]
    search: sections.Search
    shop: sections.Shops
    shop_files: list[sections.ShopFile]
    events: sections.Events
    example: sections.Example
    objectives: sections.Objectives
    sensitivity: sections.Sensitivity
    claims: sections.Claims
    anneal: sections.Anneal
    own_shop: sections.OwnShop
    streams: sections.Streams
    slack: sections.Slack
    kinds: sections.Kinds
    programs: sections.Programs | None = None  # `load` fills it in, if the study has had its hunt
    together: sections.Together = sections.Together()
    real: sections.Real = sections.Real()
    baselines: sections.Baselines = sections.Baselines()

    @model_validator(mode="after")
    def _consistent(self) -> "Params":
        jobs = [f"J{j + 1}" for j in range(self.shop.jobs)]
        machines = [f"M{k + 1}" for k in range(self.shop.machines)]
        known(self.sensitivity.job, jobs, "sensitivity.job")
        known(self.sensitivity.machine, machines, "sensitivity.machine")
        for level, count in self.events.magnitude:
            if count > min(len(jobs), len(machines)):
                raise ValueError(f"events.magnitude.{level} is more than the jobs or machines")
        for term, weight in vars(self.weights).items():
            if isinstance(weight, Mapping):
                raise ValueError(f"weights.{term} must be one number, since the shops differ")
        return self

    def __getattr__(self, name: str) -> Any:
        if name in Params.model_fields:  # and so `only` has left it out
            raise _unlisted(name)
        return super().__getattr__(name)  # type: ignore[misc]

    def only(self, sections: Collection[str]) -> "Params":
        """A copy with these sections alone, so that a stage cannot read what DVC does not watch.

        A dotted name, such as "claims.alpha", keeps just that key of its section.
        """
        kept = _part(self, sections, "")
        few = Params.model_construct(**kept)
        for name in vars(few).keys() - kept.keys():  # the defaults
            del vars(few)[name]
        return few

    def options(self, **changes: Any) -> dict[str, Any]:
        """The readings and widths, for `schedule` or `reschedule` in a sweep, on one thread."""
        widths = {"beam_width": self.search.beam_width, "filter_width": self.search.filter_width}
        return {"readings": self.readings, **widths, "threads": 1, **changes}


def _part(section: Any, keys: Collection[str], prefix: str) -> dict[str, Any]:
    """The values under some dotted keys of a section, whose own key is `prefix`."""
    kept = {}
    for name in dict.fromkeys(key.partition(".")[0] for key in keys):
        kept[name] = section[name] if isinstance(section, Own) else getattr(section, name)
        if name not in keys:
            inner = [key.partition(".")[2] for key in keys if key.startswith(f"{name}.")]
            values = _part(kept[name], inner, f"{prefix}{name}.")
            kept[name] = PartOfASection(prefix + name, values)
    return kept


def load(root: Path, overrides: Mapping[str, Any] | None = None) -> Params:
    """The values in `params.yaml`, with `overrides` merged in at any depth."""
    written = read_yaml(root / "params.yaml")
    if not isinstance(written, Mapping):
        raise InputError("params.yaml must be a mapping of sections")
    if not isinstance(overrides or {}, Mapping):
        raise InputError(f"`overrides` must be a mapping of sections, not {overrides!r}")
    with naming("params.yaml"):
        _refuse_slips(written, root)
    if "programs" not in written and (root / CHOSEN).exists():  # a release's params.yaml
        written = {**written, "programs": {"as_run": read_yaml(root / CHOSEN)}}
    values = merged(written, overrides or {})
    with naming("params.yaml" if values == written else "the parameters"):
        _refuse_unknown(overrides or {}, written)
        try:
            return Params.model_validate(values, context=root)
        except ValidationError as error:
            raise InputError("; ".join(map(_cause, error.errors()))) from None


def _cause(fault: Any) -> str:
    key, message = ".".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, ")
    return f"{key}: {message}" if key else message


def _refuse_slips(written: Mapping[str, Any], root: Path) -> None:
    """Let a top-level name be the user's own, unless it looks like ours and no stage lists it."""
    inner = {}  # a key that belongs in a section, under each name by which it may stray to the top
    for section in Params.model_fields:
        for key in written[section] if isinstance(written.get(section), Mapping) else ():
            inner[f"{section}.{key}"] = section, key
    for section, kind in {"weights": Weights, "readings": Readings}.items():
        for field in dataclasses.fields(kind):
            inner[field.name] = inner[f"{section}.{field.name}"] = section, field.name
    inner |= {key: ("search", key) for key in sections.Search.model_fields}
    for name in map(str, written.keys() - Params.model_fields.keys()):
        first, *rest = re.split(r"[./:\s]+", name.lower())
        near = get_close_matches(name.lower(), [*Params.model_fields, *inner], n=1, cutoff=0.8)
        if rest and first in Params.model_fields:
            section, key = first, rest[0]
        elif not near or name in _listed_sections(root):
            continue
        elif near[0] in Params.model_fields:
            raise InputError(f"unknown key {name!r}; did you mean {near[0]!r}?")
        elif isinstance(written[name], Mapping):
            continue
        else:
            section, key = inner[near[0]]
        raise InputError(
            f"{name!r} at the top level would be ignored; indent `{key}:` under `{section}:`"
        )


def _listed_sections(root: Path) -> set[str]:
    every = stages.definitions(root).values()
    return {key.partition(".")[0] for stage in every for key in stages.keys(stage, root)}


def _refuse_unknown(overrides: Mapping[str, Any], written: Mapping[str, Any]) -> None:
    """Refuse an override of nothing. The keys of our own sections are checked by their shapes."""
    for name, section in overrides.items():
        if "." in str(name) and name not in written:
            raise InputError(f"write {name!r} as nested mappings, as params.yaml has it")
        known(name, [*Params.model_fields, *written], "key")
        is_own = name not in Params.model_fields and isinstance(written[name], Mapping)
        for key in section if is_own and isinstance(section, Mapping) else ():
            known(key, written[name], f"key of {name}")


def merged(values: Any, overrides: Any) -> Any:
    """Nested mappings, with the overrides in place of the values that they name."""
    if not (isinstance(values, Mapping) and isinstance(overrides, Mapping)):
        return overrides if overrides != {} else values
    changed = {key: merged(values.get(key), new) for key, new in overrides.items()}
    absent = [key for key, new in overrides.items() if new == {} and key not in values]
    return {key: value for key, value in {**values, **changed}.items() if key not in absent}


def flat(value: Any, key: str = "") -> dict[str, Any]:
    """Parameters, or nested mappings, as plain values by their dotted keys."""
    if isinstance(value, BaseModel | Weights | Readings):
        value = dict(value) if isinstance(value, BaseModel) else vars(value)
    if isinstance(value, list | tuple):
        return {key: [repr(item) if isinstance(item, Shop) else item for item in value]}
    if not isinstance(value, Mapping):
        return {key: repr(value) if isinstance(value, Shop) else value}
    found: dict[str, Any] = {}
    for name, inner in value.items():
        found |= flat(inner, f"{key}.{name}" if key else str(name))
    return found


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values by dotted keys as nested mappings: the reverse of `flat`."""
    found: dict[str, Any] = {}
    for key, value in values.items():
        for name in reversed(key.split(".")):
            value = {name: value}
        found = merged(found, value)
    return found
