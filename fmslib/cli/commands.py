"""What each command does."""

import json
import math
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fmslib.cli import values
from fmslib.files.conditions import SHEETS
from fmslib.files.read import is_saved, open_schedule, open_shop
from fmslib.files.write import CHARTS, SCHEDULES, TABLES, check_target, write
from fmslib.model.conditions import Conditions
from fmslib.model.result import Result, Update
from fmslib.model.shop import Shop
from fmslib.model.situation import disrupt
from fmslib.model.values import InputError
from fmslib.solve import api, comparison
from fmslib.solve.options import Options


def schedule(arguments: Namespace) -> int:
    _check_outputs(arguments)
    shop, hints, partial = _shop(arguments), values.hints(arguments), None
    if arguments.plan:
        partial = open_schedule(arguments.plan, shop, hints, arguments.plan_sheet, partial=True)
    _say_what_was_read(arguments, partial.shop if partial else shop.started())
    given = {"readings": values.readings(arguments), "partial": partial, **_search(arguments)}
    return _report(api.schedule(shop, **given), arguments)


def reschedule(arguments: Namespace) -> int:
    _check_outputs(arguments)
    given = _event(arguments)
    _say_what_was_read(arguments, given["plan"].shop)
    return _report(api.reschedule(**given, **_search(arguments)), arguments)


def cost(arguments: Namespace) -> None:
    _check_outputs(arguments)
    given = _event(arguments)
    situation = disrupt(*(given[name] for name in ("plan", "event", "at", "pins", "freeze")))
    hints = values.hints(arguments)
    updated = open_schedule(arguments.updated, situation, hints, arguments.updated_sheet)
    _say_what_was_read(arguments, given["plan"].shop)
    _report(api.price(updated=updated, **given), arguments)


def compare(arguments: Namespace) -> int:
    _check_outputs(arguments, TABLES)
    given = _event(arguments)
    _say_what_was_read(arguments, given["plan"].shop)
    found = comparison.compare(**given, methods=arguments.methods, **_search(arguments))
    _save(found, arguments)
    if arguments.json:
        results = [result.to_dict() for result in found.values()]
        results += [{"method": name, "refused": why} for name, why in found.refused.items()]
        print(_json({"best": found.best.method, "results": results}))
        return _code(*found.values())
    names = ("cost", "makespan", "efficiency", "deviation", "seconds")
    rows = [
        (name, *(round(getattr(r, measure), 3) for measure in names), r.note)
        for name, r in found.items()
    ]
    rows += [(name, *[""] * len(names), f"refused: {why}") for name, why in found.refused.items()]
    header = ("method", *names, "note")[: None if any(row[-1] for row in rows) else -1]
    print(_table([row[: len(header)] for row in rows], header), end="\n\n")
    print(f"best is {repr(found.best)[1:-1]}")
    return _code(*found.values())


def reproduce(arguments: Namespace) -> int:
    from fmsstudy.pipeline import layout

    if kept := layout.lay_out(folder := Path(arguments.folder)):
        print(f"Kept your own version of: {', '.join(map(str, kept))}", flush=True)
    return 0 if arguments.no_run else layout.run(folder, arguments.stages)


def _shop(arguments: Namespace) -> Shop:
    given = (arguments.format, arguments.sheet, arguments.instance)
    return open_shop(arguments.shop, values.hints(arguments), *given)


def _say_what_was_read(arguments: Namespace, shop: Shop) -> None:
    def some(names: Sequence[str]) -> str:
        return ", ".join(names[:20]) + f" and {len(names) - 20} more" * (len(names) > 20)

    (hints := values.hints(arguments)).check()
    sizes = f"{len(shop.jobs):,} jobs, {shop.size:,} operations and {len(shop.machines):,} machines"
    c = shop.conditions
    also = [
        name
        for name in Conditions.__annotations__
        if name not in ("start", "unit") and getattr(c, name)
    ]
    more = f"; with {', '.join(also)}" * bool(also) + f"; in {c.unit} from {c.start}" * bool(
        c.start
    )
    print(f"fmslib: read {sizes}: {some(shop.machines)}{more}", file=sys.stderr)
    if unused := list(dict.fromkeys(hints.unused)):
        print(f"fmslib: columns left unused: {some(unused)}", file=sys.stderr)


def _event(arguments: Namespace) -> dict[str, Any]:
    shop = _shop(arguments) if arguments.shop else None
    plan = open_schedule(
        arguments.plan, shop, values.hints(arguments), arguments.plan_sheet, values.at(arguments)
    )
    return {
        "plan": plan,
        "event": values.event(arguments, plan.shop),
        "at": values.at(arguments, plan.shop),
        **values.restraints(arguments, plan.shop),
        "weights": values.weights(arguments),
        "readings": values.readings(arguments),
    }


def _search(arguments: Namespace) -> dict[str, Any]:
    names = ("method", "objective", *Options.__annotations__)
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def _check_outputs(arguments: Namespace, endings: tuple[str, ...] = SCHEDULES) -> None:
    """Refuse, before any search, an output that cannot be written or would destroy an input."""
    if arguments.gantt:
        check_target(arguments.gantt, CHARTS)
    if arguments.output:
        ending = check_target(arguments.output, endings)
        given = [getattr(arguments, name, None) for name in ("shop", "plan", "updated", *SHEETS)]
        for source in filter(None, [*given, *values.arrival_files(arguments)]):
            # By the file and not its name, since a disk may ignore letter case. Only a saved
            # schedule holds all that its input did, so only one of those may replace another.
            if _same_file(source, arguments.output) and not (
                ending == ".json" and is_saved(source)
            ):
                raise InputError(f"{source} is an input; write to another file")


def _same_file(one: str, other: str) -> bool:
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def _save(found: Result | comparison.Comparison, arguments: Namespace) -> None:
    for path in filter(None, (arguments.output, arguments.gantt)):
        write(found, path)


def _report(result: Result, arguments: Namespace) -> int:
    _save(result, arguments)
    if arguments.json:
        print(_json(result.to_dict()))
        return _code(result)
    if not arguments.output and arguments.command != "cost":
        rows = result.schedule.rows()
        print(_table(rows, ("job", "operation", "machine", "start", "end")), end="\n\n")
    if isinstance(result, Update):
        terms = [
            (t, *map(result._shown, (units, result.costs[t]))) for t, units in result.units.items()
        ]
        print(_table(terms, ("term", "units", "cost")), end="\n\n")
    print(repr(result)[1:-1])
    return _code(result)


def _code(*results: Result) -> int:
    return 130 * any(result._interrupted for result in results)


def _table(rows: list[Any], header: tuple[str, ...]) -> str:
    from tabulate import tabulate

    text = [[f"{c:.15g}" if isinstance(c, int | float) else str(c) for c in row] for row in rows]
    align = ["left" if isinstance(cell, str) else "right" for cell in rows[0]] if rows else None
    return tabulate(text, header, disable_numparse=True, colalign=align)


def _json(value: Any) -> str:
    def finite(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: finite(inner) for key, inner in item.items()}
        if isinstance(item, list):
            return list(map(finite, item))
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(finite(value))
