"""Published tables beside their regenerated twins. Nothing here feeds back into a result."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fmslib.plots.theme import Chart
from fmsstudy.figures import one_legend, panels
from fmsstudy.stats import layout


def beside(published: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Join two tables on the published one's labels; its `value` becomes `published`."""
    labels = [column for column in published if column != "value"]
    joined = published.rename(columns={"value": "published"}).merge(ours, how="left", on=labels)
    return joined.rename(columns={"value": "regenerated"})


def interleaved(published: pd.DataFrame, ours: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """A table in the thesis's layout, with its published row under each of ours."""
    both = pd.concat({"ours": ours, "thesis": published}, names=["source"]).reset_index(0)
    rows = [name for name in published if name not in (*columns, "value")]
    table = layout(both, [*rows, "source"], columns).dropna(how="all").dropna(how="all", axis=1)
    return table.sort_index(level=rows, sort_remaining=False, kind="stable")


def side_by_side(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """A table of inputs beside the thesis's. The first column of each names its rows."""
    both = {"ours": ours, "thesis": theirs}
    return pd.concat({name: own.set_index(own.columns[0]) for name, own in both.items()}, axis=1)


# Only released notebooks call these two. `prediction` and `misses` now do their job.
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
            if low <= 0:  # a cost may be a gain, which a logarithmic axis cannot show
                ax.set_xscale("symlog", linthresh=100)
                ax.set_yscale("symlog", linthresh=100)
            limits = (low / 2 if low > 0 else 2 * low - 1, 2 * high)
        ax.plot(limits, limits, color="0.3", linewidth=0.8, zorder=1)
        ax.set(xlim=limits, ylim=limits, xlabel="published", ylabel="regenerated")
        ax.set_title(name, loc="left")
    for ax in axes[len(tables) :]:
        ax.remove()
    return one_legend(chart)
