"""The sheets of an .xlsx workbook, with their cells as a person sees them.

A sheet is streamed, since a workbook of a few megabytes can hold more cells than fit in memory.
That mode of openpyxl knows no merged cells, so they are looked up in the sheet's XML.
"""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import cache, partial
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from fmslib.files.cells import clean
from fmslib.files.sheets import NO_RESULT, Sheet
from fmslib.model.shop import MAX_MACHINES
from fmslib.model.values import InputError

MAX_UNPACKED = 128 * 2**20


def workbook_sheets(data: bytes, name: str) -> list[Sheet]:
    """Return every sheet, hidden ones too. None is read until its rows are asked for."""

    # openpyxl gives formulas or their saved results, never both, so a book may be opened twice.
    @cache
    def book(results: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)

    with _refusing_damage():
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > MAX_UNPACKED:
            raise InputError(f"it unpacks to {size >> 20:,} MB; the limit is {MAX_UNPACKED >> 20}")
        pages = book(False).worksheets
    sheets = []
    for page in pages:
        place = f"{name}, sheet {page.title}" if len(pages) > 1 else name
        values = partial(_unmerged, book, page.title)
        sheets.append(Sheet(place, values, title=page.title, hidden=page.sheet_state != "visible"))
    return sheets


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Turn any failure of openpyxl into a refusal."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"it is damaged, cut short or not an .xlsx workbook ({error})") from None


def _unmerged(book: Callable[[bool], Any], title: str, _delimiter: str) -> Iterator[list[Any]]:
    """Yield a sheet's rows, with a merged cell's value in every cell that it covers."""
    with _refusing_damage():
        with book(False)[title]._get_source() as source:  # a streamed sheet does not list them
            found = re.findall(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([\w:]+)", source.read())
        starting = defaultdict(list)
        for left, top, right, bottom in (range_boundaries(ref.decode()) for ref in found):
            starting[top].append((left - 1, min(right, 2 * MAX_MACHINES), bottom))
        spans: list[tuple[int, int, int, Any]] = []  # left, right, last row and value
        for row, cells in enumerate(_rows(book, title), 1):
            spans = [span for span in spans if span[2] >= row]
            spans += [(*new, cells[new[0]]) for new in starting.get(row, ()) if new[0] < len(cells)]
            for left, right, _, value in spans:
                cells += [None] * (right - len(cells))
                cells[left:right] = [value] * (right - left)
            yield cells


def _rows(book: Callable[[bool], Any], title: str) -> Iterator[list[Any]]:
    """Yield a sheet's rows, with each formula's saved result in its place."""

    def numbered(results: bool) -> Iterator[tuple[int, Any]]:
        page = book(results)[title]
        page.reset_dimensions()  # a sheet's own claim of its size may be anything
        yield from enumerate(page.iter_rows(), 1)

    computed = numbered(True)  # read only as far as there are formulas
    for row, cells in numbered(False):
        if any(cell.data_type == "f" for cell in cells):
            results = next(found for number, found in computed if number == row)
            yield [_result(*pair) for pair in zip(cells, results, strict=True)]
        else:
            yield list(map(_shown, cells))


def _result(typed: Any, computed: Any) -> Any:
    """Return a cell's saved value. A program that does not calculate saves none for a formula."""
    is_lost = typed.data_type == "f" and computed.value is None and computed.data_type == "n"
    return NO_RESULT if is_lost else _shown(computed)


def _shown(cell: Any) -> Any:
    """Return a cell's value, as its format shows it where that changes what it means."""
    value = cell.value
    if type(value) is int and cell.has_style and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # a name such as 007
    if isinstance(value, time | timedelta | datetime) and "s" not in cell.number_format:
        # Whoever typed 7:30 may have meant minutes and seconds, as in a CSV.
        return re.sub(r"^(\d+:\d\d):00$", r"\1", str(clean(value)))
    return value
