"""Means with intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

CONFIDENCE = 0.95


def interval(values: ArrayLike) -> tuple[float, float]:
    """Student's interval for the mean of the values that are not NaN."""
    sample = np.asarray(values, float)
    sample = sample[~np.isnan(sample)]
    if len(sample) < 2:
        return np.nan, np.nan
    half = (
        stats.t.ppf((1 + CONFIDENCE) / 2, len(sample) - 1) * sample.std(ddof=1) / len(sample) ** 0.5
    )
    return sample.mean() - half, sample.mean() + half


def summarise(rows: pd.DataFrame, by: Sequence[str], measure: str) -> pd.DataFrame:
    """A measure's mean as `value`, between `low` and `high`, for each group in order.

    Rows of one replication share a shop, so they are averaged first.
    """
    each = rows.groupby([*by, "replication"], sort=False)[measure].mean()
    groups = each.groupby(level=list(by), sort=False)
    table = groups.mean().rename("value").to_frame()
    table[["low", "high"]] = pd.DataFrame(groups.agg(interval).tolist(), index=table.index)
    return table.reset_index()


def ratio_interval(top: ArrayLike, bottom: ArrayLike) -> tuple[float, float]:
    """Fieller's interval for the ratio of two paired means.

    It holds each r for which the mean of `top` − r × `bottom` cannot be told from zero. Those r lie
    between the roots of a r² − 2 b r + c. It is unbounded where the bottom's mean cannot itself be
    told from zero, which is where a is not positive.
    """
    y, x = np.asarray(top, float), np.asarray(bottom, float)
    means = np.array([x.mean(), y.mean()])
    spread = stats.t.ppf((1 + CONFIDENCE) / 2, len(x) - 1) ** 2 * np.cov(x, y) / len(x)
    [[a, b], [_, c]] = np.outer(means, means) - spread
    if not a > 0:
        return -np.inf, np.inf
    half = max(0, b * b - a * c) ** 0.5
    return (b - half) / a, (b + half) / a


# Only released notebooks call this.
def relative_cost(rows: pd.DataFrame, column: str, base: str) -> pd.Series:
    """Cost as a percentage of the base's mean in the same experiment, as the thesis draws it.

    The rows' mean is the ratio of the means, and their spread is that of the ratio to first order.
    It is NaN where the base's mean is not positive.
    """
    cell = [rows["experiment"], rows["disruption"]]
    paired = (
        rows["cost"]
        .where(rows[column] == base)
        .groupby([*cell, rows["replication"]])
        .transform("mean")
    )
    mean = paired.groupby(cell).transform("mean").where(lambda mean: mean > 0)
    ratio = rows["cost"].groupby([*cell, rows[column]]).transform("mean") / mean
    return 100 * (ratio + (rows["cost"] - ratio * paired) / mean)


def layout(
    table: pd.DataFrame,
    index: str | list[str],
    columns: str | list[str],
    value: str | list[str] = "value",
) -> pd.DataFrame:
    """A tidy table spread out as the thesis prints it, keeping the order of its rows."""
    return table.pivot_table(value, index, columns, sort=False, dropna=False, observed=True)
