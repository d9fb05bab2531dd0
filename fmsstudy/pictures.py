"""A picture of each cost term, for `01_example`.

Each machine has a row, in which its plan lies above its new schedule. What the term counts has the
term's colour, and all else is faint.
"""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from fmslib import Schedule, Slot, Update
from fmslib.model.values import Time
from fmslib.plots.theme import TERM_COLOURS, Chart

_FAINT = "0.88"
_PLAN, _NEW = -0.2, 0.2  # the two sides of a machine's row, from its middle
_HEIGHT = 0.36  # of a bar
_DOWN: dict[str, Any] = {"fill": False, "hatch": "////", "ec": "0.4", "lw": 0}


def _chart(result: Update, term: str) -> Chart:
    """The empty rows, under a title with the term's units and cost."""
    chart = Chart(figsize=(8.5, 3), layout="constrained")
    ax, machines = chart.subplots(), result.plan.shop.machines
    rows = [row + side for row in range(len(machines)) for side in (_PLAN, _NEW)]
    ax.set_yticks(rows, [name for k in machines for name in (f"{k}  plan", "new")], size=8)
    ax.set(ylim=(len(machines) - 0.5, -0.5), xlabel="time")
    ax.grid(False, axis="y")
    ax.locator_params(axis="x", integer=True)
    ax.set_title(f"{term}: units {result.units[term]:g}, cost {result.costs[term]:g}", loc="left")
    return chart


def _bar(ax: Axes, y: float, start: Time, end: Time, text: str, size: float, **style: Any) -> None:
    """A bar with a text in its middle."""
    ax.barh(y, end - start, _HEIGHT, start, **style)
    ax.text((start + end) / 2, y, text, ha="center", va="center", size=size)


def moves(result: Update, term: str, counted: Mapping[tuple[str, int], float]) -> Chart:
    """The two schedules, with an arrow along each operation that a term counts.

    `counted` has the units of each (job, operation number from 1).
    """
    chart = _chart(result, term)
    [ax], rows = chart.axes, {k: row for row, k in enumerate(result.plan.shop.machines)}
    for schedule, side in ((result.plan, _PLAN), (result.schedule, _NEW)):
        for job, number, (machine, start, end) in schedule:
            face = TERM_COLOURS[term] if counted.get((job, number)) else _FAINT
            y, text = rows[machine] + side, f"{job}.{number}"
            _bar(ax, y, start, end, text, 7.5, color=face, alpha=0.6, ec="0.45")
    for machine, spells in result.schedule.downtime.items():
        for down, up in spells:
            ax.barh(rows[machine] + _NEW, up - down, _HEIGHT, down, **_DOWN)

    def point(schedule: Schedule, job: str, number: int, side: float) -> tuple[float, float]:
        """Where an arrow meets an operation. Two terms measure its end, and the rest its start."""
        slot: Slot = schedule.slots[job][number - 1]
        return slot.end if term in ("lateness", "saving") else slot.start, rows[slot.machine] + side

    for key in filter(counted.get, counted):
        ends = point(result.schedule, *key, _NEW), point(result.plan, *key, _PLAN)
        ax.annotate("", *ends, arrowprops={"arrowstyle": "-|>", "color": "black", "lw": 1.2})
    ax.axvline(result.schedule.now, color="#c00000", linestyle="--", linewidth=1)
    return chart


def machines(result: Update, term: str) -> Chart:
    """Each machine's time up to the makespan, split into work and the rest, before and after."""
    chart = _chart(result, term)
    [ax], colour = chart.axes, TERM_COLOURS[term]
    work, idle = (_FAINT, colour) if term == "idle" else (colour, _FAINT)
    for schedule, side in ((result.plan, _PLAN), (result.schedule, _NEW)):
        for row, load in enumerate(schedule.loads.values()):
            for start, end, face in ((0, load, work), (load, schedule.makespan, idle)):
                _bar(ax, row + side, start, end, f"{end - start:g}", 8, color=face)
    keys = [Patch(color=work, label="working"), Patch(color=idle, label="not working")]
    ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return chart
