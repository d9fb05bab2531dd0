"""Rows of cells with no meaning yet: the one form of delimited text, frames and workbooks."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from statistics import multimode
from typing import TYPE_CHECKING, Any

from fmslib.files.cells import Cell, clean
from fmslib.files.text import RowError
from fmslib.model.values import InputError

if TYPE_CHECKING:
    import pandas as pd

Row = tuple[int, list[Cell]]
"""A row's number, as a spreadsheet would show it, and its cells."""

MAX_CELLS = 10_000_000
TOO_MANY_CELLS = f"the table has more cells than the limit of {MAX_CELLS:,}"
# This stands in the cell, so that only a column which is read is refused for it.
NO_RESULT = "a formula has no saved result; open the workbook and save it again"


@dataclass
class Sheet:
    """A grid that is read only as far as it is needed, so that a limit stops the reading.

    Attributes:
        name: What a message calls it: the file, and the sheet if there are several.
        values: Gives the rows from the first, split at a delimiter.
        delimiters: Those that text may have. Only a header can show which it does have.
        title: Its name within a workbook.
        hidden: Whether the workbook hides it. It may be stale, so it is read only if asked for.
        used: Whether a reader has taken it.
        is_frame: Whether it is a pandas frame, and so was not saved by any release.
        lines: Roughly how many of a text's lines are filled, so that a huge one is refused unread.
    """

    name: str
    values: Callable[[str], Iterable[Sequence[Any]]]
    delimiters: Sequence[str] = ("",)
    title: str = ""
    hidden: bool = False
    used: bool = False
    is_frame: bool = False
    lines: int = 0

    @property
    def label(self) -> str:
        return f"{self.title} (hidden)" if self.hidden else self.title

    def rows(self, delimiter: str = "") -> Iterator[Row]:
        """Yield the rows that hold anything, each without the empty cells at its end."""
        delimiter = delimiter or self.delimiters[0]
        # Equal cells of text share one string, which saves most of a large table's memory.
        shared = lru_cache(100_000)(clean) if delimiter else clean
        count = 0
        for number, values in enumerate(self.values(delimiter), 1):
            count += len(values) + 1
            if count > MAX_CELLS:
                raise RowError(number, TOO_MANY_CELLS)
            cells = list(map(shared, values))
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                yield number, cells

    def is_unread(self) -> bool:
        """Say whether this sheet of a workbook holds something that nothing took."""
        return bool(self.title) and not self.used and any(self.rows())


def text_sheet(name: str, text: str) -> Sheet:
    """Return CSV, or text with any other of the usual delimiters, as a sheet."""
    # Less the lines that end as an empty row does. "\n" is there twice, since pairs are counted.
    lines = text.count("\n") - sum(text.count(f"{end}\n") for end in ",;\t| \n\n")
    return Sheet(name, partial(_split, text), ",;\t|，", lines=lines)


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    """Yield the rows of delimited text, and at its end refuse one that was cut short."""
    # A StringIO would copy the text at four bytes a character.
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    widths: list[int] = []
    cells: list[str] = []
    try:
        for cells in reader:
            if any(cells):
                widths.append(len(cells))
            yield cells
    except csv.Error as error:
        raise RowError(reader.line_num, f"a quotation mark may be unclosed ({error})") from None
    # Rows before the first of the usual width are titles, and may be as short as they like.
    table = widths[widths.index(max(multimode(widths))) :] if widths else []
    if len(table) > 1 and not text.endswith("\n") and table[-1] < min(table[:-1]):
        cause = f"the file seems cut short: its last row has {table[-1]} of {table[0]} cells"
        raise RowError(reader.line_num, cause)
    if cells and "\n" in cells[-1] and not text.rstrip().endswith('"'):
        raise RowError(reader.line_num - cells[-1].count("\n") + 1, "a quotation mark is unclosed")


def frame_sheet(name: str, frame: "pd.DataFrame") -> Sheet:
    """Return a frame as a sheet. Its column names are row 1, as they would be in a file."""
    if frame.size > MAX_CELLS:
        raise InputError(TOO_MANY_CELLS)
    # An index with a name is a column. So is one that repeats the columns, in a square table.
    is_named = any(level is not None and level not in frame.columns for level in frame.index.names)
    if is_named or frame.index[:1000].isin(frame.columns[1:]).any():
        frame = frame.reset_index()
    rows = frame_rows(frame)
    return Sheet(name, lambda _: rows, is_frame=True)


def frame_rows(frame: "pd.DataFrame") -> list[Sequence[Any]]:
    """Return a frame's header and rows, with None for its blanks."""
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
