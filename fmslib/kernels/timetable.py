"""When an operation can run, under calendars, set-ups and transport: defined once for all searches.

A machine's *open time* counts the ticks in which it is not closed. In open time an operation and
its set-up are unbroken, so each function converts, reasons there, and converts back. An operation
ends one tick after its last open tick, which may be well before the next one.

`fmslib.model.placing` says the same in plain Python, and the tests hold the two together.
"""

import numpy as np

from fmslib.kernels.jit import inline, kernel, routine
from fmslib.kernels.problem import (
    Calendars,
    ConditionArrays,
    Ints,
    Maybe,
    Problem,
    Solution,
)


@inline
def last_at_most(values: Ints, first: int, stop: int, limit: int) -> int:
    """The last place in a sorted range whose value is at most the limit; `first` − 1 if none is."""
    while first < stop:
        middle = (first + stop) >> 1
        if values[middle] <= limit:
            first = middle + 1
        else:
            stop = middle
    return first - 1


@routine
def _opened_by_rule(c: Calendars, calendar: int, time: int) -> int:
    """`opened`, worked out: find the epoch, count whole periods, and then find the window."""
    if time < 0:
        return time
    e = last_at_most(c.epoch_start, c.first_epoch[calendar], c.first_epoch[calendar + 1], time)
    first, stop = c.first_window[e], c.end_window[e]
    periods, time = time // c.period[e], time % c.period[e]
    i = last_at_most(c.window_start, first, stop, time)
    within = 0 if i < first else min(c.before[i] + time - c.window_start[i], c.before[i + 1])
    return c.shift[e] + periods * c.before[stop] + within


@routine
def _moment_by_rule(c: Calendars, calendar: int, opened: int) -> int:
    """`moment`, worked out in the same three steps."""
    if opened < 0:
        return opened
    e = last_at_most(c.opened_by, c.first_epoch[calendar], c.first_epoch[calendar + 1], opened)
    first, stop = c.first_window[e], c.end_window[e]
    opened -= c.shift[e]
    periods, opened = opened // c.before[stop], opened % c.before[stop]
    i = last_at_most(c.before, first, stop, opened)
    return periods * c.period[e] + c.window_start[i] + opened - c.before[i]


@inline
def opened(x: ConditionArrays, machine: int, time: int) -> int:
    """The machine's open time before a moment. `moment` is its inverse.

    A machine that closes from 8 to 24 has `opened` 8 at every time from 8 to 24. The `moment` of
    open time 7 is 7, and that of 8 is 24.
    """
    c, calendar = x.calendars, x.calendars.of_machine[machine]
    if np.uint64(time) < np.uint64(c.tabled):  # unsigned, so a negative time fails this too
        return c.opened_table[np.uint64(calendar * c.tabled + time)]
    return time if calendar == 0 else _opened_by_rule(c, calendar, time)


@inline
def moment(x: ConditionArrays, machine: int, open_time: int) -> int:
    """The open tick with so much open time before it."""
    c, calendar = x.calendars, x.calendars.of_machine[machine]
    if np.uint64(open_time) < np.uint64(c.tabled):
        return c.moment_table[np.uint64(calendar * c.tabled + open_time)]
    return open_time if calendar == 0 else _moment_by_rule(c, calendar, open_time)


@kernel
def tabulate(c: Calendars) -> None:
    """Fill the tables that spare the first ticks those two searches."""
    for calendar in range(len(c.first_epoch) - 1):
        for time in range(c.tabled):
            c.opened_table[calendar * c.tabled + time] = _opened_by_rule(c, calendar, time)
            c.moment_table[calendar * c.tabled + time] = _moment_by_rule(c, calendar, time)


@inline
def setup_time(x: ConditionArrays, option: int, after: int) -> int:
    """An option's set-up, on a machine whose last operation was of the family `after`."""
    return x.setup[option] + x.changeover[x.changeover_row[option] + np.uint32(after)]


@inline
def arrival(p: Problem, x: ConditionArrays, option: int, end: int, source: int) -> int:
    """When a job reaches an option's machine, if its operation before has this end and machine."""
    operation = p.operation[option]
    job = p.job[operation]
    if operation == p.first_operation[job]:
        return max(p.ready[job], x.source_end[job] + x.transport[x.source[job], p.machine[option]])
    return end + x.transport[np.uint32(source), p.machine[option]]


@inline
def earliest(
    x: ConditionArrays, machine: int, setup: int, time: int, free: int, ready: int
) -> tuple[int, int]:
    """The first start and end, on a machine that is `free` from then, for a job that is `ready`."""
    start = max(opened(x, machine, free) + setup, opened(x, machine, ready))
    for i in range(x.first_block[machine], x.first_block[machine + 1]):  # pass any that it meets
        if start + time > x.block_start[i] and start - setup < x.block_end[i]:
            start = x.block_end[i] + setup
    return moment(x, machine, start), moment(x, machine, start + time - 1) + 1


@inline
def latest(
    x: ConditionArrays, machine: int, setup: int, time: int, start_by: int, end_by: int
) -> int:
    """The last start that is no later than `start_by`, and ends no later than `end_by`."""
    start = min(opened(x, machine, start_by + 1) - 1, opened(x, machine, end_by) - time)
    for i in range(x.first_block[machine + 1] - 1, x.first_block[machine] - 1, -1):
        if start + time > x.block_start[i] and start - setup < x.block_end[i]:
            start = x.block_start[i] - time
    return moment(x, machine, start)


@inline
def append(
    p: Problem, x: Maybe, option: int, free: int, ready: int, trail: Ints, after: int, source: int
) -> tuple[int, int, int]:
    """The load, start and end of an option that follows all that is on its machine.

    `trail` holds that machine's last family at `after`, and the job's last machine at `source`.
    Both are brought up to date.
    """
    machine, time = p.machine[option], p.time[option]
    if x is None:
        return time, max(ready, free), max(ready, free) + time
    setup, ready = setup_time(x, option, trail[after]), arrival(p, x, option, ready, trail[source])
    start, end = earliest(x, machine, setup, time, free, ready)
    trail[after], trail[source] = x.family[p.operation[option]], machine
    return setup + time, start, end


def horizon(p: Problem) -> float:
    """A time, and so also a load, that no method's schedule can pass.

    It is as if each operation waited for the plan, the repair and all before it, and took its
    slowest option and the longest set-up and transport. After its last epoch begins, a calendar
    stretches time by its period over its open time, and adds at most one period's closed time.
    Floats cannot overflow on the way.
    """
    known = np.concatenate([p.ready, p.free, p.frozen_end, p.planned_start])
    start, times, x = float(known.max()) + p.longest_repair, p.time.astype(float), p.conditions
    if x is not None:
        c = x.calendars
        epoch = c.first_epoch[c.of_machine[p.machine] + 1] - 1  # by option
        period, open_part = c.period[epoch], c.before[c.end_window[epoch]]
        times = (times + x.setup + x.changeover.max()) * period / open_part
        times += period - open_part + x.transport.max()
        start = start * (period / open_part).max() + c.epoch_start[epoch].max()
    return start + np.maximum.reduceat(times, p.first_option[:-1]).sum()


@inline
def end_of(x: Maybe, machine: int, start: int, time: int) -> int:
    """When work ends that starts in open time, and pauses over all closed time."""
    if x is None:
        return start + time
    return moment(x, machine, opened(x, machine, start) + time - 1) + 1


@inline
def open_time(x: Maybe, machine: int, time: int) -> int:
    """`opened`, for a shop that may have no conditions."""
    if x is None:
        return time
    return opened(x, machine, time)


@kernel
def fit(
    p: Problem, option: int, free: int, after: int, ready: int, source: int, wish: int
) -> tuple[int, int]:
    """For Python: the start and end that `append` gives, but no earlier than a `wish`."""
    x = p.conditions
    setup, ready = setup_time(x, option, after), max(wish, arrival(p, x, option, ready, source))
    return earliest(x, p.machine[option], setup, p.time[option], free, ready)


@kernel
def _spans(p: Problem, s: Solution, order: Ints, family: Ints, setup: Ints, end: Ints) -> None:
    """Go through the operations by start, while `family` follows each machine's last one."""
    x: ConditionArrays = p.conditions
    for operation in order:
        option = s.option[operation]
        machine = p.machine[option]
        setup[operation] = setup_time(x, option, family[machine])
        end[operation] = end_of(x, machine, s.start[operation], p.time[option])
        family[machine] = x.family[operation]


def spans(p: Problem, solution: Solution) -> tuple[Ints, Ints]:
    """By operation: its set-up time, and its end."""
    setup, end = np.zeros_like(solution.start), solution.start + p.time[solution.option]
    if p.conditions is not None:
        order = np.argsort(solution.start, kind="stable")
        _spans(p, solution, order, p.conditions.last_family.copy(), setup, end)
    return setup, end


@kernel
def convert(x: ConditionArrays, machine: int, ticks: int) -> tuple[int, int]:
    """`opened` and `moment`, for Python."""
    return opened(x, machine, ticks), moment(x, machine, ticks)
