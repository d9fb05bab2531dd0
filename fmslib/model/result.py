"""What a method returns: a schedule and its measures."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

from fmslib.model.changes import changes
from fmslib.model.choices import Term, choices
from fmslib.model.cost import cost_terms, denoise, tardiness_value, weighted_value
from fmslib.model.readings import Readings
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.shown import Shown
from fmslib.model.situation import Situation, empty
from fmslib.model.values import Time
from fmslib.model.weights import Weights

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Key = TypeVar("Key")


class _Note:
    """A text, or a function that makes it when it is first read."""

    def __set__(self, result: "Result", note: str | Callable[[], str]) -> None:
        vars(result)["note"] = note

    def __get__(self, result: "Result | None", _: Any = None) -> str:
        if result is not None and callable(note := vars(result)["note"]):
            vars(result)["note"] = note()
        return "" if result is None else vars(result)["note"]


@dataclass(frozen=True, repr=False, eq=False)
class Result(Shown):
    """A schedule, and how it was found. `schedule` and `reschedule` build these.

    Attributes:
        schedule: Knows its shop and downtime, so it is a valid plan for the next event.
        method: The method's name; "given" for a schedule that was only priced.
        objective: The name of what was minimised; `value` is its value.
        seconds: The time of the search alone, without imports or compilation.
        note: What else there is to know, such as why `cpsat` gives no proof; usually empty.
    """

    schedule: Schedule
    method: str
    objective: str
    seconds: float
    _: KW_ONLY
    note: str = _Note()  # type: ignore[assignment]
    _others: Callable[[], Iterable[Schedule]] = tuple
    _gap: float | None = None
    _effort: int = 0
    _interrupted: bool = False

    @property
    def makespan(self) -> Time:
        return self.schedule.makespan

    @property
    def value(self) -> float:
        """The value of the objective."""
        if self.objective == "tardiness":
            return tardiness_value(self.schedule, empty(self.schedule.shop))
        return weighted_value(self.schedule) if self.objective == "weighted" else self.makespan

    @property
    def bound(self) -> float | None:
        """A value that no schedule can beat, from `cpsat`, or from any method with `bound=True`."""
        return None if self._gap is None else denoise(self.value - self._gap)

    @property
    def optimal(self) -> bool:
        """Whether the schedule is proven to be the best possible."""
        return self._gap == 0

    def _bounded(self, bound: float) -> Self:
        """With this bound, unless it has a higher one."""
        gap = self.value - bound
        gap = 0.0 if abs(gap) <= 1e-13 * abs(bound) else denoise(gap)
        if gap < 0 or (self._gap is not None and self._gap < gap):
            return self
        return replace(self, _gap=gap, note=vars(self)["note"])  # which need not be made yet

    @property
    def _proof(self) -> str:
        note = f"; {self.note}" if self.note else ""
        if self._gap is None:
            return note
        proof = "proven optimal" if self.optimal else f"{self.objective} bound {self.bound:.10g}"
        return f", {proof}{note}"

    def _shown(self, number: float) -> float:
        """Without the last decimals, which among dates only show that a minute is no round hour."""
        return round(number, 3) if self.schedule.shop.conditions.start else number

    @cached_property
    def alternatives(self) -> tuple[Schedule, ...]:
        """Every schedule that the method ended with, the best first: one a beam, or just one."""
        return (self.schedule, *self._others())

    def to_dict(self) -> dict[str, Any]:
        """The measures, as the commands print them with `--json`."""
        names = ("method", "objective", "value", "bound", "optimal", "makespan", "seconds", "note")
        c = self.schedule.shop.conditions
        dates = {"start": str(c.start), "end": str(c.show(self.makespan))} if c.start else {}
        return {name: getattr(self, name) for name in names} | dates

    def __repr__(self) -> str:
        name = "squared " * (self.objective == "tardiness") + self.objective
        value = "" if self.objective == "makespan" else f", {name} {self.value:.10g}"
        return f"<{self.method}: makespan {self.makespan}{value}{self._proof}>"


@dataclass(frozen=True, repr=False, eq=False)
class Update(Result):
    """The result of answering an event, priced against the plan."""

    _situation: Situation
    weights: Weights
    readings: Readings
    _own: Sequence[Term] = field(default=(), kw_only=True)

    @property
    def plan(self) -> Schedule:
        """The schedule that the event met."""
        return self._situation.plan

    @cached_property
    def _terms(self) -> tuple[Mapping[str, Time], Mapping[str, float]]:
        units, costs = cost_terms(self.schedule, self._situation, self.weights, self.readings)
        for term in self._own:
            counted: list[Any] = [replace(self, _own=(), note="")]
            if term.per_choice:
                slots, every = self.schedule.slots, choices(self._situation, self.readings)
                counted = [c for c in every if slots[c.job][c.operation - 1].machine == c.machine]
            units[term.name] = denoise(sum(map(term.units, counted)))
            costs[term.name] = denoise(term.weight * units[term.name])
        return units, costs

    @property
    def units(self) -> Mapping[str, Time]:
        """The units of the seven terms, of `change` if it has a weight, and of any of your own."""
        return self._terms[0]

    @property
    def costs(self) -> Mapping[str, float]:
        """What each of those terms costs."""
        return self._terms[1]

    @property
    def cost(self) -> float:
        """The rescheduling cost (Equation 2-1)."""
        return denoise(round(sum(self.costs.values()), 10))

    @property
    def efficiency(self) -> float:
        """100 less the percentage by which the makespan grew (Equation 2-12).

        It is NaN if the plan was empty and the new schedule is not.
        """
        before, after = self.plan.makespan, self.makespan
        if before == 0:
            return float("nan") if after else 100.0
        return denoise(100 * (2 - after / before))

    @property
    def deviation(self) -> float:
        """The mean distance of the planned operations from their planned start (Equation 2-13)."""
        return denoise(self._moved / max(1, sum(map(len, self.plan.slots.values()))))

    @property
    def _moved(self) -> float:
        return denoise(self.units["expediting"] + self.units["holding"])

    @property
    def value(self) -> float:
        """The value of the objective."""
        if self.objective == "tardiness":
            return tardiness_value(self.schedule, self._situation)
        return {"cost": self.cost, "stability": self._moved}.get(self.objective, super().value)

    def to_frame(self) -> "pd.DataFrame":
        """The cost's breakdown: `term`, `units` and `cost`."""
        import pandas as pd

        rows = [(term, units, self.costs[term]) for term, units in self.units.items()]
        return pd.DataFrame(rows, columns=["term", "units", "cost"])

    def changes(self) -> "pd.DataFrame":
        """The operations that are not as planned, the soonest first: a list for the shop floor."""
        import pandas as pd

        found = sorted(
            changes(self.schedule, self._situation),
            key=lambda change: min(slot.start for slot in (change.old, change.new) if slot),
        )

        def shown(slot: Slot | None) -> tuple[Any, ...]:
            return self.schedule.shown(slot) if slot else (None, None, None)

        rows = [(*change[:3], *shown(change.old), *shown(change.new)) for change in found]
        slots = [f"{when}_{name}" for when in ("old", "new") for name in Slot._fields]
        return pd.DataFrame(rows, columns=["job", "operation", "change", *slots])

    def to_dict(self) -> dict[str, Any]:
        """The measures, as the commands print them with `--json`."""
        measures = {name: getattr(self, name) for name in ("cost", "efficiency", "deviation")}
        return {**super().to_dict(), **measures, "units": dict(self.units)}

    def __repr__(self) -> str:
        return (
            f"<{self.method}: cost {self._shown(self.cost):.10g}, makespan "
            f"{self._shown(self.plan.makespan)} to {self._shown(self.makespan)}, efficiency "
            f"{self.efficiency:.1f}%, deviation {self.deviation:.3g}{self._proof}>"
        )


class Results(dict[Key, Update]):
    """Several answers to one event, which can be written as one table or one chart."""

    to_frame: Callable[..., "pd.DataFrame"]
    plot: Callable[..., "Figure"]
