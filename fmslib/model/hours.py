"""When a machine is open. All that calendars mean is here: the rest asks this."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from fmslib.model.values import DECIMALS, InputError, Time, exact

Spell = tuple[Time, Time, Time | None]  # start, end, and how often it repeats
FINEST = 10**DECIMALS
_MOST = 20_000  # spells in a period of the repeating rules


class Pattern(NamedTuple):
    """A period's open windows: where each starts, and the open time before each and in all."""

    period: int
    starts: list[int]
    before: list[int]

    def opened(self, time: int) -> int:
        periods, time = divmod(time, self.period)
        i = bisect_right(self.starts, time) - 1
        within = 0 if i < 0 else min(self.before[i] + time - self.starts[i], self.before[i + 1])
        return periods * self.before[-1] + within

    def moment(self, opened: int) -> int:
        periods, opened = divmod(opened, self.before[-1])
        i = bisect_right(self.before, opened) - 1
        return periods * self.period + self.starts[i] + opened - self.before[i]


_CLOSED = Pattern(1, [], [0])


class Hours:
    """A machine's open time, in memory that follows its rules and not the horizon.

    Time is cut into *epochs* wherever a rule begins, or a single spell begins or ends. Within one,
    a pattern repeats. Inside, times are whole numbers of 1 / `scale`.
    """

    def __init__(self, spells: Iterable[Spell], scale: int = FINEST) -> None:
        self.scale = scale
        whole = [(self._in(a), self._in(b), self._in(every or 0)) for a, b, every in spells]
        rules = sorted(spell for spell in whole if spell[2])
        once = _merged((a, b) for a, b, every in whole if not every and b > 0)
        edges = [time for spell in once for time in spell]
        self.epochs = sorted(
            {0, *(max(0, time) for time in (*edges, *(rule[0] for rule in rules)))}
        )
        self.patterns: list[Pattern] = []
        self.opened_by: list[int] = []  # the open time before each epoch
        made: dict[int, Pattern] = {}
        for index, start in enumerate(self.epochs):
            self.opened_by.append(self._opened(start, index - 1) if index else 0)
            begun = bisect_right(rules, (start, math.inf))
            if begun not in made:
                made[begun] = _pattern(rules[:begun])
            self.patterns.append(_CLOSED if bisect_right(edges, start) % 2 else made[begun])

    @property
    def closes_for_good(self) -> Time | None:
        """The start of the last epoch, if the machine never opens after it."""
        return None if self.patterns[-1].before[-1] else self._out(self.epochs[-1])

    def work(self, start: Time, end: Time) -> Time:
        """The open time between two moments."""
        return self._out(self.opened(self._in(end)) - self.opened(self._in(start)))

    def is_open(self, moment: Time) -> bool:
        return self.opened(self._in(moment) + 1) > self.opened(self._in(moment))

    def start(self, moment: Time, after: Time = 0) -> Time:
        """The first open instant so much open time `after` a moment, or if negative before it."""
        return self._out(self.moment(self.opened(self._in(moment)) + self._in(after)))

    def end(self, start: Time, time: Time) -> Time:
        """When work ends that pauses over all closed time."""
        return self._out(self.moment(self.opened(self._in(start)) + self._in(time) - 1) + 1)

    def closed(self, start: Time, end: Time) -> Iterator[tuple[Time, Time]]:
        """The spells of closed time between two moments."""
        time, last = self._in(start), self._in(end)

        def closed_before(moment: int) -> int:
            return moment - self.opened(moment)

        while closed_before(time) < closed_before(last):
            time = bisect_right(range(last + 1), closed_before(time), time, key=closed_before) - 1
            reopens = bisect_right(range(last + 1), self.opened(time), time, key=self.opened) - 1
            yield self._out(time), self._out(time := reopens)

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
    merged: list[tuple[int, int]] = []
    for start, end in sorted(spells):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _pattern(rules: Sequence[tuple[int, int, int]]) -> Pattern:
    period = math.lcm(*(every for *_, every in rules))
    if sum(period // every for *_, every in rules) > _MOST:
        raise InputError(
            "its rules repeat together too rarely; give them simpler values of `every`"
        )
    closed = _merged(
        (max(0, time), min(period, time + min(end - start, every)))
        for start, end, every in rules
        for time in range(start % every - every, period, every)
        if time + min(end - start, every) > 0
    )
    edges = [0, *(time for spell in closed for time in spell), period]
    windows = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
    return Pattern(period, [a for a, _ in windows], [0, *accumulate(b - a for a, b in windows)])
