"""Every method under random mixes of a real shop's conditions, against the tick-by-tick twins."""

import re
from dataclasses import replace
from itertools import count, product

import naive
import naive_real
import numpy as np
import pytest
from cases import Draw

import fmslib
from fmslib import Actual, Arrival, Breakdown, DueChange, Overtime, Readings, Repaired
from fmslib.arrays.encoding import encode
from fmslib.kernels import timetable
from fmslib.kernels.anneal import Cap, anneal
from fmslib.kernels.chain import make_chain, make_graph
from fmslib.kernels.problem import Solution
from fmslib.methods import EVENT_METHODS, PLAN_METHODS, Settings
from fmslib.methods.cpsat_conditions import RealModel
from fmslib.methods.repair import cheaper_repair, new_jobs_first
from fmslib.model.cost import OBJECTIVES
from fmslib.model.hours import Hours
from fmslib.model.situation import disrupt, empty

FEATURES = [
    "release",
    "due",
    "calendar",
    "setup",
    "changeovers",
    "transport",
    "announced",
    "pins",
    "freeze",
]
REPORTS = ["repaired", "actual", "overtime"]
EVERYTHING = [*FEATURES, *REPORTS, "standing"]  # lists with `*`, and with names that have no work
OVERTAKEN = "cannot be redone|its time cannot change|has already run"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # much that is drawn is pointless


class Real(Draw):
    def __init__(self, seed, features=None):
        super().__init__(seed)
        self.step = 1
        self.features = features or [name for name in EVERYTHING if self.random() < 0.6]

    def spells(self, machines):
        def spell():
            start, every = self.randint(-3, 12), self.choice([None, 8, 12])
            return self.choice([None, *machines]), start, start + self.randint(1, 3), every

        return [spell() for _ in range(self.randint(1, 2))]

    def shop(self, **sizes):
        shop = super().shop(**sizes)
        jobs, machines = shop.jobs, shop.machines
        family = {job: [self.choice("ab") for _ in jobs[job]] for job in list(jobs)[1:]}
        names = sorted({"J1", *(name for own in family.values() for name in own)})
        standing = ["*", "idle"] if "standing" in self.features else []
        names, places = names + standing, [*machines, *standing]

        def some(keys, most):
            return {key: self.randint(0, most) for key in keys if self.random() < 0.7}

        given = {
            "release": some(jobs, 6),
            "due": some(jobs, 16),
            "calendar": self.spells(machines),
            "setup": {job: [some(times, 3) for times in route] for job, route in jobs.items()},
            "changeovers": some(product([self.choice([None, "M1"]), "M1"], names, names), 3),
            "transport": some(product(places, places), 2),
        }
        return shop.with_conditions(
            family=family, **{k: v for k, v in given.items() if k in self.features}
        )

    def wander(self, draft):
        while moves := draft.moves():
            move = self.choice(moves)
            draft.take(move, not_before=move.start + self.choice([0, 0, 1]))

    def plan(self, shop):
        return fmslib.schedule(shop, method=self.wander).schedule

    def really(self, plan, at):
        """How the floor worked until `at`: in planned order, but at its own pace."""
        slots, free = {job: [] for job in plan.slots}, dict.fromkeys(plan.shop.machines, 0)
        for job, number, slot in sorted(plan, key=lambda each: each[2].start):
            machine, start, end = slot
            if start >= plan.now and job not in plan.cancelled:
                hours, own = plan.hours(machine), slots[job]
                start += self.choice([0, 0, 0, -1, 1, 2])
                start = hours.start(max(start, plan.now, free[machine], own[-1].end if own else 0))
                end = hours.end(start, max(1, plan.work(slot) + self.choice([0, 0, 0, -1, 2])))
            slots[job].append(slot._replace(start=start, end=end))
            free[machine] = end
            assert len(slots[job]) == number
        return {job: [slot for slot in own if slot.start < at] for job, own in slots.items()}

    def report(self, plan, at):
        """The rows of what was not as planned, and of some that was."""
        rows, really = [], self.really(plan, at)
        for job, number, planned in plan:
            slot = really[job][number - 1] if number <= len(really[job]) else None
            if slot and (slot != planned or self.random() < 0.2):
                unknown = slot.end > at and self.random() < 0.5
                rows.append((job, number, *slot[:2], None if unknown else slot.end))
            elif not slot and planned.start < at:
                rows.append((job, number, None, None, None))
        return Actual(rows)

    def problem(self, plan, **sizes):
        """All the arguments of a call, but for the method."""
        while True:
            given = self.attempt(plan, **sizes)
            try:
                situation_of(given)
                return given
            except fmslib.InputError as error:  # drawn from the plan, which a report overtook
                if not (set(REPORTS) & set(self.features) and re.search(OVERTAKEN, str(error))):
                    raise

    def attempt(self, plan, **sizes):
        event, at = self.event(plan, **sizes)
        if "repaired" in self.features:
            down = [k for k, spells in plan.downtime.items() if spells and spells[-1][1] > at]
            event += map(Repaired, down or [self.choice(plan.shop.machines)])
        if "overtime" in self.features:
            start = self.choice([None, at + self.randint(0, 4)])
            event.append(Overtime(self.choice(plan.shop.machines), self.randint(1, 6), start))
        if "actual" in self.features and self.random() < 0.7:
            event.append(self.report(plan, at))
        job = self.choice(list(plan.shop.jobs))
        if "due" in self.features and self.random() < 0.4:
            event.append(DueChange(job, at + self.randint(-3, 9)))
        for name in {"due", "release"} & set(self.features):
            event = [replace(e, **{name: at + 4}) if isinstance(e, Arrival) else e for e in event]
        if "announced" in self.features and len(plan.shop.conditions.calendar) < 5:
            event.append(
                Breakdown(self.choice(plan.shop.machines), 2, start=at + self.randint(0, 5))
            )
        return {
            "plan": plan,
            "event": event,
            "at": at,
            "pins": [self.choice([job, (job, 1)]), "J1"] * ("pins" in self.features),
            "freeze": self.randint(1, 6) * ("freeze" in self.features),
            "objective": self.choice(["cost", "cost", *OBJECTIVES]),
            "weights": self.weights(plan.shop),
            "readings": self.readings(),
        }


def situation_of(given):
    return disrupt(*(given[name] for name in ("plan", "event", "at", "pins", "freeze")))


def cases_of(given):
    """One for each way to keep or give up the set-ups that are in doubt; first, all kept."""
    named = {name: given[name] for name in ("pins", "objective", "weights", "readings")}
    return [naive_real.Case(each, **named) for each in situation_of(given).variants()]


def case_of(given):
    return cases_of(given)[0]


@pytest.mark.parametrize("seed", range(60))
def test_open_time_is_what_counting_ticks_gives_in_the_model_and_in_the_kernels(seed, monkeypatch):
    draw = Real(seed, ["calendar"])
    monkeypatch.setattr("fmslib.arrays.conditions._TABLED", draw.choice([0, 20, 10_000]))
    shop = draw.shop().with_conditions(
        calendar=[*draw.spells(["M1"]), ("M1", 30, 31), ("M1", 20, 25)]
    )
    situation = empty(shop)
    ticks = [t for t in range(90) if naive_real.is_open(situation.frozen, "M1", t)]
    hours, x = (
        shop.conditions.hours("M1"),
        encode(situation, "makespan", fmslib.Weights(), Readings()).problem.conditions,
    )
    for opened, tick in enumerate(ticks):
        assert (hours.work(0, tick), hours.start(0, opened)) == (opened, tick)
        assert (timetable.convert(x, 0, tick)[0], timetable.convert(x, 0, opened)[1]) == (
            opened,
            tick,
        )
    assert {t for a, b in hours.closed(0, 90) for t in range(a, b)} == set(range(90)) - set(ticks)


def test_a_repeating_calendar_takes_memory_for_its_rule_and_not_the_horizon():
    hours = Hours([(16, 24, 24), (120, 168, 168), (9 * 10**8, 9 * 10**8 + 5, None)])
    assert sum(len(pattern.starts) for pattern in hours.patterns) < 20
    assert hours.work(0, 168 * 10**6) == 80 * 10**6


@pytest.mark.parametrize("seed", range(60))
def test_every_method_is_legal_and_rightly_priced_along_a_chain_that_is_saved_between(
    seed, tmp_path
):
    draw = Real(seed)
    plan = draw.plan(draw.shop())
    for _ in range(3):
        assert naive_real.is_sound(plan, plan.slots)
        given = draw.problem(plan)
        methods = [
            *(name for name in EVENT_METHODS if name != "cpsat" or seed % 4 == 0),
            draw.wander,
        ]
        found = fmslib.compare(**given, methods=methods, steps=3000, beam_width=2)
        cases = cases_of(given)
        assert len(found) == len(methods)
        for result in found.values():
            slots = naive.exact_slots(result.schedule)
            assert any(naive_real.is_legal(each, slots) for each in cases), result.method
            assert result.value == pytest.approx(cases[0].value(slots))
            assert fmslib.check(result.schedule) == []
            priced = {name: value for name, value in given.items() if name != "objective"}
            assert fmslib.price(updated=result.schedule.to_frame(), **priced).cost == result.cost
        fmslib.write(chosen := draw.choice(list(found.values())).schedule, tmp_path / "a.json")
        plan = fmslib.read_schedule(tmp_path / "a.json")
        assert plan == chosen


@pytest.mark.parametrize("seed", range(150))
def test_the_checker_agrees_with_the_twin_on_a_nudged_schedule(seed):
    draw = Real(seed)
    given = draw.problem(draw.plan(draw.shop()))
    slots, case = (
        naive.exact_slots(fmslib.reschedule(**given, method=draw.wander).schedule),
        case_of(given),
    )
    if not any(slots.values()):
        pytest.skip("all is cancelled")
    job = draw.choice([job for job in slots if slots[job]])
    index = draw.randrange(len(slots[job]))
    machine, time = draw.choice(list(case.shop.jobs[job][index].items()))
    start = max(0, slots[job][index].start + draw.randint(-3, 1))
    slots[job][index] = case.at_start({job: []}, (job, machine, time), start)[job][0]
    legal = any(naive_real.is_legal(each, slots) for each in cases_of(given))
    del given["objective"]
    try:
        accepted = bool(fmslib.price(updated=replace(case.now, slots=slots), **given))
    except fmslib.InputError:
        accepted = False
    assert accepted == legal


@pytest.mark.parametrize("seed", range(80))
def test_an_empty_event_leaves_any_legal_plan_legal_at_no_cost(seed):
    draw = Real(seed)
    plan = fmslib.reschedule(**draw.problem(draw.plan(draw.shop())), method=draw.wander).schedule
    given = draw.problem(plan) | {"event": [], "objective": "cost"}
    found = fmslib.compare(**given, methods=["maor", "rsr", "anneal"], steps=500)
    assert found["maor"].schedule.slots == found["rsr"].schedule.slots == plan.slots
    assert found["anneal"].cost <= found["maor"].cost == 0


@pytest.mark.parametrize("seed", range(100))
def test_what_is_frozen_after_a_report_is_what_the_floor_did(seed):
    draw, twin = Real(seed), Real(seed)
    plan = fmslib.reschedule(**draw.problem(draw.plan(draw.shop())), method=draw.wander).schedule
    at = plan.now + draw.randint(1, 12)
    twin.setstate(draw.getstate())
    really, report = twin.really(plan, at), draw.report(plan, at)
    no_end = {(job, number) for job, number, _, start, end in report.table if end is None}
    frozen = disrupt(plan, report, at).frozen
    for job, number, slot in frozen:
        if slot.start >= at:  # held
            assert number > len(really[job])
        elif (job, number) in no_end:
            time = plan.shop.jobs[job][number - 1][slot.machine]
            assert slot.start == really[job][number - 1].start
            assert slot.end == at or naive_real.open_ticks(frozen, *slot) == time
        else:
            assert slot == really[job][number - 1]
    assert all(len(frozen.slots[job]) >= len(own) for job, own in really.items())


@pytest.mark.parametrize("seed", range(80))
def test_held_work_keeps_its_machine_and_order_and_is_late_only_if_it_must_be(seed):
    draw = Real(seed, FEATURES)
    plan = draw.plan(draw.shop())
    given = draw.problem(plan)
    situation, at = situation_of(given), given["at"]
    now = situation.frozen
    begins = {
        s: naive_real.setup_begins(plan, s, t)
        for _, _, s, t, _ in naive_real.with_setups(plan, plan.slots)
    }
    pairs = []
    for job, planned in situation.planned.items():
        for index, old in enumerate(planned):
            if old and (begins[old] < at or old.start < at + given["freeze"]):
                pairs.append((old, new := now.slots[job][index]))
                assert new.machine == old.machine and new.start >= old.start
                if new.start > old.start:  # a tick sooner would break a rule
                    case = case_of(given)
                    sooner = case.at_start(
                        {job: []},
                        (job, new.machine, now.shop.jobs[job][index][new.machine]),
                        new.start - 1,
                    )[job]
                    slots = case.frozen | {
                        job: [*case.frozen[job][:index], *sooner, *case.frozen[job][index + 1 :]]
                    }
                    [setup] = [
                        t
                        for j, i, _, t, _ in naive_real.with_setups(now, slots)
                        if (j, i) == (job, index)
                    ]
                    begin = naive_real.setup_begins(now, sooner[0], setup)
                    assert (
                        not naive_real.is_sound(now, slots)
                        or begin < at
                        or new.start - 1 < now.ready.get(job, 0)
                    )
    assert [new for _, new in sorted(pairs)] == sorted(new for _, new in pairs)


MIXES = [["repaired"], ["actual"], ["calendar", "overtime"], FEATURES, EVERYTHING]


@pytest.mark.parametrize("features", [*([name] for name in FEATURES), *MIXES], ids="+".join)
@pytest.mark.parametrize("seed", range(5))
def test_cpsat_equals_brute_force(features, seed):
    for attempt in count():
        draw = Real(1000 * seed + attempt, features)
        plan = draw.plan(draw.shop(jobs=3, machines=2, longest=2))
        if "repaired" in features:
            plan = fmslib.reschedule(plan, Breakdown("M1", 6), 1, method="maor").schedule
        given = draw.problem(plan, most=2, longest=2)
        cases, size = cases_of(given), 3 if seed == 0 and len(features) == 1 else 2
        if sum(map(len, cases[-1].was.values())) - len(cases[-1].held) == size:
            break
    exact = fmslib.reschedule(**given, method="cpsat", threads=1)
    assert exact.optimal
    horizon = max(exact.makespan, plan.makespan) + 4
    assert exact.value == pytest.approx(min(naive_real.optimum(case, horizon) for case in cases))
    assert fmslib.reschedule(**given).value == pytest.approx(exact.value)


@pytest.mark.parametrize("method", ["tr", "mfbsr", "mfbsr-free"])
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.usefixtures("both_rollouts")
def test_every_beam_is_the_twins(method, seed):
    draw = Real(seed)
    given = draw.problem(
        draw.plan(draw.shop(jobs=3, machines=10 if seed % 4 == 0 else 3, longest=2)),
        most=2,
        longest=2,
    )
    # The twin with conditions places only lawful work, which a rollout that forgets is not.
    given["readings"] = replace(given["readings"], rollout_ends="remembered")
    found = fmslib.reschedule(**given, method=method, beam_width=2, filter_width=3)
    twins = [naive.beam_search(case, method, 2, 3) for case in cases_of(given)]
    assert [naive.exact_slots(each) for each in found.alternatives] in twins


@pytest.mark.parametrize("seed", range(60))
def test_the_start_with_new_jobs_first_is_legal(seed):
    draw = Real(seed) if seed % 2 else Draw(seed)
    plan = draw.plan(draw.shop(jobs=6))
    event, at = draw.event(plan, soon=True)
    event.append(Arrival("new", like="J1"))
    encoding = encode(
        disrupt(plan, event, at, freeze=seed % 3), "cost", fmslib.Weights(), Readings()
    )
    updated = encoding.decode(new_jobs_first(encoding.problem))
    assert fmslib.price(plan, updated, event, at, freeze=seed % 3).schedule.slots == updated.slots


@pytest.mark.parametrize("seed", range(60))
def test_a_hot_chain_stays_legal_and_its_running_value_true(seed):
    draw = Real(seed)
    given = draw.problem(draw.plan(draw.shop(jobs=6)), soon=True)
    given["event"].append(Arrival("new", like="J1"))
    case = case_of(given)
    encoding = encode(case.situation, given["objective"], given["weights"], given["readings"])
    p, gaps = encoding.problem, []
    chain = make_chain(p, cheaper_repair(p, Settings(Readings())), np.random.SeedSequence(seed))
    for temperature in (1e9, 300.0, 10.0, 0.0):
        best = anneal(p, make_graph(p), chain, 300, temperature, 1e9, Cap())
        current = Solution(chain.option.astype(int), chain.start[: len(p.job)])
        slots = [naive.exact_slots(encoding.decode(each)) for each in (chain.best, current)]
        assert all(naive_real.is_legal(case, each) for each in slots)
        gaps.append(case.value(slots[0]) - best)
    assert gaps == pytest.approx([gaps[0]] * len(gaps), abs=1e-5)


@pytest.mark.parametrize("method", PLAN_METHODS)
@pytest.mark.parametrize("seed", range(12))
def test_a_partial_plan_stays_and_the_rest_is_planned_around_it(method, seed):
    draw = Real(seed, [name for name in FEATURES if name != "changeovers" or seed % 2])
    plan = draw.plan(shop := draw.shop(jobs=4))
    cut = (
        plan.makespan // 2
    )  # with changeovers, leaving work out of the middle could break the rest
    kept = {
        job: [s for s in own if s.start < cut] if seed % 2 else own[: draw.randint(0, 3)]
        for job, own in plan.slots.items()
    }
    objective = draw.choice(["weighted", "makespan", *["tardiness"] * bool(shop.conditions.due)])
    found = fmslib.schedule(
        shop, method=method, objective=objective, partial=fmslib.Schedule(shop, kept), steps=3000
    ).schedule
    assert all(list(found.slots[job][: len(own)]) == list(own) for job, own in kept.items())
    assert naive_real.is_sound(found, found.slots) and fmslib.check(found) == []


def test_fractional_conditions_give_the_same_answer_in_another_unit():
    draw = Real(5, FEATURES)
    shop = draw.shop()
    c = shop.conditions

    def eighth(value):
        if isinstance(value, dict):
            return {key: eighth(inner) for key, inner in value.items()}
        if isinstance(value, tuple):
            return [eighth(inner) for inner in value]
        return value / 8 if isinstance(value, int) else value

    names = ("release", "due", "setup", "changeovers", "calendar", "transport", "family")
    small = fmslib.Shop(
        eighth(shop.jobs),
        shop.machines,
        fmslib.Conditions(**{n: eighth(getattr(c, n)) for n in names}),
    )
    for method in PLAN_METHODS:
        whole, fraction = (
            fmslib.schedule(each, method=method, steps=20_000) for each in (shop, small)
        )
        assert (fraction.value * 8, fmslib.check(fraction.schedule)) == (
            pytest.approx(whole.value),
            [],
        )


@pytest.mark.parametrize("method", PLAN_METHODS)
def test_work_that_would_overflow_a_sparse_calendar_is_refused(method):
    shop = fmslib.Shop({"a": [{"M": 10**9 - 1e-6}] * 2})
    with pytest.raises(fmslib.InputError, match="open too little for its work"):
        fmslib.schedule(shop.with_conditions(calendar=[("M", 0.01, 1000, 1000)]), method=method)


def test_cpsat_heeds_its_deadline_while_it_builds_a_long_calendar(monkeypatch):
    """The clock here counts how often it is read, so the deadline is a number of small steps."""
    shop = fmslib.Shop({"a": [{"M": 500_000}]}).with_conditions(calendar=[("M", 8, 24, 24)])
    p = encode(empty(shop), "makespan", fmslib.Weights(), Readings()).problem
    start, looks = cheaper_repair(p, Settings(Readings())), []
    convert = timetable.convert
    monkeypatch.setattr(timetable, "convert", lambda *given: looks.append(1) or convert(*given))
    monkeypatch.setattr("fmslib.methods.cpsat_model.clock", lambda: len(looks))
    with pytest.raises(TimeoutError):
        RealModel(p, start, deadline=100)
    assert len(looks) < 110
