"""The side tables of a shop: each is a file that the user gives, or a sheet with its title.

The user vouches for a file, so one that cannot be read is refused. A sheet's title may be a
coincidence, so a sheet with no header of its kind is only named as unused.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

from fmslib.files.calendars import (
    CALENDAR,
    HOLIDAYS,
    SHIFTS,
    read_calendar,
    read_holidays,
    read_shifts,
)
from fmslib.files.cells import Names, fold
from fmslib.files.headers import NAMES, Kind, heading, role_of
from fmslib.files.hints import Hints
from fmslib.files.job_columns import Place, row_quantities, with_columns
from fmslib.files.layout import find_table, no_header
from fmslib.files.moments import wall_clock
from fmslib.files.pairs import SETUPS, TRANSPORT, find_square, read_pairs
from fmslib.files.sheets import Sheet
from fmslib.files.sources import File, open_file
from fmslib.files.table import Table
from fmslib.files.text import naming, warn
from fmslib.model.clock import as_moment
from fmslib.model.conditions import ANY, Closed, families_named
from fmslib.model.shop import MAX_OPERATIONS, Shop
from fmslib.model.values import InputError, known, listed

_OF_ORDERS = ("job", "release", "due", "family", "quantity")
_PROMISED = "(delivery|promised?|required|requested|need(ed)?|ship)(date|by)"
ORDERS = Kind(
    {role: NAMES[role] for role in _OF_ORDERS} | {"due": (*NAMES["due"], _PROMISED)},
    ("job", "release|due|family|quantity"),
    MAX_OPERATIONS,
    states="cancell?ed|(on )?hold|blocked|closed|done|completed?|finished|shipped|delivered",
)

SHEETS = {
    "orders": (ORDERS, r"((work|open|production) )?orders?|jobs|.*\bdue dates?"),
    "setups": (SETUPS, "(set ?up|change ?over)s?( times?| matrix)?"),
    "transport": (TRANSPORT, "(transport|travel)( times?| matrix)?"),
    "calendar": (CALENDAR, "calendars?"),
    "shifts": (SHIFTS, "shifts?( patterns?| times)?|(working|opening) hours"),
    "holidays": (HOLIDAYS, "((public|bank) )?holidays?"),
}
"""By the name of its option and flag, each side table's kind and the titles of its sheet."""

_CLOSING = {"calendar": read_calendar, "shifts": read_shifts, "holidays": read_holidays}


class Sides:
    """Finds and reads the side tables that go with a shop's file.

    Args:
        file: Its other sheets serve where nothing is given.
        hints: Shared by all the files.
        given: The source of each side table, and the `start` and `unit`, or None.
    """

    def __init__(self, file: File, hints: Hints, given: Mapping[str, Any]) -> None:
        self.file, self.hints = file, hints
        self.given = {name: value for name, value in given.items() if value is not None}
        self.tables: dict[str, Table | None] = {}
        for name in self.given:
            known(name, [*SHEETS, "start", "unit"], "option")

    def table(self, name: str, names: Collection[str] = ()) -> Table | None:
        """Return a side table, if there is one. `names` help to find the header of a square."""
        if name not in self.tables:
            sheet = self._sheet(name)
            self.tables[name] = self._find(name, sheet, names) if sheet else None
        return self.tables[name]

    def _sheet(self, name: str) -> Sheet | None:
        """Return the sheet for a side table: from the file given for it, or from the shop's own."""
        file, is_given = self.file, name in self.given
        if is_given:
            file = open_file(self.given[name], self.hints, f"the {name} frame")
        free = [sheet for sheet in file.visible() if is_given or not sheet.used]
        sheets = [sheet for sheet in free if re.fullmatch(SHEETS[name][1], heading(sheet.title))]
        if is_given:
            sheets = sheets or [sheet for sheet in free if any(sheet.rows())]
        # Of several that fit, "Orders" wins over "Due dates".
        exact = [sheet for sheet in sheets if heading(sheet.title) == name]
        if len(exact or sheets) > 1 or (is_given and not sheets):
            has = listed(sheet.title for sheet in sheets) or "no table"
            raise InputError(f"{file.name}: just one sheet must be named {name}; it has {has}")
        return next(iter(exact or sheets), None)

    def _find(self, name: str, sheet: Sheet, names: Collection[str]) -> Table | None:
        """Return the table on a sheet, in whichever of its layouts it has."""
        kind = SHEETS[name][0]
        with naming(sheet.name):
            table = find_table(sheet, kind, self.hints)
            if not table and kind in (SETUPS, TRANSPORT):
                table = find_square(sheet, kind, self.hints, names)
            if not table and kind is ORDERS:
                table = _beside_matrices(sheet, self.hints)
            if not table and name in self.given:
                raise InputError(no_header(sheet, kind, self.hints)[1])
            if not table and any(sheet.rows()):  # its title may be a coincidence
                warn(f"{sheet.name} is not read as {name}: {no_header(sheet, kind, self.hints)[1]}")
        return table

    def quantities(self) -> dict[str, float]:
        """Return the quantity of each order, by its folded name."""
        table = self.table("orders")
        if not table:
            return {}
        with naming(table.sheet.name):
            jobs = list(map(fold, table.names("job")))
            found: dict[str, Any] = {}
            for job, quantity in zip(jobs, row_quantities(table, jobs, {}), strict=True):
                if job and job in found and (quantity or found[job]):
                    advice = "add their quantities up, or give each a name and a routing"
                    raise InputError(f"the order {job} has two rows; {advice}")
                found[job] = quantity
        return {job: quantity for job, quantity in found.items() if quantity is not None}

    def with_orders(self, shop: Shop) -> Shop:
        """Return the shop with the releases, due dates and families of its orders."""
        table = self.table("orders")
        if not table:
            return shop
        with table.reading():
            names = table.names("job")
            jobs = list(map(Names(shop.jobs, "job").get, names))
            if strange := [
                name or "one with no name" for name, job in zip(names, jobs, strict=True) if not job
            ]:
                table.warn(f"orders with no operations are not planned: {listed(strange)}")
            if missing := sorted(shop.jobs.keys() - set(jobs)):
                table.warn(f"there is no order for {listed(missing)}")
            table.rows = [row for row, job in zip(table.rows, jobs, strict=True) if job]
            table.numbers = [row for row, job in zip(table.numbers, jobs, strict=True) if job]
            return with_columns(shop, table, [Place(job) for job in jobs if job])

    def added_to(self, shop: Shop) -> Shop:
        """Return the shop with all its side tables, its unit and its start.

        The order matters. Time 0 comes before the calendar, so that its dates may stand beside
        plain numbers. The calendar comes last, since "every day" needs the unit, which any table
        may be the first to state.
        """
        hints, start = self.hints, self.given.get("start")
        if shop.conditions.start and self.given:
            raise InputError(f"a saved shop with dates has its own {', '.join(self.given)}")
        if "unit" not in self.given:
            hints.follow(shop)
        stated = hints.unit
        shop = self.with_orders(shop)
        if start is not None:
            if isinstance(start, str):
                start = as_moment(start, "the start", order=hints.date_order)
                start = wall_clock(start, "the start", hints.offsets)
            shop = shop.with_conditions(unit=hints.unit or "hours", start=start)
        shop = self._with_calendar(self._with_pairs(shop))
        # A side table may be the first to state a unit. With dates, a guess would move them all.
        if stated is None and hints.unit not in (None, "hours"):
            cause = f"other times are in {hints.unit}, but the processing times state no unit"
            if shop.conditions.start or shop.conditions.awaits_start:
                raise InputError(f"{self.file.name}: {cause}; give theirs, with --unit (`unit`)")
            warn(f"{self.file.name}: {cause}, so they are taken in {hints.unit} too")
        if hints.unit in (None, shop.conditions.unit):
            return shop
        return shop.with_conditions(unit=hints.unit)

    def _with_pairs(self, shop: Shop) -> Shop:
        """Return the shop with its changeovers and transport times."""
        for name, field, kind, names in (
            ("setups", "changeovers", "family", shop._families),
            ("transport", "transport", "machine", shop.machines),
        ):
            if table := self.table(name, names):
                with table.reading(shop.machines):
                    pairs = read_pairs(table, Names(names, kind), shop.machines)
                    shop = shop.with_conditions(**{field: pairs})
        # A misspelt family would otherwise lose all its changeovers in silence.
        named = families_named(shop.conditions)
        unlisted = {name for own in shop.conditions.family.values() for name in own} - named
        if self.tables["setups"] and named and unlisted and ANY not in named:
            self.tables["setups"].warn(f"no changeover is listed for {listed(sorted(unlisted))}")
        return shop

    def _with_calendar(self, shop: Shop) -> Shop:
        """Return the shop with one calendar, made of its closed spells, shifts and holidays."""
        spells: list[Closed] = []
        for name, read in _CLOSING.items():
            table, c = self.table(name), shop.conditions
            if not table:
                continue
            if name != "calendar" and c.moments and not (c.start or c.awaits_start):
                cause = f"{name} need dates, and the shop has plain numbers; give --start (`start`)"
                if name in self.given:
                    raise InputError(f"{table.sheet.name}: {cause}")
                table.warn(cause)
                continue
            with table.reading(shop.machines):
                if name == "holidays" and not (spells or c.release or c.start):
                    table.warn("a first plan would begin on the first holiday; give --start")
                spells += read(table, shop.machines)
                shop = shop.with_conditions(calendar=spells, unit=self.hints.unit or c.unit)
        return shop


def _beside_matrices(sheet: Sheet, hints: Hints) -> Table | None:
    """Return orders in the layout of two matrices, where the jobs stand under no name."""
    table = find_table(sheet, ORDERS, hints, lambda row: row[0] == "" and any(map(role_of, row)))
    if table:
        table.chosen["job"] = 0
    return table
