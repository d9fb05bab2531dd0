"""The sheets of an .xlsx workbook, as rows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import openpyxl

from fmslib.files.table import Table, find_table
from fmslib.files.text import RowError
from fmslib.model.values import InputError, known

MAX_UNPACKED = 128 * 2**20


def workbook_tables(data: bytes, sheet: str | None) -> dict[str, Table]:
    """The table on the named sheet, or on every visible sheet that has one."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED:
            raise InputError(f"it unpacks to {size >> 20:,} MB; the limit is {MAX_UNPACKED >> 20}")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return _tables(data, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"it is damaged, cut short or not an .xlsx workbook ({error})") from None


def _tables(data: bytes, sheet: str | None) -> dict[str, Table]:
    def load(results: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results))

    with load(False) as typed, load(True) as computed:
        names = [page.title for page in typed.worksheets if page.sheet_state == "visible"]
        if sheet is not None:
            names = [known(sheet, typed.sheetnames, "sheet")]
        tables = {name: find_table(_rows(typed[name], computed[name])) for name in names}
    return {name: table for name, table in tables.items() if table}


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
