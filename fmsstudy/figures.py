"""The study's figures, in one theme."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from fmslib.model.values import InputError
from fmslib.model.weights import TERMS
from fmslib.plots.theme import COLOURS, TERM_COLOURS, Chart
from fmsstudy.design import LABELS
from fmsstudy.stats import interval, ratio_interval

AXES = {
    "cost": "cost",
    "efficiency": "efficiency (%)",
    "deviation": "deviation (time per operation)",
}
TERM_MARKERS = dict(zip(TERMS, "osD^v<>", strict=True))
_DODGE = 0.6  # the width over which one experiment's points are spread
_PUBLISHED: dict[str, Any] = {"markerfacecolor": "white", "markersize": 4, "zorder": 5}


def use_theme() -> None:
    """Draw in the study's style, whatever the user's matplotlibrc and installed fonts are."""
    mpl.rcdefaults()
    font = "DejaVu Sans"  # which comes with matplotlib
    sns.set_theme("paper", "whitegrid", "colorblind", font, 1.1, rc={"grid.color": "0.92"})


def panels(
    rows: int, columns: int, width: float = 3.8, height: float = 3.1, **shared: Any
) -> tuple[Chart, list[Axes]]:
    """A figure and its axes, row by row."""
    chart = Chart(figsize=(max(7, width * columns), height * rows + 0.5), layout="constrained")
    return chart, list(chart.subplots(rows, columns, squeeze=False, **shared).flat)


def one_legend(chart: Chart, title: str | None = None) -> Chart:
    """Replace the panels' legends with one under the figure, in the thesis's names."""
    keys: dict[str, Any] = {}
    for ax in chart.axes:
        handles, names = ax.get_legend_handles_labels()
        keys |= {
            LABELS.get(name, name): handle for name, handle in zip(names, handles, strict=True)
        }
        if legend := ax.get_legend():
            legend.remove()
    chart.legend(
        keys.values(),
        keys,
        title=title,
        loc="outside lower center",
        ncols=min(len(keys), int(chart.get_figwidth() / (0.7 + 0.075 * max(map(len, keys))))),
        frameon=False,
    )
    return chart


def compare(
    ax: Axes, rows: pd.DataFrame, x: str, y: str, hue: str, label: str | None = None
) -> None:
    """Means and intervals over replications: bars, or points where zero is no natural base."""
    each = rows.groupby([x, hue, "replication"], sort=False, as_index=False)[y].mean()
    given = {
        "data": each,
        "x": x,
        "y": y,
        "hue": hue,
        "palette": {name: COLOURS[name] for name in each[hue].unique()},
        "errorbar": interval,
        "ax": ax,
    }
    if y == "efficiency":
        sns.pointplot(
            **given,
            dodge=_DODGE,
            linestyle="none",
            markersize=5,
            err_kws={"linewidth": 1.2},
            legend=False,
        )
    else:
        sns.barplot(**given, saturation=1, err_kws={"linewidth": 1, "color": "0.25"})
    ax.set_ylabel(label or AXES.get(y, y))


def by_experiment(
    rows: pd.DataFrame,
    hue: str,
    base: str,
    measures: Sequence[str],
    published: pd.DataFrame | None = None,
) -> Chart:
    """Figures 2.6–2.8 and 3.1–3.3: cost relative to the base, then the other measures.

    The thesis's own means are drawn as marks, if `published` has them in the columns of `rows`.
    """
    if rows.duplicated(["experiment", "disruption", "replication", hue]).any():
        raise InputError(f"two runs of one event have the same {hue}; give each its own name")
    factors = [name for name in ("flexibility", "magnitude", "timing") if rows[name].nunique() > 1]
    names = rows["experiment"].astype(str).str.cat(rows[factors], sep="\n")
    rows = rows.assign(names=names).sort_values("experiment", kind="stable")
    chart, axes = panels(1, 1 + len(measures), width=max(3.8, 0.75 * names.nunique()), height=3.5)
    _relative_costs(axes[0], rows, hue, base)
    for ax, measure in zip(axes[1:], measures, strict=True):
        compare(ax, rows, "names", measure, hue)
    if published is not None and len(published):
        _mark_published(
            dict(zip(["cost", *measures], axes, strict=True)), published, rows, hue, base
        )
    for letter, ax in zip("abcdefgh", axes, strict=False):
        ax.set_title(f"({letter})", loc="left")
        ax.set_xlabel(", ".join(["experiment", *factors]))
    return one_legend(chart)


def _mark_published(
    axes: Mapping[str, Axes], published: pd.DataFrame, rows: pd.DataFrame, hue: str, base: str
) -> None:
    """Put each published mean over our own bar or point, in the panel of its measure."""
    levels, experiments = list(rows[hue].unique()), list(rows["experiment"].unique())
    theirs = published[published[hue].isin(levels) & published["experiment"].isin(experiments)]
    base_cost = theirs[theirs[hue] == base].set_index("experiment")["cost"]
    relative = 100 * theirs["cost"] / theirs["experiment"].map(base_cost.where(base_cost > 0))
    theirs = theirs.assign(cost=relative)
    from_centre = theirs[hue].map(levels.index) - (len(levels) - 1) / 2
    for measure, ax in axes.items():
        if measure in theirs:
            apart = (
                _DODGE / max(1, len(levels) - 1) if measure == "efficiency" else 0.8 / len(levels)
            )
            x = theirs["experiment"].map(experiments.index) + apart * from_centre
            ax.plot(x, theirs[measure], "D", color="black", label="published", **_PUBLISHED)
            (low, high), values = ax.get_ylim(), theirs[measure]
            room = 0.04 * (max(high, values.max()) - min(low, values.min()))
            ax.set_ylim(min(low, values.min() - room), max(high, values.max() + room))


def _relative_costs(ax: Axes, rows: pd.DataFrame, hue: str, base: str) -> None:
    """Ratios of mean costs, with intervals of the ratio. A cross marks one that is unbounded."""
    costs = rows.pivot_table("cost", ["names", "replication"], hue, sort=False)
    names, width = list(costs.index.unique("names")), 0.8 / len(costs.columns)
    notes, reach = set(), [0.0, 100.0]
    for (place, name), (index, level) in product(enumerate(names), enumerate(costs)):
        x = place - 0.4 + width * (index + 0.5)
        top, bottom = (costs.loc[name][column].to_numpy() for column in (level, base))
        if bottom.mean() <= 0:
            notes.add(f"blank where {LABELS.get(base, base)}'s mean cost is not positive")
            continue
        ratio = 100 * top.mean() / bottom.mean()
        low, high = 100 * np.array((1, 1) if level == base else ratio_interval(top, bottom))
        ax.bar(x, ratio, width, color=COLOURS[level], label=level)
        reach.append(ratio)
        if np.isfinite(high):
            ax.vlines(x, low, high, color="0.25", linewidth=1)
        else:
            ax.plot(x, ratio, "x", color="0.15", markersize=4)
            notes.add("× unbounded interval")
    room, (low, high) = 0.6 * np.ptp(reach), ax.get_ylim()  # a wide interval runs off the axis
    ax.set_ylim(max(low, min(reach) - room), min(high, max(reach) + room))
    ax.set_xticks(range(len(names)), names)
    ax.set(xlim=(-0.5, len(names) - 0.5), ylabel=f"cost (% of {LABELS.get(base, base)})")
    ax.grid(False, axis="x")
    ax.set_title("; ".join(sorted(notes)), loc="right", size=8)


def old_and_new(old: pd.DataFrame, new: pd.DataFrame, by: str, terms: Sequence[str]) -> Chart:
    """Two runs of one experiment side by side: cost, efficiency and the units of some terms.

    A dearer term raises the cost by itself. Its units show whether the search adapted.
    """
    both = pd.concat({"old, from results/": old, "new": new}, names=["run"]).reset_index(0)
    both = both[both["replication"] <= min(old["replication"].max(), new["replication"].max())]
    both[by] = both[by].map(LABELS)
    labels = {"cost": "cost", "efficiency": AXES["efficiency"]}
    labels |= {term: f"units of {term.replace('_', ' ')}" for term in terms}
    columns = min(3, len(labels))
    chart, axes = panels(-(-len(labels) // columns), columns, width=4.4)
    for ax, (measure, label) in zip(axes, labels.items(), strict=False):
        each = both.groupby([by, "run", "replication"], sort=False, as_index=False)[measure].mean()
        style = {"palette": ["0.6", "#0173b2"], "dodge": 0.3, "linestyle": "none", "markersize": 5}
        sns.pointplot(each, x=by, y=measure, hue="run", errorbar=interval, ax=ax, **style)
        ax.set_ylabel(label)
    for ax in axes[len(labels) :]:
        ax.remove()
    return one_legend(chart)


def by_level(
    ax: Axes, rows: pd.DataFrame, y: str, label: str, symlog: bool = False, band: bool = True
) -> None:
    """A line a weight against its level, with a band if there are replications."""
    for term, own in rows.groupby("coefficient", sort=False):
        groups, colour = own.groupby("level")[y], TERM_COLOURS[str(term)]
        means = groups.mean()
        ax.plot(means, color=colour, marker=TERM_MARKERS.get(str(term), "*"), label=term)
        if band and len(own) > len(means):
            low, high = np.array(groups.agg(interval).tolist()).T
            ax.fill_between(means.index, low, high, color=colour, alpha=0.18, linewidth=0)
    levels = sorted(rows["level"].unique())
    ax.set(xscale="log", xlabel="size of the weight", ylabel=label)
    ax.set_xticks(levels, [f"{level:g}" for level in levels])
    ax.minorticks_off()
    if symlog:
        ax.set_yscale("symlog", linthresh=1, linscale=0.4)
        ax.autoscale(axis="y")


def cost_per_unit(table: pd.DataFrame, published: pd.DataFrame | None = None) -> Chart:
    """Figures 2.9–2.11. A strip above marks our points that are undefined.

    The `published` values are hollow marks, a little to the right of ours.
    """
    chart = Chart(figsize=(8, 5.4), layout="constrained")
    strip, ax = chart.subplots(2, sharex=True, height_ratios=[1, 9])
    by_level(ax, table, "cost_per_unit", "cost per unit of the swept term", symlog=True)
    if published is not None and len(published):
        for name, own in published[published["units"] > 0].groupby("coefficient", sort=False):
            mark = {"color": TERM_COLOURS[str(name)], "marker": TERM_MARKERS[str(name)]}
            per_unit = own["cost"] / own["units"]  # the scan lost some of the printed ratios
            ax.plot(1.15 * own["level"], per_unit, linestyle="", **mark, **_PUBLISHED)
        ax.plot([], [], "o", color="black", label="hollow: published", **_PUBLISHED)
    missing: Mapping[Any, pd.DataFrame] = dict(
        iter(table[table["units"] == 0].groupby("coefficient", sort=False))
    )
    for row, (term, own) in enumerate(missing.items()):
        strip.scatter(own["level"], [row] * len(own), color=TERM_COLOURS[term], marker="x")
    strip.set_yticks(range(len(missing)), list(missing))
    strip.set_ylim(-0.7, max(1, len(missing)) - 0.3)
    strip.set_title("our points that are undefined, because there are no units", loc="left", size=9)
    strip.set_visible(bool(missing))
    return one_legend(chart)
