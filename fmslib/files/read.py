"""The doors to the readers: open a source, and hand it to the reader for what it holds.

`read_shop` and `read_schedule` are for users. A command calls `open_shop` and its fellows, since
all its files share one `Hints`, and it says at the end what none of them used.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

from fmslib.files.conditions import Sides
from fmslib.files.hints import Hints
from fmslib.files.layout import find_table
from fmslib.files.routes import matrix_names, shop_from_sheets
from fmslib.files.saved import from_saved
from fmslib.files.schedule_table import (
    ACTUAL,
    actual_from_table,
    plan_alone,
    plan_from_table,
    schedule_from_table,
)
from fmslib.files.shop_json import json_instances, shop_from_json
from fmslib.files.shop_table import shop_from_table
from fmslib.files.shop_text import FORMATS, instances, looks_like_shop, shop_from_text
from fmslib.files.sources import ACTUAL_TITLE, File, fitting, is_schedule, open_file
from fmslib.files.sources import Source as Source
from fmslib.files.text import naming, warn
from fmslib.model.conditions import Moment
from fmslib.model.schedule import Schedule
from fmslib.model.shop import Shop
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, expect, known, listed

Columns: TypeAlias = Mapping[str, str | Sequence[str]] | None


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

    Each option is detected unless it is given. Whatever is left unused is named in a warning.
    docs/files.md describes the formats.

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
        date_order: "dmy", "mdy" or "ymd", for dates such as 03/04/31.
        conditions: `orders`, `setups`, `transport`, `calendar`, `shifts` and `holidays`, each a
            file or a frame, in place of a workbook's sheets of those names; and the `start` and
            `unit` of its `Conditions`.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"job": "gear", "op": [10, 20], "Saw": [1, None], "Mill": [4, 3]})
    >>> read_shop(table).rows()
    [('gear', 10, 1, 4), ('gear', 20, None, 3)]
    """
    hints = Hints(encoding, decimal, columns or {}, ignore_columns, date_order, conditions)
    shop = open_shop(source, hints, format, sheet, instance)
    hints.report()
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
    """Read a plan from a table or frame, or a whole schedule from saved JSON, and check it.

    Args:
        source: A file's path, or a pandas frame.
        shop: What the plan is for. A table without one is its own, with one machine an operation.
        at: The time of the coming event. Work that began before it may have taken another time
            than the shop says, and if it is still running it may have no end.
        encoding, decimal, sheet, columns, ignore_columns, date_order: As for `read_shop`.
        conditions: Likewise, where there is no `shop`.

    >>> import pandas as pd
    >>> row = {"job": "gear", "operation": 10, "machine": "Saw", "start": "0:30", "end": "2:00"}
    >>> read_schedule(pd.DataFrame([row])).rows()
    [('gear', 10, 'Saw', 0.5, 2)]
    """
    if shop is not None and conditions:
        raise InputError(f"give {', '.join(conditions)} to read_shop, since there is a shop")
    hints = Hints(encoding, decimal, columns or {}, ignore_columns, date_order, conditions)
    schedule = open_schedule(source, shop and expect(shop, Shop, "the shop"), hints, sheet, at)
    hints.report()
    return schedule


def read_answer(source: Source, situation: Situation) -> Schedule:
    """Read the schedule that answers a situation."""
    hints = Hints()
    schedule = open_schedule(source, situation, hints)
    hints.report()
    return schedule


def read_actual(source: Source, shop: Shop, hints: Hints | None = None) -> list[tuple[Any, ...]]:
    """Read a report from the floor as rows of (job, operation, machine, start, end).

    A blank is None. In a workbook of several sheets, the report is on one named Actual.

    Names are spelt as in the `shop`, and plain times come in its unit. Without `hints`, what is
    left unused is named at once.

    >>> import pandas as pd
    >>> report = pd.DataFrame({"job": ["GEAR"], "op": [1], "start": [0.5], "end": [None]})
    >>> read_actual(report, Shop({"gear": [{"Saw": 1}]}))
    [('gear', 1, None, 0.5, None)]
    """
    said = hints or Hints()
    file = open_file(source, said)
    with naming(file.name):
        titled = [s for s in file.visible() if ACTUAL_TITLE.match(s.title)]
        sheets = titled or [sheet for sheet in file.visible() if not sheet.used] or file.visible()
        tables = [table for sheet in sheets if (table := find_table(sheet, ACTUAL, said))]
        if len(tables) > 1:
            raise InputError(
                f"just one sheet must be named Actual; it has {listed(s.title for s in sheets)}"
            )
        if not tables:
            raise InputError(file.no_header(said, kind=ACTUAL))
        rows = actual_from_table(tables[0], shop)
    if not hints:
        said.report()
    return rows


def open_shop(
    source: Source,
    hints: Hints,
    format: str | None = None,
    sheet: str | None = None,
    instance: str | int | None = None,
) -> Shop:
    """`read_shop`, with hints that other files may share."""
    sides = Sides(open_file(source, hints), hints, hints.given_conditions)
    return sides.added_to(_bare_shop(sides, format, sheet, instance))


def open_arrivals(source: Source, shop: Shop, hints: Hints) -> tuple[Shop, bool]:
    """Read the jobs that arrive at a shop, in its unit, with any sheet of orders in their file.

    Also say whether they are nameless, as in benchmark text.
    """
    hints.follow(shop)
    stated, sides = hints.unit, Sides(open_file(source, hints), hints, {})
    new = sides.with_orders(_bare_shop(sides))
    if stated is None and hints.unit not in (None, "hours"):
        warn(f"{sides.file.name} is in {hints.unit}, so the shop's times are taken to be too")
    return new, bool(sides.file.text) and not sides.file.sheets[0].used


def _bare_shop(
    sides: Sides,
    format: str | None = None,
    sheet: str | None = None,
    instance: str | int | None = None,
) -> Shop:
    """Read a shop without its side tables, by the first reader that fits what the file holds.

    A table goes before benchmark text, since its header is better evidence than a line of numbers.
    """
    file, hints = sides.file, sides.hints
    if format is not None:
        known(format, ("table", *FORMATS), "format")
    with naming(file.name):
        tables = file.tables(hints, sheet)
        file = _instance(File(file.name, file.sheets) if tables else file, instance)
        table = fitting(tables, "shop")
        others = [each for each in file.visible(sheet) if each not in [t.sheet for t in tables]]
        pair = matrix_names([each.title for each in others])
        if file.saved:
            return file.saved.shop
        if file.json is not None:
            return shop_from_json(file.json, file.name, hints)
        if pair and not table:
            return shop_from_sheets(file.visible(pair[0])[0], file.visible(pair[1])[0], hints)
        if tables and format in FORMATS:
            raise InputError(f"this is a table, not {format} text")
        if tables:  # if none fits, its reader says why
            return shop_from_table(table or tables[0], sides.quantities)
        if file.text and (format in FORMATS or (format is None and looks_like_shop(file.text))):
            return shop_from_text(file.text, format, file.name)
        other = "Two sheets may instead be named for times and for machines, with a row a job"
        if file.text:
            other = "Benchmark text starts with the numbers of jobs and machines"
        raise InputError(f"{file.no_header(hints, sheet)}. {other}")


def _instance(file: File, name: str | int | None) -> File:
    """Return one shop of a collection, by its name or its number from 1."""
    found: dict[str, Any] = instances(file.text) or json_instances(file.json)
    if name is None and len(found) > 1:
        advice = "Say which, with `instance` (--instance)"
        raise InputError(f"it holds {len(found)} shops: {listed(found, 100)}. {advice}")
    if name is not None and not found:
        raise InputError(f"it is no collection of shops, so it has no instance {name!r}")
    if name is None and (file.text or not found):
        return file
    key = "1" if name is None else str(name)
    if key not in found:  # a name wins over a number
        by_number = {str(number): each for number, each in enumerate(found, 1)}
        key = by_number.get(key, key)
    chosen = found[known(key, found, "instance")]
    return replace(file, text=chosen) if file.text else replace(file, json=chosen)


def open_schedule(
    source: Source,
    base: Situation | Shop | None,
    hints: Hints,
    sheet: str | None = None,
    at: Moment | None = None,
    partial: bool = False,
) -> Schedule:
    """Read the answer to a situation, or a plan for a shop, with hints that others may share.

    With neither, the shop is on another sheet of the plan's workbook, or else is the plan itself.

    Args:
        source, sheet, at: As for `read_schedule`.
        base: The situation, the shop, or None.
        hints: They gain what this file leaves unused.
        partial: Whether a plan may lack the last operations of its jobs.
    """
    file = open_file(source, hints)
    with naming(file.name):
        if file.saved or file.json is not None:
            saved = file.saved or from_saved(file.json)  # which says what it lacks
            _check_saved(saved, base.frozen.shop if isinstance(base, Situation) else base, hints)
            return saved
        tables = file.tables(hints, sheet)
        if not tables:
            raise InputError(file.no_header(hints, sheet))
        table = fitting(tables, "update" if isinstance(base, Situation) else "plan") or tables[0]
        table.sheet.used = True
        for each in file.sheets if table.sheet.title == "Schedule" else ():
            each.used |= each.title in ("Cost", "Changes", "Late")  # `write` derived them from it
        # If `sheet` chose the plan, the shop is still looked for on all the other sheets.
        others = [each for each in (file.tables(hints) if sheet else tables) if not each.sheet.used]
    if isinstance(base, Situation):
        return schedule_from_table(table, base)
    if {"Schedule", "Changes"} <= {each.title for each in file.sheets}:
        warn(f"{file.name} answers an event, but holds no downtime or history; go on from a .json")
    if base is None and not all(map(is_schedule, others)):
        base = open_shop(source, hints)
    if base is None:
        return plan_alone(table, Sides(file, hints, hints.given_conditions).added_to, at)
    return plan_from_table(table, base, at, partial)


def _check_saved(saved: Schedule, given: Shop | None, hints: Hints) -> None:
    """Refuse a shop or conditions that differ from a saved schedule's, in what no event changes."""
    if given is None:
        if extra := [name for name, value in hints.given_conditions.items() if value is not None]:
            raise InputError(f"a saved schedule holds its own conditions, so leave out {extra[0]}")
        return
    own, theirs = saved.shop.conditions, given.conditions
    fits = all(saved.shop.jobs.get(job) == route for job, route in given.jobs.items())
    if theirs:
        fits &= bool(own) and own.changeovers == theirs.changeovers
        fits &= own.transport == theirs.transport
    if not fits or set(saved.shop.machines) != set(given.machines):
        raise InputError("the shop in it differs from the one given; to go on, leave that out")


def is_saved(path: str) -> bool:
    """Say whether a file is a saved schedule."""
    with suppress(InputError):
        return open_file(path, Hints("latin-1")).saved is not None
    return False
