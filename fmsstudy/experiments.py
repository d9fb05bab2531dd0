"""The thesis's three experiments for one replication, for the notebooks that repeat them often.

`02_objectives`, `03_sensitivity` and `04_repairs` show the same loops, and explain them.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import fmslib
from fmslib.model.weights import TERMS
from fmsstudy import design
from fmsstudy.params import Params
from fmsstudy.programs import Programs
from fmsstudy.sharing import Searches

Row = dict[str, Any]


class Replication:
    """One replication's shops. Where two accounts of the thesis agree on a search, it runs once."""

    def __init__(self, p: Params, number: int) -> None:
        self.p, self.number = p, number
        self._shops: dict[str, Searches] = {}

    def shop(self, flexibility: str) -> Searches:
        """The shop of one flexibility, with every search that has been made in it."""
        if flexibility not in self._shops:
            self._shops[flexibility] = Searches(self.p, flexibility, self.number)
        return self._shops[flexibility]

    def clock(self, programs: Programs) -> fmslib.Schedule | None:
        """The plan that times the events of both of Chapter 3's shops, if they share one."""
        if not programs.shared_clock or self.p.shop_files:
            return None
        return self.shop("high").plan(programs.readings)

    def objectives(self, programs: Programs, draw: int = 1) -> Iterator[Row]:
        """Chapter 2: every objective on every event. Each `draw` has other events."""
        [flexibility] = design.flexibilities(self.p, self.p.objectives.flexibility)
        shop = self.shop(flexibility)
        plan = shop.plan(programs.readings)
        events = design.scenarios(self.p, plan, flexibility, self.number, draw=draw)
        for labels, event, at in events:
            for objective in design.THESIS_OBJECTIVES:
                search = programs.for_objective(objective, labels["disruption"])
                result = shop.answer(plan=plan, event=event, at=at, **search)
                names = {"flexibility": flexibility, **labels, "objective": objective}
                yield names | measures(result)

    def methods(
        self, programs: Programs, methods: Sequence[str], draw: int = 1, control: bool = False
    ) -> Iterator[Row]:
        """Chapter 3: every method on every event.

        In the `control`, each method is called at the time of a breakdown that does not happen.
        """
        clock = self.clock(programs)
        kinds = ["breakdown"] if control else design.KINDS
        for flexibility in design.flexibilities(self.p, "low", "high"):
            shop = self.shop(flexibility)
            plan = shop.plan(programs.readings)
            events = design.scenarios(self.p, plan, flexibility, self.number, kinds, draw, clock)
            for labels, event, at in events:
                for method in methods:
                    search = programs.for_method(method, labels["disruption"])
                    result = shop.answer(plan=plan, event=[] if control else event, at=at, **search)
                    names = {"flexibility": flexibility, **labels, "method": method}
                    names["objective"] = "cost"
                    yield names | measures(result) | {"effort": design.effort(result)}

    def sweeps(self, programs: Programs) -> Iterator[Row]:
        """§2.7: one weight at a time. `shift` is how far that moves a start, on average."""
        shop = self.shop(programs.sweep_flexibility or self.p.sensitivity.flexibility)
        plan = shop.plan(programs.readings)
        base = design.level_weights(self.p.sensitivity.base)
        levels = sorted({self.p.sensitivity.base, *self.p.sensitivity.levels})
        for labels, event, at in design.sensitivity_events(self.p, plan, self.number):
            search = programs.for_sweep(labels["disruption"])
            search |= {"plan": plan, "event": event, "at": at}
            equal = shop.answer(weights=base, **search)
            equal_starts = _starts(equal)
            for term in TERMS:
                for level in levels:
                    weights = design.with_level(base, term, level)
                    result = equal if weights == base else shop.answer(weights=weights, **search)
                    names = labels | {"coefficient": term, "level": level}
                    shift = abs(_starts(result) - equal_starts).mean()
                    yield names | design.sweep_measures(result, term) | {"shift": shift}


def measures(result: fmslib.Update) -> Row:
    """The three ways in which the thesis judges a schedule."""
    return {"cost": result.cost, "efficiency": result.efficiency, "deviation": result.deviation}


def _starts(result: fmslib.Update) -> np.ndarray:
    return np.array([slot.start for *_, slot in result.schedule])
