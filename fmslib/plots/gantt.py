"""Gantt charts: one schedule, or a plan above its update with what changed marked."""

import math
from collections.abc import Mapping
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fmslib.model.changes import changes
from fmslib.model.result import Result, Update
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.values import expect
from fmslib.plots.bars import DOWN, LONGEST_NAME, Panel, inches, job_colour, text_width
from fmslib.plots.conditions import draw_conditions
from fmslib.plots.fonts import choose_fonts
from fmslib.plots.theme import Chart

_WIDEST, _HIGHEST = 36, 20  # inches of one panel
_MOST_KEYS = 400
_EVENT: dict[str, Any] = {"color": "#c00000", "linestyle": "--", "linewidth": 1.4}


def gantt(what: Schedule | Result, *, ax: Axes | None = None) -> Figure:
    """Draw a schedule, or a result. The answer to an event is drawn under its plan.

    Each job has a colour, and a bar is labelled `job.operation` where there is room. Names that
    are too long are shortened, and a key gives them in full. Downtime is hatched, the event's time
    is a dashed line, and what the event changed is outlined.

    Args:
        what: The schedule or result.
        ax: Axes of your own, on which only the new schedule is drawn.

    >>> from fmslib import Shop
    >>> chart = gantt(Schedule(Shop({"gear": [{"mill": 3}]}), {"gear": [("mill", 0, 3)]}))
    >>> [text.get_text() for text in chart.axes[0].texts]
    ['gear.1']
    """
    views = _views(what)[0 if ax is None else -1 :]
    schedule = views[-1][0]
    axes = _new_axes(schedule, len(views)) if ax is None else [ax]
    has_event = isinstance(what, Update) or schedule.now > 0
    repaired = (up for spells in schedule.downtime.values() for _, up in spells)
    end = 1.01 * max(schedule.now, *repaired, *(shown.makespan for shown, *_ in views)) or 1
    colours = {job: job_colour(index) for index, job in enumerate(schedule.shop.jobs)}
    tags = _tags(schedule, inches(axes[0])[0] / end)
    for own, (shown, title, marked) in zip(axes, views, strict=True):
        panel = Panel(own, shown, colours, end)
        panel.draw(tags, marked)
        keys = draw_conditions(panel)
        own.set_title(title, loc="left", fontsize=10, parse_math=False)
        if has_event:
            own.axvline(schedule.now, **_EVENT, zorder=3)
    axes[-1].set_xlabel("" if schedule.shop.conditions.start else "time", fontsize=9)

    figure = cast(Figure, axes[0].get_figure(root=True))
    if ax is None and (has_event or keys):
        possible = (
            (has_event, Line2D([], [], **_EVENT, label="event")),
            (len(views) > 1, Patch(facecolor="white", edgecolor="black", lw=1.5, label="changed")),
            (schedule.downtime, Patch(**DOWN, label="machine down")),
        )
        keys = [key for is_drawn, key in possible if is_drawn] + keys
        figure.legend(handles=keys, loc="lower right", ncols=7, frameon=False, fontsize=9)
    if any(tag != job for job, tag in tags.items()):
        _add_key(figure, axes[-1], tags, colours, grow=ax is None)
    if ax is not None:  # our own figures choose their fonts when they are drawn
        choose_fonts(figure)
    return figure


def _views(what: Schedule | Result) -> list[tuple[Schedule, str, set[Slot | None]]]:
    """Each panel's schedule, its title, and the slots to outline."""

    def span(schedule: Schedule) -> str:
        c, end = schedule.shop.conditions, schedule.makespan
        return f"ends {c.show(end):%a %d %b %H:%M}" if c.start else f"makespan {end}"

    new = what.schedule if isinstance(what, Result) else expect(what, Schedule, "what is drawn")
    if not isinstance(what, Update):
        title = f"Plan: {span(new)}" if new.shop.conditions.start else span(new).capitalize()
        return [(new, title, set())]
    changed = list(changes(new, what._situation))
    title = f"{what._situation}. {what.method}: cost {what._shown(what.cost):,.10g}, {span(new)}"
    before = what.plan, f"Plan: {span(what.plan)}", {change.old for change in changed}
    return [before, (new, title, {change.new for change in changed})]


def _tags(schedule: Schedule, per_time: float) -> dict[str, str]:
    """Each job's label: its name if the names mostly fit, else a distinct part or its number."""
    jobs = list(schedule.shop.jobs)
    fits = [text_width(job, 6.5) <= (s.end - s.start) * per_time for job, _, s in schedule]
    are_short = all(text_width(job, 1) <= text_width("J100", 1) for job in jobs)
    if are_short or sum(fits) >= 0.9 * len(fits):
        return {job: job for job in jobs}
    # Order numbers differ at their end, and words at their start.
    parts = [slice(-length, None) for length in (2, 3, 4) if all(j[-1].isdigit() for j in jobs)]
    for part in (*parts, slice(3), slice(4)):
        if len({job[part] for job in jobs}) == len(jobs):
            return {job: job[part].strip() for job in jobs}
    return {job: str(number) for number, job in enumerate(jobs, 1)}


def _add_key(
    figure: Figure, ax: Axes, tags: Mapping[str, str], colours: Mapping[str, Any], grow: bool
) -> None:
    """List the jobs under the lowest panel. If the figure may `grow`, it makes room for them."""
    jobs = list(tags)[:_MOST_KEYS]
    labels = [f"{tags[job]}: {job[: 2 * LONGEST_NAME]}" for job in jobs]
    columns = max(1, int(inches(ax)[0] / (0.55 + max(text_width(text, 7.5) for text in labels))))
    if grow:
        width, old = figure.get_size_inches()
        new = old + 0.3 + 0.16 * math.ceil(len(labels) / columns)
        for each in figure.axes:  # which keeps its size, and its distance from the top
            x, y, across, up = each.get_position().bounds
            each.set_position((x, 1 - (1 - y) * old / new, across, up * old / new))
        figure.set_size_inches(width, new)
    title = f"the first {_MOST_KEYS} jobs" if len(tags) > _MOST_KEYS else None
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (0, -0.5 / inches(ax)[1])}
    patches = [Patch(color=colours[job]) for job in jobs]
    key = ax.legend(
        patches, labels, title=title, ncols=columns, frameon=False, fontsize=7.5, **place
    )
    for text in key.get_texts():
        text.set_parse_math(False)


def _new_axes(schedule: Schedule, panels: int) -> list[Axes]:
    """Panels that grow with the schedule. Set margins spare a layout pass over every label."""
    machines, busiest = schedule.shop.machines, max(map(len, schedule.queues.values()))
    # All in inches.
    left = 0.3 + max(text_width(name[:LONGEST_NAME], 9) for name in machines)
    panel = min(0.2 + 0.36 * len(machines), _HIGHEST)
    width = left + min(max(8.5, 2 + 0.55 * busiest), _WIDEST)
    height = panels * (panel + 0.4) + 0.65
    chart = Chart(figsize=(width, height))
    chart.subplots_adjust(left / width, 0.65 / height, 1 - 0.2 / width, 1 - 0.4 / height)
    chart.subplots(panels, sharex=True, gridspec_kw={"hspace": 0.4 / panel})
    return chart.axes
