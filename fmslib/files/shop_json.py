"""A shop from JSON that fmslib did not write: nested jobs, or a pair of matrices.

Every other field goes into the records of `routes.py`, so it is read or named as a column would be.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from fmslib.files.cells import fold
from fmslib.files.headers import OPERATIONS, heading, measure_of, role_of
from fmslib.files.hints import Hints
from fmslib.files.routes import Record, matrix_names, matrix_records, shop_from_records
from fmslib.model.shop import Shop
from fmslib.model.values import InputError

_FORMS = (
    'a shop in JSON has "jobs", each a list of operations, each a list of {"machine": 0, "time": '
    '4}; or two matrices, such as "durations" and "machines", with a row a job'
)


def json_instances(data: Any) -> dict[str, Any]:
    """Return the shops of a collection by name, or by number from 1; nothing if it is one shop."""
    if isinstance(data, dict) and not _is_shop(data):
        data = data.get("instances", data)
    if isinstance(data, list) and all(map(_is_shop, data)):
        return {str(each.get("name", n)): each for n, each in enumerate(data, 1)}
    return data if isinstance(data, dict) and all(map(_is_shop, data.values())) else {}


def shop_from_json(data: Any, name: str, hints: Hints) -> Shop:
    """Read one shop. `name` is that of its file."""
    fields = dict(data) if isinstance(data, dict) else {"jobs": data}
    fields.pop("name", None)
    count = fields.pop("machines") if type(fields.get("machines")) is int else 0
    try:
        if pair := _matrices(fields):
            called, records = {pair[0]}, matrix_records(*map(fields.pop, pair))
        elif isinstance(fields.get("jobs"), list | dict):
            called = set()
            records = list(_job_records(fields.pop("jobs"), hints, called))
        else:
            raise InputError(f"it has the fields {', '.join(list(fields)[:10])}, but {_FORMS}")
        if len(set(map(measure_of, called))) > 1:
            raise InputError(f"the times are in different units: {', '.join(sorted(called))}")
        records = _with_fields(records, fields, hints)
        return shop_from_records(records, name, hints, min(called, default="time"), count)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
        raise InputError(f"its lists are not nested as expected: {_FORMS}") from None


def _matrices(fields: Mapping[str, Any]) -> tuple[str, str] | None:
    """Return the keys of the matrix of times and of that of machines, if there are both."""
    lists = {key: rows for key, rows in fields.items() if isinstance(rows, list) and rows}
    return matrix_names([key for key, rows in lists.items() if isinstance(rows[0], list)])


def _is_shop(data: Any) -> bool:
    if not isinstance(data, dict):
        return False
    return isinstance(data.get("jobs"), list | dict) or bool(_matrices(data))


def _with_fields(records: list[Record], fields: Mapping[str, Any], hints: Hints) -> list[Record]:
    """Add the shop's own fields: its unit, and conditions with an item or a row for each job."""
    jobs = {job: index for index, job in enumerate(dict.fromkeys(r.job for r in records))}
    shared, by_job = {}, {}
    for key, value in fields.items():
        column = re.sub(r"s?( matrix)?$", "", heading(key), count=1)
        fits = isinstance(value, list) and len(value) == len(jobs) and not hints.given(key)
        # A matrix of set-ups is left out, since it may as well be one of changeovers.
        if fits and role_of(column) in ("release", "due", "family"):
            by_job[column] = value
        elif column in ("unit", "time unit"):
            shared[key] = value
        else:
            hints.unused.append(key)
            hints.met.add(fold(key))

    def completed(record: Record) -> Record:
        """Add the items for this record's job, or in a matrix for its operation."""
        own = {key: value[jobs[record.job]] for key, value in by_job.items()}
        own = {k: v[record.operation - 1] if isinstance(v, list) else v for k, v in own.items()}
        return record._replace(fields={**shared, **own, **record.fields})

    return list(map(completed, records))


def _job_records(jobs: Any, hints: Hints, called: set[str]) -> Iterator[Record]:
    """Yield the records of nested jobs, and add to `called` the keys that hold their times."""
    named = (
        jobs.items() if isinstance(jobs, dict) else ((f"J{n}", j) for n, j in enumerate(jobs, 1))
    )
    seen = set()
    for job, route in named:
        fields = {}
        if isinstance(route, dict):
            fields = dict(route)
            keys = [key for key in fields if key in ("name", "id") or "job" in _roles([key], hints)]
            job = str(fields.pop(keys[0])) if keys else job
            route = _inner(fields)
        if job in seen or not route:
            raise InputError(f"{job} is named twice" if route else f"{job} has no operations")
        seen.add(job)
        for step, operation in enumerate(route, 1):
            options = list(_options(operation, fields, hints, called))
            if not options:
                raise InputError(f"no machine can do {job} operation {step}")
            yield from (Record(job, step, *option) for option in options)


def _options(
    operation: Any, outer: Mapping[str, Any], hints: Hints, called: set[str], is_one: bool = True
) -> Iterator[tuple[Any, Any, Mapping[str, Any]]]:
    """Yield the (machine, time, other fields) of an operation, however deep it is nested.

    Args:
        operation: A [machine, time] pair, a dict, or a list of those for several machines.
        outer: The fields of its job, and of any level between.
        hints: They may say which key has a role.
        called: It gains the key that holds the time, which may state a unit.
        is_one: Whether it stands alone, and not in a list of options.
    """
    if isinstance(operation, list) and all(isinstance(each, list | dict) for each in operation):
        for each in operation:
            yield from _options(each, outer, hints, called, is_one=False)
        return
    if isinstance(operation, list):
        machine, time = operation
        if not is_one and not isinstance(machine, str):  # tutorials write these either way
            raise InputError(f"in {operation} either number could be the machine: {_FORMS}")
        yield machine, time, outer
        return
    fields, roles = dict(operation), _roles(list(operation), hints)
    key = roles.get("time", "processing")
    if "machine" in roles and key in fields:
        called.add(key)
        machines, time = fields.pop(roles["machine"]), fields.pop(key)
        machines = machines if isinstance(machines, list) else [machines]
        times = time if isinstance(time, list) else [time]
        for pair in zip(machines, times * len(machines) if len(times) == 1 else times, strict=True):
            yield *pair, {**outer, **fields}
    elif any(isinstance(inner, list | dict) for inner in fields.values()):
        inner = _inner(fields)
        yield from _options(inner, {**outer, **fields}, hints, called)
    elif roles:
        raise InputError(f"an operation has the fields {', '.join(fields)}, but {_FORMS}")
    else:  # {"M1": 3, "M2": 4}
        yield from ((machine, time, outer) for machine, time in fields.items())


def _roles(keys: list[str], hints: Hints) -> dict[str, str]:
    """Return the key with the best name for each role."""
    hints.met.update(map(fold, keys))
    return {role: keys[own[0][1]] for role, own in hints.candidates(keys, OPERATIONS).items()}


def _inner(fields: dict[str, Any]) -> Any:
    """Remove and return the field that holds the next level: the only one, or that so named."""
    keys = [key for key, inner in fields.items() if isinstance(inner, list | dict)]
    level = "operations|ops|steps|tasks|rout(e|ing)|options|alternatives|machines|modes"
    [key] = [key for key in keys if re.fullmatch(level, heading(key))] or keys
    return fields.pop(key)
