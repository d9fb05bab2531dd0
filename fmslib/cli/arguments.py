"""The commands and their arguments. Those of events and of files are in `files/options.py`."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from fmslib import __version__
from fmslib.files.conditions import SHEETS
from fmslib.files.options import Parser, add_event, add_input, add_repeatable
from fmslib.methods import EVENT_METHODS, PLAN_METHODS
from fmslib.model.cost import OBJECTIVES, PLAN_OBJECTIVES
from fmslib.model.values import UNITS

_SUMMARIES = {
    "schedule": "make a first plan for a shop",
    "reschedule": "answer an event",
    "cost": "check and price a schedule made anywhere",
    "compare": "every method on one event, side by side",
    "reproduce": "lay out the study in a folder, keeping any edits, and run it",
}
_SIDE_TABLES = {
    "setups": "changeovers: machine,from,to,time, or a square table",
    "calendar": "closed spells: machine,start,end and perhaps every",
    "shifts": "open hours in every week: days,start,end and perhaps machine",
    "holidays": "closed days: date, or start,end",
    "orders": "a row a job, with any of release, due, family and quantity",
    "transport": "from,to,time, or a square table",
}


def number(text: str) -> float:
    """A whole number exactly, or one written as 2e5. A refusal shows this function's name."""
    return int(text) if text.isdecimal() else float(text)


def parse(argv: Sequence[str] | None) -> Namespace:
    """The values of a command line. `command` names the function of `commands.py` to run."""
    parser = Parser("fmslib", description="Find the cheapest way to change a production schedule.")
    parser.add_argument("--version", action="version", version=f"fmslib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    # Without abbreviations, a new option cannot break a script.
    schedule, reschedule, cost, compare, reproduce = (
        commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for name, summary in _SUMMARIES.items()
    )
    schedule.add_argument("shop", metavar="SHOP", help="a table (CSV, TSV, xlsx) or benchmark text")
    schedule.add_argument("plan", metavar="PARTIAL", nargs="?", help="a partial plan, which stays")
    for command in (reschedule, cost, compare):
        _add_event(command)
    cost.add_argument("updated", metavar="UPDATED", help="the schedule to check and price")
    cost.add_argument("--updated-sheet", metavar="NAME", help="of UPDATED's workbook")
    some = "only these (repeatable)"
    compare.add_argument(
        "--method", choices=EVENT_METHODS, action="append", dest="methods", help=some
    )
    _add_search(schedule, PLAN_METHODS, PLAN_OBJECTIVES)
    _add_search(reschedule, EVENT_METHODS, OBJECTIVES)
    _add_search(compare, (), OBJECTIVES)
    for command in (schedule, reschedule, cost):
        _add_common(command, ".csv, .tsv, .xlsx, or .json to go on from", "a Gantt chart")
    _add_common(compare, "the table: .csv, .tsv or .xlsx", "the chart")

    reproduce.add_argument("folder", metavar="DIR")
    some = "only these stages of dvc.yaml"
    reproduce.add_argument("stages", metavar="STAGE", nargs="*", default=[], help=some)
    reproduce.add_argument("--no-run", action="store_true", help="only lay it out")

    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0] in _SUMMARIES:  # so that options may stand between the files
        command = commands.choices[words[0]]
        return command.parse_intermixed_args(words[1:], Namespace(command=words[0]))
    return parser.parse_args(words)


def _add_event(parser: ArgumentParser) -> None:
    meaning = "the shop; not needed if PLAN holds it, or is its own"
    parser.add_argument("shop", metavar="SHOP", nargs="?", help=meaning)
    parser.add_argument("plan", metavar="PLAN", help="the schedule in force")
    add_event(parser)
    meaning = "a job, or with J1:2 an operation, keeps its planned machine (repeatable)"
    add_repeatable(parser, "--pin", "J1", meaning)
    meaning = "work planned within W of the event keeps its machine and order"
    parser.add_argument("--freeze", metavar="W", default="0", help=meaning)
    meaning = "a term's weight; lateness:J1=30 for one job or machine (repeatable)"
    add_repeatable(parser, "--weight", "lateness=20", meaning)


def _add_search(parser: ArgumentParser, methods: Sequence[str], objectives: Sequence[str]) -> None:
    add = parser.add_argument_group("search").add_argument
    for flag, choices in (("--method", methods), ("--objective", objectives)):
        if choices:
            add(flag, choices=choices, default=choices[0], help="default: %(default)s")
    add("--time-limit", type=float, metavar="SECONDS", help="for anneal and cpsat (cpsat's: 10)")
    add("--steps", type=number, metavar="N", help="a repeatable budget (anneal's default)")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--beam-width", type=int, metavar="B", help="default: 15")
    add("--filter-width", type=int, metavar="F", help="default: 25")
    add("--threads", type=int, metavar="N", help="default: one a core")
    add("--bound", action="store_true", help="also prove how low the optimum can be")


def _add_common(parser: ArgumentParser, table: str, chart: str) -> None:
    meaning = "another reading of the thesis, such as idle_until=last_operation"
    add_repeatable(parser, "--reading", "KEY=VALUE", meaning)
    add_input(parser)
    add = parser.add_argument_group(
        "conditions (or a workbook's sheets of these names)"
    ).add_argument
    for name in SHEETS:
        add(f"--{name}", metavar="FILE", help=_SIDE_TABLES[name])
    add("--start", metavar="DATE", help="the date and time that is time 0")
    add("--unit", choices=list(UNITS), help="of durations among dates; default: hours")
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help=table)
    add("--gantt", metavar="FILE", help=f"{chart}: .png, .pdf or .svg")
    add("--json", action="store_true", help="print one JSON object and nothing else")
