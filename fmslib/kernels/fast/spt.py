"""The dispatching rule M_SPT, as tables that are built once a search.

The rule takes the shortest move that it sees. Ties go by the machine's load, and then by move
order. So only an operation's fastest options can ever win. These are its *contenders*, and a
rollout looks at no others.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.problem import NEVER, NONE, Flags, Indices, Ints, Problem, indices


@bundle
class Spt(NamedTuple):
    """The dispatching rule, and which moves it sees."""

    nondelay: bool  # it sees only the jobs that are ready soonest
    always_seen: Flags  # by operation; the others are seen only when next in planned order
    order: Indices  # those others, by planned start
    priority: Ints  # by operation: its contenders' time, or their rank under a user's rule
    contender: Indices  # options, operation by operation
    first_contender: Indices  # by operation, and one past the last
    load_sign: int  # −1 if ties go to the more loaded machine, and otherwise 1
    forgets: bool  # when a free operation ends, unless it is its job's last: see `Readings`
    end_mask: Ints  # by operation: 0 if its end is forgotten, and otherwise all ones


def make_spt(
    p: Problem, priority: Ints, allowed: Flags, sees: str, more_loaded: bool, forgets: bool
) -> Spt:
    """The rule that takes the `allowed` option of least `priority`.

    `sees` is a reading of `rollout`: "any_job", "nondelay" or "planned_order".
    """
    always_seen = (p.planned_start == NONE) | (sees != "planned_order")
    (ordered,) = (~always_seen).nonzero()
    priority = np.where(allowed, priority, NEVER)
    least = np.minimum.reduceat(priority, p.first_option[:-1])
    (contender,) = (priority == least[p.operation]).nonzero()
    end_mask = np.full(len(p.job), 0 if forgets else -1)
    end_mask[p.first_operation[1:] - 1] = -1
    return Spt(
        nondelay=sees == "nondelay",
        always_seen=always_seen,
        order=indices(ordered[p.planned_start[ordered].argsort(kind="stable")]),
        priority=least,
        contender=indices(contender),
        first_contender=indices(contender.searchsorted(p.first_option)),
        load_sign=-1 if more_loaded else 1,
        forgets=forgets,
        end_mask=end_mask,
    )
