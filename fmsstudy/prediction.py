"""Could a published table have come from our model? Prediction intervals from repeated studies.

`studies` is always a frame with a row a study and a column a cell. One level of its columns names
the method, or whatever else the table compares.
"""

import numpy as np
import pandas as pd
from scipy import stats

from fmsstudy.misses import misses as misses  # a released notebook finds it here
from fmsstudy.stats import CONFIDENCE

_NOISE = 1e-9


def place(published: pd.Series, studies: pd.DataFrame) -> pd.DataFrame:
    """Each published cell beside the interval in which one more study's cell should lie."""
    low, high = _interval(studies.to_numpy(float))
    table = pd.DataFrame({"regenerated": studies.mean(), "low": low, "high": high})
    table.insert(0, "published", published.reindex(table.index))
    table = table.dropna(subset="published")
    above, below = table["published"] > table["high"], table["published"] < table["low"]
    return table.assign(side=np.select([above, below], ["above", "below"], "inside"))


def judged(published: pd.DataFrame, studies: pd.DataFrame) -> pd.DataFrame:
    """`place` for a table from `cells.published`, with the side under the `blind` model too."""
    table = _sides(published["published"], studies, str(studies.columns.names[-1]))
    return table.join(published[["half", "sized"]])


def fit(cells: pd.DataFrame) -> dict[str, float]:
    """How well some cells from `judged` fit.

    `error` is the median distance of our mean from a published cost or deviation, and `width` the
    median half-width of its interval. Both are in percent of the published value.
    """
    sized = cells[cells["sized"]]
    percent = 100 / sized["published"].abs()
    return _counts(cells) | {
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
    """How many published cells are inside their intervals, and what to compare that with.

    Our own studies, each held out in turn, show what a true model scores. With their methods
    shuffled by `rng`, they show what a false one does. The cells of one study rise and fall
    together, so `studies_as_low` counts the whole studies that score no better than the table.
    """
    counts, ours = _counts(_sides(published, studies, method)), held_out(studies)
    return counts | {
        "percent_held_out": 100 * ours.mean(),
        "percent_shuffled": 100 * held_out(studies, shuffled(studies, method, rng)).mean(),
        "studies_as_low": int((ours <= counts["inside"] / counts["cells"]).sum()),
    }


def _sides(published: pd.Series, studies: pd.DataFrame, method: str) -> pd.DataFrame:
    """`place`, with each cell's side under the model that is blind to `method` too."""
    unseeing = place(published, blind(studies, method))
    return place(published, studies).assign(side_if_blind=unseeing["side"])


def _counts(cells: pd.DataFrame) -> dict[str, float]:
    """How many cells from `_sides` lie inside their intervals, under our model and the blind."""
    inside = cells["side"] == "inside"
    return {
        "cells": len(cells),
        "inside": int(inside.sum()),
        "inside_if_blind": int((cells["side_if_blind"] == "inside").sum()),
        "percent_inside": 100 * inside.mean(),
    }


def _interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Student's prediction interval for each column. One study alone can rule nothing out."""
    count = len(values)
    if count < 2:
        return np.full(values.shape[1], -np.inf), np.full(values.shape[1], np.inf)
    half = stats.t.ppf((1 + CONFIDENCE) / 2, count - 1) * (1 + 1 / count) ** 0.5
    half = half * values.std(axis=0, ddof=1) + _NOISE
    return values.mean(axis=0) - half, values.mean(axis=0) + half
