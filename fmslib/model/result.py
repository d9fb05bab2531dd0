"""What a method returns: a schedule and its measures."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import datetime
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Self, TypeVar

from fmslib.model.changes import changes, tardiness
from fmslib.model.choices import Term, choices
from fmslib.model.cost import cost_terms, denoise, flow_time, tardiness_value, weighted_value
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
    """A field that holds a text, or a function that makes it when it is first read.

    A note may cost a second search, which a caller who never reads it should not pay for.
    """

    def __set__(self, result: "Result", note: str | Callable[[], str]) -> None:
        vars(result)["note"] = note

    def __get__(self, result: "Result | None", _: Any = None) -> str:
        if result is None:  # the dataclass asks for the field's default
            return ""
        if callable(vars(result)["note"]):
            vars(result)["note"] = vars(result)["note"]()
        return vars(result)["note"]


@dataclass(frozen=True, repr=False, eq=False)
class Result(Shown):
    """A schedule, and how it was found. `schedule` and `reschedule` build these.

    Attributes:
        schedule: Knows its shop and downtime, so it is a valid plan for the next event.
        method: The method's name; "given" for a schedule that was only priced.
        objective: The name of what was minimised; `value` is its value.
        seconds: The time of the search alone, without imports or compilation.
        note: What else there is to know, such as why `cpsat` gives no proof; usually empty.

    >>> from fmslib import Shop, schedule
    >>> result = schedule(Shop({"gear": [{"mill": 3}]}), method="fbs", objective="makespan")
    >>> result, result.value, result.optimal, len(result.alternatives)
    (<fbs: makespan 3>, 3, False, 1)
    """

    schedule: Schedule
    method: str
    objective: str
    seconds: float
    _: KW_ONLY
    note: str = _Note()  # type: ignore[assignment]
    _others: Callable[[], Iterable[Schedule]] = tuple  # makes the alternatives, when asked
    _gap: float | None = None  # from the value down to the bound
    _effort: int = 0  # the search's steps, which unlike its seconds repeat exactly
    _interrupted: bool = False  # by Ctrl-C

    @property
    def makespan(self) -> Time:
        """The latest end of any operation."""
        return self.schedule.makespan

    @property
    def value(self) -> float:
        """The value of the objective."""
        if self.objective == "makespan":
            return self.makespan
        if self.objective == "weighted":
            return weighted_value(self.schedule)
        if self.objective == "flow_time":
            return flow_time(self.schedule)
        situation = self._situation if isinstance(self, Update) else empty(self.schedule.shop)
        return tardiness_value(self.schedule, situation, 2 if self.objective == "tardiness" else 1)

    @property
    def bound(self) -> float | None:
        """A value that no schedule can beat, from `cpsat`, or from any method with `bound=True`."""
        return None if self._gap is None else denoise(self.value - self._gap)

    @property
    def optimal(self) -> bool:
        """Whether the schedule is proven to be the best possible."""
        return self._gap == 0

    def _bounded(self, bound: float) -> Self:
        """The result with this bound, unless it has a higher one."""
        gap = self.value - bound  # not rounded, or a dear schedule's would blur a small bound
        gap = 0.0 if abs(gap) <= 1e-13 * abs(bound) else gap
        if gap < 0 or (self._gap is not None and self._gap < gap):
            return self
        return replace(self, _gap=gap, note=vars(self)["note"])  # which need not be made yet

    @property
    def _proof(self) -> str:
        """The end of the summary: the bound and the note, where there are any."""
        note = f"; {self.note}" if self.note else ""
        if self._gap is None:
            return note
        proof = "proven optimal" if self.optimal else f"{self.objective} bound {self.bound:.10g}"
        return f", {proof}{note}"

    def _shown(self, number: float) -> float:
        """A measure for display. Among dates, its last decimals only show rounded minutes."""
        return round(number, 3) if self.schedule.shop.conditions.start else number

    @cached_property
    def alternatives(self) -> tuple[Schedule, ...]:
        """Every schedule that the method ended with, the best first: one a beam, or just one."""
        return (self.schedule, *self._others())

    def late_orders(self) -> "pd.DataFrame":
        """The jobs that miss their due dates, the worst first: `job`, `due`, `end` and `late_by`.

        After an event, `was_late_by` is the tardiness in the plan, and `made_late` says whether
        the job was on time in the plan, or is new.

        >>> from fmslib import Breakdown, Shop, reschedule
        >>> shop = Shop({"gear": [{"mill": 3}]}).with_conditions(due={"gear": 4})
        >>> plan = Schedule(shop, {"gear": [("mill", 0, 3)]})
        >>> reschedule(plan, Breakdown("mill", 2), at=1, method="rsr").late_orders()
            job  due  end  late_by  was_late_by  made_late
        0  gear    4    5        1            0       True
        """
        import pandas as pd

        header, *rows = self._late_table()
        return pd.DataFrame(rows, columns=header)

    def _late_table(self) -> list[tuple[Any, ...]]:
        """The header and rows of `late_orders`, which the commands print without pandas."""
        c, slots = self.schedule.shop.conditions, self.schedule.slots
        rows = [
            (job, c.show(c.due[job]), c.show(slots[job][-1].end), self._shown(late))
            for job, late in tardiness(self.schedule).items()
        ]
        return [("job", "due", "end", "late_by"), *rows]

    def to_dict(self) -> dict[str, Any]:
        """The measures, as the commands print them with `--json`.

        >>> from fmslib import Shop, schedule
        >>> schedule(Shop({"gear": [{"mill": 3}]}), method="fbs").to_dict()["makespan"]
        3
        """
        names = ("method", "objective", "value", "bound", "optimal", "makespan", "seconds", "note")
        found, c = {name: getattr(self, name) for name in names}, self.schedule.shop.conditions
        if c.start:
            found |= {"start": str(c.start), "end": str(c.show(self.makespan))}
        if c.due:
            header, *rows = self._late_table()
            plain = ([str(x) if isinstance(x, datetime) else x for x in row] for row in rows)
            found["late_orders"] = [dict(zip(header, row, strict=True)) for row in plain]
        return found

    @property
    def _aim(self) -> str:
        """The objective and its value, for the summary."""
        name = "squared tardiness" if self.objective == "tardiness" else self.objective
        return f"{name} {self.value:.10g}"

    def __repr__(self) -> str:
        value = "" if self.objective == "makespan" else f", {self._aim}"
        return f"<{self.method}: makespan {self.makespan}{value}{self._proof}>"


@dataclass(frozen=True, repr=False, eq=False)
class Update(Result):
    """The result of answering an event, priced against the plan with `weights` and `readings`.

    >>> from fmslib import Breakdown, Shop, reschedule
    >>> plan = Schedule(Shop({"gear": [{"mill": 3}]}), {"gear": [("mill", 0, 3)]})
    >>> update = reschedule(plan, Breakdown("mill", 3), at=0, method="rsr")
    >>> update.cost, update.units["lateness"], update.costs["lateness"]
    (39.0, 3, 36.0)
    >>> update.efficiency, update.deviation, update.to_frame().shape
    (0.0, 3.0, (7, 3))
    >>> update.changes().loc[0].to_dict()  # doctest: +ELLIPSIS
    {'job': 'gear', 'operation': 1, 'change': 'later', 'old_machine': 'mill', 'old_start': 0, ...}
    """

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
        """The units and the cost of every term. A user's term sees the result without its own."""
        units, costs = cost_terms(self.schedule, self._situation, self.weights, self.readings)
        for term in self._own:
            counted: list[Any] = [replace(self, _own=(), note="")]
            if term.per_choice:
                freest = self._situation.variants()[-1]
                slots, every = self.schedule.slots, choices(freest, self.readings)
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
        if self.objective == "stability":
            return self._moved
        return self.cost if self.objective == "cost" else super().value

    def to_frame(self) -> "pd.DataFrame":
        """The cost's breakdown: `term`, `units` and `cost`."""
        import pandas as pd

        rows = [(term, units, self.costs[term]) for term, units in self.units.items()]
        return pd.DataFrame(rows, columns=["term", "units", "cost"])

    def changes(self) -> "pd.DataFrame":
        """The operations that are not as planned, the soonest first: a list for the shop floor."""
        import pandas as pd

        rows, absent = [], (None, None, None)
        for job, number, what, old, new in changes(self.schedule, self._situation):
            label = (self.schedule if new else self.plan).shop.label(job, number - 1)
            soonest = min([slot.start for slot in (old, new) if slot])
            was = self.schedule.shown(old) if old else absent
            now = self.schedule.shown(new) if new else absent
            rows.append((soonest, (job, label, what, *was, *now)))
        rows.sort(key=itemgetter(0))
        slots = [f"{when}_{name}" for when in ("old", "new") for name in Slot._fields]
        return pd.DataFrame(
            [row for _, row in rows], columns=["job", "operation", "change", *slots]
        )

    def _late_table(self) -> list[tuple[Any, ...]]:
        (header, *rows), before = super()._late_table(), tardiness(self.plan)
        rows = [(*row, self._shown(before.get(row[0], 0)), row[0] not in before) for row in rows]
        return [(*header, "was_late_by", "made_late"), *rows]

    def to_dict(self) -> dict[str, Any]:
        """The measures, as the commands print them with `--json`."""
        measures = {name: getattr(self, name) for name in ("cost", "efficiency", "deviation")}
        return {**super().to_dict(), **measures, "units": dict(self.units)}

    def __repr__(self) -> str:
        aim = "" if self.objective == "cost" else f"; {self._aim}"  # which the proof is about
        return (
            f"<{self.method}: cost {self._shown(self.cost):.10g}, makespan "
            f"{self._shown(self.plan.makespan)} to {self._shown(self.makespan)}, efficiency "
            f"{self.efficiency:.1f}%, deviation {self.deviation:.3g}{aim}{self._proof}>"
        )


class Results(dict[Key, Update]):
    """Several answers to one event, which can be written as one table or one chart."""

    to_frame: Callable[..., "pd.DataFrame"]
    plot: Callable[..., "Figure"]
