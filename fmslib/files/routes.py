"""A shop from routes as files give them: with numbered machines, zero times, or as two matrices."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from fmslib.files.cells import Times, clean, in_natural_order, is_incapable, is_number, name_in
from fmslib.files.headers import heading
from fmslib.files.machines import is_machine_name, listed
from fmslib.files.text import warn
from fmslib.model.shop import MAX_MACHINES, Route, Shop
from fmslib.model.values import InputError, as_count

Matrix = Sequence[Sequence[Any]]


def make_shop(routes: Mapping[str, Route], machines: Sequence[str]) -> Shop:
    """A shop without the operations that take no time, which can always be done at once."""
    instant = [
        (job, number)
        for job, route in routes.items()
        for number, times in enumerate(route, 1)
        if times and not any(times.values())
    ]
    kept = dict(routes)
    for job in dict(instant):
        kept[job] = [times for times in routes[job] if not times or any(times.values())]
        if not kept[job]:
            raise InputError(f"every operation of {job} takes no time")
    if instant:
        more = f", and {len(instant) - 1} more like it," * (len(instant) > 1)
        warn(
            "{} operation {} takes no time, so it".format(*instant[0])
            + f"{more} is left out and the job's later operations are renumbered"
        )
    return Shop(kept, machines)


def numbered_shop(
    routes: Mapping[str, Sequence[Sequence[tuple[Any, Any]]]], count: int = 0
) -> Shop:
    """A shop from (machine, time) options. Numbered machines become M1.., from 0 or from 1."""
    options = [option for route in routes.values() for each in route for option in each]
    time_in = Times("the shop", (clean(time) for _, time in options), "", None)
    names = {machine: name_in(clean(machine)) for machine, _ in options}
    machines = in_natural_order(set(names.values()))
    if all(name.isdecimal() for name in machines):
        shift = "0" in machines
        names = {machine: f"M{int(name) + shift}" for machine, name in names.items()}
        count = as_count(
            max([count, *(int(n) + shift for n in machines)]), "the last machine", 0, 10**9
        )
        every = [f"M{k + 1}" for k in range(min(count, MAX_MACHINES + 1))]
        used = in_natural_order(set(names.values()))
        machines = every if count <= 2 * len(used) + 1 else used  # 101, 102 are names, not counts

    def times(job: str, number: int, each: Sequence[tuple[Any, Any]]) -> dict[str, Any]:
        what = f"{job} operation {number}"
        if len({names[machine] for machine, _ in each}) < len(each):
            raise InputError(f"{what} lists a machine twice")
        return {names[k]: time_in(clean(t), f"the time of {what} on {names[k]}") for k, t in each}

    timed = {
        job: [times(job, n, each) for n, each in enumerate(route, 1)]
        for job, route in routes.items()
    }
    return make_shop(timed, machines)


def shop_from_matrices(times: Matrix, machines: Matrix, jobs: Sequence[str] = ()) -> Shop:
    """A row a job and a column an operation. A cell of `machines` may list several."""
    if len(times) != len(machines):
        raise InputError(f"there are {len(times)} rows of times, but {len(machines)} of machines")
    routes = {}
    for index, (durations, places) in enumerate(zip(times, machines, strict=True)):
        job = jobs[index] if jobs else f"J{index + 1}"
        pairs = [_filled(row) for row in (places, durations)]
        if len(pairs[0]) != len(pairs[1]) or job in routes:
            cause = f"has {len(pairs[1])} times but {len(pairs[0])} machines"
            raise InputError(f"{job} {'has two rows' if job in routes else cause}")
        routes[job] = [
            [
                (k, time)
                for k in (place if isinstance(place, list) else listed(str(place)) or [place])
            ]
            for place, time in zip(*pairs, strict=True)
        ]
    return numbered_shop(routes)


def shop_from_sheets(times: Matrix, machines: Matrix) -> Shop:
    """Two matrices in the same layout: perhaps under a header, perhaps beside the jobs' names."""
    times, machines = ([row for row in rows if len(row) > 1] for rows in (times, machines))
    if not times or len(times) != len(machines):
        raise InputError(
            f"one sheet has {len(times)} rows of times, the other {len(machines)} of machines"
        )
    head, theirs = times[0][1:], machines[0][1:]
    headed = times[0][0] == "" or not all(map(is_number, _filled(head))) or _count_up(head, theirs)
    if headed and head != theirs and any(map(is_machine_name, map(str, head))):
        raise InputError(
            f"the times are under {head[0]}, a machine, and a column an operation is expected; "
            "or give one table with a row an operation"
        )
    names = [name_in(cell) for cell in head] * headed
    if odd := [
        name
        for name in names
        if re.fullmatch(r"j(ob)? ?\d+|qty|quantity|due.*|priority|weight", heading(name))
    ]:
        raise InputError(
            f"a row is a job and a column an operation, but a column is headed {odd[0]!r}"
        )
    if headed and head != theirs and sorted(names) == sorted(map(name_in, theirs)):
        raise InputError("the two sheets have their columns in different orders")
    times, machines = times[headed:], machines[headed:]
    jobs, others = ([name_in(row[0]) for row in rows] for rows in (times, machines))
    if (
        all(map(is_number, jobs))
        and not _count_up(jobs, others)
        and not (headed and jobs == others)
    ):
        return shop_from_matrices(times, machines)
    if odd := sorted(set(jobs) ^ set(others)):
        raise InputError(f"only one of the two sheets has the job {odd[0]}")
    by_job = dict(zip(others, machines, strict=True))
    return shop_from_matrices([row[1:] for row in times], [by_job[j][1:] for j in jobs], jobs)


def _count_up(cells: Sequence[Any], others: Sequence[Any]) -> bool:
    """Whether both count 0, 1, 2 or the like, as labels do and times do not."""
    numbers = [int(name) for name in map(name_in, cells) if name.isdecimal()]
    steps = {b - a for a, b in pairwise(numbers)}
    return list(cells) == list(others) and len(numbers) == len(cells) and steps == {1}


def _filled(row: Sequence[Any]) -> list[Any]:
    """Without the blanks that pad a short job."""
    cells = list(row)
    while cells and not isinstance(cells[-1], list) and is_incapable(clean(cells[-1])):
        cells.pop()
    return cells
