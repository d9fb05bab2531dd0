"""One shop's plans and answers under many readings, with no search made twice.

Most readings concern only some searches. Where the others differ, the schedule is the same, and
only its price may not be.
"""

from dataclasses import replace
from typing import Any

import fmslib
from fmslib.model.events import Disruption
from fmslib.model.values import Time
from fmsstudy import design
from fmsstudy.params import Params


def unheeded(method: str, objective: str, event: list[Disruption]) -> set[str]:
    """The readings that cannot steer a search with no rule or term of a user's. Any other may."""
    found = set() if method == "fbs" else {"plan_rollout"}
    if method != "tr":
        found |= {"rollout", "branching", "ready_times"}
    if method in ("maor", "rsr"):
        found |= {"spt_tie", "beam_start", "filter_tie", "rollout_ends"}
    if method in ("maor", "rsr") or objective != "cost":
        found |= {"idle_until", "extra_processing", "new_job_lateness"}
    if not any(isinstance(each, fmslib.Arrival) for each in event):
        found.add("new_job_lateness")
    return found


class Searches:
    """The thesis's searches in one replication's shop.

    `made` keeps each result under all that could steer its search, and so without the readings that
    could not. A result that is found there is priced again under the readings asked for.
    """

    def __init__(self, p: Params, flexibility: str, replication: int) -> None:
        self.p, self.shop = p, design.draw_shop(p, flexibility, replication)
        self.made: dict[Any, Any] = {}

    def plan(self, readings: fmslib.Readings) -> fmslib.Schedule:
        """The shop's first plan."""
        key = _heeded(readings, "fbs", "weighted", [])
        if key not in self.made:
            self.made[key] = design.first_plan(self.p, self.shop, readings)
        return self.made[key]

    def answer(
        self,
        readings: fmslib.Readings,
        plan: fmslib.Schedule,
        event: list[Disruption],
        at: Time,
        **given: Any,
    ) -> fmslib.Update:
        """By TR, for the cost, with the study's weights, unless others are given."""
        given = {"method": "tr", "objective": "cost", "weights": self.p.weights} | given
        heeded = _heeded(readings, given["method"], given["objective"], event)
        key = heeded, tuple(plan.slots.values()), repr((event, at)), repr(given)
        if key not in self.made:
            options = self.p.options(readings=readings, **given)
            self.made[key] = fmslib.reschedule(plan, event, at, **options)
        found = self.made[key]
        return found if found.readings == readings else replace(found, readings=readings, note="")


def _heeded(readings: fmslib.Readings, *search: Any) -> tuple[tuple[str, str], ...]:
    """The readings that may steer a search, as a key. `search` is as for `unheeded`."""
    ignored = unheeded(*search)
    return tuple(item for item in vars(readings).items() if item[0] not in ignored)
