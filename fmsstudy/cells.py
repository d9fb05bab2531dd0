"""The 636 cells of the thesis's seven large tables, and our own repeats of them.

A *study* is one repeat of all that made a table. Nothing here feeds back into a result.

A *cell* is one number of a table. In Tables 2.7 to 2.9 and 3.3 it is known by its experiment, its
kind of disruption, and the objective or method. In the sweeps, Tables 2.10 to 2.12, it is known by
its kind of disruption, the weight's level, the measure, and which weight is swept.
"""

from collections.abc import Callable
from functools import reduce
from pathlib import Path

import pandas as pd

from fmsstudy.design import KINDS, LABELS

# By table: the measure in it, and what its columns compare.
_FACTORIAL = {
    "2.7": ("cost", "objective"),
    "2.8": ("efficiency", "objective"),
    "2.9": ("deviation", "objective"),
    "3.3": ("cost", "method"),
}
SWEEPS = dict(zip(("2.10", "2.11", "2.12"), KINDS, strict=True))
_SWEPT = ["makespan", "deviation", "units", "cost"]  # cost per unit only divides two of them
_SWEEP_CELL = ["disruption", "level", "measure", "coefficient"]
NUMBERS = (*_FACTORIAL, *SWEEPS)


def published(root: Path, number: str) -> pd.DataFrame:
    """A table's cells. The last level of the index is what the table compares.

    `half` splits them, by a rule that was fixed before any search was chosen: number the printed
    rows from 0, and put in the *choosing* half those with an even count of ones in binary. Each
    half then has every level of every factor. `sized` marks the costs and deviations, for which an
    error in percent means something.
    """
    table = pd.read_csv(root / _path(number))
    if number in SWEEPS:
        table = table.assign(disruption=SWEEPS[number], row=table.index)
        table = table.melt([name for name in table if name not in _SWEPT], var_name="measure")
        cell = _SWEEP_CELL
    else:
        measure, compared = _FACTORIAL[number]
        table = table.assign(measure=measure, row=table["experiment"] - 1)
        cell = ["experiment", "disruption", compared]
    table["half"] = ["held out" if row.bit_count() % 2 else "choosing" for row in table["row"]]
    table["sized"] = table["measure"].isin(["cost", "deviation"])
    return table.rename(columns={"value": "published"}).set_index(cell)[
        ["published", "half", "sized"]
    ]


def as_rows(read: Callable[[str], pd.DataFrame], *numbers: str) -> pd.DataFrame:
    """Published tables of one experiment, with the names and columns that our own rows have.

    Args:
        read: Reads a file of the study: a notebook's `out.read` or `out.published`.
        numbers: Of the tables, such as "2.7".
    """
    tables = {number: read(_path(number)) for number in numbers}
    if numbers[0] in SWEEPS:
        own = [table.assign(disruption=SWEEPS[number]) for number, table in tables.items()]
        return pd.concat(own, ignore_index=True)
    own = [table.rename(columns={"value": _FACTORIAL[n][0]}) for n, table in tables.items()]
    return reduce(pd.merge, own).replace({label: name for name, label in LABELS.items()})


def _path(number: str) -> str:
    return f"data/published/table_{number.replace('.', '_')}.csv"


def studies(number: str, rows: pd.DataFrame) -> pd.DataFrame:
    """An experiment's rows as repeats of a table: a row a `study`, and a column a cell."""
    if number in SWEEPS:
        own = rows[rows["disruption"] == SWEEPS[number]]
        own = own.melt([name for name in own if name not in _SWEPT], var_name="measure")
        return own.pivot_table("value", "study", _SWEEP_CELL, sort=False)
    measure, compared = _FACTORIAL[number]
    named = rows.assign(**{compared: rows[compared].map(LABELS)})
    return named.pivot_table(measure, "study", ["experiment", "disruption", compared], sort=False)
