"""Shops with conditions: known optima, PyJobShop, and what the conditions cost a search.

pip install -e ".[benchmarks]"
python -m benchmarks.real [optima FOLDER] [changeovers] [peer] [speed]

FOLDER holds Fattahi's shops with set-ups as NAME.fjs, and optimum.csv with `instance,optimum`.
"""

import csv
import sys
from functools import partial
from itertools import permutations, product
from pathlib import Path
from typing import Any

import fmslib
from benchmarks.common import fastest, with_peak_memory
from benchmarks.shops import ALL, changeover_shop, real_shop
from fmslib.model.situation import empty
from fmslib.model.weights import TERMS
from fmslib.solve.options import settings_for
from fmslib.solve.question import PlanQuestion
from fmslib.solve.run import answer

SECONDS = 5


def optima(folder: Path) -> None:
    for row in csv.DictReader((folder / "optimum.csv").read_text().splitlines()):
        shop = fmslib.read_shop(folder / f"{row['instance']}.fjs")
        found = fmslib.schedule(shop, objective="makespan", time_limit=2, threads=2)
        print(f"  {row['instance']}: optimum {row['optimum']}, anneal {found.makespan}", flush=True)


def changeovers() -> None:
    proven = reached = 0
    for seed in range(1000, 1200):  # the settings were chosen on seeds below 1000
        plan = partial(fmslib.schedule, changeover_shop(seed), objective="makespan", threads=1)
        exact = plan(method="cpsat", time_limit=20)
        proven += exact.optimal
        reached += exact.optimal and plan().makespan == exact.makespan
    print(f"Of 200 shops, cpsat proves {proven}; anneal's default budget reaches {reached}")


def _theirs(shop: fmslib.Shop, seconds: float) -> tuple[float, bool]:
    """Its set-ups may run in closed time, so with a calendar too it solves an easier problem."""
    from pyjobshop import Model, SolveStatus

    model, c = Model(), shop.conditions
    horizon = (
        3 * sum(max(times.values()) + 4 for route in shop.jobs.values() for times in route) // 2
    )
    machines = {
        k: model.add_machine(breaks=list(c.hours(k).closed(0, horizon // 2 + 100)))
        for k in shop.machines
    }
    tasks: list[tuple[Any, str, Any]] = []
    for name, route in shop.jobs.items():
        job = model.add_job(due_date=c.due.get(name))
        for index, times in enumerate(route):
            task = model.add_task(job, allow_breaks=bool(c.calendar))
            for machine, time in times.items():
                model.add_mode(task, machines[machine], int(time))
            if index:
                model.add_end_before_start(tasks[-1][0], task)
            tasks.append((task, c.family_of(name, index), times))
    for (a, first, on), (b, second, too) in permutations(tasks, 2) if c.changeovers else ():
        for machine in on.keys() & too.keys():
            model.add_setup_time(
                machines[machine], a, b, int(c.changeovers.get((None, first, second), 0))
            )
    if c.due:
        model.set_objective(weight_total_tardiness=1)
    result = model.solve(time_limit=seconds, display=False, num_workers=2)
    return result.objective, result.status == SolveStatus.OPTIMAL


def _ours(shop: fmslib.Shop, method: str, seconds: float) -> tuple[float, bool]:
    """With due dates, the total tardiness: the cost when lateness is the only weight."""
    due = shop.conditions.due
    options: Any = {"time_limit": seconds, "threads": 2}
    only: Any = dict.fromkeys(TERMS, 0) | {"lateness": 1}
    objective = "cost" if due else "makespan"
    question = PlanQuestion(empty(shop), objective, fmslib.Weights(**only), fmslib.Readings())
    found = answer(question, method, settings_for(options))
    plan = found.schedule
    assert not fmslib.check(plan)
    late = sum(max(0, plan.slots[job][-1].end - date) for job, date in due.items())
    return late if due else plan.makespan, found.optimal


def peer() -> None:
    mixes = [("set-ups",), ("calendar",), ("set-ups", "due"), ("calendar", "due")]
    pairs = [
        (_ours(shop, "cpsat", 20), _theirs(shop, 20))
        for seed, mix in product(range(5), mixes)
        for shop in [real_shop(seed, 4, mix)]
    ]
    proven = [(ours, theirs) for (ours, a), (theirs, b) in pairs if a and b]
    print(
        f"Small shops: both prove {len(proven)} of {len(pairs)}; "
        f"{sum(a == b for a, b in proven)} agree"
    )
    print(f"At {SECONDS} s on two threads: makespan, or with due dates total tardiness")
    for jobs, mix in product((20, 100), [*mixes[:2], ALL[:3]]):
        shop = real_shop(1, jobs, mix)
        ours, theirs = _ours(shop, "anneal", SECONDS)[0], _theirs(shop, SECONDS)[0]
        print(
            f"  {shop.size} operations, {' and '.join(mix)}: anneal {ours}, PyJobShop {theirs}",
            flush=True,
        )


def _run(
    jobs: int, features: tuple[str, ...], method: str, machines: int = 7, **options: Any
) -> Any:
    plan = fmslib.schedule(real_shop(2, jobs, features, machines), steps=2000 * jobs).schedule
    event = fmslib.random_event(plan, "breakdown", 2, timing=(0.1, 0.1))
    return partial(fmslib.reschedule, plan, *event, method=method, threads=1, **options)


def _large() -> None:
    for method in ("anneal", "tr"):
        _run(400, ALL, method, 20, time_limit=2, beam_width=2)()


def speed() -> None:
    print("A search step with all conditions against none")
    for jobs, method in product((20, 100), ("anneal", "tr")):
        runs = [_run(jobs, mix, method, steps=300_000, beam_width=300 // jobs) for mix in ((), ALL)]
        steps = [run()._effort or 1 for run in runs]
        plain, real = fastest(*runs, repeats=5)
        print(
            f"  {5 * jobs} operations, {method}: {real / steps[1] / plain * steps[0]:.2f}x",
            flush=True,
        )
    print(f"2,000 operations with all conditions peak at {with_peak_memory(_large)[1]:.0f} MB")


if __name__ == "__main__":
    if "optima" in sys.argv:
        optima(Path(sys.argv[sys.argv.index("optima") + 1]))
    for part in (changeovers, peer, speed):
        if part.__name__ in sys.argv:
            part()
