"""Cost against the number of operations that change."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from fmslib import waiting
from fmslib.methods import Progress
from fmslib.model.conditions import Moment
from fmslib.model.events import Event, as_disruptions
from fmslib.model.schedule import Schedule
from fmslib.model.values import InputError, as_count, as_time, expect
from fmslib.model.weights import Weights
from fmslib.result import Update
from fmslib.solve import reschedule

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SEARCHES = 12


class Tradeoff(dict[int, Update]):
    """The cheapest result found, by its number of changed operations: each more, and cheaper."""

    def within(self, changes: int) -> Update:
        """The cheapest that changes at most so many operations."""
        if (most := as_count(changes, "the number of changes", 0, 10**9)) < min(self):
            raise InputError(f"no schedule was found with under {min(self)} changed operations")
        return self[max(count for count in self if count <= most)]

    def to_frame(self) -> "pd.DataFrame":
        """A row a result: `changes`, and its measures."""
        import pandas as pd

        names = ("cost", "makespan", "efficiency", "deviation")
        rows = [(count, *(getattr(r, name) for name in names)) for count, r in self.items()]
        return pd.DataFrame(rows, columns=["changes", *names])

    def plot(self) -> "Figure":
        """Cost against changes."""
        from fmslib.plots.comparison import draw_steps

        return draw_steps(self)

    def _repr_html_(self) -> str:
        from fmslib.plots.display import table_and_chart

        return table_and_chart(self, "Cost against changed operations")


def tradeoff(plan: Schedule, event: Event, at: Moment, **options: Any) -> Tradeoff:
    """Answer an event with rising numbers of operations that change their start or machine.

    New, cancelled and interrupted operations, which `changes()` lists too, are not counted.
    It searches up to 12 times, with other prices for a change, which the costs then leave out. The
    options are `reschedule`'s. A `time_limit` or `steps` is shared among the searches.
    """
    if options.get("objective", "cost") != "cost" or options.get("bound"):
        raise InputError("a trade-off is of cost against changes, so takes no objective or bound")
    weights = expect(options.pop("weights", None) or Weights(), Weights, "weights")
    event = as_disruptions(event)
    if options.get("time_limit") is not None:
        options["time_limit"] = (
            as_time(options["time_limit"], "time_limit", positive=True) / _SEARCHES
        )
    if options.get("steps") is not None:
        options["steps"] = -(-as_count(options["steps"], "steps", 1, 10**15) // _SEARCHES)
    points: list[tuple[int, Update]] = []
    progress = Progress()

    def run(price: float, **changes: Any) -> Update:
        own = weights.change
        dearer = (
            {"*": price} | {k: w + price for k, w in own.items()}
            if isinstance(own, Mapping)
            else own + price
        )
        found = reschedule(
            plan, event, at, weights=replace(weights, change=dearer), **options | changes
        )
        note = points[0][1].note if points else found.note  # on terms that no search sees
        counted = replace(found, weights=replace(weights, change=1), note=note, _gap=None)
        points.append((int(counted.units["change"]), replace(counted, weights=weights)))
        return points[-1][1]

    with waiting.shown("tradeoff", progress, None):
        repair, free = run(0, method="maor", rule=None), run(0)
        price: float | None = round(abs(repair.cost - free.cost) + abs(repair.cost)) + 1
        tried = {0.0}
        try:
            while price and len(tried) < _SEARCHES and not points[-1][1]._interrupted:
                progress.share = len(tried) / _SEARCHES
                tried.add(price)
                run(min(price, 1e9))
                price = _next_price(_best(points), tried)
        except KeyboardInterrupt:
            warnings.warn("interrupted, so these are the answers so far", stacklevel=2)
    return _best(points)


def _best(points: list[tuple[int, Update]]) -> Tradeoff:
    found = Tradeoff()
    for count, result in sorted(points, key=lambda point: (point[0], point[1].cost)):
        if not found or result.cost < found[max(found)].cost:
            found[count] = result
    return found


def _next_price(found: Tradeoff, tried: set[float]) -> float | None:
    """At which the two neighbours furthest apart cost the same, so that a third may win."""
    prices = [
        ((more - few - 1) / (more + 5) ** 0.5 / factor**3, float(f"{factor * slope:.3g}"))
        for (few, dear), (more, cheap) in pairwise(found.items())
        for slope in [(dear.cost - cheap.cost) / (more - few)]
        for factor in (1, 1.4, 2)  # where none does, a dearer search may still end between them
    ]
    return max((each for each in prices if each[0] and each[1] not in tried), default=(0, None))[1]
