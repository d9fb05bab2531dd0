"""The charts that compare answers to one event."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from fmslib.model.result import Update
from fmslib.plots.theme import TERM_COLOURS, Chart

_TOTAL: dict[str, Any] = {"textcoords": "offset points", "va": "center", "weight": "bold"}


def draw(results: Mapping[str, Update]) -> Chart:
    """A row a method: its cost as stacked bars, then its efficiency and its deviation."""
    chart = Chart(figsize=(11, 1.7 + 0.4 * len(results)), layout="constrained")
    cost, *others = chart.subplots(1, 3, sharey=True, width_ratios=[3, 1, 1])
    names, (paid, gained) = list(results), np.zeros((2, len(results)))
    for term in results[names[0]].costs:  # costs stack to the right of 0, and gains to the left
        amounts = np.array([result.costs[term] for result in results.values()])
        left = np.where(amounts < 0, gained, paid)
        cost.barh(names, amounts, left=left, color=TERM_COLOURS[term], label=term, linewidth=0)
        paid, gained = paid + np.maximum(amounts, 0), gained + np.minimum(amounts, 0)
    for row, result in enumerate(results.values()):
        cost.annotate(f"{result._shown(result.cost):,.10g}", (paid[row], row), (4, 0), **_TOTAL)
    cost.axvline(0, color="black", linewidth=0.8)
    cost.use_sticky_edges = False
    cost.set(xlabel="cost, by term, with the net total", xmargin=0.1, ylim=(len(names) - 0.5, -0.5))
    for ax, measure, unit in zip(others, ("efficiency", "deviation"), (" (%)", ""), strict=True):
        values = [getattr(result, measure) for result in results.values()]
        ax.scatter(values, names, color="0.2", zorder=2)
        ax.set(xlabel=measure + unit, xmargin=0.15)
        ax.grid(True, color="0.92")
    chart.legend(loc="outside lower center", ncols=9, frameon=False, fontsize=9)
    return _titled(chart, results[names[0]])


def draw_steps(results: Mapping[int, Update]) -> Chart:
    """A trade-off: the least cost for each number of changed operations."""
    chart = Chart(figsize=(7, 3.6), layout="constrained")
    ax = chart.subplots()
    ax.step(list(results), [r.cost for r in results.values()], "o-", where="post", color="0.2")
    ax.set(xlabel="operations that change their start or machine", ylabel="the least cost found")
    ax.set_xlim(-0.5, 1.05 * max(results) + 1)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(True, color="0.92")
    return _titled(chart, results[min(results)])


def _titled(chart: Chart, result: Update) -> Chart:
    for ax in chart.axes:
        ax.spines[["top", "right"]].set_visible(False)
    chart.axes[0].set_title(str(result._situation), loc="left", size=10, parse_math=False)
    return chart
