"""A whole schedule as versioned JSON. Every later release must open what this writes.

Version 2 added `actual` and `conditions`. Version 3 added `announced`, a job's `labels`, and the
conditions `overtime` and `zone`. A schedule with none of those is still written as version 2.
"""

import json
import warnings
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from fmslib.files.text import RowError
from fmslib.model.check import check, refuse
from fmslib.model.conditions import Conditions
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.shop import Shop
from fmslib.model.values import InputError, Time, as_name, as_number, as_time

FORMAT, VERSION = "fmslib-schedule", 3
_BY_ROW = ("changeovers", "transport")  # JSON has no keys of several parts, so these become rows


def to_json(schedule: Schedule) -> str:
    """One job a line. Lists keep the order of jobs and machines, which breaks ties."""
    shop, c = schedule.shop, schedule.shop.conditions
    head = {
        "format": FORMAT,
        "version": VERSION if schedule.announced or shop.labels or c.overtime or c.zone else 2,
        "now": schedule.now,
        "machines": shop.machines,
        "downtime": schedule.downtime,
        "cancelled": schedule.cancelled,
        "ready": schedule.ready,
        "lateness": schedule.lateness,
        "actual": schedule.actual,
        "conditions": _saved(c),
    }
    if schedule.announced:
        head["announced"] = schedule.announced
    jobs = []
    for job, route in shop.jobs.items():
        labels = {"labels": shop.labels[job]} if job in shop.labels else {}
        jobs.append({"name": job, **labels, "route": route, "slots": schedule.slots[job]})
    fields = "".join(f'  "{key}": {_dump(value)},\n' for key, value in head.items())
    lines = ",\n".join(f"    {_dump(job)}" for job in jobs)
    return f'{{\n{fields}  "jobs": [\n{lines}\n  ]\n}}\n'


def parse_json(text: str) -> Any:
    """The value of some JSON. A key that appears twice is refused, since one would be lost."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise RowError(
            error.lineno, f"the JSON is broken or cut short ({error.msg})", "line"
        ) from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"the JSON is broken ({error})") from None


def from_saved(saved: Any) -> Schedule:
    """The schedule in parsed JSON. It is checked, since the file may have been edited."""
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise InputError(f'this is not a saved schedule: it lacks "format": "{FORMAT}"')
    if saved.get("version") not in range(1, VERSION + 1):
        raise InputError(
            f"its format version is {saved.get('version')!r}, and this fmslib reads 1 to "
            f"{VERSION}; a newer fmslib may have written it"
        )
    try:
        # What was doubtful in the shop has been said before it was saved.
        with warnings.catch_warnings(action="ignore"):
            schedule = _schedule(saved)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the field {error} is missing") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"a field has the wrong shape ({error})") from None
    refuse(check(schedule), "the schedule")
    return schedule


def _saved(c: Conditions) -> dict[str, Any]:
    """The conditions that are set. A zone is its name if it has one, and else its offset."""
    fields = {name: getattr(c, name) for name in Conditions.__annotations__}
    fields |= {name: [[*key, time] for key, time in fields[name].items()] for name in _BY_ROW}
    fields["start"] = c.start and c.start.isoformat()
    if c.zone:
        offset = f"{(c.start or datetime.now()).replace(tzinfo=c.zone):%z}"
        fields["zone"] = getattr(c.zone, "key", offset)
    return {name: value for name, value in fields.items() if value} if c else {}


def _conditions(saved: dict[str, Any]) -> Conditions:
    rows = {name: {tuple(key): time for *key, time in saved.get(name, ())} for name in _BY_ROW}
    start = saved.get("start") and datetime.fromisoformat(saved["start"])
    fields: Any = saved | rows | {"start": start}
    if zone := saved.get("zone"):
        fields["zone"] = datetime.strptime(zone, "%z").tzinfo if zone[0] in "+-" else ZoneInfo(zone)
    return Conditions(**fields)


def _dump(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=lambda number: number.item())


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"{key!r} appears twice")
        found[key] = value
    return found


def _schedule(saved: dict[str, Any]) -> Schedule:
    def span(start: Any, end: Any, what: str) -> tuple[Time, Time]:
        return as_time(start, f"a start of {what}"), as_time(end, f"an end of {what}")

    if saved["version"] == 1:
        saved = saved | {"actual": 0, "conditions": {}}
    jobs = _without_repeats([(job["name"], job) for job in saved["jobs"]])
    return Schedule(
        shop=Shop(
            {name: job["route"] for name, job in jobs.items()},
            saved["machines"],
            _conditions(saved["conditions"]),
            {name: job["labels"] for name, job in jobs.items() if "labels" in job},
        ),
        slots={
            name: [Slot(as_name(k, "machine"), *span(a, b, name)) for k, a, b in job["slots"]]
            for name, job in jobs.items()
        },
        downtime={
            machine: tuple(span(a, b, f"the downtime of {machine}") for a, b in spells)
            for machine, spells in saved["downtime"].items()
        },
        cancelled={
            j: as_time(t, f"the cancellation of {j}") for j, t in saved["cancelled"].items()
        },
        actual=as_time(saved["actual"], "actual"),
        announced=tuple((k, *span(a, b, k)) for k, a, b in saved.get("announced", ())),
        now=as_time(saved["now"], "now"),
        ready={j: as_time(t, f"the ready time of {j}") for j, t in saved["ready"].items()},
        lateness={j: as_number(w, f"the weight of {j}") for j, w in saved["lateness"].items()},
    )
