"""`cpsat`: OR-Tools' CP-SAT on an exact model, started from the best of the thesis's methods."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from fmslib.kernels.objective import value
from fmslib.kernels.problem import Problem, Solution
from fmslib.methods import Found, Settings, beam
from fmslib.methods.cpsat_model import Model
from fmslib.methods.repair import cheaper_repair
from fmslib.model.values import InputError

_DEFAULT_SECONDS = 10
_SMALL = 150  # operations; up to here the beam searches are quick enough to offer a start


def search(p: Problem, settings: Settings) -> Found:
    deadline = settings.deadline
    if deadline is None and settings.steps is None:
        deadline = time.perf_counter() + _DEFAULT_SECONDS
    starts = [cheaper_repair(p, settings)]
    if len(p.job) <= _SMALL:
        plain = Settings(settings.readings)
        starts += [method(p, plain).solutions[0] for method in (beam.search, beam.repair_freely)]
    best = min(starts, key=lambda solution: value(p, solution))
    # On two workers, the neighbourhood searches alone improve a schedule fastest, but they prove
    # nothing. So the whole portfolio goes first, and they get the rest of the time.
    if deadline is None or settings.steps is not None or settings.threads == 1:
        return _improve(p, best, settings, deadline)
    found = _improve(p, best, settings, (deadline + time.perf_counter()) / 2)
    if found.gap == 0:
        return found
    [best], [better] = (
        found.solutions,
        _improve(p, found.solutions[0], settings, deadline, True).solutions,
    )
    return Found([better], found.gap and max(0.0, found.gap - value(p, best) + value(p, better)))


def _improve(
    p: Problem, best: Solution, settings: Settings, deadline: float | None, lns_only: bool = False
) -> Found:
    try:
        model = Model(p, best, deadline)
    except TimeoutError:
        return Found([best])
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.random_seed, parameters.absolute_gap_limit = settings.seed % 2**31, 0
    parameters.catch_sigint_signal = False
    parameters.num_workers = settings.threads if settings.steps is None else 1
    if lns_only:
        parameters.use_lns_only = True
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
    if settings.steps is not None:
        parameters.max_deterministic_time = settings.steps / 1e6
    if deadline is not None:
        parameters.max_time_in_seconds = max(0, deadline - time.perf_counter())
    status = _solve(solver, model.model)
    if status == cp_model.UNKNOWN:
        return Found([best])
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        cause = model.model.validate()[:100] or solver.status_name(status)
        raise InputError(f"cpsat cannot model this; are the times too fine? ({cause})")
    best = min(model.solution(solver), best, key=lambda solution: value(p, solution))
    gap = 0.0 if status == cp_model.OPTIMAL else value(p, best) - solver.best_objective_bound
    return Found([best], max(0.0, gap))


def _solve(solver: cp_model.CpSolver, model: cp_model.CpModel) -> Any:
    """Solve on another thread, so that this one can answer Ctrl-C."""
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while wait([solving], timeout=0.1).not_done:
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], timeout=0.05)
    return solving.result()
