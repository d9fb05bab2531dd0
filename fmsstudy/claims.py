"""Testing claims. A claim is some comparisons, and holds if every one of them does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from fmsstudy.design import LABELS

VERDICTS = ("holds", "fails", "inconclusive", "untestable")
FACTORS = (
    "flexibility",
    "magnitude",
    "timing",
    "disruption",
    "method",
    "objective",
    "coefficient",
    "level",
    "plan",
)
"""The columns that tell one cell of a table of means from another."""
NOISE = 1e-9  # a difference below this comes from the arithmetic of floats


@dataclass(frozen=True, eq=False)
class Sample:
    """One value a replication, or a cell. Subtracting another of the same shops pairs them.

    Attributes:
        values: By replication; or in a table of means, by the factors of each cell.
        name: What was selected, in words, such as "TR, early".
        unit: The measure, such as "cost".
        where: The column values that selected it.
        caveats: The choices of ours on which its rows rest.
    """

    values: pd.Series
    name: str
    unit: str
    where: Mapping[str, Any] = field(default_factory=dict)
    caveats: frozenset[str] = frozenset()

    def __sub__(self, other: "Sample") -> "Sample":
        # Cells are paired by the factors that remain once those that tell the sides apart are gone.
        shared = {key: level for key, level in self.where.items() if other.where.get(key) == level}
        ours, theirs = (
            each.values.droplevel(
                [k for k in each.values.index.names if k in each.where and k not in shared]
            )
            for each in (self, other)
        )
        name = _difference(self.name, other.name)
        return Sample(ours - theirs, name, self.unit, shared, self.caveats | other.caveats)

    def percent_of(self, other: "Sample") -> "Sample":
        """In percent of the size of the other's mean, which is taken as known."""
        values = 100 * self.values / abs(other.values.mean())
        return replace(self, values=values, unit=f"{self.unit} (%)")


def sample(rows: pd.DataFrame, measure: str, **where: Any) -> Sample:
    """Each replication's mean of a measure, over the rows whose columns have these values.

    A table of means has no replications, and gives a value for each of its cells. A column
    `caveat` names any choice of ours on which a row rests.
    """
    keep = np.full(len(rows), measure in rows)
    for column, level in where.items():
        keep &= (rows[column] == level).to_numpy()
    chosen = rows[keep]
    by = ["replication"] if "replication" in rows else [name for name in FACTORS if name in rows]
    values = chosen.get(measure, pd.Series(dtype=float)).groupby([chosen[key] for key in by]).mean()
    name = ", ".join(_word(column, value) for column, value in where.items())
    caveats = frozenset(chosen["caveat"].dropna().unique() if "caveat" in rows else ())
    return Sample(values, name, measure, where, caveats)


def _word(column: str, value: Any) -> str:
    """A selected value in words. A bare "high" or 0.1 would not say of what."""
    if column in ("flexibility", "magnitude"):
        return f"{value} {column}"
    if column == "slack":
        return f"{value:.0%} slack"
    return f"weight {value:g}" if column == "level" else LABELS.get(value, str(value))


def _difference(first: str, second: str) -> str:
    """ "TR − mAOR, early" for "TR, early" and "mAOR, early"."""
    a, b = first.split(", "), second.split(", ")
    shared = [part for part in a if part in b]
    left, right = (" ".join(part for part in parts if part not in shared) for parts in (a, b))
    return ", ".join([f"({left} − {right})" if shared else f"{left} − {right}", *shared])


class Comparison(NamedTuple):
    """That the mean of `first`, less that of an independent `second`, is within an open range."""

    first: Sample
    second: Sample | None
    above: float
    below: float


def more(first: Sample, second: Sample, *, paired: bool = True) -> Comparison:
    """That the first mean is the greater. Samples from different shops are not `paired`."""
    if paired:
        return Comparison(first - second, None, 0, np.inf)
    return Comparison(first, second, 0, np.inf)


def near(difference: Sample, margin: float) -> Comparison:
    """That a mean difference is smaller than a margin, either way."""
    return Comparison(difference, None, -margin, margin)


class Claim(NamedTuple):
    """With `if_equal`, sides that never differ make the claim untestable, for that reason."""

    section: str
    text: str
    comparisons: Sequence[Comparison]
    if_equal: str = ""


def decide(low: float, high: float, above: float, below: float) -> str:
    """The verdict that an interval, from `low` to `high`, gives on a claimed range.

    It holds if it lies wholly inside the range, and fails if wholly outside. One with no ends, as
    from a single replication, is inconclusive.
    """
    if high <= above + NOISE or low >= below - NOISE:
        return "fails"
    return "holds" if above < low and high < below else "inconclusive"


def judge(claims: Sequence[Claim], alpha: float) -> pd.DataFrame:
    """Every comparison's estimate, interval and verdict.

    The intervals are Student's where paired and Welch's where not. They share `alpha` out by
    Bonferroni's rule, so the chance that any of them misses is at most `alpha`.
    """
    confidence = 1 - alpha / sum(len(claim.comparisons) for claim in claims)
    return pd.DataFrame(
        {
            "claim": claim.text,
            "section": claim.section,
        }
        | _judged(comparison, confidence, claim.if_equal)
        for claim in claims
        for comparison in claim.comparisons
    )


def verdicts(comparisons: pd.DataFrame) -> pd.DataFrame:
    """A row a claim: that of its weakest comparison, whose verdict is the claim's.

    Among comparisons with one verdict, the weakest has the least room between its estimate and the
    nearer end of its claimed range, in widths of its interval.
    """
    order = comparisons["verdict"].map({"fails": 0, "untestable": 1, "inconclusive": 2, "holds": 3})
    width = (comparisons["high"] - comparisons["low"]).clip(lower=NOISE)
    room = np.minimum(
        comparisons["estimate"] - comparisons["above"],
        comparisons["below"] - comparisons["estimate"],
    )
    weakest_first = comparisons.assign(order=order, room=(room / width).round(6)).sort_values(
        ["order", "room"], kind="stable"
    )
    table = weakest_first.drop_duplicates("claim").sort_index()[comparisons.columns]
    return table.assign(
        comparisons=table["claim"].map(comparisons["claim"].value_counts())
    ).reset_index(drop=True)


def _judged(comparison: Comparison, confidence: float, if_equal: str) -> dict[str, Any]:
    """One comparison's row of `judge`. Values that are undefined or infinite are left out."""
    first, second, above, below = comparison
    samples = [
        each.values.replace([np.inf, -np.inf], np.nan).dropna() for each in (first, second) if each
    ]
    estimate = samples[0].mean() - sum(other.mean() for other in samples[1:])
    if min(map(len, samples)) < 2:
        low = high = np.nan
    elif max(each.std() for each in samples) < NOISE:
        low = high = estimate
    else:
        # Welch and Satterthwaite's degrees of freedom, which for one sample are Student's n - 1.
        errors = np.array([each.var() / len(each) for each in samples])
        freedom = errors.sum() ** 2 / (errors**2 / [len(each) - 1 for each in samples]).sum()
        half = stats.t.ppf((1 + confidence) / 2, freedom) * errors.sum() ** 0.5
        low, high = estimate - half, estimate + half
    untestable = if_equal and abs(low) < NOISE and abs(high) < NOISE
    return {
        "estimate": estimate,
        "low": low,
        "high": high,
        "verdict": "untestable" if untestable else decide(low, high, above, below),
        "comparison": _difference(first.name, second.name) if second else first.name,
        "measure": first.unit,
        "above": above,
        "below": below,
        "paired": second is None,
        "replications": min(map(len, samples)),
        "rests_on": "; ".join(sorted(first.caveats | (second or first).caveats)),
    }
