"""Prose that a person writes, with its numbers filled in by name and its statements checked.

A text is Markdown with two additions. `{{ name }}` is a number, as in any Jinja template. And
`[some words]{? condition}` is a statement, which is true only if the condition is:

>>> text = "Repair costs {{ repair }}, and [is the cheaper]{? repair < total}."
>>> fill(text, repair=Estimate(1103.2, 1012.9, 1193.5), total=1953)
Filled(text='Repair costs 1,100 (1,010 to 1,190), and is the cheaper.', false=[])
>>> fill(text, repair=2000, total=1953).false
['is the cheaper']

A false statement is struck out where it stands, so a run with other parameters misleads nobody.
"""

import inspect
import math
import numbers
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fmslib import InputError
from fmsstudy.stats import interval

_STATEMENT = re.compile(r"\[([^\[\]]+)\]\{\?([^{}]+)\}")


@dataclass(frozen=True)
class Estimate:
    """A mean with its interval. It is above or below a value only if the whole interval is."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, sample: ArrayLike) -> "Estimate":
        """The mean of one value a replication, with Student's 95% interval."""
        return cls(float(np.nanmean(np.asarray(sample, float))), *interval(sample))

    @classmethod
    def in_row(cls, found: pd.Series) -> "Estimate":
        """The `value`, `low` and `high` of a row, such as one from `stats.summarise`."""
        return cls(*found[["value", "low", "high"]])

    @property
    def mean(self) -> str:
        """The mean alone, with no more digits than its interval supports."""
        return self._rounded(self.value)

    def __str__(self) -> str:
        if self.low == self.high or math.isnan(self.low):
            return self.mean
        return f"{self.mean} ({self._rounded(self.low)} to {self._rounded(self.high)})"

    def __gt__(self, other: "float | Estimate") -> bool:
        return self.low > (other.high if isinstance(other, Estimate) else other)

    def __lt__(self, other: "float | Estimate") -> bool:
        return self.high < (other.low if isinstance(other, Estimate) else other)

    def _rounded(self, value: float) -> str:
        """To the largest power of ten that goes at least twice into the interval's half-width."""
        half = (self.high - self.low) / 2
        if not 0 < half < math.inf:
            return number(value)
        decimals = -math.floor(math.log10(half / 2))
        if value and not round(value, decimals):  # keep its sign, on which a verdict may turn
            decimals = min(decimals + 2, -math.floor(math.log10(abs(value))))
        return f"{round(value, decimals) + 0.0:,.{max(0, decimals)}f}".replace("-", "−")


def row(table: pd.DataFrame, /, **where: Any) -> pd.Series:
    """The one row of a table that has these values. None, or several, would misquote a result.

    >>> costs = pd.DataFrame({"method": ["tr", "maor"], "value": [9, 5], "low": 4, "high": 10})
    >>> print(Estimate.in_row(row(costs, method="maor")))
    5 (4 to 10)
    """
    found = table[(table[list(where)] == pd.Series(where, dtype=object)).all(axis=1)]
    if len(found) != 1:
        raise InputError(f"the table has {len(found)} rows with {where}, and not one")
    return found.iloc[0]


def number(value: Any) -> Any:
    """A number as prose has it: whole from 100 up, and with three digits below that."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return value
    size = float(value) + 0.0  # no negative zero
    text = f"{size:,.0f}" if abs(size) >= 100 else f"{size:.3g}"
    return text.replace("-", "−")


def percent(share: float) -> str:
    """A share, such as 0.478, as "48%"."""
    return f"{round(100 * share, 0) + 0.0:.0f}%".replace("-", "−")


JINJA = jinja2.Environment(
    undefined=jinja2.StrictUndefined,
    finalize=number,
    trim_blocks=True,
    lstrip_blocks=True,
    comment_start_string="<!--",  # Jinja's own "{#" also starts a heading's anchor
    comment_end_string="-->",
)
JINJA.filters["percent"] = percent


class Filled(NamedTuple):
    """A text with its numbers in, and the words of each statement that is not true of them."""

    text: str
    false: list[str]


def fill(text: str, /, **facts: Any) -> Filled:
    """Fill in a text's numbers from the facts, and check its statements against them."""
    false = []

    def checked(statement: re.Match[str]) -> str:
        words, condition = statement.groups()
        if JINJA.compile_expression(condition, undefined_to_none=False)(facts):
            return words
        false.append(" ".join(words.split()))
        return f"~~{words}~~ *(not so in this run)*"

    filled = JINJA.from_string(inspect.cleandoc(text)).render(facts)
    return Filled(_STATEMENT.sub(checked, filled), false)
