"""Durations and dates as people write them: the one parser for files, flags and Python.

`as_duration` and `as_moment` read one value each. What only a whole table can show, such as its
decimal mark or whether the day comes first, is worked out in `fmslib.files` and passed in.
"""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

from fmslib.model.values import (
    DECIMALS,
    UNITS,
    InputError,
    Time,
    as_number,
    as_time,
    is_timedelta,
    warn,
)

UNIT_WORDS = {
    "seconds": "s|secs?|seconds?",
    "minutes": "m|mins?|minutes?|m+ss",
    "hours": "h|hrs?|hours?|std|h+mm(?:ss)?",
    "days": "d|days?",
}
DATE_ORDERS = ("dmy", "mdy", "ymd")

LONG_AGO = datetime(1973, 1, 1)
"""A Monday before any plan. A spell that repeats from that week, as a shift does, always holds."""

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_WEEKDAY = r"(?:[^\W\d]+,? )?"
_MIDDLE = rf"[-/.]\d\d?[-/.]|[-/. ](?i:{_MONTH})[-/. ]"
DATE = rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?(?:{_MIDDLE})\d\d(?:\d\d)?(?!:)"
"""The pattern of a day, such as 2031-03-04, 4.3.31 or 04-Mar-2031."""

_ANY_DATE = re.compile(f"{_WEEKDAY}(?:{DATE})")
_ISO = re.compile(r"\d{4}-\d\d-\d\d($|[ T]\d\d:\d\d($|[:+Z]\S*$))")
_PAST_MIDNIGHT = re.compile(r"(?<=[ T])(2[4-9]|[34]\d)(?=:\d\d)")
_GMT = re.compile(r"(?i)\(?(?:GMT|UTC) ?([+-][\d:]+)\)?")
# A date whose order of day, month and year is open to doubt, such as 03/04/31.
NUMERIC_DATE = re.compile(_WEEKDAY + r"(\d\d?)[-/.](\d\d?)[-/.](\d\d(?:\d\d)?)(?!\d)")
# A day's number, a year of four digits and a month's name, in any order.
_WORDY_DATE = re.compile(rf"(?=.*\b\d\d?(st|nd|rd|th)?\b(?!:))(?=.*\b\d{{4}}\b).*\b{_MONTH}", re.I)

# A number's group is its decimal mark. A grouped number's are its thousands and decimal marks.
NUMBER = re.compile(r"[+-]?(?=[.,]?\d)\d*([.,]?)\d*(?:[eE][+-]?\d{1,3})?", re.ASCII)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_AMOUNT = re.compile(r"(\d[\d.,]{0,20}) ?([a-z]+),? ?", re.ASCII)  # "90 min", or a part of "1h 30m"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20, 0x2212: 0x2D}


def narrow(text: str) -> str:
    """Return the text with full-width digits, letters and signs as the plain ones."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def unit_named(word: str) -> str | None:
    """Return the key of `UNITS` that a lower-case word such as "mins" stands for."""
    return next((unit for unit, words in UNIT_WORDS.items() if re.fullmatch(words, word)), None)


def unclear_mark(what: str, text: str) -> InputError:
    """Return the refusal of a number such as 1,250, whose one mark may mean two things."""
    cause = f"{what} is {text!r}, where {narrow(text)[-4]!r} may mark decimals or thousands"
    return InputError(f"{cause}; say which is the decimal mark, with `decimal`")


def number_in(text: str, what: str, decimal: str | None = None) -> Time:
    """Read a number with either decimal mark, and perhaps marks between its thousands.

    Only a number such as 1,250 needs `decimal`. Without it a point is taken for the decimal mark.

    >>> number_in("1.250,5", "it"), number_in("1.250", "it"), number_in("1.250", "it", decimal=",")
    (1250.5, 1.25, 1250)
    """
    plain, grouped = NUMBER.fullmatch(text), GROUPED.fullmatch(text)
    if plain and grouped and decimal is None and plain[1] == ",":
        raise unclear_mark(what, text)
    if grouped and not (plain and plain[1] == (decimal or ".")):
        text = text.replace(grouped[1], "")
    elif not plain:
        raise InputError(f"{what} is {text!r}, not a number" if text else f"{what} is missing")
    number = float(text.replace(",", "."))
    return int(number) if number.is_integer() else number


def seconds_in(value: Any, decimal: str | None = None) -> float | None:
    """Return the length of a value that carries its own unit, and None for any other.

    Such values are a timedelta, "1:30" (hours and minutes), "90 min", "1h 30m", "PT1H30M", and
    "1 day, 2:00:00" as Python and pandas print one.

    >>> seconds_in("1h 30m"), seconds_in("0:07:30"), seconds_in("90")
    (5400.0, 450.0, None)
    """
    if isinstance(value, timedelta):
        return value.total_seconds()
    if is_timedelta(value):  # NumPy's, which is not imported just for this
        return seconds_in(value.astype("timedelta64[us]").item())
    if not isinstance(value, str) or not value or value.isdecimal():
        return None
    rest, seconds = narrow(value).lower(), 0.0
    if re.fullmatch(r"p(\d+d)?t\d[\d.hms]+", rest):
        rest = re.sub("[pt]", "", rest)
    while amount := _AMOUNT.match(rest):
        unit = unit_named(amount[2])
        if unit is None:
            return None
        seconds += number_in(amount[1], f"the number in {value!r}", decimal) * UNITS[unit]
        rest = rest[amount.end() :]
    if clock := CLOCK.fullmatch(rest):
        return seconds + 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3] or 0)
    return None if rest else seconds


def as_duration(
    value: Any,
    what: str,
    unit: str = "hours",
    decimal: str | None = None,
    *,
    written_in: str | None = None,
    pieces: float = 1,
) -> Time:
    """Return a duration of 0 or more, in `unit`.

    >>> [as_duration(value, "it", "minutes") for value in ("2,5", "1:30", timedelta(hours=2))]
    [2.5, 90, 120]

    Args:
        value: A number, its text, or anything that `seconds_in` reads.
        what: What a refusal calls the value.
        unit: The unit of the result.
        decimal: The decimal mark, if it is known.
        written_in: The unit of a bare number, if that is not `unit`.
        pieces: How many times over the value is needed. It is multiplied before it is rounded.
    """
    seconds = seconds_in(value, decimal)
    if seconds is None:
        if isinstance(value, str):
            value = number_in(narrow(value).strip(), what, decimal)
        as_time(value, what, positive=as_number(value, what) != 0)  # 1e-9 must not pass for 0
        if written_in in (None, unit):
            return as_time(value * pieces, what)
        seconds = value * UNITS[written_in]
    # Rounded down, so that three times 20 minutes never overshoot an hour's shift.
    finest = round(as_number(seconds * pieces, what) * 10**DECIMALS) // UNITS[unit]
    return as_time(finest / 10**DECIMALS, what)


def is_date(value: Any) -> bool:
    """Say whether a value is a date, or text that is meant as one.

    >>> is_date("Mon 03-Mar-31"), is_date("2031-02-30"), is_date("47910")
    (True, True, False)
    """
    if not isinstance(value, str):
        return isinstance(value, date) or type(value).__name__ == "datetime64"
    text = narrow(value[:60])
    return bool(_ANY_DATE.match(text) or _WORDY_DATE.match(text))


def is_day(value: Any) -> bool:
    """Say whether a value is a date with no time of day."""
    if isinstance(value, datetime) or not is_date(value):
        return False
    return not re.search(r"\d(:| ?[ap]m\b|t\d)", str(value), re.I)


def warn_of_day(values: Iterable[Any], what: str) -> None:
    """Point out the first day alone among some moments, for which midnight is seldom meant."""
    if day := next(filter(is_day, values), None):
        warn(f"{what} is {day}, with no time, so it is the midnight at which that day begins")


def as_moment(
    value: Any, what: str, unit: str = "hours", decimal: str | None = None, order: str | None = None
) -> Time | datetime:
    """Return a date as a datetime, with its zone if it has one, and anything else as a duration.

    >>> str(as_moment("3 Mar 2031 24:00 GMT+2", "it")), as_moment("1:30", "it")
    ('2031-03-04 00:00:00+02:00', 1.5)

    `order` is one of `DATE_ORDERS`. Without it, a date such as 03/04/2031 is refused.
    """
    if not is_date(value):
        return as_duration(value, what, unit, decimal)
    text = narrow(str(value)).strip()
    numeric = NUMERIC_DATE.match(text)
    if numeric:
        order = order or date_order([text], what)
    # dateutil knows no 24:00, and takes GMT+2 for two hours behind, as POSIX does.
    days = 0
    if late := _PAST_MIDNIGHT.search(text):
        days, text = 1, f"{text[: late.start()]}{int(late[1]) - 24:02}{text[late.end() :]}"
    try:
        if _ISO.match(text):
            moment = datetime.fromisoformat(text)  # a hundred times as fast
        else:
            from dateutil import parser

            text = _GMT.sub(r"\1", text)
            day_first = bool(numeric) and order == "dmy"
            year_first = bool(numeric) and order == "ymd"
            moment = parser.parse(text, dayfirst=day_first, yearfirst=year_first, tzinfos=_offset)
        moment.utcoffset()  # which fails if the offset is a day or more
        # To the nearest second, since a spreadsheet may store 10:40 as 10:39:59.999999.
        return (moment + timedelta(days, 0.5)).replace(microsecond=0)
    except (ValueError, OverflowError):
        form = "such as 2031-03-04 14:30, with any zone as +02:00"
        raise InputError(f"{what} is {value!r}, not a date {form}") from None


def _offset(zone: str | None, seconds: int | None) -> int | None:
    """Refuse a zone that is only a name, such as CST, which several parts of the world use."""
    if zone and seconds is None:
        raise ValueError(zone)
    return seconds


def date_order(texts: list[str], what: str, given: str | None = None) -> str | None:
    """Return the order of day, month and year that some dates share, or refuse to guess it.

    `what` names them in a refusal. An order that is `given` is checked against them.

    >>> date_order(["03/04/2031", "25/04/2031"], "a date")
    'dmy'
    """
    matches = [match for text in texts if (match := NUMERIC_DATE.match(narrow(text)))]
    if not matches:
        return given
    firsts, middles, lasts = ([int(match[n]) for match in matches] for n in (1, 2, 3))
    fits = {"dmy": max(middles) <= 12, "mdy": max(firsts) <= 12}
    if not any(fits.values()):
        raise InputError("some dates have the day first, and others the month")
    possible = [order for order in fits if fits[order]]
    if given:
        if not fits.get(given, fits["dmy"] and max(lasts) <= 31):
            raise InputError(f"the dates are in the order {possible[0]}, not {given}")
        return given
    if firsts == middles:  # 03/03/2031 is the same day either way
        possible = ["dmy"]
    # A year of two digits may come first. That is likely if the first number varies less than the
    # last, as years do, or as little and with the dashes of the international form.
    spread = len(set(firsts)) - len(set(lasts))
    likely = spread < 0 or (spread == 0 and "-" in matches[0][0])
    if likely and fits["dmy"] and max(lasts) <= 31 and min(firsts) > 12:
        possible.append("ymd")
    if len(possible) > 1:
        raise InputError(
            f"{what} is {matches[0][0]!r}, where the order of day, month and year is unclear; say "
            f"which, with --date-order {' or '.join(possible)} (`date_order`)"
        )
    return possible[0]
