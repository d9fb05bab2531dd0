"""A schedule from a table, checked against its shop."""

from collections import defaultdict
from dataclasses import replace

from fmslib.files.cells import Names, Times, name_in
from fmslib.files.table import Table
from fmslib.files.text import RowError
from fmslib.model.check import faults, update_faults
from fmslib.model.schedule import COLUMNS, Schedule, Slot
from fmslib.model.situation import Situation
from fmslib.model.values import InputError


def schedule_from_table(
    table: Table, situation: Situation, name: str, decimal: str | None
) -> Schedule:
    """Read a legal answer to a situation. A first plan is one to the `empty` situation."""
    if missing := [role for role in COLUMNS if role not in table.columns]:
        raise RowError(table.header_row, f"a schedule needs the columns {', '.join(missing)}")
    shop = situation.frozen.shop
    job_named, machine_named = Names(shop.jobs, "job"), Names(shop.machines, "machine")
    machine, start, end = (table.columns[role] for role in ("machine", "start", "end"))
    cells = (cells[column] for _, cells in table.rows for column in (start, end))
    time_in = Times(name, cells, table.delimiter, decimal)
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
    slots = {job: [slot for _, slot in own] for job, own in ordered.items()}
    schedule = replace(situation.frozen, slots=slots)
    if problems := [*update_faults(schedule, situation), *faults(schedule)]:
        message, operation = problems[0]
        more = f" (and {len(problems) - 1} more)" if len(problems) > 1 else ""
        raise RowError(operation and ordered[operation[0]][operation[1] - 1][0], message + more)
    return schedule
