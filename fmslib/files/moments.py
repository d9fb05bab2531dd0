"""The moments in a table: dates in one column or two, or plain times from time 0."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import count, repeat
from typing import Any

from fmslib.files.cells import Cell, is_blank, is_number, name_in, size_of
from fmslib.files.headers import heading, measure_of
from fmslib.files.table import Table
from fmslib.files.times import Times
from fmslib.model.clock import as_moment, date_order, is_date, is_day, narrow
from fmslib.model.conditions import Moment
from fmslib.model.values import InputError

TIME_OF_DAY = re.compile(r"\d\d?(:\d\d(:\d\d(\.\d+)?)?|(:\d\d){0,2} ?[ap]m)", re.I)


class Moments:
    """Reads the columns of some roles, which must be all dates or all plain times.

    Attributes:
        values: By role, each row's moment, or None where it is blank or there is no such column.
        dated: Whether they are dates.

    Args:
        table: The columns are taken from it.
        roles: Such as start and end. Their cells together show the order of day and month.
    """

    def __init__(self, table: Table, roles: Sequence[str]) -> None:
        self.table = table
        self.candidates = {role: table.candidates(role) for role in table.kind.names}
        self.shares_date = False  # whether an end has only the date of its start
        self.cells = {role: self._joined(role) for role in roles if table.has(role)}
        self._convert_day_numbers()
        distinct = dict.fromkeys(cell for own in self.cells.values() for cell in own)
        numbers = [cell for cell in distinct if is_number(cell)]
        dates = [str(cell) for cell in distinct if is_date(cell)]
        if dates and numbers:
            both = f"dates such as {dates[0]} are mixed with plain numbers such as {numbers[0]}"
            raise InputError(both)
        self.dated, self.dates = bool(dates), set(dates)
        table.hints.dated |= self.dated
        self.order = date_order(dates, "a date", table.hints.date_order)
        self.times = Times(table, [] if dates else [table.chosen[role] for role in self.cells])
        self.values: dict[str, list[Any]] = {role: [None] * len(table.rows) for role in roles}
        for role, cells in self.cells.items():
            self.values[role] = table.each(self._read, count(), repeat(role), cells)
        if self.shares_date:  # then 22:00 to 06:00 ends on the next day
            starts, ends = self.values["start"], self.values["end"]
            for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
                if start and end and end < start:
                    ends[index] = end + timedelta(days=1)

    def is_day(self, role: str, index: int) -> bool:
        """Say whether a cell is a day with no time."""
        return self.dated and _is_day(self.cells[role][index])

    def _joined(self, role: str) -> list[Cell]:
        """Take a role's cells. Times of day get their dates from another column, if one has them.

        That is the role's own, as "End date" beside "End time"; or else a general one.
        """
        table = self.table
        # Only columns that begin alike belong together: "Actual end" must not borrow from "End".
        word = heading(table.header[self.candidates[role][0][1]])[:3]
        alike = [c for _, c in self.candidates[role] if heading(table.header[c])[:3] == word]
        clocks = self._filled_with(alike, lambda cell: TIME_OF_DAY.fullmatch(str(cell)))
        own, general = self._filled_with(alike, _is_day), []
        if role in ("start", "end"):
            others = [c for other in ("date", "start") for _, c in self.candidates.get(other, ())]
            general = self._filled_with(others, _is_day)
        if not clocks or not (own or general):
            return table.cells(table.column(role))
        table.chosen[role] = table.take(clocks[0])
        self.shares_date |= role == "end" and not own
        days = table.cells(table.take([*own, *general][0]))

        def join(day: Cell, time: Cell) -> Cell:
            if is_blank(time):
                return day if own else ""
            if is_blank(day):
                raise InputError(f"the {role} is {time}, with no date")
            return f"{_day(day)} {time}"

        return table.each(join, days, table.cells(clocks[0]))

    def _filled_with(self, columns: Sequence[int], test: Callable[[Cell], object]) -> list[int]:
        """Return those of some columns that have filled cells, all of which pass a test."""
        found = []
        for column in columns:
            filled = [cell for cell in set(self.table.cells(column)) if not is_blank(cell)]
            if filled and all(map(test, filled)):
                found.append(column)
        return found

    def _convert_day_numbers(self) -> None:
        """Read 47910 and 20310303 as dates where the header or another cell says so, else warn."""
        for role, cells in self.cells.items():
            name = self.table.header[self.table.chosen[role]]
            numbers = [cell for cell in dict.fromkeys(cells) if is_number(cell)]
            if not numbers or measure_of(name).unit or not all(map(_numbered_day, numbers)):
                continue
            dates = {number: _numbered_day(number) for number in numbers}
            example = f"{numbers[0]} is {dates[numbers[0]]}"
            if self._are_day_numbers(name):
                self.cells[role] = [dates.get(cell, cell) for cell in cells]
                self.table.warn(f"numbers under {name!r} were read as dates: {example}")
            else:
                advice = f"if {example}, write them as dates"
                self.table.warn(f"numbers under {name!r} were read as plain times; {advice}")

    def _are_day_numbers(self, name: str) -> bool:
        """Say whether numbers that could be dates are. In a fine unit they may well be times."""
        hints = self.table.hints
        if any(is_date(cell) for own in self.cells.values() for cell in set(own)):
            return True
        if hints.dated and not hints.start:  # then plain numbers would be refused
            return True
        if "date" in heading(name):
            return hints.unit != "seconds"
        return bool(hints.start) and hints.unit not in ("seconds", "minutes")

    def _read(self, index: int, role: str, cell: Cell) -> Moment | None:
        """Return one cell's moment, or None for a blank."""
        hints, what, column = self.table.hints, f"the {role}", self.table.chosen[role]
        if is_blank(cell):
            return None
        if self.dated:
            if cell not in self.dates:
                raise InputError(f"{what} is {cell!r}, not a date like the others")
            return wall_clock(as_moment(cell, what, order=self.order), what, hints.offsets)
        if hints.start and ":" in str(cell):
            raise InputError(
                f"{what} is {cell!r}, a time of day with no date; write it in full, as in "
                f"'{str(hints.start)[:10]} {cell}'"
            )
        if narrow(str(cell)).startswith("-"):  # a due date or a spell may precede time 0
            return -self.times(index, column, what, str(cell)[1:])
        return self.times(index, column, what)


def _day(cell: Cell) -> str:
    """Return a date without the midnight that a spreadsheet gives to a day alone."""
    return re.sub("[ T]00:00:00$", "", str(cell))


def _is_day(cell: Cell) -> bool:
    return is_day(_day(cell))


def _numbered_day(cell: Cell) -> str:
    """Return the date from 2000 to 2099 that a number could stand for, or else ""."""
    if match := re.fullmatch(r"(20\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])", name_in(cell)):
        return "-".join(match.groups())
    if 36_526 <= size_of(cell) <= 73_050:  # a spreadsheet counts days from 30 December 1899
        return str(datetime(1899, 12, 30) + timedelta(seconds=round(size_of(cell) * 86_400)))
    return ""


def wall_clock(moment: Moment, what: str, offsets: set[timedelta | None]) -> Moment:
    """Drop a date's zone. With two offsets, nothing tells which one the shop's clock shows.

    `offsets` has those of all the dates so far, and gains this one's. `what` names the date.
    """
    if not isinstance(moment, datetime) or moment.tzinfo is None:
        return moment
    offsets.add(moment.utcoffset())
    if len(offsets) > 1:
        raise InputError(
            f"{what} is {moment}, in another time zone than an earlier date, or after a change of "
            "the clocks; give them all as the shop's wall clock shows them, or all in UTC"
        )
    return moment.replace(tzinfo=None)
