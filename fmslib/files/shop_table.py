"""A shop from a table: wide, with a column a machine, or long, with a row a processing time."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from fmslib.files.cells import Cell, Times, fold, in_natural_order, is_incapable, is_number, name_in
from fmslib.files.conditions import ROLES, from_columns
from fmslib.files.headers import MARK, option, role_of
from fmslib.files.machines import is_machine_name, listed, machine_columns, machine_lists, stray
from fmslib.files.routes import make_shop
from fmslib.files.table import Table
from fmslib.files.text import RowError, warn
from fmslib.model.shop import Shop
from fmslib.model.values import InputError, Time, as_name

_Entry = tuple[int, str, int, str, Cell]  # a row, job, operation, machine and time


def shop_from_table(table: Table, name: str, decimal: str | None) -> Shop:
    """Jobs are put in the natural order of their names, so the order of rows changes nothing."""
    long = _is_long(table)
    columns = [table.columns["time"]] if long else machine_columns(table)
    conditions = {
        role: i for role, i in table.columns.items() if role in ROLES and i not in columns
    }
    table.use(*columns, *conditions.values(), *[table.columns.get("machine", 0)] * long)
    table.hints.stated_unit = table.unit(
        [*columns, *(i for role, i in conditions.items() if role != "family")]
    )
    if (unit := table.hints.stated_unit) not in (None, "hours") and not table.unit(columns):
        warn(f"{name}: the processing times state no unit, so they are taken in {unit} too")
    entries = list(_long_entries(table) if long else _wide_entries(table, columns))
    time_in = Times(name, (e[-1] for e in entries), table.delimiter, decimal, table.unit(columns))
    jobs = _spellings((job, (number, machine * long)) for _, job, number, machine, _ in entries)
    machines = _spellings((e[3], e[1:3]) for e in entries) if long else {}
    routes: dict[str, dict[int, dict[str, Time]]] = defaultdict(dict)
    first_rows: dict[tuple[str, int, str], int] = {}
    for row, job, number, machine, cell in entries:
        job, machine = jobs[job], machines.get(machine, machine)
        try:
            if (first := first_rows.setdefault((job, number, machine * long), row)) != row:
                on = f" on {machine}" * long
                raise InputError(f"{job} operation {number}{on} is already in row {first}")
            times = routes[job].setdefault(number, {})
            if not is_incapable(cell):
                as_name(job, "job"), as_name(machine, "machine")
                times[machine] = time_in(cell, f"the time of {job} operation {number} on {machine}")
        except InputError as error:
            raise RowError(row, error) from None
    _settle_zeros(routes, first_rows, None if long else len(columns), table.hints.unused)
    _warn_of_gaps(routes, name)
    names = (
        in_natural_order(set(machines.values())) if long else [_machine(table, i) for i in columns]
    )
    ordered = {j: [routes[j][n] for n in sorted(routes[j])] for j in in_natural_order(routes)}
    shop = make_shop(ordered, names)
    if not conditions:
        return shop
    places: dict[int, tuple[str, int, list[str]]] = {}
    kept = {
        j: {n: i for i, n in enumerate(n for n in sorted(own) if any(own[n].values()))}
        for j, own in routes.items()
    }
    for row, job, number, machine, _ in entries:
        if number in kept[jobs[job]]:
            places.setdefault(row, (jobs[job], kept[jobs[job]][number], []))[2].append(
                machines.get(machine, machine)
            )
    return shop.with_conditions(
        **from_columns(replace(table, columns=conditions), places, shop, name)
    )


def can_head_a_column(machine: str) -> bool:
    """Whether a wide table's column of this name is sure to be read as a machine."""
    return is_machine_name(machine) and not role_of(machine)


def _is_long(table: Table) -> bool:
    if {"start", "end"} <= table.columns.keys():
        start, end = (table.header[table.columns[role]] for role in ("start", "end"))
        raise RowError(
            table.header_row, f"this is a schedule (it has {start} and {end}), not a shop"
        )
    long = "machine" in table.columns
    if long != ("time" in table.columns):
        has, lacks = ("machine", "time") if long else ("time", "machine")
        title = table.header[table.columns[has]]
        raise RowError(
            table.header_row,
            f"a table with a `{has}` column needs a `{lacks}` column, and this has "
            f"{', '.join(filter(None, table.header))}. Say {option(lacks)}; or, if each machine "
            f"has a column, --ignore-column {title!r}",
        )
    others = [
        n
        for i, n in enumerate(table.header)
        if i not in table.columns.values() and not table.hints.given(n)
    ]
    if long and len(named := [n for n in others if is_machine_name(n) and n[-1].isdigit()]) > 1:
        roles = " and ".join(
            repr(table.header[table.columns[role]]) for role in ("machine", "time")
        )
        both = f"the times could be under {', '.join(named)}, or under {roles}"
        raise RowError(table.header_row, f"{both}; leave one set out with --ignore-column")
    return long


def _machine(table: Table, column: int) -> str:
    return table.header[column].removesuffix(MARK)


def _wide_entries(table: Table, columns: list[int]) -> Iterator[_Entry]:
    names = {column: _machine(table, column) for column in columns}
    for row, job, number, cells in table.operations():
        timed = [column for column in columns if cells[column] != ""]
        for column in timed or columns[:1]:
            yield row, job, number, names[column], cells[column]


def _long_entries(table: Table) -> Iterator[_Entry]:
    machine, time = table.columns["machine"], table.columns["time"]
    named = {name_in(cells[machine]) for _, cells in table.rows}
    lists = machine_lists(sorted(named), one_each=bool(table.hints.given(table.header[machine])))
    for row, job, number, cells in table.operations():
        if time + 1 < len(cells) and not table.header[time + 1] and is_number(cells[time + 1]):
            raise RowError(row, stray(time + 1))
        names = lists[name_in(cells[machine])]
        times: Sequence[Cell] = [cells[time]]
        if isinstance(text := cells[time], str) and len(names) > 1:
            if (
                is_number(text)
                and text.count(",") == 1 == len(names) - 1
                and table.delimiter != ";"
                and not table.hints.decimal
            ):
                raise RowError(
                    row, f"{text!r} may be one time or two; put ';' between two, or set `decimal`"
                )
            times = listed(text) or (
                listed(f"[{text}]") if "," in text and not is_number(text) else times
            )
        if len(times) not in (1, len(names)) or len(set(names)) < len(names):
            cause = "must give each machine once, and one time or one for each"
            raise RowError(row, f"{cells[machine]!r} and {cells[time]!r} {cause}")
        for name, cell in zip(names, list(times) * len(names), strict=False):
            yield row, job, number, name, cell


def _settle_zeros(
    routes: dict[str, dict[int, dict[str, Time]]],
    rows: dict[tuple[str, int, str], int],
    width: int | None,
    unused: list[str],
) -> None:
    """In a wide table 0 is "not capable", unless the table has another way to say that."""
    every = [times for route in routes.values() for times in route.values()]
    means_no = any(
        0 in times.values() and (any(times.values()) or len(times) == width) for times in every
    )
    for (job, number, machine), row in rows.items():
        times = routes[job][number]
        if width and means_no:
            times = routes[job][number] = {name: time for name, time in times.items() if time}
        if not times:
            hint = f"; the columns {', '.join(unused)} were not read as machines" * bool(
                width and unused
            )
            raise RowError(row, f"no machine can do {job} operation {number}{hint}")
        if times.get(machine) == 0 and any(times.values()):
            raise RowError(
                row,
                f"the time of {job} operation {number} on {machine} must be greater than 0, since "
                "it is on other machines; leave it blank if that machine cannot do it",
            )


def _spellings(uses: Iterable[tuple[str, object]]) -> dict[str, str]:
    """Map each name to the usual spelling of it: j1 is J1, unless both are in the same place."""
    places: dict[str, set[object]] = defaultdict(set)
    for name, place in uses:
        places[name].add(place)
    alike = defaultdict(list)
    for name in places:
        alike[fold(name)].append(name)
    spellings: dict[str, str] = {}
    for names in alike.values():
        usual = min(names, key=lambda name: (-len(places[name]), name))
        groups = [places[name] for name in names]
        distinct = len(set().union(*groups)) < sum(map(len, groups))
        spellings |= {name: name if distinct else usual for name in names}
    return spellings


def _warn_of_gaps(routes: dict[str, dict[int, dict[str, Time]]], name: str) -> None:
    """A job that starts later than most, or jumps in 1, 2, 3, may have lost a row to a typo."""
    numbers = {job: sorted(route) for job, route in routes.items()}
    [(first, jobs)] = Counter(sorted(own[0] for own in numbers.values())).most_common(1)
    if 2 * jobs <= len(numbers):
        return  # the table is numbered straight through
    by_ones = first <= 1 and any(b - a == 1 for own in numbers.values() for a, b in pairwise(own))
    for job, own in numbers.items():
        expected = range(first, own[-1] if by_ones else first + 1)
        if (missing := next((n for n in expected if n not in routes[job]), None)) is not None:
            return warn(f"{name}: {job} has no operation {missing}; is a row lost or misnamed?")
