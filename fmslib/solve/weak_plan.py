"""A note for when a search's gain has little to do with the event.

A strong search can beat a repair merely by mending a poor plan. To tell, the same search answers
*no* event at the same time. That takes a second search, so it is made when the note is first read.
"""

import functools
from dataclasses import replace
from typing import Any

from fmslib.methods import Settings
from fmslib.model.cost import denoise
from fmslib.model.result import Update
from fmslib.model.situation import disrupt
from fmslib.solve.question import EventQuestion
from fmslib.solve.run import Method, answer, noted

_QUICK = 100_000_000  # rollout moves of a beam search that is worth repeating: a second or two


def explained(question: EventQuestion, found: Update, method: Method, settings: Settings) -> Update:
    """The result with that note, if its method can be repeated cheaply."""
    if question.objective == "stability" or found._interrupted:  # nothing is stabler than the plan
        return found
    if method in ("anneal", "cpsat"):
        method, settings = "anneal", Settings(question.readings, threads=settings.threads)
    elif callable(method) or settings.rule or not 0 < found._effort < _QUICK:
        return found
    note: Any = functools.partial(_note, question, found, method, settings)
    return replace(found, note=note)


def _note(question: EventQuestion, found: Update, method: Method, settings: Settings) -> str:
    """Say so if a quarter of the gain over mAOR was there without the event."""
    plan, at = question.situation.plan, question.situation.at
    steps = min(5000 * sum(slot.start >= at for *_, slot in plan), 500_000)
    settings = replace(settings, steps=steps, bound=0)
    try:
        gain = denoise(answer(question, "maor", settings).value - found.value)
        if not steps or gain <= 0:
            return found.note
        quiet = replace(question, situation=disrupt(plan, (), at, question.pins, question.freeze))
        replanned = answer(quiet, method, settings)
        anyway = denoise(answer(quiet, "maor", settings).value - replanned.value)
    except Exception:
        if not question.terms:  # a user's own term may know only the jobs that the event leaves
            raise
        return found.note
    if anyway < gain / 4:
        return found.note
    note = (
        f"the plan was weak: this gains {found._shown(gain):.10g} over maor, but "
        f"replanning with no event would gain {found._shown(anyway):.10g}"
    )
    return noted(found, note).note
