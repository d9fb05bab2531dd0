"""A Dask cluster as joblib's back end."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from joblib._dask import DaskDistributedBackend

from fmslib import InputError
from fmslib.files.text import warn

_IN_FLIGHT = 200  # joblib sends twice so many runs at a time
_PATIENCE = 3  # seconds


class _Backend(DaskDistributedBackend):
    """joblib's, with two things mended."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        """Not the workers' threads: more may join, and with one joblib would work here instead."""
        return _IN_FLIGHT

    def submit(self, func: Any, callback: Any = None) -> Any:
        """Call back when a run is lost for good too. joblib would wait for it for ever."""
        future = super().submit(func, callback=lambda _: None)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        """`submit` calls back with the future, so this is where a lost run raises its error."""
        return super().retrieve_result_callback(out.result())


@contextmanager
def connected(scheduler: str) -> Iterator[Any]:
    """The back end for the scheduler at an address."""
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
        yield _Backend(client=client)
