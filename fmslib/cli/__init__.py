"""The `fmslib` command: a thin layer on the Python interface."""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence

from fmslib.cli.arguments import parse
from fmslib.model.values import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the process's. Return 0, or 2 for bad input.

    After Ctrl-C it returns 130.

    >>> main(["schedule", "no such shop.csv"])
    2
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not crash a terminal that lacks it
        sys.stdout.reconfigure(errors="backslashreplace")
    if argv is None:  # a process of our own, which would spend a fifth of its time on garbage
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        arguments = parse(argv)
        from fmslib.cli import commands  # after parsing, so that --help needs no heavy import

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            return getattr(commands, arguments.command)(arguments)
    except InputError as error:
        _say(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _say(message: str) -> None:
    print(f"fmslib: {message}", file=sys.stderr)
