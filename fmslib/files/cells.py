"""What the cells of a table mean: names, operation numbers and times, as people type them."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from typing import Any

from fmslib.files.text import warn
from fmslib.model.values import DECIMALS, InputError, Time, as_count, as_time, known

Cell = str | int | float

NOT_CAPABLE = {"", "-", "--", "–", "—", "x", "×", "n/a", "na", "#n/a", "nan", "inf", "+inf", "∞"}
NOT_CAPABLE |= {"infinity", "none", "null"}

_FORMULA = re.compile(r"'*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(?=[.,]?\d)\d*([.,]?)\d*(?:[eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20, 0x2212: 0x2D}
_BLANKS = str.maketrans(
    dict.fromkeys("\n\r\t\xa0\u202f", " ") | dict.fromkeys("\u200b\u200e\u200f\u2060", "")
)


def clean(value: Any) -> Cell:
    """A number as it is, and anything else as trimmed text; "" if there is nothing."""
    if type(value) is int or (isinstance(value, float) and math.isfinite(value)):
        return value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, datetime) and value.year == 1900:  # a spreadsheet's 26:00, shown as h:mm
        value = value - datetime(1899, 12, 31)
    if isinstance(value, timedelta) and value.days >= 0:  # as a spreadsheet shows it
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = str(value)
    return (text if text.isascii() and text.isprintable() else text.translate(_BLANKS)).strip()


def narrow(text: str) -> str:
    """With full-width digits, letters and signs as the plain ones."""
    return text if text.isascii() else text.translate(_WIDE)


def guarded(name: str) -> str:
    """A name for a text table, with an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{name}" if _FORMULA.match(name) else name


def name_in(cell: Cell) -> str:
    """The name in a cell, as typed, but for the apostrophe that `guarded` adds."""
    if not isinstance(cell, str):
        return str(int(cell) if cell == int(cell) else cell)
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def fold(name: str) -> str:
    """What two spellings of one name have in common."""
    return " ".join(unicodedata.normalize("NFC", narrow(name)).casefold().split())


def in_natural_order(names: Iterable[str]) -> list[str]:
    """J2 before J10."""

    def key(name: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name

    return sorted(names, key=key)


class Names:
    """Finds a shop's jobs or machines by what another file calls them, in any letter case."""

    def __init__(self, names: Collection[str], kind: str) -> None:
        self.names, self.kind = dict.fromkeys(names), kind
        self.folded: dict[str, str | None] = {}
        for name in names:
            self.folded[fold(name)] = None if fold(name) in self.folded else name

    def __call__(self, name: str) -> str:
        if name in self.names:
            return name
        return self.folded.get(fold(name)) or known(name, self.names, self.kind)


def is_incapable(cell: Cell) -> bool:
    return isinstance(cell, str) and narrow(cell).casefold() in NOT_CAPABLE


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    cell = narrow(cell)
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell) or _CLOCK.fullmatch(cell))


def operation_in(cell: Cell) -> int:
    """The number in "3", "3.0", "030" or "Op 3"."""
    text = narrow(name_in(cell))
    if match := re.fullmatch(
        r"(?:(?:o|op|operation|step)[ .#_]*)?(\d{1,15})(?:[.,]0*)?", fold(text)
    ):
        return int(match[1])
    if _NUMBER.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return as_count(int(number), "the operation", 0)
    if not text:
        raise InputError("the operation's number is missing")
    raise InputError(f"the operation must be a whole number, not {text!r}")


class Times:
    """Reads a table's times. Whether 1,234 is about one or a thousand depends on the rest of it.

    A clock time such as 1:30 is 1.5 hours.
    """

    def __init__(
        self,
        name: str,
        cells: Iterable[Cell],
        delimiter: str,
        decimal: str | None,
        unit: str | None = None,
    ) -> None:
        self.name, self.rounded = name, False
        self.marks = {decimal} if decimal else set()  # the decimal marks known to be in use
        self.seen: dict[Cell, Time] = {}
        self.sure, self.guessing = decimal is not None, False
        distinct = {narrow(cell) if isinstance(cell, str) else cell for cell in cells}
        texts = {cell for cell in distinct if isinstance(cell, str)}
        clocks = set(filter(_CLOCK.fullmatch, texts))
        plain = any(is_number(cell) and str(cell).strip("0.,") for cell in distinct - clocks)
        self.not_hours = unit not in (None, "hours") or (plain and unit is None)
        if decimal is None:
            for cell in texts:
                grouped = _GROUPED.fullmatch(cell)
                if match := grouped or _NUMBER.fullmatch(cell):
                    self.marks |= {match[2 if grouped else 1]} & {".", ","}
            self.guessing = delimiter == "\t" and not self.marks  # a tab goes with either mark
            self.marks = self.marks or {"," if delimiter == ";" else "."}

    def __call__(self, cell: Cell, what: str) -> Time:
        if cell not in self.seen:
            number = self._number(cell, what) if isinstance(cell, str) else cell
            self.seen[cell] = time = as_time(number, what)
            if number and not time:
                as_time(number, what, positive=True)
            if (
                abs(time - number) > 1e-9 * max(1, time)
                and not self.rounded
                and ":" not in str(cell)
            ):
                self.rounded = True
                warn(f"{self.name}: times such as {cell} were rounded to {DECIMALS} decimals")
        return self.seen[cell]

    def _number(self, cell: str, what: str) -> Time:
        text = narrow(cell)
        if clock := _CLOCK.fullmatch(text):
            if self.not_hours:
                raise InputError(
                    f"{what} is {cell!r}, in hours and minutes, but the other times may be in "
                    "another unit; write all alike, or head the column with (h)"
                )
            seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3] or 0)
            return (
                seconds * 10**DECIMALS // 3600 / 10**DECIMALS
            )  # down, so that sums never overshoot
        plain, grouped = _NUMBER.fullmatch(text), _GROUPED.fullmatch(text)
        if plain and grouped and self.marks != {plain[1]}:
            if not self.sure:
                raise InputError(
                    f"{what} is {cell!r}, where {plain[1]!r} may mark decimals or thousands; "
                    "say which is the decimal mark, with `decimal`"
                )
            plain = None
        if plain and grouped and self.guessing:
            self.guessing = False
            warn(f"{self.name}: {cell} was read as a decimal; if it is thousands, set `decimal`")
        if grouped and not plain:
            text = text.replace(grouped[1], "")
        elif not plain:
            raise InputError(f"{what} is {cell!r}, not a number" if cell else f"{what} is missing")
        number = float(text.replace(",", "."))
        return int(number) if number.is_integer() else number
