"""A shop from a table: wide, with a column a machine, or long, with a row a processing time.

Both come down to the same thing: for each row, its job, its operation, and a time by machine.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import count, cycle, groupby, pairwise

from fmslib.files.cells import Cell, Label, fold, in_natural_order, is_blank, is_number
from fmslib.files.headers import MARK, option
from fmslib.files.job_columns import ROLES, Place, row_quantities, with_columns
from fmslib.files.lists import items_in, machine_lists
from fmslib.files.machines import has_exact_names, is_machine_name, machine_columns
from fmslib.files.table import Table
from fmslib.files.text import RowError, warn
from fmslib.files.times import Times
from fmslib.model.shop import Route, Shop
from fmslib.model.values import InputError, Time, as_name, listed

Key = tuple[str, Label]  # a job and one of its operations


def shop_from_table(table: Table, ordered: Callable[[], Mapping[str, float]] = dict) -> Shop:
    """Read a shop. `ordered` gives each order's quantity, in case a time is per piece.

    Jobs are put in the natural order of their names, so the order of rows changes nothing.
    """
    with table.reading():
        if not table.rows:
            raise table.error("there are no rows under the header")
        is_long, keys = _is_long(table), table.operations()
        # `columns` hold the times. `named` has for each row the machines that they are for.
        columns = [table.column("time")] if is_long else machine_columns(table, keys)
        machines = [table.header[column].removesuffix(MARK) for column in columns]
        named = _machines_by_row(table, keys) if is_long else [machines] * len(keys)
        keys = _same_jobs(table, keys, named if is_long else [()] * len(keys))

        @cache  # and only on demand, so that a quantity which nothing needs is named as unused
        def quantities() -> list[float | None]:
            return row_quantities(table, [job for job, _ in keys], ordered())

        time_in = Times(table, columns, quantities)
        stated = table.hints.unit
        times = _read_times(table, keys, named, time_in, columns, is_long)
        _settle_zeros(table, keys, named, times, is_long)
        # The rows are read; now put them in order as routes, and add what the other columns say.
        labels = route_order(keys, table.numbers)
        _warn_of_gaps(table, labels)
        if is_long:
            machines = in_natural_order({name for names in named for name in names})
        routes = {job: [times[job, label] for label in own] for job, own in labels.items()}
        shop = make_shop(routes, machines, labels)
        if any(map(table.has, ROLES)):
            shop = with_columns(shop, table, _places(keys, named, labels, times), quantities)
        if stated is None and table.hints.unit not in (None, "hours"):
            unit = table.hints.unit
            table.warn(f"the processing times state no unit, so they are taken in {unit} too")
        return shop.with_conditions(unit=table.hints.unit) if table.hints.unit else shop


def make_shop(
    routes: Mapping[str, Route],
    machines: Sequence[str],
    labels: Mapping[str, Sequence[Label]] | None = None,
) -> Shop:
    """Return a shop without the operations that take no time, which can always be done at once.

    Args:
        routes: Each job's operations, each as {machine: time}.
        machines: In the order that breaks ties.
        labels: What the file calls each job's operations, if it numbers or names them.
    """
    kept, called, instant = {}, {}, []
    for job, route in routes.items():
        steps = dict(zip(labels[job] if labels else count(1), route, strict=False))
        timed = {label: times for label, times in steps.items() if any(times.values())}
        if not timed:
            raise InputError(f"every operation of {job} takes no time")
        instant += [f"{job} operation {label}" for label in steps if label not in timed]
        kept[job], called[job] = list(timed.values()), list(timed)
    if instant:
        later = "" if labels else ", and the job's later operations are renumbered"
        warn(f"{listed(instant, 3)} takes no time, so it is left out{later}")
    return Shop(kept, machines, labels=called if labels else {})


def route_order(keys: Sequence[Key], rows: Sequence[int]) -> dict[str, list[Label]]:
    """Return each job's operations in order: that of their numbers, or for names of their rows.

    `keys` has each row's job and operation, and `rows` its number for a refusal.

    >>> route_order([("A", 20), ("A", 10), ("B", "Turn"), ("B", "Mill")], [2, 3, 4, 5])
    {'A': [10, 20], 'B': ['Turn', 'Mill']}
    """
    by_job: dict[str, list[Label]] = defaultdict(list)
    for job, label in keys:
        by_job[job].append(label)
    found: dict[str, list[Label]] = {}
    for job in in_natural_order(by_job):
        own = [label for label, _ in groupby(by_job[job])]
        names = [label for label in own if isinstance(label, str)]
        # Names such as 10A, or S1 and S2, are numbers too.
        series = {re.sub(r"\d.*", "#", str(label)) for label in own}
        if not names:
            found[job] = sorted(set(own))
        elif len(series) == 1 and series.pop().endswith("#"):
            by_text = {str(label): label for label in own}
            found[job] = [by_text[text] for text in in_natural_order(by_text)]
        elif len(names) < len(own):
            cause = f"the operation must be a whole number like the others, not {names[0]!r}"
            raise RowError(rows[keys.index((job, names[0]))], cause)
        elif len(set(own)) < len(own):
            # The two would otherwise pass for one operation with a choice of machines.
            [(twice, _)] = Counter(own).most_common(1)
            raise InputError(f"{job} comes to {twice!r} twice, so its operations need numbers")
        else:
            found[job] = own
    return found


def _is_long(table: Table) -> bool:
    """Say whether a table has a row a processing time, and refuse one that is neither kind."""
    best = {
        role: table.candidates(role)[0][1]
        for role in ("machine", "time", "start", "end")
        if table.has(role)
    }
    names = {role: repr(table.header[column]) for role, column in best.items()}
    if "start" in best and "end" in best:
        raise table.error(
            f"this is a schedule (it has {names['start']} and {names['end']}), not a shop"
        )
    others = [n for c, n in enumerate(table.header) if c not in best.values()]
    machines = [name for name in others if is_machine_name(name) and not table.hints.given(name)]
    # An unusual name such as "Run" or "Workstation" may be a machine's. Gaps between its numbers
    # show that, and so do machines beside it where it lacks its partner.
    roles = [role for role in ("machine", "time") if role in best]
    if roles and table.candidates(roles[0])[0][0] > 1:
        cells = set(table.cells(best[roles[0]]))
        if all(map(is_number, cells - {""})) and ("" in cells or (machines and len(roles) == 1)):
            return False
    if "machine" in best and "time" in best:
        numbered = [name for name in machines if name[-1].isdigit()]
        if len(numbered) > 1:
            both = f"under {', '.join(numbered)}, or under {names['machine']} and {names['time']}"
            raise table.error(f"the times could be {both}; leave one set out with --ignore-column")
        return True
    for has, lacks in (("machine", "time"), ("time", "machine")):
        if has in best:
            raise table.error(
                f"a table with a `{has}` column needs a `{lacks}` column, and this has "
                f"{', '.join(filter(None, table.header))}. Say {option(lacks)}; or, if each "
                f"machine has a column, --ignore-column {names[has]}"
            )
    return False


def _machines_by_row(table: Table, keys: Sequence[Key]) -> list[list[str]]:
    """Take the machines that each row of a long table names, in their usual spelling."""
    cells = table.names("machine")
    one_each = bool(table.hints.given(table.header[table.column("machine")]))
    # The first release wrote each name as it was. The second put an awkward one in brackets.
    if len(table.header) == 4 and not table.exact and has_exact_names(table):
        return [[cell] for cell in cells]
    lists = machine_lists(sorted(set(cells)), one_each, table.warn)
    uses = ((name, key) for cell, key in zip(cells, keys, strict=True) for name in lists[cell])
    usual = _spellings(table, {name for names in lists.values() for name in names}, uses)
    lists = {cell: [usual.get(name, name) for name in names] for cell, names in lists.items()}
    return [lists[cell] for cell in cells]


def _same_jobs(table: Table, keys: list[Key], machines: Sequence[Sequence[str]]) -> list[Key]:
    """Return the keys with each job in its usual spelling."""
    uses = ((job, (label, *own)) for (job, label), own in zip(keys, machines, strict=True))
    usual = _spellings(table, {job for job, _ in keys}, uses)
    return [(usual.get(job, job), label) for job, label in keys] if usual else keys


def _spellings(table: Table, names: set[str], uses: Iterable[tuple[str, object]]) -> dict[str, str]:
    """Map a rarer spelling to the usual one: j1 is J1, unless both are used in the same place.

    `uses` gives each place where a name occurs. It is gone through only if two names are alike.
    """
    alike = defaultdict(list)
    for name in sorted(names):
        alike[fold(name)].append(name)
    if len(alike) == len(names) or table.exact or has_exact_names(table):
        return {}
    places: dict[str, set[object]] = defaultdict(set)
    for name, place in uses:
        places[name].add(place)
    found: dict[str, str] = {}
    for spellings in alike.values():
        groups = [places[name] for name in spellings]
        # Spellings that never meet in one place may be one name. Two that do must be two.
        if len(set().union(*groups)) == sum(map(len, groups)):
            usual = max(spellings, key=lambda name: len(places[name]))
            found |= {name: usual for name in spellings if name != usual}
    if found:
        table.warn(f"read as one name: {listed(f'{a} and {b}' for a, b in found.items())}")
    return found


def _read_times(
    table: Table,
    keys: Sequence[Key],
    named: Sequence[Sequence[str]],
    time_in: Times,
    columns: Sequence[int],
    is_long: bool,
) -> dict[Key, dict[str, Time]]:
    """Return each operation's times by machine. `named` has the machines of each row."""
    found: dict[Key, dict[str, Time]] = {}
    first_rows: dict[tuple[Key, str], int] = {}

    def add(index: int, key: Key, machines: Sequence[str], row: list[Cell]) -> None:
        what, times = "{} operation {}".format(*key), found.setdefault(key, {})
        as_name(key[0], "job")
        # A long table has one row for an operation on a machine, and a wide one for an operation.
        for machine in machines if is_long else [""]:
            first = first_rows.setdefault((key, machine), index)
            if first != index:
                on = f" on {machine}" if is_long else ""
                raise InputError(f"{what}{on} is already in row {table.numbers[first]}")
        if is_long:
            cells = _time_each(table, machines, row[columns[0]])
        else:
            cells = [row[column] for column in columns]
        for machine, column, cell in zip(machines, cycle(columns), cells):
            if cell != "" and not is_blank(cell):
                on = as_name(machine, "machine")
                times[on] = time_in(index, column, f"the time of {what} on {on}", cell)

    table.each(add, count(), keys, named, table.rows)
    return found


def _time_each(table: Table, machines: Sequence[str], cell: Cell) -> Sequence[Cell]:
    """Return a time for each machine of a long table's row, from one for all or from a list.

    Beside two machines, "10,15" may be two times or one with a decimal comma, so it is refused.
    """
    if len(machines) == 1 and not str(cell).startswith(("[", "(", "{")):
        return [cell]
    times: Sequence[Cell] = [cell]
    if isinstance(cell, str):
        could_be_two = is_number(cell) and cell.count(",") == 1 and len(machines) == 2
        if could_be_two and table.delimiter != ";" and not table.hints.decimal:
            advice = "put ';' between two, or set `decimal`"
            raise InputError(f"{cell!r} may be one time or two; {advice}")
        if not is_number(cell):
            times = items_in(cell) or items_in(f"[{cell.strip('()')}]") or times
    if len(times) not in (1, len(machines)) or len(set(machines)) < len(machines):
        cause = "must give each machine once, and one time or one for each"
        raise InputError(f"{listed(machines)} and {cell!r} {cause}")
    return times if len(times) > 1 else [times[0]] * len(machines)


def _settle_zeros(
    table: Table,
    keys: Sequence[Key],
    named: Sequence[Sequence[str]],
    found: dict[Key, dict[str, Time]],
    is_long: bool,
) -> None:
    """Decide what a time of 0 means, and refuse an operation that nothing can do.

    In a wide table 0 is "not capable", if anywhere it stands beside a real time or fills a row.
    Otherwise it is an operation that takes no time.
    """
    zeros = {key: times for key, times in found.items() if 0 in times.values()}
    if not is_long and any(any(t.values()) or len(t) == len(named[0]) for t in zeros.values()):
        for key, times in zeros.items():
            found[key] = {machine: time for machine, time in times.items() if time}

    def check(key: Key, machines: Sequence[str]) -> None:
        times = found[key]
        if not times:
            others = [name for c, name in enumerate(table.header) if c not in table.taken and name]
            hint = f"; the columns {listed(others)} were not read as machines"
            what = "{} operation {}".format(*key)
            raise InputError(f"no machine can do {what}{hint if others and not is_long else ''}")
        for machine in machines if key in zeros else ():
            if times.get(machine) == 0 and any(times.values()):
                raise InputError(
                    f"the time of {key[0]} operation {key[1]} on {machine} must be greater than 0, "
                    "since it is on other machines; leave it blank if that machine cannot do it"
                )

    table.each(check, keys, named)


def _places(
    keys: Sequence[Key],
    named: Sequence[Sequence[str]],
    labels: Mapping[str, Sequence[Label]],
    times: Mapping[Key, Mapping[str, Time]],
) -> list[Place]:
    """Return what each row is about, now that the operations of no time are left out."""
    steps = {}
    for job, own in labels.items():
        step = 0
        for label in own:
            steps[job, label] = step
            step += any(times[job, label].values())
    return [
        Place(key[0], steps[key], [machine for machine in machines if times[key].get(machine)])
        for key, machines in zip(keys, named, strict=True)
    ]


def _warn_of_gaps(table: Table, labels: Mapping[str, Sequence[Label]]) -> None:
    """Warn of a job that starts later than most, or jumps in 1, 2, 3, as after a typo."""
    numbers = {job: [n for n in own if isinstance(n, int)] for job, own in labels.items()}
    if not all(numbers.values()):
        return
    # The usual first number, such as 0, 1 or 10, and how many jobs begin with it.
    [(first, jobs)] = Counter(sorted(own[0] for own in numbers.values())).most_common(1)
    if 2 * jobs <= len(numbers):
        return  # the table is numbered straight through
    by_ones = first <= 1 and any(b - a == 1 for own in numbers.values() for a, b in pairwise(own))
    for job, own in numbers.items():
        expected, present = range(first, own[-1] if by_ones else first + 1), set(own)
        missing = next((number for number in expected if number not in present), None)
        if missing is not None:
            return table.warn(f"{job} has no operation {missing}; is a row lost or misnamed?")
