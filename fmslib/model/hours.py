"""When a machine is open. All that calendars mean is here: the rest asks this."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from fmslib.model.values import FINEST, InputError, Time, exact

Span = tuple[Time, Time]  # a start and an end
Spell = tuple[Time, Time, Time | None]  # a start, an end, and how often it repeats
MAX_SPELLS = 500_000  # of all machines together: both as listed, and as their rules repeat
_MOST = 20_000  # spells in one period of a machine's repeating rules


class Pattern(NamedTuple):
    """The open windows of a period that repeats from time 0.

    `starts` has each window's start. `before` has the open time before each, and last that in all.
    """

    period: int
    starts: list[int]
    before: list[int]

    def opened(self, time: int) -> int:
        """The open time before a moment."""
        periods, time = divmod(time, self.period)
        i = bisect_right(self.starts, time) - 1
        within = 0 if i < 0 else min(self.before[i] + time - self.starts[i], self.before[i + 1])
        return periods * self.before[-1] + within

    def moment(self, opened: int) -> int:
        """The open instant with so much open time before it."""
        periods, opened = divmod(opened, self.before[-1])
        i = bisect_right(self.before, opened) - 1
        return periods * self.period + self.starts[i] + opened - self.before[i]


_CLOSED, _OPEN = Pattern(1, [], [0]), Pattern(1, [0], [0, 1])


class Hours:
    """A machine's open time, in memory that follows its rules and not the horizon.

    The `spells` close the machine, `overtime` opens it in spite of them, and `downtime` closes it
    in spite of that. Every question comes down to `opened` and its inverse, `moment`.

    Time is cut into *epochs* wherever a rule begins, or a single spell begins or ends. Within one,
    a pattern repeats. Inside, times are whole numbers of 1 / `scale`. The patterns' spells are
    counted in `size`, and with those `spent` on other machines may not pass `MAX_SPELLS`.
    """

    def __init__(
        self,
        spells: Sequence[Spell],
        scale: int = FINEST,
        overtime: Sequence[Span] = (),
        downtime: Sequence[Span] = (),
        spent: int = 0,
    ) -> None:
        self.spells, self.scale, self.overtime = spells, scale, overtime
        once = [(a, b) for a, b, every in spells if not every]
        # Where each kind of single spell begins and ends, the strongest kind first.
        layers = [(downtime, _CLOSED), (overtime, _OPEN), (once, _CLOSED)]
        edges = [(self._edges(spans), pattern) for spans, pattern in layers if spans]
        rules = self._rules()
        begins = list(rules.values())
        self.size = _size(rules, MAX_SPELLS - spent)
        self.epochs = sorted({0, *begins, *(time for times, _ in edges for time in times)})
        self.patterns: list[Pattern] = []
        self.opened_by: list[int] = []  # the open time before each epoch
        made = {0: _OPEN}  # by the number of rules that have begun
        for index, start in enumerate(self.epochs):
            self.opened_by.append(self._opened(start, index - 1) if index else 0)
            begun = bisect_right(begins, start)
            if begun not in made:
                made[begun] = _pattern(list(rules)[:begun])
            # A moment is inside a spell if an odd number of edges come before it.
            inside = (pattern for times, pattern in edges if bisect_right(times, start) % 2)
            self.patterns.append(next(inside, made[begun]))

    def _edges(self, spans: Iterable[Span]) -> list[int]:
        whole = ((max(0, self._in(a)), self._in(b)) for a, b in spans if b > 0)
        return [time for span in _merged(whole) for time in span]

    def _rules(self) -> dict[tuple[int, int, int], int]:
        """When each repeating rule begins, in order, by its (offset, length, period).

        Each distinct beginning costs a pattern. So a rule that repeats an earlier one is dropped,
        and one that first closes within its first period is taken to hold from 0.
        """
        begins = []
        for spell in self.spells:
            start, end, every = (self._in(time or 0) for time in spell)
            if every:
                rule = start % every, min(end - start, every), every
                begins.append((0 if end <= every else max(0, start), rule))
        first: dict[tuple[int, int, int], int] = {}
        for begin, rule in sorted(begins):
            first.setdefault(rule, begin)
        return first

    def less(self, downtime: Sequence[Span]) -> "Hours":
        """These hours of a calendar, less a machine's repairs."""
        return Hours(self.spells, self.scale, self.overtime, downtime) if downtime else self

    def in_ticks(self, ticks: Callable[[Time], int]) -> "Hours":
        """These hours of a calendar, in the whole ticks of the kernels."""
        spells = [(ticks(a), ticks(b), ticks(every or 0)) for a, b, every in self.spells]
        return Hours(spells, 1, [(ticks(a), ticks(b)) for a, b in self.overtime])

    @property
    def closes_for_good(self) -> Time | None:
        """The start of the last epoch, if the machine never opens after it."""
        return None if self.patterns[-1].before[-1] else self._out(self.epochs[-1])

    def work(self, start: Time, end: Time) -> Time:
        """The open time between two moments."""
        if self.patterns == [_OPEN]:  # as in the thesis's shops
            return exact(end - start)
        return self._out(self.opened(self._in(end)) - self.opened(self._in(start)))

    def is_open(self, moment: Time) -> bool:
        """Whether work can be done in the instant that begins at a moment."""
        return self.opened(self._in(moment) + 1) > self.opened(self._in(moment))

    def start(self, moment: Time, after: Time = 0) -> Time:
        """The first open instant so much open time `after` a moment, or if negative before it."""
        return self._out(self.moment(self.opened(self._in(moment)) + self._in(after)))

    def end(self, start: Time, time: Time) -> Time:
        """When work ends that pauses over all closed time."""
        return self._out(self.moment(self.opened(self._in(start)) + self._in(time) - 1) + 1)

    def closed(self, start: Time, end: Time) -> Iterator[Span]:
        """The spells of closed time between two moments."""
        time, last = self._in(start), self._in(end)

        def closed_before(moment: int) -> int:
            return moment - self.opened(moment)

        # Closed time stands still until a spell begins, and open time until it ends.
        while closed_before(time) < closed_before(last):
            time = bisect_right(range(last + 1), closed_before(time), time, key=closed_before) - 1
            reopens = bisect_right(range(last + 1), self.opened(time), time, key=self.opened) - 1
            yield self._out(time), self._out(reopens)
            time = reopens

    def opened(self, time: int) -> int:
        """The open time before a moment."""
        return time if time < 0 else self._opened(time, bisect_right(self.epochs, time) - 1)

    def moment(self, opened: int) -> int:
        """The open instant with so much open time before it."""
        if opened < 0:
            return opened
        i = bisect_right(self.opened_by, opened) - 1
        pattern = self.patterns[i]
        return pattern.moment(opened - self.opened_by[i] + pattern.opened(self.epochs[i]))

    def _opened(self, time: int, epoch: int) -> int:
        pattern = self.patterns[epoch]
        return self.opened_by[epoch] + pattern.opened(time) - pattern.opened(self.epochs[epoch])

    def _in(self, time: Time) -> int:
        return round(time * self.scale)

    def _out(self, whole: int) -> Time:
        return whole if self.scale == 1 else exact(whole / self.scale)


def _merged(spells: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The spells in order, with those that overlap or touch joined."""
    merged: list[tuple[int, int]] = []
    for start, end in sorted(spells):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def gaps(spans: Iterable[tuple[int, int]], period: int) -> list[tuple[int, int]]:
    """The parts of the time from 0 to `period` that no span covers. None may start after it.

    >>> gaps([(-2, 6), (22, 30), (12, 13)], 24)
    [(6, 12), (13, 22)]
    """
    found, covered = [], 0
    for start, end in [*sorted(spans), (period, period)]:
        if start > covered:
            found.append((covered, start))
        covered = max(covered, end)
    return found


def _size(rules: Mapping[tuple[int, int, int], int], most: int) -> int:
    """The spells in the patterns that some rules will need, which is one for each beginning."""
    period, spells, sizes = 1, 0, {}
    for (*_, every), begin in rules.items():
        longer = math.lcm(period, every)
        spells, period = spells * (longer // period) + longer // every, longer
        if spells > _MOST:
            raise InputError("its rules repeat together too rarely; simplify the values of `every`")
        sizes[begin] = spells
    if sum(sizes.values()) > most:
        cause = f"the repeating rules make more spells than the limit of {MAX_SPELLS:,}"
        raise InputError(f"{cause}; use fewer, or list single spells without `every`")
    return sum(sizes.values())


def _pattern(rules: Sequence[tuple[int, int, int]]) -> Pattern:
    """What rules of (offset, length, period) leave open in the time after which all repeat."""
    period = math.lcm(*(every for *_, every in rules))
    closed = (
        (time, time + length)
        for offset, length, every in rules
        for time in range(offset - every, period, every)  # the one before may reach past 0
    )
    windows = gaps(closed, period)
    before = [0, *accumulate(b - a for a, b in windows)]
    if 0 < before[-1] * FINEST < period:
        raise InputError("it is open for under a millionth of the time, so no work could end")
    return Pattern(period, [a for a, _ in windows], before)
