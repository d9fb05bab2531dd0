"""The value of a schedule, defined once for every jitted search.

It is a sum over operations, jobs and machines. Charges for frozen jobs, which no search can
change, are left out.
"""

from fmslib.kernels.jit import inline, kernel
from fmslib.kernels.problem import Extras, Ints, Problem, Solution
from fmslib.kernels.timetable import open_time, spans


@inline
def timing_cost(p: Problem, operation: int, start: int) -> float:
    """What an operation costs for starting before or after its planned time."""
    delay = float(start - p.planned_start[operation])
    late, early = p.objective.holding[operation] * delay, p.objective.expediting[operation] * -delay
    return late if late > early else early


@inline
def _with_retiming(x: Extras | None, cost: float, option: int, moved: bool) -> float:
    if x is None:
        return cost
    return cost + x.retiming[option] * moved


@inline
def operation_cost(p: Problem, option: int, operation: int, start: int) -> float:
    """What an operation costs for its time and its machine."""
    cost = timing_cost(p, operation, start) + p.objective.reallocation[option]
    return _with_retiming(p.extras, cost, option, start != p.planned_start[operation])


@inline
def _counted_end(x: Extras | None, job: int, end: int) -> int:
    if x is None:
        return end
    return max(end, x.on_time[job])


@inline
def job_cost(p: Problem, job: int, end: int) -> float:
    """What a job costs, or saves, for finishing at `end`."""
    o = p.objective
    delay = float(_counted_end(p.extras, job, end) - o.due[job])
    late = delay if delay > 0 else 0.0
    return (o.lateness[job] + o.tardiness * late) * late + o.saving[job] * (late - delay)


@inline
def machine_cost(p: Problem, load: Ints, last_end: Ints) -> float:
    """What the machines cost, given each one's load and the end of its last operation."""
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
        until = open_time(p.extras, k, makespan if o.idle_until_makespan else last_end[k])
        cost += o.idle[k] * max(until - load[k] - o.idle_allowed[k], 0)
    return cost


@kernel
def _value(
    p: Problem, solution: Solution, setups: Ints, ends: Ints, load: Ints, last_end: Ints
) -> float:
    cost = 0.0
    for operation in range(len(p.job)):
        option, start = solution.option[operation], solution.start[operation]
        job, machine, end = p.job[operation], p.machine[option], ends[operation]
        cost += operation_cost(p, option, operation, start)
        if operation + 1 == p.first_operation[job + 1]:
            cost += job_cost(p, job, end)
        load[machine] += setups[operation] + p.time[option]
        last_end[machine] = max(last_end[machine], end)
    return cost + machine_cost(p, load, last_end)


def value(p: Problem, solution: Solution) -> float:
    """The objective of a whole solution."""
    return _value(p, solution, *spans(p, solution), p.frozen_load.copy(), p.frozen_end.copy())
