"""What each command does."""

import json
import math
from argparse import Namespace
from pathlib import Path
from typing import Any

from fmslib import comparison, solve
from fmslib.cli import values
from fmslib.files.read import read_answer, read_schedule, read_shop
from fmslib.files.write import CHARTS, SCHEDULES, TABLES, check_target, write
from fmslib.model.situation import disrupt
from fmslib.model.values import InputError
from fmslib.result import Result, Update


def schedule(arguments: Namespace) -> None:
    _check_outputs(arguments)
    shop = read_shop(arguments.shop, **_shop_options(arguments))
    _report(
        solve.schedule(shop, readings=values.readings(arguments), **_search(arguments)), arguments
    )


def reschedule(arguments: Namespace) -> None:
    _check_outputs(arguments)
    _report(solve.reschedule(**_event(arguments), **_search(arguments)), arguments)


def cost(arguments: Namespace) -> None:
    _check_outputs(arguments)
    given = _event(arguments)
    situation = disrupt(given["plan"], given["event"], given["at"])
    updated = read_answer(
        arguments.updated, situation, sheet=arguments.updated_sheet, **_text_options(arguments)
    )
    _report(solve.price(updated=updated, **given), arguments)


def compare(arguments: Namespace) -> None:
    _check_outputs(arguments, TABLES)
    found = comparison.compare(**_event(arguments), methods=arguments.methods, **_search(arguments))
    _save(found, arguments)
    if arguments.json:
        print(_json({"best": found.best.method, "results": [r.to_dict() for r in found.values()]}))
        return
    names = ("cost", "makespan", "efficiency", "deviation", "seconds")
    rows = [
        (name, *(round(getattr(r, measure), 3) for measure in names)) for name, r in found.items()
    ]
    print(_table(rows, ("method", *names)), end="\n\n")
    print(f"best is {repr(found.best)[1:-1]}")


def reproduce(arguments: Namespace) -> int:
    from fmslib.study import layout

    if kept := layout.lay_out(folder := Path(arguments.folder)):
        print(f"Kept your own version of: {', '.join(map(str, kept))}", flush=True)
    return 0 if arguments.no_run else layout.run(folder, arguments.stages)


def _text_options(arguments: Namespace) -> dict[str, Any]:
    return {"encoding": arguments.encoding, "decimal": arguments.decimal}


def _shop_options(arguments: Namespace) -> dict[str, Any]:
    return {"format": arguments.format, "sheet": arguments.sheet, **_text_options(arguments)}


def _event(arguments: Namespace) -> dict[str, Any]:
    if not arguments.shop and not arguments.plan.lower().endswith(".json"):
        raise InputError("a file is missing: SHOP may be left out only before a .json plan")
    shop = read_shop(arguments.shop, **_shop_options(arguments)) if arguments.shop else None
    plan = read_schedule(
        arguments.plan, shop, sheet=arguments.plan_sheet, **_text_options(arguments)
    )
    return {
        "plan": plan,
        "event": values.event(arguments, plan.shop),
        "at": values.at(arguments),
        "weights": values.weights(arguments),
        "readings": values.readings(arguments),
    }


def _search(arguments: Namespace) -> dict[str, Any]:
    names = ("method", "objective", *solve.Options.__annotations__)
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def _check_outputs(arguments: Namespace, endings: tuple[str, ...] = SCHEDULES) -> None:
    """Refuse, before any search, an output that cannot be written or would destroy an input."""
    if arguments.gantt:
        check_target(arguments.gantt, CHARTS)
    # Only JSON holds all that its input did, so only JSON may replace it.
    if arguments.output and check_target(arguments.output, endings) != ".json":
        given = [getattr(arguments, name, None) for name in ("shop", "plan", "updated")]
        for source in filter(None, [*given, *values.arrival_files(arguments)]):
            if Path(source).resolve() == Path(arguments.output).resolve():
                raise InputError(f"{source} is an input; write to another file")


def _save(found: Result | comparison.Comparison, arguments: Namespace) -> None:
    for path in filter(None, (arguments.output, arguments.gantt)):
        write(found, path)


def _report(result: Result, arguments: Namespace) -> None:
    _save(result, arguments)
    if arguments.json:
        print(_json(result.to_dict()))
        return
    if not arguments.output and arguments.command != "cost":
        rows = [(job, number, *slot) for job, number, slot in result.schedule]
        print(_table(rows, ("job", "operation", "machine", "start", "end")), end="\n\n")
    if isinstance(result, Update):
        terms = [(term, units, result.costs[term]) for term, units in result.units.items()]
        print(_table(terms, ("term", "units", "cost")), end="\n\n")
    print(repr(result)[1:-1])


def _table(rows: list[Any], header: tuple[str, ...]) -> str:
    from tabulate import tabulate

    text = [[c if isinstance(c, str) else f"{c:.15g}" for c in row] for row in rows]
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
