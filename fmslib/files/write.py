"""Write a shop, schedule or result, in the format that the file's ending names."""

import csv
import io
import os
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from fmslib.files.cells import guarded
from fmslib.files.headers import MARK, OPERATIONS
from fmslib.files.hints import Hints
from fmslib.files.layout import find_table
from fmslib.files.saved import to_json
from fmslib.files.sheets import Sheet, frame_rows
from fmslib.files.shop_table import shop_from_table
from fmslib.files.text import naming, write_atomically
from fmslib.model.conditions import Closed
from fmslib.model.result import Result, Results, Update
from fmslib.model.schedule import COLUMNS, Schedule
from fmslib.model.shop import Shop
from fmslib.model.values import DECIMALS, InputError, kind_of

TABLES = (".csv", ".tsv", ".xlsx")
SCHEDULES = (*TABLES, ".json")
CHARTS = (".png", ".pdf", ".svg")

Rows = list[Sequence[Any]]


def write(what: Shop | Schedule | Result | Results, path: str | os.PathLike[str]) -> None:
    """Write a table (.csv, .tsv, .xlsx), a whole schedule (.json) or a chart (.png, .pdf, .svg).

    The file appears whole or not at all.

    Args:
        what: A shop, which can only be a table; a schedule or result; or a comparison or
            trade-off, which can be a table or a chart. A result's workbook also holds any late
            orders and, after an event, the cost terms and what changed.
        path: Its ending chooses the format.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     write(Shop({"gear": [{"mill": 3}]}), f"{folder}/shop.csv")
    ...     Path(folder, "shop.csv").read_text().splitlines()
    ['job,operation,mill', 'gear,1,3']
    """
    if not isinstance(what, Shop | Schedule | Result | Results):
        raise InputError(f"expected a shop, schedule or result, not {kind_of(what)}")
    endings = (TABLES if isinstance(what, Results) else SCHEDULES) + CHARTS
    ending = check_target(path, TABLES if isinstance(what, Shop) else endings)
    if isinstance(what, Shop) or ending in TABLES:
        sheets = _sheets(what)
        if isinstance(what, Shop) and len(sheets) > 1 and ending != ".xlsx":
            others = ", ".join(list(sheets)[1:])
            raise InputError(f"this shop has {others}, which only .xlsx can hold")
        data = _table_bytes(sheets, ending)
    elif ending == ".json" and not isinstance(what, Results):
        data = to_json(what.schedule if isinstance(what, Result) else what).encode()
    else:
        from fmslib.plots.gantt import gantt
        from fmslib.plots.theme import image

        data = image(what.plot() if isinstance(what, Results) else gantt(what), ending)
    write_atomically(path, data)


def check_target(path: str | os.PathLike[str], endings: Sequence[str]) -> str:
    """Refuse a path that cannot be written. Return its ending."""
    target = Path(path)
    with naming(os.fspath(path)):
        if target.suffix.lower() not in endings:
            raise InputError(f"the name must end in one of {', '.join(endings)}")
        if not target.parent.is_dir():
            raise InputError("its folder does not exist")
        if target.is_dir():
            raise InputError("it is a folder")
        if not os.access(target if target.exists() else target.parent, os.W_OK):
            raise InputError("it is read-only")
    return target.suffix.lower()


def _table_bytes(sheets: dict[str, Rows], ending: str) -> bytes:
    """A workbook of all the sheets, or a text table of the first."""
    if ending == ".xlsx":
        return _workbook(sheets)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if ending == ".csv" else "\t", lineterminator="\n")
    writer.writerows(map(_as_text, row) for row in next(iter(sheets.values())))
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _as_text(cell: Any) -> Any:
    """A cell that a spreadsheet will not take for a formula, nor a reader for an exponent."""
    if isinstance(cell, float):
        return f"{cell:.{DECIMALS}f}".rstrip("0").rstrip(".")
    return guarded(cell) if isinstance(cell, str) else cell


def _shop_rows(shop: Shop) -> Rows:
    """A wide table. Unless its columns would be read back as machines, they are marked as such."""
    rows: Rows = [("job", "operation", *shop.machines), *shop.rows()]
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        table = find_table(Sheet("", lambda _: rows, is_frame=True), OPERATIONS, Hints())
        if table and shop_from_table(table).machines == shop.machines:
            return rows
    return [("job", "operation", *(name + MARK for name in shop.machines)), *rows[1:]]


def _real_shop_sheets(shop: Shop) -> dict[str, Rows]:
    """A long table, since a set-up may differ by machine; and a sheet for each other condition."""
    c = shop.conditions

    def show(moment: Any) -> Any:
        return moment if moment is None or c.awaits_start else c.show(moment)

    if c.overtime:
        raise InputError("this shop has overtime, which only a saved schedule (.json) can hold")
    time_header = "time" if c.unit == "hours" else f"time ({c.unit})"
    rows: Rows = [("job", "operation", "machine", time_header, "setup", "family", "release", "due")]
    for job, route in shop.jobs.items():
        moments = show(c.release.get(job)), show(c.due.get(job))
        for index, times in enumerate(route):
            family = c.family_of(job, index) if job in c.family else None
            for k, time in times.items():
                # A name that could be read as several machines is written as a list of one.
                cell = str([k]) if re.search(r"[^\w ]| or |\d \S", k) else k
                setup = c.setup_time(job, index, k, None) if job in c.setup else None
                rows.append((job, shop.label(job, index), cell, time, setup, family, *moments))
    changeovers = [(*key, time) for key, time in c.changeovers.items()]
    spells = [(k, show(start), show(end), every) for k, start, end, every in c.calendar]
    sheets: dict[str, Rows] = {
        "Shop": rows,
        "Setups": [("machine", "from", "to", "time"), *changeovers],
        "Calendar": [Closed._fields, *spells],
        "Transport": [("from", "to", "time"), *((*key, t) for key, t in c.transport.items())],
    }
    return {title: own for title, own in sheets.items() if own[1:]}


def _sheets(what: Shop | Schedule | Result | Results) -> dict[str, Rows]:
    """The tables that something is written as, by the titles of their sheets."""
    if isinstance(what, Results):
        return {type(what).__name__: frame_rows(what.to_frame())}
    if isinstance(what, Shop):
        # A reader puts numbered operations in order, so numbers that are out of it must go.
        numbers = {job: [n for n in own if isinstance(n, int)] for job, own in what.labels.items()}
        what = what.with_labels({j: what.labels[j] for j, n in numbers.items() if n == sorted(n)})
        return _real_shop_sheets(what) if what.conditions else {"Shop": _shop_rows(what)}
    schedule = what.schedule if isinstance(what, Result) else what
    sheets: dict[str, Rows] = {"Schedule": [COLUMNS, *schedule.rows()]}
    if isinstance(what, Update):
        terms = [(term, units, what.costs[term]) for term, units in what.units.items()]
        sheets["Cost"] = [("term", "units", "cost"), *terms, ("total", None, what.cost)]
        sheets["Changes"] = frame_rows(what.changes())
    if isinstance(what, Result) and schedule.shop.conditions.due:
        sheets["Late"] = [*what._late_table()]
    return sheets


def _workbook(sheets: dict[str, Rows]) -> bytes:
    """An .xlsx file, with bold headers that stay in sight and columns wide enough to read."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for y, row in enumerate(rows, 1):
            for x, value in enumerate(row, 1):
                if isinstance(value, str):
                    # The reader drops an apostrophe before "=", so a real one is doubled.
                    cell = sheet.cell(y, x, guarded(value) if value.startswith("'") else value)
                    cell.data_type = "s"  # never a formula or an error code
                elif value is not None:
                    sheet.cell(y, x, value)
        for cell, column in zip(sheet[1], zip(*rows[:200], strict=True), strict=True):
            cell.font = Font(bold=True)
            width = max(len(str(value)) for value in column) + 3
            sheet.column_dimensions[cell.column_letter].width = min(width, 50)
        sheet.freeze_panes = "A2"
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
