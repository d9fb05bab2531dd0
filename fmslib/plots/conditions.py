"""What a Gantt chart shows of a real shop: closed time, set-ups, due dates and dates."""

from itertools import islice
from typing import Any

from matplotlib import dates
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fmslib.plots.bars import MOST_SPELLS, Panel

_CLOSED: dict[str, Any] = {"facecolor": "#dcdcdce8", "linewidth": 0}
_SETUP: dict[str, Any] = {"edgecolor": "#333333", "hatch": "......", "linewidth": 0}
_DUE: dict[str, Any] = {"mec": "black", "mew": 0.7, "markersize": 7, "linestyle": ""}
_LATE: dict[str, Any] = _DUE | {"mec": "#c00000", "mew": 1.6}


def draw_conditions(panel: Panel) -> list[Any]:
    """Add the shop's conditions to a panel, and return the legend's keys for them."""
    schedule, c, keys = panel.schedule, panel.schedule.shop.conditions, list[Any]()
    if schedule.setups:
        slots = {(job, index): schedule.slots[job][index] for job, index in schedule.setups}
        spells = [(slot.machine, schedule.begins(*key), slot.start) for key, slot in slots.items()]
        faces = [panel.colours[job] for job, _ in slots]
        panel.bars(spells, 0.22, facecolors=faces, **_SETUP, zorder=2)
        keys.append(Patch(facecolor="white", **_SETUP, label="set-up"))
    if c.calendar:
        closed = {k: islice(c.hours(k).closed(0, panel.end), MOST_SPELLS) for k in panel.rows}
        panel.bars([(k, *spell) for k in closed for spell in closed[k]], 0.5, **_CLOSED, zorder=2.3)
        keys.append(Patch(**_CLOSED, label="closed"))
    awaited = [job for job in c.due if schedule.slots[job] and job not in schedule.cancelled]
    for job in awaited:
        _mark_due_date(panel, job, c.due[job])
    if awaited:
        keys.append(Line2D([], [], marker="v", mfc="white", **_DUE, label="due (red if late)"))
    if c.start:
        _date_axis(panel)
    return keys


def _mark_due_date(panel: Panel, job: str, due: float) -> None:
    """A mark on the row of the job's last operation. It points out of the chart to a date there."""
    machine, _, end = panel.schedule.slots[job][-1]
    marker = "v"
    if not 0 <= due <= panel.end:
        marker = "<" if due < 0 else ">"
    place = min(max(due, 0), panel.end), panel.rows[machine] - 0.4
    style = _LATE if end > due else _DUE
    panel.ax.plot(*place, marker=marker, mfc=panel.colours[job], zorder=5, clip_on=False, **style)


def _date_axis(panel: Panel) -> None:
    """Ticks at round times of day, with the date under each day's first."""
    c = panel.schedule.shop.conditions
    span: Any = c.show(0), c.show(panel.end)
    labels, day = {}, None
    for tick in dates.AutoDateLocator(minticks=4, maxticks=14).tick_values(*span):
        moment = dates.num2date(tick).replace(tzinfo=None)
        if span[0] <= moment <= span[1]:
            form = "%H:%M" if moment.date() == day else "%H:%M\n%a %d %b"
            labels[c.time(moment, "a tick")], day = moment.strftime(form), moment.date()
    panel.ax.set_xticks(list(labels), list(labels.values()))
