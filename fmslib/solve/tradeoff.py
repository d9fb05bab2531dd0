"""Cost against the number of operations that change."""

import html
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from fmslib.model.choices import Term
from fmslib.model.conditions import Moment
from fmslib.model.cost import is_changed
from fmslib.model.events import Event
from fmslib.model.readings import Readings
from fmslib.model.result import Results, Update
from fmslib.model.schedule import Schedule
from fmslib.model.situation import Pin
from fmslib.model.values import InputError, Time, as_count
from fmslib.model.weights import Weights
from fmslib.solve.options import Options, settings_for
from fmslib.solve.question import event_question
from fmslib.solve.run import run_built_in
from fmslib.solve.weak_plan import explained

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Tradeoff(Results[int]):
    """The cheapest result found, by its number of changed operations: each more, and cheaper."""

    def within(self, changes: int) -> Update:
        """The cheapest that changes at most so many operations."""
        if (most := _as_changes(changes)) < min(self):
            raise InputError(self._too_few)
        return self[max(count for count in self if count <= most)]

    @property
    def _too_few(self) -> str:
        return f"no schedule was found with under {min(self)} changed operations; one may yet exist"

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

        shown, note = table_and_chart(self, "Cost against changes"), self[max(self)].note
        return f"{shown}<p>Of the cheapest: {html.escape(note)}.</p>" if note else shown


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

    `anneal` searches freely, for the fewest changes, and under each cap. New, cancelled and
    interrupted operations, which `changes()` lists too, are not counted. The last and cheapest
    result has the note on a weak plan.

    Args:
        changes: The caps, such as [5, 20]; by default about ten.
        options: See `Options`. A `time_limit` or `steps` is shared among the searches.
        plan, event, at, weights, readings, terms, pins, freeze: As for `reschedule`.

    >>> from fmslib import Breakdown, Shop
    >>> shop = Shop({"gear": [{"mill": 3, "lathe": 4}]})
    >>> plan = Schedule(shop, {"gear": [("mill", 1, 4)]})
    >>> list(tradeoff(plan, Breakdown("mill", 8), at=1, steps=1000))
    [1]
    """
    for name in ("method", "objective", "bound", "rule"):
        if name in options:
            raise InputError(f"a trade-off is anneal's, of cost against changes, so has no {name}")
    question = event_question(plan, event, at, "cost", weights, readings, terms, pins, freeze)
    planned = question.situation.planned

    def count(schedule: Schedule) -> int:
        return sum(is_changed(planned[job][number - 1], slot) for job, number, slot in schedule)

    many = isinstance(changes, Iterable) and not isinstance(changes, str)
    given: Any = changes if many and getattr(changes, "ndim", 1) > 0 else [changes]
    asked = [] if changes is None else list(map(_as_changes, given))
    held = count(question.situation.frozen)  # which the event itself has pushed later
    caps = None if changes is None else sorted({max(0, most - held) for most in asked})
    settings = settings_for(options)
    searched = run_built_in(question, "tradeoff", replace(settings, caps=caps))
    if searched._interrupted:
        warnings.warn("interrupted, so these are the answers so far", stacklevel=2)
    # The kernels count changes among the free operations only, so make the front again from all.
    results = [
        replace(searched, schedule=each, method="anneal", _others=tuple)
        for each in searched.alternatives
    ]
    found = Tradeoff()
    for result in sorted(results, key=lambda result: (count(result.schedule), result.cost)):
        if not found or result.cost < found[max(found)].cost:
            found[count(result.schedule)] = result
    found[max(found)] = explained(question, found[max(found)], "anneal", settings)
    if asked and min(asked) < min(found):
        warnings.warn(found._too_few, stacklevel=2)
    return found


def _as_changes(count: int) -> int:
    return as_count(count, "the number of changes", 0, 10**9)
