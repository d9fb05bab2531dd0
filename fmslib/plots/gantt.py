"""Gantt charts: one schedule, or a plan above its update with what changed marked."""

import colorsys
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fmslib.model.changes import changes
from fmslib.model.result import Result, Update
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.values import expect
from fmslib.plots.conditions import box, closed_spells, draw_conditions
from fmslib.plots.fonts import choose_fonts
from fmslib.plots.theme import Chart

_MAX_INCHES = (36, 20)  # of one panel
_LONGEST_NAME = 24
_MOST_KEYS = 400
_LETTER = 0.62 / 72  # the width of a letter, in inches per point of its size
_DOWN: dict[str, Any] = {
    "facecolor": "#ffffffaa",
    "edgecolor": "#444444",
    "hatch": "/////",
    "linewidth": 0,
}
_EVENT: dict[str, Any] = {"color": "#c00000", "linestyle": "--", "linewidth": 1.4}


def gantt(what: Schedule | Result, *, ax: Axes | None = None) -> Figure:
    """Draw a schedule, or a result. The answer to an event is drawn under its plan.

    Each job has a colour, and an operation is labelled `job.number` where there is room. Names that
    are too long are shortened, and a key gives them in full. Downtime is hatched, the event's time
    is a dashed line, and what the event changed is outlined. Given `ax`, only the new schedule is
    drawn, there.
    """
    schedule = (
        what.schedule if isinstance(what, Result) else expect(what, Schedule, "what is drawn")
    )
    panels: list[tuple[Schedule, str, set[Slot | None]]] = [
        (
            schedule,
            f"Plan: {_span(schedule)}"
            if schedule.shop.conditions.start
            else f"Makespan {schedule.makespan}",
            set(),
        )
    ]
    if isinstance(what, Update):
        changed = list(changes(schedule, what._situation))
        cost = what._shown(what.cost)
        after = f"{what._situation}. {what.method}: cost {cost:,.10g}, {_span(schedule)}"
        panels = [
            (what.plan, f"Plan: {_span(what.plan)}", {c.old for c in changed}),
            (schedule, after, {c.new for c in changed}),
        ]
    if ax is None:
        axes = _new_axes(schedule, len(panels))
    else:
        axes, panels = [ax], panels[-1:]
    at = schedule.now if isinstance(what, Update) or schedule.now else None
    repaired = (up for spells in schedule.downtime.values() for _, up in spells)
    end = 1.01 * max(schedule.now, *repaired, *(panel[0].makespan for panel in panels)) or 1
    colours = {job: _colour(index) for index, job in enumerate(schedule.shop.jobs)}
    per_time = _inches(axes[0])[0] / end
    tags = _tags(schedule, per_time)
    for panel, (shown, title, marked) in zip(axes, panels, strict=True):
        _draw(panel, shown, colours, tags, marked, end)
        extra_keys = draw_conditions(panel, shown, colours, end)
        panel.set_title(title, loc="left", fontsize=10, parse_math=False)
        if at is not None:
            panel.axvline(at, **_EVENT, zorder=3)
    axes[-1].set_xlabel("time" * (not schedule.shop.conditions.start), fontsize=9)
    figure = cast(Figure, axes[0].get_figure(root=True))
    if ax is None and (at is not None or extra_keys):
        keys: list[Any] = [Line2D([], [], **_EVENT, label="event")] * (at is not None)
        if len(panels) > 1:
            keys.append(Patch(facecolor="white", edgecolor="black", linewidth=1.5, label="changed"))
        if schedule.downtime:
            keys.append(Patch(**_DOWN, label="machine down"))
        figure.legend(
            handles=keys + extra_keys, loc="lower right", ncols=7, frameon=False, fontsize=9
        )
    if any(tag != job for job, tag in tags.items()):
        _add_key(axes, tags, colours, grow=ax is None)
    if ax is not None:
        choose_fonts(figure)
    return figure


def _span(schedule: Schedule) -> str:
    c = schedule.shop.conditions
    return (
        f"ends {c.show(schedule.makespan):%a %d %b %H:%M}"
        if c.start
        else f"makespan {schedule.makespan}"
    )


def _inches(ax: Axes) -> tuple[float, float]:
    width, height = (
        ax.get_position().size * cast(Figure, ax.get_figure(root=True)).get_size_inches()
    )
    return width, height


def _tags(schedule: Schedule, per_time: float) -> dict[str, str]:
    """Each job's label: its name if the names mostly fit, else a distinct part or its number."""
    jobs = list(schedule.shop.jobs)
    fits = [_letters(job) * 6.5 * _LETTER <= (s.end - s.start) * per_time for job, _, s in schedule]
    if max(map(_letters, jobs)) <= 4 or sum(fits) >= 0.9 * len(fits):
        return {job: job for job in jobs}
    for length in (2, 3, 4):
        ends = [job[-length:] for job in jobs]
        if len(set(ends)) == len(jobs) and all(end[-1].isdigit() for end in ends):
            return {job: end.strip() for job, end in zip(jobs, ends, strict=True)}
    for length in (3, 4):
        if len({job[:length] for job in jobs}) == len(jobs):
            return {job: job[:length].strip() for job in jobs}
    return {job: str(number) for number, job in enumerate(jobs, 1)}


def _letters(text: str) -> float:
    return sum(1.7 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _add_key(
    axes: list[Axes], tags: Mapping[str, str], colours: Mapping[str, Any], grow: bool
) -> None:
    """List the jobs under the chart, which grows to make room if it is ours."""
    labels = [f"{tag}: {job[: 2 * _LONGEST_NAME]}" for job, tag in list(tags.items())[:_MOST_KEYS]]
    columns = max(
        1, int(_inches(axes[-1])[0] / (0.55 + 7.5 * _LETTER * max(map(_letters, labels))))
    )
    figure = cast(Figure, axes[-1].get_figure(root=True))
    (width, height), more = figure.get_size_inches(), 0.3 + 0.16 * -(-len(labels) // columns)
    if grow:
        for ax in axes:
            x, y, across, up = ax.get_position().bounds
            ax.set_position(
                (x, (y * height + more) / (height + more), across, up * height / (height + more))
            )
        figure.set_size_inches(width, height + more)
    key = axes[-1].legend(
        [Patch(color=colours[job]) for job in list(tags)[:_MOST_KEYS]],
        labels,
        title=f"the first {_MOST_KEYS} jobs" if len(tags) > _MOST_KEYS else None,
        loc="upper left",
        bbox_to_anchor=(0, -0.5 / _inches(axes[-1])[1]),
        ncols=columns,
        frameon=False,
        fontsize=7.5,
    )
    for text in key.get_texts():
        text.set_parse_math(False)


def _new_axes(schedule: Schedule, panels: int) -> list[Axes]:
    """Panels that grow with the schedule. Set margins spare a layout pass over every label."""
    busiest = max(Counter(slot.machine for _, _, slot in schedule).values(), default=0)
    machines = schedule.shop.machines
    left = 0.3 + 9 * _LETTER * min(max(map(_letters, machines)), _LONGEST_NAME)
    panel = min(0.2 + 0.36 * len(machines), _MAX_INCHES[1])
    width = left + min(max(8.5, 2 + 0.55 * busiest), _MAX_INCHES[0])
    height = panels * (panel + 0.4) + 0.65
    margins = {
        "left": left / width,
        "right": 1 - 0.2 / width,
        "bottom": 0.65 / height,
        "top": 1 - 0.4 / height,
    }
    axes = Chart(figsize=(width, height)).subplots(
        panels, sharex=True, squeeze=False, gridspec_kw={"hspace": 0.4 / panel, **margins}
    )
    return list(axes.flat)


def _colour(index: int) -> tuple[float, float, float]:
    """Light colours, under black labels. The golden angle keeps any few jobs far apart."""
    return colorsys.hls_to_rgb(
        (0.58 + index * 0.381966) % 1, (0.76, 0.64, 0.86)[index // 4 % 3], 0.65
    )


def _draw(
    ax: Axes,
    schedule: Schedule,
    colours: Mapping[str, Any],
    tags: Mapping[str, str],
    marked: Collection[Any],
    end: float,
) -> None:
    machines = schedule.shop.machines
    rows = {machine: row for row, machine in enumerate(machines)}
    inches = _inches(ax)
    per_time, per_row = inches[0] / end, inches[1] / len(rows)
    operations = list(schedule)
    thin = min(1.0, 6 * per_time * end * len(rows) / max(1, len(operations)))
    for outlined, edge, width in ((False, "white", 0.7), (True, "black", 1.3)):
        chosen = [(job, slot) for job, _, slot in operations if (slot in marked) == outlined]
        boxes = [box(rows[machine], start, stop) for _, (machine, start, stop) in chosen]
        faces = [colours[job] for job, _ in chosen]
        ax.add_collection(
            PolyCollection(
                boxes, facecolors=faces, edgecolors=edge, linewidths=width * thin, zorder=2
            )
        )
    down = [
        box(rows[k], *spell, 0.47) for k, spells in schedule.downtime.items() for spell in spells
    ]
    ax.add_collection(PolyCollection(down, **_DOWN, zorder=2.5))
    for job, number, slot in operations:
        _label(
            ax, schedule, (job, tags[job]), number, slot, rows[slot.machine], (per_time, per_row)
        )
    every = max(1, round(0.13 / per_row))
    names = [
        name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        for name in machines[::every]
    ]
    ax.set_yticks(range(0, len(rows), every), names, parse_math=False)
    ax.set(xlim=(0, end), ylim=(len(rows) - 0.5, -0.5), axisbelow=True)
    ax.tick_params(labelsize=9)
    ax.tick_params(axis="y", length=0)
    ax.grid(False)
    ax.grid(axis="x", color="#e5e5e5")
    ax.spines[["top", "right", "left"]].set_visible(False)


def _label(
    ax: Axes,
    schedule: Schedule,
    names: tuple[str, str],
    number: int,
    slot: Slot,
    row: int,
    inches: tuple[float, float],
) -> None:
    """Write the fullest label that fits, across or upright, clear of any repair."""
    start, end = slot.start, slot.end
    for down, up in closed_spells(schedule, slot.machine, slot.start, slot.end):
        if start < down < end:
            start, end = (start, down) if down - start >= end - up else (up, end)
    width, height = (end - start) * inches[0], 0.9 * inches[1]
    (whole, full), tag = (f"{name}.{number}" for name in names), names[1]
    texts = [(whole, 8.5, 0), (whole, 6.5, 0), (full, 8.5, 0), (full, 6.5, 0)]
    for text, size, upright in (*texts, (tag, 6.5, 0), (tag, 5.5, 1)):
        along, across = (height, width) if upright else (width, height)
        if _letters(text) * size * _LETTER <= along and size / 72 <= across:
            style: dict[str, Any] = {
                "ha": "center",
                "va": "center",
                "color": "black",
                "parse_math": False,
            }
            label = ax.text(
                (start + end) / 2, row, text, size=size, rotation=90 * upright, zorder=4, **style
            )
            label.set_in_layout(False)
            return
