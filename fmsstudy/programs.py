"""The thesis *as written* and *as run*: two accounts of the programs behind its tables.

As written, every table comes from the search that the text describes. As run, each table and kind
of event has the search that fits the published numbers best. `docs/method.md` gives the evidence
for each switch, and `notebooks/hunt.ipynb` chose among them.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import fmslib
from fmsstudy.params import Params
from fmsstudy.sections import SWITCHES

ROWS = ("cost_objective", "other_objectives", "sweeps", "tr", "mfbsr")
"""The rows of the table `programs.as_run`: the parts of the thesis that may differ in search."""


@dataclass(frozen=True)
class Programs:
    """One account of how the thesis's experiments were run.

    Attributes:
        readings: What every search starts from, and the first plan uses.
        sweep_flexibility: That of the one shop of §2.7, if not `sensitivity.flexibility`.
        shared_clock: Whether a rigid shop meets its events at the flexible shop's times.
        searches: By row and kind of event, a method and its switches, such as "tr order raw".
            Where there is none, the search is as written.
    """

    readings: fmslib.Readings
    sweep_flexibility: str | None = None
    shared_clock: bool = False
    searches: dict[tuple[str, str], str] = field(default_factory=dict)

    def for_objective(self, objective: str, kind: str) -> dict[str, Any]:
        """The method and readings with which Chapter 2 minimises an objective."""
        row = "cost_objective" if objective == "cost" else "other_objectives"
        return self._options(self.searches.get((row, kind), "tr")) | {"objective": objective}

    def for_sweep(self, kind: str) -> dict[str, Any]:
        """Those with which §2.7 sweeps the weights."""
        return self._options(self.searches.get(("sweeps", kind), "tr"))

    def for_method(self, method: Any, kind: str) -> dict[str, Any]:
        """Those that stand for a method in Chapter 3. A method of your own stands for itself."""
        if (method, kind) in self.searches:
            return self._options(self.searches[method, kind])
        return {"method": method, "readings": self.readings}

    def _options(self, search: str) -> dict[str, Any]:
        """The method and readings that a text such as "tr order raw" stands for."""
        method, *switches = search.split()
        switched = dict(SWITCHES[name] for name in switches)
        return {"method": method, "readings": replace(self.readings, **switched)}


def as_written(p: Params) -> Programs:
    """The thesis's text, under the `readings` of `params.yaml`."""
    return Programs(p.readings)


def as_run(p: Params) -> Programs:
    """Our reconstruction of what made the published numbers: `programs.as_run`."""
    if p.programs is None:
        raise fmslib.InputError("params.yaml has no section `programs`, and data/hunt/ is missing")
    table = p.programs.as_run
    searches = {(row, kind): search for row in ROWS for kind, search in getattr(table, row)}
    return Programs(p.readings, table.sweep_flexibility, table.shared_clock, searches)


def selected(p: Params) -> Programs:
    """Whichever of the two `programs.reading` names."""
    return as_run(p) if p.programs and p.programs.reading == "as_run" else as_written(p)
