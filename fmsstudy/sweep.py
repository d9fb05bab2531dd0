"""Run one function on every combination of some factors: on any number of workers, and resumably.

joblib shares out the runs, and keeps the finished ones on disk.
"""

import os
import pickle
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import cloudpickle
import joblib
import pandas as pd
import platformdirs
from tqdm import tqdm

from fmslib import InputError
from fmslib.files.text import warn
from fmsstudy.pipeline import fingerprint, workers

Run = Callable[..., Iterable[Mapping[str, Any]]]


def sweep(
    run: Run,
    *,
    threads: int | None = None,
    processes: bool = False,
    scheduler: str | None = None,
    **factors: Iterable[Any],
) -> pd.DataFrame:
    """Call `run` with each combination of the factors, and gather the rows that it yields.

    Each row starts with its combination's columns. The table is the same wherever the runs are
    made, provided that each depends only on its arguments. Finished runs are saved as they come,
    so a sweep that is interrupted and started again makes only the rest.

    Args:
        run: Takes the factors as keywords, and yields or returns rows.
        threads: How many local threads; by default `FMSLIB_THREADS`, or one a core.
        processes: Use as many processes instead. They take seconds to start, and then do not wait
            for each other's Python.
        scheduler: The address of a Dask scheduler to use instead; by default `FMSLIB_SCHEDULER`.
        factors: The values of each.

    >>> sweep(lambda n: [{"square": n * n}], n=[2, 3]).to_dict("list")
    {'n': [2, 3], 'square': [4, 9]}
    """
    for name, value in {"threads": threads, "processes": processes, "scheduler": scheduler}.items():
        if isinstance(value, Iterable) and not isinstance(value, str):
            raise InputError(f"`{name}` says where a sweep runs; give that factor another name")
    for factor, values in factors.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"the factor {factor} must be a list of values, not {values!r}")
    combinations = [dict(zip(factors, each, strict=True)) for each in product(*factors.values())]
    keys = list(map(fingerprint.of_value, combinations))
    # A worker cannot import these, so they go with the run.
    for module in fingerprint.own_modules():
        cloudpickle.register_pickle_by_value(module)

    with _checkpoints(run) as saved:
        done = dict(_still_true(saved, keys))
        todo = {k: given for k, given in zip(keys, combinations, strict=True) if k not in done}
        name, already = getattr(run, "__name__", "sweep"), len(keys) - len(todo)
        with closing(workers.outcomes(run, todo, threads, processes, scheduler)) as outcomes:
            for key, outcome in tqdm(outcomes, name, len(keys), initial=already, mininterval=1):
                saved.call(key, cloudpickle.dumps(outcome))
                done[key] = outcome.rows
    return pd.DataFrame([row for key in keys for row in done[key]])


def _outcome(key: str, packed: bytes | None = None) -> bytes | None:
    """Cached by its key alone, this is a store: `.call` puts an outcome in, and a call gets it.

    The runs themselves are not what is cached, since a cluster's workers do not share our disk.
    """
    return packed


@contextmanager
def _checkpoints(run: Run) -> Iterator[Any]:
    """The store of this very code's finished runs. They are dropped once the sweep is whole.

    In the pipeline they go to the stage's `FMSLIB_CHECKPOINTS`, which lasts until the stage is.
    """
    staged = os.environ.get("FMSLIB_CHECKPOINTS")
    home = Path(staged or Path(platformdirs.user_cache_dir("fmslib"), "sweeps"))
    try:
        folder = home / fingerprint.of_code(run)
        memory = joblib.Memory(folder, verbose=0)
    except (OSError, TypeError, ValueError, RecursionError, pickle.PicklingError) as error:
        warn(f"this sweep cannot be resumed if it is interrupted: {error}")
        memory = joblib.Memory(None)
    yield memory.cache(_outcome, ignore=["packed"])
    if memory.location and not staged:
        shutil.rmtree(memory.location, ignore_errors=True)


def _still_true(saved: Any, keys: Iterable[str]) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """The rows of each saved run, unless a file that it read has changed since."""
    for key in keys:
        if saved.check_call_in_cache(key) and (packed := saved(key)):
            outcome = pickle.loads(packed)
            if all(fingerprint.stamp(path) == stamp for path, stamp in outcome.files.items()):
                yield key, outcome.rows
