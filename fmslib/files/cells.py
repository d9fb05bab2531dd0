"""What one cell means as a name, an operation or a blank. Times are in `times.py`."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from fmslib.model.clock import CLOCK, GROUPED, NUMBER, narrow
from fmslib.model.shop import Label as Label
from fmslib.model.values import known

Cell = str | int | float
"""A number that a workbook or frame held as one, or else text. An empty cell is ""."""

_BLANK = {"", "-", "--", "–", "—", "x", "×", "n/a", "na", "#n/a", "nan", "none", "null"}
_BLANK |= {"inf", "+inf", "∞", "infinity"}
_FORMULA = re.compile(r"'*[=+\-@]")
_INVISIBLE = str.maketrans("\n\r\t\xa0\u202f", "     ", "\u200b\u200e\u200f\u2060")
# A spreadsheet's 26:00 arrives as a date, that many hours after the day from which it counts.
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}


def clean(value: Any) -> Cell:
    """Return a number as it is, and anything else as the trimmed text that a person would type.

    Dates and durations become text too, so that a workbook and its CSV are read by the same rules.

    >>> clean(2.5), clean(" Saw "), clean(None), clean(timedelta(hours=26))
    (2.5, 'Saw', '', '26:00:00')
    """
    if type(value) is int or (isinstance(value, float) and math.isfinite(value)):
        return value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, datetime) and value.year in _DAY_ZERO:
        value = value - _DAY_ZERO[value.year]
    if isinstance(value, timedelta) and value.days >= 0:
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    text = str(value)
    return (text if text.isascii() and text.isprintable() else text.translate(_INVISIBLE)).strip()


def guarded(name: str) -> str:
    """Return a name with an apostrophe before it, if a spreadsheet would run it as a formula."""
    return f"'{name}" if _FORMULA.match(name) else name


def name_in(cell: Cell) -> str:
    """Return the name in a cell as it was typed, less the apostrophe that `guarded` adds.

    >>> name_in(7.0), name_in("007"), name_in(guarded("=A1"))
    ('7', '007', '=A1')
    """
    if not isinstance(cell, str):
        return str(int(cell) if cell == int(cell) else cell)
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def fold(name: str) -> str:
    """Return what two spellings of one name have in common."""
    return " ".join(unicodedata.normalize("NFC", narrow(name)).casefold().split())


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sort names with J2 before J10."""

    def key(name: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name

    return sorted(names, key=key)


class Names:
    """A shop's jobs, machines or families, found by what another file calls them in any case.

    Calling it refuses an unknown name, as one of this `kind`, and suggests the nearest.

    >>> machines = Names(["Saw", "Mill"], "machine")
    >>> machines("SAW"), machines.get("Drill")
    ('Saw', None)
    """

    def __init__(self, names: Collection[str], kind: str) -> None:
        self.names, self.kind = dict.fromkeys(names), kind
        self.folded: dict[str, str | None] = {}  # None where two names differ only in case
        for name in self.names:
            self.folded[fold(name)] = None if fold(name) in self.folded else name

    def get(self, name: str) -> str | None:
        """Return the shop's spelling of a name, or None if the shop has no such name."""
        return name if name in self.names else self.folded.get(fold(name))

    def __call__(self, name: str) -> str:
        return self.get(name) or known(name, self.names, self.kind)


def is_blank(cell: Cell) -> bool:
    """Say whether a cell that should hold a time is empty, or has a mark such as "-" for none."""
    return isinstance(cell, str) and narrow(cell).casefold() in _BLANK


def is_number(cell: Cell) -> bool:
    """Say whether a cell is a number, however it is marked, or a time such as 1:30."""
    if not isinstance(cell, str):
        return True
    text = narrow(cell)
    return bool(NUMBER.fullmatch(text) or GROUPED.fullmatch(text) or CLOCK.fullmatch(text))


@lru_cache(4096)
def size_of(cell: Cell) -> float:
    """Return roughly how large a number is, before its table's decimal mark is known."""
    text = re.sub("[:,]", ".", narrow(str(cell)))
    match = re.match(r"-?\d*\.?\d+([eE][+-]?\d{1,2})?", text)
    return float(match[0]) if match else 0


def label_in(cell: Cell) -> Label:
    """Return the number in "3", "3.0", "030" or "Op 3", and any other text as it is.

    >>> label_in("Op 030"), label_in("Turn")
    (30, 'Turn')
    """
    text = fold(name_in(cell))
    if match := re.fullmatch(r"(?:(?:o|op|operation|step)[ .#_-]*)?(\d{1,15})(?:[.,]0*)?", text):
        return int(match[1])
    if NUMBER.fullmatch(text) and float(text.replace(",", ".")).is_integer():
        return int(float(text.replace(",", ".")))
    return name_in(cell)
