"""Seeded random shops, plans, events and weights, as awkward as the model allows."""

import random
from itertools import count
from pathlib import Path

import fmslib
from fmslib import (
    Arrival,
    Breakdown,
    Cancellation,
    LateMaterial,
    Readings,
    Rework,
    Schedule,
    Shop,
    Slot,
    TimeChange,
    Weights,
)
from fmslib.model.readings import ALL_CHOICES
from fmslib.model.situation import disrupt
from fmslib.model.values import exact

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "data" / "example"


def example_plan():
    return fmslib.read_schedule(EXAMPLE / "plan.csv", fmslib.read_shop(EXAMPLE / "shop.csv"))


def tiny(seed):
    """The draws, plan, event and time of a case that brute force can solve."""
    for attempt in count():
        draw = Draw(1000 * seed + attempt)
        plan = draw.plan(draw.shop(jobs=3, machines=2, longest=2))
        event, at = draw.event(plan, most=2, longest=2)
        situation = disrupt(plan, event, at)
        if 2 <= sum(map(len, situation.planned.values())) - len(list(situation.frozen)) <= 3:
            return draw, plan, event, at


class Draw(random.Random):
    """Draws whose times are all multiples of one step, which is not always whole."""

    def __init__(self, seed):
        super().__init__(seed)
        self.step = self.choice([1, 1, 1, 0.5, 0.1, 7])

    def time(self, low, high):
        return exact(self.step * self.randint(low, high))

    def route(self, machines, longest=4):
        return [
            {k: self.time(1, 5) for k in self.sample(machines, self.randint(1, len(machines)))}
            for _ in range(self.randint(1, longest))
        ]

    def shop(self, jobs=5, machines=4, longest=4):
        names = [f"M{k}" for k in range(1, self.randint(min(2, machines), machines) + 1)]
        count = self.randint(min(2, jobs), jobs)
        return Shop({f"J{j}": self.route(names, longest) for j in range(1, count + 1)}, names)

    def plan(self, shop):
        """A random legal plan, with some slack in it."""
        slots, free = {job: [] for job in shop.jobs}, dict.fromkeys(shop.machines, 0)
        turns = [job for job, route in shop.jobs.items() for _ in route]
        self.shuffle(turns)
        for job in turns:
            own = slots[job]
            machine, time = self.choice(list(shop.jobs[job][len(own)].items()))
            start = exact(
                max(free[machine], own[-1].end if own else 0) + self.step * self.choice([0, 0, 1])
            )
            free[machine] = exact(start + time)
            own.append(Slot(machine, start, free[machine]))
        return Schedule(shop, slots)

    def event(self, plan, most=3, longest=3, soon=False):
        """Any mix of disruptions, and its time."""
        shop, event = plan.shop, []
        steps = 2 if soon else max(2, round((plan.makespan - plan.now) / self.step / 2))
        at = exact(plan.now + self.time(0, steps))
        for index in range(self.randint(1, most)):
            job, name = self.choice(list(shop.jobs)), f"N{len(shop.jobs)}-{index}"
            like = self.choice([{"like": job}, {"route": self.route(shop.machines, longest)}])
            choices = [
                Breakdown(self.choice(shop.machines), self.time(1, 6)),
                Breakdown(self.choice(shop.machines), self.time(1, 6)),
                Cancellation(job),
                Arrival(name, **like, lateness=self.choice([None, 30])),
                LateMaterial(job, exact(at + self.time(0, 9))),
            ]
            if job not in plan.cancelled:
                number, slot = self.choice(list(enumerate(plan.slots[job], 1)))
                if slot.start < at:
                    choices.append(Rework(job, number))
                if slot.end > at:
                    done = plan.work(slot._replace(end=at)) if slot.start < at else 0
                    choices.append(TimeChange(job, number, exact(done + self.time(1, 6))))
            new = self.choice(choices)
            if not any(type(old) is type(new) in (TimeChange, LateMaterial) for old in event):
                event.append(new)
        return event, at

    def weights(self, shop):
        def level():
            return self.choice([0, 0.1, 1, 4, 12, 50])

        def by(*keys, sign=1):
            if self.random() < 0.6:
                return sign * level()
            return {key: sign * level() for key in ("*", *keys)}

        job, machine, other = "J1", shop.machines[0], shop.machines[-1]
        return Weights(
            lateness=by(job),
            saving=by(job, sign=-1),
            expediting=by(job, (job, 1)),
            holding=by(job, (job, 1)),
            reallocation=by(job, (job, 1), (machine, other), (job, 1, other, machine)),
            idle=by(machine),
            extra_processing=level(),
            near_term=self.choice([0, 0, 2.5]),
            near_term_window=self.time(1, 8),
            change=self.choice([0, 0, by(job, (job, 1))]),
        )

    def readings(self):
        return Readings(**{key: self.choice(choices) for key, choices in ALL_CHOICES.items()})
