"""What a method is asked, and how any answer to it is checked and priced."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, TypeVar

from fmslib.files.read import Source, read_actual, read_answer
from fmslib.methods import EVENT_METHODS, PLAN_METHODS
from fmslib.model.check import check, refuse, update_faults
from fmslib.model.choices import Term
from fmslib.model.conditions import Moment
from fmslib.model.cost import OBJECTIVES
from fmslib.model.coverage import warn_beyond_calendar
from fmslib.model.events import Actual, Arrival, Disruption, Event, as_disruptions
from fmslib.model.readings import Readings
from fmslib.model.result import Result, Update
from fmslib.model.schedule import Schedule
from fmslib.model.situation import Pin, Situation, disrupt, event_time
from fmslib.model.values import InputError, Time, expect, known
from fmslib.model.weights import Weights, check_keys

Answer = TypeVar("Answer", bound=Result)

_WEIGHTS, _READINGS = Weights(), Readings()  # the defaults, which need checking only once
# The columns of a table of results, which a user's own term must not overwrite.
_MEASURES = ("method", "objective", "cost", "makespan", "efficiency", "deviation", "value", "at")


@dataclass(frozen=True)
class Question(Generic[Answer]):
    """A situation, and what an answer to it is judged by."""

    situation: Situation
    objective: str
    weights: Weights
    readings: Readings
    terms: Sequence[Term] = ()

    subject: ClassVar[str]  # for messages
    methods: ClassVar[Collection[str]]  # the library's that can answer it

    def result(self, schedule: Schedule, method: str) -> Answer:
        """The result for a schedule that is known to be legal."""
        raise NotImplementedError

    def judge(self, given: "Schedule | Source", method: str, what: str) -> Answer:
        """The result for a schedule from outside, or an error that says why `what` is illegal."""
        if not isinstance(given, Schedule | Result):
            given = read_answer(given, self.situation)
        # Only the slots are taken. The shop, downtime and cancellations follow from the event.
        updated = replace(self.situation.frozen, slots=expect(given, Schedule, what).slots)
        rewritten = [fault.message for fault in update_faults(updated, self.situation)]
        refuse([*rewritten, *check(updated)], what)
        return self.result(updated, method)


class PlanQuestion(Question[Result]):
    """How should a shop's first plan be?"""

    subject, methods = "a first plan", PLAN_METHODS

    def result(self, schedule: Schedule, method: str) -> Result:
        warn_beyond_calendar(schedule)
        return Result(schedule, method, self.objective, 0.0)


@dataclass(frozen=True)
class EventQuestion(Question[Update]):
    """How should a plan change after an event?"""

    pins: Sequence[Pin] = ()  # as given, so that the same can be asked without the event
    freeze: Time = 0

    subject, methods = "an event", EVENT_METHODS

    def result(self, schedule: Schedule, method: str) -> Update:
        warn_beyond_calendar(schedule)
        priced_by = self.situation, self.weights, self.readings
        return Update(schedule, method, self.objective, 0.0, *priced_by, _own=self.terms)


def event_question(
    plan: Schedule,
    event: Event,
    at: Moment,
    objective: str,
    weights: Weights | None,
    readings: Readings | None,
    terms: Sequence[Term],
    pins: Sequence[Pin],
    freeze: Time,
) -> EventQuestion:
    """Check the arguments of `reschedule`, and apply the event to the plan."""
    known(objective, OBJECTIVES, "objective")
    if check(expect(plan, Schedule, "the plan")):  # what is done may have taken other times
        plan = replace(plan, actual=event_time(plan, at))
        refuse(check(plan), "the plan")
    if not isinstance(pins, str | tuple):  # a copy, since a note may read them much later
        pins = [tuple(pin) if isinstance(pin, list) else pin for pin in pins]
    event = [_with_rows(each, plan) for each in as_disruptions(event)]
    if objective == "flow_time":
        event = [_released(each, plan, at) for each in event]
    situation = disrupt(plan, event, at, pins, freeze)
    weights = expect(weights or _WEIGHTS, Weights, "weights")
    check_keys(weights, situation.frozen.shop)
    readings = expect(readings or _READINGS, Readings, "readings")
    return EventQuestion(situation, objective, weights, readings, _checked(terms), pins, freeze)


def _with_rows(disruption: Disruption, plan: Schedule) -> Disruption:
    """An `Actual` with its file or frame read, which the model cannot do."""
    if isinstance(disruption, Actual) and not isinstance(disruption.table, list | tuple):
        return Actual(read_actual(disruption.table, plan.shop))
    return disruption


def _released(disruption: Disruption, plan: Schedule, at: Moment) -> Disruption:
    """An `Arrival` released no sooner than it came, so that later events count from there too."""
    if not isinstance(disruption, Arrival):
        return disruption
    release = plan.shop.conditions.time(disruption.release or 0, f"the release of {disruption.job}")
    return replace(disruption, release=max(release, event_time(plan, at)))


def _checked(terms: Any) -> list[Term]:
    """A user's own terms as a list. Each names a column, so no name may be taken."""
    terms = list(terms) if isinstance(terms, list | tuple) else [terms]
    taken = {*Weights.__annotations__, *_MEASURES}
    for term in terms:
        if expect(term, Term, "a term").name in taken:
            raise InputError(
                f"two terms are named {term.name!r}, or a term and a measure; a term takes its "
                "function's name"
            )
        taken.add(term.name)
    return terms
