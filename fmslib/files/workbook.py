"""The sheets of an .xlsx workbook, as rows."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from fmslib.files.table import find_table
from fmslib.files.text import RowError
from fmslib.model.shop import MAX_MACHINES
from fmslib.model.values import InputError, known

MAX_UNPACKED = 128 * 2**20


def workbook_tables(
    data: bytes, sheet: str | None, read: Callable[[Iterator[list[Any]]], Any] = find_table
) -> dict[str, Any]:
    """What `read` finds in the rows of the named sheet, or of every visible sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED:
            raise InputError(f"it unpacks to {size >> 20:,} MB; the limit is {MAX_UNPACKED >> 20}")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return _tables(data, sheet, read)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"it is damaged, cut short or not an .xlsx workbook ({error})") from None


def sheet_names(data: bytes) -> list[str]:
    return list(workbook_tables(data, None, lambda rows: True))


def _tables(data: bytes, sheet: str | None, read: Callable[..., Any]) -> dict[str, Any]:
    def load(results: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results))

    with load(False) as typed, load(True) as computed:
        names = [page.title for page in typed.worksheets if page.sheet_state == "visible"]
        if sheet is not None:
            names = [known(sheet, typed.sheetnames, "sheet")]
        tables = {name: read(_unmerged(typed[name], computed[name])) for name in names}
    return {name: table for name, table in tables.items() if table}


def _unmerged(typed: Any, computed: Any) -> Iterator[list[Any]]:
    """The rows, with a merged cell's value in every cell that it covers."""
    with typed._get_source() as source:  # a sheet that is read as a stream does not list them
        found = re.findall(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([\w:]+)", source.read())
    starting = defaultdict(list)
    for left, top, right, bottom in (range_boundaries(ref.decode()) for ref in found):
        starting[top].append((left - 1, min(right, 2 * MAX_MACHINES), bottom))
    spans: list[tuple[int, int, int, Any]] = []
    for row, cells in enumerate(_rows(typed, computed), 1):
        spans = [span for span in spans if span[2] >= row]
        spans += [(*span, cells[span[0]]) for span in starting.get(row, ()) if span[0] < len(cells)]
        for left, right, _, value in spans:
            cells += [None] * (right - len(cells))
            cells[left:right] = [value] * (right - left)
        yield cells


def _rows(typed: Any, computed: Any) -> Iterator[list[Any]]:
    for page in (typed, computed):
        page.reset_dimensions()  # a sheet's own claim of its size may be anything
    results = enumerate(computed.iter_rows(), 1)  # read only as far as there are formulas
    for row, cells in enumerate(typed.iter_rows(), 1):
        if any(cell.data_type == "f" for cell in cells):
            formulas, cells = cells, next(found for number, found in results if number == row)
            for formula, cell in zip(formulas, cells, strict=True):
                if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                    cause = "a formula has no saved result; open the workbook and save it again"
                    raise RowError(row, cause)
        yield list(map(_shown, cells))


def _shown(cell: Any) -> Any:
    """The value, but "007" for a 7 that is formatted to look so."""
    if type(cell.value) is int and cell.has_style and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
