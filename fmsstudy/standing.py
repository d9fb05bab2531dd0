"""Whether a verdict stands: under other readings, other margins, and without our own choices."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from fmslib.plots.theme import Chart
from fmsstudy.claims import Claim, Comparison, decide, verdicts

OWN_TABLE, READING, CHOICE = (
    "at odds with its own table",
    "turns on the reading",
    "turns on our choice",
)
STANDINGS = ("holds", "fails", "inconclusive", "untestable", READING, CHOICE, OWN_TABLE)
"""The first four are verdicts that nothing we tried can change. Only they are counted as such."""
_MARKS: dict[str, dict[str, Any]] = {
    "holds": {"marker": "o", "color": "#029e73", "markersize": 8},
    "fails": {"marker": "X", "color": "#d55e00", "markersize": 9},
    "inconclusive": {"marker": "o", "markeredgecolor": "0.4", "color": "white", "markersize": 7},
    "untestable": {"marker": "s", "color": "0.7", "markersize": 7},
}


def standings(
    claims: Sequence[Claim], judged: Mapping[str, pd.DataFrame], published: Sequence[Claim]
) -> pd.DataFrame:
    """A row a claim: its verdict, its standing, and all that the verdict turns on.

    Args:
        claims: The claims, on the main reading's rows.
        judged: The comparisons as `judge` gives them, by reading. The first is the main one.
        published: The same claims on the thesis's own tables.
    """
    main, table = next(iter(judged.values())), by_reading(judged)
    rows = []
    for claim, theirs in zip(claims, published, strict=True):
        found, own = table.loc[claim.text], main[main["claim"] == claim.text]
        verdict, (agree, cells) = found.iloc[0], support(theirs)
        margins = _margins(own, theirs)
        # The first of these that has a cause gives the standing. A claim of similarity is never
        # at odds with its table, since the thesis's own gap is among the margins that are tried.
        reasons = {
            OWN_TABLE: ["its own table"] if not margins and _is_contradicted(theirs) else [],
            READING: list(found.index[found != verdict]),
            CHOICE: _deciding_caveats(own),
        }
        if margins.pop("turns", False):
            reasons[CHOICE].append("our margin")
        standing = next((name for name, causes in reasons.items() if causes), verdict)
        why = "; ".join(cause for causes in reasons.values() for cause in causes)
        if verdict == "untestable":
            standing, why = verdict, claim.if_equal
        own_table = (
            "not tabled" if not cells else "see margin" if margins else f"{agree} of {cells}"
        )
        rows.append({"standing": standing, "because": why, "own_table": own_table, **margins})
        rows[-1] |= {
            "holding": (own["verdict"] == "holds").sum(),
            "reverses": {"holds", "fails"} <= set(found),
        }
    return pd.concat([verdicts(main), pd.DataFrame(rows)], axis=1)


def by_reading(judged: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each claim's verdict, a column a reading."""
    return pd.DataFrame(
        {name: verdicts(table).set_index("claim")["verdict"] for name, table in judged.items()}
    )


def support(claim: Claim) -> tuple[int, int]:
    """In how many cells of a table of means a claim is true, and how many it covers.

    A cell that is in several of the claim's comparisons counts once, and only if all are true in
    it.
    """
    cells: dict[Any, bool] = {}
    for comparison in claim.comparisons:
        values = _cells(comparison)
        for cell, value in values.items():
            key = (*values.index.names, cell)
            cells[key] = cells.get(key, True) and comparison.above < value < comparison.below
    return sum(cells.values()), len(cells)


def pooled(claim: Claim) -> float:
    """The mean of a claim's one comparison, over the cells of a table of means."""
    [comparison] = claim.comparisons
    return _cells(comparison).mean()


def plot(claims: pd.DataFrame, readings: pd.DataFrame) -> Chart:
    """Every claim's verdict under every reading, grouped by standing."""
    chart = Chart(
        figsize=(12, 0.215 * (len(claims) + 2 * len(STANDINGS)) + 2), layout="constrained"
    )
    # `labels` gathers the text at each height. `last` is the place of the column of counts.
    ax, row, labels, last = chart.subplots(), 0.0, {}, len(readings.columns) + 0.3
    for name in STANDINGS:
        own = claims[claims["standing"] == name]
        if len(own):
            labels[row := row + 0.5] = f"{name.upper()} ({len(own)})"
            for claim in own.itertuples():
                labels[row := row + 1] = f"{claim.claim} §{claim.section}"
                for column, verdict in enumerate(readings.loc[str(claim.claim)]):
                    ax.plot(column, row, **_MARKS[verdict])
                ax.text(last, row, str(claim.own_table), size=8, ha="center", va="center")
            row += 1
    ax.set_yticks(list(labels), list(labels.values()), size=8.5)
    for label in ax.get_yticklabels():
        label.set_fontweight("bold" if "§" not in label.get_text() else "normal")
    names = [*readings.columns, "true in the thesis's cells"]
    ax.set_xticks([*range(len(readings.columns)), last], names, rotation=50, ha="left", size=8.5)
    ax.tick_params(labeltop=True, labelbottom=False, length=0)
    ax.set(ylim=(row - 0.3, 0), xlim=(-0.6, last + 1), frame_on=False)
    ax.axvspan(-0.5, 0.5, color="0.94", zorder=0)
    ax.grid(False)
    keys = [Line2D([], [], linestyle="", label=name, **mark) for name, mark in _MARKS.items()]
    chart.legend(handles=keys, loc="upper left", bbox_to_anchor=(0.3, 0.98), frameon=False)
    return chart


def _is_contradicted(claim: Claim) -> bool:
    """Whether a table of means, pooled as our own rows are, has any comparison backwards."""
    means = ((c, _cells(c).mean()) for c in claim.comparisons)
    return any(mean <= c.above or mean >= c.below for c, mean in means)


def _cells(comparison: Comparison) -> pd.Series:
    """A comparison's difference in each cell of a table of means."""
    first, second, *_ = comparison
    return (first - second if second else first).values.dropna()


def _verdict(comparisons: pd.DataFrame) -> str | None:
    """The verdict of one claim's comparisons, or None if there are none."""
    return verdicts(comparisons)["verdict"].iloc[0] if len(comparisons) else None


def _deciding_caveats(comparisons: pd.DataFrame) -> list[str]:
    """The choices of ours without whose comparisons the verdict would be another, or none.

    If no single choice decides it, but all of them together do, then all are named.
    """
    rests_on, verdict = comparisons["rests_on"], _verdict(comparisons)
    caveats = sorted({each for text in rests_on if text for each in text.split("; ")})
    alone = [c for c in caveats if _verdict(comparisons[~rests_on.str.contains(c)]) != verdict]
    if alone or _verdict(comparisons[rests_on == ""]) == verdict:
        return alone
    return caveats


def _margins(comparisons: pd.DataFrame, published: Claim) -> dict[str, Any]:
    """Where a claim of similarity turns, and whether it does among the margins that are fair.

    Those run from half ours to twice ours, or to the gap that the thesis itself called similar.
    """
    has_margin = np.isfinite(comparisons["below"])
    if not has_margin.any():
        return {}
    near = comparisons[has_margin]
    margin, two_sided = near["below"].max(), np.isfinite(near["above"])
    gaps = pd.Series([_cells(c).mean() for c in published.comparisons], comparisons.index)
    published_gap = gaps[has_margin].where(~two_sided, gaps.abs()).max()

    def verdict(other: float) -> str | None:
        """The verdict if our margin were this other one."""
        scaled = comparisons[["above", "below"]].mul(
            np.where(has_margin, other / margin, 1), axis=0
        )
        table = comparisons.assign(**scaled)
        ranges = table[["low", "high", "above", "below"]].to_numpy()
        return _verdict(table.assign(verdict=[decide(*row) for row in ranges]))

    # A margin fails while it leaves out all of some interval, and holds once it takes in each.
    return {
        "margin": margin,
        "fails_up_to": np.maximum(near["low"], -near["high"] * two_sided).clip(lower=0).max(),
        "holds_above": np.maximum(near["high"], -near["low"] * two_sided).max(),
        "published_gap": published_gap,
        "turns": verdict(margin / 2) != verdict(np.fmax(2 * margin, published_gap)),
    }
