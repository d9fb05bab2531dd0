"""Run one function on every combination of some factors: on threads or a cluster, and resumably."""

import atexit
import gc
import multiprocessing
import os
import pickle
import signal
import sqlite3
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager
from itertools import islice, product
from pathlib import Path
from typing import Any

import cloudpickle
import pandas as pd
import platformdirs
from tqdm import tqdm

from fmslib.files.text import warn
from fmslib.model.values import InputError
from fmslib.pipeline import fingerprint
from fmslib.search import cores

Run = Callable[..., Iterable[Mapping[str, Any]]]
Outcome = tuple[list[dict[str, Any]], dict[str, Any]]  # a run's rows, and the files that it read
Finished = Generator[tuple[str, Outcome], None, None]

_IN_FLIGHT = 500  # runs sent to a scheduler at a time, so that its work for each stays the same
_PATIENCE = 3  # seconds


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
    """
    for factor, values in factors.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"the factor {factor} must be a list of values, not {values!r}")
    combinations = [
        dict(zip(factors, values, strict=True)) for values in product(*factors.values())
    ]
    keys = list(map(fingerprint.of_value, combinations))
    scheduler = scheduler or os.environ.get("FMSLIB_SCHEDULER")
    # A worker cannot import these, so they go with the run.
    for module in fingerprint.own_modules():
        cloudpickle.register_pickle_by_value(module)
    with _checkpoint(run) as saved:
        done = {}
        for key, packed in saved.execute("SELECT * FROM runs"):
            rows, files = pickle.loads(packed)
            if all(fingerprint.stamp(path) == stamp for path, stamp in files.items()):
                done[key] = rows
        todo = {
            key: given for key, given in zip(keys, combinations, strict=True) if key not in done
        }
        runs = (
            _on_cluster(run, todo, scheduler) if scheduler else _here(run, todo, threads, processes)
        )
        name, already = getattr(run, "__name__", "sweep"), len(keys) - len(todo)
        with closing(runs):
            for key, outcome in tqdm(runs, name, len(keys), initial=already, mininterval=1):
                saved.execute("REPLACE INTO runs VALUES (?, ?)", (key, cloudpickle.dumps(outcome)))
                done[key] = outcome[0]
    return pd.DataFrame([row for key in keys for row in done[key]])


@contextmanager
def _checkpoint(run: Run) -> Iterator[sqlite3.Connection]:
    """The finished runs of this very code. They are dropped once the sweep is whole.

    In the pipeline they go to the stage's `FMSLIB_CHECKPOINTS`, which lasts until the stage is.
    """
    staged = os.environ.get("FMSLIB_CHECKPOINTS")
    folder = Path(staged or Path(platformdirs.user_cache_dir("fmslib"), "sweeps"))
    path = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        saved = _open(path := folder / f"{fingerprint.of_code(run)}.sqlite")
    except (
        OSError,
        sqlite3.Error,
        TypeError,
        ValueError,
        RecursionError,
        pickle.PicklingError,
    ) as error:
        warn(f"this sweep cannot be resumed if it is interrupted: {error}")
        saved = _open(":memory:")
    with closing(saved):
        yield saved
    if path and not staged:
        path.unlink(missing_ok=True)


def _open(path: Path | str) -> sqlite3.Connection:
    saved = sqlite3.connect(path, isolation_level=None)
    saved.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
        "CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, outcome BLOB)"
    )
    return saved


def _make(run: Run, given: dict[str, Any]) -> Outcome:
    with fingerprint.files_read() as files:
        return [given | dict(row) for row in run(**given)], files


def _here(run: Run, todo: dict[str, Any], threads: int | None, processes: bool) -> Finished:
    setting = os.environ.get("FMSLIB_THREADS") or str(cores())
    if not setting.isdecimal() or not int(setting):
        raise InputError(f"FMSLIB_THREADS must be a whole number, 1 or more, not {setting!r}")
    workers = threads or int(setting)
    pool: Executor
    if processes := processes and workers > 1:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
        packed = cloudpickle.dumps(run)
    else:
        pool = ThreadPoolExecutor(workers)

    def submit(given: dict[str, Any]) -> Any:
        if processes:
            return pool.submit(
                _make_remotely, cloudpickle.dumps(given), packed, fingerprint.LIBRARY
            )
        return pool.submit(_make, run, given)

    try:
        keys = {submit(given): key for key, given in todo.items()}
        for future in as_completed(keys):
            yield keys[future], pickle.loads(future.result()) if processes else future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    atexit.register(gc.freeze)  # the parent would wait for a last collection of garbage
    parent: Any = multiprocessing.parent_process()
    threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()


def _on_cluster(run: Run, todo: dict[str, Any], scheduler: str) -> Finished:
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install fmslib's `cluster` extra") from None
    try:
        client = distributed.Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler} ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            warn(f"the scheduler at {scheduler} has no workers; waiting for one (`dask worker`)")
        # A task rather than scattered data, so that it outlives any worker.
        loaded = client.submit(bytes, cloudpickle.dumps(run), pure=False)
        waiting, finished = iter(todo.items()), distributed.as_completed(loop=client.loop)
        keys: dict[Any, str] = {}
        while True:
            if len(keys) <= _IN_FLIGHT and (batch := dict(islice(waiting, _IN_FLIGHT))):
                packed = list(map(cloudpickle.dumps, batch.values()))
                futures = client.map(
                    _make_remotely, packed, run=loaded, library=fingerprint.LIBRARY, pure=False
                )
                keys |= dict(zip(futures, batch, strict=True))
                finished.update(futures)
            if not keys:
                return
            futures = finished.next_batch()
            yield from zip(
                map(keys.pop, futures), map(pickle.loads, client.gather(futures)), strict=True
            )


def _make_remotely(given: bytes, run: bytes, library: str) -> bytes:
    """As bytes both ways, since Dask would change a tuple to a list, or call one."""
    if library != fingerprint.LIBRARY:
        raise InputError("a worker has another fmslib, Numba, NumPy or OR-Tools; restart it")
    return cloudpickle.dumps(_make(pickle.loads(run), pickle.loads(given)))
