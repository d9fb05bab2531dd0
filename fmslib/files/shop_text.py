"""Shops in the two text formats of the public benchmarks.

Both start with the numbers of jobs and machines, and give a job a line. In FJSPLIB a job is its
number of operations, then for each its number of machines and as many (machine, time) pairs. In
the classic job-shop format a job is one pair an operation.
"""

import re
from collections.abc import Iterator
from itertools import islice

from fmslib.files.text import RowError
from fmslib.model.shop import MAX_CHOICES, MAX_MACHINES, MAX_OPERATIONS, Shop
from fmslib.model.values import InputError, Time, as_count, as_time

FORMATS = ("fjsplib", "jobshop")

_Line = tuple[int, list[str]]
_HEADER = re.compile(r"^[^\S\n]*\d+[^\S\n]+\d+([^\S\n]+\d+([.,]\d*)?)?[^\S\n]*($|[#%]|//)", re.M)
_COMMENT = re.compile(r"[#%]|//")


def looks_like_shop(text: str) -> bool:
    return bool(_HEADER.search(text[:100_000]))


def shop_from_text(text: str, format: str | None) -> Shop:
    """Read a shop in the given format, or in whichever one fits."""
    if not (header := _HEADER.search(text[:100_000])):
        raise InputError("no line gives the numbers of jobs and machines")
    first = text.count("\n", 0, header.start()) + 1
    numbered = enumerate(text[header.start() :].split("\n"), first)
    lines = ((n, words) for n, line in numbered if (words := _COMMENT.split(line)[0].split()))
    counts = next(lines)[1]
    words = _Words([(first, counts)])
    jobs = words.count("the number of jobs", MAX_OPERATIONS)
    machines = words.count("the number of machines", MAX_MACHINES)
    body = list(islice(lines, MAX_CHOICES))
    paired = len(counts) == 2 and sum(len(w) == 2 * machines for _, w in body) > len(body) / 2
    shops, errors = [], []
    for candidate in [format] if format else FORMATS[:: -1 if paired else 1]:
        if format or candidate == "fjsplib" or len(counts) == 2:
            try:
                shops.append(
                    _Reader(jobs, machines, candidate == "fjsplib").read(body, first, not format)
                )
            except InputError as error:
                errors.append(error)
    if len(shops) == 2 and shops[0] != shops[1]:
        raise InputError(f"it reads both as {' and as '.join(FORMATS)}; say which, with `format`")
    if not shops:
        raise errors[0]
    return shops[0]


class _Words:
    """The numbers on some lines, one at a time."""

    def __init__(self, lines: list[_Line]) -> None:
        self.line, self.left = lines[0][0], sum(len(words) for _, words in lines)
        self.words: Iterator[tuple[int, str]] = ((n, word) for n, words in lines for word in words)

    def error(self, cause: object) -> RowError:
        return RowError(self.line, cause, "line")

    def number(self, what: str) -> Time:
        if not self.left:
            raise self.error(f"it ends before {what}; is the file cut short?")
        (self.line, word), self.left = next(self.words), self.left - 1
        if not re.fullmatch(r"[+-]?\d{1,18}([.,]\d{0,18})?", word, re.ASCII):
            raise self.error(f"{what} is {word[:30]!r}, not a number")
        number = float(word.replace(",", "."))
        return int(number) if number.is_integer() else number

    def count(self, what: str, most: int, least: int = 1) -> int:
        number = self.number(what)
        try:
            return as_count(number, what, least, most)
        except InputError as error:
            raise self.error(error) from None

    def time(self, what: str) -> Time:
        number = self.number(what)
        try:
            return as_time(number, what, positive=True)
        except InputError as error:
            raise self.error(error) from None


class _Reader:
    def __init__(self, jobs: int, machines: int, flexible: bool) -> None:
        self.jobs, self.machines, self.flexible = jobs, machines, flexible
        self.operations = 0
        self.first_use: dict[int, int] = {}  # the line where each machine is first named

    def read(self, body: list[_Line], header_line: int, detecting: bool) -> Shop:
        if not body:
            raise RowError(header_line, "no jobs follow; is the file cut short?", "line")
        # With more lines than jobs, jobs run over several. A classic job then visits every machine,
        # as it must anyway to be detected: otherwise a broken FJSPLIB file could pass for one.
        one_a_line = len(body) == self.jobs
        routes, words = [], _Words(body)
        for job in range(1, self.jobs + 1):
            if one_a_line:
                words = _Words([body[job - 1]])
            length = self.machines if detecting or not one_a_line else (words.left + 1) // 2
            routes.append(self._route(words, f"J{job}", length))
            if words.left and (one_a_line or job == self.jobs):
                words.number(f"what follows J{job}")
                raise words.error(f"there are numbers left over after J{job}")
        if 0 in self.first_use and self.machines in self.first_use:
            cause = f"with {self.machines} machines, there cannot be both a 0 and a {self.machines}"
            raise RowError(max(self.first_use[0], self.first_use[self.machines]), cause, "line")
        from_zero = 0 in self.first_use or not (self.flexible or self.machines in self.first_use)
        named = {
            f"J{job}": [{f"M{k + from_zero}": t for k, t in times.items()} for times in route]
            for job, route in enumerate(routes, 1)
        }
        return Shop(named, [f"M{k + 1}" for k in range(self.machines)])

    def _route(self, words: _Words, job: str, length: int) -> list[dict[int, Time]]:
        if self.flexible:
            length = words.count(f"the number of operations of {job}", MAX_OPERATIONS)
        self.operations += length
        if self.operations > MAX_OPERATIONS:
            raise words.error(f"there are more operations than the limit of {MAX_OPERATIONS:,}")
        return [self._operation(words, f"{job} operation {n + 1}") for n in range(length)]

    def _operation(self, words: _Words, what: str) -> dict[int, Time]:
        times: dict[int, Time] = {}
        capable = 1
        if self.flexible:
            capable = words.count(f"the number of machines for {what}", self.machines, 0)
        if not capable:
            raise words.error(f"no machine can do {what}")
        for _ in range(capable):
            machine = words.count(f"a machine of {what}", self.machines, 0)
            if machine in times:
                raise words.error(f"{what} lists machine {machine} twice")
            self.first_use.setdefault(machine, words.line)
            times[machine] = words.time(f"a time of {what}")
        return times
