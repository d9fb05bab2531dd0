"""Every method on one event."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from fmslib.methods import EVENT_METHODS
from fmslib.model.choices import name_of
from fmslib.model.conditions import Moment
from fmslib.model.events import Event, as_disruptions
from fmslib.model.result import Results, Update
from fmslib.model.schedule import Schedule
from fmslib.model.values import InputError, known
from fmslib.solve.api import reschedule
from fmslib.solve.run import Method

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Comparison(Results[str]):
    """Each method's result, by its name. In Jupyter it shows as a table and a chart.

    A method that refused the problem has no result. `refused` gives its reason, by its name.
    """

    refused: Mapping[str, str] = MappingProxyType({})

    @property
    def best(self) -> Update:
        """The result with the lowest value of the objective; on a tie, a proven one."""
        return min(self.values(), key=lambda result: (result.value, not result.optimal))

    def to_frame(self, *measures: Callable[[Update], Any]) -> "pd.DataFrame":
        """A row a method: its measures, then the units of each term, then any `note`.

        Each of `measures`, a function of a result, adds a column under its name.
        """
        import pandas as pd

        names = ["method", "cost", "makespan", "efficiency", "deviation"]
        names += ["seconds", "value", "bound"]
        rows = [{n: getattr(r, n) for n in names} | dict(r.units) for r in self.values()]
        for row, result in zip(rows, self.values(), strict=True):
            for measure in measures:
                if not callable(measure) or name_of(measure) in row:
                    raise InputError(
                        f"a measure is a function with a name of its own, not {measure!r}"
                    )
                row[name_of(measure)] = measure(result)
            if result.note:
                row["note"] = result.note
        rows += [{"method": name, "note": f"refused: {why}"} for name, why in self.refused.items()]
        return pd.DataFrame(rows).astype({"bound": float})

    def plot(self) -> "Figure":
        """Each method's cost, term by term, and its efficiency and deviation."""
        from fmslib.plots.comparison import draw

        return draw(self)

    def _repr_html_(self) -> str:
        from fmslib.plots.display import table_and_chart

        return table_and_chart(self, "The methods' costs")


def compare(
    plan: Schedule,
    event: Event,
    at: Moment,
    *,
    methods: Iterable[Method] | None = None,
    **options: Any,
) -> Comparison:
    """Answer one event with every method, or with `methods`, which may include your own.

    Args:
        plan, event, at, options: As for `reschedule`. With `bound`, one bound serves all.
        methods: Names, or your own functions of a `Draft`. One of the library's that refuses the
            problem is left out, with a warning.

    >>> from fmslib import Breakdown, Shop
    >>> shop = Shop({"gear": [{"mill": 3, "lathe": 4}]})
    >>> plan = Schedule(shop, {"gear": [("mill", 1, 4)]})
    >>> compare(plan, Breakdown("mill", 8), at=1, methods=["rsr", "tr"]).best.method
    'tr'
    """
    if "method" in options:
        raise InputError("compare takes `methods`, a list, in place of `method`")
    named = _by_name(methods)
    event = as_disruptions(event)  # a generator would serve only the first method
    found, refused = Comparison(), {}
    for name, method in named.items():
        try:
            once: Any = {"bound": None} if found else {}
            found[name] = reschedule(plan, event, at, method=method, **options | once)
            if found[name]._interrupted:
                break
        except InputError as error:
            if callable(method):  # a fault in your own is no refusal
                raise
            refused[name] = error
    if not found:  # so the fault is in the input, not in a method
        raise next(iter(refused.values()))
    bounds = [result.bound for result in found.values() if result.bound is not None]
    if options.get("bound") and bounds:
        found.update({name: result._bounded(max(bounds)) for name, result in found.items()})
    found.refused = {name: str(error) for name, error in refused.items()}
    for name, why in found.refused.items():
        warnings.warn(f"{name} refused: {why}", stacklevel=2)
    return found


def _by_name(methods: Any) -> dict[str, Method]:
    """The methods to compare, which may be given as one, as several, or as None for all."""
    if isinstance(methods, str) or callable(methods):
        methods = [methods]
    named: dict[str, Method] = {}
    for method in EVENT_METHODS if methods is None else methods:
        if callable(method):
            name = name_of(method)
        else:
            name = known(method, EVENT_METHODS, "method for an event")
        if named.setdefault(name, method) != method:
            raise InputError(f"two methods are named {name!r}; a method takes its function's name")
    if not named:
        raise InputError("there are no methods to compare")
    return named
