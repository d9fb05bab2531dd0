"""`anneal` against PyJobShop, which gets twelve times as long and a schedule to start from.

pip install -e ".[benchmarks]"
python -m benchmarks.race [agree] [conditions] [public FOLDER]

FOLDER holds the shops of `PUBLIC` as NAME.txt, and best_makespan.csv with `instance,best_known`.
The rows are printed as a Markdown table. `agree` checks that the two solve the same problem.
"""

import csv
import sys
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, permutations, product
from pathlib import Path
from typing import Any, NamedTuple

from pyjobshop import Model, ScheduledTask, Solution, SolveStatus
from pyjobshop.solvers.ortools import CPModel

import fmslib
from benchmarks.release import RIGID
from benchmarks.shops import real_shop, week_shop

SECONDS, HANDICAP, THREADS = 5, 12, 2
PUBLIC = [f"mk{number:02}" for number in range(1, 11)] + RIGID.split()


class Finish(NamedTuple):
    value: float
    proven: bool

    def __str__(self) -> str:
        return f"{self.value:,.0f}" + "*" * self.proven


def _objective(shop: fmslib.Shop) -> str:
    return "total_tardiness" if shop.conditions.due else "makespan"


def _ours(shop: fmslib.Shop, method: str, seconds: float) -> Finish:
    found = fmslib.schedule(
        shop, objective=_objective(shop), method=method, time_limit=seconds, threads=THREADS
    )
    assert not fmslib.check(found.schedule)
    return Finish(found.value, found.optimal)


def _dispatched(shop: fmslib.Shop) -> fmslib.Result:
    """The best of three rules: most work remaining, earliest due date and shortest time.

    Each job offers the machine that ends it soonest, and the rule breaks ties among first starts.
    """

    def dispatch(draft: fmslib.Draft, rule: Any) -> None:
        while moves := draft.moves():
            offers = {move.job: move for move in sorted(moves, key=lambda move: -move.end)}
            draft.take(min(offers.values(), key=lambda move: (move.start, rule(move))))

    due = shop.conditions.due
    rules = [
        lambda move: -move.remaining,
        lambda move: due.get(move.job, 0),
        lambda move: move.time,
    ]
    methods = (partial(dispatch, rule=rule) for rule in rules)
    found = (fmslib.schedule(shop, objective=_objective(shop), method=each) for each in methods)
    return min(found, key=lambda result: result.value)


def _their_model(start: fmslib.Schedule) -> tuple[Model, list[ScheduledTask]]:
    """A shop and a schedule in PyJobShop's terms. Transport and fixed set-ups are not carried over.

    Its changeovers may run in closed time, so with a calendar too it solves an easier problem.
    """
    shop, c, model = start.shop, start.shop.conditions, Model()
    closed = {k: c.hours(k).closed(0, 3 * start.makespan) for k in shop.machines}
    machines = {k: model.add_machine(breaks=list(closed[k])) for k in shop.machines}
    tasks, scheduled = [], []
    for name, route in shop.jobs.items():
        job = model.add_job(release_date=c.release.get(name, 0), due_date=c.due.get(name))
        own = [model.add_task(job, allow_breaks=bool(c.calendar)) for _ in route]
        for before, after in pairwise(own):
            model.add_end_before_start(before, after)
        for index, (task, times, slot) in enumerate(
            zip(own, route, start.slots[name], strict=True)
        ):
            mode = len(model.modes) + list(times).index(slot.machine)
            breaks = int(slot.end - slot.start - times[slot.machine])
            on = [shop.machines.index(slot.machine)]
            scheduled.append(ScheduledTask(mode, on, int(slot.start), int(slot.end), 0, breaks))
            for machine, time in times.items():
                model.add_mode(task, machines[machine], int(time))
            tasks.append((task, c.family_of(name, index), times.keys()))
    for (a, first, on_a), (b, second, on_b) in permutations(tasks, 2) if c.changeovers else ():
        for k in on_a & on_b:
            time = c.changeovers.get(
                (k, first, second), c.changeovers.get((None, first, second), 0)
            )
            model.add_setup_time(machines[k], a, b, int(time))
    if c.due:
        model.set_objective(weight_total_tardiness=1)
    return model, scheduled


def _hint_sequences(solver: CPModel, scheduled: list[ScheduledTask]) -> None:
    """Mend the start's hint, in which PyJobShop 0.0.9 links a task to all later ones on a machine.

    Only the next one may be linked. Left alone, the hint is infeasible in a shop with changeovers.
    """
    hint = solver.model.proto.solution_hint
    place = {variable: i for i, variable in enumerate(hint.vars)}
    for k, sequence in solver.variables.sequence_vars.items():
        own = [i for i, task in enumerate(scheduled) if task.resources == [k]]
        links = set(pairwise(sorted(own, key=lambda i: scheduled[i].start)))
        for pair in permutations(own, 2) if sequence.is_active else ():
            hint.values[place[sequence.arcs[pair].index]] = int(pair in links)


def _theirs(start: fmslib.Result, seconds: float, **parameters: Any) -> Finish:
    """PyJobShop's best, which is infinite if it has none. Building its model is not timed."""
    model, scheduled = _their_model(start.schedule)
    solver = CPModel(data := model.data())
    solver.variables.warmstart(Solution(data, scheduled))
    _hint_sequences(solver, scheduled)
    result = solver.solve(time_limit=seconds, num_workers=THREADS, **parameters)
    return Finish(result.objective, result.status == SolveStatus.OPTIMAL)


def _race(name: str, shop: fmslib.Shop, *more: str) -> None:
    start, ours = _dispatched(shop), _ours(shop, "anneal", SECONDS)
    # Held to its hint, it must accept the start at our value, or the race would not be fair.
    assert _theirs(start, 60, fix_variables_to_their_hinted_value=True).value == start.value
    theirs = min(_theirs(start, HANDICAP * SECONDS), Finish(start.value, False), key=lambda f: f[0])
    lead = "ahead" if ours[0] < theirs[0] else "level" if ours[0] == theirs[0] else "behind"
    row = name, shop.size, *more, Finish(start.value, False), theirs, ours, lead
    print("|", " | ".join(map(str, row)), "|", flush=True)


def public(folder: Path) -> None:
    rows = csv.DictReader((folder / "best_makespan.csv").read_text().splitlines())
    best = {row["instance"]: f"{int(row['best_known']):,}" for row in rows}
    print("| Shop | Operations | Best known | Start | PyJobShop | `anneal` | We are |")
    for name in PUBLIC:
        _race(name, fmslib.read_shop(folder / f"{name}.txt"), best[name])


def _with_conditions() -> Iterator[tuple[str, fmslib.Shop]]:
    mixes = [("set-ups",), ("calendar",), ("due",), ("set-ups", "calendar", "due")]
    for mix, jobs in product(mixes, (20, 50)):
        yield ", ".join(mix), real_shop(1001, jobs, mix)
    for seed in (1001, 1002):
        yield "a planner's week", week_shop(seed)


def conditions() -> None:
    print("| Conditions | Operations | Objective | Start | PyJobShop | `anneal` | We are |")
    for name, shop in _with_conditions():
        _race(name, shop, _objective(shop))


def agree() -> None:
    mixes = [("set-ups",), ("calendar",), ("set-ups", "due"), ("calendar", "due")]
    shops = [real_shop(seed, 4, mix) for seed, mix in product(range(5), mixes)]
    pairs = [(_ours(shop, "cpsat", 20), _theirs(_dispatched(shop), 20)) for shop in shops]
    proven = [ours == theirs for ours, theirs in pairs if ours.proven and theirs.proven]
    print(f"Of {len(pairs)} small shops both prove {len(proven)}, and agree on {sum(proven)}")


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    for part in (agree, conditions):
        if part.__name__ in sys.argv:
            part()
    if "public" in sys.argv:
        public(Path(sys.argv[-1]))
