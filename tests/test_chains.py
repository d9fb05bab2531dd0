"""Events one after another, each answered from the last answer."""

import json

import naive
import numpy as np
import pytest
from cases import EXAMPLE, Draw

import fmslib
from fmslib import Arrival, Breakdown, Cancellation, LateMaterial, Rework, Slot, TimeChange, Weights
from fmslib.methods import EVENT_METHODS
from fmslib.model.generate import MORE_KINDS
from fmslib.model.situation import disrupt
from fmsstudy import streams


def play(plan, *events):
    results = []
    for event, at in events:
        results.append(fmslib.reschedule(plan, event, at, method="maor"))
        plan = results[-1].schedule
    return results


@pytest.mark.parametrize("method", EVENT_METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_twenty_events_stay_legal_and_survive_saving(method, seed, tmp_path):
    draw = Draw(seed)
    plan = loaded = draw.plan(draw.shop(jobs=7))
    options = {"method": method, "weights": draw.weights(plan.shop), "readings": draw.readings()}
    options |= {"beam_width": 3, "steps": 2000}
    for _ in range(20):
        event, at = draw.event(plan, soon=True)
        result, twin = (fmslib.reschedule(each, event, at, **options) for each in (plan, loaded))
        case = naive.Case(disrupt(plan, event, at), "cost", options["weights"], options["readings"])
        plan, slots = result.schedule, naive.exact_slots(result.schedule)
        assert fmslib.check(plan) == []
        assert naive.is_legal(case, slots)
        assert result.cost == twin.cost == pytest.approx(case.value(slots))
        fmslib.write(twin, tmp_path / "state.json")
        loaded = fmslib.read_schedule(tmp_path / "state.json")
        assert loaded == plan


def test_a_machine_that_fails_while_down_is_back_at_the_later_time(plan):
    *_, longer, shorter = play(
        plan, (Breakdown("M2", 3), 4), (Breakdown("M2", 4), 5), (Breakdown("M2", 1), 6)
    )
    assert longer.schedule.downtime == shorter.schedule.downtime == {"M2": ((4, 9),)}
    assert longer.schedule.slots["J3"][1] == Slot("M2", 2, 12)
    assert longer.units["idle"] == 3 * 2  # two more units of makespan, which on M2 are repair
    assert shorter.cost == 0


def test_an_operation_interrupted_twice_and_then_cancelled_while_paused(plan):
    _, twice, stopped = play(
        plan, (Breakdown("M2", 2), 3), (Breakdown("M2", 3), 6), (Cancellation("J3"), 7)
    )
    assert twice.schedule.slots["J3"][1] == Slot("M2", 2, 12)
    assert stopped.schedule.slots["J3"][1] == Slot("M2", 2, 7)
    assert stopped.schedule.loads["M2"] == 2 + 2  # its work before each repair, and J2's


def test_a_new_job_is_planned_from_then_on_and_can_be_cancelled(plan):
    _, quiet, gone = play(plan, (Arrival("N", like="J2"), 5), ([], 5), (Cancellation("N"), 6))
    assert quiet.cost == 0
    assert (gone.schedule.slots, gone.units["lateness"]) == ({**plan.slots, "N": ()}, 0)


def test_a_rush_order_keeps_its_weight(plan):
    rush = Arrival("N", route=[{"M3": 2}], lateness=100)
    first, second = play(plan, (rush, 20), (Breakdown("M3", 3), 21))
    assert (first.costs["lateness"], second.costs["lateness"]) == (200, 300)


def test_late_material_holds_through_later_events_until_it_is_replaced(plan):
    waiting = play(plan, (LateMaterial("J4", 20), 6))[0].schedule

    def start(event):
        return fmslib.reschedule(waiting, event, 7, method="tr").schedule.slots["J4"][1].start

    assert start([]) == 20
    assert start(LateMaterial("J4", 9)) < 20


def test_a_time_changes_on_an_operation_that_is_paused(plan):
    changed = play(plan, (Breakdown("M2", 3), 4), (TimeChange("J3", 2, 3), 5))[1].schedule
    assert changed.slots["J3"][1] == Slot("M2", 2, 8)
    assert changed.shop.jobs["J3"][1] == {"M1": 5, "M2": 3}


def test_rework_repeats_an_operation_and_later_ones_keep_their_plan(plan):
    [result] = play(plan, (Rework("J4", 1), 5))
    route = plan.shop.jobs["J4"]
    assert result.schedule.shop.jobs["J4"] == (route[0], *route)
    assert result.schedule.slots["J4"][1:3] == (Slot("M3", 5, 8), plan.slots["J4"][1])
    assert result.changes()[["job", "operation", "change"]].to_numpy().tolist() == [
        ["J4", 2, "new"],
        ["J1", 3, "later"],
    ]


def test_the_surcharge_falls_with_distance_from_the_event(plan):
    later = streams.with_slack(plan, 0.125)  # delays the three that start at 8 or 10 by one
    weights = Weights(near_term=3, near_term_window=4)
    assert fmslib.price(plan, later, [], 8, weights=weights).costs["holding"] == 4 + 4 + 2.5
    assert streams.nervousness(fmslib.price(plan, later, [], 8), window=2) == 2


def test_the_commands_take_the_new_kinds(run, plan):
    options = "--at 5 --rush N=J2:50 --change-time J3:3=4 --late-material J2:11 --rework J4:1"
    options += " --weight near_term=2 --weight near_term_window=3 --method tr --json"
    out = run("reschedule", EXAMPLE / "shop.csv", EXAMPLE / "plan.csv", *options.split())[1]
    event = [
        Arrival("N", "J2", lateness=50),
        TimeChange("J3", 3, 4),
        LateMaterial("J2", 11),
        Rework("J4", 1),
    ]
    expected = fmslib.reschedule(
        plan, event, 5, method="tr", weights=Weights(near_term=2, near_term_window=3)
    )
    assert json.loads(out)["cost"] == expected.cost


@pytest.mark.parametrize("seed", range(5))
def test_drawn_streams_events_and_slack_are_legal(seed):
    plan = fmslib.schedule(fmslib.random_shop(seed, jobs=6), method="fbs").schedule
    stream = streams.draw_stream(plan, np.random.default_rng(seed), 30, (5, 10))
    assert fmslib.check(play(plan, *stream)[-1].schedule) == []
    assert fmslib.check(padded := streams.with_slack(plan, 0.3)) == []
    assert padded.makespan > plan.makespan
    for kind in MORE_KINDS:
        event, at = fmslib.random_event(plan, kind, seed, count=2)
        assert len(event) == 2
        assert play(plan, (event, at))[0].cost > 0
