"""Three ways to say when machines are closed: a calendar, weekly shifts, and holidays.

All three become `Closed` spells, so the model knows only calendars.

A calendar lists closed time, and shifts list open time. To take one for the other would turn the
plan inside out, so a calendar with a column such as `shift`, `available` or `weekday` is refused.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from itertools import count
from typing import Any

from fmslib.files.cells import Cell, fold, is_blank, is_number, name_in
from fmslib.files.headers import NAMES, SWITCHES, UNIT, WHEN, Kind
from fmslib.files.moments import Moments
from fmslib.files.pairs import machines_in
from fmslib.files.table import Table
from fmslib.files.times import Times
from fmslib.model.clock import LONG_AGO, is_date
from fmslib.model.conditions import Closed
from fmslib.model.hours import gaps
from fmslib.model.values import UNITS, InputError, exact, listed

DAY, WEEK = 86_400, 604_800  # in seconds
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekdays?": "mon-fri", "weekends?": "sat-sun", r"daily|every ?day|all|\*": "mon-sun"}

_NAMES = {
    "machine": NAMES["machine"],
    "start": (f"(closed|down)?(start|begin|from){WHEN}|firstday|datefrom",),
    "end": (f"(closed|down)?(end|finish|to|until){WHEN}|lastday|dateto",),
}
# A column with such words limits when a row holds, or says that its time is open and not closed.
_ANY_DAY = r"(week)?days?|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?(\W.*)?"
_RISKY = (
    f"{SWITCHES}|units?|until|except|open|working|overtime|capacity|efficiency|every|repeats?"
    "|recurring|daily|weekly|yearly|annual|occurrences|half|zone|timezone"
)
_EVERY = {"every": (f"(every|repeats?(every)?|period|interval|frequency|recurrence){UNIT}",)}
CALENDAR = Kind(
    _NAMES | _EVERY | {"date": ("date",)},
    ("start", "end"),
    100_000,
    f"{_RISKY}|{_ANY_DAY}|shifts?",
)
SHIFTS = Kind(
    {
        "machine": NAMES["machine"],
        "days": ("(week|work|working)?days?(ofweek)?",),
        "start": (f"(shift)?(start|begin|from|open)s?{WHEN}",),
        "end": (f"(shift)?(end|finish|to|until|close)s?{WHEN}",),
    },
    ("days", "start", "end"),
    20_000,
    f"{_RISKY}|breaks?|lunch|pause|weeks?|date|from|closed",
)
HOLIDAYS = Kind(
    _NAMES | {"date": ("(holiday)?dates?", "day", "holidays?")},
    ("date|start",),
    20_000,
    f"{_RISKY}|hours",
    "half( day)?|morning|afternoon",
)


def read_calendar(table: Table, machines: Collection[str]) -> list[Closed]:
    """Return the spells of a table `machine,start,end,every`.

    A day alone is its first midnight, as the end of a spell too. People often mean all of that
    day, so there is a warning. `machines` are the shop's, here and below.
    """
    moments, hints = Moments(table, ["start", "end"]), table.hints
    if moments.dated:  # then durations are in hours, unless the shop has said otherwise
        hints.stated_unit = hints.unit or "hours"
    time_in = Times(table, [table.column("every")] if table.has("every") else [])
    cut_short = []

    def spell(index: int, start: Any, end: Any, every: str) -> tuple[Any, Any, Any]:
        if start is None or end is None:
            raise InputError("a spell needs both a start and an end")
        if moments.is_day("start", index) and moments.is_day("end", index):
            if start == end:  # which can only mean that whole day
                end += timedelta(days=1)
            else:
                cut_short.append(end)
        if is_blank(every) or fold(every) in ("once", "never"):
            return start, end, None
        if match := re.fullmatch(
            r"(?:every )?(\d{1,6})? ?(daily|days?|weekly|weeks?)", fold(every)
        ):
            seconds = int(match[1] or 1) * (WEEK if "week" in match[2] else DAY)
            return start, end, exact(seconds / UNITS[hints.unit or "hours"])
        what = "`every`, which may be day, week or a time,"
        return start, end, time_in(index, table.column("every"), what)

    spells = table.each(spell, count(), *moments.values.values(), table.names("every"))
    if cut_short:
        table.warn(
            f"an end such as {cut_short[0]:%Y-%m-%d} has no time, so that day itself is open; to "
            f"close it too, write '{cut_short[0]:%Y-%m-%d} 24:00'"
        )
    return _for_machines(table, machines, spells)


def read_holidays(table: Table, machines: Collection[str]) -> list[Closed]:
    """Return the spells of a table with a `date`, or with a `start` and an `end` that is closed."""
    # A table may have all three: a date in some rows, and a span or times of day in others.
    # Under "Holiday" or "Day" there may be names instead, so the cells choose the column.
    days: list[Any] = [None] * len(table.rows)
    for _, column in table.candidates("date"):
        if any(is_date(cell) or is_number(cell) for cell in table.cells(column)):
            table.chosen["date"] = column
            days = Moments(table, ["date"]).values["date"]
            break
    moments = Moments(table, ["start", "end"])

    def spell(index: int, start: Any, end: Any, day: Any) -> tuple[Any, Any, None]:
        start = start or day
        if not isinstance(start, datetime):
            raise InputError("a holiday needs a date")
        if end is None or moments.is_day("end", index):
            end = (end or start).replace(hour=0, minute=0, second=0) + timedelta(days=1)
        return start, end, None

    spells = table.each(spell, count(), *moments.values.values(), days)
    return _for_machines(table, machines, spells)


def _for_machines(table: Table, machines: Collection[str], spells: list[Any]) -> list[Closed]:
    """Return each row's spell once for every machine that the row names."""
    rows = zip(machines_in(table, machines), spells, strict=True)
    return [Closed(machine, *spell) for named, spell in rows for machine in named]


def read_shifts(table: Table, machines: Collection[str]) -> list[Closed]:
    """Return the spells between the shifts of a table `days,start,end`, each repeating weekly.

    They are dated in the week of `LONG_AGO`, so they hold whenever the plan begins.
    """
    shifts = table.each(_shift, *map(table.names, ("days", "start", "end")))
    opens: dict[str | None, list[tuple[int, int]]] = defaultdict(list)
    for named, spans in zip(machines_in(table, machines), shifts, strict=True):
        for machine in named:
            opens[machine] += spans
    if opens.keys() - {None}:
        # A spell for all machines would close one in its own shift, so each gets its own spells.
        common = opens.pop(None, None)
        for machine, own in opens.items():
            if common and own and gaps(own + common, WEEK) == gaps(common, WEEK) != gaps(own, WEEK):
                table.warn(
                    f"{machine} also works the shifts that name no machine, so its own add "
                    "nothing; to give it fewer hours, name the machines in every row"
                )
        unnamed = [machine for machine in machines if machine not in opens]
        if common is not None:
            opens = {machine: opens[machine] + common for machine in [*opens, *unnamed]}
        elif unnamed:
            table.warn(f"a machine with no shift is always open: {listed(unnamed)}")
    week = WEEK / UNITS[table.hints.unit or "hours"]
    return [
        Closed(machine, LONG_AGO + timedelta(seconds=a), LONG_AGO + timedelta(seconds=b), week)
        for machine, spans in opens.items()
        for a, b in gaps(spans, WEEK)
    ]


def _shift(days: str, start: str, end: str) -> list[tuple[int, int]]:
    """Return a row's open spans, in seconds from Monday's midnight.

    A shift belongs to the day on which it starts. One that ends as it starts lasts 24 hours.

    >>> [(a // 3600, b // 3600) for a, b in _shift("Sun", "22:00", "06:00")]
    [(166, 168), (0, 6)]
    """
    weekdays = _weekdays(days)
    if all(is_blank(cell) or fold(cell) in ("closed", "off") for cell in (start, end)):
        return []
    begins, ends = _time_of_day(start, "the start"), _time_of_day(end, "the end")
    if begins == ends == 0:  # as many exports write a day off
        raise InputError(
            "00:00 to 00:00 may be all day or none; end it at 24:00, or write 'closed'"
        )
    if ends < begins <= DAY / 2 and re.fullmatch(r"[1-9](:\d\d)?", end):  # as in "9 to 5"
        raise InputError(f"the end is {end!r}; write '{end} pm', or for the next morning '0{end}'")
    length = (ends - begins) % DAY or DAY  # a shift may pass midnight
    spans = []
    for day in weekdays:
        first = (day * DAY + begins) % WEEK
        spans.append((first, min(first + length, WEEK)))
        if first + length > WEEK:  # Sunday's night ends on Monday
            spans.append((0, first + length - WEEK))
    return spans


def _time_of_day(cell: Cell, what: str) -> int:
    """Return the seconds from midnight of "06:30", "6", "6:30 pm" or "24:00"."""
    match = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?(?::([0-5]\d))? ?([ap]m)?", fold(name_in(cell)))
    if match:
        hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
        if match[4] and hours <= 12:
            hours = hours % 12 + (12 if match[4] == "pm" else 0)
        if (hours, minutes, seconds) <= (24, 0, 0):
            return 3600 * hours + 60 * minutes + seconds
    raise InputError(f"{what} is {cell!r}, not a time of day such as 06:30")


def _weekdays(text: str) -> list[int]:
    """Return the days in "Mon-Fri", "Sat, Sun" or "daily", with Monday as 0.

    >>> _weekdays("Fri to Mon, Wed")
    [4, 5, 6, 0, 2]
    """

    def day(word: str) -> int:
        for number, name in enumerate(_DAYS):
            if len(word) > 1 and f"{name}s".startswith(word):
                return number
        raise InputError(f"the days are {text!r}, not like Mon-Fri or Sat, Sun")

    words = re.sub(r" ?[-–—] ?| (to|through|thru) ", "-", fold(text).replace(".", ""))
    for group, days in _GROUPS.items():
        words = re.sub(group, days, words)
    found = []
    for part in re.split(r"(?:[,;/&+ ]|\band\b)+", words):
        first, _, last = part.partition("-")
        start, end = day(first), day(last or first)
        found += [(start + step) % 7 for step in range((end - start) % 7 + 1)]
    return found
