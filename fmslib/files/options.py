"""Events, and what is said of files, from options such as `--at 4 --breakdown M4:3`."""

import csv
import os
import re
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any, NoReturn

from fmslib.files.cells import Names, operation_in
from fmslib.files.conditions import SHEETS
from fmslib.files.hints import Hints
from fmslib.files.moments import wall_clock
from fmslib.files.read import open_arrivals
from fmslib.files.text import warn
from fmslib.model.clock import DATE, as_duration, as_moment
from fmslib.model.conditions import Moment
from fmslib.model.events import (
    Arrival,
    Breakdown,
    Cancellation,
    Disruption,
    DueChange,
    LateMaterial,
    Rework,
    TimeChange,
)
from fmslib.model.shop import Shop, unused_names
from fmslib.model.values import InputError, Time


class Parser(ArgumentParser):
    """Refuses bad options as the library refuses any bad input."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def add_event(parser: ArgumentParser) -> None:
    event = parser.add_argument_group("event (all but --at can be repeated)")
    event.add_argument("--at", required=True, action="append", metavar="T", help="when it happens")
    for flag, form, meaning in (
        ("--breakdown", "M4:3", "machine M4 is down for 3; M4:3@20 announces it for time 20"),
        ("--cancel", "J1", "job J1 is cancelled"),
        ("--arrive", "N1=J2|FILE", "a job N1 routed like J2 arrives, or the jobs of a shop file"),
        ("--rush", "N1=J2:50", "an arrival (or FILE:50) whose lateness has the weight 50"),
        ("--change-time", "J1:2=5", "operation 2 of J1 takes 5 on its planned machine"),
        ("--late-material", "J1:12", "J1 can start nothing more before time 12"),
        ("--rework", "J1:2", "operation 2 of J1 must be done again"),
        ("--change-due", "J1:30", "J1, which may be new, is now due at 30"),
    ):
        event.add_argument(flag, metavar=form, help=meaning, action="append", default=[])


def add_input(parser: ArgumentParser) -> None:
    files = parser.add_argument_group("input (detected unless given)")
    files.add_argument(
        "--format", choices=("table", "fjsplib", "jobshop", "taillard"), help="of SHOP"
    )
    files.add_argument("--encoding", metavar="NAME", help="of text files, such as cp1250")
    files.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,"
    )
    files.add_argument("--sheet", metavar="NAME", help="of SHOP's workbook")
    files.add_argument("--plan-sheet", metavar="NAME", help="of PLAN's workbook")
    files.add_argument("--instance", metavar="NAME", help="of a SHOP file that holds several")
    files.add_argument("--date-order", choices=("dmy", "mdy"), help="of dates such as 03/04/2031")
    for flag, form, meaning in (
        ("--column", "job=NAME", "the column with this role; machines=A,B for a wide table's"),
        ("--ignore-column", "NAME", "a column to leave out"),
    ):
        files.add_argument(flag, metavar=form, help=meaning, action="append", default=[])


def at(arguments: Namespace, shop: Shop | None = None) -> Moment:
    if len(arguments.at) > 1:
        raise InputError("an event has one --at; for another, save with -o FILE.json and go on")
    return _moment(arguments, shop, arguments.at[0], "--at")


def _moment(arguments: Namespace, shop: Shop | None, text: str, what: str) -> Moment:
    said = hints(arguments)
    offsets = said.offsets if shop else set()
    zones = len(offsets)
    moment = wall_clock(
        as_moment(
            text := text.strip(),
            what,
            shop.conditions.unit if shop else "hours",
            said.decimal,
            said.date_order,
        ),
        what,
        offsets,
    )
    if shop and not zones and said.offsets:
        warn(f"{what} has a time zone and the plan has none, so it is taken as {moment}")
    if shop and shop.conditions.start and not isinstance(moment, datetime):
        if ":" in text:
            example = f"{shop.conditions.start:%Y-%m-%d} {text}"
            raise InputError(
                f"{what} is {text!r}, a time of day with no date; write it as {example!r}"
            )
        warn(f"{what} is {text}, so it is taken as {shop.conditions.show(moment)}")
    return moment


def _job_and_moment(text: str, flag: str, example: str, dated: bool) -> tuple[str, str]:
    match = re.fullmatch(rf"(.+?):\s*((?:{DATE}).*)", text)
    match = match or re.fullmatch(r"(.+?):\s*(\d\d?:\d\d)", text) if dated else match
    return (match[1].strip(), match[2]) if match else split(text, ":", flag, example)


def _time(arguments: Namespace, unit: str, text: str, what: str) -> Time:
    return as_duration(text.strip(), what, unit, arguments.decimal)


def hints(arguments: Namespace) -> Hints:
    """What the options say of the files. It is made once, since a column may be in any of them."""
    if not hasattr(arguments, "hints"):
        columns: dict[str, list[str]] = {}
        for text in arguments.column:
            role, _, name = text.partition("=")
            if not name.strip():
                raise InputError(f"--column takes the form job=NAME, not {text!r}")
            names = next(csv.reader([name])) if role == "machines" else [name]
            columns.setdefault(role.strip().lower(), []).extend(names)
        arguments.hints = Hints(
            arguments.encoding,
            arguments.decimal,
            columns,
            arguments.ignore_column,
            arguments.date_order,
            {name: getattr(arguments, name, None) for name in (*SHEETS, "start", "unit")},
        )
    return arguments.hints


def event(arguments: Namespace, shop: Shop) -> list[Disruption]:
    found: list[Disruption] = []
    time, unused = partial(_time, arguments, shop.conditions.unit), unused_names(shop)
    for text in arguments.arrive:
        found += _arrivals(text, arguments, shop, unused)
    for text in arguments.rush:
        order, weight = split(text, ":", "--rush", "N1=J2:50")
        lateness = number_in(weight, f"the weight of {order}")
        found += [
            replace(new, lateness=lateness) for new in _arrivals(order, arguments, shop, unused)
        ]
    for text in arguments.breakdown:
        start = None
        if later := re.fullmatch(r"(.+:[\d.,]+)\s*@(.+)", text):
            text, start = later[1], _moment(arguments, shop, later[2], "the start of the downtime")
        machine, duration = split(text, ":", "--breakdown", "M4:3")
        if machine not in shop.machines and (clock := re.fullmatch(r"(.+):(\d+:\d\d)", text)):
            machine, duration = clock.groups()
        found.append(Breakdown(machine, time(duration, f"the repair time of {machine}"), start))
    for text in arguments.change_time:
        name, duration = split(text, "=", "--change-time", "J1:2=5")
        job, number = split(name, ":", "--change-time", "J1:2=5")
        found.append(TimeChange(job, operation_in(number), time(duration, f"the time of {name}")))
    for text in arguments.late_material:
        job, ready = _job_and_moment(text, "--late-material", "J1:12", bool(shop.conditions.start))
        found.append(LateMaterial(job, _moment(arguments, shop, ready, f"the ready time of {job}")))
    for text in arguments.change_due:
        job, due = _job_and_moment(text, "--change-due", "J1:30", bool(shop.conditions.start))
        found.append(DueChange(job, _moment(arguments, shop, due, f"the due date of {job}")))
    for text in arguments.rework:
        job, number = split(text, ":", "--rework", "J1:2")
        found.append(Rework(job, operation_in(number)))
    return [*found, *map(Cancellation, arguments.cancel)]


def written_event(text: str, shop: Shop) -> tuple[list[Disruption], Moment]:
    """The event and time in a line of options, such as "--at 4 --breakdown M4:3"."""
    arguments = event_options(text)
    return event(arguments, shop), at(arguments, shop)


def event_options(text: str) -> Namespace:
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(f"the event {text!r} cannot be read: {error}") from None
    if any(word.startswith(("--weight", "--reading")) for word in words):
        raise InputError("an event holds no weights or readings; set those on their own")
    parser = Parser(prog="fmslib reschedule", allow_abbrev=False)
    add_event(parser)
    add_input(parser)
    return parser.parse_args(words)


def arrival_files(arguments: Namespace) -> list[str]:
    rushed = [text.rpartition(":")[0] for text in getattr(arguments, "rush", [])]
    return [text for text in [*getattr(arguments, "arrive", []), *rushed] if os.path.isfile(text)]


def number_in(text: str, what: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{what} is {text!r}, not a number") from None


def split(text: str, mark: str, flag: str, example: str) -> tuple[str, str]:
    """Split at the last mark, since a name may hold one too."""
    left, _, right = text.rpartition(mark)
    if not left.strip() or not right.strip():
        raise InputError(f"{flag} takes the form {example}, not {text!r}")
    return left.strip(), right.strip()


def _arrivals(
    text: str, arguments: Namespace, shop: Shop, unused: Iterator[str]
) -> Iterator[Arrival]:
    if "=" in text and not os.path.isfile(text):
        model = next((job for job in shop.jobs if "=" in job and text.endswith(f"={job}")), None)
        job, like = (
            (text[: -len(model) - 1], model) if model else split(text, "=", "--arrive", "N1=J2")
        )
        yield Arrival(job, like=like)
        return
    if not os.path.exists(text):
        raise InputError(f"--arrive takes the form N1=J2 or a file, and there is no file {text!r}")
    machine_named = Names(shop.machines, f"machine in {text}:")
    new, nameless = open_arrivals(text, shop, hints(arguments))
    c = new.conditions
    if c.changeovers or (shop.conditions.start and c.moments and not c.awaits_start):
        cause = (
            "changeovers of its own" if c.changeovers else "plain numbers where the plan has dates"
        )
        raise InputError(f"{text} has {cause}")

    def renamed(route: Any) -> Any:
        return route and [{machine_named(k): t for k, t in times.items()} for times in route]

    for (old, route), job in zip(new.jobs.items(), unused if nameless else new.jobs, strict=False):
        brings = {name: getattr(c, name).get(old) for name in ("release", "due", "family")}
        yield Arrival(job, route=renamed(route), setup=renamed(c.setup.get(old)), **brings)
