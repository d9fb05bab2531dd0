"""A picture of each cost term, for `01_example`."""

from collections.abc import Mapping

from matplotlib.patches import Patch

from fmslib import Schedule, Slot, Update
from fmslib.plots.theme import TERM_COLOURS, Chart

_FAINT = "0.88"


def _chart(result: Update, term: str) -> Chart:
    chart = Chart(figsize=(8.5, 3), layout="constrained")
    ax, machines = chart.subplots(), result.plan.shop.machines
    rows = [row + side for row in range(len(machines)) for side in (-0.2, 0.2)]
    ax.set_yticks(rows, [name for k in machines for name in (f"{k}  plan", "new")], size=8)
    ax.set(ylim=(len(machines) - 0.5, -0.5), xlabel="time")
    ax.grid(False, axis="y")
    ax.locator_params(axis="x", integer=True)
    ax.set_title(f"{term}: units {result.units[term]:g}, cost {result.costs[term]:g}", loc="left")
    return chart


def moves(result: Update, term: str, counted: Mapping[tuple[str, int], float]) -> Chart:
    """Each machine's plan above its new schedule, with the operations that a term counts."""
    chart = _chart(result, term)
    [ax], rows = chart.axes, {k: row for row, k in enumerate(result.plan.shop.machines)}
    for schedule, side in ((result.plan, -0.2), (result.schedule, 0.2)):
        for job, number, (machine, start, end) in schedule:
            face = TERM_COLOURS[term] if counted.get((job, number)) else _FAINT
            ax.barh(
                rows[machine] + side, end - start, 0.36, start, color=face, alpha=0.6, ec="0.45"
            )
            ax.text(
                (start + end) / 2,
                rows[machine] + side,
                f"{job}.{number}",
                ha="center",
                va="center",
                size=7.5,
            )
    for machine, spells in result.schedule.downtime.items():
        for down, up in spells:
            ax.barh(
                rows[machine] + 0.2, up - down, 0.36, down, fill=False, hatch="////", ec="0.4", lw=0
            )

    def point(schedule: Schedule, job: str, number: int, side: float) -> tuple[float, float]:
        slot: Slot = schedule.slots[job][number - 1]
        return slot.end if term in ("lateness", "saving") else slot.start, rows[slot.machine] + side

    for key in filter(counted.get, counted):
        ends = point(result.schedule, *key, 0.2), point(result.plan, *key, -0.2)
        ax.annotate("", *ends, arrowprops={"arrowstyle": "-|>", "color": "black", "lw": 1.2})
    ax.axvline(result.schedule.now, color="#c00000", linestyle="--", linewidth=1)
    return chart


def machines(result: Update, term: str) -> Chart:
    """Each machine's time up to the makespan, split into work and the rest, before and after."""
    chart = _chart(result, term)
    [ax], colour = chart.axes, TERM_COLOURS[term]
    work, idle = (_FAINT, colour) if term == "idle" else (colour, _FAINT)
    for schedule, side in ((result.plan, -0.2), (result.schedule, 0.2)):
        for row, load in enumerate(schedule.loads.values()):
            for left, width, face in ((0, load, work), (load, schedule.makespan - load, idle)):
                ax.barh(row + side, width, 0.36, left, color=face)
                ax.text(
                    left + width / 2, row + side, f"{width:g}", ha="center", va="center", size=8
                )
    keys = [Patch(color=work, label="working"), Patch(color=idle, label="not working")]
    ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return chart
