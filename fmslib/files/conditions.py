"""A shop's conditions from its own table's columns, and from the tables beside it."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from fmslib.files.cells import Cell, Names, Times, fold, is_incapable, name_in
from fmslib.files.dates import Moments
from fmslib.files.headers import Hints, heading, unit_of
from fmslib.files.table import Table, filled_rows
from fmslib.files.text import RowError
from fmslib.model.conditions import Closed
from fmslib.model.shop import Shop
from fmslib.model.values import UNITS, InputError, exact

ROLES = ("release", "due", "family", "setup")
SHEETS = {"setups": "set ?ups?|change ?overs?", "calendar": "calendars?", "transport": "transport"}
LIKE_SHEETS = (
    "holiday|shift|clos|downtime|maintenance|break|hours|set ?up|change ?over|calendar|trans|travel"
)
_COLUMNS = {  # those before the bar are needed
    "setups": "from to time | machine",
    "calendar": "start end | machine every",
    "transport": "from to time |",
}
_WORDS = {
    "time": r"((setup|set up|changeover|transport|travel) )?(time|duration)( \w+)?",
    "from": "from( family| machine)?",
    "to": "to( family| machine)?",
    "start": "(start|from)( time| date)?",
    "end": "(end|to|until)( time| date)?",
    "every": "every( \\w+)?|repeats?",
    "machine": "machine( id| name)?|resource",
}
_PERIODS = {"day": 86_400, "daily": 86_400, "week": 604_800, "weekly": 604_800}

Place = tuple[str, int, Sequence[str]]  # a row's job, the index of its operation, and its machines


def from_columns(
    table: Table, places: Mapping[int, Place], shop: Shop, name: str
) -> dict[str, Any]:
    """The conditions in a table's columns. `places` says what each row is about."""
    found: dict[str, Any] = {}
    timed = [table.columns[role] for role in ("release", "due") if role in table.columns]
    cells = (own[i] for _, own in table.rows for i in timed if not is_incapable(own[i]))
    moment_in = (
        Moments(name, cells, table.delimiter, table.hints, table.unit(timed)) if timed else None
    )
    for role in filter(table.columns.__contains__, ROLES):
        column = table.columns[role]
        filled = [
            (row, own[column])
            for row, own in table.rows
            if row in places
            and (own[column] != "" if role == "family" else not is_incapable(own[column]))
        ]
        time_in = Times(
            name,
            (cell for _, cell in filled),
            table.delimiter,
            table.hints.decimal,
            table.unit([column]),
        )
        read: Any = {"family": lambda cell, _: name_in(cell), "setup": time_in}.get(role, moment_in)
        values: dict[str, dict[Any, Any]] = defaultdict(dict)
        for row, cell in filled:
            job, index, machines = places[row]
            keys: Any = {"family": [index], "setup": [(index, k) for k in machines]}.get(
                role, [None]
            )
            try:
                value = read(cell, what := f"the {'set-up' if role == 'setup' else role} of {job}")
                for key in keys:
                    if (other := values[job].setdefault(key, value)) != value:
                        raise InputError(f"{what} is {value} here, but {other} in an earlier row")
            except InputError as error:
                raise RowError(
                    row, f"{error} (to leave it out: --ignore-column {table.header[column]!r})"
                ) from None
        found[role] = {job: _whole(role, own, job, shop) for job, own in values.items()}
    return found


def _whole(role: str, given: dict[Any, Any], job: str, shop: Shop) -> Any:
    """A job's value of a condition. One that is given once serves the rows that leave it blank."""
    route = shop.jobs[job]
    if role == "family":
        if len(given) < len(route) and len(set(given.values())) > 1:
            raise InputError(f"{job} has several families, so each of its operations needs one")
        return [given.get(index, next(iter(given.values()))) for index in range(len(route))]
    if role != "setup":
        return given[None]
    each = [
        {k: given[index, k] for k in times if (index, k) in given}
        for index, times in enumerate(route)
    ]
    return [next(iter(own.values())) if len(set(own.values())) == 1 else own for own in each]


def side_rows(text: str) -> tuple[list[list[str]], str]:
    """Delimited text as rows, and its delimiter."""
    head = text[:5000].split("\n")[:20]
    delimiter = max(
        ",;\t|",
        key=lambda mark: max(
            sum(bool(re.search("[^\\W\\d]", c)) for c in line.split(mark)) for line in head
        ),
    )
    try:
        return list(
            csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        ), delimiter
    except csv.Error as error:
        raise InputError(f"a quotation mark may be unclosed ({error})") from None


def from_side(
    kind: str, rows: Iterable[Sequence[Any]], delimiter: str, shop: Shop, hints: Hints
) -> dict[str, Any]:
    """The changeovers, the calendar or the transport times in a table of their own."""
    body, header = _records(kind, rows)
    c = shop.conditions
    machine_named = Names(shop.machines, "machine")
    families = Names(
        [c.family_of(job, i) for job, route in shop.jobs.items() for i in range(len(route))],
        "family",
    )
    length = "every" if kind == "calendar" else "time"
    dated = c.start or c.awaits_start or hints.given_conditions.get("start")
    shops = c.unit if dated or c.unit != "hours" else hints.stated_unit
    if shops not in (None, unit := unit_of(header.get(length, "")) or shops):
        raise InputError(f"its times are in {unit}, but the shop's are in {shops}")
    time_in = Times(kind, (cells[length] for _, cells in body), delimiter, hints.decimal, unit)
    moment_in = Moments(
        kind,
        (cells[key] for _, cells in body for key in ("start", "end") if key in cells),
        delimiter,
        hints,
        unit,
    )
    found: dict[Any, Any] = {}
    for row, cells in body:
        try:
            named = name_in(cells.get("machine", ""))
            machine = (
                machine_named(named)
                if named and (fold(named) not in ("all", "*") or named in shop.machines)
                else None
            )
            if kind == "calendar":
                every = None if cells["every"] == "" else _period(cells["every"], time_in, c.unit)
                found[row] = Closed(
                    machine,
                    moment_in(cells["start"], "the start"),
                    moment_in(cells["end"], "the end"),
                    every,
                )
                continue
            pair = tuple(
                map(
                    families if kind == "setups" else machine_named,
                    (name_in(cells["from"]), name_in(cells["to"])),
                )
            )
            key = (machine, *pair) if kind == "setups" else pair
            time = time_in(cells["time"], what := "the time from {} to {}".format(*pair))
            if found.setdefault(key, time) != time:
                raise InputError(f"{what} is {time} here, but {found[key]} in an earlier row")
        except InputError as error:
            raise RowError(row, error) from None
    if kind == "calendar":
        if found and c.moments and c.start is None and moment_in.dated != c.awaits_start:
            raise InputError("its moments and the shop's mix dates with plain numbers")
        return {"calendar": list(found.values())}
    return {"changeovers" if kind == "setups" else kind: found}


def _period(cell: Cell, time_in: Times, unit: str) -> Any:
    if (word := fold(str(cell))) in _PERIODS:
        return exact(_PERIODS[word] / UNITS[unit])
    return time_in(cell, "`every`, which may be day, week or a time,")


def _records(
    kind: str, rows: Iterable[Sequence[Any]]
) -> tuple[list[tuple[int, dict[str, Cell]]], dict[str, Cell]]:
    needed, optional = map(str.split, _COLUMNS[kind].split("|"))
    filled: Iterator[tuple[int, list[Cell]]] = filled_rows(rows)
    seen: list[Cell] = []
    for header_row, header in islice(filled, 20):  # noqa: B007
        seen = max(seen, header, key=len)
        columns = {
            role: i
            for role in needed + optional
            for i, cell in enumerate(header)
            if re.fullmatch(_WORDS[role], heading(cell))
        }
        if columns.keys() >= set(needed):
            break
    else:
        expected = ", ".join(needed) + f" and perhaps {' and '.join(optional)}" * bool(optional)
        raise InputError(
            f"it has {', '.join(map(str, seen[:10]))}, but {kind} needs the columns {expected}"
        )
    for role, i in columns.items():
        if twins := [c for c in header[:i] if re.fullmatch(_WORDS[role], heading(c))]:
            raise RowError(
                header_row, f"{twins[0]!r} and {header[i]!r} both give the {role}; keep one"
            )
    unknown = [
        str(cell) for i, cell in enumerate(header) if cell != "" and i not in columns.values()
    ]
    if (
        unknown
        and (absent := [role for role in optional if role not in columns])
        and not all(
            re.fullmatch("notes?|comments?|reason|name|description", heading(c)) for c in unknown
        )
    ):
        raise RowError(
            header_row,
            f"the column {unknown[0]!r} is not understood; call it "
            f"{' or '.join([*absent, 'note'])}",
        )
    blank = dict.fromkeys(needed + optional, "")
    body = [
        (row, blank | {role: cells[i] for role, i in columns.items() if i < len(cells)})
        for row, cells in filled
        if not str(cells[0]).startswith("#")
    ]
    return body, {role: header[i] for role, i in columns.items()}
