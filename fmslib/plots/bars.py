"""One panel of a Gantt chart: a row a machine, a bar an operation, and labels where they fit."""

import colorsys
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from itertools import islice
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from fmslib.model.schedule import Schedule, Slot

LONGEST_NAME = 24  # letters of a machine's name on the axis
MOST_SPELLS = 5_000  # of closed time, for one machine; more could not be seen
DOWN: dict[str, Any] = {"facecolor": "#ffffffaa", "edgecolor": "#444444", "hatch": "/////", "lw": 0}
_TEXT: dict[str, Any] = {"ha": "center", "va": "center", "color": "black", "parse_math": False}


def text_width(text: str, size: float) -> float:
    """About how many inches a text takes at a size in points. Measuring it would be far slower."""
    letters = sum(1.7 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
    return letters * size * 0.62 / 72


def inches(ax: Axes) -> tuple[float, float]:
    """A panel's width and height."""
    figure = cast(Figure, ax.get_figure(root=True))
    width, height = ax.get_position().size * figure.get_size_inches()
    return width, height


def job_colour(index: int) -> tuple[float, float, float]:
    """Light colours, under black labels. The golden angle keeps any few jobs far apart."""
    hue, lightness = (0.58 + index * 0.381966) % 1, (0.76, 0.64, 0.86)[index // 4 % 3]
    return colorsys.hls_to_rgb(hue, lightness, 0.65)


class Panel:
    """A schedule on some axes, from time 0 to `end`, with each job in its colour."""

    def __init__(
        self, ax: Axes, schedule: Schedule, colours: Mapping[str, Any], end: float
    ) -> None:
        self.ax, self.schedule, self.colours, self.end = ax, schedule, colours, end
        self.rows = {machine: row for row, machine in enumerate(schedule.shop.machines)}
        width, height = inches(ax)
        self.per_time, self.per_row = width / end, height / len(self.rows)  # in inches

    def bars(self, slots: Iterable[Any], half: float, **style: Any) -> None:
        """Draw a bar of this half height for each (machine, start, end), all as one artist."""
        boxes = []
        for machine, start, end in slots:
            low, high = self.rows[machine] - half, self.rows[machine] + half
            boxes.append([(start, low), (end, low), (end, high), (start, high)])
        self.ax.add_collection(PolyCollection(boxes, **style))

    def draw(self, tags: Mapping[str, str], marked: Collection[Slot | None]) -> None:
        """Draw the work, labelled with its jobs' `tags`, and outline the `marked` slots."""
        ax, schedule, operations = self.ax, self.schedule, list(self.schedule)
        # Edges are thinner on narrow bars, which they would otherwise hide.
        thin = min(1.0, 6 * self.per_time * self.end * len(self.rows) / max(1, len(operations)))
        for outlined, edge, width in ((False, "white", 0.7), (True, "black", 1.3)):
            chosen = [(job, slot) for job, _, slot in operations if (slot in marked) == outlined]
            slots, faces = [slot for _, slot in chosen], [self.colours[job] for job, _ in chosen]
            self.bars(slots, 0.38, facecolors=faces, edgecolors=edge, lw=width * thin, zorder=2)
        down = [(k, *spell) for k, spells in schedule.downtime.items() for spell in spells]
        self.bars(down, 0.47, **DOWN, zorder=2.5)
        for job, number, slot in operations:
            self._label(slot, job, tags[job], str(schedule.shop.label(job, number - 1)))

        names = [k if len(k) <= LONGEST_NAME else f"{k[: LONGEST_NAME - 1]}…" for k in self.rows]
        every = max(1, round(0.13 / self.per_row))  # of rows too low for a name each
        ax.set_yticks(range(0, len(names), every), names[::every], parse_math=False)
        ax.set(xlim=(0, self.end), ylim=(len(names) - 0.5, -0.5), axisbelow=True)
        ax.tick_params(labelsize=9)
        ax.tick_params(axis="y", length=0)
        ax.grid(False)
        ax.grid(axis="x", color="#e5e5e5")
        ax.spines[["top", "right", "left"]].set_visible(False)

    def _label(self, slot: Slot, job: str, tag: str, operation: str) -> None:
        """Write the fullest label that fits, across or upright, clear of any closed time."""
        machine, start, end = slot
        for down, up in islice(self.schedule.hours(machine).closed(start, end), MOST_SPELLS):
            if start < down < end:  # the label goes on the longer side
                start, end = (start, down) if down - start >= end - up else (up, end)
        width, height = (end - start) * self.per_time, 0.9 * self.per_row
        full = [(f"{name}.{operation}", size, 0) for name in (job, tag) for size in (8.5, 6.5)]
        for text, size, turn in (*full, (tag, 6.5, 0), (tag, 5.5, 90)):
            along, across = (height, width) if turn else (width, height)
            if text_width(text, size) <= along and size / 72 <= across:
                place = (start + end) / 2, self.rows[machine]
                label = self.ax.text(*place, text, size=size, rotation=turn, zorder=4, **_TEXT)
                label.set_in_layout(False)
                return
