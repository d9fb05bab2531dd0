"""Open a path or a frame, and tell from its content what it is."""

import os
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from fmslib.files.headers import OPERATIONS, Kind, heading
from fmslib.files.hints import Hints
from fmslib.files.layout import find_table, no_header
from fmslib.files.saved import FORMAT, from_saved, parse_json
from fmslib.files.sheets import Sheet, frame_sheet, text_sheet
from fmslib.files.table import Table
from fmslib.files.text import decode, naming, read_bytes
from fmslib.model.schedule import Schedule
from fmslib.model.values import InputError, kind_of, known

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

ACTUAL_TITLE = re.compile(r"actuals?\b", re.I)  # of a report, which is neither shop nor plan
# For each table that a workbook may hold: the titles that mark its sheet, and the flag for it.
_WANTED = {
    "shop": ("shop|routings?|routes?|operations", "--sheet"),
    "plan": ("plan|schedule", "--plan-sheet"),
    "update": ("updated?|new plan", "--updated-sheet"),
}


@dataclass
class File:
    """What a source holds. Text is a sheet as well, since it may be a table.

    Attributes:
        name: What a message calls it.
        sheets: Those of a workbook; or the only one, of text or a frame.
        text: All of it, unless it is JSON.
        json: The parsed JSON, unless fmslib wrote it.
        saved: The schedule in JSON that fmslib wrote.
    """

    name: str
    sheets: list[Sheet] = field(default_factory=list)
    text: str = ""
    json: Any = None
    saved: Schedule | None = None

    def visible(self, title: str | None = None) -> list[Sheet]:
        """Return the sheet with a title, even if it is hidden; or with None all that are not."""
        titled = {sheet.title: sheet for sheet in self.sheets if sheet.title}
        if title is not None and titled:
            return [titled[known(title, titled, "sheet")]]
        return [sheet for sheet in self.sheets if not sheet.hidden]

    def tables(self, hints: Hints, title: str | None = None) -> list[Table]:
        """Return the tables that have a row an operation: shops and schedules."""
        sheets = [s for s in self.visible(title) if title or not ACTUAL_TITLE.match(s.title)]
        found = (find_table(sheet, OPERATIONS, hints) for sheet in sheets or self.visible(title))
        return [table for table in found if table]

    def no_header(self, hints: Hints, title: str | None = None, kind: Kind = OPERATIONS) -> str:
        """Say why no table was found, of the sheet that came nearest."""
        if not self.visible(title):
            return "it holds no table"
        causes = {sheet.title: no_header(sheet, kind, hints) for sheet in self.visible(title)}
        title, (_, cause) = max(causes.items(), key=lambda each: each[1][0])
        return f"in the sheet {title!r}, {cause}" if title else cause


def open_file(source: Source, hints: Hints, frame_name: str = "the frame") -> File:
    """Open a source. A workbook is opened once, so that `hints` knows which sheets were used."""
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "columns"):
            raise InputError(f"expected a file's path or a pandas frame, not {kind_of(source)}")
        hints.files.append(frame_name)
        return File(frame_name, [frame_sheet(frame_name, source)])
    name = os.fspath(source)
    hints.files.append(name)
    with naming(name):
        for other, sheets in hints.sheets.items():
            if os.path.samefile(name, other):
                return File(name, sheets)
        data = read_bytes(name)
        # The first bytes tell a workbook, whatever the file is called: .xlsx is a zip archive.
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            advice = "save it as plain .xlsx or CSV"
            raise InputError(f"this is an old .xls or a locked workbook; {advice}")
        if data.startswith(b"PK\x03\x04"):
            from fmslib.files.workbook import workbook_sheets

            hints.sheets[name] = workbook_sheets(data, name)
            return File(name, hints.sheets[name])
        text = decode(data, name, hints.encoding)
        if not re.match(r"\s*(\{|\[\s*[\[{])", text):
            return File(name, [text_sheet(name, text)], text)
        json = parse_json(text)
        if isinstance(json, dict) and (json.get("format") == FORMAT or "downtime" in json):
            return File(name, saved=from_saved(json))
        return File(name, json=json)


def is_schedule(table: Table) -> bool:
    """Say whether a table of operations says when they run."""
    return table.has("start") and table.has("end")


def fitting(tables: list[Table], wanted: str) -> Table | None:
    """Return the table that is the "shop", "plan" or "update". Among several, a title decides."""
    titles, flag = _WANTED[wanted]
    found = [table for table in tables if is_schedule(table) == (wanted != "shop")]
    titled = [table for table in found if re.fullmatch(titles, heading(table.sheet.title))]
    if len(titled or found) > 1:
        sheets = ", ".join(table.sheet.title for table in found)
        raise InputError(f"the sheets {sheets} all fit; say which, with `sheet` ({flag})")
    return next(iter(titled or found), None)
