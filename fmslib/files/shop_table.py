"""A shop from a table: wide, with a column a machine, or long, with a row a processing time."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

from fmslib.files.cells import Times, fold, in_natural_order, is_incapable, is_number, name_in
from fmslib.files.table import Table, heading, role_of
from fmslib.files.text import RowError, warn
from fmslib.model.shop import MAX_MACHINES, Shop
from fmslib.model.values import InputError, Time, as_count, as_name, as_time

_NOTES = re.compile(r"(notes?|comments?|remarks?|descriptions?)( \d+)?")
_NOT_MACHINES = re.compile(
    r"(row |order |part )?(id|no|nr|number)|index|row|unnamed \d+|quantity|qty|priority|due"
    r"|(due )?date|deadline|total|sum|cost|price|customer|batch|batch size|lot size|weight"
    r"|set ?up time"
)
_MISTYPED_TIME = re.compile(r"[\d.,: ]*\d[\d.,: ]*[^\W\d]{0,7}|#[A-Z/0]+[!?]")


def shop_from_table(table: Table, name: str, decimal: str | None) -> Shop:
    """Jobs are put in the natural order of their names, so the order of rows changes nothing."""
    if {"start", "end"} <= table.columns.keys():
        raise RowError(table.header_row, "this is a schedule (it has start and end), not a shop")
    long = "machine" in table.columns
    if long != ("time" in table.columns):
        has, lacks = ("machine", "time") if long else ("time", "machine")
        raise RowError(table.header_row, f"a table with a `{has}` column needs a `{lacks}` column")
    columns = [table.columns["time"]] if long else _machine_columns(table, name)
    time_cells = (cells[column] for _, cells in table.rows for column in columns)
    time_in = Times(name, time_cells, table.delimiter, decimal)
    rows = [
        (row, job, number, name_in(cells[table.columns["machine"]]) if long else "", cells)
        for row, job, number, cells in table.operations()
    ]
    jobs = _spellings((job, (number, machine)) for _, job, number, machine, _ in rows)
    machines = _spellings((machine, (job, number)) for _, job, number, machine, _ in rows)
    routes: dict[str, dict[int, dict[str, Time]]] = defaultdict(dict)
    first_rows: dict[tuple[str, int, str], int] = {}
    for row, job, number, machine, cells in rows:
        job, machine = jobs[job], machines[machine]
        what = f"{job} operation {number}"
        try:
            if (first := first_rows.setdefault((job, number, machine), row)) != row:
                raise InputError(f"{what}{machine and f' on {machine}'} is already in row {first}")
            if long:
                as_name(machine, "machine")
                _no_stray_numbers(table, cells)
            times = routes[as_name(job, "job")].setdefault(number, {})
            for column in columns:
                if not is_incapable(cells[column]):
                    on = machine or table.header[column]
                    time = time_in(cells[column], label := f"the time of {what} on {on}")
                    if time or long:
                        times[on] = time or as_time(time, label, positive=True)
        except InputError as error:
            raise RowError(row, error) from None
    for (job, number, _), row in first_rows.items():
        if not routes[job][number]:
            raise RowError(row, f"no machine can do {job} operation {number}")
    _warn_of_gaps(routes, name)
    names = in_natural_order(set(machines.values())) if long else [table.header[i] for i in columns]
    if long:
        _warn_of_lists(names, name)
    ordered = {j: [routes[j][n] for n in sorted(routes[j])] for j in in_natural_order(routes)}
    return Shop(ordered, names)


def can_head_a_column(machine: str) -> bool:
    """Whether a wide table's column of this name would be read as a machine."""
    words = heading(machine)
    return not (role_of(machine) or _NOTES.fullmatch(words) or _NOT_MACHINES.fullmatch(words))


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


def _machine_columns(table: Table, name: str) -> list[int]:
    columns, ignored = [], []
    for column, title in enumerate(table.header):
        if role_of(title) in ("job", "operation"):
            continue
        filled = [
            (row, cells[column]) for row, cells in table.rows if not is_incapable(cells[column])
        ]
        numbers = [row for row, cell in filled if is_number(cell)]
        if not title and numbers and column > table.columns["job"]:
            raise RowError(numbers[0], _stray(column))
        if not title or _NOTES.fullmatch(heading(title)):
            continue
        prose = (
            filled and not numbers and not any(_MISTYPED_TIME.fullmatch(str(c)) for _, c in filled)
        )
        row_numbers = not heading(title) and column < table.columns["job"]  # under "#"
        if prose or row_numbers or _NOT_MACHINES.fullmatch(heading(title)):
            ignored.append(title)
        else:
            columns.append(column)
    titles = [table.header[column] for column in columns]
    try:
        if not as_count(len(titles), "the number of machines", 0, MAX_MACHINES):
            raise InputError("the header names no machine")
        if twice := next((title for title in titles if titles.count(title) > 1), None):
            raise InputError(f"two columns are named {twice!r}")
    except InputError as error:
        raise RowError(table.header_row, error) from None
    if ignored:
        warn(f"{name}: not read as machines: {', '.join(ignored)}")
    return columns


def _no_stray_numbers(table: Table, cells: list) -> None:
    after = table.columns["time"] + 1
    if after < len(cells) and not table.header[after] and is_number(cells[after]):
        raise InputError(_stray(after))


def _stray(column: int) -> str:
    return f"column {column + 1} has a number but no name; is a decimal comma unquoted?"


def _warn_of_lists(machines: list[str], name: str) -> None:
    """A machine cell such as "M1, M2" is one name, but may have been meant as two."""
    parts = {machine: set(map(fold, re.split(r"[,;/|+&]| or ", machine))) for machine in machines}
    uses = Counter(part for own in parts.values() for part in own)
    for machine, own in parts.items():
        if len(own) > 1 and any(uses[part] > 1 for part in own):
            return warn(f"{name}: {machine!r} was read as one machine; several need a row each")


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
