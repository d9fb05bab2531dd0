"""Testing claims. A claim is some comparisons, and holds if every one of them does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from fmslib.study.design import LABELS

VERDICTS = ("holds", "fails", "inconclusive")
_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Sample:
    """One value a replication. Subtracting another of the same shops pairs them."""

    values: pd.Series
    name: str
    unit: str

    def __sub__(self, other: "Sample") -> "Sample":
        return Sample(self.values - other.values, _difference(self.name, other.name), self.unit)

    def percent_of(self, other: "Sample") -> "Sample":
        """In percent of the size of the other's mean, which is taken as known."""
        return Sample(100 * self.values / abs(other.values.mean()), self.name, "%")


def sample(rows: pd.DataFrame, measure: str, **where: Any) -> Sample:
    """Each replication's mean of a measure, over the rows whose columns have these values."""
    chosen = rows.loc[(rows[list(where)] == pd.Series(where)).all(axis=1)]
    name = ", ".join(_word(column, value) for column, value in where.items())
    return Sample(chosen.groupby("replication")[measure].mean(), name, measure)


def _word(column: str, value: Any) -> str:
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
    return (
        Comparison(first - second, None, 0, np.inf)
        if paired
        else Comparison(first, second, 0, np.inf)
    )


def near(difference: Sample, margin: float) -> Comparison:
    """That a mean difference is smaller than a margin, either way."""
    return Comparison(difference, None, -margin, margin)


class Claim(NamedTuple):
    section: str
    text: str
    comparisons: Sequence[Comparison]


def judge(claims: Sequence[Claim], alpha: float) -> pd.DataFrame:
    """Every comparison's estimate, interval and verdict.

    The intervals are Student's where paired and Welch's where not. They share `alpha` out by
    Bonferroni's rule, so the chance that any of them misses is at most `alpha`.
    """
    confidence = 1 - alpha / sum(len(claim.comparisons) for claim in claims)
    return pd.DataFrame(
        {"claim": claim.text, "section": claim.section, **_judged(comparison, confidence)}
        for claim in claims
        for comparison in claim.comparisons
    )


def verdicts(comparisons: pd.DataFrame) -> pd.DataFrame:
    """A row a claim: that of its weakest comparison, whose verdict is the claim's."""
    order = comparisons["verdict"].map({"fails": 0, "inconclusive": 1, "holds": 2})
    width = (comparisons["high"] - comparisons["low"]).clip(lower=_NOISE)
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


def _judged(comparison: Comparison, confidence: float) -> dict[str, Any]:
    first, second, above, below = comparison
    samples = [
        each.values.replace([np.inf, -np.inf], np.nan).dropna() for each in (first, second) if each
    ]
    estimate = samples[0].mean() - sum(other.mean() for other in samples[1:])
    if min(map(len, samples)) < 2:
        low = high = np.nan
    elif max(each.std() for each in samples) < _NOISE:
        low = high = estimate
    else:
        test = (
            stats.ttest_ind(*samples, equal_var=False)
            if second
            else stats.ttest_1samp(samples[0], 0)
        )
        low, high = test.confidence_interval(confidence)
    verdict = "inconclusive"
    if high <= above + _NOISE or low >= below - _NOISE:
        verdict = "fails"
    elif above < low and high < below:
        verdict = "holds"
    return {
        "estimate": estimate,
        "low": low,
        "high": high,
        "verdict": verdict,
        "comparison": _difference(first.name, second.name) if second else first.name,
        "measure": first.unit,
        "above": above,
        "below": below,
        "paired": second is None,
        "replications": min(map(len, samples)),
    }
