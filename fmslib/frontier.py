"""Cost against the number of operations that change."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from fmslib.model.choices import Term
from fmslib.model.conditions import Moment
from fmslib.model.events import Event
from fmslib.model.readings import Readings
from fmslib.model.schedule import Schedule
from fmslib.model.situation import Pin
from fmslib.model.values import InputError, Time, as_count
from fmslib.model.weights import Weights
from fmslib.result import Update
from fmslib.search import Options
from fmslib.task import event_task

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Tradeoff(dict[int, Update]):
    """The cheapest result found, by its number of changed operations: each more, and cheaper."""

    def within(self, changes: int) -> Update:
        """The cheapest that changes at most so many operations."""
        if (most := _as_changes(changes)) < min(self):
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


def tradeoff(
    plan: Schedule,
    event: Event,
    at: Moment,
    *,
    changes: int | Iterable[int] | None = None,
    weights: Weights | None = None,
    readings: Readings | None = None,
    terms: Sequence[Term] = (),
    pins: Sequence[Pin] = (),
    freeze: Time = 0,
    **options: Unpack[Options],
) -> Tradeoff:
    """Answer an event with rising numbers of operations that change their start or machine.

    `anneal` searches once freely, and then under each cap in `changes`, such as [5, 20]; by
    default under up to eleven, from the fewest changes that it can find. A `time_limit` or `steps`
    is shared among the searches. The other arguments are `reschedule`'s.

    New, cancelled and interrupted operations, which `changes()` lists too, are not counted.
    """
    for name in ("method", "objective", "bound", "rule"):
        if name in options:
            raise InputError(f"a trade-off is anneal's, of cost against changes, so has no {name}")
    task = event_task(plan, event, at, "cost", weights, readings, terms, pins, freeze)
    planned = task.situation.planned

    def count(schedule: Schedule) -> int:
        pairs = ((planned[job][number - 1], slot) for job, number, slot in schedule)
        return sum(old is not None and old[:2] != new[:2] for old, new in pairs)

    caps = None
    if changes is not None:
        held = count(task.situation.frozen)  # which the event itself has pushed later
        asked = changes if isinstance(changes, Iterable) else [changes]
        caps = sorted({max(0, _as_changes(each) - held) for each in asked})
    searched = task.search("tradeoff", options, caps=caps)
    if searched._interrupted:
        warnings.warn("interrupted, so these are the answers so far", stacklevel=2)
    results = [
        replace(searched, schedule=each, method="anneal", _others=tuple)
        for each in searched.alternatives
    ]
    found = Tradeoff()
    for result in sorted(results, key=lambda result: (count(result.schedule), result.cost)):
        if not found or result.cost < found[max(found)].cost:
            found[count(result.schedule)] = task.explained(result, "anneal", options)
    return found


def _as_changes(count: int) -> int:
    return as_count(count, "the number of changes", 0, 10**9)
