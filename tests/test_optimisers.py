"""`anneal` and `cpsat`, against brute force and against the plain cost."""

import json
import os
import re
import signal
import threading

import naive
import numpy as np
import pytest
from cases import EXAMPLE, ROOT, Draw, tiny

import fmslib
from benchmarks.shops import changeover_shop
from fmslib import Arrival, Breakdown, Readings, Schedule, Shop, Slot, Weights
from fmslib.arrays.encoding import encode
from fmslib.kernels.anneal import Cap, anneal
from fmslib.kernels.chain import make_chain, make_graph
from fmslib.kernels.problem import Solution
from fmslib.methods import EVENT_METHODS, Settings
from fmslib.methods.repair import cheaper_repair
from fmslib.model.cost import OBJECTIVES
from fmslib.model.situation import disrupt

EVENT = [Breakdown("M2", 6), Arrival("N", like="J3")], 9


def drawn(draw, plan):
    objective = draw.choice(["cost", "cost", *OBJECTIVES])
    return {"objective": objective, "weights": draw.weights(plan.shop), "readings": draw.readings()}


@pytest.mark.parametrize("seed", range(40))
def test_both_equal_brute_force_on_tiny_cases(seed):
    draw, plan, event, at = tiny(seed)
    given = drawn(draw, plan)
    best = naive.optimum(naive.Case(disrupt(plan, event, at), **given), draw.step)
    exact = fmslib.reschedule(plan, event, at, method="cpsat", threads=1, **given)
    assert exact.optimal
    assert (exact.value, exact.bound) == pytest.approx((best, best))
    assert fmslib.reschedule(plan, event, at, **given).value == pytest.approx(best)


@pytest.mark.parametrize("objective", ["flow_time", "total_tardiness"])
@pytest.mark.parametrize("seed", range(8))
def test_and_so_for_flow_time_and_total_tardiness(objective, seed):
    draw, plan, event, at = tiny(100 + seed)
    best = naive.optimum(naive.Case(disrupt(plan, event, at), objective), draw.step)
    found = fmslib.compare(
        plan, event, at, methods=["cpsat", "anneal"], objective=objective, steps=20_000
    )
    assert [result.value for result in found.values()] == pytest.approx([best, best])


@pytest.mark.parametrize("method", ["anneal", "cpsat", "fbs"])
@pytest.mark.parametrize(
    ("objective", "first", "value"),
    [("flow_time", "b", 2 + 7), ("total_tardiness", "a", 1 + 1), ("tardiness", "a", 1**2 + 1**2)],
)
def test_each_objective_has_its_own_first_plan(method, objective, first, value):
    shop = Shop({"a": [{"X": 5}], "b": [{"X": 2}]})
    shop = shop.with_conditions(release={"a": 1, "b": 1}, due={"a": 5, "b": 7})
    found = fmslib.schedule(shop, method=method, objective=objective)
    assert (found.schedule.queues["X"][0][0], found.value) == (first, value)


def test_a_new_jobs_flow_time_counts_from_its_arrival_at_later_events_too():
    plan = Schedule(
        Shop({"a": [{"X": 4}], "b": [{"X": 4}]}), {"a": [("X", 0, 4)], "b": [("X", 4, 8)]}
    )
    first = fmslib.reschedule(plan, fmslib.Arrival("n", like="a"), 6, objective="flow_time")
    second = fmslib.reschedule(first.schedule, fmslib.Breakdown("X", 1), 9, objective="flow_time")
    assert (first.value, second.value) == (4 + 8 + (12 - 6), 4 + 8 + (13 - 6))


def test_the_summary_and_the_table_name_the_objective_that_is_proven(run):
    files = [ROOT / "data/example" / name for name in ("shop.csv", "plan.csv")]
    words = "--at 4 --breakdown M4:3 --objective flow_time --method rsr --method cpsat"
    header, *_, summary = run("compare", *files, *words.split())[1].strip().splitlines()
    assert header.split()[-1] == "flow_time"
    assert re.search(r"; flow_time \d+, proven optimal$", summary)


@pytest.mark.parametrize("method", ["anneal", "cpsat"])
def test_a_saving_above_lateness_is_not_taken_twice(method):
    """One job gains 50 a unit by going first while the other loses only 1: not convex."""
    shop = Shop({"a": [{"X": 4}], "b": [{"X": 1}]})
    plan = Schedule(shop, {"a": [Slot("X", 0, 4)], "b": [Slot("X", 4, 5)]})
    weights = Weights(lateness=1, saving=-50, expediting=1, holding=1)
    assert fmslib.reschedule(plan, [], 0, method=method, weights=weights).cost == -200 + 4 + 1 + 1


def test_the_example_shops_optimum_is_proven_and_found(plan):
    proven = fmslib.schedule(plan.shop, method="cpsat")
    assert (proven.value, proven.bound, proven.optimal) == (17.2, 17.2, True)
    found = fmslib.schedule(plan.shop)
    assert (found.method, found.value, found.optimal) == ("anneal", 17.2, False)


def test_an_unfinished_proof_gives_a_true_bound(large):
    def run():
        return fmslib.reschedule(large, EVENT[0], 30, method="cpsat", steps=100_000)

    found = run()
    assert not found.optimal
    assert found.bound <= min(found.cost, fmslib.reschedule(large, EVENT[0], 30, steps=10**5).cost)
    assert run().schedule == found.schedule


@pytest.mark.parametrize("seed", range(60))
def test_a_hot_chain_stays_legal_and_its_running_value_true(seed):
    draw = Draw(seed)
    plan = draw.plan(draw.shop(jobs=7, longest=5))
    event, at = draw.event(plan, soon=True)
    situation = disrupt(plan, [*event, Arrival("new", like="J1")], at)
    given = drawn(draw, plan)
    encoding, case = encode(situation, **given), naive.Case(situation, **given)
    p = encoding.problem
    chain = make_chain(p, cheaper_repair(p, Settings(Readings())), np.random.SeedSequence(seed))
    graph, gaps = make_graph(p)._replace(large=seed % 3 == 0), []
    for temperature in (1e9, 300.0, 1e9, 10.0, 0.0):
        best = anneal(p, graph, chain, 300, temperature, 1e9, Cap())
        current = Solution(chain.option.astype(int), chain.start[: len(p.job)])
        slots = [naive.exact_slots(encoding.decode(each)) for each in (chain.best, current)]
        assert all(naive.is_legal(case, each) for each in slots)
        gaps.append(case.value(slots[0]) - best)
    assert gaps == pytest.approx([gaps[0]] * len(gaps), abs=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_anneal_is_never_worse_than_a_repair_however_small_its_budget(seed):
    draw = Draw(seed)
    plan = draw.plan(draw.shop(jobs=8))
    methods = ["anneal", "maor", "rsr"]
    found = fmslib.compare(
        plan, *draw.event(plan), methods=methods, steps=1 + 10 * seed, **drawn(draw, plan)
    )
    assert found["anneal"].value <= found.best.value + 1e-9


def test_a_step_budget_repeats_on_any_number_of_threads_and_follows_the_seed(large):
    def run(**options):
        return fmslib.reschedule(large, *EVENT, steps=20_000, **options).schedule

    assert run(threads=1) == run(threads=2) == run(threads=5) != run(seed=1)


def test_an_urgent_job_goes_to_the_front_of_a_large_shop():
    shop = fmslib.random_shop(2, jobs=120, operations=8, machines=12, flexibility=(0.3, 0.4))
    plan = fmslib.schedule(shop, steps=1).schedule
    weights = Weights(lateness={"N": 60}, saving=0)
    found = fmslib.reschedule(plan, Arrival("N", like="J1"), 10, weights=weights, steps=600_000)
    assert found.schedule.slots["N"][-1].end < plan.makespan / 3


def test_temperatures_follow_the_scale_of_times_and_weights(large):
    """In hours and cents rather than minutes and dollars, the search is the very same."""
    routes = {
        j: [{k: t / 8 for k, t in each.items()} for each in r] for j, r in large.shop.jobs.items()
    }
    slots = {j: [Slot(k, a / 8, b / 8) for k, a, b in own] for j, own in large.slots.items()}
    weights = {
        term: 1024 * w * (1 if term == "reallocation" else 8) for term, w in vars(Weights()).items()
    }
    scaled = Schedule(Shop(routes, large.shop.machines), slots)
    found = fmslib.reschedule(
        scaled, Breakdown("M2", 6 / 8), 9 / 8, weights=Weights(**weights), steps=50_000
    )
    assert found.cost == 1024 * fmslib.reschedule(large, Breakdown("M2", 6), 9, steps=50_000).cost


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("method", ["anneal", "cpsat"])
def test_ctrl_c_ends_a_search_that_would_take_days(large, method):
    fmslib.reschedule(large, *EVENT, method=method, steps=1)
    threads = set(threading.enumerate())
    (timer := threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))).start()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        fmslib.reschedule(large, *EVENT, method=method, time_limit=10**6)
    signal.signal(signal.SIGINT, before)
    timer.join()
    assert set(threading.enumerate()) <= threads


def test_compare_runs_every_method(run, tmp_path):
    files = ("-o", tmp_path / "all.csv", "--gantt", tmp_path / "all.svg", "--json")
    event = ("--at", 5, "--arrive", "N1=J2", "--time-limit", 0.5)
    printed = json.loads(
        run("compare", EXAMPLE / "shop.csv", EXAMPLE / "plan.csv", *event, *files)[1]
    )
    costs = {result["method"]: result["cost"] for result in printed["results"]}
    assert tuple(costs) == EVENT_METHODS
    assert costs[printed["best"]] == costs["anneal"] == min(costs.values()) < costs["rsr"]
    assert (
        (tmp_path / "all.csv")
        .read_text()
        .splitlines()[1]
        .startswith(f"anneal,{costs['anneal']:g},")
    )
    assert "<svg" in (tmp_path / "all.svg").read_text()


@pytest.mark.parametrize(("seed", "optimum"), [(4, 24), (17, 42), (26, 21), (50, 22)])
def test_anneal_gets_past_long_changeovers_to_the_optimum_that_cpsat_proves(seed, optimum):
    assert fmslib.schedule(changeover_shop(seed), objective="makespan").makespan == optimum
