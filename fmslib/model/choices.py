"""What a user's own rule or cost term gets to see: an operation on one machine."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from fmslib.model.cost import due_time
from fmslib.model.readings import Readings
from fmslib.model.schedule import Slot
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, Time, as_number, exact


@dataclass(slots=True)
class Choice:
    """A free operation on a machine that can do it.

    Attributes:
        job: Its job's name.
        operation: Its number in the job, from 1.
        machine: The machine's name.
        time: How long it takes there.
        remaining: The least work that the job has left, this operation included.
        planned: Its slot in the plan, with `machine`, `start` and `end`; None if it is new.
        due: Its job's due date or, without one, the completion from which it counts as late.
    """

    job: str
    operation: int
    machine: str
    time: Time
    remaining: Time
    planned: Slot | None
    due: Time


def choices(situation: Situation, readings: Readings) -> Iterator[Choice]:
    """Every choice that an event leaves open, in move order."""
    for job, planned in situation.planned.items():
        done = len(situation.frozen.slots[job])
        route = situation.options(job)
        due = situation.frozen.shop.conditions.due.get(job, due_time(situation, job, readings))
        remaining = sum(min(times.values()) for times in route)
        for index, times in enumerate(route, done):
            for machine, time in times.items():
                yield Choice(job, index + 1, machine, time, exact(remaining), planned[index], due)
            remaining -= min(times.values())


def ask(function: Callable[[Choice], Any], choice: Choice) -> Any:
    """What a user's function says of a choice."""
    try:
        return function(choice)
    except AttributeError as error:
        if error.obj is not choice:
            raise
        raise InputError(
            f"{name_of(function)} asks for `{error.name}`, but a choice has only "
            f"{', '.join(Choice.__slots__)}. What depends on the start needs a method of your "
            "own, or a term on the whole result"
        ) from None


def name_of(function: Any) -> str:
    """The name under which a user's function appears in tables and figures."""
    return getattr(function, "__name__", None) or name_of(getattr(function, "func", type(function)))


@dataclass(frozen=True)
class Term:
    """A cost term of your own, named after its function, which counts its units.

    With `per_choice`, the function takes a `Choice`, and the units are its sum over the free
    operations. Every search then optimises the term. Otherwise it takes the result, and the term is
    part of the cost that is reported, but no search can see it.

    Attributes:
        function: Returns the units, as a number or a truth value.
        weight: The cost of one unit.
        per_choice: Whether the function takes a `Choice`, and not the whole result.

    >>> def on_the_mill(choice):
    ...     return choice.machine == "mill"
    >>> term = Term(on_the_mill, weight=5, per_choice=True)
    >>> term.name, term.units(Choice("gear", 1, "mill", 3, 3, None, 0))
    ('on_the_mill', 1.0)
    """

    function: Callable[[Any], float]
    weight: float = 1
    per_choice: bool = False

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"a term needs a function, not {self.function!r}")
        as_number(self.weight, f"the weight of {self.name}")

    @property
    def name(self) -> str:
        """The name under which the term appears among the costs."""
        return name_of(self.function)

    def units(self, of: Any) -> float:
        """What the function counts in `of`, which is a choice or a result."""
        try:
            value = ask(self.function, of) if self.per_choice else self.function(of)
        except AttributeError as error:
            if error.obj is of and error.name in Choice.__slots__:
                raise InputError(
                    f"{self.name} takes a choice, so its term needs per_choice=True"
                ) from None
            raise
        return as_number(
            int(value) if isinstance(value, bool) else value, f"what {self.name} returns"
        )
