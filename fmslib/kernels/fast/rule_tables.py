"""The M_SPT dispatching rule, as tables that are built once a search.

The rule takes the shortest move, so only an operation's fastest options can win. These are its
*entries*. Where the rule sees every job, each machine has a fixed queue of its entries in the
rule's order, and a rollout marks those whose operation is next in its job. A step then compares
one key a machine and never scans the jobs. The repairs and the non-delay rule see only a few
operations, and scan those.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.problem import NEVER, NONE, Flags, Indices, Ints, Problem, indices

ANY, PLANNED_ORDER, PLANNED_MACHINES = range(3)
"""What a search may see: every job, or the next in planned order, or those on their machine."""
SMALL = 8
"""So many machines' keys are compared at a time, without a branch."""


class Queues(NamedTuple):
    """The machines' queues, laid end to end, 64 places to a word of marks.

    A move's key is one integer that sorts as the rule does: the rank of its time, then its
    machine's load, then its option. If that cannot fit, or a queue needs more than 64 words,
    `usable` is false and the rule scans.
    """

    usable: bool
    key: Ints  # by place, without the load; NEVER at the place that closes a queue
    option_mask: int
    last_place: Indices  # by machine
    word: Indices  # by entry
    first_word: Indices  # by entry: that of its machine
    bit: Ints  # by entry
    machine: Indices  # by entry
    end_of_next: Indices  # by operation: the end of its entries and its successor's


class Rule(NamedTuple):
    """The dispatching rule, and what it may see."""

    scope: int
    nondelay: bool  # a rollout sees only the jobs that are ready soonest
    in_order: bool  # of the planned operations, only those planned soonest can be branches
    soonest_only: bool  # and of those, only the jobs that are ready soonest
    head_start: Ints  # by job: taken off its first ready time, to find who is ready soonest
    forgets: bool  # a rollout forgets when a free operation ends, unless it is its job's last
    end_mask: Ints  # by operation: 0 if its end is forgotten, and otherwise all ones
    keeps_last: bool  # of equally long branches, the filter keeps the last
    priority: Ints  # by option: its time, or its rank under a user's rule
    per_load: int  # what a tick of load adds to a key; negative if ties go to the more loaded
    always_seen: Flags  # by operation; the others are seen only in planned order
    seen_jobs: Indices  # those with an operation that is always seen
    order: Indices  # the other operations, by planned start
    first_entry: Indices  # by operation, and one past the last
    entry_option: Indices
    queues: Queues


def make_rule(
    p: Problem,
    scope: int,
    more_loaded: bool,
    nondelay: bool = False,
    in_order: bool = False,
    keeps_last: bool = True,
    priority: Ints | None = None,
    soonest_only: bool = True,
    raw: bool = False,
    forgets: bool = False,
) -> Rule:
    """The arguments are the fields of `Rule`. With `raw`, the job that waited longest is first."""
    head_start, end_mask = np.zeros_like(p.ready), np.full(len(p.job), -1)
    if raw:  # all that waited are ready at the event, so the ranks of their waits order them
        head_start = np.searchsorted(np.unique(np.append(p.waited, 0)), p.waited)
    if forgets:
        end_mask[:-1] *= p.job[:-1] != p.job[1:]
    always_seen = (p.planned_start == NONE) | (scope == ANY)
    ordered = np.flatnonzero(~always_seen)
    priority = p.time if priority is None else priority
    wins = priority == np.minimum.reduceat(priority, p.first_option[:-1])[p.operation]
    if scope == PLANNED_MACHINES:
        wins &= always_seen[p.operation]
        wins[p.planned_option[ordered]] = True
    entries = np.flatnonzero(wins)
    first_entry = indices(np.searchsorted(entries, p.first_option))
    queues = (
        _make_queues(p, priority, entries, first_entry)
        if scope == ANY and not nondelay
        else _NO_QUEUES
    )
    return Rule(
        scope,
        nondelay,
        in_order,
        soonest_only,
        head_start,
        forgets,
        end_mask,
        keeps_last,
        priority,
        (queues.option_mask + 1) * (-1 if more_loaded else 1),
        always_seen,
        indices(np.flatnonzero(np.bincount(p.job[always_seen]))),
        indices(ordered[np.argsort(p.planned_start[ordered], kind="stable")]),
        first_entry,
        indices(entries),
        queues,
    )


_INTS, _INDICES = np.zeros(0, np.int64), indices([])
_NO_QUEUES = Queues(False, _INTS, 0, _INDICES, _INDICES, _INDICES, _INTS, _INDICES, _INDICES)


def _make_queues(p: Problem, priority: Ints, entries: Ints, first_entry: Indices) -> Queues:
    times, rank = np.unique(priority[entries], return_inverse=True)
    options = 1 << len(p.time).bit_length()
    loads = int(p.frozen_load.max()) + int(p.time.sum()) + 1
    if p.extras is not None:
        loads += int(p.extras.setup.sum()) + len(p.job) * int(p.extras.changeover.max())
    if (len(times) + 1) * loads * options >= NEVER // 2:
        return _NO_QUEUES
    machine, keys = p.machine[entries], rank * (loads * options) + entries
    counts = np.bincount(machine, minlength=len(p.free))
    if counts.max() >= 64 * 64:
        return _NO_QUEUES
    sizes = (counts // 64 + 1) * 64  # whole words, with room for the closing place
    first_place = sizes.cumsum() - sizes
    place = np.empty_like(entries)
    place[np.lexsort((keys, machine))] = np.arange(len(entries)) + np.repeat(
        first_place - (counts.cumsum() - counts), counts
    )
    key = np.full(sizes.sum(), NEVER)
    key[place] = keys
    successor = np.minimum(np.arange(len(p.job)) + 2, p.first_operation[p.job + 1])
    return Queues(
        usable=True,
        key=key,
        option_mask=options - 1,
        last_place=indices(first_place + counts),
        word=indices(place >> 6),
        first_word=indices(first_place[machine] >> 6),
        bit=1 << (place & 63),
        machine=machine,
        end_of_next=first_entry[successor],
    )
