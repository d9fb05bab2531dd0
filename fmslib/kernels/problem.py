"""A scheduling problem as arrays: all that a method gets to see."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.uint32]
"""Unsigned, so that Numba need not test each index for being negative."""

NONE = -1
NEVER = 2**62


def indices(values: ArrayLike) -> Indices:
    return np.asarray(values, np.uint32)


class Objective(NamedTuple):
    """Any objective, as prices per tick. Each named one sets some and leaves the rest at 0."""

    expediting: Floats  # by operation
    holding: Floats  # by operation
    reallocation: Floats  # by option, per use
    due: Ints  # by job
    lateness: Floats  # by job
    saving: Floats  # by job, negative
    idle: Floats  # by machine
    idle_allowed: Ints  # by machine: the idle time that is free of charge
    idle_until_makespan: bool
    planned_load: Ints  # by machine
    extra_per_machine: bool
    extra_processing: float = 0.0
    tardiness: float = 0.0  # on lateness squared
    makespan: float = 0.0
    largest_load: float = 0.0
    total_load: float = 0.0


class Calendars(NamedTuple):
    """`model.hours.Hours` for each distinct calendar, laid end to end."""

    of_machine: Ints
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


class Extras(NamedTuple):
    """What the thesis's problem does not have. Without it the kernels are compiled without it."""

    retiming: Floats  # by option: the price of any start but the planned one
    on_time: Ints  # by job: ending earlier than this earns nothing
    setup: Ints  # by option: the fixed part
    family: Ints  # by operation
    last_family: Ints  # by machine: of its frozen work
    changeover: Ints  # rows by the family before
    changeover_row: Indices  # by option: where its row starts
    transport: Ints  # by machine from and to
    source: Ints  # by job: the machine of its last frozen operation
    source_end: Ints  # by job: when that ends
    calendars: Calendars
    first_block: Ints  # by machine, and one past the last. A block is held work, in open time.
    block_start: Ints
    block_end: Ints


class Problem(NamedTuple):
    """The free operations, and the state in which the frozen work leaves jobs and machines.

    Times are whole ticks. Operations are numbered job by job in route order. An *option* is an
    operation on one capable machine; options are numbered by operation and then by machine, which
    is the beam search's move order. Only jobs with a free operation appear.
    """

    first_operation: Indices  # by job, and one past the last
    ready: Ints  # by job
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
    frozen_end: Ints  # by machine
    longest_repair: int  # that the event adds
    objective: Objective
    extras: Extras | None = None


class Solution(NamedTuple):
    """An option and a start for every free operation."""

    option: Ints
    start: Ints
