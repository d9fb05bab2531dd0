"""Repairs that go through the plan once, in order: `maor`, `rsr`, and starts for the searches."""

import numpy as np

from fmslib.kernels.objective import value
from fmslib.kernels.problem import NONE, Ints, Problem, Solution
from fmslib.kernels.timetable import convert
from fmslib.methods import Found, Settings
from fmslib.methods.floor import Floor


def affected_operations(p: Problem, settings: Settings) -> Found:
    """mAOR: move only what must move later, or can move earlier because work was removed.

    A new operation takes the gap, or the end, of the machine that completes it first. This must
    equal `fmslib.reference.maor`.
    """
    floor, follows_gap = Floor(p), p.follows_gap.tolist()
    pulled_jobs, pulled_machines = set(), set()  # all that comes later on these starts when it can
    for operation, wish in floor.in_planned_order():
        option = floor.option[operation]
        job, machine = floor.job[operation], floor.machine[option]
        if follows_gap[operation] or job in pulled_jobs or machine in pulled_machines:
            pulled_jobs.add(job)
            pulled_machines.add(machine)
            wish = 0
        floor.place(option, wish)
    return Found([floor.finish(use_gaps=True)])


def right_shift(p: Problem, settings: Settings) -> Found:
    """RSR (§1.4.1.2): shift everything by the longest repair, and add new work at the end.

    Where an operation still cannot start, all that was planned after it shifts as far as it did.
    The shift is in open time, so a night that one operation crosses is not passed on.
    """
    floor, shift = Floor(p), p.longest_repair
    for operation, planned in floor.in_planned_order():
        option = floor.option[operation]
        wish = _later(p, floor.machine[option], planned, shift)
        start = floor.place(option, wish)
        if start > wish:
            shift = max(shift, _least_open_time(p, planned, start))
    return Found([floor.finish(use_gaps=False)])


def _later(p: Problem, machine: int, time: int, shift: int) -> int:
    """The moment that is so much of a machine's open time after another."""
    x = p.conditions
    if x is None:
        return time + shift
    return convert(x, machine, convert(x, machine, time)[0] + shift)[1]


def _least_open_time(p: Problem, start: int, end: int) -> int:
    """The open time between two moments, on the machine that has least.

    By any other machine's count, a wait for one that closes more would grow at each hand-over.
    """
    x = p.conditions
    if x is None:
        return end - start
    one_of_each = np.unique(x.calendars.of_machine, return_index=True)[1].tolist()
    return min(convert(x, k, end)[0] - convert(x, k, start)[0] for k in one_of_each)


def keep_in_place(p: Problem, settings: Settings) -> Found:
    """Few changes at any cost: work that cannot stay goes, with the rest of its job, into gaps."""
    floor, displaced = Floor(p), set()
    for operation, planned in floor.in_planned_order():
        job, option = floor.job[operation], floor.option[operation]
        if job in displaced or floor.fit(option)[0] > planned:
            displaced.add(job)
            floor.option[operation] = NONE
        else:
            floor.place(option, planned)
    return Found([floor.finish(use_gaps=True)])


def new_jobs_first(p: Problem) -> Solution:
    """Each new job goes through the shop at once, and planned work makes way."""
    floor, shortest = Floor(p), np.minimum.reduceat(p.time, p.first_option[:-1])
    before = shortest.cumsum() - shortest
    soonest = (p.ready - before[p.first_operation[:-1]])[p.job] + before  # if nothing held it up
    new = np.maximum.reduceat(p.planned_start, p.first_operation[:-1]) == NONE
    turns = np.where(new[p.job], soonest, p.planned_start)
    for operation, planned in floor.in_planned_order(turns):
        floor.place(floor.option[operation], planned)
    return floor.finish(use_gaps=True)


def cheaper_repair(p: Problem, settings: Settings) -> Solution:
    """The better of mAOR and RSR: where the other searches start."""
    found = (repair(p, settings).solutions[0] for repair in (affected_operations, right_shift))
    return min(found, key=lambda solution: value(p, solution))


def drifted(p: Problem, solution: Solution, target: Ints) -> Solution:
    """The same sequences, with no operation needlessly later than its option's `target`.

    The annealer takes that for granted, since it re-times only what a move reaches.
    """
    floor, order = Floor(p), np.argsort(solution.start)
    options = solution.option[order]
    wishes = np.minimum(solution.start[order], target[options])
    for option, wish in zip(options.tolist(), wishes.tolist(), strict=True):
        floor.place(option, wish)
    return Solution(solution.option, np.array(floor.start))
