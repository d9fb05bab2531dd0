"""Events, the checker, weights and the generators."""

import re
import subprocess
import sys
from dataclasses import replace

import pytest

import fmslib
from fmslib import (
    Arrival,
    Breakdown,
    Cancellation,
    InputError,
    LateMaterial,
    Readings,
    Rework,
    Shop,
    Slot,
    TimeChange,
    Weights,
)
from fmslib.methods import EVENT_METHODS


def repair(plan, event, at, **options):
    return fmslib.reschedule(plan, event, at, method="maor", **options)


def moved(schedule, job, number, slot):
    own = list(schedule.slots[job])
    own[number - 1 : number] = [slot] if slot else []
    return replace(schedule, slots={**schedule.slots, job: own})


def test_an_interrupted_operation_resumes_and_the_repair_is_no_load(plan):
    updated = repair(plan, Breakdown("M2", 3), at=4).schedule
    assert updated.slots["J3"][1] == Slot("M2", 2, 10)
    assert updated.downtime == {"M2": ((4, 7),)}
    assert updated.loads == plan.loads


def test_a_cancelled_job_keeps_only_the_work_done(plan):
    updated = repair(plan, Cancellation("J3"), at=4).schedule
    assert updated.slots["J3"] == (Slot("M3", 0, 2), Slot("M2", 2, 4))
    assert updated.loads["M2"] == plan.loads["M2"] - 3


def test_the_order_within_an_event_does_not_matter(plan):
    event = [Breakdown("M2", 3), Cancellation("J3"), Arrival("N", like="J3"), Cancellation("N")]
    event += [Rework("J4", 1), Rework("J1", 1), Rework("J1", 2)]
    assert repair(plan, event, 5).schedule == repair(plan, event[::-1], 5).schedule


@pytest.mark.parametrize("method", EVENT_METHODS)
def test_odd_but_legal_events(plan, method):
    def answer(event, at):
        result = fmslib.reschedule(plan, event, at, method=method, steps=2000)
        assert fmslib.check(result.schedule) == []
        return result

    assert (
        min(
            s.start for _, _, s in answer([Breakdown(k, 5) for k in plan.shop.machines], 0).schedule
        )
        == 5
    )
    assert answer([Breakdown("M1", 3), Cancellation("J1")], 50).cost == 0
    assert answer(Arrival("N", like="J2"), 50).schedule.slots["N"][0] == Slot("M1", 50, 54)
    assert answer(Breakdown("M1", 2), 4).schedule.slots["J2"][0] == Slot("M1", 0, 4)  # just ended
    assert answer(Cancellation("J1"), 4).schedule.slots["J1"] == (Slot("M4", 0, 4),)
    nothing = answer(map(Cancellation, plan.shop.jobs), 0)
    assert (nothing.makespan, nothing.efficiency, nothing.deviation) == (0, 200, 0)
    assert (
        fmslib.reschedule(nothing.schedule, Arrival("N", like="J2"), 1, method=method).makespan
        >= 10
    )


def test_decimal_times_stay_exact():
    shop = Shop({"a": [{"X": 0.1}, {"X": 0.2}, {"Y": 2.5}]})
    result = repair(fmslib.schedule(shop).schedule, Breakdown("X", 0.7), at=0.2)
    assert result.schedule.slots["a"][1:] == (Slot("X", 0.1, 1), Slot("Y", 1, 3.5))
    assert result.units["lateness"] == 0.7
    assert result.costs["lateness"] == 8.4


@pytest.mark.parametrize(
    ("job", "number", "slot", "complaint"),
    [
        ("J4", 3, Slot("M2", 10, 12), "J4 operation 3 is on M2, which cannot do it"),
        ("J4", 3, Slot("M1", 10, 13), "J4 operation 3 takes 2 on M1, but gets 3"),
        ("J2", 3, Slot("M2", 7, 9), "J2 operation 3 starts at 7, before operation 2 ends at 8"),
        (
            "J3",
            3,
            Slot("M1", 9, 11),
            "J4 operation 3 starts on M1 at 10, overlapping J3 operation 3",
        ),
        ("J4", 3, None, "J4 has 3 operations in the shop, but only 2 here"),
        ("J4", 4, Slot("M1", 20, 22), "J4 has 3 operations in the shop, but 4 here"),
        ("J3", 1, Slot("M3", -1, 1), "J3 operation 1 starts at -1, before time 0"),
    ],
)
def test_the_checker_names_the_one_fault(plan, job, number, slot, complaint):
    [found] = fmslib.check(moved(plan, job, number, slot))
    assert found.startswith(complaint)


def test_an_update_must_respect_the_event(plan):
    def refused(updated, event, at, complaint):
        with pytest.raises(InputError, match=complaint):
            fmslib.price(plan, updated, event, at)

    refused(plan, Breakdown("M4", 3), 4, "M4 is down from 4 to 7")
    refused(plan, Breakdown("M2", 3), 4, "had started, so must run on M2 from 2 to 10")
    refused(plan, Cancellation("J4"), 8, "the job was cancelled at 8")
    refused(plan, LateMaterial("J4", 9), 6, "starts at 8, but its material comes at 9")
    refused(plan, Arrival("N", like="J1"), 4, "N has 3 operations in the shop, but only 0")
    later = moved(plan, "J4", 3, Slot("M1", 12, 14))
    with pytest.raises(InputError, match="starts at 10, before the event at 11"):
        fmslib.price(later, plan, [], 11)
    stopped = repair(plan, Cancellation("J1"), 5).schedule
    refused(moved(stopped, "J1", 2, None), Cancellation("J1"), 5, "missing, but it had started")


def test_weights_by_job_operation_and_machine(plan):
    later = moved(plan, "J4", 3, Slot("M4", 11, 14))
    weights = Weights(
        lateness={"J4": 100},
        holding={"J4": 5, ("J4", 3): 7},
        reallocation={("M1", "M4"): 9, "J4": 1},
        idle={"*": 0, "M1": 2},
    )
    costs = fmslib.price(plan, later, [], 0, weights=weights).costs
    assert list(costs.values()) == [200, 0, 0, 7, 9, 2 * (2 + 2), 6]


def test_the_other_readings_of_the_cost(plan):
    later = moved(plan, "J4", 3, Slot("M4", 11, 14))

    def units(term, **reading):
        return fmslib.price(plan, later, [], 0, readings=Readings(**reading)).units[term]

    assert (units("idle"), units("idle", idle_until="last_operation")) == (8, 1)
    assert units("extra_processing", extra_processing="per_machine") == 3
    from_zero = Readings(new_job_lateness="from_zero")
    arrivals = [repair(plan, Arrival("N", like="J2"), 5, readings=r) for r in (None, from_zero)]
    assert arrivals[1].units["lateness"] - arrivals[0].units["lateness"] == 5


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda _: Shop({"a": [{}]}), "no machine can do a operation 1"),
        (lambda _: Shop({"a": []}), "job a has no operations"),
        (lambda _: Shop({"a": [{"X": -1}]}), "the time of a operation 1 on X is negative"),
        (lambda _: Shop({"a": [{"X": float("nan")}]}), "must be a finite number"),
        (lambda _: Shop({"a": [{"X": 1}]}, ["Y"]), "unknown machine 'X'"),
        (lambda _: Shop({7: [{"X": 1}]}), "a job's name must be one line of text"),
        (lambda _: Weights(saving=12), "saving is a gain"),
        (lambda _: Weights(idle=-1), "the weight of idle is negative"),
        (lambda _: Weights(holding="1"), "the weight of holding must be a finite number"),
        (lambda _: Readings(spt_tie="more"), "unknown reading of spt_tie"),
        (lambda _: Breakdown("M1", 0), "the repair time of M1 must be greater than 0"),
        (lambda _: Arrival("N"), "needs either `like` or `route`"),
        (lambda p: repair(p, Breakdown("m4", 1), 1), "unknown machine 'm4'; did you mean 'M4'?"),
        (lambda p: repair(p, Arrival("J1", like="J2"), 1), "already has a job 'J1'"),
        (lambda _: Weights(near_term=1), "needs a near_term_window"),
        (lambda _: Arrival("N", like="J1", lateness=-1), "the weight of lateness is negative"),
        (lambda p: repair(p, TimeChange("J1", 1, 9), 4), "J1 operation 1 ended at 4"),
        (lambda p: repair(p, TimeChange("J1", 1, 3), 3), "has already run for 3"),
        (lambda p: repair(p, Rework("J1", 3), 5), "J1 operation 3 has not started"),
        (lambda p: repair(p, Rework("J1", 4), 5), "J1 has 3 operations, so no operation 4"),
        (lambda p: repair(p, [LateMaterial("J1", 8), LateMaterial("J1", 9)], 1), "says both"),
        (lambda p: fmslib.check(repair(p, [], 1)), "pass its `.schedule`"),
        (lambda p: fmslib.gantt(p.shop), "must be a Schedule, not a Shop"),
        (lambda p: fmslib.compare(p, [], 1, method="tr"), "takes `methods`"),
        (lambda _: fmslib.read_schedule("plan.csv", "shop.csv"), "must be a Shop, not a str"),
        (lambda _: Shop({"a": [3]}), "must map machines to times"),
        (lambda p: repair(p, "M4:3", 1), "DueChange, not of 'M4:3'"),
        (lambda p: fmslib.compare(p, "M4:3", 1), "DueChange, not of 'M4:3'"),
        (lambda p: fmslib.price(p, repair(p, [], 1), [], 1), "not an Update; pass its `.schedule`"),
        (lambda _: fmslib.random_shop(-1), "a seed is made of whole numbers"),
        (lambda p: repair(p, [], -1), "the time of the event is negative"),
        (lambda p: repair(repair(p, [], 5).schedule, [], 4), "earlier than the plan's last one"),
        (lambda p: repair(repair(p, [], 5), [], 6), "pass its `.schedule`"),
        (lambda p: repair(moved(p, "J4", 3, None), [], 1), "the plan is not legal: J4 has 3"),
        (lambda p: repair(p, [], 1, weights=Weights(lateness={"J9": 1})), "unknown job 'J9'"),
        (lambda p: repair(p, [], 1, weights=Weights(idle={("J1", 1): 1})), "given by (machine)"),
        (lambda p: repair(p, [], 1, beam_widht=3), "did you mean 'beam_width'?"),
        (lambda p: repair(p, [], 1, beam_width=0), "beam_width must be a whole number, 1 or more"),
        (lambda p: fmslib.schedule(p.shop, method="maor"), "unknown method for a first plan"),
        (
            lambda _: fmslib.random_shop(1, flexibility=(0.9, 0.2)),
            "flexibility must be (low, high)",
        ),
    ],
)
def test_bad_input_names_its_cause(plan, call, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        call(plan)


@pytest.mark.parametrize("seed", range(10))
def test_generated_shops_and_events_follow_the_design(seed):
    shop = fmslib.random_shop(seed, flexibility=(0.3, 0.4))
    times = [time for route in shop.jobs.values() for each in route for time in each.values()]
    assert 210 <= len(times) <= 280
    assert set(times) == set(range(3, 9))
    assert shop == fmslib.random_shop(seed, flexibility=(0.3, 0.4)) != fmslib.random_shop(seed + 1)
    plan = fmslib.schedule(shop, method="fbs", beam_width=1, filter_width=1).schedule
    event, at = fmslib.random_event(plan, "cancellation", seed, count=3, timing=(0.6, 0.9))
    assert 0.6 * plan.makespan - 0.5 <= at <= 0.9 * plan.makespan + 0.5
    unfinished = {job for job, slots in plan.slots.items() if slots[-1].end > at}
    assert len({each.job for each in event} & unfinished) == len(event) == min(3, len(unfinished))
    event, _ = fmslib.random_event(plan, "breakdown", seed, count=3)
    assert len({each.machine for each in event if 5 <= each.duration <= 10}) == 3


@pytest.mark.parametrize(
    "code",
    [
        "import fmslib.model.cost, fmslib.model.check, fmslib.model.result",
        "from fmslib.cli import main\ntry: main(['reschedule', '--help'])\nexcept SystemExit: pass",
    ],
)
def test_the_model_and_help_need_no_heavy_import(code):
    check = "\nimport sys; sys.exit(bool({'numba', 'pandas', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code + check], capture_output=True).returncode == 0
