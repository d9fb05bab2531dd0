"""Run one function on every combination of some factors, on all cores."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from typing import Any

import pandas as pd
from tqdm import tqdm

from fmslib.solve import cores

Run = Callable[..., Iterable[Mapping[str, Any]]]


def sweep(run: Run, threads: int | None = None, **factors: Iterable[Any]) -> pd.DataFrame:
    """Call `run` with each combination, and gather the rows that it yields, in order.

    Each row is preceded by its combination's columns.
    """
    combinations = [
        dict(zip(factors, values, strict=True)) for values in product(*factors.values())
    ]
    pool = ThreadPoolExecutor(threads or cores())
    try:
        found = pool.map(lambda given: [given | dict(row) for row in run(**given)], combinations)
        return pd.DataFrame(
            [
                row
                for rows in tqdm(found, run.__name__, len(combinations), mininterval=1)
                for row in rows
            ]
        )
    finally:
        pool.shutdown(cancel_futures=True)
