"""Cost against changes, and the note on a weak plan."""

import os
import signal
import threading
from itertools import pairwise

import naive
import numpy as np
import pandas as pd
import pytest
from cases import Draw, tiny
from test_conditions import Real

import fmslib
from fmslib import Arrival, Breakdown, InputError, Schedule, Shop, Slot, Term, Weights
from fmslib.arrays.encoding import encode
from fmslib.kernels.anneal import Cap, anneal
from fmslib.kernels.chain import make_chain, make_graph
from fmslib.kernels.objective import value
from fmslib.methods import Settings
from fmslib.methods.repair import cheaper_repair
from fmslib.model.situation import disrupt

EVENT = Breakdown("M2", 25), 3


def changes_in(schedule, **given):
    priced = fmslib.price(updated=schedule, **given | {"weights": Weights(change=1)})
    return priced.units["change"]


@pytest.mark.parametrize("seed", range(30))
def test_the_kernels_running_toll_equals_a_recount(seed):
    draw = Draw(seed)
    plan = draw.plan(draw.shop(jobs=7, longest=5))
    event, at = draw.event(plan, soon=True)
    given = {"plan": plan, "event": [*event, Arrival("new", like="J1")], "at": at}
    encoding = encode(disrupt(**given), "cost", draw.weights(plan.shop), draw.readings())
    p, cap = encoding.problem, Cap(seed % 5, 0.25, 7.0)
    start = cheaper_repair(p, Settings(fmslib.Readings()))
    chain = make_chain(p, start, np.random.SeedSequence(seed))
    for temperature in (300.0, 10.0, 0.0):
        best = anneal(p, make_graph(p), chain, 500, temperature, 1e9, cap)
        changes = changes_in(encoding.decode(chain.best), **given)
        toll = 0.25 * changes + 7 * max(0, changes - cap.most)
        assert best == pytest.approx(value(p, chain.best) + toll, abs=1e-5)


class Capped(naive.Case):
    most = 0

    def value(self, slots):
        pairs = (pair for job in slots for pair in zip(self.was[job], slots[job], strict=True))
        changes = sum(old is not None and old[:2] != new[:2] for old, new in pairs)
        return super().value(slots) if changes <= self.most else np.inf


@pytest.mark.filterwarnings("ignore:no schedule was found")
@pytest.mark.parametrize("seed", range(15))
def test_each_cap_gets_the_brute_force_optimum_on_tiny_cases(seed):
    draw, plan, event, at = tiny(seed)
    weights = draw.weights(plan.shop)
    found = fmslib.tradeoff(plan, event, at, changes=range(3), weights=weights, steps=160_000)
    case = Capped(disrupt(plan, event, at), weights=weights)
    for case.most in range(3):
        ours = found.within(case.most).cost if case.most >= min(found) else np.inf
        assert ours == pytest.approx(naive.optimum(case, draw.step))


@pytest.mark.parametrize("seed", range(15))
def test_with_conditions_and_held_work_each_answer_is_legal_and_rightly_counted(seed):
    draw = Real(seed)
    given = draw.problem(draw.plan(draw.shop()))
    del given["objective"]
    for changes, result in fmslib.tradeoff(**given, steps=6000).items():
        assert changes == changes_in(result.schedule, **given)
        assert result.cost == fmslib.price(updated=result.schedule, **given).cost


def test_more_changes_cost_less_on_any_number_of_threads(large, tmp_path):
    found, again = (fmslib.tradeoff(large, *EVENT, steps=600_000, threads=n) for n in (1, 2))
    assert [r.schedule for r in found.values()] == [r.schedule for r in again.values()]
    assert len(found) > 2
    assert all(a < b and x.cost > y.cost for (a, x), (b, y) in pairwise(found.items()))
    assert all(found.within(changes) is result for changes, result in found.items())
    assert "<img" in found._repr_html_()
    fmslib.write(found, tmp_path / "curve.csv")
    assert pd.read_csv(tmp_path / "curve.csv")["changes"].tolist() == list(found)
    with pytest.raises(InputError, match=f"under {min(found)} changed"):
        found.within(0)


def test_a_cap_finds_an_answer_that_no_price_on_changes_would():
    """One change gains 2 and two gain 22, so at any price none or both are better than one."""
    shop = Shop({"a": [{"X": 1}, {"Y": 1}], "b": [{"Z": 30}]})
    slots = {"a": [Slot("X", 20, 21), Slot("Y", 22, 23)], "b": [Slot("Z", 0, 30)]}
    weights = Weights(saving=-3, expediting=1, idle=0)
    found = fmslib.tradeoff(Schedule(shop, slots), [], 0, weights=weights)
    assert {changes: result.cost for changes, result in found.items()} == {0: 0, 1: -2, 2: -22}


def test_no_more_change_than_must_and_a_cap_below_that_is_reported(large):
    hit = {(j, n) for j, n, s in large if s.machine == "M2" and 3 <= s.start < 35}
    first = {job: min(n for j, n in hit if j == job) for job, _ in hit}
    with pytest.warns(UserWarning, match="no schedule was found with under"):
        found = fmslib.tradeoff(large, *EVENT, changes=[1], steps=3)
    held_up = sum(s.machine == "M2" and s.start < 3 < s.end for *_, s in large)
    assert min(found) <= sum(6 - n for n in first.values()) + 4 * held_up


@pytest.mark.parametrize(
    "given", [{"changes": [5, -1]}, {"changes": "20"}, {"changes": np.array(2.5)}, {"method": "tr"}]
)
def test_a_wrong_argument_is_named(plan, given):
    with pytest.raises(InputError, match=next(iter(given))):
        fmslib.tradeoff(plan, *EVENT, **given)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_keeps_the_answers_so_far(large):
    fmslib.tradeoff(large, *EVENT, steps=1)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.warns(UserWarning, match="so far"):
        found = fmslib.tradeoff(large, *EVENT, time_limit=10**6)
    signal.signal(signal.SIGINT, before)
    assert found.within(100).cost <= fmslib.reschedule(large, *EVENT, method="maor").cost


@pytest.mark.parametrize("method", ["anneal", "tr"])
@pytest.mark.parametrize("terms", [[], [Term(lambda choice: 500, per_choice=True)]])
@pytest.mark.parametrize(("start", "weak"), [(2, False), (30, True)])
def test_a_gain_that_needed_no_event_is_put_down_to_the_plan(start, weak, terms, method):
    shop = Shop({"a": [{"X": 2, "Y": 2}], "b": [{"X": 2}]})
    plan = Schedule(shop, {"a": [Slot("X", 0, 2)], "b": [Slot("X", start, start + 2)]})
    weights = Weights(idle=0, extra_processing=0)
    given = {"methods": [method, "maor"], "weights": weights, "terms": terms}
    found, repair = fmslib.compare(plan, Breakdown("X", 1), 0, **given).values()
    assert found.cost < repair.cost
    assert ("the plan was weak" in repr(found)) == weak


@pytest.mark.parametrize("objective", ["makespan", "weighted", "tardiness"])
@pytest.mark.parametrize("weak", [False, True])
def test_a_plan_is_weak_in_the_objective_that_is_minimised(weak, objective):
    shop = Shop({"a": [{"X": 2, "Y": 3}], "b": [{"X": 2}]}).with_conditions(due={"b": 4})
    first = Slot("X", 0, 2) if weak else Slot("Y", 0, 3)
    plan = Schedule(shop, {"a": [first], "b": [Slot("X", 30 * weak, 30 * weak + 2)]})
    found = fmslib.reschedule(plan, Breakdown("Y", 9), 0, objective=objective, method="tr")
    assert ("the plan was weak" in found.note) == weak


def test_the_note_keeps_the_pins_as_given_and_survives_a_term_that_needs_the_event():
    shop = Shop({"a": [{"X": 2, "Y": 2}], "b": [{"X": 10}], "c": [{"Z": 9, "W": 1}]})
    slots = {"a": [Slot("X", 1, 3)], "b": [Slot("X", 3, 13)], "c": [Slot("Z", 4, 13)]}
    plan, event = Schedule(shop, slots), Breakdown("X", 2)
    given = {"weights": Weights(idle=0, expediting=12), "steps": 5000}
    assert "weak" not in fmslib.reschedule(plan, event, 1, pins=["c"], **given).note
    found = fmslib.reschedule(plan, event, 1, pins=(pins := ["c"]), **given)
    pins.clear()
    assert "weak" not in found.note
    assert "weak" in fmslib.reschedule(plan, event, 1, **given).note
    known = Term(lambda choice: {"a": 0, "c": 0}[choice.job], per_choice=True)
    found = fmslib.reschedule(plan, fmslib.Cancellation("b"), 1, terms=[known], **given)
    assert found.note == ""
