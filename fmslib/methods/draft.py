"""What a user's own method works on."""

import copy
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from fmslib.model.choices import Choice, choices
from fmslib.model.conditions import Moment
from fmslib.model.readings import Readings
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, Time
from fmslib.model.weights import Weights


@dataclass(slots=True)
class Move(Choice):
    """A choice for a job's next operation: after all that is on the machine, as soon as it can."""

    start: Time
    end: Time


class Draft:
    """The frozen work, to which a method adds the free operations one `Move` at a time.

    A method is a function of a draft. It fills the draft, or returns a schedule, result or table.

        def soonest_first(draft):
            while moves := draft.moves():
                draft.take(min(moves, key=lambda move: move.end))

    Attributes:
        shop: The shop as the event leaves it.
        plan, event, at, weights, readings: What was asked. A first plan has an empty `plan`.
        solve: `solve("tr", **options)` gives a built-in method's result for the same problem. It
            ignores what has been placed, which `propose` keeps.
        value: `value(schedule)` checks a whole schedule, or draft, and gives its objective.
    """

    def __init__(
        self,
        situation: Situation,
        weights: Weights,
        readings: Readings,
        solve: Callable[..., Any],
        value: Callable[[Any], float],
    ) -> None:
        self.shop, self.plan = situation.frozen.shop, situation.plan
        self.event, self.at = situation.event, situation.at
        self.weights, self.readings, self.solve, self.value = weights, readings, solve, value
        self._situation, self._placer = situation, situation.placer()
        self._choices = defaultdict(list)
        for choice in choices(situation, readings):
            self._choices[choice.job, choice.operation].append(choice)

    def moves(self) -> list[Move]:
        """Every job's next operation on every machine that can do it; none once all are placed."""
        return [
            self._move(choice, 0)
            for job, slots in self._placer.slots.items()
            for choice in self._choices.get((job, len(slots) + 1), ())
        ]

    def take(self, move: Move, not_before: Moment = 0) -> None:
        """Place a move's operation on its machine, as early as it can be from `not_before`."""
        if not isinstance(move, Move) or move.operation != len(self._placer.slots[move.job]) + 1:
            raise InputError(f"a draft takes one of its current moves(), not {move!r}")
        move = self._move(move, self.shop.conditions.time(not_before, "not_before"))
        self._placer.put(move.job, Slot(move.machine, move.start, move.end))

    def propose(self, method: str, before: Moment | None = None, **options: Any) -> list[Move]:
        """The moves with which a built-in method would go on from what is placed, soonest first.

        Nothing is placed. `take(move, move.start)` follows the proposal, for as many moves as
        you like.

        Args:
            method: Its name, such as "anneal".
            before: Leave out the work that is planned to start at this time or later, and new
                work that could not start sooner. The method then sees jobs that end there.
            options: As for `solve`.
        """
        # What is placed counts as held work, which every method knows how to leave alone.
        rest = replace(self._situation, frozen=self.schedule, busy=self._placer.free, given_up=())
        if before is not None:
            rest = rest.before(self.shop.conditions.time(before, "`before`"))
        moves = [
            Move(c.job, c.operation, c.machine, c.time, c.remaining, c.planned, c.due, *slot[1:])
            for job, number, slot in self.solve(method, _part=rest, **options).schedule
            for c in self._choices.get((job, number), ())
            if number > len(rest.frozen.slots[job]) and c.machine == slot.machine
        ]
        return sorted(moves, key=lambda move: move.start)

    def copy(self) -> "Draft":
        """A draft that goes on alone, for a search to try moves on."""
        twin = copy.copy(self)
        twin._placer = self._placer.copy()
        return twin

    @property
    def schedule(self) -> Schedule:
        """All that is placed so far."""
        return self._placer.schedule

    def _move(self, c: Choice, earliest: Time) -> Move:
        slot = self._placer.slot(c.job, c.machine, earliest)
        return Move(c.job, c.operation, c.machine, c.time, c.remaining, c.planned, c.due, *slot[1:])
