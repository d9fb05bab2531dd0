"""What the commands print. Only the answer goes to standard output, so that it can be piped."""

import json
import sys
from collections.abc import Sequence
from typing import Any

from tabulate import tabulate

from fmslib.files.hints import Hints
from fmslib.model.changes import tardiness
from fmslib.model.conditions import Conditions
from fmslib.model.result import Result, Update
from fmslib.model.schedule import COLUMNS
from fmslib.model.shop import Shop
from fmslib.model.values import listed
from fmslib.solve.comparison import Comparison


def what_was_read(shop: Shop, hints: Hints) -> None:
    """Say what the files were taken to hold, so that a misreading shows before the search."""
    hints.check()
    c = shop.conditions
    sizes = f"{len(shop.jobs):,} jobs, {shop.size:,} operations and {len(shop.machines):,} machines"
    parts = [f"read {sizes}: {listed(shop.machines, 20)}"]
    names = [name for name in Conditions.__annotations__ if name not in ("start", "unit", "zone")]
    if given := [name for name in names if getattr(c, name)]:
        parts.append(f"with {', '.join(given)}")
    if c.start:
        parts.append(f"in {c.unit} from {c.start}")
    print(f"fmslib: {'; '.join(parts)}", file=sys.stderr)
    if hints.unused:
        unused = ", ".join(dict.fromkeys(hints.unused))
        print(f"fmslib: columns left unused: {unused}", file=sys.stderr)


def of_result(result: Result, with_schedule: bool) -> str:
    """Perhaps the schedule; then any cost terms, any late orders, and a summary."""
    parts = [_table([COLUMNS, *result.schedule.rows()])] if with_schedule else []
    if isinstance(result, Update):
        shown = result._shown
        terms = [(t, shown(units), shown(result.costs[t])) for t, units in result.units.items()]
        parts.append(_table([("term", "units", "cost"), *terms]))
    c = result.schedule.shop.conditions
    if c.due:
        late = result._late_table()
        title = f"Late orders, in {c.unit}" if c.start else "Late orders"
        parts.append(f"{title}:\n{_table(late)}" if late[1:] else "No order is late.")
    return "\n\n".join([*parts, repr(result)[1:-1]])


def of_comparison(found: Comparison) -> str:
    """A row a method, and the best one's summary. Columns that would be empty are left out."""
    names = ("cost", "makespan", "efficiency", "deviation", "seconds")
    rows: list[dict[str, Any]] = []
    for method, result in found.items():
        rows.append({"method": method} | {name: round(getattr(result, name), 3) for name in names})
        if result.objective not in names:
            rows[-1][result.objective] = round(result.value, 3)
        if result.schedule.shop.conditions.due:
            rows[-1]["late orders"] = len(tardiness(result.schedule))
        if result.note:
            rows[-1]["note"] = result.note
    rows += [{"method": name, "note": f"refused: {why}"} for name, why in found.refused.items()]
    header = list(dict.fromkeys(name for row in rows for name in row))
    table = _table([header, *([row.get(name, "") for name in header] for row in rows)])
    return f"{table}\n\nbest is {repr(found.best)[1:-1]}"


def as_json(found: Result | Comparison) -> str:
    """One object. JSON has no NaN, which is the efficiency after an empty plan, so that is null."""
    if isinstance(found, Result):
        value = found.to_dict()
    else:
        results = [result.to_dict() for result in found.values()]
        results += [{"method": name, "refused": why} for name, why in found.refused.items()]
        value = {"best": found.best.method, "results": results}
    return json.dumps(json.loads(json.dumps(value), parse_constant=lambda _: None))


def _table(rows: Sequence[Sequence[Any]]) -> str:
    """A header and its rows. All goes in as text, or a name such as 007 would become a number."""

    def text(cell: Any) -> str:
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        return f"{cell:.15g}" if isinstance(cell, int | float) else str(cell)

    header, *body = rows
    align = ["left" if isinstance(cell, str) else "right" for cell in body[0]] if body else None
    cells = [list(map(text, row)) for row in body]
    return tabulate(cells, header, disable_numparse=True, colalign=align)
