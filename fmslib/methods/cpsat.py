"""`cpsat`: OR-Tools' CP-SAT on an exact model, started from the best of the thesis's methods.

A proof is passed on only if the objective was exact, the solver's value is our own for its
schedule, and a short run of `anneal` cannot refute it.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from fmslib.kernels.jit import clock
from fmslib.kernels.objective import value
from fmslib.kernels.problem import Problem, Solution
from fmslib.methods import CPSAT_SECONDS, Found, Settings, anneal, beam
from fmslib.methods.cpsat_conditions import RealModel
from fmslib.methods.cpsat_model import Model
from fmslib.methods.repair import cheaper_repair

_SMALL = 150  # operations; up to here the beam searches are quick enough to offer a start
_REFUTING_STEPS = 40_000
_ROUNDING = 1e-12  # of the size of the charges: what summing them as floats may lose


def search(p: Problem, settings: Settings) -> Found:
    """The solver's best schedule, with its gap if that passed our checks."""
    deadline = settings.deadline
    if deadline is None and settings.steps is None:
        deadline = clock() + CPSAT_SECONDS
    starts = [cheaper_repair(p, settings)]
    if len(p.job) <= _SMALL:
        for method in (beam.total_rescheduling, beam.mfbsr_free):
            starts.append(method(p, Settings(settings.readings)).solutions[0])
    best = min(starts, key=lambda solution: value(p, solution))
    # The solver may return this too, but does not start from it: it is there to refute a proof.
    rival = anneal.search(p, Settings(settings.readings, steps=_REFUTING_STEPS, deadline=deadline))
    for start in (best, rival.solutions[0]):
        settings.progress.offer(value(p, start), start)
    # On two workers, the neighbourhood searches alone improve a schedule fastest, but they prove
    # nothing. So the whole portfolio goes first, and they get the rest of the time.
    if deadline is None or settings.steps is not None or settings.threads == 1:
        return _improve(p, best, rival.solutions[0], settings, deadline)
    found = _improve(p, best, rival.solutions[0], settings, (deadline + clock()) / 2)
    if found.gap == 0:
        return found
    [best] = found.solutions
    [better] = _improve(p, best, best, settings, deadline, lns_only=True).solutions
    if found.gap is None:
        return found._replace(solutions=[better])
    # The first run's bound still holds, so the gap shrinks by what the second has gained.
    gap = found.gap - value(p, best) + value(p, better)
    if gap < -_ROUNDING * found.gap:
        return Found([better], note="no proof, since the solver's bound failed our check")
    return Found([better], max(gap, _ROUNDING * found.gap))


def _improve(
    p: Problem,
    best: Solution,
    rival: Solution,
    settings: Settings,
    deadline: float | None,
    lns_only: bool = False,
) -> Found:
    """One run of the solver from `best`. No bound may be above `rival`, the annealer's schedule."""

    def unproven(why: str, *others: Solution) -> Found:
        cheapest = min(*others, best, rival, key=lambda solution: value(p, solution))
        return Found([cheapest], note=f"no proof, since {why}")

    try:
        model = (Model if p.conditions is None else RealModel)(p, best, deadline)
    except TimeoutError:
        return unproven("the time ran out before the solver could start")
    except OverflowError as error:
        return unproven(str(error))
    solver = _solver(settings, deadline, lns_only)
    status, interrupted = _solve(solver, model.model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        settings.progress.offer(value(p, found := model.solution(solver)), found)
    if interrupted:
        raise KeyboardInterrupt
    if status == cp_model.UNKNOWN:
        return unproven("the budget ran out before the solver had a schedule")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return unproven(f"the solver gave up on these numbers ({solver.status_name(status)})")
    if not model.exact:
        return unproven("the weights and times span more digits than the solver holds", found)
    # The model is wrong if its schedule costs more than it says, or any schedule beats its bound.
    theirs, bound, size = model.values(solver)
    ours, noise = value(p, found), _ROUNDING * size
    if ours > theirs + noise or min(ours, value(p, best), value(p, rival)) < bound - noise:
        return unproven("the solver's bound failed our check", found)
    if status == cp_model.OPTIMAL:
        return Found([found], 0.0)
    best = min(found, best, key=lambda solution: value(p, solution))
    return Found([best], max(value(p, best) - bound + noise * (size > 1e6), noise))


def _solver(settings: Settings, deadline: float | None, lns_only: bool) -> cp_model.CpSolver:
    """A solver that stops only at a proof or the budget. With `steps`, its runs repeat exactly."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.random_seed, parameters.absolute_gap_limit = settings.seed % 2**31, 0
    parameters.catch_sigint_signal = False
    parameters.hint_conflict_limit = 0  # searching from the hint, 9.15 can prove a false optimum
    parameters.num_workers = settings.threads if settings.steps is None else 1
    if lns_only:
        parameters.use_lns_only = True
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
    if settings.steps is not None:
        parameters.max_deterministic_time = settings.steps / 1e6
    if deadline is not None:
        parameters.max_time_in_seconds = max(0, deadline - clock())
    return solver


def _solve(solver: cp_model.CpSolver, model: cp_model.CpModel) -> tuple[Any, bool]:
    """Solve on another thread, so that this one can answer Ctrl-C. Return too whether it had to."""
    interrupted = False
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while wait([solving], timeout=0.1).not_done:
                pass
        except KeyboardInterrupt:
            interrupted = True
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], timeout=0.05)
    return solving.result(), interrupted
