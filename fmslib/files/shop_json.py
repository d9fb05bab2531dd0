"""A shop from JSON that fmslib did not write: nested jobs, or a pair of matrices."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from fmslib.files.headers import Hints, heading
from fmslib.files.routes import numbered_shop, shop_from_matrices
from fmslib.model.shop import Shop
from fmslib.model.values import InputError

_TIMES, _MACHINES = "time|duration|processing", "machine|sequence|route|routing|order"
_FORMS = (
    'a shop in JSON has "jobs", each a list of operations, each a list of '
    '{"machine": 0, "time": 4}; '
    'or two matrices, such as "durations" and "machines", with a row a job'
)


def matrix_names(names: Collection[str]) -> tuple[str, str] | None:
    """The name of the times and that of the machines, if there is just one of each."""
    names = [
        name
        for name in names
        if not re.search("set ?up|change|transport|travel|release|due", heading(name))
    ]
    times = [name for name in names if re.search(_TIMES, heading(name))]
    machines = [name for name in names if re.search(_MACHINES, heading(name)) and name not in times]
    return (times[0], machines[0]) if len(times) == len(machines) == 1 else None


def json_instances(data: Any) -> dict[str, Any]:
    """The shops of a collection by name, or by number from 1; nothing if it is one shop."""
    if isinstance(data, dict) and not _is_shop(data):
        data = data.get("instances", data)
    if isinstance(data, list) and all(map(_is_shop, data)):
        return {str(each.get("name", n)): each for n, each in enumerate(data, 1)}
    return data if isinstance(data, dict) and all(map(_is_shop, data.values())) else {}


def shop_from_json(data: Any, hints: Hints) -> Shop:
    fields = data if isinstance(data, dict) else {"jobs": data}
    try:
        if pair := _matrices(fields):
            hints.unused += [key for key in fields if key not in pair and key != "name"]
            return shop_from_matrices(*map(fields.__getitem__, pair))
        if not isinstance(jobs := fields.get("jobs"), list | dict):
            raise InputError(f"it has the fields {', '.join(list(fields)[:10])}, but {_FORMS}")
        hints.unused += [key for key in fields if key not in ("jobs", "machines", "name")]
        named = (
            jobs.items()
            if isinstance(jobs, dict)
            else ((f"J{n}", j) for n, j in enumerate(jobs, 1))
        )
        routes = dict(_job(name, job, hints) for name, job in named)
        if len(routes) < len(jobs):
            raise InputError("two jobs have the same name")
        count = fields.get("machines")
        return numbered_shop(routes, count if type(count) is int else 0)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"its lists are not nested as expected: {_FORMS}") from None


def _matrices(fields: Mapping[str, Any]) -> tuple[str, str] | None:
    lists = [
        k
        for k, rows in fields.items()
        if isinstance(rows, list) and rows and isinstance(rows[0], list)
    ]
    return matrix_names(lists)


def _is_shop(data: Any) -> bool:
    return isinstance(data, dict) and (
        isinstance(data.get("jobs"), list | dict) or bool(_matrices(data))
    )


def _job(name: str, job: Any, hints: Hints) -> tuple[str, list[list[tuple[Any, Any]]]]:
    if isinstance(job, dict):
        names = [key for key in job if key in ("name", "id") or "job" in hints.candidates([key])]
        name, job = str(job[names[0]]) if names else name, _only_list(job, names[:1], hints)
    return name, [_options(operation, hints) for operation in job]


def _options(operation: Any, hints: Hints, among_several: bool = False) -> list[tuple[Any, Any]]:
    if isinstance(operation, list) and all(isinstance(each, list | dict) for each in operation):
        return [option for each in operation for option in _options(each, hints, True)]
    if isinstance(operation, list):
        machine, time = operation
        if among_several and not isinstance(machine, str):  # tutorials write these either way
            raise InputError(f"in {operation} either number could be the machine: {_FORMS}")
        return [(machine, time)]
    keys = list(operation)
    hints.meet(keys)
    found = {role: keys[best[1]] for role, (best, *_) in hints.candidates(keys).items()}
    time = found.get("time", "processing")
    if "machine" in found and time in operation:
        hints.unused += [k for k in keys if k not in (found["machine"], time, *hints.unused)]
        machines = operation[found["machine"]]
        return [
            (k, operation[time]) for k in (machines if isinstance(machines, list) else [machines])
        ]
    if any(isinstance(inner, list | dict) for inner in operation.values()):
        return _options(_only_list(operation, [], hints), hints)
    if found:
        raise InputError(f"an operation has the fields {', '.join(keys)}, but {_FORMS}")
    return list(operation.items())


def _only_list(fields: dict[str, Any], used: list[str], hints: Hints) -> Any:
    """The one field that holds the next level."""
    [key] = [key for key, inner in fields.items() if isinstance(inner, list | dict)]
    hints.unused += [other for other in fields if other not in (key, *used, *hints.unused)]
    return fields[key]
