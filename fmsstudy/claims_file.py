"""`data/claims.yaml`, whose first lines explain its language, as comparisons on some rows.

A claim lists tests. A test with alternatives stands for several, and each of those becomes one
`Comparison`. Its words each select a value of a column, and those columns tell which experiment's
rows are meant. The same file thus serves for our rows and for the thesis's own tables.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fmslib import InputError
from fmslib.model.values import known
from fmslib.model.weights import TERMS
from fmsstudy import design
from fmsstudy.claims import Claim, Comparison, Sample, more, near, sample
from fmsstudy.params import Params

_TEST = re.compile(r"(\w+) of (\w+) (>|~|<~) (\w+)(?: for (.+))?")
# The experiment that a comparison is about, by a column that only its rows have.
_EXPERIMENTS = {"objective": "objectives", "coefficient": "sweeps", "plan": "slack"}


def claims(
    entries: Sequence[Mapping[str, Any]],
    tables: Mapping[str, pd.DataFrame],
    p: Params,
    mfbsr: str = "mfbsr",
) -> list[Claim]:
    """The claims of one list in the file.

    Args:
        entries: The list.
        tables: The rows of the experiments "objectives", "sweeps", "experiments" and "slack".
        p: Gives the levels of the weights, and the margins of "about the same".
        mfbsr: The method that stands for MFBSR.
    """
    least, most = design.mild_levels(p)
    levels = {"base": p.sensitivity.base, "top": max(p.sensitivity.levels)}
    levels |= {"least": least, "most": most}
    words = _words(levels) | {"MFBSR": ("method", mfbsr)}
    tables = {**tables, "sweeps": _with_change_in_deviation(tables["sweeps"], levels["base"])}
    found = []
    for entry in entries:
        tests = [test for text in entry["tests"] for test in _alternatives(text)]
        comparisons = [_comparison(test, tables, words, p) for test in tests]
        text = entry["claim"].format(**levels, slack=p.slack.claimed)
        found.append(Claim(str(entry["section"]), text, comparisons, entry.get("as_written", "")))
    return found


def _words(levels: Mapping[str, float]) -> dict[str, tuple[str, Any]]:
    """For each word, the column and the value that it selects."""
    by_column: dict[str, Mapping[str, Any]] = {
        "objective": {design.LABELS[name]: name for name in design.THESIS_OBJECTIVES},
        "method": {design.LABELS[name]: name for name in design.THESIS_METHODS},
        "disruption": {kind: kind for kind in design.KINDS},
        "timing": {"early": "early", "late": "late"},
        "magnitude": {"several": "high", "single": "low"},
        "flexibility": {"rigid": "low", "flexible": "high"},
        "coefficient": {term: term for term in TERMS},
        "level": levels,
        "plan": {"slack": "slack", "flexibility": "flexibility"},
        "control": {"as_made": "as made", "matched": "matched"},
    }
    return {word: (column, own[word]) for column, own in by_column.items() for word in own}


def _alternatives(text: str) -> list[str]:
    """ "a/b > c" as "a > c" and "b > c"."""
    parts = re.split(r"([\w/]+)", text)
    return ["".join(choice) for choice in product(*(part.split("/") for part in parts))]


def _comparison(
    test: str,
    tables: Mapping[str, pd.DataFrame],
    words: Mapping[str, tuple[str, Any]],
    p: Params,
) -> Comparison:
    """One test, such as "cost of TR > mAOR for early", on the rows that its words select.

    ">" says that the first mean is the greater. "~" says that the two are within a margin of each
    other, and "<~" only that the first is not above the second by more. The margin is in points for
    efficiency, and otherwise in percent of the second.
    """
    match = _TEST.fullmatch(test)
    if not match:
        raise InputError(f"data/claims.yaml: {test!r} does not read 'MEASURE of A > B for WHERE'")
    measure, first, relation, second, rest = match.groups()
    where = rest.split(", ") if rest else []
    columns = {words[word][0] for word in re.findall(r"\w+", test) if word in words}
    experiment = next((_EXPERIMENTS[c] for c in _EXPERIMENTS if c in columns), "experiments")
    rows = tables[experiment]
    if measure not in rows and "replication" in rows:  # only the thesis's tables may lack one
        raise InputError(f"data/claims.yaml: {test!r}: there is no measure {measure!r}")
    if "elsewhere" in where:  # than after late events in a flexible shop
        where.remove("elsewhere")
        rows = rows[(rows["timing"] != "late") | (rows["flexibility"] != "high")]

    def selected(chosen: list[str]) -> Sample:
        """The sample of some words. "early minus late" makes it a paired difference of two."""
        for word in chosen:
            if " minus " in word:
                others = [other for other in chosen if other != word]
                left, right = (selected([part, *others]) for part in word.split(" minus "))
                return left - right
        levels = dict(words[known(word, words, "word in data/claims.yaml")] for word in chosen)
        return sample(rows, measure, **levels)

    a, b = selected([first, *where]), selected([second, *where])
    if relation == ">":
        return more(a, b, paired=words[first][0] != "flexibility")  # those are other shops
    if measure == "efficiency":
        similar = near(a - b, p.claims.similar_efficiency)
    else:
        similar = near((a - b).percent_of(b), p.claims.similar_cost)
    return similar if relation == "~" else similar._replace(above=-np.inf)


def _with_change_in_deviation(sweeps: pd.DataFrame, base: float) -> pd.DataFrame:
    """With how far a weight moves the total deviation from its value at equal weights."""
    run = [sweeps[name] for name in ("replication", "disruption", "coefficient") if name in sweeps]
    equal = sweeps["deviation"].where(sweeps["level"] == base).groupby(run).transform("mean")
    return sweeps.assign(change_in_deviation=abs(sweeps["deviation"] - equal))
