"""`params.yaml`, checked. A misspelt key or an impossible value is refused by name."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from ruamel.yaml import YAML, YAMLError

from fmslib.files.options import written_event
from fmslib.files.read import read_schedule, read_shop
from fmslib.files.text import naming
from fmslib.model.readings import Readings
from fmslib.model.shop import MAX_MACHINES, MAX_OPERATIONS, Shop
from fmslib.model.situation import disrupt
from fmslib.model.values import InputError, known
from fmslib.model.weights import Weights

Item = TypeVar("Item")


def _ordered(span: tuple[Any, Any]) -> tuple[Any, Any]:
    if span[0] > span[1]:
        raise ValueError("must be [low, high]")
    return span


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _distinct(items: list[Any]) -> list[Any]:
    if len(set(items)) < len(items):
        raise ValueError("has a value twice")
    return items


def _built(kind: Any) -> PlainValidator:
    """Let a class of the library check its own section."""

    def build(given: Any) -> Any:
        if not isinstance(given, Mapping):
            raise ValueError("must be a mapping")
        names = [field.name for field in fields(kind)]
        return kind(**{known(key, names, "key"): value for key, value in given.items()})

    return PlainValidator(build)


Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=1)]
Replications = Annotated[Whole, Field(ge=2)]  # an interval needs two
Width = Annotated[Count, Field(le=10_000)]
Amount = Annotated[float, Field(strict=True, ge=0, le=1e9)]
Positive = Annotated[Amount, Field(gt=0)]
Share = Annotated[Amount, Field(le=1)]
Span = Annotated[tuple[Item, Item], AfterValidator(_ordered)]
Several = Annotated[list[Item], Field(min_length=1), AfterValidator(_distinct)]


def _shop_file(path: Any, info: ValidationInfo) -> Shop:
    if not isinstance(path, str):
        raise ValueError("must be the path of a file")
    return read_shop(Path(info.context or "", path))


ShopFile = Annotated[Shop, PlainValidator(_shop_file)]
Level = Literal["low", "medium", "high"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            known(key, cls.model_fields, "key")
        return given


class Search(Section):
    beam_width: Width
    filter_width: Width


class Flexibility(Section):
    low: Span[Share]
    medium: Span[Share] = (0.55, 0.65)
    high: Span[Share]


class Shops(Section):
    jobs: Count
    operations: Count
    machines: Annotated[Count, Field(le=MAX_MACHINES)]
    times: Span[Count]
    flexibility: Flexibility

    @model_validator(mode="after")
    def _within_limits(self) -> "Shops":
        if self.jobs * self.operations > MAX_OPERATIONS:
            raise ValueError(f"jobs × operations is above the limit of {MAX_OPERATIONS:,}")
        return self


class Magnitude(Section):
    high: Count
    low: Count


class Timing(Section):
    early: Span[Share]
    late: Span[Share]


class Events(Section):
    magnitude: Magnitude
    timing: Timing
    repair: Span[Count]


class Tree(Search):
    levels: Count


class Example(Search):
    beam_widths: Several[Width]
    filter_widths: Several[Width]
    tree: Tree


class Objectives(Section):
    flexibility: Level


class Sensitivity(Section):
    flexibility: Level
    base: Positive
    levels: Several[Positive]
    at: Amount
    machine: str
    repair: Positive
    job: str


class Claims(Section):
    replications: Replications
    studies: Replications = 30
    alpha: Annotated[Positive, Field(lt=1)]
    similar_efficiency: Positive
    similar_cost: Positive


class Sizes(Section):
    jobs: Count
    operations: Count
    machines: Count


class Anneal(Section):
    steps: Count
    plan_steps: Count
    moving_factors: Several[Amount]
    small_shop: Sizes
    proof_steps: Count
    bound: Amount = 0.15


class OwnShop(Section):
    shop: ShopFile
    plan: str | None
    event: str
    steps: Count
    factors: Several[Positive]

    @model_validator(mode="after")
    def _fits(self, info: ValidationInfo) -> "OwnShop":
        if self.plan is None:  # any plan will do to check the names
            named = (vars(each) for each in written_event(self.event, self.shop)[0])
            for names in named:
                if "machine" in names:
                    known(names["machine"], self.shop.machines, "machine")
                elif job := names.get("like", names["job"]):
                    known(job, self.shop.jobs, "job")
        else:
            plan = read_schedule(Path(info.context or "", self.plan), self.shop)
            disrupt(plan, *written_event(self.event, plan.shop))
        return self


class Streams(Section):
    replications: Replications
    flexibility: Level
    events: Count
    thresholds: Several[Amount]
    near_term: Several[Positive]
    window: Positive
    steps: Count


class Slack(Section):
    levels: Several[Positive]
    claimed: Positive
    steps: Count

    @model_validator(mode="after")
    def _claimed_is_run(self) -> "Slack":
        if self.claimed not in self.levels:
            raise ValueError("claimed must be one of the levels")
        return self


class Kinds(Section):
    flexibility: Level
    rush_lateness: Amount
    steps: Count


class Together(Section):
    replications: Count = 4
    points: Count = 64
    spread: Annotated[Amount, Field(gt=1)] = 4
    steps: Count = 40_000


class Real(Section):
    replications: Replications = 12
    allowance: Positive = 1.0
    families: Count = 4
    changeover: Span[Count] = (1, 3)
    shift: Count = 16
    steps: Count = 60_000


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


class Params(BaseModel):
    """Sections that a release lacked have defaults, so that its `params.yaml` still runs."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[Any, AfterValidator(_own)]]

    seed: Annotated[Whole, Field(ge=0)]
    replications: Replications
    weights: Annotated[Weights, _built(Weights)]
    readings: Annotated[Readings, _built(Readings)]
    search: Search
    shop: Shops
    shop_files: list[ShopFile]
    events: Events
    example: Example
    objectives: Objectives
    sensitivity: Sensitivity
    claims: Claims
    anneal: Anneal
    own_shop: OwnShop
    streams: Streams
    slack: Slack
    kinds: Kinds
    together: Together = Together()
    real: Real = Real()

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

    def only(self, sections: Collection[str]) -> "Params":
        """A copy with these sections alone, so that a stage cannot read what DVC does not watch."""
        few = Params.model_construct(**{name: getattr(self, name) for name in sections})
        for name in vars(few).keys() - set(sections):  # the defaults
            del vars(few)[name]
        return few

    def options(self, **changes: Any) -> dict[str, Any]:
        """The readings and widths, for `schedule` or `reschedule` in a sweep, on one thread."""
        return {"readings": self.readings, **dict(self.search), "threads": 1, **changes}


def read_yaml(path: Path) -> Any:
    """Read YAML 1.2, as DVC does: 1e-3 is a number."""
    with naming(path.name):
        try:
            return YAML(typ="safe", pure=True).load(path.read_bytes())
        except YAMLError as error:
            raise InputError(" ".join(str(error).split())) from None


def load(root: Path, overrides: Mapping[str, Any] | None = None) -> Params:
    """The values in `params.yaml`, with `overrides` merged in at any depth."""
    written = read_yaml(root / "params.yaml")
    if not isinstance(written, Mapping):
        raise InputError("params.yaml must be a mapping of sections")
    with naming("params.yaml"):
        _check_own(written, overrides or {}, root)
    values = merged(written, overrides or {})
    try:
        return Params.model_validate(values, context=root)
    except ValidationError as error:
        causes = [
            f"{'.'.join(map(str, fault['loc']))}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        ]
        raise InputError(f"params.yaml: {'; '.join(c.lstrip(': ') for c in causes)}") from None


def _check_own(written: Mapping[str, Any], overrides: Mapping[str, Any], root: Path) -> None:
    """Let a section be the user's own, unless it looks like a slip and no stage asks for it."""
    for name in written.keys() - Params.model_fields.keys():
        if get_close_matches(str(name), Params.model_fields, cutoff=0.8):
            stages = (
                read_yaml(root / "dvc.yaml")["stages"].values()
                if (root / "dvc.yaml").exists()
                else ()
            )
            if name not in {
                str(key).split(".")[0] for stage in stages for key in stage.get("params", ())
            }:
                known(name, Params.model_fields, "key")
    for name, section in overrides.items():
        if known(name, [*Params.model_fields, *written], "key") not in Params.model_fields:
            for key in (
                section
                if isinstance(section, Mapping) and isinstance(written[name], Mapping)
                else ()
            ):
                known(key, written[name], f"key of {name}")


def merged(values: Any, overrides: Any) -> Any:
    if not (isinstance(values, Mapping) and isinstance(overrides, Mapping)):
        return overrides if overrides != {} else values
    return {**values, **{key: merged(values.get(key), new) for key, new in overrides.items()}}
