"""Published tables beside their regenerated twins. Nothing here feeds back into a result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from fmslib.plots.theme import Chart
from fmslib.study.figures import one_legend, panels
from fmslib.study.stats import layout

_SIDES = {"below": "#0173b2", "inside": "#e4e4e4", "above": "#d55e00"}


def beside(published: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Join two tables on the published one's labels; its `value` becomes `published`."""
    labels = [column for column in published if column != "value"]
    joined = published.rename(columns={"value": "published"}).merge(ours, how="left", on=labels)
    return joined.rename(columns={"value": "regenerated"})


def agreement(table: pd.DataFrame) -> dict[str, float]:
    """How close the cells are. Ratios leave out the cells whose signs differ."""
    both = table.replace(np.inf, np.nan).dropna(subset=["published", "regenerated"])
    ratio = both["regenerated"] / both["published"]
    return {
        "cells": len(both),
        "rank_correlation": both["published"].corr(both["regenerated"], method="spearman"),
        "within_factor_2": ratio.between(0.5, 2).sum(),
        "geometric_mean_ratio": np.exp(np.log(ratio[(ratio > 0) & (ratio < np.inf)]).mean()),
        "mean_absolute_difference": (both["regenerated"] - both["published"]).abs().mean(),
        "inside_interval": both["published"].between(both["low"], both["high"]).sum(),
    }


def plot(tables: Mapping[str, tuple[pd.DataFrame, str]]) -> Chart:
    """A panel a table, on the given scale. A cell that reproduces lies on the diagonal."""
    chart, axes = panels(-(-len(tables) // 3), 3, height=3.6)
    for ax, (name, (table, scale)) in zip(axes, tables.items(), strict=False):
        table = table.dropna(subset="regenerated")
        for (kind, own), marker in zip(
            table.groupby("disruption", sort=False), "os^", strict=False
        ):
            errors = [own["regenerated"] - own["low"], own["high"] - own["regenerated"]]
            ax.errorbar(
                own["published"],
                own["regenerated"],
                np.abs(errors),
                fmt=marker,
                markersize=3.5,
                elinewidth=0.6,
                label=kind,
            )
        values = table[["published", "regenerated"]].to_numpy()
        if not values.size:
            continue
        low, high = values.min(), values.max()
        limits = (low - 0.05 * (high - low), high + 0.05 * (high - low))
        if scale == "log":
            ax.set(xscale="log", yscale="log")
            if low <= 0:
                ax.set_xscale("symlog", linthresh=100)
                ax.set_yscale("symlog", linthresh=100)
            limits = (low / 2 if low > 0 else 2 * low - 1, 2 * high)
        ax.plot(limits, limits, color="0.3", linewidth=0.8, zorder=1)
        ax.set(xlim=limits, ylim=limits, xlabel="published", ylabel="regenerated")
        ax.set_title(name, loc="left")
    for ax in axes[len(tables) :]:
        ax.remove()
    return one_legend(chart)


def misses(tables: Mapping[str, pd.DataFrame]) -> Chart:
    """A panel a table from `prediction.place`, and a square a cell, coloured by its side."""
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
