"""What each kind of disruption does to the shop floor."""

import math
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from fmslib.model.actual import really_started, reported_slots
from fmslib.model.clock import warn_of_day
from fmslib.model.conditions import ANY, Closed, families_named
from fmslib.model.events import (
    Actual,
    Arrival,
    Breakdown,
    Cancellation,
    Disruption,
    DueChange,
    LateMaterial,
    Overtime,
    Repaired,
    Rework,
    TimeChange,
)
from fmslib.model.hours import Hours
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.shop import Label, called
from fmslib.model.values import MAX_TIME, InputError, Time, exact, known, warn


class Floor:
    """The state of the shop floor while an event's disruptions change it.

    Each method of `EFFECTS` carries out one disruption. If that changes nothing, it returns why,
    and which disruption was probably meant. `apply` makes that a warning.

    Attributes:
        started: Each job's operations that started before the event.
        running: The jobs whose last started operation has not ended. Its end is left alone until
            `frozen`, which sets it by the hours and times that the whole event leaves.
        planned: As in `Situation`. The other attributes are as in `Schedule`.
    """

    def __init__(self, plan: Schedule, at: Time) -> None:
        self.plan, self.at, self.shop, self.actual = plan, at, plan.shop, plan.actual
        self.started = {j: [s for s in own if s.start < at] for j, own in plan.slots.items()}
        self.running = [j for j, own in self.started.items() if own and own[-1].end > at]
        self.planned: dict[str, list[Slot | None]] = {j: list(s) for j, s in plan.slots.items()}
        self.downtime, self.cancelled = dict(plan.downtime), dict(plan.cancelled)
        self.ready, self.lateness = dict(plan.ready), dict(plan.lateness)
        self.announced = tuple(plan.announced)
        self._repeats: dict[str, list[int]] = {}  # the indices that this event redoes, in order
        self._said: dict[Hashable, Disruption] = {}
        for job in self.running:  # actual work may be taking another time than the shop says
            if self.started[job][-1].start < plan.actual:
                self._take_as_expected(job)

    def apply(self, disruptions: Sequence[Disruption]) -> None:
        """Carry out an event. Several reports of actual times count as one."""
        tables = [each.table for each in disruptions if isinstance(each, Actual)]
        if len(tables) > 1:
            others = [each for each in disruptions if not isinstance(each, Actual)]
            disruptions = [*others, Actual([row for table in tables for row in table])]
        for disruption in sorted(disruptions, key=lambda each: _TURNS[type(each)]):
            if why := EFFECTS[type(disruption)](self, disruption):
                warn(f"'{disruption}' changes nothing: {why}")

    def frozen(self) -> Schedule:
        """The work that has started, in the shop as the event leaves it."""
        slots = dict(self.started)
        for job in self.running:
            *done, (machine, start, end) = slots[job]
            if self.shop is self.plan.shop and machine not in self.downtime and not self.actual:
                continue  # nothing can have moved its end
            end = self._end(machine, start, self.shop.jobs[job][len(done)][machine])
            if end <= self.at:
                warn(
                    f"{called(self.shop, job, len(done))} has run for all its time, "
                    "so it is taken to end now; give its expected end, or a longer time"
                )
            slots[job] = [*done, Slot(machine, start, max(end, self.at))]
        ready = {job: time for job, time in self.ready.items() if time > self.at}
        history = self.downtime, self.cancelled, self.at, ready, self.lateness, self.actual
        return Schedule(self.shop, slots, *history, self.announced)

    def repairs(self) -> dict[str, Time]:
        """The open time that the event makes each machine lose to repairs; negative if regained."""

        def lost(state: Floor | Schedule, machine: str) -> Time:
            hours, spells = state.shop.conditions.hours(machine), state.downtime.get(machine, ())
            return sum(hours.work(max(down, self.at), up) for down, up in spells if up > self.at)

        machines = {**self.plan.downtime, **self.downtime}
        return {
            machine: exact(lost(self, machine) - lost(self.plan, machine)) for machine in machines
        }

    # What happens to jobs

    def arrive(self, arrival: Arrival) -> None:
        """Add the job to the shop: first with its model's conditions, then with its own."""
        job, like, old, c = arrival.job, arrival.like, self.shop, self.shop.conditions
        if job in old.jobs:
            raise InputError(f"the shop already has a job {job!r}; give the new one another name")
        route = old.jobs[known(like, old.jobs, "job")] if arrival.route is None else arrival.route
        self.shop = old.with_job(job, route)
        if self.shop.machines != old.machines:  # to be priced, the plan must have it too, as idle
            self.plan = replace(self.plan, shop=self.plan.shop._with(machines=self.shop.machines))
        self.started[job], self.planned[job] = [], [None] * len(route)
        if like is not None and (c.setup or c.family or c.changeovers):
            families = [c.family_of(like, index) for index in range(len(route))]
            self._set(job, setup=c.setup.get(like), family=families)
        self._set(job, setup=arrival.setup, family=arrival.family)
        warn_of_day([arrival.due], f"the due date of {job}")
        for name, moment in (("release", arrival.release), ("due", arrival.due)):
            if moment is not None:
                self._set(job, **{name: c.time(moment, f"the {name} of {job}")})
        self._label(job, arrival.labels or old.labels.get(like or job))
        if arrival.family is not None and c.changeovers and ANY not in families_named(c):
            met = old._families | families_named(c)
            if new := sorted(set(self.shop.conditions.family[job]) - met):
                warn(f"the family {new[0]!r} of {job} is new, so it takes no changeovers")
        if arrival.lateness is not None:
            self.lateness[job] = float(arrival.lateness)

    def report(self, actual: Actual) -> str | None:
        """Replace the work that the plan says has started by the work that has."""
        reported = reported_slots(actual.table, self.shop, self.plan, self.at)
        as_planned = self.started
        self.started = really_started(reported, as_planned, self.shop, self.actual)
        self.running = [j for j, own in self.started.items() if own and own[-1].end > self.at]
        self.actual = self.at
        for job, at in self.cancelled.items():  # the floor may have stopped it later than told
            self._stop(job)
            self.cancelled[job] = max([at, *(slot.end for slot in self.started[job])])
        for job in self.running:
            own = self.started[job]
            machine, start, end = own[-1]
            if end == math.inf:
                time = self.shop.jobs[job][len(own) - 1][machine]
                own[-1] = Slot(machine, start, self._end(machine, start, time))
            elif (job, len(own) - 1) in reported:
                self._take_as_expected(job)
        return "they are all as planned" if self.started == as_planned else None

    def change_time(self, change: TimeChange) -> str | None:
        """Change the time in the shop. If the operation is running, `frozen` moves its end."""
        job, index = self._operation(change.job, change.operation)
        self._once((job, index), change)
        c, started = self.shop.conditions, self.started[job]
        what = called(self.shop, job, index)
        time = c.duration(change.duration, f"the time of {what}", positive=True)
        slot = started[index] if index < len(started) else self.planned[job][index]
        if slot is None:
            raise InputError(f"{what} is not in the plan yet; give its time in its route")
        if index < len(started):
            if index < len(started) - 1 or job not in self.running:
                advice = "for what did happen, use Actual (--actual)"
                ended = f"{what} ended at {c.show(slot.end)}"
                raise InputError(f"{ended}, so its time cannot change; {advice}")
            done = self._hours(slot.machine).work(slot.start, self.at)
            if time <= done:
                raise InputError(f"{what} has already run for {done}, so it must take longer")
        old = self._set_time(job, index, slot.machine, time)
        # A time that the plan's own slot has just set is news to the shop, so gets no warning.
        in_plan = self.plan.shop.jobs.get(job, self.shop.jobs[job])[index][slot.machine]
        return f"that is its time on {slot.machine} already" if time == old == in_plan else None

    def rework(self, rework: Rework) -> None:
        """Insert a copy of the operation into the route, as a new one with no planned slot."""
        job, index = self._operation(rework.job, rework.operation)
        if index >= len(self.started[job]):
            what = f"{job} operation {rework.operation}"
            raise InputError(f"{what} has not started, so cannot be redone")
        # An event's repeats follow the started work, in route order.
        repeats = self._repeats.setdefault(job, [])
        place = len(self.started[job]) + bisect_right(repeats, index)
        repeats.insert(place - len(self.started[job]), index)
        self.planned[job].insert(place, None)

        def repeated(own: Any) -> Any:
            return own and [*own[:place], own[index], *own[place:]]

        labels, c = self.shop.labels.get(job), self.shop.conditions
        self.shop = self.shop.with_job(job, repeated(self.shop.jobs[job]))
        self._set(job, setup=repeated(c.setup.get(job)), family=repeated(c.family.get(job)))
        self._label(job, labels and _with_repeat(labels, index, place))

    def wait(self, late: LateMaterial) -> str | None:
        job = known(late.job, self.shop.jobs, "job")
        self._once((job, LateMaterial), late)
        old = self.ready.get(job, 0)
        self.ready[job] = self.shop.conditions.time(late.ready, f"the ready time of {job}")
        if len(self.started[job]) == len(self.planned[job]):
            return f"{job} has nothing left to start; if it started late, use Actual (--actual)"
        if max(self.ready[job], old) <= self.at:
            return "that is not after the event; if it started late, use Actual (--actual)"
        return "that was known already" if self.ready[job] == old else None

    def change_due(self, change: DueChange) -> str | None:
        job, c = known(change.job, self.shop.jobs, "job"), self.shop.conditions
        self._once((job, DueChange), change)
        warn_of_day([change.due], f"the due date of {job}")
        self._set(job, due=c.time(change.due, f"the due date of {job}"))
        if job in self.cancelled:
            return f"{job} is cancelled; to bring it back, use Arrival (--arrive)"
        return "it is due then already" if self.shop.conditions.due == c.due else None

    def cancel(self, cancellation: Cancellation) -> str | None:
        job = known(cancellation.job, self.shop.jobs, "job")
        if job in self.cancelled:
            return "it is cancelled already"
        finished = job not in self.running and len(self.started[job]) == len(self.planned[job])
        self.cancelled[job] = self.at
        self._stop(job)
        return "it is finished; to scrap and redo work, use Rework (--rework)" if finished else None

    # What happens to machines

    def break_down(self, breakdown: Breakdown) -> str | None:
        """Add to the machine's downtime; or to its calendar, if the spell is only announced."""
        machine, start, end = self._spell(breakdown, "downtime")
        c, before = self.shop.conditions, self._hours(machine)
        if start > self.at:
            # Overtime beats the calendar, so what falls in the new spell must go.
            others = [each for each in c.overtime if each[0] != machine]
            own = [each[1:] for each in c.overtime if each[0] == machine]
            parts = [part for a, b in own for part in ((a, min(b, start)), (max(a, end), b))]
            overtime = [*others, *((machine, a, b) for a, b in parts if a < b)]
            calendar = [*c.calendar, Closed(machine, start, end)]
            self.announced += ((machine, start, end),)
            self.shop = self.shop.with_conditions(calendar=calendar, overtime=overtime)
        else:
            spells = list(self.downtime.get(machine, ()))
            down, up = spells.pop() if spells and spells[-1][1] >= start else (start, start)
            self.downtime[machine] = (*spells, (down, max(up, end)))
        if before.work(start, end):
            return None
        back = f"{machine} is down or closed until {c.show(before.start(start))} anyway"
        return f"{back}; if it is back sooner, use Repaired (--repaired)"

    def repair(self, repaired: Repaired) -> str | None:
        """Cut short at the event whatever downtime covers it."""
        machine, at = known(repaired.machine, self.shop.machines, "machine"), self.at
        spells, c = self.downtime.get(machine, ()), self.shop.conditions
        is_down = any(up > at for _, up in spells)
        if is_down:
            self.downtime[machine] = tuple((a, min(b, at)) for a, b in spells if a < at)
        begun = [
            (k, start, end)
            for k, start, end in self.announced
            if k == machine and start <= at < end
        ]
        if begun:  # that is in the calendar
            cut = (s._replace(end=at) if s[:3] in begun and not s.every else s for s in c.calendar)
            self.shop = self.shop.with_conditions(calendar=[s for s in cut if s.start < s.end])
            self.announced = tuple(spell for spell in self.announced if spell not in begun)
        if is_down or begun:
            return None
        if self._hours(machine).is_open(at):
            return f"{machine} is not down; if it is now, use Breakdown (--breakdown)"
        return f"{machine} is closed, not down; to open it, use Overtime (--overtime)"

    def open(self, overtime: Overtime) -> str | None:
        """Add the spell to the shop's overtime, unless that gains no open time."""
        machine, start, end = self._spell(overtime, "overtime")
        warn_of_day([overtime.start], f"the start of the overtime of {machine}")
        c = self.shop.conditions
        if overtime.start is None:  # from when the calendar next closes it
            closing = next(c.hours(machine).closed(start, MAX_TIME), (start, start))[0]
            start, end = closing, exact(closing + end - start)
        before, old = self._hours(machine).work(start, end), self.shop
        self.shop = old.with_conditions(overtime=[*c.overtime, (machine, start, end)])
        if self._hours(machine).work(start, end) > before:
            if before and overtime.start is None:  # the next closing is a break, not the night
                warn(
                    f"'{overtime}' begins when it next closes, at {c.show(start)}, and so is "
                    "partly in open time; for after the shift, give its start, as in M1:2@22"
                )
            return None
        self.shop = old
        if before < exact(end - start):
            return f"{machine} is down then; if it is back, use Repaired (--repaired)"
        return f"{machine} is open then anyway; overtime starts when it closes, as in M1:2@22"

    # What the effects share

    def _hours(self, machine: str) -> Hours:
        return self.shop.conditions.hours(machine).less(self.downtime.get(machine, ()))

    def _end(self, machine: str, start: Time, time: Time) -> Time:
        """When work that has started ends. Without a calendar this is `Hours.end`, but quicker."""
        if self.shop.conditions.calendar:
            return self._hours(machine).end(start, time)
        end = exact(start + time)
        for down, up in self.downtime.get(machine, ()):
            if down < end and start < up:
                end = exact(end + up - max(down, start))
        return end

    def _spell(self, given: Breakdown | Overtime, what: str) -> tuple[str, Time, Time]:
        """A disruption's machine, start and end. It starts at the event, unless it says later."""
        machine, c = known(given.machine, self.shop.machines, "machine"), self.shop.conditions
        what = f"the {what} of {machine}"
        start = self.at if given.start is None else c.time(given.start, what)
        if start < self.at:
            raise InputError(f"{what} cannot start at {given.start}, before the event")
        return machine, start, exact(start + c.duration(given.duration, what, positive=True))

    def _operation(self, job: str, operation: Label) -> tuple[str, int]:
        """The job and index of an operation that a disruption names."""
        if job in self.cancelled:
            at = self.shop.conditions.show(self.cancelled[job])
            raise InputError(f"{job} was cancelled at {at}")
        return job, self.shop.index(job, operation)

    def _once(self, subject: Hashable, disruption: Disruption) -> None:
        """Refuse an event that says two things of one subject."""
        first = self._said.setdefault(subject, disruption)
        if first != disruption:
            raise InputError(f"the event says both '{first}' and '{disruption}'; give one")

    def _set(self, job: str, **values: Any) -> None:
        """Give a job those of these conditions that are not None."""
        if given := {name: value for name, value in values.items() if value is not None}:
            self.shop = self.shop._with_own(job, given)

    def _label(self, job: str, labels: Iterable[Label] | None) -> None:
        if labels:
            own = self.shop.with_labels({job: list(labels)}).labels  # the others need no check
            others = {name: its for name, its in self.shop.labels.items() if name != job}
            self.shop = self.shop._with(labels=others | dict(own))

    def _set_time(self, job: str, index: int, machine: str, time: Time) -> Time:
        """Change an operation's time on a machine, and return the old one."""
        route = list(self.shop.jobs[job])
        old, route[index] = route[index][machine], {**route[index], machine: time}
        self.shop = self.shop.with_job(job, route)
        return old

    def _take_as_expected(self, job: str) -> None:
        """Make a running operation's time what its slot says, so that it can pause and resume."""
        index, (machine, start, end) = len(self.started[job]) - 1, self.started[job][-1]
        hours = self._hours(machine)
        if hours.end(start, hours.work(start, end)) != end:
            raise InputError(
                f"{called(self.shop, job, index)} is to end at {self.shop.conditions.show(end)}, "
                f"when {machine} is down or closed; add Repaired (--repaired) or Overtime "
                "(--overtime)"
            )
        self._set_time(job, index, machine, hours.work(start, end))

    def _stop(self, job: str) -> None:
        """End a job's running operation now, and drop those that have not started."""
        started = self.started[job]
        if job in self.running:
            self.running.remove(job)
            started[-1] = started[-1]._replace(end=self.at)
        self.planned[job] = [*self.planned[job], *[None] * len(started)][: len(started)]


def _with_repeat(labels: Sequence[Label], index: int, place: int) -> list[Label]:
    """A job's labels with one for a repeat. Numbers stay in order, and rise only if they must."""
    found = [*labels[:place], labels[index], *labels[place:]]
    for i in range(place, len(found)):
        before, own = found[i - 1], found[i]
        if isinstance(before, int) and isinstance(own, int):
            found[i] = max(own, before + 1)
    while found.count(found[place]) > 1:
        found[place] = f"{found[place]} again"
    return found


# In the order of application, so that only the order of an event's new jobs matters. Hours open
# before work is reported in them, and what is reported is what the later kinds act on.
EFFECTS: dict[type, Callable[[Floor, Any], str | None]] = {
    Arrival: Floor.arrive,
    Repaired: Floor.repair,
    Overtime: Floor.open,
    Actual: Floor.report,
    TimeChange: Floor.change_time,
    Rework: Floor.rework,
    LateMaterial: Floor.wait,
    DueChange: Floor.change_due,
    Cancellation: Floor.cancel,
    Breakdown: Floor.break_down,
}
_TURNS = {kind: turn for turn, kind in enumerate(EFFECTS)}
