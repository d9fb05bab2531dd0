"""A schedule from a table, checked against its shop; or with none, as its own shop.

A table goes through three steps: `_rows` reads its cells, `_routes` matches the rows to each job's
operations, and `_legal` turns them into slots and checks those, so that a fault names its row.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from fmslib.files.cells import Label, Names, fold, in_natural_order
from fmslib.files.headers import NAMES, OPERATIONS, WHEN, option
from fmslib.files.job_columns import Place, with_columns
from fmslib.files.moments import Moments
from fmslib.files.rounding import without_rounding
from fmslib.files.shop_table import route_order
from fmslib.files.table import Table
from fmslib.files.text import RowError, naming
from fmslib.model.check import Fault, faults, update_faults
from fmslib.model.conditions import Moment
from fmslib.model.schedule import COLUMNS, Schedule, Slot
from fmslib.model.shop import Shop
from fmslib.model.situation import Situation, empty, event_time
from fmslib.model.values import InputError, Time, as_name, as_time, listed

ACTUAL = replace(
    OPERATIONS,
    names={
        **{role: NAMES[role] for role in ("job", "operation", "date")},
        "machine": (f"actual({NAMES['machine'][2]})", *NAMES["machine"]),
        "start": (f"((actual|real)(start|begin)|started){WHEN}", f"(start|begin){WHEN}"),
        "end": (
            f"((actual|real)(end|finish)|ended|finished){WHEN}",
            f"(end|finish|completion){WHEN}",
        ),
    },
    needs=("job", "operation", "start", "end"),
    states="interrupted|paused|suspended|stopped|aborted|partial(ly done)?|scrapped|(on )?hold",
)
"""A report from the floor. Beside the planned times, it is the actual ones that are read."""


class Row(NamedTuple):
    """An operation as a table gives it. Its start and end may be dates, or None for a blank."""

    job: str
    label: Label
    machine: str
    start: Any
    end: Any
    number: int  # of the row, for messages


Routes = dict[str, list[Row]]
"""Each job's rows, in route order."""


def actual_from_table(table: Table, shop: Shop) -> list[tuple[Any, ...]]:
    """Return the (job, operation, machine, start, end) of a report, with None for a blank."""
    with table.reading():
        rows, c = _rows(table, shop), shop.conditions
        plain = [row.start for row in rows if isinstance(row.start, int | float)]
        if plain and c.start:  # 8.5 may be meant as half past eight
            table.warn(f"its times are plain numbers, so {plain[0]} is taken as {c.show(plain[0])}")
        return [(*row[:2], row.machine or None, row.start, row.end) for row in rows]


def schedule_from_table(table: Table, situation: Situation) -> Schedule:
    """Read a legal answer to a situation."""
    shop = situation.frozen.shop
    with table.reading():
        routes = _routes(table, _planned_rows(table, shop), shop)
        if _is_dated(routes) and not shop.conditions.start:
            raise InputError("its times are dates, but the plan's are plain numbers")
        return _legal(table, routes, situation)


def plan_from_table(table: Table, shop: Shop, at: Moment | None, partial: bool) -> Schedule:
    """Read a plan, which may be `partial`. Work that began before `at` may be as it happened."""
    with table.reading():
        routes = _routes(table, _planned_rows(table, shop), shop)
        return _legal(table, routes, empty(_with_start(table, shop, routes)), at, partial)


def plan_alone(table: Table, complete: Callable[[Shop], Shop], at: Moment | None) -> Schedule:
    """Read a plan as its own shop, to which `complete` adds the side tables.

    An operation's time is the open time in its slot, which only the calendar can tell. So the shop
    is first drafted with times of 1.
    """
    with table.reading():
        rows = _planned_rows(table, None)
        routes = _routes(table, rows, None)
        machines = in_natural_order({row.machine for own in routes.values() for row in own})
        labels = {job: [row.label for row in own] for job, own in routes.items()}
        drafted = {job: [{row.machine: 1} for row in own] for job, own in routes.items()}
        places = {
            row: Place(job, step, [row.machine])
            for job, own in routes.items()
            for step, row in enumerate(own)
        }
        shop = Shop(drafted, machines, labels=labels)
        shop = with_columns(shop, table, [places.get(row, Place(row.job)) for row in rows])
    shop = complete(shop)
    with naming(table.sheet.name):
        shop = _with_start(table, shop, routes)
        drawn = _drawn(Schedule(shop, {}), routes)
        for job, number, slot in drawn:
            if drawn.work(slot) <= 0:
                cause = "has no open time between its start and its end"
                row = routes[job][number - 1]
                raise RowError(row.number, f"{job} operation {row.label} {cause}")
        timed = {j: [{s.machine: drawn.work(s)} for s in own] for j, own in drawn.slots.items()}
        return _legal(table, routes, empty(Shop(timed, machines, shop.conditions, labels)), at)


def _rows(table: Table, shop: Shop | None) -> list[Row]:
    """Take every row, with its job and machine spelt as in the shop."""
    if shop:
        table.hints.follow(shop)
        job_named, machine_named = Names(shop.jobs, "job"), Names(shop.machines, "machine")
    keys, machines = table.operations(), table.names("machine")

    def row(key: tuple[str, Label], machine: str, *rest: Any) -> Row:
        if not shop:
            return Row(as_name(key[0], "job"), key[1], machine, *rest)
        return Row(job_named(key[0]), key[1], machine and machine_named(machine), *rest)

    moments = Moments(table, ["start", "end"]).values
    return table.each(row, keys, machines, moments["start"], moments["end"], table.numbers)


def _planned_rows(table: Table, shop: Shop | None) -> list[Row]:
    """Take the rows of a schedule, in which only the end of a running operation may be blank."""
    if missing := [role for role in COLUMNS if not table.has(role)]:
        raise table.error(
            f"a schedule needs the columns {', '.join(missing)}, and this has "
            f"{', '.join(filter(None, table.header))}. Say {option(missing[0])}"
        )
    if not table.rows:
        raise table.error("there are no rows under the header")
    first_rows: dict[tuple[str, Label], int] = {}

    def check(row: Row) -> Row:
        what = f"{row.job} operation {row.label}"
        first = first_rows.setdefault((row.job, row.label), row.number)
        if first != row.number:
            raise InputError(f"{what} is already in row {first}")
        if row.start is None or (row.end is None and not shop):
            raise InputError(f"the {'start' if row.start is None else 'end'} of {what} is missing")
        if not isinstance(row.start, datetime):
            as_time(row.start, f"the start of {what}")
        as_name(row.machine, "machine")
        return row

    return table.each(check, _rows(table, shop))


def _routes(table: Table, rows: list[Row], shop: Shop | None) -> Routes:
    """Put each job's rows in route order: by the shop's labels if they are used, else by number.

    Numbers that are not the shop's labels are matched by their order. So a plan that counts 1, 2, 3
    fits a shop that says 10, 20, 30, and the other way round.
    """
    by_job: Routes = defaultdict(list)
    for row in rows:
        by_job[row.job].append(row)
    routes, instant = {}, []
    for job in in_natural_order(by_job):
        own = by_job[job]
        size = len(shop.jobs[job]) if shop else 0
        steps = {fold(str(shop.label(job, i))): i for i in range(size)} if shop else {}
        if len(own) > size:  # a shop has no operations that take no time
            instant += [row.number for row in own if row.start == row.end]
            own = [row for row in own if row.start != row.end]
        if not own:
            raise InputError(f"every operation of {job} takes no time")
        # Each row's index in its job's route, by its label; None if the shop has no such label.
        found = [steps.get(fold(str(row.label))) for row in own]
        counts = {row.label for row in own} == set(range(1, len(own) + 1))
        # 1, 2, 3 always count from 1, even for a shop whose labels are 0, 1, 2, 3.
        if None not in found and not counts:
            by_step = dict(zip(found, own, strict=True))
            for label, step in list(steps.items())[: len(own)]:
                if step not in by_step:
                    raise InputError(f"{job} has no row for its operation {label}")
            routes[job] = [by_step[step] for step in range(len(own))]
        elif not all(map(str.isdecimal, steps)) and any(isinstance(r.label, str) for r in own):
            row = own[found.index(None)]
            raise RowError(row.number, f"{job} has {listed(steps)}, but no operation {row.label!r}")
        else:
            own = sorted(own, key=lambda row: row.start)  # which orders operations that have names
            by_label = {row.label: row for row in own}
            order = route_order([(job, row.label) for row in own], [row.number for row in own])[job]
            routes[job] = [by_label[label] for label in order]
    if instant:
        table.warn(f"an operation that takes no time is left out, in row {listed(instant)}")
    return routes


def _is_dated(routes: Routes) -> bool:
    return any(isinstance(row.start, datetime) for own in routes.values() for row in own[:1])


def _with_start(table: Table, shop: Shop, routes: Routes) -> Shop:
    """Give the shop a time 0, if it needs one: when the plan's first work or set-up begins.

    Dates and plain numbers cannot be compared without one. Then a plan in numbers is read without
    the shop's dated releases and due dates, as the first release did; any other mix is refused.
    """
    c, dated = shop.conditions, _is_dated(routes)
    if c.start is not None or not (dated or c.awaits_start):
        return shop
    if c.moments and dated != c.awaits_start:
        advice = "say when time 0 is, with --start (`start`)"
        if dated or c.calendar:
            kinds = ("dates", "plain numbers") if dated else ("plain numbers", "dates")
            cause = "its times are {}, but the shop's releases, due dates or calendar are {}"
            raise InputError(f"{cause.format(*kinds)}; {advice}")
        cause = "its times are plain numbers, so the shop's releases and due dates were left unused"
        table.warn(f"{cause}; to use them, {advice}")
        return shop.with_conditions(release={}, due={})
    first = min(row.start for own in routes.values() for row in own)
    if c.setup:
        # To see when the first set-ups begin, draw the plan from a time 0 that is early enough.
        early = shop.with_conditions(start=first - timedelta(days=366))
        fitting = {job: own[: len(shop.jobs[job])] for job, own in routes.items()}
        drawn = _drawn(Schedule(early, {}), fitting, now=math.inf)
        queues = [own for k, own in drawn.queues.items() if own and k not in early.never_open]
        first = early.conditions.show(min((drawn.begins(*own[0][:2]) for own in queues), default=0))
    return shop.with_conditions(start=first)


def _drawn(schedule: Schedule, routes: Routes, now: Time | None = None) -> Schedule:
    """Return a schedule with the rows as its slots. One with no end is still running at `now`.

    It then ends when the shop's time is up, but no sooner than `now`.
    """
    shop = schedule.shop

    def slot(step: int, row: Row) -> Slot:
        if row.end is not None and not shop.conditions.start:  # they are times already
            return Slot(row.machine, row.start, row.end)
        start = shop.conditions.time(row.start, "a start")
        if row.end is not None:
            return Slot(row.machine, start, shop.conditions.time(row.end, "an end"))
        time = shop.jobs[row.job][step].get(row.machine) if step < len(shop.jobs[row.job]) else None
        if now is None or start > now or time is None:
            cause = "only work that began by the event's time (`at`), on its machine, may lack one"
            raise RowError(
                row.number, f"the end of {row.job} operation {row.label} is missing; {cause}"
            )
        return Slot(row.machine, start, max(now, schedule.hours(row.machine).end(start, time)))

    slots = {job: [slot(*each) for each in enumerate(own)] for job, own in routes.items()}
    return replace(schedule, slots=slots)


def _legal(
    table: Table,
    routes: Routes,
    situation: Situation,
    at: Moment | None = None,
    partial: bool = False,
) -> Schedule:
    """Return the rows as a schedule, or refuse them with the row of the first fault.

    A fault is forgiven if rounding made it, or if it lies in what began before `at`.
    """

    def problems(schedule: Schedule) -> list[Fault]:
        return [*update_faults(schedule, situation), *faults(schedule, partial)]

    is_running = any(row.end is None for own in routes.values() for row in own)
    now = event_time(situation.frozen, at) if is_running and at is not None else None
    schedule = _drawn(situation.frozen, routes, now)
    if not _is_dated(routes) and not problems(schedule):
        return schedule
    schedule = without_rounding(schedule, situation)
    found = problems(schedule)
    if found and at is not None:
        now = event_time(schedule, at)
        left = problems(replace(schedule, actual=now))
        if not left:
            table.warn(f"what began before the event is taken as it happened: {found[0].message}")
            # Only as much is excused as needs it, so that the rest is still checked in full.
            places = [fault.operation for fault in found if fault.operation]
            last = max(schedule.slots[job][number - 1].end for job, number in places)
            return replace(schedule, actual=min(last, now))
        found = left
    if not found:
        return schedule
    message, operation = found[0]
    if len(found) > 1:
        message += f" (and {len(found) - 1} more)"
    if "but only" in message and not situation.event:
        message += ". To plan the rest, give it to `schedule` as a partial plan"
    elif "but gets" in message and at is None and not situation.event:
        message += ". If that is what happened, give the event's time as `at`"
    raise RowError(routes[operation[0]][operation[1] - 1].number if operation else None, message)
