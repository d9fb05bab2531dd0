"""The methods. Each turns a `Problem` into solutions, and is one line in `METHODS`.

    beam      the thesis's searches: `fbs`, `tr`, `mfbsr` and `mfbsr-free`
    repair    `maor` and `rsr`, on a `floor`
    anneal    `anneal`, with its `heat`, a start from `dispatch`, and `tabu` for the makespan
    cpsat     `cpsat`, with its `cpsat_model`, `cpsat_conditions` and `whole_prices`
    bound     a value that no schedule can beat, on a `bound_grid`
    capped    the searches of `tradeoff`
    draft     what a user's own method works on

A new method is a function of a `Problem` and `Settings` that returns `Found`. It sees no names and
no disruptions, and need not price its answer.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from fmslib.model.choices import Choice
from fmslib.model.readings import Readings

if TYPE_CHECKING:
    from fmslib.kernels.problem import Ints, Solution


class Method(NamedTuple):
    """Where a method is, imported only when it is used, and what it can do."""

    function: str  # as "module:name"
    plans: bool = False  # it can make a first plan
    replans: bool = True  # it can answer an event


METHODS = {  # the first is the default
    "anneal": Method("anneal:search", plans=True),
    "fbs": Method("beam:first_plan", plans=True, replans=False),
    "tr": Method("beam:total_rescheduling"),
    "mfbsr": Method("beam:mfbsr"),
    "mfbsr-free": Method("beam:mfbsr_free"),
    "maor": Method("repair:affected_operations"),
    "rsr": Method("repair:right_shift"),
    "cpsat": Method("cpsat:search", plans=True),
    # These two are run in the same way, but a user does not ask for them as methods.
    "bound": Method("bound:search", replans=False),
    "tradeoff": Method("capped:search", replans=False),
}
PLAN_METHODS = tuple(name for name, method in METHODS.items() if method.plans)
EVENT_METHODS = tuple(name for name, method in METHODS.items() if method.replans)
CPSAT_SECONDS = 10  # its time limit, if it is given no budget


@dataclass
class Progress:
    """What a method has so far, for another thread to show, and for Ctrl-C to keep."""

    share: float | None = None  # of its budget, if it knows
    first: float | None = None  # the value that it started from
    best: "tuple[float, Solution] | None" = None
    others: "Callable[[], Sequence[Solution]]" = tuple  # that are worth keeping too

    def offer(self, value: float, solution: "Solution") -> None:
        """Keep a solution if it is the best so far."""
        if self.best is None:
            self.first, self.best = value, (value, solution)
        elif value < self.best[0]:
            self.best = value, solution


@dataclass(frozen=True)
class Settings:
    """How to search. A method ignores what does not concern it. `Options` explains the user's."""

    readings: Readings
    beam_width: int = 15
    filter_width: int = 25
    threads: int = 1
    steps: int | None = None
    time_limit: float | None = None  # in seconds, as the user gave it
    deadline: float | None = None  # when that runs out, on `kernels.jit.clock`
    seed: int = 0
    bound: float = 0  # the effort to spend on proving one, as a multiple of the usual
    rule: Callable[[Choice], Any] | None = None  # a user's dispatching rule
    caps: Sequence[int] | None = None  # on the number of changes, for a trade-off
    progress: Progress = field(default_factory=Progress)
    priority: "Ints | None" = None  # by option: its rank under a user's dispatching rule


class Found(NamedTuple):
    """A method's solutions, the best first."""

    solutions: Sequence["Solution"]
    gap: float | None = None  # how far above the optimum the best is proven to be, at most
    effort: int = 0  # of a beam search: the moves that it made in rollouts
    note: str = ""  # what the user should know of it
