"""A scheduling problem as arrays: all that a method gets to see.

These words and letters mean the same in all kernels and methods:

- Times are whole *ticks*. `fmslib.arrays` chooses a tick that divides every time in the shop.
- Only the *free* operations appear, and only the jobs that have one. They are numbered job by job,
  in route order. The *frozen* work shows only in the state in which it leaves jobs and machines.
- An *option* is an operation on one capable machine. Options are numbered by operation and then by
  machine, which is the beam search's *move order*.
- A machine's *load* is its time spent on processing and set-ups.
- An array "by job" has an item for each job. One named `first_…` says where each job's, or each
  operation's, run of items begins, and has one more item for where the last run ends.
- `p` is the `Problem`, `o` its `Objective`, `x` its `ConditionArrays`, and `k` a machine.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fmslib.kernels.bundles import bundle

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.uint32]
"""Unsigned, so that Numba need not test each index for being negative."""

NONE = -1  # in place of an index or a time
NEVER = 2**62  # later than any time, with room to add one to it


def indices(values: ArrayLike) -> Indices:
    """The values as an array of `Indices`."""
    return np.asarray(values, np.uint32)


@bundle
class Objective(NamedTuple):
    """Any objective, as prices per tick. Each named one sets some and leaves the rest at 0.

    The thesis's seven terms have the names of their `Weights`. `kernels.objective` adds them up.
    """

    expediting: Floats  # by operation
    holding: Floats  # by operation
    reallocation: Floats  # by option, per use
    due: Ints  # by job: the end from which lateness, saving and tardiness are counted
    lateness: Floats  # by job
    saving: Floats  # by job, negative
    idle: Floats  # by machine
    idle_allowed: Ints  # by machine: the idle time that is free of charge
    idle_until_makespan: bool  # or else until the machine's own last end
    planned_load: Ints  # by machine
    extra_per_machine: bool  # load above the planned counts machine by machine, or else in total
    extra_processing: float = 0.0
    tardiness: float = 0.0  # on lateness squared
    makespan: float = 0.0
    largest_load: float = 0.0
    total_load: float = 0.0


@bundle
class Calendars(NamedTuple):
    """`model.hours.Hours` for each distinct calendar, laid end to end. Calendar 0 is always open.

    A calendar's time is cut into *epochs*. Within each, a pattern of open *windows* repeats with
    some period.
    """

    of_machine: Ints  # by machine: its calendar
    first_epoch: Ints  # by calendar, and one past the last
    epoch_start: Ints  # by epoch
    opened_by: Ints  # by epoch: the open time before it
    shift: Ints  # by epoch: that, less what its pattern alone would give
    period: Ints  # by epoch
    first_window: Ints  # by epoch
    end_window: Ints  # by epoch
    window_start: Ints  # by window, within its period
    before: Ints  # by window: the period's open time before it; at the end, in all
    tabled: int  # so many ticks are looked up, and not worked out
    opened_table: Ints  # by calendar and tick
    moment_table: Ints  # by calendar and tick of open time


@bundle
class ConditionArrays(NamedTuple):
    """What the thesis's shops lack: due dates, set-ups, transport, calendars and held work.

    A problem with none of these has None in their place. Numba drops every branch for conditions
    from a routine whose *argument* is None, which is why routines take `x` beside `p`. So a plain
    shop pays nothing for them, and has kernels of its own.
    """

    retiming: Floats  # by option: the price of any start but the planned one
    on_time: Ints  # by job: ending earlier than this earns nothing
    setup: Ints  # by option: the fixed part
    family: Ints  # by operation
    last_family: Ints  # by machine: of its frozen work
    changeover: Ints  # rows laid end to end, each by the family that went before
    changeover_row: Indices  # by option: where its row starts
    transport: Ints  # by machine from and to; one more row, of zeros, is from nowhere
    source: Ints  # by job: the machine of its last frozen operation
    source_end: Ints  # by job: when that ends
    calendars: Calendars
    first_block: Ints  # by machine, and one past the last. A block is held work, in open time.
    block_start: Ints  # by block, in order
    block_end: Ints  # by block


Maybe = ConditionArrays | None


@bundle
class Problem(NamedTuple):
    """The free operations, and the state in which the frozen work leaves jobs and machines."""

    first_operation: Indices  # by job, and one past the last
    ready: Ints  # by job: when its first free operation may start
    waited: Floats  # by job: how long it had been ready at the event, in the user's unit
    job: Indices  # by operation
    first_option: Indices  # by operation, and one past the last
    planned_option: Ints  # by operation; NONE if it is new
    planned_start: Ints  # by operation; NONE if it is new
    follows_gap: Flags  # by operation: the work before it on its machine was removed
    operation: Indices  # by option
    machine: Indices  # by option
    time: Ints  # by option
    free: Ints  # by machine: when it can take a free operation
    frozen_load: Ints  # by machine
    frozen_end: Ints  # by machine: when its last frozen operation ends
    longest_repair: int  # the longest downtime that the event adds to a machine
    objective: Objective
    conditions: Maybe = None


@bundle
class Solution(NamedTuple):
    """An option and a start for every free operation."""

    option: Ints
    start: Ints
