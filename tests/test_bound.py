"""`bound=True` against brute force. FMSLIB_CASES=3000 tries that many."""

import json
import os
import signal
from itertools import accumulate, count, pairwise, permutations, product

import naive
import naive_real
import numpy as np
import pytest
from cases import ROOT, tiny
from test_conditions import Real, case_of
from test_optimisers import drawn

import fmslib
from benchmarks import proofs
from fmslib import Breakdown, Term
from fmslib.kernels.objective import value
from fmslib.methods import Found, bound, repair
from fmslib.model.situation import disrupt

CASES = int(os.environ.get("FMSLIB_CASES", 40))
EVENT = Breakdown("M4", 3), 4


@pytest.fixture
def blind(monkeypatch, request):
    """A bound never exceeds the schedule that it aims at, so give it a bad one; and few buckets."""

    def worst(p, settings):
        found = [
            f(p, settings).solutions[0] for f in (repair.right_shift, repair.affected_operations)
        ]
        return Found([max(found, key=lambda solution: value(p, solution))])

    monkeypatch.setattr(bound, "_quick", worst)
    monkeypatch.setattr(
        bound, "_MOST_BUCKETS", [1500, 1500, 20][request.node.callspec.params["seed"] % 3]
    )

    def bound_of(**given):
        return fmslib.reschedule(**given, method="rsr", bound=0.02).bound

    return bound_of


@pytest.mark.parametrize("seed", range(CASES))
def test_the_bound_is_at_most_the_optimum(seed, blind):
    draw, plan, event, at = tiny(seed)
    given = drawn(draw, plan)
    best = naive.optimum(naive.Case(disrupt(plan, event, at), **given), draw.step)
    assert blind(plan=plan, event=event, at=at, **given) <= best + 1e-9


# In case 1300, a machine changes over before any job is ready.
@pytest.mark.parametrize("seed", sorted({*range(CASES // 2), 1300}))
def test_and_under_conditions(seed, blind):
    for attempt in count():
        draw = Real(1000 * seed + attempt)
        given = draw.problem(draw.plan(draw.shop(jobs=3, machines=2, longest=2)), most=2, longest=2)
        case = case_of(given)
        if sum(map(len, case.was.values())) - len(case.held) == 2:
            break
    horizon = max(fmslib.reschedule(**given, method="maor").makespan, given["plan"].makespan) + 4
    assert blind(**given) <= naive_real.optimum(case, horizon) + 1e-9


@pytest.mark.parametrize("seed", range(CASES // 2))
def test_and_no_schedule_beats_it_on_larger_cases_with_awkward_numbers(seed, blind):
    given = proofs.case(seed)
    if seed % 2:
        draw = Real(seed)
        given = draw.problem(draw.plan(draw.shop()))
    rival = fmslib.reschedule(**given, steps=40_000)
    # A value has 13 digits, and the bound is measured down from that of the bad schedule.
    bad = fmslib.compare(**given, methods=["rsr", "maor"]).values()
    noise = 1e-9 * (1 + sum(map(abs, rival.costs.values())))
    assert blind(**given) <= rival.value + noise + 1e-12 * max(abs(r.value) for r in bad)


def test_a_dear_schedule_does_not_blur_a_small_bound():
    given = proofs.case(782)
    dear, best = (fmslib.reschedule(**given, method=m, bound=0.1) for m in ("rsr", "anneal"))
    assert dear.value > 1e6 * best.value and dear.bound == pytest.approx(best.value, abs=2e-6)


def test_the_example_is_proven_for_any_method_and_by_the_command(plan, run):
    def own(draft):
        return draft.solve("maor")

    best = fmslib.reschedule(plan, *EVENT, method="cpsat").cost
    found = fmslib.compare(plan, *EVENT, methods=["rsr", own, "anneal"], bound=True)
    assert [(r.bound, r.optimal) for r in found.values()] == [(best, False)] * 2 + [(best, True)]
    assert fmslib.schedule(plan.shop, method="fbs", bound=True).bound == 17.2
    files = [ROOT / "data/example" / name for name in ("shop.csv", "plan.csv")]
    out = run(
        "reschedule",
        *files,
        "--at",
        4,
        "--breakdown",
        "M4:3",
        "--method",
        "tr",
        "--bound",
        "--json",
    )[1]
    assert json.loads(out)["bound"] == best


def test_a_term_that_no_search_sees_has_no_bound(plan):
    found = fmslib.reschedule(plan, *EVENT, terms=[Term(lambda r: -r.makespan, 5)], bound=True)
    assert found.bound is None and "no bound" in found.note


def test_a_long_horizon_takes_no_more_buckets(plan):
    found = fmslib.reschedule(plan, Breakdown("M4", 10**7 + 1e-6), 4, bound=0.1)
    assert -1e12 < found.bound <= found.cost


def test_a_makespans_bound_is_at_least_the_load_bound():
    shop = fmslib.random_shop(3, jobs=200, machines=10, flexibility=(0.3, 0.4))
    least = sum(min(times.values()) for route in shop.jobs.values() for times in route) // 10
    found = fmslib.schedule(shop, objective="makespan", steps=1000, bound=0.01)
    assert least <= found.bound <= found.makespan


def test_ctrl_c_during_the_bound_keeps_the_answer(plan, monkeypatch):
    monkeypatch.setattr(bound, "make_grid", lambda *_: signal.default_int_handler(2, None))
    found = fmslib.reschedule(plan, *EVENT, method="tr", bound=True)
    assert (found.cost, found.bound, found.note) == (46, None, "interrupted, so there is no bound")


def test_the_buckets_are_not_spent_on_closed_time():
    """The third job ends after a long closure, which would otherwise fill all but two buckets."""
    shop = fmslib.Shop({"a": [{"M": 3.001}], "b": [{"M": 4}], "c": [{"M": 2}]})
    shop = shop.with_conditions(calendar=[("M", 8, 2000, 2000)], due={"a": 3, "b": 4})
    found = fmslib.schedule(shop, objective="total_tardiness", bound=True)
    assert 0.95 * found.value <= found.bound <= found.value == 3.002


def _alternating(families):
    """Jobs of one unit on one machine, with a long changeover between any two families."""
    jobs = {f"J{n}": [{"M": 1}] for n in range(len(families))}
    return fmslib.Shop(jobs).with_conditions(
        family=dict(zip(jobs, families, strict=True)),
        changeovers={(None, *pair): 20 for pair in permutations(set(families), 2)},
    )


def test_the_shortest_changeover_counts():
    found = fmslib.schedule(_alternating("uvwxyz"), objective="flow_time", bound=0.1)
    assert 0.95 * found.value <= found.bound <= found.value == 321
    assert found.note == ""


def test_a_change_of_family_counts_in_part_and_a_weak_bound_says_so():
    """Each job could follow its twin for nothing, and the flow time would then be 21."""
    found = fmslib.schedule(_alternating("xxyyzz"), objective="flow_time", bound=0.1)
    assert 21 < found.bound < 0.7 * found.value and "the bound is weak" in found.note


@pytest.mark.parametrize("seed", range(CASES // 2))
def test_and_no_order_of_families_beats_it(seed, blind):
    """Uneven changeovers among up to seven families, where a detour may be the shorter way."""
    rng = np.random.default_rng(seed)
    families = "abcdefg"[: rng.integers(2, 8)]
    times = {f"J{n}": int(rng.choice([1, 2, 9])) for n in range(7)}
    family = {job: str(rng.choice(list(families))) for job in times}
    used = sorted(set(family.values()))
    change = {pair: int(rng.choice([0, 1, 3, 25])) for pair in product(used, used)}
    shop = fmslib.Shop({job: [{"M": time}] for job, time in times.items()}).with_conditions(
        family=family, changeovers={(None, *pair): time for pair, time in change.items()}
    )

    def ends(order):
        setups = [0, *(change[family[a], family[b]] for a, b in pairwise(order))]
        return list(accumulate(s + times[job] for s, job in zip(setups, order, strict=True)))

    objective, measure = [("flow_time", sum), ("makespan", max)][seed % 2]
    best = min(measure(ends(order)) for order in permutations(times))
    poor = fmslib.schedule(shop, objective=objective, steps=1, bound=0.02)
    assert poor.bound <= best <= poor.value


def test_the_bound_is_the_same_on_any_number_of_threads():
    plan = fmslib.schedule(fmslib.random_shop(5, jobs=15), method="fbs").schedule
    event = fmslib.random_event(plan, "breakdown", 5)
    one, two = (fmslib.reschedule(plan, *event, method="rsr", bound=0.1, threads=n) for n in (1, 2))
    assert one.bound == two.bound < one.value
