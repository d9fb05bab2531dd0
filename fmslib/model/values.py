"""The values that users supply (times, counts, names) and the error that refuses bad ones."""

import difflib
import math
import re
import warnings
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import timedelta
from numbers import Integral, Real
from typing import Any, TypeVar

Kind = TypeVar("Kind")
Time = int | float
"""A time in the user's own unit: an int when whole, else a float rounded to `DECIMALS`."""

DECIMALS = 6
FINEST = 10**DECIMALS  # steps of the finest time in one unit
UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}  # in seconds
MAX_TIME = 10**9  # with six decimals, 15 digits: what a float holds exactly
_CONTROL = re.compile(r"[\x00-\x1f\ud800-\udfff]")


class InputError(ValueError):
    """Input that fmslib cannot use. The message names the cause.

    >>> as_time(-1, "the repair time")
    Traceback (most recent call last):
    fmslib.model.values.InputError: the repair time is negative (-1)
    """


def warn(message: str) -> None:
    """Tell the user of a doubt that need not stop the work."""
    warnings.warn(message, stacklevel=2)


def exact(time: Time) -> Time:
    """Remove the noise that float arithmetic leaves, so that 0.1 + 0.2 is 0.3."""
    if type(time) is int:
        return time
    time = round(float(time), DECIMALS)
    return int(time) if time.is_integer() else time


def is_timedelta(value: object) -> bool:
    """Whether a value is a length of time with its own unit: Python's, pandas's or NumPy's."""
    return isinstance(value, timedelta) or type(value).__name__ == "timedelta64"


def as_number(value: Any, what: str) -> float:
    """Return a finite number as a float. `what` names the value in an error, here and below."""
    # True and NumPy's timedelta both pass for whole numbers, but neither is meant as one.
    if isinstance(value, Real) and not isinstance(value, bool) and not is_timedelta(value):
        with suppress(OverflowError):
            if math.isfinite(value):
                return float(value)
    raise InputError(f"{what} must be a finite number, not {value!r}")


def as_time(value: Any, what: str, *, positive: bool = False) -> Time:
    """Return a moment, or with `positive` a duration."""
    time = value if type(value) is int else exact(as_number(value, what))
    if time < 0:
        raise InputError(f"{what} is negative ({value})")
    if positive and time == 0:
        raise InputError(f"{what} must be greater than 0 (at least 0.000001), not {value}")
    if time > MAX_TIME:
        raise InputError(f"{what} is {value}, above the limit of {MAX_TIME:,}")
    return time


def as_count(value: Any, what: str, least: int = 1, most: int = 2**63 - 1) -> int:
    """Return a whole number from `least` to `most`. It may be written as 2e5."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}")
    if int(value) > most:
        raise InputError(f"{what} is {int(value):,}, above the limit of {most:,}")
    return int(value)


def as_name(value: Any, kind: str) -> str:
    """Return the name of a job or machine."""
    if value == "":
        raise InputError(f"the {kind}'s name is missing")
    if not isinstance(value, str) or value != value.strip() or _CONTROL.search(value):
        raise InputError(f"a {kind}'s name must be one line of text, unpadded, not {value!r}")
    return value


def expect(value: Any, kind: type[Kind], what: str) -> Kind:
    """Return `value` if it is of this class."""
    if not isinstance(value, kind):
        message = f"{what} must be a {kind.__name__}, not {kind_of(value)}"
        if isinstance(getattr(value, "schedule", None), kind):
            message += "; pass its `.schedule`"
        raise InputError(message)
    return value


def kind_of(value: Any) -> str:
    """A value's class for a message, such as "a str" or "an Update"."""
    name = type(value).__name__
    return f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"


def known(name: Any, names: Collection[str], kind: str) -> str:
    """Return `name` if it is one of `names`, else refuse it and suggest the nearest."""
    if isinstance(name, str) and name in names:
        return name
    hint = suggestion(str(name), names) or f"; expected one of {listed(names)}"
    raise InputError(f"unknown {kind} {name!r}{hint}")


def suggestion(name: str, names: Iterable[str]) -> str:
    """The end of a message that suggests the nearest of `names`; empty if none is near."""
    folded = {other.casefold(): other for other in names}
    near = difflib.get_close_matches(name.casefold(), folded, n=1)
    return f"; did you mean {folded[near[0]]!r}?" if near else ""


def listed(items: Iterable[object], most: int = 10) -> str:
    """The first few items, for a message."""
    words = list(map(str, items))
    return ", ".join(words if len(words) <= most else [*words[:most], "..."])
