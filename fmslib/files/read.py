"""Open a source, tell what it is, and hand it to the reader for that."""

import os
from typing import TYPE_CHECKING, Any, TypeAlias

from fmslib.files.saved import from_json
from fmslib.files.schedule_table import schedule_from_table
from fmslib.files.shop_table import shop_from_table
from fmslib.files.shop_text import FORMATS, looks_like_shop, shop_from_text
from fmslib.files.table import Table, delimited_table, frame_table
from fmslib.files.text import decode, naming, read_bytes, warn
from fmslib.model.schedule import Schedule
from fmslib.model.shop import Shop
from fmslib.model.situation import Situation, empty
from fmslib.model.values import InputError, expect, kind_of, known

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

_NO_HEADER = "no row is a header with the columns `job` and `operation`"


def read_shop(
    source: Source,
    *,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Shop:
    """Read a shop from a CSV, TSV or xlsx table, a frame, benchmark text or a saved schedule.

    Each option is detected unless it is given. docs/files.md describes the formats.

    Args:
        source: A file's path, or a pandas frame.
        format: "table", "fjsplib" or "jobshop".
        encoding: Of a text file that is not UTF-8 or UTF-16, such as "cp1250".
        decimal: The decimal mark, "." or ",". The other then marks thousands.
        sheet: Of a workbook.
    """
    if format is not None:
        known(format, ("table", *FORMATS), "format")
    with naming(name := _name(source)):
        content = _open(source, encoding, decimal, sheet, "shop")
        if isinstance(content, Schedule):
            return content.shop
        if isinstance(content, Table) and format not in FORMATS:
            return shop_from_table(content, name, decimal)
        if isinstance(content, Table):
            raise InputError(f"this is a table, not {format} text")
        if format in FORMATS or (format is None and looks_like_shop(content)):
            return shop_from_text(content, format)
        raise InputError(_NO_HEADER + ("" if format else ", and it is not benchmark text either"))


def read_schedule(
    source: Source,
    shop: Shop | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Schedule:
    """Read a plan for `shop` from a table or frame, or a whole schedule from saved JSON.

    It is checked, so it is legal. The options are those of `read_shop`.
    """
    return read_answer(
        source,
        empty(expect(shop, Shop, "the shop")) if shop else None,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
    )


def read_answer(
    source: Source,
    situation: Situation | None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Schedule:
    """Read the schedule that answers a situation."""
    with naming(name := _name(source)):
        wanted = "update" if situation and situation.event else "plan"
        content = _open(source, encoding, decimal, sheet, wanted)
        if isinstance(content, Schedule):
            if situation and not _fits(content.shop, situation.frozen.shop):
                raise InputError(
                    "the shop in it differs from the one given; to go on, leave that out"
                )
            return content
        if isinstance(content, str):
            raise InputError(_NO_HEADER)
        if situation is None:
            raise InputError("a table holds only times, so its shop must be given too")
        return schedule_from_table(content, situation, name, decimal)


def is_benchmark_text(path: str) -> bool:
    """Whether a file that `read_shop` has read is FJSPLIB or job-shop text."""
    return isinstance(_open(path, "latin-1", None, None, "shop"), str)


def _fits(saved: Shop, given: Shop) -> bool:
    same_jobs = all(saved.jobs.get(job) == route for job, route in given.jobs.items())
    return same_jobs and set(saved.machines) == set(given.machines)


def _name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    if not hasattr(source, "columns"):
        raise InputError(f"expected a file's path or a pandas frame, not {kind_of(source)}")
    return "the frame"


def _open(
    source: Source, encoding: str | None, decimal: str | None, sheet: str | None, wanted: str
) -> Table | Schedule | str:
    """A table, a saved schedule, or some other text. `wanted` is "shop", "plan" or "update"."""
    if decimal is not None:
        known(decimal, (".", ","), "decimal mark")
    if not isinstance(source, str | os.PathLike):
        return _found(frame_table(source))
    data = read_bytes(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a locked workbook; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        from fmslib.files.workbook import workbook_tables

        tables = workbook_tables(data, sheet)
        timed = wanted != "shop"
        fitting = [name for name, table in tables.items() if ("start" in table.columns) == timed]
        if len(fitting) > 1:
            flag = {"shop": "--sheet", "plan": "--plan-sheet", "update": "--updated-sheet"}[wanted]
            raise InputError(
                f"the sheets {', '.join(fitting)} all fit; say which, with `sheet` ({flag})"
            )
        if wanted == "plan" and {"Schedule", "Changes"} <= tables.keys():
            warn(f"{source} answers an event, but holds no downtime or history; go on from a .json")
        return _found(tables.get(next(iter(fitting or tables), "")))
    text = decode(data, os.fspath(source), encoding)
    return from_json(text) if text.lstrip().startswith("{") else delimited_table(text) or text


def _found(table: Table | None) -> Table:
    if table is None:
        raise InputError(_NO_HEADER)
    return table
