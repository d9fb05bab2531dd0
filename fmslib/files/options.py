"""Events, and what is said of files, from options such as `--at 4 --breakdown M4:3`.

The commands use these, and so does the study, whose parameters hold an event as one line.
"""

import csv
import os
import re
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any, NoReturn

from fmslib.files.cells import Names, label_in
from fmslib.files.conditions import SHEETS
from fmslib.files.hints import Hints
from fmslib.files.moments import wall_clock
from fmslib.files.read import open_arrivals, read_actual
from fmslib.model.clock import DATE_ORDERS, as_duration, as_moment, number_in, warn_of_day
from fmslib.model.conditions import Moment, machines_named
from fmslib.model.events import (
    Actual,
    Arrival,
    Breakdown,
    Cancellation,
    Disruption,
    DueChange,
    LateMaterial,
    Overtime,
    Repaired,
    Rework,
    TimeChange,
)
from fmslib.model.shop import Shop, unused_names
from fmslib.model.values import InputError, Time, warn

# The form and the meaning of each kind of disruption. `EventText` has a method of the same name.
_DISRUPTIONS = {
    "arrive": ("N1=J2|FILE", "a job N1 routed like J2 arrives, or the jobs of a shop file"),
    "rush": ("N1=J2:50", "an arrival (or FILE:50) whose lateness has the weight 50"),
    "breakdown": ("M4:3", "machine M4 is down for 3; M4:3@20 announces it for time 20"),
    "repaired": ("M4", "machine M4, which was down, is back"),
    "overtime": ("M1:2@22", "M1 is open for 2 from time 22; with no @, from when it next closes"),
    "actual": ("FILE", "what really happened so far: job,operation,machine,start,end"),
    "change-time": ("J1:2=5", "operation 2 of J1 takes 5 on its planned machine"),
    "late-material": ("J1:12", "J1 can start nothing more before time 12"),
    "change-due": ("J1:30", "J1, which may be new, is now due at 30"),
    "rework": ("J1:2", "operation 2 of J1 must be done again"),
    "cancel": ("J1", "job J1 is cancelled"),
}


class Parser(ArgumentParser):
    """Refuses bad options as the library refuses any bad input."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def add_repeatable(group: Any, flag: str, form: str, meaning: str) -> None:
    """Add an option whose texts gather in a list."""
    group.add_argument(flag, metavar=form, help=meaning, action="append", default=[])


def add_event(parser: ArgumentParser) -> None:
    """Add the options that `EventText` reads."""
    event = parser.add_argument_group("event (all but --at can be repeated)")
    event.add_argument("--at", required=True, action="append", metavar="T", help="when it happens")
    for name, (form, meaning) in _DISRUPTIONS.items():
        add_repeatable(event, f"--{name}", form, meaning)


def add_input(parser: ArgumentParser) -> None:
    """Add the options that say how to read the files."""
    files = parser.add_argument_group("input (detected unless given)")
    add = files.add_argument
    add("--format", choices=("table", "fjsplib", "jobshop", "taillard"), help="of SHOP")
    add("--encoding", metavar="NAME", help="of text files, such as cp1250")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--sheet", metavar="NAME", help="of SHOP's workbook")
    add("--plan-sheet", metavar="NAME", help="of PLAN's workbook")
    add("--instance", metavar="NAME", help="of a SHOP file that holds several")
    add("--date-order", choices=DATE_ORDERS, help="of dates such as 03/04/2031")
    meaning = "the column with this role; machines=A,B for a wide table's"
    add_repeatable(files, "--column", "job=NAME", meaning)
    add_repeatable(files, "--ignore-column", "NAME", "a column to leave out")


def hints_in(arguments: Namespace) -> Hints:
    """What the options say of the files. One serves them all, since a column may be in any."""
    columns: dict[str, list[str]] = {}
    for text in arguments.column:
        role, name = split(text, "=", "--column", "job=NAME")
        names = next(csv.reader([name])) if role == "machines" else [name]
        columns.setdefault(role.lower(), []).extend(names)
    conditions = {name: getattr(arguments, name, None) for name in (*SHEETS, "start", "unit")}
    written = arguments.encoding, arguments.decimal
    return Hints(*written, columns, arguments.ignore_column, arguments.date_order, conditions)


def written_event(text: str, shop: Shop) -> tuple[list[Disruption], Moment]:
    """The disruptions and the time in a `text` of options, for an event in this `shop`.

    >>> written_event("--at 4 --breakdown mill:1:30", Shop({"gear": [{"mill": 3}]}))
    ([Breakdown(machine='mill', duration=1.5, start=None)], 4)
    """
    arguments = event_options(text)
    reader = EventText(shop, hints_in(arguments))
    return reader.event(arguments), reader.moment(arguments.at[0], "--at")


def event_options(text: str) -> Namespace:
    """Parse a line of an event's options. It is quoted as in a shell."""
    # A backslash escapes only a space or a quote, so that a Windows path stays as it was typed.
    protected = re.sub(r"\\(?![\s'\"])", "\0", text)
    try:
        words = [word.replace("\0", "\\") for word in shlex.split(protected)]
    except ValueError as error:
        raise InputError(f"the event {text!r} cannot be read: {error}") from None
    if any(word.startswith(("--weight", "--reading")) for word in words):
        raise InputError("an event holds no weights or readings; set those on their own")
    parser = Parser(prog="fmslib reschedule", allow_abbrev=False)
    add_event(parser)
    add_input(parser)
    return parser.parse_args(words)


def arrival_files(arguments: Namespace) -> list[str]:
    """The files that an event's options name: those of new jobs, and of actual times."""
    given = vars(arguments)
    rushed = [text.rpartition(":")[0] for text in given.get("rush", [])]
    return list(
        filter(os.path.isfile, [*given.get("arrive", []), *rushed, *given.get("actual", [])])
    )


def split(
    text: str, mark: str, flag: str, form: str, names: Collection[str] | None = ()
) -> tuple[str, str]:
    """Split an option's text in two, at a mark that either part may hold too.

    The left part is the longest that is one of `names`, or else the shortest. With None for
    `names`, it is the longest.
    """
    parts = [(text[:i].strip(), text[i + 1 :].strip()) for i, c in enumerate(text) if c == mark]
    named = [pair for pair in parts if names is None or pair[0] in names]
    left, right = (named[-1:] or parts or [("", "")])[0]
    if not left or not right:
        raise InputError(f"{flag} takes the form {form}, not {text!r}")
    return left, right


class EventText:
    """Turns the text of each option into disruptions, with times in the shop's unit."""

    def __init__(self, shop: Shop, hints: Hints) -> None:
        self.shop, self.hints, self.conditions = shop, hints, shop.conditions
        self.jobs = set(shop.jobs)  # and then those that arrive
        self.unused = unused_names(shop)

    def event(self, arguments: Namespace) -> list[Disruption]:
        """Every disruption that the options give."""
        if len(arguments.at) > 1:
            raise InputError("an event has one --at; for another, save with -o FILE.json and go on")
        found: list[Disruption] = []
        for name, (form, _) in _DISRUPTIONS.items():
            self._usage, method = (f"--{name}", form.removesuffix("|FILE")), name.replace("-", "_")
            for text in getattr(arguments, method):
                found += getattr(self, method)(text)
        return found

    def duration(self, text: str, what: str) -> Time:
        return as_duration(text.strip(), what, self.conditions.unit, self.hints.decimal)

    def moment(self, text: str, what: str) -> Moment:
        c = self.conditions
        moment = moment_in(text, what, c.unit, self.hints)
        if c.start and not isinstance(moment, datetime):
            c.time(text if ":" in text else moment, what)  # which refuses a time of day alone
            warn(f"{what} is {text}, so it is taken as {c.show(moment)}")
        return moment

    def arrive(self, text: str) -> list[Arrival]:
        if os.path.isfile(text):
            found = list(self._arrivals_in(text))
        elif "=" in text:
            # The new name is not known, so the model's is looked for at the end.
            new = [text[: -len(job) - 1] for job in self.jobs if text.endswith(f"={job}")]
            found = [Arrival(*split(text, "=", *self._usage, sorted(new)[:1] or None))]
        else:
            raise InputError(
                f"--arrive takes the form N1=J2 or a file, and there is no file '{text}'"
            )
        self.jobs.update(arrival.job for arrival in found)
        return found

    def rush(self, text: str) -> list[Arrival]:
        order, weight = split(text, ":", *self._usage, None)
        lateness = number_in(weight, f"the weight of {order}", self.hints.decimal)
        return [replace(arrival, lateness=lateness) for arrival in self.arrive(order)]

    def breakdown(self, text: str) -> list[Breakdown]:
        return [Breakdown(*self._spell(text, "repair time"))]

    def repaired(self, text: str) -> list[Repaired]:
        return [Repaired(text.strip())]

    def overtime(self, text: str) -> list[Overtime]:
        warn_of_day([text.partition("@")[2].strip()], "the start of the overtime")
        return [Overtime(*self._spell(text, "overtime"))]

    def actual(self, text: str) -> list[Actual]:
        return [Actual(read_actual(text, self.shop, self.hints))]

    def change_time(self, text: str) -> list[TimeChange]:
        name, duration = split(text, "=", *self._usage, None)
        job, operation = split(name, ":", *self._usage, self.jobs)
        return [
            TimeChange(job, label_in(operation), self.duration(duration, f"the time of {name}"))
        ]

    def late_material(self, text: str) -> list[LateMaterial]:
        job, ready = split(text, ":", *self._usage, self.jobs)
        return [LateMaterial(job, self.moment(ready, f"the ready time of {job}"))]

    def change_due(self, text: str) -> list[DueChange]:
        job, due = split(text, ":", *self._usage, self.jobs)
        warn_of_day([due], f"the due date of {job}")
        return [DueChange(job, self.moment(due, f"the due date of {job}"))]

    def rework(self, text: str) -> list[Rework]:
        job, operation = split(text, ":", *self._usage, self.jobs)
        return [Rework(job, label_in(operation))]

    def cancel(self, text: str) -> list[Cancellation]:
        return [Cancellation(text)]

    def _spell(self, text: str, what: str) -> tuple[str, Time, Moment | None]:
        """The machine, duration and start in M4:3 or M4:3@20."""
        machine, rest = split(text, ":", *self._usage, self.shop.machines)
        duration, has_start, start = rest.partition("@")
        what = f"the {what} of {machine}"
        moment = self.moment(start, f"the start of {what}") if has_start else None
        return machine, self.duration(duration, what), moment

    def _arrivals_in(self, path: str) -> Iterator[Arrival]:
        """The jobs of a shop file. Those of benchmark text have no names, so they get new ones."""
        machines = dict.fromkeys([*self.shop.machines, *sorted(machines_named(self.conditions))])
        machine_named = Names(machines, f"machine in {path}:")
        new, nameless = open_arrivals(path, self.shop, self.hints)
        c = new.conditions
        if c.changeovers:
            raise InputError(f"{path} has changeovers of its own")
        if self.conditions.start and c.moments and not c.awaits_start:
            raise InputError(f"{path} has plain numbers where the plan has dates")

        def renamed(route: Any) -> Any:
            return route and [{machine_named(k): t for k, t in times.items()} for times in route]

        for job, name in zip(new.jobs, self.unused if nameless else new.jobs, strict=False):
            brings = {key: getattr(c, key).get(job) for key in ("release", "due", "family")}
            route, setup = renamed(new.jobs[job]), renamed(c.setup.get(job))
            yield Arrival(name, route=route, setup=setup, labels=new.labels.get(job), **brings)


def moment_in(text: str, what: str, unit: str, hints: Hints) -> Moment:
    """A moment in an option. If the files have a time zone, it must be in the same."""
    moment = as_moment(text.strip(), what, unit, hints.decimal, hints.date_order)
    return wall_clock(moment, what, hints.offsets) if hints.offsets else moment
