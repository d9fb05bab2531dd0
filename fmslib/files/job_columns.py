"""The conditions in a table's own columns: release, due date, family, set-up and quantity.

They may stand in a shop's table, in a plan that is its own shop, or in a table of orders. Each of
those says what its rows are about, as a list of `Place`, and the rest is the same for all.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from fmslib.files.cells import Cell, fold, is_blank, is_number, name_in
from fmslib.files.moments import TIME_OF_DAY, Moments
from fmslib.files.sheets import NO_RESULT
from fmslib.files.table import Table
from fmslib.files.text import RowError
from fmslib.files.times import Quantities, Times
from fmslib.model.clock import GROUPED, NUMBER, is_date, narrow, number_in, seconds_in
from fmslib.model.shop import Shop, called
from fmslib.model.values import InputError, as_time, listed

ROLES = ("release", "due", "family", "setup")


class Place(NamedTuple):
    """What a row is about. With no machines it is an order, or an operation that was left out."""

    job: str
    step: int = 0  # the index of its operation, or of the next one if it was left out
    machines: Sequence[str] = ()


def with_columns(
    shop: Shop, table: Table, places: Sequence[Place], quantities: Quantities = list
) -> Shop:
    """Return the shop with the conditions in a table. They must agree with any that it has.

    Args:
        shop: Its operations are those to which `places` refer.
        table: Its columns of conditions are taken.
        places: What each of its rows is about.
        quantities: Gives each row's number of pieces, for a set-up that is per piece.
    """
    for role in ("release", "due", "setup"):
        _drop_words(table, role)
    found = {"setup": _setups(table, places, shop, quantities)}
    found["family"] = _families(table, places, shop)
    moments = Moments(table, ["release", "due"])
    for role, values in moments.values.items():
        found[role] = _job_moments(table, role, places, values)
    days = [
        due
        for index, due in enumerate(moments.values["due"])
        if due and moments.is_day("due", index)
    ]
    if days:
        table.warn(
            f"a due date such as {days[0]:%Y-%m-%d} has no time, so it is the start of that day; "
            f"to allow the whole day, write '{days[0]:%Y-%m-%d} 23:59'"
        )
    # Orders come after the shop's own columns, so they add to those, job by job.
    for role, given in found.items():
        before = getattr(shop.conditions, role)
        for job in sorted(before.keys() & given.keys()):
            if before[job] != given[job]:
                raise InputError(f"the {role} of {job} differs from that in the shop's own table")
        found[role] = {**before, **given}
    return shop.with_conditions(**found, unit=table.hints.unit or shop.conditions.unit)


def _drop_words(table: Table, role: str) -> None:
    """Blank and name remarks such as "ASAP", and all of a column that holds no time at all.

    Any other cell that cannot be read is a slip, and will be refused.
    """

    def is_time(cell: Cell) -> bool:
        is_moment = is_number(cell) or is_date(cell) or TIME_OF_DAY.fullmatch(str(cell))
        return bool(is_moment) or seconds_in(cell, ".") is not None

    for _, column in table.candidates(role):
        words = [cell for cell in dict.fromkeys(table.cells(column)) if not is_blank(cell)]
        if any(map(is_time, words)):
            words = [cell for cell in words if not re.search(r"\d|^#", str(cell))]
        dropped = set(words) - {NO_RESULT}
        for row in table.rows if dropped else ():
            if row[column] in dropped:
                row[column] = ""
        if dropped:
            name = table.header[column]
            table.warn(f"cells under {name!r} are no times, and were left unused: {listed(words)}")


def _by_operation(
    table: Table, role: str, places: Sequence[Place], values: Sequence[Any]
) -> dict[str, dict[tuple[int, bool], Any]]:
    """Return each job's values in route order. The rows of one operation must agree.

    A key is the operation's step, and whether the operation was kept.
    """
    found: dict[str, dict[tuple[int, bool], Any]] = defaultdict(dict)
    for number, (job, step, machines), value in zip(table.numbers, places, values, strict=True):
        if value is not None:
            other = found[job].setdefault((step, bool(machines)), value)
            if other != value:
                cause = f"the {role} of {job} is {value} here, but {other} in an earlier row"
                raise RowError(number, cause + _leave_out(table, role))
    return {job: dict(sorted(own.items())) for job, own in found.items()}


def _leave_out(table: Table, role: str) -> str:
    """Return the end of a refusal, for someone whose column was never meant as a condition."""
    return f" (to leave it out: --ignore-column {table.header[table.column(role)]!r})"


def _job_moments(
    table: Table, role: str, places: Sequence[Place], values: Sequence[Any]
) -> dict[str, Any]:
    """Return each job's release or due date. Of one an operation, the first or the last holds.

    An export may date every operation, and those dates rise along the route. Dates that fall are
    no such thing, but a contradiction.
    """
    found, varying = {}, []
    for job, by_operation in _by_operation(table, role, places, values).items():
        own = list(by_operation.values())
        found[job] = own[0] if role == "release" else own[-1]
        if role == "release":  # on a later operation, 0 only says that it need not wait
            own = own[:1] + [value for value in own[1:] if value]
        if own != sorted(own):
            cause = f"the {role} of {job} is {max(own)} in one row, and {min(own)} in another"
            raise InputError(cause + _leave_out(table, role))
        if own[0] != own[-1]:
            varying.append(job)
    if varying:
        kept = "first" if role == "release" else "last"
        cause = f"a job has one {role}, so only that of its {kept} operation was used"
        table.warn(f"{cause} for {listed(varying)}")
    return found


def _families(table: Table, places: Sequence[Place], shop: Shop) -> dict[str, Any]:
    """Return each operation's family. One that is a job's only family serves all of the job."""
    usual: dict[str, str] = {}  # the first spelling of each
    names = [usual.setdefault(fold(name), name) or None for name in table.names("family")]
    found = {}
    for job, own in _by_operation(table, "family", places, names).items():
        [only, *others] = set(own.values())
        steps = range(len(shop.jobs[job]))
        found[job] = tuple(own.get((step, True)) if others else only for step in steps)
        if None in found[job]:
            raise InputError(f"{job} has several families, so each of its operations needs one")
    return found


def _setups(
    table: Table, places: Sequence[Place], shop: Shop, quantities: Quantities
) -> dict[str, Any]:
    """Return the fixed set-ups by job, operation and machine. Each serves its own row alone."""
    if not table.has("setup"):
        return {}
    column = table.column("setup")
    time_in = Times(table, [column], quantities)
    found: dict[str, list[dict[str, Any]]] = {}
    lost = []

    def add(index: int, place: Place, cell: Cell) -> None:
        if is_blank(cell):
            return
        job, step, machines = place
        time = time_in(index, column, f"the set-up of {job}")
        if job not in found:
            found[job] = [{} for _ in shop.jobs[job]]
        if machines:
            found[job][step] |= dict.fromkeys(machines, time)
        elif time:
            lost.append(table.numbers[index])

    table.each(add, count(), places, table.cells(column))
    if lost:
        table.warn(f"a set-up with no processing time was left unused, in row {listed(lost)}")
    # A blank under another machine's set-up may be meant as a ditto, so the first is pointed out.
    for (job, step, machines), cell in zip(places, table.cells(column), strict=True):
        if cell == "" and machines and job in found and any(found[job][step].values()):
            what = called(shop, job, step)
            table.warn(f"a blank set-up is none, as for {what} on {machines[0]}; 0 says so")
            break
    return found


def row_quantities(
    table: Table, jobs: Sequence[str], ordered: Mapping[str, float]
) -> list[float | None]:
    """Return each row's quantity: its own, its job's only one, or that of the job's order.

    `ordered` gives the last of these, by the job's folded name.
    """
    decimal = table.hints.decimal or ("," if table.delimiter == ";" else None)

    def read(cell: Cell) -> float | None:
        if is_blank(cell):
            return None
        return as_time(number_in(narrow(name_in(cell)), "the quantity", decimal), "the quantity")

    texts = table.names("quantity")
    own = table.each(read, texts)
    doubtful = [text for text in texts if GROUPED.fullmatch(text) and NUMBER.fullmatch(text)]
    if doubtful and not table.hints.decimal:
        cause = f"the quantity {doubtful[0]} was read as {read(doubtful[0])}"
        table.warn(f"{cause}; if that is wrong, say which is the decimal mark, with `decimal`")
    by_job: dict[str, set[float]] = defaultdict(set)
    for job, quantity in zip(jobs, own, strict=True):
        by_job[job] |= {quantity, ordered.get(fold(job))} - {None}  # type: ignore[arg-type]
    for job, given in by_job.items():
        if len(given) > 1 and fold(job) in ordered:
            raise InputError(f"the quantity of {job} differs from that of its order")
    only = {job: min(given) for job, given in by_job.items() if len(given) == 1}
    return [only.get(job, quantity) for job, quantity in zip(jobs, own, strict=True)]
