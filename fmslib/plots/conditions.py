"""What a Gantt chart shows of a real shop: closed time, set-ups, due dates and dates."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fmslib.model.schedule import Schedule
from fmslib.model.values import Time

_CLOSED: dict[str, Any] = {"facecolor": "#dcdcdce8", "linewidth": 0}
_SETUP: dict[str, Any] = {"edgecolor": "#333333", "hatch": "......", "linewidth": 0}
_MOST_SPELLS = 5_000  # for one machine; more could not be seen


def box(row: int, start: Time, end: Time, half: float = 0.38) -> list[tuple[float, float]]:
    return [(start, row - half), (end, row - half), (end, row + half), (start, row + half)]


def closed_spells(
    schedule: Schedule, machine: str, start: Time, end: Time
) -> list[tuple[Time, Time]]:
    """The repairs and closed time of a machine that may fall between two moments."""
    if not schedule.shop.conditions.calendar:
        return list(schedule.downtime.get(machine, ()))
    return list(islice(schedule.hours(machine).closed(start, end), _MOST_SPELLS))


def draw_conditions(
    ax: Axes, schedule: Schedule, colours: Mapping[str, Any], end: float
) -> list[Any]:
    """Return the keys of what was drawn."""
    c, keys = schedule.shop.conditions, list[Any]()
    rows = {machine: row for row, machine in enumerate(schedule.shop.machines)}
    if schedule.setups:
        slots = {key: schedule.slots[key[0]][key[1]] for key in schedule.setups}
        boxes = [
            box(rows[s.machine], schedule.begins(*key), s.start, 0.22) for key, s in slots.items()
        ]
        ax.add_collection(
            PolyCollection(boxes, facecolors=[colours[job] for job, _ in slots], **_SETUP, zorder=2)
        )
        keys.append(Patch(facecolor="white", **_SETUP, label="set-up"))
    if c.calendar:
        spells = (
            (k, spell) for k in rows for spell in islice(c.hours(k).closed(0, end), _MOST_SPELLS)
        )
        ax.add_collection(
            PolyCollection(
                [box(rows[k], *spell, 0.5) for k, spell in spells], **_CLOSED, zorder=2.3
            )
        )
        keys.append(Patch(**_CLOSED, label="closed"))
    ending = {
        job: own[-1]
        for job, own in schedule.slots.items()
        if job in c.due and own and job not in schedule.cancelled
    }
    for job, slot in ending.items():  # on the row of the job's last operation
        late, due = slot.end > c.due[job], min(max(c.due[job], 0), end)
        style = {
            "mfc": colours[job],
            "mec": "#c00000" if late else "black",
            "mew": 1.6 if late else 0.7,
        }
        marker = "v" if due == c.due[job] else "<" if due > c.due[job] else ">"
        ax.plot(
            due, rows[slot.machine] - 0.4, marker, markersize=7, zorder=5, clip_on=False, **style
        )
    if ending:
        keys.append(
            Line2D(
                [],
                [],
                marker="v",
                linestyle="",
                mfc="white",
                mec="black",
                label="due (red if late)",
            )
        )
    if c.start:
        _date_axis(ax, schedule, end)
    return keys


def _date_axis(ax: Axes, schedule: Schedule, end: float) -> None:
    c = schedule.shop.conditions
    first: Any = c.show(0)
    last: Any = c.show(end)
    locator = dates.AutoDateLocator(minticks=4, maxticks=14)
    moments = [
        dates.num2date(tick).replace(tzinfo=None) for tick in locator.tick_values(first, last)
    ]
    moments = [moment for moment in moments if first <= moment <= last]
    labels = [
        f"{moment:%H:%M}"
        + f"\n{moment:%a %d %b}" * (not i or moment.date() != moments[i - 1].date())
        for i, moment in enumerate(moments)
    ]
    ax.set_xticks([c.time(moment, "a tick") for moment in moments], labels)
