"""The charts that compare answers to one event."""

from collections.abc import Mapping

import numpy as np
from matplotlib.ticker import MaxNLocator

from fmslib.model.result import Update
from fmslib.plots.theme import TERM_COLOURS, Chart


def draw(results: Mapping[str, Update]) -> Chart:
    chart = Chart(figsize=(11, 1.7 + 0.4 * len(results)), layout="constrained")
    cost, *others = chart.subplots(1, 3, sharey=True, width_ratios=[3, 1, 1])
    names, (paid, gained) = list(results), np.zeros((2, len(results)))
    for term in next(iter(results.values())).costs:
        amounts = np.array([result.costs[term] for result in results.values()])
        cost.barh(
            names,
            amounts,
            left=np.where(amounts < 0, gained, paid),
            color=TERM_COLOURS[term],
            label=term,
            linewidth=0,
        )
        paid, gained = paid + np.maximum(amounts, 0), gained + np.minimum(amounts, 0)
    for row, result in enumerate(results.values()):
        cost.annotate(
            f"{result.cost:,.10g}",
            (paid[row], row),
            (4, 0),
            textcoords="offset points",
            va="center",
            weight="bold",
        )
    cost.axvline(0, color="black", linewidth=0.8)
    cost.use_sticky_edges = False
    cost.set(xlabel="cost, by term, with the net total", xmargin=0.1, ylim=(len(names) - 0.5, -0.5))
    for ax, measure, unit in zip(others, ("efficiency", "deviation"), (" (%)", ""), strict=True):
        values = [getattr(result, measure) for result in results.values()]
        ax.scatter(values, names, color="0.2", zorder=2)
        ax.set(xlabel=measure + unit, xmargin=0.15)
        ax.grid(True, color="0.92")
    for ax in chart.axes:
        ax.spines[["top", "right"]].set_visible(False)
    situation = next(iter(results.values()))._situation
    cost.set_title(str(situation), loc="left", size=10, parse_math=False)
    chart.legend(loc="outside lower center", ncols=9, frameon=False, fontsize=9)
    return chart


def draw_steps(results: Mapping[int, Update]) -> Chart:
    chart = Chart(figsize=(7, 3.6), layout="constrained")
    ax = chart.subplots()
    ax.step(list(results), [r.cost for r in results.values()], "o-", where="post", color="0.2")
    ax.set(xlabel="operations that change their start or machine", ylabel="the least cost found")
    ax.set_xlim(-0.5, 1.05 * max(results) + 1)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(True, color="0.92")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(str(results[min(results)]._situation), loc="left", size=10, parse_math=False)
    return chart
