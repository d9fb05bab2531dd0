"""The one door to every method: `answer` takes a question, and returns a priced result.

answer -> run_built_in -> _run_once: encode, call the method, decode
       -> _run_own:       hand a user's function a `Draft`, and check what it makes
       -> _with_bound:    run the line "bound" of `METHODS` afterwards
"""

import functools
import pkgutil
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from fmslib.arrays.encoding import encode
from fmslib.kernels.jit import clock
from fmslib.kernels.problem import Ints, Problem, Solution
from fmslib.methods import CPSAT_SECONDS, METHODS, Found, Progress, Settings
from fmslib.methods.draft import Draft
from fmslib.model.choices import Choice, ask, choices, name_of
from fmslib.model.cost import OBJECTIVES
from fmslib.model.result import Result
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, known
from fmslib.solve import progress
from fmslib.solve.options import settings_for
from fmslib.solve.question import Answer, Question

Method: TypeAlias = str | Callable[[Draft], Any]
"""The name of one of the library's methods, or a user's own function."""

_WORTH_KEEPING = 1  # seconds of search, before which Ctrl-C does not keep the best so far
_WEAK = 0.3  # a bound that is this share below the best schedule known says that it is weak
_NOTHING = Solution(np.zeros(0, np.int64), np.zeros(0, np.int64))


def answer(question: Question[Answer], method: Method, settings: Settings) -> Answer:
    """Run a method on a question, and prove a bound too if the settings ask for one."""
    if callable(method):
        found = _run_own(question, method, replace(settings, bound=0))
    else:
        known(method, question.methods, f"method for {question.subject}")
        found = run_built_in(question, method, settings)
    if settings.bound and not found.optimal:
        return _with_bound(question, found, settings)
    return found


@progress.compiling()
def run_built_in(question: Question[Answer], method: str, settings: Settings) -> Answer:
    """Run a line of `METHODS`. Where a set-up may be given up, a search tries it both ways."""
    variants = question.situation.variants()
    if len(variants) == 1 or method in ("maor", "rsr"):  # which keep machine and order anyway
        return _run_once(question, method, settings)
    limit = settings.time_limit
    if method == "cpsat" and not limit and not settings.steps:
        limit = CPSAT_SECONDS
    settings = replace(settings, time_limit=limit and limit / len(variants))
    found: list[Answer] = []
    for variant in variants:
        if not any(each._interrupted for each in found):
            found.append(_run_once(replace(question, situation=variant), method, settings))
    return _best_of(question, found, pooled=method == "tradeoff")


def _best_of(question: Question[Answer], found: list[Answer], pooled: bool) -> Answer:
    """The best of the variants' answers. The least of their bounds holds for the whole question."""
    priced = [question.result(each.schedule, each.method) for each in found]
    best, its = min(zip(priced, found, strict=True), key=lambda pair: pair[0].value)
    every = [schedule for each in found for schedule in each.alternatives] if pooled else []
    best = replace(
        best,
        seconds=sum(each.seconds for each in found),
        note=its.note,
        _others=functools.partial(iter, every) if pooled else its._others,
        _effort=sum(each._effort for each in found),
        _interrupted=found[-1]._interrupted,
    )
    bounds = [p.value - f._gap for p, f in zip(priced, found, strict=True) if f._gap is not None]
    if question.situation.variants_are_all and len(bounds) > len(question.situation.given_up):
        return best._bounded(min(bounds))
    return best


def _run_once(question: Question[Answer], method: str, settings: Settings) -> Answer:
    """Turn the question into arrays, search, and turn the answer back."""
    q, function = question, _load(method)
    started = clock()  # it stops while a kernel compiles, so that is neither timed nor budgeted
    encoding = encode(q.situation, q.objective, q.weights, q.readings, q.terms)
    priority = _ranks(settings.rule, q) if settings.rule else None
    deadline = None
    if settings.time_limit:  # decoding will take about half as long as encoding did
        deadline = started + settings.time_limit - (clock() - started) / 2
    settings = replace(
        settings, readings=q.readings, priority=priority, deadline=deadline, progress=Progress()
    )
    found, interrupted = _until_interrupted(method, function, encoding.problem, settings)

    unseen = [term.name for term in q.terms if not term.per_choice and q.objective == "cost"]
    if unseen:
        found = found._replace(gap=None, note=f"{', '.join(unseen)} priced, but not optimised")
    if settings.rule and METHODS[method].function.startswith("beam"):
        method = f"{method}+{name_of(settings.rule)}"
    elif settings.rule:
        found = found._replace(note=f"{method} has no rollouts, so it ignores the rule")
    return replace(
        q.result(encoding.decode(found.solutions[0]), method),
        seconds=clock() - started,
        note=found.note,
        _others=functools.partial(map, encoding.decode, found.solutions[1:]),
        _gap=found.gap,
        _effort=found.effort,
        _interrupted=interrupted,
    )


@functools.cache
def _load(method: str) -> Callable[[Problem, Settings], Found]:
    """Import a method's function. OR-Tools alone takes half a second, so none is loaded early."""
    return pkgutil.resolve_name(f"fmslib.methods.{METHODS[method].function}")


def _until_interrupted(
    name: str, function: Callable[[Problem, Settings], Found], p: Problem, settings: Settings
) -> tuple[Found, bool]:
    """What a method finds, and whether Ctrl-C cut it short."""
    if not len(p.job):  # nothing is free, so there is one schedule and it is optimal
        return Found([_NOTHING], gap=0.0), False
    started, so_far = clock(), settings.progress
    try:
        with progress.shown(name, so_far, settings.time_limit):
            return function(p, settings), False
    except KeyboardInterrupt:
        # Ctrl-C in a short search is meant for the loop around it.
        if not so_far.best or clock() - started < _WORTH_KEEPING:
            raise
        kept = [so_far.best[1], *so_far.others()]
        return Found(kept, note="interrupted, so this is the best so far"), True


def _ranks(rule: Callable[[Choice], Any], question: Question) -> Ints:
    """A user's dispatching rule as a number for each option, since kernels cannot call Python."""
    keys = [ask(rule, choice) for choice in choices(question.situation, question.readings)]
    try:
        if any(key is None or key != key for key in keys):  # NaN cannot be sorted either
            raise TypeError
        rank = {key: place for place, key in enumerate(sorted(set(keys)))}
    except TypeError:
        raise InputError(
            f"{name_of(rule)} must return a number, or a tuple, for every choice"
        ) from None
    return np.array([rank[key] for key in keys], np.int64)


def _run_own(
    question: Question[Answer], method: Callable[[Draft], Any], settings: Settings
) -> Answer:
    """Hand a user's function a draft, and check and price what it makes."""
    name, started = name_of(method), clock()

    def judged(given: Any, what: str) -> Answer:
        schedule = given.schedule if isinstance(given, Draft | Result) else given
        return question.judge(schedule, name, what)

    def solve(method: Method, *, _part: Situation | None = None, **options: Any) -> Answer:
        """The draft's way to call another method, perhaps with another objective or prices.

        `Draft.propose` asks about a `_part`. Its jobs may be cut short, so that a user's function
        could not be checked on it, nor a bound priced.
        """
        asked = {k: options.pop(k) for k in ("objective", "weights", "readings") if k in options}
        other = replace(question, **asked)
        known(other.objective, OBJECTIVES, "objective")
        if _part is None:
            return answer(other, method, settings_for(options, settings))
        name = known(method, question.methods, f"method for {question.subject}")
        return run_built_in(replace(other, situation=_part), name, settings_for(options, settings))

    def value(given: Any) -> float:
        return judged(given, "what `value` was given").value

    draft = Draft(question.situation, question.weights, question.readings, solve, value)
    made = method(draft)
    seconds = clock() - started
    found = judged(draft if made is None else made, f"the schedule of {name}")
    return replace(found, seconds=seconds, note=made.note if isinstance(made, Result) else "")


def _with_bound(question: Question[Answer], found: Answer, settings: Settings) -> Answer:
    """The result with a value that no schedule can beat, or with a note on why there is none."""
    if found._interrupted:
        return found if found.bound is not None else noted(found, "there is no bound")
    if question.objective == "cost" and not all(term.per_choice for term in question.terms):
        return noted(found, "no bound, since a term is not optimised")
    effort = Settings(question.readings, bound=settings.bound, threads=settings.threads)
    try:
        proof = run_built_in(question, "bound", effort)
    except KeyboardInterrupt:
        proof = replace(found, _interrupted=True)
    if proof._interrupted:
        return replace(found, note="interrupted, so there is no bound", _interrupted=True)
    if proof.bound is None:
        return noted(found, proof.note)
    best = min(found.value, proof.value)
    if best - proof.bound > _WEAK * abs(best):
        found = noted(found, "the bound is weak, so the optimum may be far above it")
    return found._bounded(proof.bound)


def noted(found: Answer, note: str) -> Answer:
    """The result with one more thing in its note."""
    return replace(found, note="; ".join(filter(None, [found.note, note])))
