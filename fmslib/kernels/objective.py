"""The value of a schedule, defined once for every compiled search.

It is a sum over operations, jobs and machines, so a search can price a change by its parts. Charges
for frozen work, which no search can change, are left out. So it differs by a constant from the
value that the user sees, which `fmslib.model.cost` works out with no code from here.
"""

from fmslib.kernels.jit import inline, kernel
from fmslib.kernels.problem import Ints, Maybe, Problem, Solution
from fmslib.kernels.timetable import open_time, spans


@inline
def _with_retiming(x: Maybe, cost: float, option: int, moved: bool) -> float:
    """A cost, with the fixed price of a start that is not the planned one."""
    if x is None:
        return cost
    return cost + (x.retiming[option] if moved else 0.0)


@inline
def operation_cost(p: Problem, option: int, operation: int, start: int) -> float:
    """What an operation costs for its start and its machine (Equations 2-6 to 2-8).

    At most one of `late` and `early` is positive, so the larger is the one that applies.
    """
    o, delay = p.objective, float(start - p.planned_start[operation])
    late, early = o.holding[operation] * delay, o.expediting[operation] * -delay
    cost = (late if late > early else early) + o.reallocation[option]
    return _with_retiming(p.conditions, cost, option, delay != 0)


@inline
def _counted_end(x: Maybe, job: int, end: int) -> int:
    """A job's end, or its due date if that is later: a job that is on time earns nothing more."""
    if x is None:
        return end
    return max(end, x.on_time[job])


@inline
def job_cost(p: Problem, job: int, end: int) -> float:
    """What a job costs, or saves, for finishing at `end` (Equations 2-4, 2-5 and 2-10)."""
    o = p.objective
    delay = float(_counted_end(p.conditions, job, end) - o.due[job])
    late = delay if delay > 0 else 0.0
    return (o.lateness[job] + o.tardiness * late) * late + o.saving[job] * (late - delay)


@inline
def machine_cost(p: Problem, load: Ints, last_end: Ints) -> float:
    """What the machines cost, from their loads and last ends (Equations 2-2, 2-3 and 2-9)."""
    o = p.objective
    makespan = largest = total = extra = 0
    for k in range(len(load)):
        makespan = max(makespan, last_end[k])
        largest = max(largest, load[k])
        total += load[k]
        more = load[k] - o.planned_load[k]
        extra += max(more, 0) if o.extra_per_machine else more
    cost = o.makespan * makespan + o.largest_load * largest + o.total_load * total
    cost += o.extra_processing * max(extra, 0)
    for k in range(len(load)):
        until = open_time(p.conditions, k, makespan if o.idle_until_makespan else last_end[k])
        cost += o.idle[k] * max(until - load[k] - o.idle_allowed[k], 0)
    return cost


@kernel
def _value(p: Problem, s: Solution, setups: Ints, ends: Ints, load: Ints, last_end: Ints) -> float:
    """`load` and `last_end` come as the frozen work leaves them, and are overwritten."""
    cost = 0.0
    for operation, option in enumerate(s.option):
        job, machine, end = p.job[operation], p.machine[option], ends[operation]
        cost += operation_cost(p, option, operation, s.start[operation])
        if operation + 1 == p.first_operation[job + 1]:
            cost += job_cost(p, job, end)
        load[machine] += setups[operation] + p.time[option]
        last_end[machine] = max(last_end[machine], end)
    return cost + machine_cost(p, load, last_end)


def value(p: Problem, solution: Solution) -> float:
    """The objective of a whole solution."""
    return _value(p, solution, *spans(p, solution), p.frozen_load.copy(), p.frozen_end.copy())
