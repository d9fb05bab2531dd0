"""Could a published table have come from our model? Prediction intervals from repeated studies.

`studies` is always a frame with a row a study and a column a cell. One level of its columns names
the method, or whatever else the table compares.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from scipy import stats

from fmslib.plots.theme import Chart
from fmsstudy.stats import CONFIDENCE, layout

_NOISE = 1e-9
_SIDES = {"below": "#0173b2", "inside": "#e4e4e4", "above": "#d55e00"}


def place(published: pd.Series, studies: pd.DataFrame) -> pd.DataFrame:
    """Each published cell beside the interval in which one more study's cell should lie."""
    low, high = _interval(studies.to_numpy(float))
    table = pd.DataFrame({"regenerated": studies.mean(), "low": low, "high": high})
    table.insert(0, "published", published.reindex(table.index))
    table = table.dropna(subset="published")
    above, below = table["published"] > table["high"], table["published"] < table["low"]
    return table.assign(side=np.select([above, below], ["above", "below"], "inside"))


def fit(cells: pd.DataFrame) -> dict[str, float]:
    """How well some cells from `place` fit. They need the column `sized` of `cells.published`.

    `error` is the median distance of our mean from a published cost or deviation, and `width` the
    median half-width of its interval. Both are in percent of the published value.
    """
    inside, sized = cells["side"] == "inside", cells[cells["sized"]]
    percent = 100 / sized["published"].abs()
    return {
        "cells": len(cells),
        "inside": int(inside.sum()),
        "percent_inside": 100 * inside.mean(),
        "error": (percent * (sized["regenerated"] - sized["published"]).abs()).median(),
        "width": (percent * (sized["high"] - sized["low"]) / 2).median(),
    }


def blind(studies: pd.DataFrame, method: str) -> pd.DataFrame:
    """The studies with every method given its row's mean: a model that cannot tell them apart."""
    row = [name for name in studies.columns.names if name != method]
    return studies.T.groupby(level=row).transform("mean").T


def held_out(studies: pd.DataFrame, tested: pd.DataFrame | None = None) -> pd.Series:
    """For each study in turn, the share of its cells inside the intervals that the others give.

    With `tested`, that frame's row stands in for the study held out.
    """
    values, tried = studies.to_numpy(float), (studies if tested is None else tested).to_numpy(float)
    shares = []
    for index, cells in enumerate(tried):
        low, high = _interval(np.delete(values, index, axis=0))
        shares.append(((low <= cells) & (cells <= high)).mean())
    return pd.Series(shares, studies.index)


def shuffled(studies: pd.DataFrame, method: str, rng: np.random.Generator) -> pd.DataFrame:
    """The studies with the methods' labels shuffled in each, so that none keeps its own."""
    cells = studies.columns.to_frame(index=False)
    names, rows = cells[method].unique(), []
    for _, study in studies.iterrows():
        cycle = rng.permutation(names)
        others = cells.assign(
            **{method: cells[method].map(dict(zip(cycle, np.roll(cycle, 1), strict=True)))}
        )
        rows.append(study.reindex(pd.MultiIndex.from_frame(others)).to_numpy())
    return pd.DataFrame(rows, studies.index, studies.columns)


def score(
    published: pd.Series, studies: pd.DataFrame, method: str, rng: np.random.Generator
) -> dict[str, float]:
    """How many published cells are inside their intervals, and what to compare that with."""
    inside = place(published, studies)["side"] == "inside"
    ours = held_out(studies)
    return {
        "cells": len(inside),
        "inside": int(inside.sum()),
        "inside_if_blind": int(
            (place(published, blind(studies, method))["side"] == "inside").sum()
        ),
        "percent_inside": 100 * inside.mean(),
        "percent_held_out": 100 * ours.mean(),
        "percent_shuffled": 100 * held_out(studies, shuffled(studies, method, rng)).mean(),
        "studies_as_low": int((ours <= inside.mean()).sum()),
    }


def _interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Student's prediction interval for each column."""
    count = len(values)
    if count < 2:
        return np.full(values.shape[1], -np.inf), np.full(values.shape[1], np.inf)
    half = stats.t.ppf((1 + CONFIDENCE) / 2, count - 1) * (1 + 1 / count) ** 0.5
    half = half * values.std(axis=0, ddof=1) + _NOISE
    return values.mean(axis=0) - half, values.mean(axis=0) + half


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
