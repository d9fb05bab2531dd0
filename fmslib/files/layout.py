"""Find the table on a sheet: its header, and which rows under it are data.

People put titles above a header, units or machines' names under it, and totals at the end. Titles
and comments are kept in `Table.outside`, so that they are named as unused.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice, zip_longest

from fmslib.files.cells import Cell, is_number, label_in, name_in
from fmslib.files.headers import (
    OPERATIONS,
    Kind,
    heading,
    measure_of,
)
from fmslib.files.hints import Hints
from fmslib.files.sheets import MAX_CELLS, TOO_MANY_CELLS, Row, Sheet
from fmslib.files.table import Table
from fmslib.files.text import RowError, naming
from fmslib.model.clock import is_date
from fmslib.model.shop import MAX_OPERATIONS
from fmslib.model.values import InputError

_HEADER_WITHIN = 100  # rows that hold anything


def find_table(
    sheet: Sheet, kind: Kind, hints: Hints, is_header: Callable[[list[Cell]], bool] | None = None
) -> Table | None:
    r"""Return the table under the first row that has the roles which its kind needs, if any has.

    `is_header` replaces that test, for a table whose header holds names and not roles.

    >>> from fmslib.files.sheets import text_sheet
    >>> sheet = text_sheet("shop.csv", "Week 7\nOrder;Step;Saw\nA;10;2,5")
    >>> table = find_table(sheet, OPERATIONS, Hints())
    >>> table.operations(), table.outside
    ([('A', 10)], [(1, ['Week 7'])])
    """

    def has_roles(cells: list[Cell]) -> bool:
        return not _lacking(cells, kind, hints)

    with naming(sheet.name):
        for delimiter in sheet.delimiters:
            rows = sheet.rows(delimiter)
            titles: list[Row] = []
            for row in head(rows):
                if (is_header or has_roles)(row[1]):
                    table = Table(sheet, kind, hints, [], [], [], row[0], delimiter, outside=titles)
                    return _filled(table, row[1], rows)
                if row[1][0] != f"sep={delimiter}".rstrip(delimiter):  # Excel's own first line
                    titles.append(row)
    return None


def head(rows: Iterator[Row]) -> Iterator[Row]:
    """Yield the rows among which a header may be."""
    with suppress(RowError):  # text that is split at the wrong delimiter may look damaged
        yield from islice(rows, _HEADER_WITHIN)


def _lacking(cells: list[Cell], kind: Kind, hints: Hints) -> list[str]:
    """Return the roles that a row would need to be the header of this kind of table."""
    found = hints.candidates(cells, kind)
    return [need.split("|")[0] for need in kind.needs if not found.keys() & need.split("|")]


def _filled(table: Table, header: list[Cell], rows: Iterator[Row]) -> Table:
    """Give a table its rows, less those that continue its header or stand outside it."""
    # The likeliest column of each role. Without the rows, no better choice can be made yet.
    roles = {role: own[0][1] for role, own in table.hints.candidates(header, table.kind).items()}
    most, first_header = table.kind.most, header
    if table.kind is OPERATIONS and ("start" in roles or "machine" not in roles):
        most = MAX_OPERATIONS  # only a long table has several rows for an operation
    too_many = f"the table has more rows than the limit of {most:,}"
    if table.sheet.lines > 3 * most:  # with room for comments, and for cells of several lines
        raise InputError(too_many)
    for number, cells in rows:
        if cells == first_header:  # as at the top of each printed page
            continue
        if str(cells[0]).startswith("#") and not any(is_number(c) or is_date(c) for c in cells):
            table.outside.append((number, cells))
        elif not table.rows and not table.under and _is_units(cells):
            table.under = cells
        elif not table.rows and not table.above and _continues(header, cells, roles):
            table.above = header
            header = [low or top for top, low in zip_longest(header, cells, fillvalue="")]
        else:
            table.rows.append(cells)
            table.numbers.append(number)
        if len(table.rows) > most + 1:  # one more may be a row of totals
            raise RowError(number, too_many)
    width = max(map(len, chain([header], table.rows)))
    if width * len(table.rows) > MAX_CELLS:
        raise InputError(TOO_MANY_CELLS)
    for cells in chain([header], table.rows):
        cells.extend([""] * (width - len(cells)))
    table.header = list(map(name_in, header))
    if "job" in roles and _ends_in_totals(table, roles):
        table.warn(f"row {table.numbers.pop()} was taken for a row of totals, not a job")
        table.rows.pop()
    return table


def _is_units(cells: list[Cell]) -> bool:
    """Say whether a row gives the columns' units. Machines named H and S do not make one."""
    words = [str(cell) for cell in cells if not re.fullmatch("[A-Z]", str(cell))]
    has_unit = any(measure_of(word, alone=True).unit for word in words)
    if set(words) <= {"", "-"}:  # no column has one
        return len(words) == len(cells)
    return has_unit and not re.search(r"\d", "".join(words))


def _continues(header: list[Cell], cells: list[Cell], roles: dict[str, int]) -> bool:
    """Say whether a row names the machines under one heading, as in the thesis's Table 2.1."""
    if "operation" not in roles or any(map(is_number, cells)):
        return False
    keys = (roles["job"], roles["operation"])
    return all(cells[key] in ("", header[key]) for key in keys if key < len(cells))


def _ends_in_totals(table: Table, roles: dict[str, int]) -> bool:
    """Say whether the last row sums the others. A job called "Total" has an operation 1."""
    jobs = table.cells(roles["job"])
    if not jobs or heading(jobs[-1]) not in ("total", "totals", "sum", "grand total"):
        return False
    is_first_operation = "operation" in roles and label_in(table.rows[-1][roles["operation"]]) == 1
    return jobs.count(jobs[-1]) == 1 and not is_first_operation


def no_header(sheet: Sheet, kind: Kind, hints: Hints) -> tuple[int, str]:
    """Return how many roles the row nearest to a header has, and a message of what it lacks."""

    def promise(row: Row) -> tuple[int, int]:
        return len(hints.candidates(row[1], kind)), sum(not is_number(cell) for cell in row[1])

    rows = (row for delimiter in sheet.delimiters for row in head(sheet.rows(delimiter)))
    number, cells = max(rows, key=promise, default=(1, []))
    lacks, found = _lacking(cells, kind, hints), hints.candidates(cells, kind)
    if kind is OPERATIONS and "start" not in found and ("machine" in found) != ("time" in found):
        lacks.append("time" if "machine" in found else "machine")
    seen = [repr(name_in(cell)[:30]) for cell in cells[:12]]
    form = f"The table needs the columns {', '.join(kind.needs).replace('|', ' or ')}"
    if kind is OPERATIONS:
        form = (
            "A table has a row an operation: job, operation, and then `machine` and `time` or a "
            "column a machine; a plan has `machine`, `start` and `end`"
        )
    return len(found), (
        f"no row is a header: the nearest is row {number}, with {', '.join(seen) or 'nothing'}, "
        f"which lacks {' and '.join(f'`{role}`' for role in lacks)}. If a column holds that, name "
        f"it: {' '.join(f'--column {role}=NAME' for role in lacks)} (in Python, `columns`). {form}"
    )
