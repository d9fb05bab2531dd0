"""A table's header and rows, whether they come from delimited text, a workbook or a frame."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, permutations, zip_longest
from typing import Any

from fmslib.files.cells import Cell, clean, is_number, name_in, operation_in
from fmslib.files.headers import NAMED, WEAK, Hints, heading, option, unit_of
from fmslib.files.headers import role_of as role_of
from fmslib.files.text import RowError, warn
from fmslib.model.shop import MAX_CHOICES, MAX_OPERATIONS
from fmslib.model.values import InputError

Row = tuple[int, list[Cell]]
"""A row's number, as a spreadsheet would show it, and its cells."""

MAX_CELLS = 10_000_000
_HEADER_WITHIN = 100  # rows
_TOTALS = ("total", "totals", "sum", "grand total")
_DELIMITERS = ",;\t|，"
_KEYS = ("job", "operation")


@dataclass(frozen=True)
class Table:
    """The rows under a header that has `job` and `operation`, padded to one width."""

    header_row: int
    header: list[str]
    columns: dict[str, int]  # by role; see headers.py
    rows: list[Row]
    delimiter: str = ""
    hints: Hints = field(default_factory=Hints)
    units: Sequence[Cell] = ()  # a row of them under the header
    above: Sequence[Cell] = ()  # the upper row of a header of two

    def use(self, *columns: int) -> None:
        """Record every named column but these and the keys as unused."""
        used = {*columns, *(self.columns[role] for role in _KEYS)}
        self.hints.meet(self.header)
        self.hints.unused += [name for i, name in enumerate(self.header) if name and i not in used]

    def unit(self, columns: Iterable[int]) -> str | None:
        """The unit of time that these columns state, if any does."""
        under = dict(enumerate(self.units))
        stated = {
            unit: self.header[i]
            for i in columns
            if (unit := unit_of(under.get(i, ""), alone=True) or unit_of(self.header[i]))
        }
        for i, name in enumerate(self.header):  # a column of units
            if re.fullmatch("(time )?(units?|uom)", heading(name)) and not self.hints.given(name):
                for cell in {cells[i] for _, cells in self.rows}:
                    stated |= {unit: "a row" for unit in [unit_of(cell, alone=True)] if unit}
        if len(stated) > 1:
            both = " and ".join(f"{name} is in {unit}" for unit, name in stated.items())
            raise RowError(self.header_row, f"{both}; give all times in one unit")
        return next(iter(stated), None)

    def operations(self) -> Iterator[tuple[int, str, int, list[Cell]]]:
        """Each row as (row, job, operation, cells). A blank job is the one above."""
        job, number = "", None
        for row, cells in self.rows:
            named, numbered = cells[self.columns["job"]], cells[self.columns["operation"]]
            job = name_in(named) or job
            if not job:
                raise RowError(row, "the job's name is missing")
            if number is None or named != "" or numbered != "" or "machine" not in self.columns:
                try:
                    number = operation_in(numbered)
                except InputError as error:
                    raise RowError(row, error) from None
            yield row, job, number, cells


def roles(cells: Sequence[Any], hints: Hints | None = None) -> dict[str, int]:
    """The columns that a row names, if it is a header; else nothing."""
    found = {role: best[1] for role, (best, *_) in (hints or Hints()).candidates(cells).items()}
    return found if found.keys() >= set(_KEYS) else {}


def find_table(
    rows: Iterable[Sequence[Any]], delimiter: str = "", hints: Hints | None = None
) -> Table | None:
    """Skip to the header and read what is under it. Return None if there is no header."""
    filled, hints = filled_rows(rows), hints or Hints()
    for header_row, header in islice(filled, _HEADER_WITHIN):  # noqa: B007
        if columns := roles(header, hints):
            break
    else:
        return None
    long = {"machine", "time"} <= columns.keys() and "start" not in columns
    limit, body = MAX_CHOICES if long else MAX_OPERATIONS, []
    for row, cells in filled:
        if cells != header and not _is_comment(cells):
            body.append((row, cells))
        if len(body) > limit + 1:
            raise RowError(row, f"the table has more rows than the limit of {limit:,}")
    units: Sequence[Cell] = ()
    above: Sequence[Cell] = ()
    for _ in range(2):
        if body and _is_units(body[0][1]):
            units = body.pop(0)[1]
        elif body and _continues_header(body[0][1], header, columns):
            above = header
            header = [low or top for top, low in zip_longest(header, body.pop(0)[1], fillvalue="")]
    jobs = [cells[columns["job"] :][:1] for _, cells in body]
    if jobs and jobs.count(jobs[-1]) == 1 and any(heading(cell) in _TOTALS for cell in jobs[-1]):
        warn(f"row {body.pop()[0]} was taken for a row of totals, not a job")
    if not body:
        raise RowError(header_row, "there are no rows under the header")
    width = max(len(header), *(len(cells) for _, cells in body))
    if width * len(body) > MAX_CELLS:
        raise InputError(f"the table has more cells than the limit of {MAX_CELLS:,}")
    for cells in chain([header], (cells for _, cells in body)):
        cells.extend([""] * (width - len(cells)))
    names = list(map(name_in, header))
    columns = {
        role: _choose(role, found, names, body, header_row)
        for role, found in hints.candidates(names).items()
    }
    return Table(header_row, names, columns, body, delimiter, hints, units, above)


def _choose(
    role: str, found: list[tuple[int, int]], names: list[str], body: list[Row], row: int
) -> int:
    """The column with the best name for a role. Equally good ones must say the same."""
    (rank, best), *others = found
    for other_rank, other in others:
        if heading(names[other]) == heading(names[best]):
            raise RowError(row, f"two columns are named {names[best]!r}")
        pairs = {(cells[best], cells[other]) for _, cells in body}
        same = all(a == b for a, b in pairs)
        if role in ("job", "machine"):  # such as a number and a name
            same = len(pairs) == len(dict(pairs)) == len({b for _, b in pairs})
        finer = role == "job" and rank > 0 and len(pairs) == len({b for _, b in pairs})
        if (other_rank == rank or finer) and not same:
            both = f"both {names[best]!r} and {names[other]!r} could be the {role}"
            raise RowError(row, f"{both}; say which, with {option(role, names[best])}")
    if rank != NAMED and others and others[0][0] < WEAK:
        warn(f"several columns could be the {role}; {names[best]!r} was used")
    return best


def delimited_table(text: str, hints: Hints | None = None) -> Table | None:
    """The table in a text, split at whichever delimiter reveals a header."""
    head = [line for line in text[: 2**20].split("\n") if line.strip(" \t,;")][:_HEADER_WITHIN]
    for delimiter in _DELIMITERS:
        if any(roles(_cells(line, delimiter), hints) for line in head):
            return find_table(_split(text, delimiter, hints), delimiter, hints)
    return None


def no_header(rows: Iterable[Sequence[Any]] | str, hints: Hints) -> InputError:
    """Say which row came nearest to being a header, and what it lacks."""
    if isinstance(rows, str):
        lines = rows[: 2**20].split("\n")[:_HEADER_WITHIN]
        rows = [max((_cells(line, mark) for mark in _DELIMITERS), key=len) for line in lines]

    def promise(row: Row) -> tuple[int, int]:
        return len(hints.candidates(row[1])), sum(not is_number(cell) for cell in row[1])

    row, cells = max(islice(filled_rows(rows), _HEADER_WITHIN), key=promise, default=(1, []))
    found = hints.candidates(cells)
    lacks = [role for role in _KEYS if role not in found]
    lacks += [
        b
        for a, b in permutations(("machine", "time"))
        if a in found and b not in found and "start" not in found
    ]
    seen = ", ".join(repr(name_in(cell)[:30]) for cell in cells[:12]) + ", ..." * (len(cells) > 12)
    return InputError(
        f"no row is a header: the nearest is row {row}, with {seen or 'nothing'}, which lacks "
        f"{' and '.join(f'`{role}`' for role in lacks)}. If a column holds that, name it: "
        f"{' '.join(f'--column {role}=NAME' for role in lacks)} (in Python, `columns`). A table "
        "has a row an operation: job, operation, and then `machine` and `time` or a column a "
        "machine; a plan has `machine`, `start` and `end`"
    )


def frame_table(frame: Any, hints: Hints | None = None) -> Table | None:
    """The table in a pandas frame."""
    return find_table(frame_rows(frame), hints=hints)


def frame_rows(frame: Any) -> list[list[Any]]:
    """A frame's column names are row 1, as they would be in a file."""
    if frame.size > MAX_CELLS:
        raise InputError(f"the table has more cells than the limit of {MAX_CELLS:,}")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [list(frame.columns), *cells]


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip(' "') for cell in line.split(delimiter)]


def _split(text: str, delimiter: str, hints: Hints | None) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    widths: list[int] = []
    try:
        for cells in reader:
            if (widths and any(cells)) or (not widths and roles(cells, hints)):
                widths.append(len(cells))
            yield cells
    except csv.Error as error:
        raise RowError(reader.line_num, f"a quotation mark may be unclosed ({error})") from None
    if len(widths) > 1 and not text.endswith("\n") and widths[-1] < min(widths[:-1]):
        cause = f"the file seems cut short: its last row has {widths[-1]} of {widths[0]} cells"
        raise RowError(reader.line_num, cause)
    if widths and cells and "\n" in cells[-1] and not text.rstrip().endswith('"'):
        raise RowError(reader.line_num - cells[-1].count("\n") + 1, "a quotation mark is unclosed")


def filled_rows(rows: Iterable[Sequence[Any]]) -> Iterator[Row]:
    count = 0
    for row, values in enumerate(rows, 1):
        if (count := count + len(values) + 1) > MAX_CELLS:
            raise RowError(row, f"the table has more cells than the limit of {MAX_CELLS:,}")
        cells = list(map(clean, values))
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield row, cells


def _is_comment(cells: list[Cell]) -> bool:
    return str(cells[0]).startswith("#") and not any(map(is_number, cells))


def _is_units(cells: list[Cell]) -> bool:
    """Whether a row gives the columns' units. Machines named H and S do not make one."""
    units = [
        cell for cell in cells if unit_of(cell, alone=True) and not re.fullmatch("[A-Z]", str(cell))
    ]
    return bool(units) and not any(re.search(r"\d", str(cell)) for cell in cells)


def _continues_header(cells: list[Cell], header: list[Cell], columns: dict[str, int]) -> bool:
    """Whether a row names the machines under a spanning heading, as in the thesis's Table 2.1."""
    keys = [i for i in map(columns.__getitem__, _KEYS) if i < len(cells)]
    return all(cells[i] in ("", header[i]) for i in keys) and not any(map(is_number, cells))
