"""Every tuned search against its plain twin, on ragged shops and mixed events."""

import naive
import pytest
from cases import Draw

import fmslib
from fmslib import Breakdown, Readings, Shop, Weights
from fmslib.arrays.encoding import encode
from fmslib.kernels import objective as kernel
from fmslib.kernels.fast.lane_rollout import make_lanes
from fmslib.methods import EVENT_METHODS, Settings, beam
from fmslib.model.cost import OBJECTIVES
from fmslib.model.readings import ALL_CHOICES
from fmslib.model.situation import disrupt, empty


def assert_same_as_twin(result, case, method, beam_width, filter_width):
    expected = naive.beam_search(case, method, beam_width, filter_width)
    assert [naive.exact_slots(found) for found in result.alternatives] == expected
    assert result.value == pytest.approx(case.value(expected[0]))


@pytest.mark.parametrize("method", ["tr", "mfbsr", "mfbsr-free"])
@pytest.mark.parametrize("seed", range(60))
@pytest.mark.usefixtures("both_rollouts")
def test_every_beam_is_the_twins(method, seed):
    draw = Draw(seed)
    plan = draw.plan(draw.shop())
    if seed % 3 == 0:  # a plan with downtime and cancellations of its own
        plan = fmslib.reschedule(plan, *draw.event(plan), method="maor").schedule
    event, at = draw.event(plan)
    given = {
        "objective": draw.choice(["cost", *OBJECTIVES]),
        "weights": draw.weights(plan.shop),
        "readings": draw.readings(),
    }
    b, f = draw.randint(1, 6), draw.randint(1, 5)
    result = fmslib.reschedule(
        plan, event, at, method=method, beam_width=b, filter_width=f, **given
    )
    assert_same_as_twin(result, naive.Case(disrupt(plan, event, at), **given), method, b, f)


@pytest.mark.parametrize("rollout", ALL_CHOICES["plan_rollout"])
@pytest.mark.usefixtures("both_rollouts")
def test_more_branches_than_lanes(rollout):
    shop = fmslib.random_shop(2, jobs=9, operations=2, machines=6)
    plan_both_ways(shop, 2, 100, readings=Readings(plan_rollout=rollout))


QUEUED = Readings(plan_rollout="any_job")


def plan_both_ways(shop, b, f, objective="weighted", readings=QUEUED):
    given = {"objective": objective, "readings": readings}
    result = fmslib.schedule(shop, method="fbs", beam_width=b, filter_width=f, **given)
    assert_same_as_twin(result, naive.Case(empty(shop), **given), "fbs", b, f)
    return queues_of(encode(empty(shop), objective, Weights(), Readings()).problem)


def queues_of(p):
    return make_lanes(p, beam.BeamSearch(p, Settings(QUEUED), "fbs").work.spt).queues


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.usefixtures("both_rollouts")
def test_a_first_plan_is_the_twins(seed):
    draw = Draw(seed)
    objective = draw.choice(["weighted", "makespan"])
    plan_both_ways(draw.shop(machines=12), 3, 40, objective, draw.readings())


def test_more_jobs_than_bits_in_a_word():
    queues = plan_both_ways(
        fmslib.random_shop(1, jobs=70, operations=1, machines=2, times=(1, 1)), 1, 2
    )
    assert queues.word.max() > 1


def test_more_machines_than_bits_in_a_word_and_more_branches_than_lanes():
    queues = plan_both_ways(fmslib.random_shop(2, jobs=2, operations=2, machines=70), 2, 100)
    assert queues.machine.max() >= 64


def test_times_too_fine_for_the_queues_keys_fall_back_to_scanning():
    draw = Draw(3)
    routes = [
        [{k: round(draw.uniform(1e8, 1e9), 6) for k in "ABC"} for _ in range(3)] for _ in range(4)
    ]
    shop = Shop({f"J{j}": route for j, route in enumerate(routes)})
    problem = encode(empty(shop), "makespan", Weights(), Readings()).problem
    assert not len(queues_of(problem).key)
    coarse = problem._replace(time=problem.time // 10**9)
    assert len(queues_of(coarse).key)
    found = [
        beam.total_rescheduling(p, Settings(Readings(), 3, 4)).solutions[0]
        for p in (problem, coarse)
    ]
    assert found[0].option.tolist() == found[1].option.tolist()


def test_threads_and_slices_change_nothing(monkeypatch):
    plan = fmslib.schedule(fmslib.random_shop(4, jobs=40), method="fbs", beam_width=1).schedule

    def beams(threads):
        event = Breakdown("M1", 5)
        return fmslib.reschedule(
            plan, event, 2, method="tr", beam_width=5, threads=threads
        ).alternatives

    expected = beams(1)
    monkeypatch.setattr(beam, "_SLICE", 500)
    assert beams(1) == beams(3) == expected


@pytest.mark.parametrize("method", EVENT_METHODS)
@pytest.mark.parametrize("seed", range(40))
def test_every_schedule_is_legal_and_priced_as_the_twin_prices_it(method, seed):
    draw = Draw(1000 + seed)
    plan = draw.plan(draw.shop(jobs=6))
    event, at = draw.event(plan, most=5)
    given = {"weights": draw.weights(plan.shop), "readings": draw.readings()}
    result = fmslib.reschedule(plan, event, at, method=method, steps=5000, **given)
    case, slots = naive.Case(disrupt(plan, event, at), **given), naive.exact_slots(result.schedule)
    assert naive.is_legal(case, slots)
    assert fmslib.price(plan, result.schedule, event, at, **given).cost == pytest.approx(
        case.value(slots)
    )
    for term, units in result.units.items():
        assert naive.exact(units) == sum(n for name, n, _ in case.charges(slots) if name == term)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(10))
def test_the_jitted_objective_differs_from_the_twins_by_a_constant(objective, seed):
    draw = Draw(2000 + seed)
    plan = draw.plan(draw.shop(jobs=6))
    event, at = draw.event(plan, soon=True)
    situation = disrupt(plan, [*event, fmslib.Arrival("new", like="J1")], at)
    given = (objective, draw.weights(plan.shop), draw.readings())
    encoding, case = encode(situation, *given), naive.Case(situation, *given)
    gaps = [
        case.value(naive.exact_slots(encoding.decode(found)))
        - kernel.value(encoding.problem, found)
        for found in beam.total_rescheduling(encoding.problem, Settings(Readings(), 8, 1)).solutions
    ]
    assert gaps == pytest.approx([gaps[0]] * len(gaps), abs=1e-6)
