"""The shape of each section of `params.yaml`, whose comments say what the keys mean.

pydantic checks a value by its field's type, so the types below are the rules. A key that an earlier
release lacked has a default, so that its `params.yaml` still runs.
"""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from fmslib import Shop, read_schedule, read_shop
from fmslib.files.options import written_event
from fmslib.model.shop import MAX_MACHINES, MAX_OPERATIONS
from fmslib.model.situation import disrupt
from fmslib.model.values import known

Item = TypeVar("Item")


def _ordered(span: tuple[Any, Any]) -> tuple[Any, Any]:
    if span[0] > span[1]:
        raise ValueError("must be [low, high]")
    return span


def _whole(value: Any) -> Any:
    """YAML reads 2e5 as a float, but it is meant as a count."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _distinct(items: list[Any]) -> list[Any]:
    if len(set(items)) < len(items):
        raise ValueError("has a value twice")
    return items


def built(kind: Any) -> PlainValidator:
    """Let a class of the library check its own section."""

    def build(given: Any) -> Any:
        if not isinstance(given, Mapping):
            raise ValueError("must be a mapping")
        names = [field.name for field in fields(kind)]
        return kind(**{known(key, names, "key"): value for key, value in given.items()})

    return PlainValidator(build)


# Numbers are strict, or pydantic would take `true` or "3" for one.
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
    """Read the shop at once, so that a bad file is refused before any stage runs.

    Its path counts from the study's folder, which `params.load` passes as the context.
    """
    if not isinstance(path, str):
        raise ValueError("must be the path of a file")
    return read_shop(Path(info.context or "", path))


ShopFile = Annotated[Shop, PlainValidator(_shop_file)]
Level = Literal["low", "medium", "high"]


class Section(BaseModel):
    """Refuses a key that it does not have, and suggests the nearest that it does."""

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
    """At each level, the range of the share of machines that can do an operation."""

    low: Span[Share]
    medium: Span[Share] = (0.55, 0.65)
    high: Span[Share]


class Shops(Section):
    """The generated shops (Table 2.6)."""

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
    """How many disruptions an event has."""

    high: Count
    low: Count


class Timing(Section):
    """When an event comes, as a range of shares of the plan's makespan."""

    early: Span[Share]
    late: Span[Share]


class Events(Section):
    magnitude: Magnitude
    timing: Timing
    repair: Span[Count]


class Tree(Search):
    """The search that Figure 2.1 draws."""

    levels: Count


class Example(Search):
    beam_widths: Several[Width]
    filter_widths: Several[Width]
    tree: Tree


class Objectives(Section):
    flexibility: Level


class Sensitivity(Section):
    """The sweeps of §2.7: the weights' sizes, and the events that they answer."""

    flexibility: Level
    base: Positive
    levels: Several[Positive]
    at: Amount
    machine: str
    repair: Positive
    job: str


SWITCHES = {  # the ways in which a search may have been run, each as a key of `Readings`
    "raw": ("ready_times", "raw"),
    "order": ("branching", "planned_order"),
    "rollout_order": ("rollout", "planned_order"),
    "rollout_nondelay": ("rollout", "nondelay"),
    "forget": ("rollout_ends", "forgotten"),
}


def _search(text: str) -> str:
    """A search is a method and then any switches, such as "tr order raw"."""
    method, *switches = text.split() or [""]
    known(method, ("tr", "mfbsr", "mfbsr-free"), "search")
    keys = [SWITCHES[known(name, SWITCHES, "switch")][0] for name in switches]
    if len(set(keys)) < len(keys):
        raise ValueError("has two switches that set the same reading")
    return text


class ByKind(Section):
    """The search that answers each kind of event."""

    breakdown: Annotated[str, AfterValidator(_search)]
    cancellation: Annotated[str, AfterValidator(_search)]
    arrival: Annotated[str, AfterValidator(_search)]


class AsRun(Section):
    """Our reconstruction of the thesis's programs. `fmsstudy.programs` explains it."""

    shared_clock: bool
    sweep_flexibility: Level
    cost_objective: ByKind
    other_objectives: ByKind
    sweeps: ByKind
    tr: ByKind
    mfbsr: ByKind


class Programs(Section):
    reading: Literal["as_written", "as_run"] = "as_written"
    single_switches: bool = False
    as_run: AsRun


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
    effort_widths: Several[Width] = [1, 4, 120]
    effort_steps: Several[Count] = [100, 1000, 10_000]


class OwnShop(Section):
    """A user's own shop and event. An event that does not fit is refused before any stage runs."""

    shop: ShopFile
    plan: str | None
    event: str
    steps: Count
    factors: Several[Positive]

    @model_validator(mode="after")
    def _fits(self, info: ValidationInfo) -> "OwnShop":
        if self.plan is None:  # the notebook will make one, so only the names can be checked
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


class Baselines(Section):
    replications: Replications = 12
    trials: Count = 3
    flexibility: Level = "medium"
    promise: Span[Positive] = (0.9, 1.2)
    windows: Several[Count] = [8, 16, 32]
    events: Count = 5
    steps: Count = 40_000
