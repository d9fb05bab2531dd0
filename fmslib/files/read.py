"""Open a source, tell what it is, and hand it to the reader for that."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from fmslib.files.headers import Hints, heading, role_of
from fmslib.files.machines import NOTES
from fmslib.files.routes import shop_from_sheets
from fmslib.files.saved import FORMAT, from_saved, parse_json
from fmslib.files.schedule_table import schedule_from_table
from fmslib.files.shop_json import json_instances, matrix_names, shop_from_json
from fmslib.files.shop_table import shop_from_table
from fmslib.files.shop_text import FORMATS, instances, looks_like_shop, shop_from_text
from fmslib.files.table import (
    Table,
    delimited_table,
    filled_rows,
    find_table,
    frame_table,
    no_header,
)
from fmslib.files.text import decode, naming, read_bytes, warn
from fmslib.model.schedule import Schedule
from fmslib.model.shop import Shop
from fmslib.model.situation import Situation, empty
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
    """
    hints = Hints(encoding, decimal, columns or {}, ignore_columns)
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
) -> Schedule:
    """Read a plan for `shop` from a table or frame, or a whole schedule from saved JSON.

    It is checked, so it is legal. The options are those of `read_shop`.
    """
    hints = Hints(encoding, decimal, columns or {}, ignore_columns)
    before = empty(expect(shop, Shop, "the shop")) if shop else None
    schedule = open_schedule(source, before, hints, sheet)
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


def open_schedule(
    source: Source, situation: Situation | None, hints: Hints, sheet: str | None = None
) -> Schedule:
    """`read_answer`, with hints that other files may share."""
    with naming(name := _name(source)):
        content = _open(source, hints, sheet, "update" if situation and situation.event else "plan")
        if isinstance(content, Schedule):
            if situation and not _fits(content.shop, situation.frozen.shop):
                raise InputError(
                    "the shop in it differs from the one given; to go on, leave that out"
                )
            return content
        if isinstance(content, str):
            raise no_header(content, hints)
        if not isinstance(content, Table):
            return from_saved(content)  # which says what it lacks
        if situation is None:
            raise InputError("a table holds only times, so its shop must be given too")
        return schedule_from_table(content, situation, name, hints.decimal)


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
