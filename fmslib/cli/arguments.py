"""The commands' arguments, and how their text becomes values."""

import argparse
import sys
from collections.abc import Sequence

from fmslib import __version__
from fmslib.files.options import Parser, add_event, add_input
from fmslib.methods import EVENT_METHODS, PLAN_METHODS
from fmslib.model.cost import OBJECTIVES, PLAN_OBJECTIVES
from fmslib.model.values import UNITS


def number(text: str) -> float:
    """A whole number exactly, or one written as 2e5."""
    return int(text) if text.isdecimal() else float(text)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = Parser(
        prog="fmslib", description="Find the cheapest way to change a production schedule."
    )
    parser.add_argument("--version", action="version", version=f"fmslib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        # Without abbreviations, a new option cannot break a script.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    schedule = command("schedule", "make a first plan for a shop")
    schedule.add_argument("shop", metavar="SHOP", help="a table (CSV, TSV, xlsx) or benchmark text")
    schedule.add_argument("plan", metavar="PARTIAL", nargs="?", help="a partial plan, which stays")
    _add_search(schedule, PLAN_METHODS, PLAN_OBJECTIVES)
    _add_common(schedule)

    reschedule = command("reschedule", "answer an event")
    _add_event(reschedule)
    _add_search(reschedule, EVENT_METHODS, OBJECTIVES)
    _add_common(reschedule)

    cost = command("cost", "check and price a schedule made anywhere")
    _add_event(cost)
    cost.add_argument("updated", metavar="UPDATED", help="the schedule to check and price")
    cost.add_argument("--updated-sheet", metavar="NAME", help="of UPDATED's workbook")
    _add_common(cost)

    compare = command("compare", "every method on one event, side by side")
    _add_event(compare)
    compare.add_argument(
        "--method",
        choices=EVENT_METHODS,
        action="append",
        dest="methods",
        help="only these (repeatable)",
    )
    _add_search(compare, (), OBJECTIVES)
    _add_common(compare, "the table: .csv, .tsv or .xlsx", "the chart")

    reproduce = command("reproduce", "lay out the study in a folder, keeping any edits, and run it")
    reproduce.add_argument("folder", metavar="DIR")
    reproduce.add_argument(
        "stages", metavar="STAGE", nargs="*", default=[], help="only these stages of dvc.yaml"
    )
    reproduce.add_argument("--no-run", action="store_true", help="only lay it out")

    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0] in commands.choices:  # so that options may stand between the files
        return commands.choices[words[0]].parse_intermixed_args(
            words[1:], argparse.Namespace(command=words[0])
        )
    return parser.parse_args(words)


def _add_event(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "shop",
        metavar="SHOP",
        nargs="?",
        help="the shop; not needed if PLAN holds it, or is its own",
    )
    parser.add_argument("plan", metavar="PLAN", help="the schedule in force")
    add_event(parser)
    meaning = "a job, or with J1:2 an operation, keeps its planned machine (repeatable)"
    parser.add_argument("--pin", metavar="J1", help=meaning, action="append", default=[])
    meaning = "work planned within W of the event keeps its machine and order"
    parser.add_argument("--freeze", metavar="W", default="0", help=meaning)
    meaning = "a term's weight; lateness:J1=30 for one job or machine (repeatable)"
    parser.add_argument(
        "--weight", metavar="lateness=20", help=meaning, action="append", default=[]
    )


def _add_search(
    parser: argparse.ArgumentParser, methods: Sequence[str], objectives: Sequence[str]
) -> None:
    search = parser.add_argument_group("search")
    for flag, choices in (("--method", methods), ("--objective", objectives)):
        if choices:
            search.add_argument(
                flag, choices=choices, default=choices[0], help="default: %(default)s"
            )
    for flag, kind, name, meaning in (
        ("--time-limit", float, "SECONDS", "for anneal and cpsat (default for cpsat: 10)"),
        ("--steps", number, "N", "a repeatable budget in place of time (anneal's default)"),
        ("--seed", int, "N", "default: 0"),
        ("--beam-width", int, "B", "default: 15"),
        ("--filter-width", int, "F", "default: 25"),
        ("--threads", int, "N", "default: one a core"),
    ):
        search.add_argument(flag, type=kind, metavar=name, help=meaning)
    search.add_argument(
        "--bound", action="store_true", help="also prove how low the optimum can be"
    )


def _add_common(
    parser: argparse.ArgumentParser,
    table: str = ".csv, .tsv, .xlsx, or .json to go on from",
    chart: str = "a Gantt chart",
) -> None:
    parser.add_argument(
        "--reading",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="another reading of the thesis, such as idle_until=last_operation",
    )
    add_input(parser)
    real = parser.add_argument_group("conditions (in a workbook, the sheets of these names)")
    for flag, form, meaning in (
        ("--setups", "FILE", "changeovers: machine,from,to,time"),
        ("--calendar", "FILE", "closed spells: machine,start,end and perhaps every"),
        ("--transport", "FILE", "from,to,time"),
        ("--start", "DATE", "the date and time that is time 0"),
    ):
        real.add_argument(flag, metavar=form, help=meaning)
    real.add_argument(
        "--unit", choices=list(UNITS), help="of durations among dates; default: hours"
    )
    output = parser.add_argument_group("output")
    output.add_argument("-o", "--output", metavar="FILE", help=table)
    output.add_argument("--gantt", metavar="FILE", help=f"{chart}: .png, .pdf or .svg")
    output.add_argument(
        "--json", action="store_true", help="print one JSON object and nothing else"
    )
