"""A schedule from a table, checked against its shop; or with none, as its own shop."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from fmslib.files.cells import Names, in_natural_order, name_in
from fmslib.files.conditions import ROLES, from_columns
from fmslib.files.dates import Moments
from fmslib.files.headers import option
from fmslib.files.rounding import without_rounding
from fmslib.files.table import Table
from fmslib.files.text import RowError, warn
from fmslib.model.check import Fault, faults, update_faults
from fmslib.model.conditions import Moment
from fmslib.model.schedule import COLUMNS, Schedule, Slot
from fmslib.model.shop import Shop
from fmslib.model.situation import Situation, empty, event_time
from fmslib.model.values import InputError, as_name

Rows = dict[str, list[tuple[int, Slot]]]  # by job, in route order; a slot's times may be dates


def schedule_from_table(
    table: Table, situation: Situation, name: str, decimal: str | None = None
) -> Schedule:
    """Read a legal answer to a situation."""
    shop = situation.frozen.shop
    rows, dated = _rows(table, shop, name)
    if dated and not shop.conditions.start:
        raise InputError("its times are dates, but the plan's are plain numbers")
    return _legal(rows, situation, dated)


def plan_from_table(
    table: Table,
    shop: Shop | None,
    name: str,
    complete: Callable[[Shop], Shop],
    at: Moment | None = None,
    partial: bool = False,
) -> Schedule:
    """Read a plan. One without a shop is its own, to which `complete` adds any other conditions.

    Work that ended by `at` may have taken other times than the shop says.
    """
    rows, dated = _rows(table, shop, name)
    if alone := shop is None:
        routes: Any = {
            job: [{slot.machine: 1} for _, slot in rows[job]] for job in in_natural_order(rows)
        }
        shop = Shop(
            routes, in_natural_order({slot.machine for own in rows.values() for _, slot in own})
        )
        places = {
            row: (job, i, [s.machine])
            for job, own in rows.items()
            for i, (row, s) in enumerate(own)
        }
        shop = complete(shop.with_conditions(**from_columns(table, places, shop, name)))
    shop = _with_start(shop, rows, dated)
    if alone:
        drawn = Schedule(shop, _slots(rows, shop))
        routes = {
            job: [{s.machine: drawn.work(s)} for s in own] for job, own in drawn.slots.items()
        }
        for job, number, slot in drawn:
            if drawn.work(slot) <= 0:
                raise RowError(
                    rows[job][number - 1][0],
                    f"{job} operation {number} has no open time between its start and its end",
                )
        shop = Shop(routes, shop.machines, shop.conditions)
    return _legal(rows, empty(shop), dated, at, partial)


def _rows(table: Table, shop: Shop | None, name: str) -> tuple[Rows, bool]:
    if missing := [role for role in COLUMNS if role not in table.columns]:
        raise RowError(
            table.header_row,
            f"a schedule needs the columns {', '.join(missing)}, and this has "
            f"{', '.join(filter(None, table.header))}. Say {option(missing[0])}",
        )
    job_named = Names(shop.jobs, "job") if shop else lambda text: as_name(text, "job")
    machine_named = (
        Names(shop.machines, "machine") if shop else lambda text: as_name(text, "machine")
    )
    machine, start, end = (table.columns[role] for role in ("machine", "start", "end"))
    table.use(
        machine, start, end, *(table.columns[r] for r in ROLES if r in table.columns and not shop)
    )
    cells = (cells[column] for _, cells in table.rows for column in (start, end))
    moment_in = Moments(name, cells, table.delimiter, table.hints, table.unit([start, end]))
    found: dict[str, dict[int, tuple[int, Slot]]] = defaultdict(dict)
    for row, job, number, values in table.operations():
        try:
            own, what = found[job_named(job)], f"{job} operation {number}"
            if number in own:
                raise InputError(f"{what} is already in row {own[number][0]}")
            times: Any = [
                moment_in(values[i], f"the {side} of {what}")
                for side, i in (("start", start), ("end", end))
            ]
            own[number] = row, Slot(machine_named(name_in(values[machine])), *times)
        except InputError as error:
            raise RowError(row, error) from None
    rows = {job: [own[number] for number in sorted(own)] for job, own in found.items()}
    for job, listed in rows.items():  # a shop has no operations that take no time
        if not shop or len(listed) > len(shop.jobs[job]):
            listed[:] = [(row, slot) for row, slot in listed if slot.start != slot.end]
    return rows, moment_in.dated


def _with_start(shop: Shop, rows: Rows, dated: bool) -> Shop:
    """Unless the shop has a time 0, it is when the plan's first work or set-up begins."""
    c = shop.conditions
    if c.start is not None or not (dated or c.awaits_start):
        return shop
    if c.moments and dated != c.awaits_start:
        kinds = ("dates", "plain numbers")[:: 1 if dated else -1]
        raise InputError(
            "its times are {}, but the shop's releases, due dates or calendar are {}".format(*kinds)
        )
    first: Any = min(slot.start for own in rows.values() for _, slot in own)
    if c.setup:
        early = shop.with_conditions(start=first - timedelta(days=366))
        drawn = Schedule(
            early, {job: own[: len(shop.jobs[job])] for job, own in _slots(rows, early).items()}
        )
        begins = (
            drawn.begins(*queue[0][:2])
            for k, queue in drawn.queues.items()
            if queue and k not in early.never_open
        )
        first = early.conditions.show(min(begins, default=0))
    return shop.with_conditions(start=first)


def _slots(rows: Rows, shop: Shop) -> dict[str, list[Slot]]:
    time = shop.conditions.time
    if shop.conditions.start is None:
        return {job: [slot for _, slot in own] for job, own in rows.items()}
    return {
        job: [Slot(k, time(a, "a start"), time(b, "an end")) for _, (k, a, b) in own]
        for job, own in rows.items()
    }


def _legal(
    rows: Rows, situation: Situation, dated: bool, at: Moment | None = None, partial: bool = False
) -> Schedule:
    def problems(schedule: Schedule) -> list[Fault]:
        return [*update_faults(schedule, situation), *faults(schedule, partial)]

    schedule = replace(situation.frozen, slots=_slots(rows, situation.frozen.shop))
    if dated or problems(schedule):
        schedule = without_rounding(schedule, situation)
    if (found := problems(schedule)) and at is not None:
        past = replace(schedule, actual=event_time(schedule, at))
        if not (left := problems(past)):
            warn(f"what ended before the event is taken as it happened, though {found[0].message}")
            ends = (past.slots[job][n - 1].end for _, (job, n) in found)  # type: ignore[misc]
            return replace(schedule, actual=max(ends))
        found = left
    if found:
        message, operation = found[0]
        message += f" (and {len(found) - 1} more)" * (len(found) > 1)
        if "but only" in message and not situation.event:
            message += ". To plan the rest, give it to `schedule` as a partial plan"
        elif "but gets" in message and at is None and not situation.event:
            message += ". If that is what happened, give the event's time as `at`"
        raise RowError(operation and rows[operation[0]][operation[1] - 1][0], message)
    return schedule
