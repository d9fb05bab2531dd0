"""A shop from routes that are no table: two matrices, or the records of nested JSON.

They are laid out as a long table, so that its rules for times, conditions and unused fields serve.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import cycle, pairwise
from typing import Any, NamedTuple

from fmslib.files.cells import clean, guarded, in_natural_order, is_blank, is_number, name_in
from fmslib.files.headers import OPERATIONS, heading
from fmslib.files.hints import Hints
from fmslib.files.lists import items_in
from fmslib.files.machines import is_machine_name
from fmslib.files.sheets import Sheet
from fmslib.files.shop_table import shop_from_table
from fmslib.files.table import Table, name_unused
from fmslib.model.shop import MAX_MACHINES, Shop
from fmslib.model.values import InputError

Matrix = Sequence[Sequence[Any]]


class Record(NamedTuple):
    """One way to do an operation, with any other fields that the file gives for it."""

    job: str
    operation: int
    machine: Any
    time: Any
    fields: Mapping[str, Any]


def shop_from_records(
    records: Sequence[Record], name: str, hints: Hints, time: str = "time", count: int = 0
) -> Shop:
    """Return a shop whose jobs keep their order. Numbered machines become M1.., from 0 or from 1.

    `name` is the file's, `time` is what it calls the times, and `count` its number of machines.
    """
    names = {record.machine: name_in(clean(record.machine)) for record in records}
    machines = in_natural_order(set(names.values()))
    if all(map(str.isdecimal, machines)):
        shift = int("0" in machines)
        names = {machine: f"M{int(number) + shift}" for machine, number in names.items()}
        count = max([count, *(int(number) + shift for number in machines)])
        machines = in_natural_order(set(names.values()))
        if count <= min(2 * len(machines) + 1, MAX_MACHINES):  # 101 and 102 are names, not counts
            machines = [f"M{number + 1}" for number in range(count)]
    # Each machine goes into a list of one, so that no mark in its name can split it.
    extra = list(dict.fromkeys(key for record in records for key in record.fields))
    rows = [
        [guarded(job), step, str([names[k]]), *map(clean, [t, *map(fields.get, extra)])]
        for job, step, k, t, fields in records
    ]
    header, sheet = ["job", "operation", "machine", time, *extra], Sheet(name, lambda _: [])
    table = Table(sheet, OPERATIONS, hints, header, rows, [0] * len(rows), exact=True)
    table.chosen = {"job": 0, "operation": 1, "machine": 2, "time": 3}
    shop = shop_from_table(table)
    return Shop(
        {record.job: shop.jobs[record.job] for record in records}, machines, shop.conditions
    )


def matrix_names(names: Collection[str]) -> tuple[str, str] | None:
    """Return the name of the times and that of the machines, if there is just one of each.

    >>> matrix_names(["Processing Time", "Machines Sequence", "Setup times"])
    ('Processing Time', 'Machines Sequence')
    """
    other = "set ?up|change|transport|travel|release|due"
    words = {name: heading(name) for name in names if not re.search(other, heading(name))}
    times = [name for name in words if re.search("time|duration|processing", words[name])]
    places = [name for name in words if re.search("machine|sequence|rout|order", words[name])]
    places = [name for name in places if name not in times]
    if len(places) > 1:  # beside "Machines", "Orders" is a side table
        places = [name for name in places if not re.fullmatch("orders?", words[name])]
    return (times[0], places[0]) if len(times) == len(places) == 1 else None


def matrix_records(times: Matrix, machines: Matrix, jobs: Sequence[str] = ()) -> list[Record]:
    """Read a row a job and a column an operation. A cell of `machines` may list several."""
    if len(times) != len(machines):
        raise InputError(f"there are {len(times)} rows of times, but {len(machines)} of machines")
    if len(set(jobs)) < len(jobs):
        raise InputError(f"{max(jobs, key=jobs.count)} has two rows")
    records = []
    for index, (durations, places) in enumerate(zip(times, machines, strict=True)):
        job = jobs[index] if jobs else f"J{index + 1}"
        durations, places = _filled(durations), _filled(places)
        if len(durations) != len(places) or not places:
            raise InputError(f"{job} has {len(durations)} times and {len(places)} machines")
        for step, (time, place) in enumerate(zip(durations, places, strict=True), 1):
            several, each = _items(place), _items(time)
            if len(each) not in (1, len(several)):
                raise InputError(f"{job} operation {step} needs one time, or one for each machine")
            records += [Record(job, step, k, t, {}) for k, t in zip(several, cycle(each))]
    return records


def shop_from_sheets(of_times: Sheet, of_machines: Sheet, hints: Hints) -> Shop:
    """Read two matrices in one layout: perhaps under a header, perhaps beside the jobs' names."""
    times, machines = _matrix(of_times), _matrix(of_machines)
    if not times or len(times) != len(machines):
        rows = f"{len(times)} rows of times, the other {len(machines)} of machines"
        raise InputError(f"one sheet has {rows}")
    # Labels may be numbers too. They show themselves by being the same on both sheets.
    head, theirs = times[0][1:], machines[0][1:]
    headed = times[0][0] == "" or not all(map(is_number, _filled(head))) or _count_up(head, theirs)
    if headed:
        _check_heads(list(map(name_in, head)), list(map(name_in, theirs)))
        times, machines = times[1:], machines[1:]
    jobs, others = ([name_in(row[0]) for row in rows] for rows in (times, machines))
    are_labels = _count_up(jobs, others) or (headed and jobs == others)
    if all(map(is_number, jobs)) and not are_labels:
        records = matrix_records(times, machines)
    elif odd := sorted(set(jobs) ^ set(others)):
        raise InputError(f"only one of the two sheets has the job {odd[0]}")
    else:
        by_job = dict(zip(others, machines, strict=True))
        records = matrix_records([row[1:] for row in times], [by_job[j][1:] for j in jobs], jobs)
    return shop_from_records(records, of_times.name, hints, of_times.title)


def _matrix(sheet: Sheet) -> Matrix:
    """Take a sheet's rows, less its titles."""
    sheet.used, rows = True, list(sheet.rows())
    name_unused(sheet, [row for row in rows if len(row[1]) == 1])
    return [cells for _, cells in rows if len(cells) > 1]


def _check_heads(head: list[str], theirs: list[str]) -> None:
    """Refuse headers which show that a column is not an operation, or not the same one."""
    if head != theirs and any(map(is_machine_name, head)):
        raise InputError(
            f"the times are under {head[0]}, a machine, and a column an operation is expected; "
            "or give one table with a row an operation"
        )
    for name in head:
        if re.fullmatch(r"j(ob)? ?\d+|qty|quantity|due.*|priority|weight", heading(name)):
            raise InputError(
                f"a row is a job and a column an operation, but one is headed {name!r}"
            )
    if head != theirs and sorted(head) == sorted(theirs):
        raise InputError("the two sheets have their columns in different orders")


def _count_up(cells: Sequence[Any], others: Sequence[Any]) -> bool:
    """Say whether both count 0, 1, 2 or the like, as labels do and times do not."""
    numbers = [int(name) for name in map(name_in, cells) if name.isdecimal()]
    steps = {b - a for a, b in pairwise(numbers)}
    return list(cells) == list(others) and len(numbers) == len(cells) and steps == {1}


def _items(cell: Any) -> list[Any]:
    """Return the machines or times in one cell of a matrix."""
    return cell if isinstance(cell, list) else items_in(str(cell)) or [cell]


def _filled(row: Sequence[Any]) -> list[Any]:
    """Return a row without the blanks that pad a short job."""
    cells = list(row)
    while cells and is_blank(clean(cells[-1])):
        cells.pop()
    return cells
