"""`fbs`, `tr`, `mfbsr` and `mfbsr-free`: one filtered beam search, with three fields of view."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fmslib.kernels import beam
from fmslib.kernels.fast import rule_tables as rule
from fmslib.kernels.problem import NONE, Floats, Indices, Ints, Problem, Solution
from fmslib.methods import Found, Settings
from fmslib.model.values import InputError

_SLICE = 8_000_000  # the most rollout steps between two looks at Ctrl-C: about a tenth of a second
_MOST_HELD = 20_000_000  # operations in all the beams together: about 1 GB
_WORTH_THREADS = 150  # free operations; below, threads cost more than they save


def plan(p: Problem, settings: Settings) -> Found:
    """A first plan (thesis §2.4.1)."""
    return BeamSearch(p, settings, first_plan=True).run()


def search(p: Problem, settings: Settings) -> Found:
    """Total rescheduling (§2.3.3)."""
    return BeamSearch(p, settings, rule.ANY).run()


def repair(p: Problem, settings: Settings) -> Found:
    """MFBSR as §3.2.1 has it: planned order, planned machines."""
    return BeamSearch(p, settings, rule.PLANNED_MACHINES).run()


def repair_freely(p: Problem, settings: Settings) -> Found:
    """MFBSR as Appendix B's rollout has it: planned order, any machine."""
    return BeamSearch(p, settings, rule.PLANNED_ORDER).run()


class BeamSearch:
    """One search, in the stages that a trace of it needs to see."""

    def __init__(
        self, p: Problem, settings: Settings, scope: int = rule.ANY, first_plan: bool = False
    ) -> None:
        self.p, self.settings = p, settings
        _check_size(p, settings, scope)
        readings, is_repair = settings.readings, scope != rule.ANY
        rollout = readings.plan_rollout if first_plan else readings.rollout
        if rollout == "planned_order" and not is_repair:
            scope = rule.PLANNED_ORDER
        self.rule = rule.make_rule(
            p,
            scope,
            more_loaded=readings.spt_tie == "more_loaded",
            nondelay=rollout == "nondelay" and not is_repair,
            in_order=readings.branching == "planned_order" or is_repair,
            keeps_last=readings.filter_tie == "last",
            priority=settings.priority,
            soonest_only=not is_repair,
            raw=readings.ready_times == "raw",
            forgets=readings.rollout_ends == "forgotten" and not first_plan,
        )
        self.work = beam.make_work(p, self.rule)
        self.left = len(p.job)  # operations still to place

    def run(self) -> Found:
        if self.settings.beam_width == 1:  # the root is already a level of b nodes
            beams = beam.make_nodes(self.p, 1)
        else:
            level, rows = self.widen()
            parents, options, values = self.appraise(level, rows)
            kept = self.select(values)
            beams = self.descend(level, parents[kept], options[kept], values[kept])
        self.finish(beams)
        stand_ins = np.arange(len(beams.value))
        for row in np.flatnonzero(beams.twin != NONE):
            stand_ins[row] = stand_ins[beams.twin[row]]
        best_first = stand_ins[_ranking(beams.value[stand_ins])]
        solutions = [Solution(beams.option[row], beams.start[row]) for row in best_first]
        return Found(solutions, effort=int(self.work.effort[0]))

    def widen(self) -> tuple[beam.Nodes, int]:
        """The last level with fewer than b nodes, or the last but one, and its size."""
        width = self.settings.beam_width
        level, spare, rows = beam.make_nodes(self.p, width), beam.make_nodes(self.p, width), 1
        while True:
            levels = min(self.left - 1, max(1, 10 * _SLICE // (width * len(self.p.job))))
            rows, gone = beam.widen(self.p, self.rule, level, spare, self.work, rows, levels)
            self.left -= gone
            if gone < levels or self.left == 1:
                return level, rows

    def appraise(self, level: beam.Nodes, rows: int) -> tuple[Ints, Indices, Floats]:
        """Every branch of a level: its parent's row, its move and its value."""
        p, work, chunk = self.p, self.work, max(1, _SLICE // self.left)
        moves, values = [], []
        for row in range(rows):
            first, count = 0, 1
            while first < count:
                count = beam.appraise(
                    p, self.rule, level, work, row, self.left, first, first + chunk
                )
                first += chunk
            moves.append(work.moves[:count].copy())
            values.append(work.values[:count].copy())
        parents = np.repeat(np.arange(rows), list(map(len, moves)))
        return parents, np.concatenate(moves), np.concatenate(values)

    def select(self, values: Floats) -> Ints:
        """The nodes that become beams."""
        width = self.settings.beam_width
        if self.settings.readings.beam_start == "best":
            return _ranking(values)[:width]
        kept = np.arange(min(width, len(values)))
        worst = _ranking(-values[kept])[0]
        for later in range(width, len(values)):
            if beam.better(values[later], values[worst]):
                kept[worst] = later
        return kept

    def descend(
        self, level: beam.Nodes, parents: Ints, options: Indices, values: Floats
    ) -> beam.Nodes:
        """The beams that start from these branches of a level."""
        beams = beam.make_nodes(self.p, len(parents))
        beam.descend(self.p, level, parents, options, beams)
        beams.value[:] = values
        self.left -= 1
        return beams

    def finish(self, beams: beam.Nodes) -> None:
        """Run the beams to the end. They are independent, so threads can share them out."""
        p, width = self.p, self.settings.filter_width
        threads = min(self.settings.threads, len(beams.value)) if self.left > _WORTH_THREADS else 1
        works = [self.work, *(beam.make_work(p, self.rule) for _ in range(threads - 1))]

        def advance(work: beam.Work, rows: Ints) -> int:
            return beam.advance(p, self.rule, beams, work, rows, self.left, steps, width)

        with ThreadPoolExecutor(threads) as pool:
            while self.left:
                alive = np.flatnonzero(beams.twin == NONE)
                steps = min(self.left, max(1, _SLICE // (len(alive) * width * self.left)))
                list(
                    (pool.map if threads > 1 else map)(
                        advance, works, np.array_split(alive, threads)
                    )
                )
                self.left -= steps
        self.work.effort[0] = sum(work.effort[0] for work in works)


def _check_size(p: Problem, settings: Settings, scope: int) -> None:
    """Refuse a search that would not fit in memory, and warn of one that would take very long."""
    n, beams = len(p.job), settings.beam_width
    if beams * n > _MOST_HELD:
        raise InputError(f"beam_width can be at most {_MOST_HELD // n:,} for {n:,} operations")
    # About two jobs branch at a step; in a repair, the new ones too. A rollout averages n/2 moves.
    new_jobs = (p.planned_start[p.first_operation[:-1]] == NONE).sum() * (scope != rule.ANY)
    options = len(p.time) / n
    branches = (2 if scope == rule.PLANNED_MACHINES else 2 * options) + new_jobs * options
    moves = beams * min(branches, settings.filter_width) * n**2 / 2
    hours = moves * (20 + len(p.free)) * 1e-9 / 3600 / min(settings.threads, beams)
    if hours > 1 / 6:
        warnings.warn(
            f"a beam search of {n:,} operations may take {hours:.1f} hours; narrow the beam and "
            "filter, or use the method anneal with a time limit",
            stacklevel=2,
        )


def _ranking(values: Floats) -> Ints:
    """The indices from the lowest value to the highest, ties in their given order."""
    order = np.argsort(values, kind="stable")
    ordered = values[order]
    ranks = np.append(0, beam.better(ordered[:-1], ordered[1:]).cumsum())
    return order[np.lexsort((order, ranks))]
