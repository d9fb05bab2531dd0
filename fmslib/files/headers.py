"""What a column's name says: its role in each kind of table, and the unit of its times.

A *role* is what a column is for, such as the job or the due date. Many names stand for each. Their
*rank* says how surely they do, so that "Job" wins over "Part" in a table that has both.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from fmslib.files.cells import Cell, fold
from fmslib.model.clock import UNIT_WORDS, narrow, unit_named
from fmslib.model.shop import MAX_CHOICES

MARK = " (machine)"  # after a name in a header, it says that the column is one
NOTES = re.compile(r"(notes?|comments?|remarks?|descriptions?)( \d+)?")
SWITCHES = "(un)?availab(le|ility)|(in)?active|enabled|disabled|valid|obsolete|deleted"
NAMED, WEAK = -1, 3  # the ranks of a name that the user gave, and of a last resort

# Parts of the patterns below: what may follow a name, as in run_min, job_id and due_date.
UNIT = f"((in)?({'|'.join(UNIT_WORDS.values())}))?"
ID = "(id|name|no|nr|num|number|code|key|ref|idx|index|seq|sequence|list|set){0,2}"
WHEN = f"(time|date|datetime|at|by)?{UNIT}"
ORDER = "(work|production|shop|sales)?order|wo"
_WORK = "(processing|process|proc|run|running|cycle|op|operation|machine|machining|standard|std)"
# As in "min/pc", "time per part", "hours each" and "unit time".
_PER_PIECE = re.compile(
    r"(/|\b(per|pro|je) ) ?(pcs?|pce|piece|part|unit|item|ea|each|st[üu]ck|stk)\b"
    r"|\beach\b|\b(piece|unit)(?= (run )?time)"
)

# A name is matched without its case, spaces, punctuation and brackets. Each role has its patterns
# by rank: the role itself, the usual names, other ways to write them, and a last resort.
NAMES = {
    "job": (
        "job",
        "jobs|job(id|name|no|number)",
        f"jobs?{ID}",
        f"({ORDER}|part|product|item|lot|batch){ID}",
    ),
    "operation": (
        "operation",
        "operations|op|step|operation(id|no|number)|opno",
        f"(operation|oper|op|step)s?{ID}",
        f"(task|seq|sequence|position|stage){ID}",
    ),
    "machine": (
        "machine",
        "machine(id|name|no)|resource|workcent(er|re)",
        "(eligible|capable|allowed|alternative|possible|candidate|assigned)?"
        f"(machine|resource|workcent(er|re)|workstation)s?{ID}",
    ),
    "time": (
        "time",
        "duration|process(ing)?time",
        f"{_WORK}?(time|duration)s?{UNIT}|{_WORK}(secs?|seconds|mins?|minutes|hrs?|hours|days)",
        "run|secs?|seconds|mins?|minutes|hrs?|hours",
    ),
    "start": ("start", "starttime|begin", f"(planned|scheduled)?(start|begin){WHEN}"),
    "end": ("end", "endtime|finish(time)?", f"(planned|scheduled)?(end|finish|completion){WHEN}"),
    "date": ("date|day",),
    "setup": ("setup", f"(setup|changeover)(time|duration)?{UNIT}"),
    "release": ("release", f"(release|arrival|earlieststart){WHEN}"),
    "due": ("due", f"(due|deadline){WHEN}"),
    "family": ("family", f"(job|part|product|setup)?family{ID}"),
    "quantity": (
        "quantity",
        "(order|ordered|job)?(quantity|qty)(ordered)?",
        "pieces|pcs|(lot|batch)size",
    ),
}


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of table, such as a calendar.

    Attributes:
        names: The patterns of each role's names, the best first.
        needs: The roles that make a row its header. "date|start" is either of two.
        most: The limit on its rows.
        risky: The words that mark a column as one that could change what the table means. Unless
            it is read, such a column is refused, where any other is only named as unused.
        states: The cells that do the same, by saying that their row is not like the others.
    """

    names: Mapping[str, tuple[str, ...]]
    needs: tuple[str, ...]
    most: int
    risky: str = SWITCHES
    states: str = ""


OPERATIONS = Kind(NAMES, ("job", "operation"), MAX_CHOICES)  # a shop, or a schedule


def _spaced(cell: Cell) -> str:
    """Return a name in lower case, with spaces between the words of CamelCase and snake_case."""
    text = narrow(str(cell)[:200]).replace("UoM", "UOM")  # unit of measure, which is one word
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text))


def heading(cell: Cell) -> str:
    """Return a column's name as lower-case words, without its punctuation or (unit).

    >>> heading("CycleTime_ID (min)")
    'cycle time id'
    """
    return " ".join(re.sub(r"\(.*\)|\[.*\]|\W", " ", _spaced(cell)).split())


@lru_cache(4096)
def ranked(name: str, kind: Kind = OPERATIONS) -> tuple[str, int] | None:
    """Return the role that a name has by itself in a kind of table, and the rank of that name.

    >>> ranked("Job"), ranked("Work Order No."), ranked("Colour")
    (('job', 0), ('job', 3), None)
    """
    text = heading(_PER_PIECE.sub(" ", _spaced(name))).replace(" ", "")
    for role, patterns in kind.names.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, text):
                return role, rank
    return None


def role_of(cell: Cell) -> str | None:
    """Return the role that a name has in a shop or a schedule."""
    found = ranked(str(cell)[:200])
    return found[0] if found else None


class Measure(NamedTuple):
    """How a time is written: in which unit, whether for one piece, and whether 7:30 is mm:ss."""

    unit: str | None = None
    per_piece: bool = False
    minutes_first: bool = False


@lru_cache(4096)
def measure_of(cell: Cell, alone: bool = False) -> Measure:
    """Read the unit in "Saw (min/pc)" or "time_h"; or if `alone`, in a cell that is just a unit.

    >>> measure_of("Cycle time (min/pc)")
    Measure(unit='minutes', per_piece=True, minutes_first=False)
    >>> measure_of("Line H").unit, measure_of("HOURS", alone=True).unit
    (None, 'hours')
    """
    text, per_piece = _PER_PIECE.subn(" ", _spaced(cell))
    bracket = re.search(r"[(\[](.*)[)\]]", text)
    words = heading(text).split()
    word = ""
    if re.search(r"\([A-Z]\)", str(cell)) and not role_of(cell):
        word = ""  # "Lathe (S)" and "Lathe (M)" are sizes
    elif alone or (bracket and bracket[1].strip()):
        word = re.sub(
            r"(/|\bper ) ?(batch|lot|order|job)\b|\W|\bin\b",
            "",
            bracket[1] if bracket and not alone else text,
        )
    elif (words and role_of(cell) not in (None, "date")) or (
        words[1:] and (len(words[-1]) > 1 or str(cell)[-2] == "_")
    ):
        word = words[-1]
    return Measure(unit_named(word), bool(per_piece), bool(re.fullmatch("m+ss", word)))


def option(role: str, name: str = "NAME") -> str:
    """Say how to give a column its role, as a command's flag and in Python."""
    word = f"{role}={name}" if re.fullmatch(r"[\w,]+", name) else f'"{role}={name}"'
    return f"--column {word} (in Python, `columns`)"
