"""The library against `fmslib.reference`, schedule for schedule, under every reading."""

from itertools import product

import pytest
from cases import Draw

import fmslib
from fmslib import Arrival, Breakdown, Cancellation, InputError, Readings, Weights, reference
from fmslib.model.readings import ALL_CHOICES
from fmslib.model.weights import TERMS
from fmsstudy.streams import with_slack

OBJECTIVES = ["cost", "weighted", "tardiness", "stability"]
OF_THE_COST = ["idle_until", "extra_processing", "new_job_lateness"]
OF_THE_SEARCH = [name for name in ALL_CHOICES if name not in OF_THE_COST]


def nodes(result):
    return [{job: list(own) for job, own in each.slots.items()} for each in result.alternatives]


def an_event(draw, shop):
    new_jobs = [Arrival(f"N{n}", like=draw.choice(list(shop.jobs))) for n in (1, 2)]
    breakdowns = [Breakdown(k, draw.randint(1, 4)) for k in ("M1", "M2")]
    return draw.sample([*breakdowns, *new_jobs, Cancellation("J2")], draw.randint(1, 3))


@pytest.mark.parametrize("rollout", ALL_CHOICES["rollout"])
@pytest.mark.parametrize("branching", ALL_CHOICES["branching"])
@pytest.mark.usefixtures("both_rollouts")
def test_mixes_of_the_searches_readings(rollout, branching):
    """Times of 1 to 3 make ties, on which most of the readings turn.

    Of the other six readings we take the mixes with an even number switched. That is half of them,
    and holds every mix of any five.
    """
    options = ALL_CHOICES | {"rollout": [rollout], "branching": [branching]}
    for choices in product(*(options[name] for name in OF_THE_SEARCH)):
        draw = Draw("".join(choices))
        chosen = dict(zip(OF_THE_SEARCH, choices, strict=True))
        if sum(value != options[name][0] for name, value in chosen.items()) % 2:
            continue
        readings = Readings(
            **chosen, **{name: draw.choice(ALL_CHOICES[name]) for name in OF_THE_COST}
        )
        weights = Weights(**{t: draw.randint(0, 9) * (-1 if t == "saving" else 1) for t in TERMS})
        shop = fmslib.random_shop(
            draw.randrange(99), jobs=4, operations=3, machines=3, times=(1, 3)
        )
        widths = {"beam_width": 3, "filter_width": 2, "readings": readings}

        first = fmslib.schedule(shop, method="fbs", **widths)
        assert nodes(first) == reference.first_plan(shop, 3, 2, readings)

        plan, event, at = first.schedule, an_event(draw, shop), draw.randint(0, 3)
        case = reference.disrupt(shop, plan.slots, event, at, weights, readings)
        objective = draw.choice(OBJECTIVES)
        value = getattr(reference, objective)
        expected = {
            "tr": reference.total_rescheduling(case, value, 3, 2),
            "mfbsr": reference.mfbsr(case, value, 3, 2),
            "mfbsr-free": reference.mfbsr(case, value, 3, 2, any_machine=True),
        }
        for method, schedules in expected.items():
            found = fmslib.reschedule(
                plan, event, at, method=method, objective=objective, weights=weights, **widths
            )
            assert nodes(found) == schedules, (method, readings)
            assert found.value == pytest.approx(value(case, schedules[0]))


@pytest.mark.parametrize("seed", range(60))
def test_maor_and_every_term_and_measure(seed):
    draw = Draw(seed)
    shop = fmslib.random_shop(seed, jobs=6, operations=3, machines=4, times=(1, 6))
    plan = fmslib.schedule(shop, method="fbs", beam_width=1).schedule
    plan = with_slack(plan, draw.choice([0, 0.5, 1]))
    event, at, readings = an_event(draw, shop), seed % 5, draw.readings()
    case = reference.disrupt(shop, plan.slots, event, at, readings=readings)
    new = reference.maor(case)
    found = fmslib.reschedule(plan, event, at, method="maor", readings=readings)
    assert nodes(found) == [new]
    assert {term: found.units[term] for term in TERMS} == {
        term: getattr(reference, term)(case, new) for term in TERMS
    }
    assert found.cost == pytest.approx(reference.cost(case, new))
    assert found.efficiency == pytest.approx(reference.efficiency(case, new))
    assert found.deviation == pytest.approx(reference.deviation(case, new))


@pytest.mark.parametrize(
    ("event", "weights", "cause"),
    [
        (fmslib.LateMaterial("J1", 9), None, "no such disruption"),
        (Breakdown("M1", 1.5), None, "only whole times"),
        (Breakdown("M1", 1), Weights(change=1), "seven weights"),
        (Breakdown("M9", 1), None, "M9"),
    ],
)
def test_what_the_thesis_lacks_is_refused(plan, event, weights, cause):
    with pytest.raises(InputError, match=cause):
        reference.disrupt(plan.shop, plan.slots, [event], 1, weights)
