"""A table's header and rows, whether they come from delimited text, a workbook or a frame."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import Any

from fmslib.files.cells import Cell, clean, fold, is_number, name_in, operation_in
from fmslib.files.text import RowError, warn
from fmslib.model.shop import MAX_CHOICES, MAX_MACHINES, MAX_OPERATIONS
from fmslib.model.values import InputError

Row = tuple[int, list[Cell]]
"""A row's number, as a spreadsheet would show it, and its cells."""

MAX_CELLS = 10_000_000
_HEADER_WITHIN = 100  # rows
_HEADINGS = {
    "job": "job|jobs|job id|job name|job no|job number",
    "operation": "operation|operations|op|step|operation id|operation no|operation number|op no",
    "machine": "machine|machine id|machine name|machine no|resource|work center|work centre",
    "time": "time|duration|processing time|process time",
    "start": "start|start time|begin",
    "end": "end|end time|finish|finish time",
}
_TOTALS = ("total", "totals", "sum", "grand total")
_ROLES = {heading: role for role, headings in _HEADINGS.items() for heading in headings.split("|")}


@dataclass(frozen=True)
class Table:
    """The rows under a header that has `job` and `operation`, padded to one width."""

    header_row: int
    header: list[str]
    columns: dict[str, int]  # by role: job, operation, machine, time, start or end
    rows: list[Row]
    delimiter: str = ""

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


def heading(cell: Cell) -> str:
    """A column's name without its letter case, punctuation or (unit)."""
    return " ".join(re.sub(r"\(.*\)|\[.*\]|[\W_]", " ", fold(str(cell)[:200])).split())


def role_of(cell: Cell) -> str | None:
    return _ROLES.get(heading(cell))


def roles(cells: Sequence[Any]) -> dict[str, int]:
    """The columns that a row names, if it is a header; else nothing."""
    found: dict[str, int] = {}
    for index, cell in enumerate(cells[: 2 * MAX_MACHINES]):
        if (role := role_of(cell)) and (role not in found or heading(cell) == role):
            found[role] = index
    return found if {"job", "operation"} <= found.keys() else {}


def find_table(rows: Iterable[Sequence[Any]], delimiter: str = "") -> Table | None:
    """Skip to the header and read what is under it. Return None if there is no header."""
    filled = _filled(rows)
    for header_row, header in islice(filled, _HEADER_WITHIN):  # noqa: B007
        if columns := roles(header):
            break
    else:
        return None
    for role, index in columns.items():
        alike = [heading(cell) for cell in header if role_of(cell) == role]
        if alike.count(heading(header[index])) > 1:
            raise RowError(header_row, f"two columns are named {role!r}")
        if len(alike) > 1:
            warn(f"several columns could be the {role}; {header[index]!r} was used")
    long = {"machine", "time"} <= columns.keys() and "start" not in columns
    limit, body = MAX_CHOICES if long else MAX_OPERATIONS, []
    for row, cells in filled:
        if cells != header and not _is_comment(cells):
            body.append((row, cells))
        if len(body) > limit + 1:
            raise RowError(row, f"the table has more rows than the limit of {limit:,}")
    if body and _continues_header(body[0][1], columns):
        header = [low or top for top, low in zip_longest(header, body.pop(0)[1], fillvalue="")]
        columns = roles(header)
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
    return Table(header_row, list(map(name_in, header)), columns, body, delimiter)


def delimited_table(text: str) -> Table | None:
    """The table in a text, split at whichever delimiter reveals a header."""
    head = [line for line in text[: 2**20].split("\n") if line.strip(" \t,;")][:_HEADER_WITHIN]
    for delimiter in ",;\t|":
        if any(roles(line.split(delimiter)) for line in head):
            return find_table(_split(text, delimiter), delimiter)
    return None


def frame_table(frame: Any) -> Table | None:
    """The table in a pandas frame. Its column names are row 1, as they would be in a file."""
    if frame.size > MAX_CELLS:
        raise InputError(f"the table has more cells than the limit of {MAX_CELLS:,}")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return find_table([list(frame.columns), *cells])


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    widths: list[int] = []
    try:
        for cells in reader:
            if (widths and any(cells)) or (not widths and roles(cells)):
                widths.append(len(cells))
            yield cells
    except csv.Error as error:
        raise RowError(reader.line_num, f"a quotation mark may be unclosed ({error})") from None
    if len(widths) > 1 and not text.endswith("\n") and widths[-1] < min(widths[:-1]):
        cause = f"the file seems cut short: its last row has {widths[-1]} of {widths[0]} cells"
        raise RowError(reader.line_num, cause)
    if widths and cells and "\n" in cells[-1] and not text.rstrip().endswith('"'):
        raise RowError(reader.line_num - cells[-1].count("\n") + 1, "a quotation mark is unclosed")


def _filled(rows: Iterable[Sequence[Any]]) -> Iterator[Row]:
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


def _continues_header(cells: list[Cell], columns: dict[str, int]) -> bool:
    """Whether a row names the machines under a spanning heading, as in the thesis's Table 2.1."""
    keys = [cells[i] for i in (columns["job"], columns["operation"]) if i < len(cells)]
    return all(cell == "" for cell in keys) and not any(map(is_number, cells))
