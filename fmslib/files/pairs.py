"""Changeovers and transport: a time for each pair of names, as a list or as a square table.

    from,to,time          from/to,white,black
    white,black,1         white,0,1
    black,white,3         black,3,0

Changeovers may have a first column of machines in either form. Both are standing lists, so a name
that the shop lacks is no error: `Shop.with_conditions` points it out, and keeps it for arrivals.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

from fmslib.files.cells import Cell, Names, fold, is_blank, name_in
from fmslib.files.headers import ID, MARK, NAMES, NOTES, SWITCHES, UNIT, Kind, heading, role_of
from fmslib.files.hints import Hints
from fmslib.files.layout import find_table, head
from fmslib.files.sheets import Sheet
from fmslib.files.table import Table
from fmslib.files.text import RowError
from fmslib.files.times import Times
from fmslib.model.conditions import ANY
from fmslib.model.values import InputError, Time, as_name

MAX_PAIRS = 500_000

_OF = f"(family|machine|product|part|job|type|workcent(er|re)|resource|station)?{ID}"
_KIND = "(setup|changeover|transport|transfer|travel|move)"
_NAMES = {
    "from": (f"(from|previous|origin|source){_OF}",),
    "to": (f"(to|next|destination|target){_OF}",),
    "time": (f"{_KIND}?(time|duration){UNIT}|{_KIND}{UNIT}", UNIT[:-1]),
}
_RISKY = f"{SWITCHES}|units?|uom|(week)?days?|until|both|symmetric|direction|job|family|product"
TRANSPORT = Kind(_NAMES, tuple(_NAMES), MAX_PAIRS, _RISKY)
SETUPS = replace(TRANSPORT, names={**_NAMES, "machine": NAMES["machine"]})


def find_square(sheet: Sheet, kind: Kind, hints: Hints, known: Collection[str]) -> Table | None:
    """Return a table with a row for each *from* and a column for each *to*, if the sheet is one.

    Its header is the first row in which most cells name a later row, or one of the `known`.
    """
    # The candidates, one for each delimiter. `find_table` takes the first that it meets.
    headers, names = [], {ANY, *map(fold, known)}
    for delimiter in sheet.delimiters:
        rows = [cells for _, cells in head(sheet.rows(delimiter))]
        for index, cells in enumerate(rows):
            skip = int(kind is SETUPS and _has_machines(cells))
            firsts = [_filled(row[skip:])[:1] for row in rows[index + 1 :]]
            labels = names.union(*firsts)
            named = _filled(cells[skip + 1 :])[:50]
            if 2 * sum(name in labels for name in named) > len(named) and len(set(cells)) > 1:
                headers.append(cells)
                break
    return find_table(sheet, kind, hints, headers.__contains__)


def _has_machines(header: Sequence[Cell]) -> bool:
    """Say whether a square begins with a column of machines, before that of its *from*."""
    second = heading(header[1]) if header[1:] else "none"
    return role_of(header[0]) == "machine" and bool(re.match("$|from|family", second))


def _filled(cells: list[Cell]) -> list[str]:
    """Return the folded names in some cells, without the blanks."""
    return [fold(name_in(cell)) for cell in cells if cell != ""]


def _listed(table: Table) -> Iterator[tuple[int, str, str, Time]]:
    """Yield the (row's index, from, to, time) of a table with a row a pair."""
    sources, targets, column = table.names("from"), table.names("to"), table.column("time")
    time_in = Times(table, [column])
    times = table.each(lambda index: time_in(index, column, "the time"), range(len(table.rows)))
    return zip(range(len(times)), sources, targets, times, strict=True)


def _square(table: Table) -> Iterator[tuple[int, str, str, Time]]:
    """Yield the same of a square table. An empty cell or a dash leaves its pair unlisted."""
    filled = (c for c in range(len(table.header)) if any(_filled(table.cells(c))))
    first = next((column for column in filled if column not in table.taken), 0)
    sources = list(map(name_in, table.cells(table.take(first))))
    if re.match(r"to\b", heading(table.header[first])):
        raise table.error(f"its corner says {table.header[first]!r}, but a row must be a `from`")
    targets = {}
    for column, name in enumerate(table.header[first + 1 :], first + 1):
        if name and not table.hints.given(name) and not NOTES.fullmatch(heading(name)):
            targets[column] = name
            table.header[column] += MARK  # so that no name is taken for a unit
    if len(sources) * len(targets) > MAX_PAIRS:
        raise InputError(f"the table has more pairs than the limit of {MAX_PAIRS:,}")
    time_in = Times(table, list(targets))

    def row(index: int, source: str) -> list[tuple[int, str, str, Time]]:
        found = []
        for column, target in targets.items():
            cell = table.rows[index][column]
            # An x off the diagonal may forbid the pair, which no time can say, so it is refused.
            if not (re.fullmatch("[-–—]*", str(cell)) or (source == target and is_blank(cell))):
                found.append(
                    (index, source, target, time_in(index, column, f"the time to {target}"))
                )
        if not found and source not in targets.values():  # a remark under the table
            table.outside.append((table.numbers[index], table.rows[index]))
        return found

    found = [pair for own in table.each(row, range(len(sources)), sources) for pair in own]
    pairs = {(a, b) for _, a, b, _ in found if a != b}
    if pairs and len(sources) > 1 and not any((b, a) in pairs for a, b in pairs):
        table.warn("only half of the square is filled, so the way back takes no time")
    return iter(found)


def machines_in(table: Table, machines: Collection[str]) -> list[list[str | None]]:
    """Return the machines that each row of a side table is for. None stands for all."""
    known = Names(machines, "machine")

    @cache
    def named(text: str) -> list[str | None]:
        if known.get(text):
            return [known.get(text)]
        if fold(text) in ("", ANY, "all", "any", "all machines"):
            return [None]
        parts = [known.get(part.strip()) for part in re.split("[,;|/]", text.strip("[]"))]
        return parts if all(parts) else [text]

    texts = table.names("machine")
    # Machines that each head a block of blanks look like a list that names each only once.
    heads = {above for above, text in pairwise(texts) if above and not text}
    if texts[:1] != [""] and len(heads) > 1:
        table.warn("a blank machine means all, not the one above; write its name, or * for all")
    return list(map(named, texts))


def read_pairs(table: Table, names: Names, machines: Collection[str]) -> dict[tuple, Time]:
    """Return changeovers by (machine, from, to), or transport times by (from, to).

    `names` are the shop's families or machines. Any other name is kept as it is, for later jobs.
    """
    is_list = all(map(table.has, _NAMES))
    if is_list or (table.kind is SETUPS and _has_machines(table.header)):
        places = machines_in(table, machines)
    else:  # a square is for the machine in its corner, if that names one
        places = [[Names(machines, "machine").get(table.header[0])]] * len(table.rows)

    @cache
    def spelt(name: str) -> str:
        return names.get(name) or (
            ANY if fold(name) in ("all", "any") else as_name(name, names.kind)
        )

    found: dict[tuple, Time] = {}
    for index, source, target, time in _listed(table) if is_list else _square(table):
        try:
            pair = spelt(source), spelt(target)
            for machine in places[index]:
                key = (machine, *pair) if table.kind is SETUPS else pair
                if found.setdefault(key, time) != time:
                    what = f"the time from {source} to {target}"
                    raise InputError(f"{what} is {time} here, but {found[key]} in an earlier row")
        except InputError as error:
            raise RowError(table.numbers[index], error) from None
    return found
