"""The thesis in plain Python: its cost, its objectives, its beam search and its repairs.

Read this beside Naseri (2010). It follows the thesis's order and cites its sections and equations:

| Thesis                       | Here                                                         |
| ---------------------------- | ------------------------------------------------------------ |
| §2.1, the problem            | `Case`                                                       |
| §2.2, Equations 2-1 to 2-8   | `cost`, and the seven functions after it                     |
| §2.3.2, M_NONDELAY and M_SPT | `m_nondelay`, `m_spt`                                        |
| §2.3.3, TR, Steps 1 to 5     | `disrupt`, `filtered_beam_search`, `total_rescheduling`      |
| §2.4.1, the initial schedule | `first_plan`                                                 |
| §2.5, Equations 2-9 to 2-13  | `weighted`, and the four functions after it                  |
| §3.2, MFBSR, Steps 1 to 5    | `pm_nondelay`, `mfbsr`                                       |
| §3.4, mAOR                   | `maor`                                                       |

The rest of the library does the same a thousand times as fast, for more kinds of shop and event.
The tests hold it to this file, schedule for schedule. Where the thesis can be read in two ways the
code asks `Readings`, and `docs/method.md` gives the evidence for each default.

Three words recur. A *node* is a schedule, whole or partial: for each job, the slots of the
operations placed so far. A *move* puts a job's next operation on a machine, after all that is
already there. A *rollout* finishes a node by a quick rule, to see how good it may become.

This is the thesis's example of a breakdown (§2.4.2.1), from the project's folder:

>>> import fmslib
>>> shop = fmslib.read_shop("data/example/shop.csv")
>>> plan = first_plan(shop, b=4, f=3)[0]
>>> case = disrupt(shop, plan, [fmslib.Breakdown("M4", 3)], at=4)
>>> cost(case, total_rescheduling(case, cost, b=4, f=3)[0])
46
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fmslib.model.events import Arrival, Breakdown, Cancellation, Disruption
from fmslib.model.readings import Readings
from fmslib.model.schedule import Slot
from fmslib.model.shop import Route, Shop
from fmslib.model.values import InputError, Time, known
from fmslib.model.weights import TERMS, Weights

Node = dict[str, list[Slot]]
TIE = 1e-9  # values that differ by less are equal

# ---------------------------------------------------------------------------------------------
# §2.1 The problem


class Move(NamedTuple):
    """A job's next operation on a machine that can do it, where it takes `time`."""

    job: str
    machine: str
    time: Time


@dataclass
class Case:
    """The shop at the time of a disruption (TOD), as `disrupt` leaves it.

    Attributes:
        machines: Their names. Their order, and that of the jobs, breaks ties.
        routes: Each job's operations, as {machine: processing time}. A cancelled job keeps only
            those that had begun.
        frozen: The operations that had begun. Every search starts from this node.
        plan: The initial schedule. A job that is not in it is new.
        at: TOD.
        repairs: How long each broken machine is down, from TOD.
        paused: The same, for the machines on which the repair interrupts an operation.
        cancelled: The cancelled jobs.
    """

    machines: Sequence[str]
    routes: dict[str, Route]
    frozen: Node
    plan: Node = field(default_factory=dict)
    at: Time = 0
    repairs: dict[str, Time] = field(default_factory=dict)
    paused: dict[str, Time] = field(default_factory=dict)
    cancelled: set[str] = field(default_factory=set)
    weights: Weights = field(default_factory=Weights)
    readings: Readings = field(default_factory=Readings)

    def moves(self, node: Node) -> list[Move]:
        """Every unfinished job's next operation on every capable machine, in *move order*."""
        return [
            Move(job, machine, time)
            for job, route in self.routes.items()
            if len(node[job]) < len(route)
            for machine, time in route[len(node[job])].items()
        ]

    def planned(self, node: Node, job: str) -> Slot | None:
        """Where the initial schedule has a job's next operation; None for a new job."""
        return self.plan[job][len(node[job])] if job in self.plan else None

    def waiting_since(self, node: Node, job: str) -> Time:
        """When a job's last operation so far ends, even if that was before TOD."""
        return node[job][-1].end if node[job] else 0

    def ready(self, node: Node, job: str, forget: bool = False) -> Time:
        """When a job's next operation may start. `m_spt` explains `forget`."""
        if forget and len(node[job]) > len(self.frozen[job]):
            return 0
        return max(self.at, self.waiting_since(node, job))

    def free(self, node: Node, machine: str) -> Time:
        """When a machine is repaired and has finished all that is on it."""
        return max(self.at + self.repairs.get(machine, 0), last_end(node, machine))

    def loads(self, node: Node) -> dict[str, Time]:
        """The time that each machine really processes, which leaves out its repair."""
        return {k: busy(node, k) - self.paused.get(k, 0) for k in self.machines}

    def after(self, node: Node, move: Move, forget: bool = False) -> Node:
        """The node that a move leads to. Its operation starts as early as it can."""
        start = max(self.ready(node, move.job, forget), self.free(node, move.machine))
        return {**node, move.job: [*node[move.job], Slot(move.machine, start, start + move.time)]}

    def priority(self, node: Node, move: Move) -> Any:
        """What M_SPT minimises: the processing time."""
        return move.time


def slots_on(node: Node, machine: str) -> list[Slot]:
    """A machine's operations, in order of time."""
    return sorted(slot for slots in node.values() for slot in slots if slot.machine == machine)


def busy(node: Node, machine: str) -> Time:
    """The time that a machine's operations span."""
    return sum(slot.end - slot.start for slot in slots_on(node, machine))


def last_end(node: Node, machine: str) -> Time:
    """When a machine's last operation ends."""
    return max((slot.end for slot in slots_on(node, machine)), default=0)


def makespan(node: Node) -> Time:
    """When all work ends."""
    return max((slot.end for slots in node.values() for slot in slots), default=0)


# ---------------------------------------------------------------------------------------------
# §2.2 The rescheduling cost. Each of the seven terms counts *units*, which its weight prices.


def cost(case: Case, new: Node) -> float:
    """Equation 2-1: what machines, jobs and material cost when `new` replaces the plan."""
    w: Any = case.weights  # of Table 2.3
    machines = w.idle * idle(case, new) + w.extra_processing * extra_processing(case, new)
    jobs = w.lateness * lateness(case, new) + w.saving * saving(case, new)
    material = (
        w.holding * holding(case, new)
        + w.expediting * expediting(case, new)
        + w.reallocation * reallocation(case, new)
    )
    return machines + jobs + material


def idle(case: Case, new: Node) -> Time:
    """Equation 2-2, C1 (η): the rise in each machine's idle time. A repair is not idle time.

    The equation counts up to each machine's last operation. The worked examples and Appendix A
    count up to the makespan, which is the default.
    """
    total: Time = 0
    for k, load in case.loads(new).items():
        if case.readings.idle_until == "makespan":
            end, planned_end = makespan(new), makespan(case.plan)
        else:
            end, planned_end = last_end(new, k), last_end(case.plan, k)
        idle_now = end - load - case.repairs.get(k, 0)
        idle_planned = planned_end - busy(case.plan, k)
        total += max(idle_now - idle_planned, 0)
    return total


def extra_processing(case: Case, new: Node) -> Time:
    """Equation 2-3, C2 (τ): the rise in processing time, a new job's included.

    The equation takes the rise machine by machine. The worked examples and Appendix A take that of
    the total, which is the default.
    """
    rises = [load - busy(case.plan, k) for k, load in case.loads(new).items()]
    if case.readings.extra_processing == "per_machine":
        return sum(max(rise, 0) for rise in rises)
    return max(sum(rises), 0)


def lateness(case: Case, new: Node) -> Time:
    """Equation 2-4, C3 (δ): by how much jobs end later than planned. The due date D cancels out.

    A new job has no planned end. It is late from its arrival in the worked example (§2.4.2.3), and
    from time 0 in Appendix A.
    """
    since = case.at if case.readings.new_job_lateness == "from_arrival" else 0
    return sum(max(delay, 0) for delay in job_delays(case, new, since))


def saving(case: Case, new: Node) -> Time:
    """Equation 2-5, C4 (θ, which is negative): by how much jobs end earlier than planned."""
    return sum(max(-delay, 0) for delay in job_delays(case, new, case.at))


def holding(case: Case, new: Node) -> Time:
    """Equation 2-6, C5 (h): by how much operations start later than planned."""
    return sum(max(now.start - was.start, 0) for was, now in in_both(case, new))


def expediting(case: Case, new: Node) -> Time:
    """Equation 2-7, C6 (μ): by how much operations start earlier than planned."""
    return sum(max(was.start - now.start, 0) for was, now in in_both(case, new))


def reallocation(case: Case, new: Node) -> int:
    """Equation 2-8, C7 (ω): how many operations change machine."""
    return sum(now.machine != was.machine for was, now in in_both(case, new))


def job_delays(case: Case, new: Node, due_if_new: Time) -> Iterator[Time]:
    """For each job that is not cancelled, its completion less its planned completion."""
    for job, slots in new.items():
        if job not in case.cancelled:
            yield slots[-1].end - (case.plan[job][-1].end if job in case.plan else due_if_new)


def in_both(case: Case, new: Node) -> Iterator[tuple[Slot, Slot]]:
    """The old and the new slot of each operation that is in both schedules."""
    for job, slots in case.plan.items():
        yield from zip(slots, new[job], strict=False)


# ---------------------------------------------------------------------------------------------
# §2.3.2 The branching scheme and the dispatching rule

Objective = Callable[[Case, Node], float]
Scheme = Callable[[Case, Node], list[Move]]  # which moves a search may see at a node


def m_nondelay(case: Case, node: Node) -> list[Move]:
    """M_NONDELAY: the moves of the jobs that are ready soonest, on every capable machine.

    Appendix A differs from §2.3.3 in two ways, and each is a reading. It first keeps only the
    operations that are next in planned order. And it does not raise a ready time to TOD, so the job
    that has waited longest goes first.
    """
    moves = case.moves(node)
    if case.readings.branching == "planned_order":
        moves = next_in_plan(case, node)
    ready = case.waiting_since if case.readings.ready_times == "raw" else case.ready
    return least(moves, lambda move: ready(node, move.job))


def m_spt(case: Case, node: Node, seen: Scheme, forget: bool = False) -> Node:
    """M_SPT, the rollout: finish a node by always taking the shortest of the moves `seen`.

    Ties go to the machine with the larger load so far, as in Appendix A, and then by move order.

    The appendices read a predecessor's end from an array that they never update for rescheduled
    work. With `forget`, an operation likewise waits only for frozen work. The rollout is then no
    legal schedule, but it is only ever used to score a node.
    """
    sign = -1 if case.readings.spt_tie == "more_loaded" else 1
    while moves := seen(case, node):
        loads = case.loads(node)
        keys = [(case.priority(node, move), sign * loads[move.machine]) for move in moves]
        node = case.after(node, moves[keys.index(min(keys))], forget)
    return node


def rollout_scheme(reading: str, forget: bool = False) -> Scheme:
    """The moves that M_SPT chooses among, under a reading of `rollout` or `plan_rollout`."""

    def seen(case: Case, node: Node) -> list[Move]:
        if reading == "planned_order":
            return next_in_plan(case, node)
        if reading == "nondelay":
            return least(case.moves(node), lambda move: case.ready(node, move.job, forget))
        return case.moves(node)

    return seen


def least(moves: list[Move], key: Callable[[Move], Time]) -> list[Move]:
    """All the moves for which a key is least."""
    lowest = min(map(key, moves), default=0)
    return [move for move in moves if key(move) == lowest]


# ---------------------------------------------------------------------------------------------
# §2.3.3 Total rescheduling (TR)


def disrupt(
    shop: Shop,
    plan: Mapping[str, Sequence[Slot]],
    event: Sequence[Disruption],
    at: int,
    weights: Weights | None = None,
    readings: Readings | None = None,
) -> Case:
    """Steps 1 and 2, of MFBSR too (§3.2.2): freeze what began before TOD, and apply the event.

    Args:
        shop: One like the thesis's, with whole times and no conditions.
        plan: The initial schedule, such as a node, or the `slots` of a `fmslib.Schedule`.
        event: Its breakdowns, cancellations and arrivals.
        at: TOD.
        weights: One number for each of the seven terms; those of Table 2.3 by default.
        readings: Another reading of the thesis than the default.
    """
    # MFBSR's Step 2 (ii) and (iii). Its (i) is in `Case.free`, and its (iv) and (v) are the cases.
    frozen = {job: [slot for slot in plan.get(job, ()) if slot.start < at] for job in shop.jobs}
    case = Case(shop.machines, dict(shop.jobs), frozen, {j: list(plan[j]) for j in plan}, at)
    case.weights, case.readings = weights or Weights(), readings or Readings()
    for each in event:
        if isinstance(each, Breakdown) and each.start is None:  # Case 1, finished below
            machine = known(each.machine, shop.machines, "machine")
            repair = shop.conditions.duration(each.duration, "the repair time")
            case.repairs[machine] = max(repair, case.repairs.get(machine, 0))
        elif isinstance(each, Cancellation):  # Case 2: even an operation in progress stops
            job = known(each.job, shop.jobs, "job")
            case.cancelled.add(job)
            case.routes[job] = shop.jobs[job][: len(frozen[job])]
            frozen[job] = [slot._replace(end=min(slot.end, at)) for slot in frozen[job]]
        elif isinstance(each, Arrival) and each == Arrival(each.job, each.like or each.job):
            case.routes[each.job] = shop.jobs[known(each.like, shop.jobs, "job")]  # Case 3
            frozen[each.job] = []
        else:
            raise InputError(f"the thesis has no such disruption as {each!r}")
    for slots in frozen.values():  # Case 1: an operation in progress resumes after the repair
        if slots and slots[-1].end > at and slots[-1].machine in case.repairs:
            machine, start, end = slots[-1]
            case.paused[machine] = case.repairs[machine]
            slots[-1] = Slot(machine, start, end + case.repairs[machine])
    _refuse_more_than_the_thesis(shop, case)
    return case


def filtered_beam_search(
    case: Case, branch: Scheme, evaluate: Callable[[Node], float], b: int, f: int
) -> list[Node]:
    """Steps 3 to 5, of MFBSR too (§3.2.2): the schedules of the b beams, the best first.

    Args:
        case: Where the search starts.
        branch: The branching scheme.
        evaluate: The *global evaluation* of a node: the objective of its rollout.
        b: The beam width.
        f: The filter width.
    """
    # Step 3 (i) and (ii): generate whole levels, until one has at least b nodes.
    level = [case.frozen]
    while len(level) < b and case.moves(level[0]):
        level = [case.after(node, move) for node in level for move in branch(case, node)]

    # Step 3 (iii): the best b of them become the beams.
    values = [evaluate(node) for node in level]
    beams = [level[index] for index in first_beams(case, values, b)]

    # Step 4: each beam goes on alone, a move at a time. MFBSR's (a) to (d) are the loop, the
    # branching, the filter, and the evaluation and choice. TR's 4 (i) says to repeat itself while
    # there are fewer than b nodes, which would never end. So we branch once, as MFBSR does.
    schedules = []
    for node in beams:
        while moves := branch(case, node):  # (i) branch
            children = [case.after(node, move) for move in filtered(case, moves, f)]  # (ii) filter
            values = [evaluate(child) for child in children]  # (iii) evaluate
            node = children[ranking(values)[0]]  # (iv) keep the best
        schedules.append(node)

    # Step 5: the best schedule wins. A whole schedule is its own rollout.
    return [schedules[index] for index in ranking([evaluate(node) for node in schedules])]


def first_beams(case: Case, values: list[float], b: int) -> list[int]:
    """Step 3 (iii): the indices of the nodes that become beams.

    Appendix A means to take the best b too. But it finds the worst of the first b only once, so
    every better node after them lands in that one place.
    """
    if case.readings.beam_start == "best":
        return ranking(values)[:b]
    kept = list(range(len(values)))[:b]
    worst = ranking([-value for value in values[:b]])[0]
    for later in range(b, len(values)):
        if values[later] < values[worst] - TIE:
            kept[worst] = later
    return kept


def filtered(case: Case, moves: list[Move], f: int) -> list[Move]:
    """Step 4 (ii), the *local evaluation*: the f shortest moves, still in move order.

    Of equally long ones Appendix A discards the first, so by default the last stay.
    """
    favoured = moves[::-1] if case.readings.filter_tie == "last" else moves
    shortest = sorted(favoured, key=lambda move: move.time)[:f]
    return [move for move in moves if move in shortest]


def ranking(values: list[float]) -> list[int]:
    """The indices from the lowest value to the highest, with ties in their given order."""
    left, order = list(range(len(values))), []
    while left:
        lowest = min(values[index] for index in left)
        order.append(next(index for index in left if values[index] <= lowest + TIE))
        left.remove(order[-1])
    return order


def total_rescheduling(case: Case, objective: Objective, b: int = 15, f: int = 25) -> list[Node]:
    """TR: search all the free work afresh. The default widths are Appendix A's."""
    forget = case.readings.rollout_ends == "forgotten"
    seen = rollout_scheme(case.readings.rollout, forget)

    def evaluate(node: Node) -> float:
        return objective(case, m_spt(case, node, seen, forget))

    return filtered_beam_search(case, m_nondelay, evaluate, b, f)


# ---------------------------------------------------------------------------------------------
# §2.4.1 The initial schedule


def first_plan(
    shop: Shop, b: int = 15, f: int = 25, readings: Readings | None = None
) -> list[Node]:
    """The same search from an empty shop, for the least value of Equation 2-9."""
    case = disrupt(shop, {}, [], 0, readings=readings)
    seen = rollout_scheme(case.readings.plan_rollout)
    return filtered_beam_search(
        case, m_nondelay, lambda node: weighted(case, m_spt(case, node, seen)), b, f
    )


# ---------------------------------------------------------------------------------------------
# §2.5 The other objectives, and the measures. `cost` is the objective C_B.


def weighted(case: Case, new: Node) -> float:
    """Equation 2-9, W_Mks: makespan, largest load and total load, with the weights of §2.4.1."""
    loads = case.loads(new).values()
    return 0.4 * makespan(new) + 0.3 * max(loads) + 0.3 * sum(loads)


def tardiness(case: Case, new: Node) -> float:
    """Equation 2-10, Q_Trd: the sum of squared tardiness.

    The thesis gives no due dates and no weights w. We take each job's planned completion, the
    planned makespan for a new job, and weights of 1.
    """
    return sum(max(delay, 0) ** 2 for delay in job_delays(case, new, makespan(case.plan)))


def stability(case: Case, new: Node) -> float:
    """Equation 2-11, Stb: how far the operations' starts move in all."""
    return sum(abs(now.start - was.start) for was, now in in_both(case, new))


def efficiency(case: Case, new: Node) -> float:
    """Equation 2-12, EFF: 100 less the percentage by which the makespan grows."""
    return 100 * (1 - (makespan(new) - makespan(case.plan)) / makespan(case.plan))


def deviation(case: Case, new: Node) -> float:
    """Equation 2-13, DevSt: Equation 2-11 for each operation of the initial schedule."""
    return stability(case, new) / sum(len(slots) for slots in case.plan.values())


# ---------------------------------------------------------------------------------------------
# §3.2 The repair MFBSR


def next_in_plan(case: Case, node: Node) -> list[Move]:
    """PM_Nondelay's Step 1 (§3.2.1): the moves of the operations with the least planned start, T*.

    A new job has no planned start, and its moves are always seen (§3.2.2.2).
    """
    planned = {move: case.planned(node, move.job) for move in case.moves(node)}
    first = min((slot.start for slot in planned.values() if slot), default=None)
    return [move for move, slot in planned.items() if slot is None or slot.start == first]


def pm_nondelay(case: Case, node: Node) -> list[Move]:
    """PM_Nondelay (§3.2.1): Step 1, and then Step 2, which keeps each on its planned machine."""
    planned = {move: case.planned(node, move.job) for move in next_in_plan(case, node)}
    return [move for move, slot in planned.items() if slot is None or slot.machine == move.machine]


def mfbsr(
    case: Case, objective: Objective, b: int = 15, f: int = 25, any_machine: bool = False
) -> list[Node]:
    """MFBSR (§3.2.2): TR's Steps 1 to 5, with PM_Nondelay to branch and to roll out.

    After a breakdown or a cancellation that leaves nothing to choose. Appendix B's rollout and
    §3.4.1 do let operations change machine, and so does `any_machine`: we call that MFBSR-free.
    """
    scheme = next_in_plan if any_machine else pm_nondelay
    forget = case.readings.rollout_ends == "forgotten"

    def evaluate(node: Node) -> float:
        return objective(case, m_spt(case, node, scheme, forget))

    return filtered_beam_search(case, scheme, evaluate, b, f)


# ---------------------------------------------------------------------------------------------
# §3.4 The repair mAOR, which the thesis takes from the literature and describes only in passing


def maor(case: Case) -> Node:
    """mAOR: keep every machine and sequence, and move only the operations that the event reaches.

    After a breakdown they start later. After a cancellation, all that is downstream of the removed
    work starts as early as it can. A new job moves nothing, and takes what gaps there are (§3.4.3).
    """
    removed = [s for job in case.cancelled for s in case.plan[job] if s.end > case.at]
    node = {job: list(slots) for job, slots in case.frozen.items()}
    waiting = [(job, slot) for job in case.plan for slot in case.plan[job][len(node[job]) :]]
    pulled_jobs, pulled_machines = set(), set()
    for job, (machine, start, end) in sorted(waiting, key=lambda each: each[1].start):
        if job in case.cancelled:
            continue
        new_start = max(case.ready(node, job), case.free(node, machine))
        follows_gap = any(gap.machine == machine and gap.start < start for gap in removed)
        if follows_gap or job in pulled_jobs or machine in pulled_machines:
            pulled_jobs.add(job)
            pulled_machines.add(machine)
        else:
            new_start = max(new_start, start)
        node[job].append(Slot(machine, new_start, new_start + end - start))
    for job, route in case.routes.items():  # only the new jobs are still unfinished
        for times in route[len(node[job]) :]:
            gaps = [first_gap(case, node, Move(job, *option)) for option in times.items()]
            node[job].append(min(gaps, key=lambda slot: slot.end))
    return node


def first_gap(case: Case, node: Node, move: Move) -> Slot:
    """The earliest slot for a move that shifts nothing: in a gap on its machine, or at the end."""
    start = max(case.ready(node, move.job), case.free(case.frozen, move.machine))
    for other in slots_on(node, move.machine):
        if other.start < start + move.time and start < other.end:
            start = other.end
    return Slot(move.machine, start, start + move.time)


def _refuse_more_than_the_thesis(shop: Shop, case: Case) -> None:
    """The library takes more than this file does. Here that is refused, and not ignored."""
    times = [time for route in shop.jobs.values() for each in route for time in each.values()]
    if shop.conditions or any(time % 1 for time in [*times, *case.repairs.values(), case.at]):
        raise InputError("the reference takes only whole times, and a shop with no conditions")
    w = case.weights
    if w.change or w.near_term or any(isinstance(getattr(w, term), Mapping) for term in TERMS):
        raise InputError("the reference takes only the thesis's seven weights, each one number")
