"""A search that is shared between readings gives what each reading's own would."""

import pytest
from cases import ROOT

import fmslib
from fmsstudy import design
from fmsstudy.params import load
from fmsstudy.sharing import Searches

SMALL = {"shop": {"jobs": 7, "operations": 3, "machines": 4}}
SMALL["sensitivity"] = {"machine": "M1", "job": "J1"}
AIMS = [{"method": name} for name in design.THESIS_METHODS]
AIMS += [{"objective": name} for name in design.THESIS_OBJECTIVES[1:]]
AIMS.append({"weights": design.level_weights(1)})


@pytest.mark.parametrize("replication", [1, 2])
def test_every_reading_gets_its_own_plan_schedule_and_cost(replication):
    p = load(ROOT, SMALL | {"search": {"beam_width": 3, "filter_width": 2}})
    shared, asked = Searches(p, "high", replication), 0
    for readings in design.readings(p).values():
        plan = shared.plan(readings)
        assert plan == design.first_plan(p, shared.shop, readings)
        for labels, event, at in design.scenarios(p, plan, "high", replication):
            for aim in AIMS if labels["timing"] == "early" else ():
                options = p.options(readings=readings, method="tr", weights=p.weights) | aim
                own = fmslib.reschedule(plan, event, at, **options)
                found, asked = shared.answer(readings, plan, event, at, **aim), asked + 1
                assert (found.schedule, found.costs) == (own.schedule, own.costs)
                assert design.effort(found) == design.effort(own)
    assert len(shared.made) < 0.8 * asked
