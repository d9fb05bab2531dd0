"""A sheet's header and the rows under it, with the account of what was read.

This is how nothing is dropped in silence. A reader gets a column only by taking it from its
`Table`. When it has finished, every column that it did not take is named as unused, or is refused
if it could change the meaning. So are the cells outside the table. `Hints.check` names the sheets.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, TypeVar

from fmslib.files.cells import Cell, Label, fold, is_number, label_in, name_in
from fmslib.files.headers import (
    NAMED,
    NOTES,
    ORDER,
    WEAK,
    Kind,
    heading,
    option,
)
from fmslib.files.hints import Hints
from fmslib.files.sheets import NO_RESULT, Row, Sheet
from fmslib.files.text import RowError, naming, warn
from fmslib.model.clock import is_date
from fmslib.model.values import InputError

Value = TypeVar("Value")
# Numbers and dates under such a name only describe their row.
_LABELS = re.compile(r"^$|\b(id|no|nr|number|shift|year|cost|created|updated|changed)\b")


@dataclass
class Table:
    """The rows under a header, padded to one width.

    A row is known by its *index* in `rows`. Its *number* is for messages, and is 0 in JSON.

    Attributes:
        sheet: Where it stands.
        kind: The roles that its columns may have.
        hints: What the user has said, and where unused columns are recorded.
        header: The columns' names. A column with none has "".
        delimiter: Of text, as evidence for the decimal mark; else "".
        taken: The columns that a reader has used.
    """

    sheet: Sheet
    kind: Kind
    hints: Hints
    header: list[str]
    rows: list[list[Cell]]
    numbers: list[int]
    header_row: int = 0
    delimiter: str = ""
    above: Sequence[Cell] = ()  # the upper row of a header of two
    under: Sequence[Cell] = ()  # a row of units under the header
    outside: list[Row] = field(default_factory=list)  # titles, comments and totals
    exact: bool = False  # whether no name in it can be a slip for another
    units: set[str] = field(default_factory=set)  # that its first times state
    chosen: dict[str, int] = field(default_factory=dict)  # the column of each role so far
    taken: set[int] = field(default_factory=set)

    @cached_property
    def _candidates(self) -> dict[str, list[tuple[int, int]]]:
        return self.hints.candidates(self.header, self.kind)

    def candidates(self, role: str) -> list[tuple[int, int]]:
        """Return the (rank, column) of all that could have a role and serve no other."""
        if role in self.chosen:
            return [(NAMED, self.chosen[role])]
        return [each for each in self._candidates.get(role, ()) if each[1] not in self.taken]

    def has(self, role: str) -> bool:
        """Say whether some column has a role, without taking it."""
        return bool(self.candidates(role))

    def column(self, role: str) -> int:
        """Take the column that has a role, and refuse a table without one."""
        if not self.has(role):
            names = ", ".join(filter(None, self.header))
            raise self.error(f"it needs a `{role}` column, and has {names}. Say {option(role)}")
        self.chosen[role] = self.take(self._best(role))
        return self.chosen[role]

    def take(self, column: int) -> int:
        """Record that a column is read."""
        if column not in self.taken and NO_RESULT in self.cells(column):
            raise RowError(self.numbers[self.cells(column).index(NO_RESULT)], NO_RESULT)
        self.taken.add(column)
        return column

    def cells(self, column: int) -> list[Cell]:
        """Return a column's cells, to look at them. That alone does not take it."""
        return [row[column] for row in self.rows]

    def names(self, role: str) -> list[str]:
        """Take a column as text. A table that lacks it gives "" for each row."""
        if not self.has(role):
            return [""] * len(self.rows)
        return list(map(name_in, self.cells(self.column(role))))

    def each(self, read: Callable[..., Value], *columns: Iterable[Any]) -> list[Value]:
        """Call `read` on each row's values from some columns, and give any refusal its row.

        The columns are in the order of `rows`, and may be endless, as `itertools.count()` is.
        """
        found: list[Value] = []
        try:
            for values in zip(*columns, strict=False):
                found.append(read(*values))
        except InputError as error:
            raise RowError(self.numbers[len(found)], error) from None
        return found

    def error(self, cause: object) -> RowError:
        """Return a refusal of the header."""
        return RowError(self.header_row, cause)

    def warn(self, message: str) -> None:
        warn(f"{self.sheet.name}: {message}")

    def _best(self, role: str) -> int:
        """Return the column with the best name for a role. Equally good ones must agree.

        A rival is harmless if it says the same of every row, or has a worse name. The one
        exception is the job, where a wrong choice would join two orders into one route.
        """
        found = self.candidates(role)
        if role == "operation" and found[0][0] != NAMED:  # numbers give the order, and names do not
            found = [each for each in found if self._is_numbered(each[1])] or found
        (rank, best), *others = found
        for other_rank, other in others:
            name, rival = self.header[best], self.header[other]
            if fold(name) == fold(rival):
                raise self.error(f"two columns are named {name!r}")
            pairs = set(zip(self.cells(best), self.cells(other), strict=True))
            mine, theirs = len({a for a, _ in pairs}), len({b for _, b in pairs})
            if role in ("job", "machine"):  # a number and a name agree if they go one to one
                agree = len(pairs) == mine == theirs
            else:
                agree = all(a == b for a, b in pairs)
            # A column that splits the jobs further may be the real job, whatever its name.
            is_finer = role == "job" and rank > 0 and len(pairs) == theirs
            if agree or not (other_rank == rank or is_finer):
                continue
            # Several orders may be for one part, and then the order is the job.
            if role == "job" and rank == WEAK and len(pairs) == max(mine, theirs):
                best = other if is_finer else best
                if re.match(ORDER, heading(self.header[best]).replace(" ", "")):
                    continue
            both = f"both {name!r} and {rival!r} could be the {role}"
            raise self.error(f"{both}; say which, with {option(role, name)}")
        if rank != NAMED and others and others[0][0] < WEAK:
            self.warn(f"several columns could be the {role}; {self.header[best]!r} was used")
        return best

    def _is_numbered(self, column: int) -> bool:
        return any(isinstance(label_in(cell), int) for cell in set(self.cells(column)))

    def operations(self) -> list[tuple[str, Label]]:
        """Take each row's job and operation. A blank job is the one above.

        So is a blank operation beside it, where the row gives another machine.
        """
        found: list[tuple[str, Label]] = []
        label_of = cache(label_in)

        def add(job: str, cell: Cell) -> None:
            if not job and not found:
                raise InputError("the job's name is missing")
            if cell != "":
                found.append((job or found[-1][0], label_of(cell)))
            elif not job and self.has("machine"):
                found.append(found[-1])
            else:
                raise InputError("the operation's number is missing")

        self.each(add, self.names("job"), self.cells(self.column("operation")))
        return found

    @contextmanager
    def reading(self, machines: Collection[str] = ()) -> Iterator[None]:
        """Give any refusal the sheet's name, and afterwards account for all that was not taken.

        `machines` are those of the shop, whose names would betray a column that was overlooked.
        """
        self.sheet.used = True
        self.hints.met.update(map(fold, self.header))
        with naming(self.sheet.name):
            yield
            unnamed: list[Row] = []
            for column in sorted(set(range(len(self.header))) - self.taken):
                name, cells = self.header[column], self.cells(column)
                if not name:
                    unnamed += [
                        (n, [c]) for n, c in zip(self.numbers, cells, strict=True) if c != ""
                    ]
                elif self._is_risky(name, set(cells) - {""}, machines):
                    raise self.error(
                        f"the column {name!r} is not understood, and could change what the table "
                        f"means. The columns that are: {', '.join(self.kind.names)}. If it does "
                        f"not matter, say --ignore-column {name!r} (`ignore_columns`)"
                    )
                else:
                    self.hints.unused.append(name)
            name_unused(self.sheet, [*self.outside, *unnamed])

    def _is_risky(self, name: str, cells: set[Cell], machines: Collection[str]) -> bool:
        """Say whether the table could mean something else, with a column that nothing took.

        The evidence is a word of `Kind.risky` in its name, and in a side table its `cells` too.
        """
        words = heading(name)
        if not cells or self.hints.given(name) or NOTES.fullmatch(words):
            return False
        if self.kind.states and any(re.fullmatch(self.kind.states, heading(c)) for c in cells):
            return True
        by_name = any(re.fullmatch(self.kind.risky, word) for word in words.split())
        if "job" in self.kind.needs:  # exports have many columns, so only a switch in use counts
            return by_name and len(cells) > 1
        if re.search(r"\b(reason|name|cause|label|holiday)\b", words) and "machine" not in words:
            return by_name  # free text, in which any word may occur
        texts = {fold(name_in(cell)) for cell in cells}
        if by_name or any(re.fullmatch(f"{self.kind.risky}|yes|no|true|false", t) for t in texts):
            return True
        # It may be a column that the table lacks, under a name in another language.
        lacks_one = any(role not in self.chosen for role in self.kind.names if role != "date")
        has_values = any(is_number(text) or is_date(text) for text in texts)
        names_machines = not texts.isdisjoint(map(fold, machines))
        return lacks_one and (names_machines or (has_values and not _LABELS.search(words)))


def name_unused(sheet: Sheet, rows: Sequence[Row]) -> None:
    """Warn of cells that belong to no column, with the first few of them."""
    shown = []
    for number, cells in rows[:10]:
        text = " ".join(dict.fromkeys(name_in(cell) for cell in cells if cell != ""))
        shown.append(f"{text[:100]!r} in row {number}")
    if len(rows) > len(shown):
        shown.append(f"and {len(rows) - len(shown):,} more")
    if shown:
        warn(f"{sheet.name}: cells left unused: {', '.join(shown)}")
