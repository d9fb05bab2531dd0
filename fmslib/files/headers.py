"""What a column's name says that it holds, and what the user says of a file."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from fmslib.files.cells import Cell, fold, narrow
from fmslib.model.shop import MAX_MACHINES
from fmslib.model.values import InputError, known

UNITS = {
    "seconds": "s|secs?|seconds?",
    "minutes": "m|mins?|minutes?",
    "hours": "h|hrs?|hours?|std|h+mm(ss)?",
    "days": "d|days?",
}
_UNIT = f"((in)?({'|'.join(UNITS.values())}))?"
_ID = "(id|name|no|nr|num|number|code|key|ref|idx|index|seq|sequence|list|set){0,2}"
_WORK = "(processing|process|proc|run|running|cycle|op|operation|machine|machining|standard|std)"
_WHEN = f"(time|date|datetime|at|by)?{_UNIT}"

# A name is matched without its case, spaces, punctuation and brackets. For each role: the usual
# names, then the other ways to write them, then words that serve only if nothing better is there.
_NAMES = {
    "job": (
        "jobs|job(id|name|no|number)",
        f"jobs?{_ID}",
        f"((work|production|shop)?order|wo|part|product|item|lot|batch){_ID}",
    ),
    "operation": (
        "operations|op|step|operation(id|no|number)|opno",
        f"(operation|oper|op|step)s?{_ID}",
        f"(task|seq|sequence|position|stage){_ID}",
    ),
    "machine": (
        "machine(id|name|no)|resource|workcent(er|re)",
        "(eligible|capable|allowed|alternative|possible|candidate|assigned)?"
        f"(machine|resource|workcent(er|re)|workstation)s?{_ID}",
    ),
    "time": (
        "duration|process(ing)?time",
        f"{_WORK}?(time|duration)s?{_UNIT}|{_WORK}(secs?|seconds|mins?|minutes|hrs?|hours|days)",
    ),
    "start": ("starttime|begin", f"(planned|scheduled)?(start|begin){_WHEN}"),
    "end": ("endtime|finish(time)?", f"(planned|scheduled)?(end|finish|completion){_WHEN}"),
    "setup": (f"(setup|changeover)(time|duration)?{_UNIT}",),
    "release": (f"(release|arrival|earlieststart){_WHEN}",),
    "due": (f"(due|deadline){_WHEN}",),
    "family": (f"(job|part|product|setup)?family{_ID}",),
}
_PATTERNS = [
    (role, rank, re.compile(pattern))
    for role, patterns in _NAMES.items()
    for rank, pattern in enumerate((role, *patterns))
]
MARK = " (machine)"  # after a name in a header, it says that the column is one
NAMED, WEAK = -1, 3  # the ranks of a name that the user gave, and of the last resort


def heading(cell: Cell) -> str:
    """A column's name as lower-case words, without its punctuation or (unit)."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", narrow(str(cell)[:200]))
    return " ".join(re.sub(r"\(.*\)|\[.*\]|[\W_]", " ", fold(text)).split())


@lru_cache(4096)
def _ranked(name: str) -> tuple[str, int] | None:
    text = heading(name).replace(" ", "")
    return next(((role, rank) for role, rank, words in _PATTERNS if words.fullmatch(text)), None)


def role_of(cell: Cell) -> str | None:
    """The role that a name has by itself."""
    found = _ranked(str(cell)[:200])
    return found[0] if found else None


def unit_of(cell: Cell, alone: bool = False) -> str | None:
    """The unit of time in "Saw (min)" or "time_h"; or, if `alone`, in a cell that is just that."""
    text = fold(str(cell)[:200])
    if alone or (inside := re.search(r"[(\[](.*)[)\]]", text)):
        word = re.sub(r"[\W_]|\bin\b", "", text if alone else inside[1])  # type: ignore[index]
    else:
        *rest, word = heading(cell).split() or [""]
        word = word if rest and (len(word) > 1 or role_of(cell) or "_" in text[-2:]) else ""
    return next((unit for unit, words in UNITS.items() if re.fullmatch(words, word)), None)


@dataclass
class Hints:
    """What the user says of some files, and what reading them has left unused.

    `columns` gives the names of the columns with each role; "machines" are those of a wide table.
    """

    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    ignored: str | Sequence[str] = ()
    date_order: str | None = None
    given_conditions: Mapping[str, Any] = field(
        default_factory=dict
    )  # start, unit, and side tables
    unused: list[str] = field(default_factory=list)
    stated_unit: str | None = None  # by the shop's header
    offsets: set[Any] = field(default_factory=set)  # from UTC, of the dates so far

    def __post_init__(self) -> None:
        if self.decimal is not None:
            known(self.decimal, (".", ","), "decimal mark")
        if self.date_order is not None:
            known(self.date_order, ("dmy", "mdy"), "order of dates")
        if not isinstance(self.columns, Mapping):
            raise InputError('`columns` maps roles to names, as in {"job": "Routing_ID"}')
        self._given: dict[str, tuple[str, str]] = {}
        self._met: set[str] = set()
        for role in self.columns:
            known(role, [*_NAMES, "machines"], "role of a column")
        for role, names in {**self.columns, "ignored": self.ignored}.items():
            for name in map(str, [names] if isinstance(names, str | int) else names):
                if self._given.setdefault(fold(name), (role, name))[0] != role:
                    raise InputError(f"the column {name!r} is given two roles")

    def given(self, cell: Cell) -> str | None:
        """The role that the user gave a column, or "machines" or "ignored"."""
        if isinstance(cell, str) and cell.endswith(MARK):
            return "machines"
        return self._given.get(fold(str(cell)[:200]), (None,))[0] if self._given else None

    def candidates(self, cells: Sequence[Any]) -> dict[str, list[tuple[int, int]]]:
        """For each role, the rank and place of every column that could have it, the best first."""
        found: dict[str, list[tuple[int, int]]] = {}
        for index, cell in enumerate(cells[: 2 * MAX_MACHINES]):
            role = self.given(cell)
            if (match := (role, NAMED) if role else _ranked(str(cell)[:200])) and match[
                0
            ] in _NAMES:
                found.setdefault(match[0], []).append((match[1], index))
        return {role: sorted(columns) for role, columns in found.items()}

    def meet(self, header: Iterable[str]) -> None:
        self._met |= set(map(fold, header))

    def check(self) -> None:
        """Refuse a name that no table had, since it is probably misspelt."""
        for key, (_, name) in self._given.items():
            if key not in self._met:
                known(name, sorted(filter(None, self._met)), "column")


def option(role: str, name: str = "NAME") -> str:
    """How to give a column its role, as a command's flag and in Python."""
    word = f"{role}={name}" if re.fullmatch(r"[\w,]+", name) else f'"{role}={name}"'
    return f"--column {word} (in Python, `columns`)"
