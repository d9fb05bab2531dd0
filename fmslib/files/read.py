"""Open a source, tell what it is, and hand it to the reader for that."""

import os
import re
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from fmslib.files.conditions import LIKE_SHEETS, SHEETS, from_side, side_rows
from fmslib.files.dates import Moments
from fmslib.files.headers import Hints, heading, role_of
from fmslib.files.machines import NOTES
from fmslib.files.routes import shop_from_sheets
from fmslib.files.saved import FORMAT, from_saved, parse_json
from fmslib.files.schedule_table import plan_from_table, schedule_from_table
from fmslib.files.shop_json import json_instances, matrix_names, shop_from_json
from fmslib.files.shop_table import shop_from_table
from fmslib.files.shop_text import FORMATS, instances, looks_like_shop, shop_from_text
from fmslib.files.table import (
    Table,
    delimited_table,
    filled_rows,
    find_table,
    frame_rows,
    frame_table,
    no_header,
)
from fmslib.files.text import decode, naming, read_bytes, warn
from fmslib.model.conditions import Moment
from fmslib.model.schedule import Schedule
from fmslib.model.shop import Shop
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, expect, kind_of, known

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
Columns: TypeAlias = Mapping[str, str | Sequence[str]] | None
Content: TypeAlias = Table | Schedule | Shop | str | dict[str, Any] | list[Any]


def read_shop(
    source: Source,
    *,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    instance: str | int | None = None,
    columns: Columns = None,
    ignore_columns: Sequence[str] = (),
    date_order: str | None = None,
    **conditions: Any,
) -> Shop:
    """Read a shop from a CSV, TSV or xlsx table, a frame, benchmark text or JSON.

    Each option is detected unless it is given. docs/files.md describes the formats.

    Args:
        source: A file's path, or a pandas frame.
        format: "table", "fjsplib", "jobshop" or "taillard".
        encoding: Of a text file that is not UTF-8 or UTF-16, such as "cp1250".
        decimal: The decimal mark, "." or ",". The other then marks thousands.
        sheet: Of a workbook.
        instance: Of a file that holds several shops.
        columns: The column with each role, as in `{"job": "Routing_ID"}`. A wide table's machines
            can be listed under "machines".
        ignore_columns: Columns to leave out.
        date_order: "dmy" or "mdy", for dates such as 03/04/2031.
        conditions: `setups`, `calendar` and `transport`, each a file or a frame, in place of a
            workbook's sheets of those names; and the `start` and `unit` of its `Conditions`.
    """
    hints = Hints(encoding, decimal, columns or {}, ignore_columns, date_order, conditions)
    shop = open_shop(source, hints, format, sheet, instance)
    with naming(name := _name(source)):
        hints.check()
    if unused := [c for c in hints.unused if not (hints.given(c) or NOTES.fullmatch(heading(c)))]:
        warn(f"{name}: left unused, and not read as machines: {', '.join(unused)}")
    return shop


def read_schedule(
    source: Source,
    shop: Shop | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns = None,
    ignore_columns: Sequence[str] = (),
    date_order: str | None = None,
    at: Moment | None = None,
    **conditions: Any,
) -> Schedule:
    """Read a plan for `shop` from a table or frame, or a whole schedule from saved JSON.

    It is checked, so it is legal. A table without a shop is its own, with one machine an operation.
    Work that ended by `at` may have taken other times than the shop says. The other options are
    those of `read_shop`.
    """
    if shop is not None and conditions:
        raise InputError(f"give {', '.join(conditions)} to read_shop, since there is a shop")
    hints = Hints(encoding, decimal, columns or {}, ignore_columns, date_order, conditions)
    schedule = open_schedule(source, shop and expect(shop, Shop, "the shop"), hints, sheet, at)
    with naming(_name(source)):
        hints.check()
    return schedule


def read_answer(
    source: Source,
    situation: Situation | None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Schedule:
    """Read the schedule that answers a situation."""
    return open_schedule(source, situation, Hints(encoding, decimal), sheet)


def open_shop(
    source: Source,
    hints: Hints,
    format: str | None = None,
    sheet: str | None = None,
    instance: str | int | None = None,
) -> Shop:
    """`read_shop`, with hints that other files may share."""
    return _completed(bare_shop(source, hints, format, sheet, instance), source, hints)


def bare_shop(
    source: Source,
    hints: Hints,
    format: str | None = None,
    sheet: str | None = None,
    instance: str | int | None = None,
) -> Shop:
    """A shop without the conditions that other tables, or the user, give."""
    if format is not None:
        known(format, ("table", *FORMATS), "format")
    with naming(name := _name(source)):
        content = _instance(_open(source, hints, sheet, "shop"), instance)
        if isinstance(content, Schedule | Shop):
            return content.shop if isinstance(content, Schedule) else content
        if isinstance(content, Table):
            if format in FORMATS:
                raise InputError(f"this is a table, not {format} text")
            return shop_from_table(content, name, hints.decimal)
        if not isinstance(content, str):
            return shop_from_json(content, hints)
        if format in FORMATS or (format is None and looks_like_shop(content)):
            return shop_from_text(content, format)
        other = "" if format else ". Benchmark text starts with the numbers of jobs and machines"
        raise InputError(f"{no_header(content, hints)}{other}")


def _completed(shop: Shop, source: Source, hints: Hints) -> Shop:
    """With the conditions that the user gives, and those on the other sheets of its workbook."""
    given = {name: value for name, value in hints.given_conditions.items() if value is not None}
    for name in given:
        known(name, [*SHEETS, "start", "unit"], "option")
    if (unit := given.get("unit", hints.stated_unit)) != (hints.stated_unit or unit):
        raise InputError(
            f"the unit is given as {unit}, but the shop's header says {hints.stated_unit}"
        )
    if shop.conditions.start and given:
        raise InputError(f"a saved shop with dates has its own {', '.join(given)}")
    if unit and not shop.conditions.start:
        shop = shop.with_conditions(unit=unit)
    for kind in SHEETS:
        if side := _side_table(given.get(kind, source), kind, hints, kind in given):
            with naming(side[0]):
                shop = shop.with_conditions(**from_side(kind, side[1], side[2], shop, hints))
    _name_unread_sheets(source, given)
    if isinstance(start := given.get("start"), str):
        start = Moments("start", [start], "", hints)(start, "the start")
    return shop if start is None else shop.with_conditions(start=start)


def _name_unread_sheets(source: Source, given: Mapping[str, Any]) -> None:
    if not isinstance(source, str | os.PathLike) or not zipfile.is_zipfile(source):
        return
    from fmslib.files.workbook import sheet_names

    read = "|".join(SHEETS[kind] for kind in SHEETS if str(given.get(kind, source)) == str(source))
    for title in sheet_names(read_bytes(source)):
        if re.search(LIKE_SHEETS, heading(title)) and not re.fullmatch(read, heading(title)):
            warn(
                f"{_name(source)}: no conditions were read from the sheet {title}; they come from "
                "the sheets Setups, Calendar and Transport, or from a file given in place of one"
            )


def _side_table(
    source: Source, kind: str, hints: Hints, given: bool
) -> tuple[str, Any, str] | None:
    """The name, rows and delimiter of a table of conditions: a file, or a sheet of that name."""
    name = _name(source)
    if not isinstance(source, str | os.PathLike):
        return (f"the {kind} frame", frame_rows(source), "") if given else None
    with naming(name):
        if not given and not zipfile.is_zipfile(source):
            return None
        if not (data := read_bytes(source)).startswith(b"PK\x03\x04"):
            return name, *side_rows(decode(data, name, hints.encoding))
        from fmslib.files.workbook import sheet_names, workbook_tables

        sheets = sheet_names(data)
        titles = [title for title in sheets if re.fullmatch(SHEETS[kind], heading(title))]
        if not (titles := titles or sheets * given):
            return None
        if len(titles) > 1:
            raise InputError(
                f"just one of its sheets must be named {kind}; it has {', '.join(sheets)}"
            )
        return (
            f"{name}, sheet {titles[0]}",
            workbook_tables(data, titles[0], list).get(titles[0], []),
            "",
        )


def open_schedule(
    source: Source,
    base: Situation | Shop | None,
    hints: Hints,
    sheet: str | None = None,
    at: Moment | None = None,
    partial: bool = False,
) -> Schedule:
    """The answer to a situation, or a plan for a shop, with hints that other files may share."""
    if base is None and _holds_shop(source, hints):
        base = open_shop(source, hints)
    with naming(name := _name(source)):
        content = _open(source, hints, sheet, "update" if isinstance(base, Situation) else "plan")
        shop = base.frozen.shop if isinstance(base, Situation) else base
        if isinstance(content, Schedule):
            if shop and not _fits(content.shop, shop):
                raise InputError(
                    "the shop in it differs from the one given; to go on, leave that out"
                )
            if not shop and (extra := [k for k, v in hints.given_conditions.items() if v]):
                raise InputError(
                    f"a saved schedule holds its own conditions, so leave out {extra[0]}"
                )
            return content
        if isinstance(content, str):
            raise no_header(content, hints)
        if not isinstance(content, Table):
            return from_saved(content)  # which says what it lacks
        if isinstance(base, Situation):
            return schedule_from_table(content, base, name)
        return plan_from_table(
            content, shop, name, lambda own: _completed(own, source, hints), at, partial
        )


def _holds_shop(source: Source, hints: Hints) -> bool:
    """Whether a plan's workbook has a sheet for its shop too."""
    if not isinstance(source, str | os.PathLike) or not zipfile.is_zipfile(source):
        return False
    from fmslib.files.workbook import workbook_tables

    with naming(os.fspath(source)):
        tables = workbook_tables(read_bytes(source), None, partial(find_table, hints=hints))
    return any(
        "start" not in table.columns and title != "Changes" for title, table in tables.items()
    )


def is_benchmark_text(path: str, hints: Hints | None = None) -> bool:
    """Whether a file that `read_shop` has read is benchmark text, whose jobs have no names."""
    hints = Hints("latin-1", columns=hints.columns if hints else {})
    return isinstance(_open(path, hints, None, "shop"), str)


def is_saved(path: str) -> bool:
    """Whether a file is a saved schedule."""
    with suppress(InputError, OSError):
        return isinstance(_open(path, Hints("latin-1"), None, "shop"), Schedule)
    return False


def _fits(saved: Shop, given: Shop) -> bool:
    same_jobs = all(saved.jobs.get(job) == route for job, route in given.jobs.items())

    def fixed(c: Any) -> Any:  # what no event changes
        return c.changeovers, c.transport

    if given.conditions:
        same_jobs &= bool(saved.conditions) and fixed(saved.conditions) == fixed(given.conditions)
    return same_jobs and set(saved.machines) == set(given.machines)


def _name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    if not hasattr(source, "columns"):
        raise InputError(f"expected a file's path or a pandas frame, not {kind_of(source)}")
    return "the frame"


def _instance(content: Content, name: str | int | None) -> Content:
    """One shop of a collection."""
    found: dict[str, Any] = (
        instances(content) if isinstance(content, str) else json_instances(content)
    )
    if name is None and len(found) > 1:
        names = ", ".join(list(found)[:100]) + ", ..." * (len(found) > 100)
        raise InputError(
            f"it holds {len(found)} shops: {names}. Say which, with `instance` (--instance)"
        )
    if name is not None and not found:
        raise InputError(f"it is no collection of shops, so it has no instance {name!r}")
    if name is None and (isinstance(content, str) or not found):
        return content
    found = {
        str(n): each for n, each in enumerate(found.values(), 1) if str(n) == str(name)
    } | found
    chosen = found[next(iter(found)) if name is None else known(str(name), found, "instance")]
    if isinstance(content, str):  # blank lines keep the lines' numbers
        return "\n" * content.count("\n", 0, chosen[0]) + content[slice(*chosen)]
    return chosen


def _open(source: Source, hints: Hints, sheet: str | None, wanted: str) -> Content:
    """A table, a saved schedule, or some other content. `wanted` is "shop", "plan" or "update"."""
    if not isinstance(source, str | os.PathLike):
        if table := frame_table(source, hints):
            return table
        raise no_header([list(source.columns)], hints)
    data = read_bytes(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a locked workbook; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _open_workbook(data, os.fspath(source), hints, sheet, wanted)
    text = decode(data, os.fspath(source), hints.encoding)
    if not re.match(r"\s*(\{|\[\s*[\[{])", text):
        return delimited_table(text, hints) or text
    parsed = parse_json(text)
    is_ours = isinstance(parsed, dict) and (parsed.get("format") == FORMAT or "downtime" in parsed)
    return from_saved(parsed) if is_ours else parsed


def _open_workbook(data: bytes, name: str, hints: Hints, sheet: str | None, wanted: str) -> Content:
    from fmslib.files.workbook import workbook_tables

    tables = workbook_tables(data, sheet, partial(find_table, hints=hints))
    timed = wanted != "shop"
    fitting = [title for title, table in tables.items() if ("start" in table.columns) == timed]
    if len(fitting) > 1:
        flag = {"shop": "--sheet", "plan": "--plan-sheet", "update": "--updated-sheet"}[wanted]
        raise InputError(
            f"the sheets {', '.join(fitting)} all fit; say which, with `sheet` ({flag})"
        )
    if wanted == "plan" and {"Schedule", "Changes"} <= tables.keys():
        warn(f"{name} answers an event, but holds no downtime or history; go on from a .json")
    if fitting:
        return tables[fitting[0]]
    sheets = workbook_tables(data, sheet, lambda rows: [cells for _, cells in filled_rows(rows)])
    if not timed and (pair := matrix_names(sheets.keys() - tables.keys())):
        return shop_from_sheets(*map(sheets.__getitem__, pair))
    if tables:
        return next(iter(tables.values()))  # its reader says what it lacks
    title = max(
        sheets, key=lambda title: sum(bool(role_of(c)) for c in sheets[title][0]), default=""
    )
    other = ". Or two sheets, named for times and for machines, have a row a job" * (not timed)
    raise InputError(f"in the sheet {title!r}, {no_header(sheets.get(title, []), hints)}{other}")
