"""The durations in a table: which unit each is in, and which mark is the decimal one.

`fmslib.model.clock` reads one value. This finds out from the rest of the table how to read it.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache

from fmslib.files.cells import Cell, is_blank, is_number, size_of
from fmslib.files.headers import MARK, Measure, heading, measure_of, role_of
from fmslib.files.table import Table
from fmslib.files.text import RowError
from fmslib.model.clock import (
    GROUPED,
    NUMBER,
    as_duration,
    narrow,
    seconds_in,
    unclear_mark,
    unit_named,
)
from fmslib.model.values import DECIMALS, UNITS, InputError, Time, as_time

Quantities = Callable[[], Sequence[float | None]]

_UNIT_COLUMN = re.compile(r"(.*?) ?\b(units?|uom|um|einheit)( of meas\w*| of time)?( code)?")
_RATE = re.compile(r"\b(pcs?|pieces?|parts?|units?) ?(/|per\b)|(/|\bper) ?10+\b", re.I)
# Units of time that are not read. A column of them is refused, since it must not be passed over.
_OTHER_UNITS = re.compile(
    r"weeks?|wks?|months?|shifts?|ms$|milli?sec|minut|se[ckg][ou]nd|stund|heure|hora"
)
# A title's word that may be a unit: in "in minutes", "(min)" or "Set-up minutes", or all by itself.
_IN_TITLE = re.compile(
    r"(?:\bin |[(\[]|(?:time|up|over|transport)s?,? |^(?=\w{3,}$))(?=([a-z]+)\b)"
)


def _measures(table: Table, column: int, beside: int | None) -> list[Measure]:
    """Return how each cell of a column is written, by its header and the units `beside` it."""
    name = table.header[column]
    said = [measure_of(cell, alone=True) for cell in table.under[column : column + 1]]
    said += [measure_of(cell) for cell in table.above[column : column + 1]]
    if not name.endswith(MARK):  # or else all of it is a name, whatever it looks like
        said.append(measure_of(name))
        if _RATE.search(name):
            advice = "give the time of one piece, as in 'time (min/pc)'"
            raise table.error(f"{name!r} is a rate; {advice}")
        if role_of(name) == "time" and re.search(r"[(\[]", name) and not any(measure_of(name)):
            table.warn(f"{name!r} names no unit that is known: {', '.join(UNITS)}")

    def measure(cell: Cell) -> Measure:
        """Join what the header says to a row's own unit. The two must agree."""
        own = measure_of(cell, alone=True)
        if not own.unit and not is_blank(cell):
            raise InputError(f"the unit {cell!r} is none of {', '.join(UNITS)}")
        units, per_piece, minutes_first = zip(*said, own, strict=True)
        stated = sorted(set(units) - {None}) or [_title_unit(table)]
        if len(stated) > 1:
            raise InputError(f"{name!r} is said to be in {' and in '.join(stated)}")
        return Measure(stated[0], any(per_piece), any(minutes_first))

    if beside is None:
        return [measure("")] * len(table.rows)
    return table.each(cache(measure), table.cells(table.take(beside)))


def _title_unit(table: Table) -> str | None:
    """Return the unit in a title such as "Changeovers in minutes", or in a square's corner."""
    titles = [cell for row, cells in table.outside if row < table.header_row for cell in cells]
    if any(name.endswith(MARK) for name in table.header):
        titles += [name for name in table.header[:2] if not name.endswith(MARK)]
    words = [word for title in titles for word in _IN_TITLE.findall(str(title).lower())]
    words += re.findall(r"[(\[](\w+)", table.sheet.title.lower())
    units = set(map(unit_named, words)) - {None}
    return units.pop() if len(units) == 1 else None


def _unit_columns(table: Table, columns: Sequence[int]) -> dict[int, int | None]:
    """Return for each column the one that gives its units: named after it, or else general."""
    by_role, general = {}, []
    for other, name in enumerate(table.header):
        match = _UNIT_COLUMN.fullmatch(heading(name))
        if not match or other in columns or table.hints.given(name):
            continue
        if match[1] and role_of(match[1]):
            by_role[role_of(match[1])] = other
        # A plain "unit" may also be what the job is counted in, such as pieces.
        cells = {heading(cell) for cell in set(table.cells(other))}
        has_units = any(measure_of(c, alone=True).unit or _OTHER_UNITS.match(c) for c in cells)
        if match[1] in ("", "time") and has_units:
            general.append(other)

    def beside(column: int) -> int | None:
        if len(general) == 1:
            return by_role.get(role_of(table.header[column]), general[0])
        following = column + 1 if column + 1 in general else None
        return by_role.get(role_of(table.header[column]), following)

    return {column: beside(column) for column in columns}


def refuse_unnamed_numbers(table: Table, column: int) -> None:
    """Refuse numbers under no name, which an unquoted 2,5 leaves in the column after its own."""
    if column < len(table.header) and not table.header[column]:
        for number, cell in zip(table.numbers, table.cells(column), strict=True):
            if is_number(cell):
                cause = "has a number but no name; is a decimal comma unquoted?"
                raise RowError(number, f"column {column + 1} {cause}")


class Times:
    """Reads the durations in some columns, in the unit of the shop.

    The first unit that is stated becomes the shop's, and times in any other are converted to it.

    Args:
        table: The columns are taken from it.
        columns: Those whose cells are evidence for each other.
        quantities: Gives the number of pieces in each row. Only a time per piece asks for it.

    Attributes:
        measures: By column, how each row's cell is written.
        units: Those that these columns state, or else the table's first times.
        decimal: The decimal mark, or None if both are in use.
        unclear: The cells that could hold a decimal or thousands, which are refused.
    """

    def __init__(self, table: Table, columns: Sequence[int], quantities: Quantities = list) -> None:
        self.table, self.quantities = table, cache(quantities)
        self.measures: dict[int, list[Measure]] = {}
        for column, beside in _unit_columns(table, columns).items():
            self.measures[column] = _measures(table, table.take(column), beside)
            refuse_unnamed_numbers(table, column + 1)
        self.seen: dict[tuple[Cell, Measure, float], Time] = {}  # most cells repeat
        cells = {cell for column in columns for cell in table.cells(column)}
        texts = sorted(narrow(cell) for cell in cells if isinstance(cell, str))
        self.units = {each.unit for own in self.measures.values() for each in set(own) if each.unit}
        self._find_decimal_mark(texts)
        # A cell such as 1:30 or "90 min" states a unit too, unless bare numbers stand beside it.
        with_unit = [text for text in texts if seconds_in(text, ".") is not None]
        bare = [cell for cell in cells if is_number(cell) and ":" not in str(cell)]
        if table.hints.unit is None and not self.units and not any(map(size_of, bare)):
            self.units = {
                unit_named(re.sub(r"[\W\d]", "", t.lower())) or "hours" for t in with_unit
            }
        if table.hints.unit is None and self.units:
            table.hints.stated_unit = min(self.units, key=UNITS.__getitem__)
        # The first times of a table, its processing times, say what its bare numbers may be in.
        table.units = table.units or self.units
        self.units = self.units or table.units
        for cell in bare:
            size = size_of(cell)
            if abs(round(size, DECIMALS) - size) > 1e-9 * max(1, size):
                table.warn(f"times such as {cell} were rounded to {DECIMALS} decimals")
                break

    def _find_decimal_mark(self, texts: list[str]) -> None:
        """Set the mark that tells whether 1,250 is about one or a thousand, and any that is wrong.

        The other numbers show it. Failing that, a comma goes with semicolons and a point with the
        rest. A number that has the other mark is then refused, not taken for thousands.
        """
        marks = set()
        for text in texts:
            if grouped := GROUPED.fullmatch(text):
                marks.add(grouped[2])
            elif plain := NUMBER.fullmatch(text):
                marks.add(plain[1])
        marks &= {".", ","}
        doubtful = [text for text in texts if GROUPED.fullmatch(text) and NUMBER.fullmatch(text)]
        self.decimal, self.unclear = self.table.hints.decimal, set()
        if self.decimal is None:
            if doubtful and not marks and self.table.delimiter == "\t":
                cause = "was read as a decimal; if it is thousands, set `decimal`"
                self.table.warn(f"{doubtful[0]} {cause}")
            marks = marks or {"," if self.table.delimiter == ";" else "."}
            self.decimal = min(marks) if len(marks) == 1 else None
            self.unclear = {text for text in doubtful if marks != {text[-4]}}

    def __call__(self, index: int, column: int, what: str, cell: Cell | None = None) -> Time:
        """Read the cell at a row and column, or one `cell` of the list that stands there."""
        cell = self.table.rows[index][column] if cell is None else cell
        measure, pieces = self.measures[column][index], 1.0
        if measure.per_piece:
            quantity = self.quantities()[index] if self.quantities() else None
            if quantity is None:
                where = "in its rows or in an order of the same name"
                raise InputError(f"{what} is per piece, but the job has no `quantity`, {where}")
            pieces = quantity
        if (cell, measure, pieces) not in self.seen:
            self.seen[cell, measure, pieces] = self._read(cell, what, measure, pieces)
        return self.seen[cell, measure, pieces]

    def _read(self, cell: Cell, what: str, measure: Measure, pieces: float) -> Time:
        """Return a cell's time in the shop's unit, unless what it is in cannot be told."""
        unit, text = self.table.hints.unit, narrow(str(cell))
        if not self.units and pieces == 1 and text.isdecimal() and len(text) < 16:
            return as_time(int(text), what)  # the usual case, quickly
        if text in self.unclear:
            raise unclear_mark(what, str(cell))
        # 7:30 is hours and minutes, but under a header in minutes it may be minutes and seconds.
        if re.fullmatch(r"\d+:[0-5]\d", text) and measure.unit in ("minutes", "seconds"):
            if not measure.minutes_first:
                raise InputError(
                    f"{what} is {cell!r}, which may be hours and minutes, or minutes and seconds; "
                    "head the column with (h:mm) or (mm:ss)"
                )
            cell = text.replace(":", "m") + "s"
        if seconds_in(cell, self.decimal) is not None:
            if unit is None:
                raise InputError(
                    f"{what} is {cell!r}, but the other times may be in another unit; say which "
                    "they are in, with --unit (`unit`)"
                )
        elif measure.unit is None and self.units - {unit} and size_of(cell):
            raise InputError(f"{what} has no unit, while others are in {max(self.units - {unit})}")
        return as_duration(
            cell, what, unit or "hours", self.decimal, written_in=measure.unit, pieces=pieces
        )
