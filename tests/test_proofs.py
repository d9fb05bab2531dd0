"""No bound from `cpsat` is above the price of a legal schedule, however awkward the numbers."""

import pytest

import fmslib
from benchmarks.proofs import trial
from fmslib import Breakdown, Readings, Shop, Weights
from fmslib.methods import cpsat_model
from fmslib.methods.whole_prices import LIMIT, whole_prices

FIRST = Readings(plan_rollout="any_job", filter_tie="first")
EXACT = {"method": "cpsat", "objective": "tardiness", "threads": 1, "steps": 2_000_000}


@pytest.mark.parametrize("seed", range(80))
def test_no_legal_schedule_beats_a_bound(seed):
    assert trial(seed) in ("proven", "bounded", "too many digits")


def test_a_repair_of_five_hours_and_twenty_minutes():
    def answer(**sizes):
        plan = fmslib.schedule(fmslib.random_shop(0, **sizes), method="fbs", readings=FIRST)
        return plan.schedule, Breakdown("M2", 5 + 20 / 60), 6

    case = answer(jobs=10, operations=4)
    rival = fmslib.reschedule(*case, objective="tardiness", steps=200_000).value
    assert fmslib.reschedule(*case, **EXACT).bound <= rival < 2
    large = fmslib.reschedule(*answer(), **EXACT | {"steps": 20_000})
    assert fmslib.check(large.schedule) == []


def test_the_whole_numbers_on_which_a_search_from_the_hint_went_wrong():
    routes = [
        [{1: 4, 2: 3}, {1: 2}, {1: 7, 2: 5}],
        [{1: 10, 2: 9}, {1: 9, 2: 1}, {1: 6, 2: 6, 3: 1}],
        [{2: 5, 3: 4}, {1: 3, 2: 8}, {1: 5, 3: 2}],
        [{1: 4}, {1: 9, 2: 5}, {3: 3}],
    ]
    shop = Shop(
        {
            f"J{j}": [{f"M{k}": t for k, t in each.items()} for each in route]
            for j, route in enumerate(routes, 1)
        }
    )
    plan = fmslib.schedule(shop, method="fbs", readings=FIRST).schedule
    found = fmslib.reschedule(plan, Breakdown("M1", 5), 4, **EXACT)
    assert (found.value, found.optimal) == (27, True)


def test_weights_that_no_whole_numbers_can_hold_give_a_schedule_and_the_reason(plan):
    weights = Weights(lateness=1e9 / 7**0.5, holding=1e-6 * 3**0.5)
    event = Breakdown("M4", 3.000001), 4
    found = fmslib.reschedule(plan, *event, method="cpsat", weights=weights, time_limit=1)
    assert (found.bound, found.optimal, fmslib.check(found.schedule)) == (None, False, [])
    assert "no proof, since the weights and times span more digits" in repr(found)


def test_a_model_that_is_wrong_gets_no_proof(plan, monkeypatch):
    charge = cpsat_model.Model._charge
    for factor in (0.5, 2):
        monkeypatch.setattr(
            cpsat_model.Model,
            "_charge",
            lambda self, what, price, most=None, by=factor: charge(self, what, by * price, most),
        )
        found = fmslib.reschedule(plan, Breakdown("M4", 3), 4, method="cpsat")
        assert (found.bound, found.note) == (
            None,
            "no proof, since the solver's bound failed our check",
        )


def test_prices_become_the_least_whole_multiples():
    assert whole_prices([0.1 * 3, 12e-6, -4.0], [9] * 3)[::2] == ([75_000, 3, -1_000_000], True)
    rounded = whole_prices([1e9, 1e-6], [10**9] * 2)
    assert not rounded.exact and 0 < sum(rounded.multiples) * 10**9 < LIMIT
