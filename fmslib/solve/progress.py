"""What the user sees during a wait: that kernels are compiling, and how a long search is going."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from fmslib.methods import Progress

_PATIENCE, _TICK = 1.5, 0.25  # seconds before progress is shown, and between updates
_showing = threading.Lock()
_said = threading.Event()  # that there is compiling


def _notebook() -> Callable[[str], None] | None:
    """A way to rewrite one line of the cell's output, if this is a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return None
    handles: list[Any] = []

    def show(text: str) -> None:
        from IPython.display import display

        if handles:
            handles[0].update({"text/plain": text}, raw=True)
        elif text:
            handles.append(display({"text/plain": text}, raw=True, display_id=True))

    return show


def _terminal(text: str) -> None:
    print(f"\r{text:<70}\r{text}", end="", file=sys.stderr, flush=True)


def _watched() -> bool:
    return (
        threading.current_thread() is threading.main_thread() and "FMSLIB_STAGE" not in os.environ
    )


class _Notice(event.Listener):
    def __init__(self) -> None:
        self.show = _notebook()

    def on_start(self, _: Any) -> None:
        if not _said.is_set() and _watched():
            _said.set()
            text = "fmslib: compiling, for up to a minute; this happens once for each method"
            self.show(text) if self.show else print(text, file=sys.stderr, flush=True)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def compiling() -> Iterator[None]:
    """Say so, if anything in here has to be compiled."""
    with event.install_listener("numba:compile", notice := _Notice()):
        yield
    if notice.show:
        notice.show("")
        _said.clear()


@contextmanager
def shown(name: str, progress: Progress, limit: float | None) -> Iterator[None]:
    """Show a search's progress in a notebook or a terminal, and wipe it afterwards."""
    show = _watched() and (_notebook() or (sys.stderr and sys.stderr.isatty() and _terminal))
    if not show or not _showing.acquire(blocking=False):  # a search within another says nothing
        yield
        return
    began, over = time.perf_counter(), threading.Event()

    def tick() -> None:
        if over.wait(_PATIENCE):
            return
        while not over.is_set():
            seconds = time.perf_counter() - began
            share = max(progress.share or 0, seconds / limit if limit else 0)
            text = f"{name}: {seconds:.0f} s" + f", {min(share, 1):.0%} done" * bool(share)
            if progress.best and progress.first is not None:
                text += (
                    f", {progress.first - progress.best[0]:,.6g} better than at first; Ctrl-C "
                    "keeps the best"
                )
            show(text)
            over.wait(_TICK)
        show("")

    (ticker := threading.Thread(target=tick, daemon=True)).start()
    try:
        yield
    finally:
        over.set()
        _showing.release()
        ticker.join()
