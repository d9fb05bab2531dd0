"""The twins again, for shops with conditions: tick by tick, from docs/real-shops.md.

They share no code with the model's calendars or with the kernels. Times are whole numbers.
"""

import naive

from fmslib import Slot


def is_open(schedule, machine, tick, repairs=True):
    c = schedule.shop.conditions
    overtime = any(k == machine and start <= tick < end for k, start, end in c.overtime)
    for k, start, end, every in () if overtime else c.calendar:
        since = (tick - start) % every if every and tick >= start else tick - start
        if k in (None, machine) and 0 <= since < end - start:
            return False
    return not (repairs and any(a <= tick < b for a, b in schedule.downtime.get(machine, ())))


def open_ticks(schedule, machine, start, end, repairs=True):
    counted, key = vars(schedule).setdefault("_counted", {}), (machine, start, end, repairs)
    if key not in counted:  # brute force asks the same again and again
        counted[key] = sum(is_open(schedule, machine, tick, repairs) for tick in range(start, end))
    return counted[key]


def first_of(table, keys):
    return next((table[key] for key in keys if key in table), 0)


def transport(c, a, b):
    return first_of(c.transport, [(a, b)] if a == b else [(a, b), (a, "*"), ("*", b), ("*", "*")])


def with_setups(schedule, slots):
    """Every (job, index, slot, set-up time, end of the operation before it on the machine)."""
    c = schedule.shop.conditions
    every = [(slot, job, i) for job, own in slots.items() for i, slot in enumerate(own)]
    for machine in schedule.shop.machines:
        last, free = None, 0
        for slot, job, i in sorted(each for each in every if each[0].machine == machine):
            family = c.family[job][i] if job in c.family else job
            setup = c.setup[job][i].get(machine, 0) if job in c.setup else 0
            pairs = [(last, family), (last, "*"), ("*", family), ("*", "*")] if last else []
            setup += first_of(c.changeovers, [(k, *p) for k in (machine, None) for p in pairs])
            yield job, i, slot, setup, free
            last, free = family, slot.end


def setup_begins(schedule, slot, setup):
    tick = slot.start
    while setup:
        tick -= 1
        setup -= is_open(schedule, slot.machine, tick)
    return tick


def is_sound(schedule, slots):
    """Whether some slots break no rule of the shop."""
    c = schedule.shop.conditions
    for job, i, (machine, start, end), setup, free in with_setups(schedule, slots):
        time, work = (
            schedule.shop.jobs[job][i].get(machine),
            open_ticks(schedule, machine, start, end),
        )
        before = slots[job][i - 1] if i else None
        if start < schedule.actual:  # as it happened, but never two things at once
            if time is None or not max(free, before.end if i else 0) <= start < end:
                return False
            continue
        ready = before.end + transport(c, before.machine, machine) if i else c.release.get(job, 0)
        done = work == time and is_open(schedule, machine, end - 1)
        if not (
            (done or (schedule.cancelled.get(job) == end and 0 < work <= time))
            and is_open(schedule, machine, start)
            and start >= max(ready, free)
            and open_ticks(schedule, machine, free, start) >= setup
        ):
            return False
    return True


class Case(naive.Case):
    def __init__(self, situation, pins=(), **given):
        self.now, self.pins = situation.frozen, pins
        self.conditions = situation.frozen.shop.conditions
        super().__init__(situation, **given)
        self.held = {(job, i): setup for job, i, _, setup, _ in with_setups(self.now, self.frozen)}

    def loads(self, slots, history=None):
        schedule, loads = history or self.now, dict.fromkeys(self.shop.machines, 0)
        for _, _, slot, setup, _ in with_setups(schedule, slots):
            loads[slot.machine] += setup + open_ticks(schedule, *slot)
        return loads

    def charges(self, slots):
        """The thesis's, but for the two terms that conditions change."""
        w, plan, due = self.weights, self.situation.plan, self.conditions.due
        every = list(super().charges(slots))
        for place, job in enumerate(self.surviving()):
            if job in due:
                old = plan.shop.conditions.due.get(job)
                was = max(0, self.plan[job][-1].end - old) if old is not None else 0
                rise = max(0, slots[job][-1].end - due[job]) - was
                every[2 * place] = "lateness", max(0, rise), every[2 * place][2]
                every[2 * place + 1] = "saving", max(0, -rise), every[2 * place + 1][2]
        yield from (charge for charge in every if charge[0] != "idle")
        for k in self.shop.machines:
            idle = []
            for schedule, own in ((plan, self.plan), (self.now, slots)):
                ends = self.last_ends(own)
                until = max(ends.values()) if self.readings.idle_until == "makespan" else ends[k]
                idle.append(open_ticks(schedule, k, 0, until, False) - self.loads(own, schedule)[k])
            repair = self.lost(self.now, k) - self.lost(plan, k)
            yield "idle", max(0, idle[1] - idle[0] - repair), naive.lookup(w.idle, k)

    def lost(self, schedule, machine):
        """The open ticks from the event on that repairs take."""
        down = [t for a, b in schedule.downtime.get(machine, ()) for t in range(a, b)]
        return sum(t >= self.at and is_open(schedule, machine, t, False) for t in down)

    def value(self, slots):
        if not self.objective.endswith("tardiness"):
            return super().value(slots)
        power = 2 if self.objective == "tardiness" else 1
        makespan = max(self.last_ends(self.plan).values())
        usual = {
            j: self.plan[j][-1].end if self.plan.get(j) else makespan for j in self.surviving()
        }
        due = {job: self.conditions.due.get(job, time) for job, time in usual.items()}
        return float(sum(max(0, slots[job][-1].end - due[job]) ** power for job in due))

    def waiting_since(self, slots, job):
        return max(super().waiting_since(slots, job), self.conditions.release.get(job, 0))

    def may_take(self, job, index, machine):
        planned = self.was[job][index]
        number = sum(slot is not None for slot in self.was[job][: index + 1])
        pinned = planned and (job in self.pins or (job, number) in self.pins)
        return not pinned or machine == planned.machine

    def moves(self, slots):
        return [m for m in super().moves(slots) if self.may_take(m[0], len(slots[m[0]]), m[1])]

    def is_lawful(self, slots):
        """Whether the free operations placed so far are legal among the frozen ones."""
        for job, i, slot, setup, _ in with_setups(self.now, slots):
            if (job, i) not in self.held:
                ahead = [
                    key
                    for key in self.held
                    if (s := self.frozen[key[0]][key[1]]).machine == slot.machine
                    and s.start > slot.start
                ]
                changing = any(
                    k in (None, slot.machine) and t
                    for (k, *_), t in self.conditions.changeovers.items()
                )
                if (
                    setup_begins(self.now, slot, setup)
                    < max(self.at, (self.situation.busy or {}).get(slot.machine, 0))
                    or slot.start < self.ready({job: slots[job][:i]}, job)
                    or not self.may_take(job, i, slot.machine)
                    or (ahead and changing)
                ):
                    return False
        return is_sound(self.now, slots)

    def at_start(self, slots, move, start):
        job, machine, time = move
        end = start
        while open_ticks(self.now, machine, start, end) < time:
            end += 1
        return {**slots, job: [*slots[job], Slot(machine, start, end)]}

    def after(self, slots, move, forget=False):
        """As early as it can be, after the free operations on its machine."""
        assert not forget, "this twin places only lawful work"
        placed = (s for job, own in slots.items() for s in own[len(self.frozen[job]) :])
        start = max([self.ready(slots, move[0]), *(s.end for s in placed if s.machine == move[1])])
        while not self.is_lawful(found := self.at_start(slots, move, start)):
            start += 1
        return found


def is_legal(case, slots):
    whole = all(len(own) == len(case.was[job]) for job, own in slots.items())
    kept = all(own[: len(case.frozen[job])] == case.frozen[job] for job, own in slots.items())
    return whole and kept and case.is_lawful(slots)


def optimum(case, horizon):
    """The lowest value over every machine, and every start before the horizon."""

    def best(slots):
        if not (jobs := case.unfinished(slots)):
            return case.value(slots) if case.is_lawful(slots) else float("inf")
        values = [float("inf")]
        for move in (move for move in case.moves(slots) if move[0] == jobs[0]):
            busy = [s for own in slots.values() for s in own if s.machine == move[1]]
            for start in range(case.ready(slots, jobs[0]), horizon):
                if is_open(case.now, move[1], start):
                    found = case.at_start(slots, move, start)
                    if all(s.end <= start or found[jobs[0]][-1].end <= s.start for s in busy):
                        values.append(best(found))
        return min(values)

    return best(case.frozen)
