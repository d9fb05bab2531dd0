"""A schedule from a table, checked against its shop."""

from collections import defaultdict
from dataclasses import replace

from fmslib.files.cells import Names, Times, name_in
from fmslib.files.headers import option
from fmslib.files.table import Table
from fmslib.files.text import RowError
from fmslib.model.check import Fault, faults, update_faults
from fmslib.model.schedule import COLUMNS, Schedule, Slot
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, Time, exact

_ROUNDING = 1.5e-6  # the most by which three times, each rounded to six decimals, can disagree


def schedule_from_table(
    table: Table, situation: Situation, name: str, decimal: str | None
) -> Schedule:
    """Read a legal answer to a situation. A first plan is one to the `empty` situation."""
    if missing := [role for role in COLUMNS if role not in table.columns]:
        raise RowError(
            table.header_row,
            f"a schedule needs the columns {', '.join(missing)}, and this has "
            f"{', '.join(filter(None, table.header))}. Say {option(missing[0])}",
        )
    shop = situation.frozen.shop
    job_named, machine_named = Names(shop.jobs, "job"), Names(shop.machines, "machine")
    machine, start, end = (table.columns[role] for role in ("machine", "start", "end"))
    cells = (cells[column] for _, cells in table.rows for column in (start, end))
    table.use(machine, start, end)
    time_in = Times(name, cells, table.delimiter, decimal, table.unit([start, end]))
    found: dict[str, dict[int, tuple[int, Slot]]] = defaultdict(dict)
    for row, job, number, values in table.operations():
        try:
            own, what = found[job_named(job)], f"{job} operation {number}"
            if number in own:
                raise InputError(f"{what} is already in row {own[number][0]}")
            times = (
                time_in(values[start], f"the start of {what}"),
                time_in(values[end], f"the end of {what}"),
            )
            own[number] = row, Slot(machine_named(name_in(values[machine])), *times)
        except InputError as error:
            raise RowError(row, error) from None
    ordered = {job: [own[number] for number in sorted(own)] for job, own in found.items()}
    for job, rows in ordered.items():  # the shop has lost any operations that take no time
        if len(rows) > len(shop.jobs[job]):
            rows[:] = [(row, slot) for row, slot in rows if slot.start != slot.end]
    slots = {job: [slot for _, slot in own] for job, own in ordered.items()}
    schedule = replace(situation.frozen, slots=slots)
    if _faults(schedule, situation):
        schedule = _without_rounding(schedule, situation)
    if problems := _faults(schedule, situation):
        message, operation = problems[0]
        more = f" (and {len(problems) - 1} more)" if len(problems) > 1 else ""
        raise RowError(operation and ordered[operation[0]][operation[1] - 1][0], message + more)
    return schedule


def _faults(schedule: Schedule, situation: Situation) -> list[Fault]:
    return [*update_faults(schedule, situation), *faults(schedule)]


def _without_rounding(schedule: Schedule, situation: Situation) -> Schedule:
    """Mend what only rounding has broken: three thirds of an hour end at 1, not at 0.999999.

    Each end is set by its start, and what followed it without a gap still does.
    """
    slots = {job: list(own) for job, own in schedule.slots.items()}
    ends: dict[tuple[str, str], tuple[Time, Time]] = {}  # the latest, as written and as mended
    for count, (job, number, slot) in enumerate(
        sorted(schedule, key=lambda each: each[2].start), 1
    ):
        route, frozen = schedule.shop.jobs[job], situation.frozen.slots[job]
        places = [("job", job), ("machine", slot.machine)]
        mended = slot
        if number <= len(frozen):
            was = frozen[number - 1]
            if max(abs(slot.start - was.start), abs(slot.end - was.end)) <= count * _ROUNDING:
                mended = was._replace(machine=slot.machine)
        elif number <= len(route) and slot.machine in route[number - 1]:
            before = [ends[place] for place in places if place in ends]
            start = max(
                [slot.start, *(new for old, new in before if old <= slot.start + _ROUNDING)]
            )
            time = route[number - 1][slot.machine]
            if abs(schedule.work(slot) - time) <= _ROUNDING:
                mended = Slot(
                    slot.machine,
                    start,
                    exact(start + slot.end - slot.start + time - schedule.work(slot)),
                )
        slots[job][number - 1] = mended
        ends |= dict.fromkeys(places, (slot.end, mended.end))
    return replace(schedule, slots=slots)
