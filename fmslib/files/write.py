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
from fmslib.files.saved import to_json
from fmslib.files.sheets import Sheet
from fmslib.files.shop_table import shop_from_table
from fmslib.files.table import find_table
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

    A shop can only be a table, and a comparison or trade-off a table or a chart. After an event, a
    workbook also holds the cost terms and what changed. The file appears whole or not at all.
    """
    if not isinstance(what, Shop | Schedule | Result | Results):
        raise InputError(f"expected a shop, schedule or result, not {kind_of(what)}")
    endings = (TABLES if isinstance(what, Results) else SCHEDULES) + CHARTS
    ending = check_target(path, TABLES if isinstance(what, Shop) else endings)
    if isinstance(what, Shop) or ending in TABLES:
        sheets = _sheets(what)
        if isinstance(what, Shop) and len(sheets) > 1 and ending != ".xlsx":
            raise InputError(
                f"this shop has {', '.join(list(sheets)[1:])}, which only .xlsx can hold"
            )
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
    if isinstance(cell, float):
        return f"{cell:.{DECIMALS}f}".rstrip("0").rstrip(".")
    return guarded(cell) if isinstance(cell, str) else cell


def _frame_rows(frame: Any) -> Rows:
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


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

    unit = f" ({c.unit})" * (c.unit != "hours")
    rows: Rows = [
        ("job", "operation", "machine", f"time{unit}", "setup", "family", "release", "due")
    ]
    for job, route in shop.jobs.items():
        moments = show(c.release.get(job)), show(c.due.get(job))
        for i, times in enumerate(route):
            for k, time in times.items():
                cell = str([k]) if re.search(r"[^\w ]| or |\d \S", k) else k  # a list of one
                setup = c.setup_time(job, i, k, None) if job in c.setup else None
                rows.append(
                    (
                        job,
                        i + 1,
                        cell,
                        time,
                        setup,
                        c.family.get(job, [None] * len(route))[i],
                        *moments,
                    )
                )
    sheets: dict[str, Rows] = {
        "Shop": rows,
        "Setups": [
            ("machine", "from", "to", "time"),
            *((*key, t) for key, t in c.changeovers.items()),
        ],
        "Calendar": [
            Closed._fields,
            *((k, show(a), show(b), every) for k, a, b, every in c.calendar),
        ],
        "Transport": [("from", "to", "time"), *((*key, t) for key, t in c.transport.items())],
    }
    return {title: own for title, own in sheets.items() if own[1:]}


def _sheets(what: Shop | Schedule | Result | Results) -> dict[str, Rows]:
    if isinstance(what, Results):
        return {type(what).__name__: _frame_rows(what.to_frame())}
    if isinstance(what, Shop):
        return _real_shop_sheets(what) if what.conditions else {"Shop": _shop_rows(what)}
    schedule = what.schedule if isinstance(what, Result) else what
    sheets: dict[str, Rows] = {"Schedule": [COLUMNS, *schedule.rows()]}
    if isinstance(what, Update):
        terms = [(term, units, what.costs[term]) for term, units in what.units.items()]
        sheets["Cost"] = [("term", "units", "cost"), *terms, ("total", None, what.cost)]
        sheets["Changes"] = _frame_rows(what.changes())
    return sheets


def _workbook(sheets: dict[str, Rows]) -> bytes:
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
    book.save(data := io.BytesIO())
    return data.getvalue()
