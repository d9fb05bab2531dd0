"""What the user says of some files, and the account of what reading them has left unused."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from fmslib.files.cells import Cell, fold
from fmslib.files.headers import MARK, NAMED, NAMES, Kind, ranked
from fmslib.files.sheets import Sheet
from fmslib.files.text import naming, warn
from fmslib.model.clock import DATE_ORDERS
from fmslib.model.shop import MAX_MACHINES, Shop
from fmslib.model.values import UNITS, InputError, known


@dataclass
class Hints:
    """The options of one call or command, which all its files share, and what those have shown.

    The first five fields are the options of `read_shop`. `given_conditions` has the rest: `start`,
    `unit`, and the source of each side table. Call `check` or `report` after the last file.
    """

    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    ignored: str | Sequence[str] = ()
    date_order: str | None = None
    given_conditions: Mapping[str, Any] = field(default_factory=dict)
    stated_unit: str | None = None  # the first unit that a table stated

    def __post_init__(self) -> None:
        self.start = self.given_conditions.get("start")  # time 0, once there is one
        self.dated = False  # whether there have been dates
        self.files: list[str] = []  # the names of those opened so far
        self.unused: list[str] = []  # the columns that nothing read
        self.sheets: dict[str, list[Sheet]] = {}  # by file, so that each is opened once
        self.offsets: set[timedelta | None] = set()  # from UTC, of the dates so far
        self.met: set[str] = set()  # the folded names of all the columns so far
        known(self.decimal or ".", (".", ","), "decimal mark")
        known(self.date_order or "dmy", DATE_ORDERS, "order of dates")
        known(self.unit or "hours", UNITS, "unit")
        if not isinstance(self.columns, Mapping):
            raise InputError('`columns` maps roles to names, as in {"job": "Routing_ID"}')
        for role in self.columns:
            known(role, [*NAMES, "machines", "from", "to", "every", "days"], "role of a column")
        self._given: dict[str, tuple[str, str]] = {}  # by folded name, its role and its spelling
        for role, names in {**self.columns, "ignored": self.ignored}.items():
            for name in map(str, [names] if isinstance(names, str | int) else names):
                if self._given.setdefault(fold(name), (role, name))[0] != role:
                    raise InputError(f"the column {name!r} is given two roles")

    @property
    def unit(self) -> str | None:
        """The unit to which all times are converted, or None while nothing has stated one."""
        return self.stated_unit or self.given_conditions.get("unit")

    def follow(self, shop: Shop) -> None:
        """Read later files in this shop's unit. Without dates, hours may be only the default."""
        self.start = shop.conditions.start or self.start
        self.dated |= shop.conditions.awaits_start
        if shop.conditions.start or shop.conditions.unit != "hours":
            self.stated_unit = shop.conditions.unit

    def given(self, cell: Cell) -> str | None:
        """Return the role that the user gave a column, or "machines" or "ignored"."""
        if isinstance(cell, str) and cell.endswith(MARK):
            return "machines"
        return self._given.get(fold(str(cell)[:200]), (None,))[0] if self._given else None

    def candidates(self, header: Sequence[Cell], kind: Kind) -> dict[str, list[tuple[int, int]]]:
        """Return for each role the (rank, column) of all that could have it, the best first.

        >>> from fmslib.files.headers import OPERATIONS
        >>> Hints(columns={"job": "Ref"}).candidates(["Part", "Ref", "Op"], OPERATIONS)
        {'job': [(-1, 1), (3, 0)], 'operation': [(1, 2)]}
        """
        found: dict[str, list[tuple[int, int]]] = {}
        for column, cell in enumerate(header[: 2 * MAX_MACHINES]):
            match = ranked(str(cell)[:200], kind)
            given = self.given(cell)
            if given and given in (*kind.names, "machines", "ignored"):
                match = given, NAMED
            if match and match[0] in kind.names:
                found.setdefault(match[0], []).append((match[1], column))
        return {role: sorted(columns) for role, columns in found.items()}

    def check(self) -> None:
        """Name the sheets that nothing read, and refuse a given column that no table had."""
        for file, sheets in self.sheets.items():
            if unread := [sheet.label for sheet in sheets if sheet.is_unread()]:
                warn(f"{file}: sheets left unused: {', '.join(unread)}")
        for key, (_, name) in self._given.items():
            if key not in self.met:
                known(name, sorted(filter(None, self.met)), "column")

    def report(self) -> None:
        """`check`, and warn of the unused columns too. A command prints those itself."""
        with naming(self.files[0]):
            self.check()
        if unused := [name for name in dict.fromkeys(self.unused) if not self.given(name)]:
            files = " and ".join(dict.fromkeys(self.files))
            warn(f"{files}: columns left unused: {', '.join(unused)}")
