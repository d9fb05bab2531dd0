"""Shops in the text formats of the public benchmarks.

All start with the numbers of jobs and machines, and give a job a line. In FJSPLIB a job is its
number of operations, then for each its number of machines and as many (machine, time) pairs. In
the classic job-shop format a job is one pair an operation. Taillard's has a matrix of times and
then one of machines.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise, product
from typing import Any

from fmslib.files.hints import Hints
from fmslib.files.routes import matrix_records, shop_from_records
from fmslib.files.shop_table import make_shop
from fmslib.files.text import RowError
from fmslib.model.clock import narrow
from fmslib.model.shop import MAX_CHOICES, MAX_MACHINES, MAX_OPERATIONS, Shop
from fmslib.model.values import InputError, Time, as_count, as_time

FORMATS = ("fjsplib", "jobshop", "taillard")

_Line = tuple[int, list[str]]
# A line of two whole numbers, perhaps with a third number and a comment. [^\S\n] is a space.
_HEADER = re.compile(r"^[^\S\n]*\d+[^\S\n]+\d+([^\S\n]+\d+([.,]\d*)?)?[^\S\n]*($|[#%]|//)", re.M)
_COMMENT = re.compile(r"[#%]|//")
_TIMES = re.compile(r"^[^\S\n]*times[^\S\n]*:?[^\S\n]*$", re.M | re.I)
_SECTION = re.compile(_TIMES.pattern.replace("times", "(?:times|machines)"), re.M | re.I)
_TAILLARD = re.compile(r"^(?:[ \t\d]*\d[ \t]*\n\s*)?" + _TIMES.pattern, re.M | re.I)
_INSTANCE = re.compile(r"^[^\S\n]*instance[^\S\n]+(\S+)[^\S\n]*$", re.M | re.I)
_LAYOUTS = {
    "fjsplib": "FJSPLIB: a line a job, with its number of operations and, for each, its number of "
    "machines and as many machine and time pairs",
    "jobshop": "job-shop text: a line a job, with a machine and a time for each operation",
}


def looks_like_shop(text: str) -> bool:
    """Say whether a text has a line with the numbers of jobs and machines, or Taillard's title."""
    return any(pattern.search(narrow(text[:100_000])) for pattern in (_HEADER, _TIMES))


def instances(text: str) -> dict[str, str]:
    """Return the text of each shop in a collection. Those without names are numbered from 1."""
    marks = list(_INSTANCE.finditer(text)) or list(_TAILLARD.finditer(text))
    found, lines = {}, text.count("\n", 0, marks[0].start()) if marks else 0
    for number, (start, end) in enumerate(pairwise([*(m.start() for m in marks), len(text)]), 1):
        name = marks[number - 1][1] if marks[0].groups() else str(number)
        found[name] = "\n" * lines + text[start:end]  # blank lines keep the lines' numbers
        lines += text.count("\n", start, end)
    return found


def shop_from_text(text: str, format: str | None, name: str = "the text") -> Shop:
    r"""Read a shop in the given format. With None every format is tried, and just one must fit.

    `name` is the file's, for messages.

    >>> shop_from_text("1 2\n0 3 1 4", None).jobs
    {'J1': ({'M1': 3}, {'M2': 4})}
    """
    text = narrow(text)
    if re.search(r"(?im)^[ \t]*processing times\s*:", text):
        cause = "with no machines; a job shop's has Times and Machines"
        raise InputError(f"this is Taillard's flow-shop layout, {cause}")
    if format == "taillard" or (format is None and _TIMES.search(text)):
        return _taillard(text, name)
    header = _HEADER.search(text[:100_000] if text[0] != "\n" else text)
    if not header:
        raise InputError("no line gives the numbers of jobs and machines")
    lines = _lines(text, header.start())
    first, counts = next(lines)
    words = _Words([(first, counts)])
    jobs = words.count("the number of jobs", MAX_OPERATIONS)
    machines = words.count("the number of machines", MAX_MACHINES)
    body = list(islice(lines, MAX_CHOICES))
    if format != "jobshop" and (shop := _with_changeovers(jobs, machines, body, first)):
        return shop
    # The likelier layout goes first, since its error is the one to give.
    layouts = ["fjsplib"] if len(counts) > 2 else ["fjsplib", "jobshop"]
    if 2 * sum(len(line) == 2 * machines for _, line in body) > len(body):
        layouts.reverse()
    shops, errors = {}, []
    for layout in [format] if format else layouts:
        try:
            shops[layout] = _Reader(jobs, machines, layout == "fjsplib").read(
                body, first, not format
            )
        except InputError as error:
            seen = f"line {first} gives {jobs} jobs on {machines} machines, and {len(body)} lines"
            error.args = (f"{error} ({seen} follow; they were read as {_LAYOUTS[layout]})",)
            errors.append(error)
    if not format and len(body) == 2 * jobs and all(_is_order(w, machines) for _, w in body[jobs:]):
        with suppress(InputError):
            shops["taillard"] = _taillard(text[header.start() :], name)
    if not shops:
        raise errors[0]
    found, *others = shops.values()
    if any(other != found for other in others):
        raise InputError(f"it reads both as {' and as '.join(shops)}; say which, with `format`")
    return found


def _with_changeovers(jobs: int, machines: int, body: list[_Line], first: int) -> Shop | None:
    """FJSPLIB and then a block: a row for each machine and operation, a column an operation."""
    size = len(body[-1][1]) if body else 0
    if len(body) != jobs + machines * size or {len(words) for _, words in body[jobs:]} != {size}:
        return None
    try:
        shop = _Reader(jobs, machines, True).read(body[:jobs], first, True)
    except InputError:
        return None
    if shop.size != size:
        return None
    # Each operation becomes a family of its own, such as J1.2.
    family = {job: [f"{job}.{n + 1}" for n in range(len(own))] for job, own in shop.jobs.items()}
    steps = dict(zip(chain(*family.values()), chain(*shop.jobs.values()), strict=True))
    words, changeovers = _Words(body[jobs:]), {}
    for machine, a, b in product(shop.machines, steps, steps):
        time = words.time(f"the changeover from {a} to {b}")
        if time and a != b and machine in steps[a] and machine in steps[b]:
            changeovers[machine, a, b] = time
    return shop.with_conditions(family=family, changeovers=changeovers)


def _lines(text: str, start: int = 0) -> Iterator[_Line]:
    """Yield each line's number and words, without comments and rules such as +++++."""
    numbered = enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1)
    for number, line in numbered:
        if (words := _COMMENT.split(line)[0].split()) and not re.match(r"[+=*-]{3}", words[0]):
            yield number, words


def _is_order(words: list[str], machines: int) -> bool:
    """Say whether a line names each machine once, as a row of Taillard's second matrix does."""
    return len(words) == len(set(words)) == machines and all(map(str.isdecimal, words))


def _taillard(text: str, name: str) -> Shop:
    """Lines of words, such as "Times" and "Machines", only set the numbers apart."""
    rows = [(number, words) for number, words in _lines(text) if re.match(r"[+-]?\d", words[0])]
    titled = _TIMES.search(text)
    first = _SECTION.search(text) if titled else None
    above = text.count("\n", 0, first.start()) if first else rows[0][0] if rows else 0
    counts, body = [w for n, w in rows if n <= above][-1:], [w for n, w in rows if n > above]
    half = len(body) // 2  # the number of jobs, since each has a row in both matrices
    sizes = counts[0][:2] if counts else [str(half), str(len(body[0]) if body else 0)]
    if len(body) % 2 or {(str(half), str(len(words))) for words in body} != {tuple(sizes)}:
        raise InputError(
            f"Taillard's layout for {' jobs on '.join(sizes)} machines has a row of times a job "
            f"and then a row of machines a job, but here are {len(body)} rows of "
            f"{' or '.join(map(str, sorted({len(words) for words in body})))} numbers"
        )
    times, machines = body[:half], body[half:]
    if first and "machines" in first[0].lower():
        times, machines = machines, times
    shop = shop_from_records(matrix_records(times, machines), name, Hints())
    if len(shop.machines) > int(sizes[1]):
        raise InputError(
            f"there are {sizes[1]} machines, but the second matrix names {len(shop.machines)}"
        )
    return shop


class _Words:
    """The numbers on some lines, one at a time."""

    def __init__(self, lines: list[_Line]) -> None:
        self.line, self.left = lines[0][0], sum(len(words) for _, words in lines)
        self.words: Iterator[tuple[int, str]] = ((n, word) for n, words in lines for word in words)

    def error(self, cause: object) -> RowError:
        return RowError(self.line, cause, "line")

    def number(self, what: str) -> Time:
        """Return the next number. `what` says what is expected there, for a refusal."""
        if not self.left:
            raise self.error(f"it ends before {what}; is the file cut short?")
        (self.line, word), self.left = next(self.words), self.left - 1
        if len(word) < 16 and word.isascii() and word.isdecimal():  # nearly all, so quickly
            return int(word)
        if not re.fullmatch(r"[+-]?\d{1,18}([.,]\d{0,18})?", word, re.ASCII):
            raise self.error(f"{what} is {word[:30]!r}, not a number")
        number = float(word.replace(",", "."))
        return int(number) if number.is_integer() else number

    def count(self, what: str, most: int, least: int = 1) -> int:
        return self._checked(as_count, what, least, most)

    def time(self, what: str) -> Time:
        return self._checked(as_time, what)

    def _checked(self, check: Callable[..., Any], what: str, *limits: int) -> Any:
        number = self.number(what)
        try:
            return check(number, what, *limits)
        except InputError as error:
            raise self.error(error) from None


class _Reader:
    """Reads the jobs of FJSPLIB text if `flexible`, and else those of the classic format."""

    def __init__(self, jobs: int, machines: int, flexible: bool) -> None:
        self.jobs, self.machines, self.flexible = jobs, machines, flexible
        self.operations = 0
        self.first_use: dict[int, int] = {}  # the line where each machine is first named

    def read(self, body: list[_Line], header_line: int, detecting: bool) -> Shop:
        """Read the lines under the header. If `detecting`, no format was given, so be strict."""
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
        # Where the file does not show it, classic text counts from 0 and FJSPLIB from 1.
        from_zero = 0 in self.first_use or not (self.flexible or self.machines in self.first_use)
        named = {
            f"J{job}": [{f"M{k + from_zero}": t for k, t in times.items()} for times in route]
            for job, route in enumerate(routes, 1)
        }
        return make_shop(named, [f"M{k + 1}" for k in range(self.machines)])

    def _route(self, words: _Words, job: str, length: int) -> list[dict[int, Time]]:
        """Read a job's operations. FJSPLIB says how many there are, in place of `length`."""
        if self.flexible:
            length = words.count(f"the number of operations of {job}", MAX_OPERATIONS)
        self.operations += length
        if self.operations > MAX_OPERATIONS:
            raise words.error(f"there are more operations than the limit of {MAX_OPERATIONS:,}")
        return [self._operation(words, f"{job} operation {n + 1}") for n in range(length)]

    def _operation(self, words: _Words, what: str) -> dict[int, Time]:
        """Read an operation's times, by the file's own numbers for machines."""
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
