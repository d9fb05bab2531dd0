"""`maor` and `rsr`, on a plan small enough to repair by eye."""

import pytest
from cases import Draw

import fmslib
from fmslib import (
    Arrival,
    Breakdown,
    Cancellation,
    LateMaterial,
    Rework,
    Schedule,
    Shop,
    Slot,
    TimeChange,
)

SHOP = Shop({"a": [{"X": 2}, {"Y": 2}], "b": [{"X": 3}, {"Y": 1}], "c": [{"Z": 2}]})
PLAN = Schedule(
    SHOP,
    {
        "a": [Slot("X", 0, 2), Slot("Y", 2, 4)],
        "b": [Slot("X", 2, 5), Slot("Y", 8, 9)],
        "c": [Slot("Z", 3, 5)],
    },
)
NEW = Arrival("n", route=[{"Y": 3, "Z": 3}])


@pytest.mark.parametrize(
    ("method", "event", "starts"),
    [
        ("maor", Breakdown("X", 2), {"a": [0, 4], "b": [4, 8], "c": [3]}),
        ("rsr", Breakdown("X", 2), {"a": [0, 4], "b": [4, 10], "c": [5]}),
        ("rsr", [Breakdown("X", 2), Breakdown("Z", 3)], {"a": [0, 5], "b": [5, 11], "c": [6]}),
        ("maor", Cancellation("a"), {"a": [0], "b": [1, 4], "c": [3]}),
        ("rsr", Cancellation("a"), {"a": [0], "b": [2, 8], "c": [3]}),
        ("maor", NEW, {"a": [0, 2], "b": [2, 8], "c": [3], "n": [4]}),
        ("rsr", NEW, {"a": [0, 2], "b": [2, 8], "c": [3], "n": [5]}),
        ("maor", TimeChange("b", 1, 7), {"a": [0, 2], "b": [2, 9], "c": [3]}),
        ("rsr", TimeChange("a", 1, 3), {"a": [0, 3], "b": [3, 9], "c": [4]}),
        ("maor", LateMaterial("b", 4), {"a": [0, 2], "b": [4, 8], "c": [3]}),
        ("rsr", LateMaterial("b", 4), {"a": [0, 2], "b": [4, 10], "c": [5]}),
        ("maor", Rework("a", 1), {"a": [0, 2, 4], "b": [4, 8], "c": [3]}),
    ],
)
def test_starts(method, event, starts):
    slots = fmslib.reschedule(PLAN, event, at=1, method=method).schedule.slots
    assert {job: [slot.start for slot in own] for job, own in slots.items()} == starts


def test_right_shift_passes_on_the_repair_and_not_the_night():
    shop = Shop({"a": [{"X": 1}, {"X": 2}], "b": [{"Y": 1}]})
    shop = shop.with_conditions(calendar=[(None, 8, 24, 24)])
    plan = Schedule(shop, {"a": [("X", 0, 1), ("X", 6, 8)], "b": [("Y", 25, 26)]})
    slots = fmslib.reschedule(plan, Breakdown("X", 3), at=1, method="rsr").schedule.slots
    assert (slots["a"][1], slots["b"][0]) == (("X", 25, 27), ("Y", 28, 29))


def test_right_shift_does_not_grow_between_machines_of_different_hours():
    shop = Shop({"a": [{"X": 2}, {"Y": 2}] * 12}).with_conditions(calendar=[("X", 8, 24, 24)])
    plan = fmslib.schedule(shop, method="fbs", beam_width=1).schedule
    found = fmslib.reschedule(plan, Breakdown("X", 8), at=0, method="rsr")
    assert found.makespan == plan.makespan + 24  # a day's open time on X


@pytest.mark.parametrize("method", ["maor", "rsr"])
@pytest.mark.parametrize("seed", range(20))
def test_machines_and_sequences_are_kept(method, seed):
    draw = Draw(seed)
    plan = draw.plan(draw.shop(jobs=8))
    event, at = draw.event(plan)
    event = [each for each in event if not isinstance(each, Rework)]  # it renumbers operations
    updated = fmslib.reschedule(plan, event, at, method=method).schedule

    def sequences(schedule):
        both = {(j, n) for j, n, _ in plan} & {(j, n) for j, n, _ in updated}
        ordered = sorted((slot, job, n) for job, n, slot in schedule if (job, n) in both)
        return [(slot.machine, job, n) for slot, job, n in ordered]

    assert sequences(updated) == sequences(plan)
