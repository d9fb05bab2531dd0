"""When an operation can run, under calendars, set-ups and transport: defined once for all searches.

A machine's *open time* counts the ticks in which it is not closed. In open time an operation and
its set-up are unbroken, so each function converts, reasons there, and converts back.
"""

import numpy as np

from fmslib.kernels.jit import inline, kernel, routine
from fmslib.kernels.problem import Calendars, Extras, Indices, Ints, Problem, Solution


@inline
def _last_at_most(values: Ints, first: int, stop: int, limit: int) -> int:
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
    if time < 0:
        return time
    e = _last_at_most(c.epoch_start, c.first_epoch[calendar], c.first_epoch[calendar + 1], time)
    first, stop = c.first_window[e], c.end_window[e]
    periods, time = time // c.period[e], time % c.period[e]
    i = _last_at_most(c.window_start, first, stop, time)
    within = 0 if i < first else min(c.before[i] + time - c.window_start[i], c.before[i + 1])
    return c.shift[e] + periods * c.before[stop] + within


@routine
def _moment_by_rule(c: Calendars, calendar: int, opened: int) -> int:
    if opened < 0:
        return opened
    e = _last_at_most(c.opened_by, c.first_epoch[calendar], c.first_epoch[calendar + 1], opened)
    first, stop = c.first_window[e], c.end_window[e]
    periods, opened = (
        (opened - c.shift[e]) // c.before[stop],
        (opened - c.shift[e]) % c.before[stop],
    )
    i = _last_at_most(c.before, first, stop, opened)
    return periods * c.period[e] + c.window_start[i] + opened - c.before[i]


@inline
def opened(x: Extras, machine: int, time: int) -> int:
    """The machine's open time before a moment."""
    c = x.calendars
    calendar = c.of_machine[machine]
    if np.uint64(time) < np.uint64(c.tabled):
        return c.opened_table[np.uint64(calendar * c.tabled + time)]
    return time if calendar == 0 else _opened_by_rule(c, calendar, time)


@inline
def moment(x: Extras, machine: int, open_time: int) -> int:
    """The open tick with so much open time before it."""
    c = x.calendars
    calendar = c.of_machine[machine]
    if np.uint64(open_time) < np.uint64(c.tabled):
        return c.moment_table[np.uint64(calendar * c.tabled + open_time)]
    return open_time if calendar == 0 else _moment_by_rule(c, calendar, open_time)


@kernel
def tabulate(c: Calendars) -> None:
    """Fill the tables that spare the first ticks a search."""
    for calendar in range(len(c.first_epoch) - 1):
        for time in range(c.tabled):
            c.opened_table[calendar * c.tabled + time] = _opened_by_rule(c, calendar, time)
            c.moment_table[calendar * c.tabled + time] = _moment_by_rule(c, calendar, time)


@inline
def setup_time(x: Extras, option: int, after: int) -> int:
    """Before an option, on a machine whose last operation was of the family `after`."""
    return x.setup[option] + x.changeover[x.changeover_row[option] + np.uint32(after)]


@inline
def arrival(p: Problem, x: Extras, option: int, end: int, source: int) -> int:
    """When a job reaches an option's machine, if its operation before has this end and machine."""
    operation = p.operation[option]
    job = p.job[operation]
    if operation == p.first_operation[job]:
        return max(p.ready[job], x.source_end[job] + x.transport[x.source[job], p.machine[option]])
    return end + x.transport[np.uint32(source), p.machine[option]]


@inline
def earliest(
    x: Extras, machine: int, setup: int, time: int, free: int, ready: int
) -> tuple[int, int]:
    """The first start and end, on a machine that is `free` from then, for a job that is `ready`."""
    start = max(opened(x, machine, free) + setup, opened(x, machine, ready))
    for i in range(x.first_block[machine], x.first_block[machine + 1]):
        if start + time > x.block_start[i] and start - setup < x.block_end[i]:
            start = x.block_end[i] + setup
    return moment(x, machine, start), moment(x, machine, start + time - 1) + 1


@inline
def latest(x: Extras, machine: int, setup: int, time: int, start_by: int, end_by: int) -> int:
    """The last start that meets two limits."""
    start = min(opened(x, machine, start_by + 1) - 1, opened(x, machine, end_by) - time)
    for i in range(x.first_block[machine + 1] - 1, x.first_block[machine] - 1, -1):
        if start + time > x.block_start[i] and start - setup < x.block_end[i]:
            start = x.block_start[i] - time
    return moment(x, machine, start)


@inline
def append(
    p: Problem,
    x: Extras | None,
    option: int,
    free: int,
    ready: int,
    trail: Ints,
    after: int,
    source: int,
) -> tuple[int, int, int]:
    """The load, start and end of an option that follows all that is on its machine.

    `trail` holds that machine's last family at `after`, and the job's last machine at `source`.
    """
    machine, time = p.machine[option], p.time[option]
    if x is None:
        return time, max(ready, free), max(ready, free) + time
    setup, ready = setup_time(x, option, trail[after]), arrival(p, x, option, ready, trail[source])
    start, end = earliest(x, machine, setup, time, free, ready)
    trail[after], trail[source] = x.family[p.operation[option]], machine
    return setup + time, start, end


def horizon(p: Problem, limit: int) -> float:
    """A time and a load that appending cannot pass, in any order; or at least the `limit`."""
    start, x = int(np.concatenate([p.ready, p.free, p.frozen_end]).max()), p.extras
    if x is None:
        return start + p.time.sum(dtype=float)
    setup, lag = int(x.setup.max() + x.changeover.max()), int(x.transport.max())
    return _horizon(x, np.unique(p.machine), len(p.job), start, setup, lag, p.time.max(), limit)


@kernel
def _horizon(
    x: Extras, machines: Indices, count: int, end: int, setup: int, lag: int, time: int, limit: int
) -> int:
    """As if each operation were the longest, and waited for all before it on the worst machine."""
    for _ in range(count):
        free = end
        for machine in machines:
            end = max(end, earliest(x, machine, setup, time, free, free + lag)[1])
        if end >= limit:
            break
    return end


@inline
def end_of(x: Extras | None, machine: int, start: int, time: int) -> int:
    if x is None:
        return start + time
    return moment(x, machine, opened(x, machine, start) + time - 1) + 1


@inline
def open_time(x: Extras | None, machine: int, time: int) -> int:
    if x is None:
        return time
    return opened(x, machine, time)


@kernel
def fit(
    p: Problem, option: int, free: int, after: int, ready: int, source: int, wish: int
) -> tuple[int, int, int]:
    """For Python: the set-up, start and end that `append` gives, but no earlier than it wishes."""
    x = p.extras
    setup, ready = setup_time(x, option, after), max(wish, arrival(p, x, option, ready, source))
    start, end = earliest(x, p.machine[option], setup, p.time[option], free, ready)
    return setup, start, end


@kernel
def _spans(
    p: Problem, solution: Solution, order: Ints, family: Ints, setup: Ints, end: Ints
) -> None:
    x: Extras = p.extras
    for operation in order:
        option = solution.option[operation]
        machine = p.machine[option]
        setup[operation], family[machine] = (
            setup_time(x, option, family[machine]),
            x.family[operation],
        )
        end[operation] = end_of(x, machine, solution.start[operation], p.time[option])


def spans(p: Problem, solution: Solution) -> tuple[Ints, Ints]:
    """Each operation's set-up time and end."""
    setup, end = np.zeros_like(solution.start), solution.start + p.time[solution.option]
    if p.extras is not None:
        order = np.argsort(solution.start, kind="stable")
        _spans(p, solution, order, p.extras.last_family.copy(), setup, end)
    return setup, end


@kernel
def convert(x: Extras, machine: int, ticks: int) -> tuple[int, int]:
    """`opened` and `moment`, for Python."""
    return opened(x, machine, ticks), moment(x, machine, ticks)
