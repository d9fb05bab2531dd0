"""What each command does: read the files, make one call of the library, and save its answer.

Each returns its exit code.
"""

import os
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fmslib.cli import report, values
from fmslib.files.conditions import SHEETS
from fmslib.files.hints import Hints
from fmslib.files.options import EventText, arrival_files, hints_in, moment_in
from fmslib.files.read import is_saved, open_schedule, open_shop
from fmslib.files.write import CHARTS, SCHEDULES, TABLES, check_target, write
from fmslib.model.result import Result
from fmslib.model.shop import Shop
from fmslib.model.values import InputError
from fmslib.solve import api, comparison
from fmslib.solve.options import Options
from fmslib.solve.question import event_question


def schedule(arguments: Namespace) -> int:
    hints, partial = _begin(arguments), None
    shop = _shop(arguments, hints)
    if arguments.plan:
        partial = open_schedule(arguments.plan, shop, hints, arguments.plan_sheet, partial=True)
    report.what_was_read(partial.shop if partial else shop.started(), hints)
    readings = values.readings(arguments.reading)
    found = api.schedule(shop, readings=readings, partial=partial, **_search(arguments))
    return _finish(found, arguments)


def reschedule(arguments: Namespace) -> int:
    hints = _begin(arguments)
    given = _event(arguments, hints)
    report.what_was_read(given["plan"].shop, hints)
    return _finish(api.reschedule(**given, **_search(arguments)), arguments)


def cost(arguments: Namespace) -> int:
    hints = _begin(arguments)
    question = event_question(**_event(arguments, hints), objective="cost", terms=())
    updated = open_schedule(arguments.updated, question.situation, hints, arguments.updated_sheet)
    report.what_was_read(question.situation.plan.shop, hints)
    return _finish(question.judge(updated, "given", "the updated schedule"), arguments)


def compare(arguments: Namespace) -> int:
    hints = _begin(arguments, TABLES)
    given = _event(arguments, hints)
    report.what_was_read(given["plan"].shop, hints)
    found = comparison.compare(**given, methods=arguments.methods, **_search(arguments))
    return _finish(found, arguments)


def reproduce(arguments: Namespace) -> int:
    from fmsstudy.pipeline import layout

    folder = Path(arguments.folder)
    if kept := layout.lay_out(folder):
        print(f"Kept your own version of: {', '.join(map(str, kept))}", flush=True)
    return 0 if arguments.no_run else layout.run(folder, arguments.stages)


def _begin(arguments: Namespace, endings: Sequence[str] = SCHEDULES) -> Hints:
    """Refuse, before any search, an output that cannot be written or would destroy an input."""
    if arguments.gantt:
        check_target(arguments.gantt, CHARTS)
    if arguments.output:
        ending = check_target(arguments.output, endings)
        given = [getattr(arguments, name, None) for name in ("shop", "plan", "updated", *SHEETS)]
        for source in filter(None, [*given, *arrival_files(arguments)]):
            # By the file and not its name, since a disk may ignore letter case.
            both = source, arguments.output
            is_same = all(map(os.path.exists, both)) and os.path.samefile(*both)
            # Only a saved schedule holds all that its input did, so only one may replace another.
            if is_same and not (ending == ".json" and is_saved(source)):
                raise InputError(f"{source} is an input; write to another file")
    return hints_in(arguments)


def _shop(arguments: Namespace, hints: Hints) -> Shop:
    return open_shop(arguments.shop, hints, arguments.format, arguments.sheet, arguments.instance)


def _event(arguments: Namespace, hints: Hints) -> dict[str, Any]:
    """The arguments that `reschedule`, `price` and `compare` share."""
    shop = _shop(arguments, hints) if arguments.shop else None
    # The plan's reader needs the event's time, since what had started may have taken other times.
    unit = shop.conditions.unit if shop else arguments.unit or "hours"
    at = moment_in(arguments.at[0], "--at", unit, hints)
    plan = open_schedule(arguments.plan, shop, hints, arguments.plan_sheet, at)
    reader = EventText(plan.shop, hints)
    return {
        "plan": plan,
        "event": reader.event(arguments),
        "at": reader.moment(arguments.at[0], "--at"),
        "pins": [values.pin(text, plan.shop) for text in arguments.pin],
        "freeze": reader.duration(arguments.freeze, "--freeze"),
        "weights": values.weights(arguments.weight),
        "readings": values.readings(arguments.reading),
    }


def _search(arguments: Namespace) -> dict[str, Any]:
    """The method, the objective and the options, as far as they are given."""
    names = ("method", "objective", *Options.__annotations__)
    return {k: value for k, value in vars(arguments).items() if k in names and value is not None}


def _finish(found: Result | comparison.Comparison, arguments: Namespace) -> int:
    """Save and print an answer, even one that Ctrl-C cut short."""
    for path in filter(None, (arguments.output, arguments.gantt)):
        write(found, path)
    if arguments.json:
        print(report.as_json(found))
    elif isinstance(found, Result):
        print(report.of_result(found, not arguments.output and arguments.command != "cost"))
    else:
        print(report.of_comparison(found))
    results = [found] if isinstance(found, Result) else found.values()
    return 130 if any(result._interrupted for result in results) else 0
