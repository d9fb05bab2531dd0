"""Cells that may be dates, as people type them."""

import re
from collections.abc import Iterable
from datetime import datetime

from fmslib.files.cells import Cell, Times, is_number, narrow
from fmslib.files.headers import Hints
from fmslib.model.conditions import Moment
from fmslib.model.values import InputError

DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?"
_NUMERIC = re.compile(r"(?:[^\W\d]+,? )?(\d\d?)[-/.](\d\d?)[-/.]\d\d(?:\d\d)?(?!\d)")
_WORDY = re.compile(
    r"(?=.*\b\d\d?(st|nd|rd|th)?\b(?!:))(?=.*\b\d{4}\b).*\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)",
    re.I,
)


def is_date(cell: Cell) -> bool:
    if not isinstance(cell, str) or is_number(cell):
        return False
    return bool(re.match(rf"(?:[^\W\d]+,? )?(?:{DATE})", narrow(cell)) or _WORDY.match(cell[:60]))


class Moments:
    """Reads cells that are all dates or all plain times. Any may show whether the day is first."""

    def __init__(
        self,
        name: str,
        cells: Iterable[Cell],
        delimiter: str,
        hints: Hints,
        unit: str | None = None,
    ) -> None:
        filled = [cell for cell in dict.fromkeys(cells) if cell != ""]
        dates = [cell for cell in filled if is_date(cell)]
        if dates and (numbers := [cell for cell in filled if is_number(cell)]):
            raise InputError(
                f"dates such as {dates[0]} are mixed with plain numbers such as {numbers[0]}"
            )
        self.dated, self.hints = bool(dates), hints
        self.times = Times(name, [] if dates else filled, delimiter, hints.decimal, unit)
        pairs = [match.groups() for cell in dates if (match := _NUMERIC.match(narrow(str(cell))))]
        shown = {
            order
            for pair in pairs
            for order, n in zip(("dmy", "mdy"), pair, strict=True)
            if int(n) > 12
        }
        if len(shown) > 1:
            raise InputError("some dates have the day first, and others the month")
        if hints.date_order and shown - {hints.date_order}:
            raise InputError(f"the dates are in the order {shown.pop()}, not {hints.date_order}")
        self.order = hints.date_order or next(iter(shown), None)

    def __call__(self, cell: Cell, what: str) -> Moment:
        if not self.dated:
            if ":" in str(cell) and (start := self.hints.given_conditions.get("start")):
                raise InputError(
                    f"{what} is {cell!r}, a time of day with no date; write it in full, as in "
                    f"'{str(start)[:10]} {cell}'"
                )
            return self.times(cell, what)
        from dateutil import parser

        text = narrow(str(cell))
        if (match := _NUMERIC.match(text)) and not self.order and int(match[1]) != int(match[2]):
            raise InputError(
                f"{what} is {text!r}, where the day or the month may come first; say which, with "
                "--date-order dmy or mdy (`date_order`)"
            )
        try:
            if not is_date(text):
                raise ValueError
            moment = (
                datetime.fromisoformat(text)
                if re.match(r"\d{4}-\d\d-\d\d($|[ T]\d\d:\d\d($|[:+Z]))", text)
                else parser.parse(text, dayfirst=bool(match) and self.order == "dmy")
            )
        except (ValueError, OverflowError):
            raise InputError(
                f"{what} is {text!r}, not a date like the others" if text else f"{what} is missing"
            ) from None
        if moment.tzinfo:
            self.hints.offsets.add(moment.utcoffset())
            if len(self.hints.offsets) > 1:
                raise InputError(
                    f"{what} is {text!r}, in another time zone than an earlier date, or after a "
                    "change of the clocks; give them all as the shop's wall clock shows them, or "
                    "all in UTC"
                )
        # A spreadsheet's 10:40 may be stored as 10:39:59.999999.
        return (
            datetime.min + round((moment.replace(tzinfo=None) - datetime.min) / _SECOND) * _SECOND
        )


_SECOND = datetime.resolution * 10**6
