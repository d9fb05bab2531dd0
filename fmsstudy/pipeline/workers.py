"""Where a sweep's runs are made: on joblib's threads, its processes, or a Dask cluster."""

import atexit
import gc
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import Any, NamedTuple

import cloudpickle
import joblib
from joblib import Parallel, delayed

from fmslib import InputError
from fmsstudy.pipeline import fingerprint

_AS_THEY_END: dict[str, Any] = {"return_as": "generator_unordered", "batch_size": 1}


class Outcome(NamedTuple):
    """What one run gave, and the `fingerprint.stamp` of each file that it read."""

    rows: list[dict[str, Any]]
    files: dict[str, Any]


def outcomes(
    run: Callable[..., Any],
    todo: Mapping[str, dict[str, Any]],
    threads: int | None,
    processes: bool,
    scheduler: str | None,
) -> Generator[tuple[str, Outcome], None, None]:
    """Make the runs, whose arguments are given by key. Yield each with its key as it ends."""
    scheduler = scheduler or os.environ.get("FMSLIB_SCHEDULER")
    count = threads or local_workers()
    if scheduler:
        from fmsstudy.pipeline.cluster import connected  # Dask is optional, and slow to import

        with connected(scheduler) as backend:
            # A task rather than scattered data, so that it outlives any worker.
            sent = backend.client.submit(bytes, cloudpickle.dumps(run), pure=False)
            yield from _remotely(Parallel(backend=backend, **_AS_THEY_END), sent, todo)
    elif processes and count > 1:
        # joblib keeps its processes for the next sweep, unless these arguments change.
        start = {"initializer": _follow, "initargs": (os.getpid(), os.getcwd())}
        parallel = Parallel(count, "loky", **start, **_AS_THEY_END)
        yield from _remotely(parallel, cloudpickle.dumps(run), todo)
    else:
        # Given one job, joblib would run it in this thread. Ctrl-C would then make a search return
        # its best so far, which would be saved as finished. So there are two, with one in use.
        parallel = Parallel(max(2, count), "threading", pre_dispatch=count, **_AS_THEY_END)
        yield from parallel(delayed(_make)(key, run, given) for key, given in todo.items())


def local_workers() -> int:
    """`FMSLIB_THREADS`, or one a core."""
    setting = os.environ.get("FMSLIB_THREADS") or str(joblib.cpu_count())
    if not setting.isdecimal() or not int(setting):
        raise InputError(f"FMSLIB_THREADS must be a whole number, 1 or more, not {setting!r}")
    return int(setting)


def _make(key: str, run: Callable[..., Any], given: dict[str, Any]) -> tuple[str, Outcome]:
    """Make one run. Its rows are gathered here, so that the files that it reads are noted."""
    with fingerprint.files_read() as files:
        rows = run(**given)
        if isinstance(rows, Mapping) or not isinstance(rows, Iterable):
            raise InputError("a sweep's function must yield its rows, or return a list of them")
        return key, Outcome([_labelled(dict(row), given) for row in rows], files)


def _labelled(row: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A row after its factors. It may repeat one, or give a function's name, but not change it."""
    for factor in given.keys() & row.keys():
        level, value = given[factor], row[factor]
        is_named = callable(level) and isinstance(value, str)
        if value is not level and not is_named and value != level:
            raise InputError(
                f"the run for {factor}={level!r} gives a column {factor!r} of its own, with "
                f"{value!r}; rename the column or the factor"
            )
    return given | row


def _remotely(
    parallel: Parallel, run: Any, todo: Mapping[str, dict[str, Any]]
) -> Generator[tuple[str, Outcome], None, None]:
    """Everything travels as bytes, since Dask would change a tuple to a list, or call one."""
    task = delayed(_make_remotely)
    packed = (cloudpickle.dumps(item) for item in todo.items())
    yield from map(pickle.loads, parallel(task(item, run, fingerprint.LIBRARY) for item in packed))


def _make_remotely(item: bytes, run: bytes, library: str) -> bytes:
    """`_make` in another process, which must have the same code if the table is to be the same."""
    if library != fingerprint.LIBRARY:
        raise InputError("a worker has another fmslib, Numba, NumPy or OR-Tools; restart it")
    key, given = pickle.loads(item)
    return cloudpickle.dumps(_make(key, pickle.loads(run), given))


def _follow(parent: int, folder: str) -> None:
    """Start a process in its parent's folder. It leaves Ctrl-C to the parent, and ends with it."""
    os.chdir(folder)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # the parent would wait for a last collection of garbage

    def watch() -> None:
        # An orphan gets another parent, except on Windows.
        while os.getppid() == parent or os.name == "nt":
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
