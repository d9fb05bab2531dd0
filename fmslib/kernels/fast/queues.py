"""For lane rollouts that see every job: the machines' queues, which spare a scan of the jobs.

Each machine has a fixed queue of its contenders, in the rule's order. A rollout *marks* those whose
operation is next in its job, one bit a place. The rule's choice is then the first mark of some
queue, so a step compares one key a machine, however many jobs there are.

A *key* is one integer that sorts as the rule does: by the rank of the contender's priority, then by
its machine's load, and then by its option.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.fast.spt import Spt
from fmslib.kernels.problem import NEVER, Indices, Ints, Problem, indices

GROUP = 8
"""So many machines' keys are compared at a time, with no test between them."""


@bundle
class Queues(NamedTuple):
    """The queues, laid end to end. Each takes whole words of 64 places, and has a closing place."""

    key: Ints  # by place, without the load; NEVER from a closing place on. Empty if there are none.
    last_place: Indices  # by machine, for at least a group: its closing place, always marked
    word: Indices  # by contender: where its mark is
    bit: Ints  # by contender
    machine: Indices  # by contender
    first_word: Indices  # by contender: that of its machine
    end_of_next: Indices  # by operation: the end of its contenders and its successor's
    # By operation and machine: the marks that placing it flips. It is empty unless the queues are
    # *short*: one group of machines, with one word each.
    flips: Ints


_INTS, _INDICES = np.zeros(0, np.int64), indices([])
NO_QUEUES = Queues(_INTS, _INDICES, _INDICES, _INTS, _INDICES, _INDICES, _INDICES, _INTS)


def make_queues(p: Problem, spt: Spt, options: int) -> Queues:
    """The queues; or none, if the rule does not see every job or the keys would not fit.

    `options` is a power of two above every option, and so what a tick of load adds to a key.
    """
    operation, machine = p.operation[spt.contender], p.machine[spt.contender]
    priorities, rank = np.unique(spt.priority, return_inverse=True)
    loads = int(p.frozen_load.max()) + int(p.time.sum()) + 1  # above every load
    if p.conditions is not None:
        loads += int(p.conditions.setup.sum()) + len(p.job) * int(p.conditions.changeover.max())
    counts = np.bincount(machine, minlength=max(len(p.free), GROUP))
    too_large = (len(priorities) + 1) * loads * options >= NEVER // 2 or counts.max() >= 64 * 64
    if spt.nondelay or len(spt.order) or too_large:
        return NO_QUEUES

    # Sort the contenders by machine and key, and pad each machine's queue to whole words.
    keys = rank[operation] * (loads * options) + spt.contender
    sizes = (counts // 64 + 1) * 64
    first_place = sizes.cumsum() - sizes
    padding = np.repeat(first_place - (counts.cumsum() - counts), counts)
    place, key = np.empty_like(keys), np.full(sizes.sum(), NEVER)
    place[np.lexsort((keys, machine))] = np.arange(len(keys)) + padding
    key[place] = keys

    bit, flips = 1 << (place & 63), _INTS
    if len(counts) <= GROUP and counts.max() < 64:
        # An operation flips its own marks, and those of its job's next operation.
        own = np.zeros((len(p.job), GROUP), np.int64)
        own[operation, machine] = bit
        (followed,) = (p.job[:-1] == p.job[1:]).nonzero()
        own[followed] |= own[followed + 1]
        flips = own.ravel()
    last_place, first_word = indices(first_place + counts), indices(first_place[machine] >> 6)
    past_next = np.minimum(np.arange(len(p.job)) + 2, p.first_operation[p.job + 1])
    word, end_of_next = indices(place >> 6), spt.first_contender[past_next]
    return Queues(key, last_place, word, bit, machine, first_word, end_of_next, flips)
