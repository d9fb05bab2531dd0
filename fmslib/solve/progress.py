"""What the user sees during a wait: that kernels are compiling, and how a long search is going."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from fmslib.kernels.jit import clock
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
    """Rewrite the terminal's last line."""
    print(f"\r{text:<70}\r{text}", end="", file=sys.stderr, flush=True)


def _watched() -> bool:
    """Whether a user waits for this very call, and not for a sweep or a stage that makes many."""
    in_main = threading.current_thread() is threading.main_thread()
    return in_main and "FMSLIB_STAGE" not in os.environ


class _Notice(event.Listener):
    """Hears from Numba that it has begun to compile, perhaps on one of a search's threads."""

    def __init__(self) -> None:
        self.show = _notebook()

    def on_start(self, _: Any) -> None:
        if not _said.is_set():
            _said.set()
            text = "fmslib: compiling, for some seconds; this happens once for each method"
            if self.show:
                self.show(text)
            else:
                print(text, file=sys.stderr, flush=True)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def compiling() -> Iterator[None]:
    """Say so, if anything in here has to be compiled. In a notebook, wipe that afterwards."""
    if not _watched():
        yield
        return
    notice = _Notice()
    with event.install_listener("numba:compile", notice):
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
    began, over = clock(), threading.Event()

    def tick() -> None:
        seconds = 0.0
        while not over.wait(_TICK):
            seconds = clock() - began
            if seconds > _PATIENCE:
                show(_line(name, progress, seconds, limit))
        if seconds > _PATIENCE:
            show("")

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        over.set()
        _showing.release()
        ticker.join()


def _line(name: str, progress: Progress, seconds: float, limit: float | None) -> str:
    """Such as "anneal: 3 s, 30% done, 12 better than at first; Ctrl-C keeps the best"."""
    text = f"{name}: {seconds:.0f} s"
    share = max(progress.share or 0, seconds / limit if limit else 0)
    if share:
        text += f", {min(share, 1):.0%} done"
    if progress.best and progress.first is not None:
        gain = progress.first - progress.best[0]
        text += f", {gain:,.6g} better than at first; Ctrl-C keeps the best"
    return text
