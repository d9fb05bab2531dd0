"""Where the published tables miss our intervals, as figures and as marked tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from fmslib.plots.theme import Chart
from fmsstudy.figures import one_legend, panels
from fmsstudy.prose import number
from fmsstudy.stats import layout

_SIDES = {"below": "#0173b2", "inside": "#e4e4e4", "above": "#d55e00"}


def marked(ours: pd.Series, low: pd.Series, high: pd.Series, published: pd.Series) -> pd.Series:
    """Our values as text, with an arrow where the interval is all above or below the published."""
    arrows = np.select([low > published, high < published], ["\u00a0↑", "\u00a0↓"], "")
    return ours.round(2).map(number) + arrows


def interleaved(
    cells: pd.DataFrame, down: Sequence[str], across: Sequence[str], sources: Sequence[str]
) -> pd.DataFrame:
    """Cells in the thesis's layout. Each source is a column of `cells`, and gets a row."""
    long = cells.melt([*down, *across], sources, "source")
    long["value"] = long["value"].map(lambda v: v if isinstance(v, str) else f"{v:,g}")
    long["value"] = long["value"].str.replace("-", "−")
    table = long.pivot_table("value", [*down, "source"], across, "first", sort=False)
    rows = cells[list(down)].drop_duplicates().merge(pd.Series(sources, name="source"), "cross")
    return table.reindex(pd.MultiIndex.from_frame(rows))


def three_ways(written: pd.DataFrame, run: pd.DataFrame) -> pd.DataFrame:
    """A large table as published, as written and as run, from its cells under each reading."""
    cells = written[["published"]].copy()
    for name, own in {"as written": written, "as run": run}.items():
        cells[name] = marked(own["regenerated"], own["low"], own["high"], own["published"])
    if "coefficient" not in cells.index.names:
        return interleaved(cells.reset_index(), ["experiment"], cells.index.names[1:], list(cells))
    # The sweeps have 35 rows already, so their sources stand side by side.
    table = interleaved(cells.reset_index(), ["coefficient", "level"], ["measure"], list(cells))
    return table.unstack("source", sort=False)


def switches(steps: pd.DataFrame) -> Chart:
    """The fit after each step of `data/hunt/switches.csv`, in both halves of the cells."""
    steps = steps.assign(blind=100 * steps["inside_if_blind"] / steps["cells"])
    steps["step"] = steps["step"].str.wrap(24)
    chart, axes = panels(1, 3, width=2.3, height=2.9, sharey=True)
    labels = {
        "percent_inside": "cells inside (%)",
        "error": "median error (%)",
        "width": "half-width (%)",
    }
    for ax, (measure, label) in zip(axes, labels.items(), strict=True):
        for (half, own), style in zip(steps.groupby("half"), ["o-", "s-"], strict=True):
            ax.plot(own[measure], own["step"], style, markersize=4, label=f"{half} half")
        most = 100 if measure == "percent_inside" else 1.15 * steps[measure].max()
        ax.set(xlabel=label, xlim=(0, most))
    blind = steps.groupby("step", sort=False)["blind"].mean()
    axes[0].plot(blind, blind.index, "x:", color="0.35", markersize=4, label="blind to the method")
    axes[0].invert_yaxis()
    return one_legend(chart)


def misses(tables: Mapping[str, pd.DataFrame]) -> Chart:
    """A panel a table from `prediction.place`, and a square a cell, coloured by its side.

    It takes the thesis's seven tables in order, for three rows: Chapter 2's three, Chapter 3's one
    with the legend beside it, and the three sweeps.
    """
    chart = Chart(figsize=(13, 11), layout="constrained")
    rows: Any = chart.subfigures(3, height_ratios=[1, 1.25, 1.6])
    axes = [*rows[0].subplots(1, 3), rows[1].subplots(1, 3)[1], *rows[2].subplots(1, 3)]
    for ax, (name, table) in zip(axes, tables.items(), strict=True):
        swept = "coefficient" in table.index.names
        down, across = (
            ("coefficient", ["measure", "level"])
            if swept
            else ("experiment", list(table.index.names[1:]))
        )
        codes = table["side"].map({side: code for code, side in enumerate(_SIDES)}).reset_index()
        grid = layout(codes, down, across, "side")
        ax.pcolormesh(grid, cmap=ListedColormap(list(_SIDES.values())), vmin=0, vmax=2, ec="white")
        # The columns have two levels: the lower is written under the panel, and the upper above it.
        groups, names = (grid.columns.get_level_values(level) for level in (0, 1))
        ax.set_xticks(
            np.arange(len(names)) + 0.5, [f"{n:g}" if swept else n for n in names], rotation=90
        )
        ax.set_yticks(np.arange(len(grid)) + 0.5, grid.index)
        for group in groups.unique():
            places = np.flatnonzero(groups == group)
            ax.text(places.mean() + 0.5, -0.1, group, ha="center", va="bottom", size=8.5)
            ax.axvline(places[0], color="white", linewidth=4)
        ax.set(ylim=(len(grid), 0), ylabel="" if swept else down, frame_on=False)
        ax.set_title(name, loc="left", pad=18)
    for ax in rows[1].axes[::2]:
        ax.set_axis_off()
    keys = [
        Patch(color=colour, label=f"published {side} our interval")
        for side, colour in _SIDES.items()
    ]
    rows[1].axes[2].legend(handles=keys, loc="center", frameon=False)
    return chart
