"""The reference, stretched over what the thesis lacks: weights by key, more events, and fractions.

The searches are `fmslib.reference`'s own. Only the case that they run on is defined here, on names
and exact fractions, with no code of the model's or the kernels'. Brute force is here too.
"""

from fractions import Fraction
from itertools import pairwise

from fmslib import Readings, Slot, Weights, reference


def exact(time):
    return time if isinstance(time, int) else Fraction(str(time))


def exact_slots(schedule):
    return {
        job: [Slot(s.machine, exact(s.start), exact(s.end)) for s in slots]
        for job, slots in schedule.slots.items()
    }


def lookup(weight, *keys):
    if isinstance(weight, dict):
        return next(weight[key] for key in (*keys, "*") if key in weight)
    return weight


class Case(reference.Case):
    """A situation, an objective, weights and readings, ready to value and extend schedules."""

    def __init__(self, situation, objective="cost", weights=None, readings=None):
        self.situation, self.objective = situation, objective
        self.weights, self.readings = weights or Weights(), readings or Readings()
        self.shop, self.at = situation.frozen.shop, exact(situation.at)
        self.frozen, self.plan = exact_slots(situation.frozen), exact_slots(situation.plan)
        self.was = {
            job: [s and Slot(s.machine, exact(s.start), exact(s.end)) for s in slots]
            for job, slots in situation.planned.items()
        }
        self.plan_loads = self.loads(self.plan, situation.plan)

    def loads(self, slots, history=None):
        downtime = (history or self.situation.frozen).downtime
        loads = dict.fromkeys(self.shop.machines, 0)
        for own in slots.values():
            for machine, start, end in own:
                loads[machine] += end - start
                for down, up in downtime.get(machine, ()):
                    loads[machine] -= max(0, min(end, exact(up)) - max(start, exact(down)))
        return loads

    def last_ends(self, slots):
        every = [slot for own in slots.values() for slot in own]
        return {
            k: max((s.end for s in every if s.machine == k), default=0) for k in self.shop.machines
        }

    def surviving(self):
        return [job for job in self.shop.jobs if job not in self.situation.frozen.cancelled]

    def charges(self, slots):
        """Every (term, units, weight)."""
        w, readings = self.weights, self.readings
        for job in self.surviving():
            due = self.at if readings.new_job_lateness == "from_arrival" else 0
            if self.plan.get(job):
                due = self.plan[job][-1].end
            rush = self.situation.frozen.lateness
            yield (
                "lateness",
                max(0, slots[job][-1].end - due),
                rush.get(job, lookup(w.lateness, job)),
            )
            yield "saving", max(0, due - slots[job][-1].end), lookup(w.saving, job)
        for job, own in slots.items():
            both = [(old, new) for old, new in zip(self.was[job], own, strict=True) if old]
            for n, (old, new) in enumerate(both, 1):
                pair = (old.machine, new.machine)
                moving = lookup(w.reallocation, (job, n, *pair), (job, n), pair, job)
                soon = 1
                if (ahead := max(0, old.start - self.at)) < w.near_term_window:
                    soon += w.near_term * (1 - ahead / w.near_term_window)
                yield (
                    "expediting",
                    max(0, old.start - new.start),
                    soon * lookup(w.expediting, (job, n), job),
                )
                yield (
                    "holding",
                    max(0, new.start - old.start),
                    soon * lookup(w.holding, (job, n), job),
                )
                moved = (old.machine, old.start) != (new.machine, new.start)
                yield "change", int(moved), lookup(w.change, (job, n), job)
                yield "reallocation", int(old.machine != new.machine), soon * moving
        loads, ends, old_ends = self.loads(slots), self.last_ends(slots), self.last_ends(self.plan)
        more = {k: loads[k] - self.plan_loads[k] for k in loads}
        for k in loads:
            longer = max(ends.values()) - max(old_ends.values())
            if readings.idle_until == "last_operation":
                longer = ends[k] - old_ends[k]
            repair = exact(self.situation.repairs.get(k, 0))
            yield "idle", max(0, longer - more[k] - repair), lookup(w.idle, k)
        for amount in (
            more.values() if readings.extra_processing == "per_machine" else [sum(more.values())]
        ):
            yield "extra_processing", max(0, amount), w.extra_processing

    def value(self, slots):
        if self.objective == "cost":
            return float(sum(units * weight for _, units, weight in self.charges(slots)))
        if self.objective == "stability":
            moved = ("expediting", "holding")
            return float(sum(units for term, units, _ in self.charges(slots) if term in moved))
        if self.objective == "flow_time":
            release = self.situation.frozen.shop.conditions.release
            came = {j: 0 if j in self.plan else exact(self.at) for j in self.surviving()}
            return float(sum(slots[j][-1].end - max(came[j], release.get(j, 0)) for j in came))
        if self.objective.endswith("tardiness"):
            power = 2 if self.objective == "tardiness" else 1
            makespan = max(self.last_ends(self.plan).values())
            due = {
                j: self.plan[j][-1].end if self.plan.get(j) else makespan for j in self.surviving()
            }
            return float(sum(max(0, slots[job][-1].end - due[job]) ** power for job in due))
        makespan, loads = max(self.last_ends(slots).values()), self.loads(slots).values()
        if self.objective == "makespan":
            return float(makespan)
        return 0.4 * makespan + 0.3 * max(loads) + 0.3 * sum(loads)

    def unfinished(self, slots):
        return [job for job in self.shop.jobs if len(slots[job]) < len(self.was[job])]

    def planned(self, slots, job):
        return self.was[job][len(slots[job])]

    def waiting_since(self, slots, job):
        material = exact(self.situation.frozen.ready.get(job, 0))
        if self.objective == "flow_time" and job not in self.plan:  # it is released as it comes
            return max(material, self.at, super().waiting_since(slots, job))
        return max(material, super().waiting_since(slots, job))

    def free(self, slots, machine):
        repairs = [exact(up) for _, up in self.situation.frozen.downtime.get(machine, ())]
        ends = [slot.end for own in slots.values() for slot in own if slot.machine == machine]
        return max([self.at, *repairs, *ends])

    def moves(self, slots):
        return [
            reference.Move(job, machine, exact(time))
            for job in self.unfinished(slots)
            for machine, time in self.shop.jobs[job][len(slots[job])].items()
        ]

    def at_start(self, slots, move, start):
        job, machine, time = move
        return {**slots, job: [*slots[job], Slot(machine, start, start + time)]}


def beam_search(case, method, b, f):
    """Every beam's schedule, the best first."""
    value = type(case).value
    if method == "tr":
        return reference.total_rescheduling(case, value, b, f)
    if method != "fbs":
        return reference.mfbsr(case, value, b, f, any_machine=method == "mfbsr-free")
    seen = reference.rollout_scheme(case.readings.plan_rollout)
    return reference.filtered_beam_search(
        case, reference.m_nondelay, lambda node: case.value(reference.m_spt(case, node, seen)), b, f
    )


def is_legal(case, slots):
    """Whether `slots` finish the frozen work lawfully."""
    queues = {k: [] for k in case.shop.machines}
    for job, own in slots.items():
        frozen = case.frozen[job]
        if own[: len(frozen)] != frozen or len(own) != len(case.was[job]):
            return False
        for n, slot in enumerate(own):
            queues[slot.machine].append(slot)
            if n >= len(frozen) and not (
                slot.end - slot.start == exact(case.shop.jobs[job][n].get(slot.machine, -1))
                and slot.start >= case.ready({job: own[:n]}, job)
                and slot.start >= case.free(case.frozen, slot.machine)
            ):
                return False
    return all(a.end <= b.start for queue in queues.values() for a, b in pairwise(sorted(queue)))


def optimum(case, step):
    """The lowest value over every machine and start, on a grid of `step`, for every operation."""
    free = [
        (job, n) for job in case.shop.jobs for n in range(len(case.frozen[job]), len(case.was[job]))
    ]
    known = [case.free(case.frozen, k) for k in case.shop.machines]
    known += [slot.end for own in case.plan.values() for slot in own]
    known += [case.ready(case.frozen, job) for job, _ in free]
    horizon = max(known) + sum(exact(max(case.shop.jobs[job][n].values())) for job, n in free)

    def best(slots, left):
        if not left:
            return case.value(slots)
        (job, n), values = left[0], [float("inf")]
        for machine, time in case.shop.jobs[job][n].items():
            busy = [s for own in slots.values() for s in own if s.machine == machine]
            start = max(case.ready(slots, job), case.free(case.frozen, machine))
            while start + exact(time) <= horizon:
                if all(s.end <= start or start + exact(time) <= s.start for s in busy):
                    values.append(
                        best(case.at_start(slots, (job, machine, exact(time)), start), left[1:])
                    )
                start += exact(step)
        return min(values)

    return best(case.frozen, free)
