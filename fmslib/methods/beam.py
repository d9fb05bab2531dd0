"""`fbs`, `tr`, `mfbsr` and `mfbsr-free`: one filtered beam search, which sees more or fewer moves.

`fmslib.reference` has the same four in plain Python. This module turns the readings into the
kernels' tables, and calls the kernels in slices, on as many threads as pay.
"""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fmslib.kernels import beam
from fmslib.kernels.fast.spt import make_spt
from fmslib.kernels.nodes import Nodes, make_nodes
from fmslib.kernels.problem import NONE, Floats, Indices, Ints, Problem, Solution
from fmslib.methods import Found, Settings
from fmslib.model.values import InputError

_SLICE = 8_000_000  # the most rollout steps between two looks at Ctrl-C: about a tenth of a second
_MOST_HELD = 20_000_000  # operations in all the beams together: about 1 GB
_WORTH_THREADS = 150  # free operations; below, threads cost more than they save


def first_plan(p: Problem, settings: Settings) -> Found:
    """`fbs`: the search from an empty shop (thesis §2.4.1)."""
    return BeamSearch(p, settings, "fbs").run()


def total_rescheduling(p: Problem, settings: Settings) -> Found:
    """`tr`: search all the free work afresh (§2.3.3)."""
    return BeamSearch(p, settings, "tr").run()


def mfbsr(p: Problem, settings: Settings) -> Found:
    """`mfbsr`, as §3.2.1 has it: keep the planned order and the planned machines."""
    return BeamSearch(p, settings, "mfbsr").run()


def mfbsr_free(p: Problem, settings: Settings) -> Found:
    """`mfbsr-free`, as Appendix B's rollout has it: keep the planned order, on any machine."""
    return BeamSearch(p, settings, "mfbsr-free").run()


class BeamSearch:
    """One search. Its steps have the thesis's numbers (§2.3.3)."""

    def __init__(self, p: Problem, settings: Settings, method: str) -> None:
        self.p, self.settings = p, settings
        self.left = len(p.job)  # operations still to place
        _check_size(p, settings, method)
        # A method is a branching scheme and a rule. Both follow from its name and the readings.
        readings, is_repair = settings.readings, method in ("mfbsr", "mfbsr-free")

        allowed = np.ones(len(p.time), bool)
        if method == "mfbsr":  # only a new operation has a choice of machine
            planned = p.planned_option[p.operation]
            allowed = (planned == NONE) | (planned == np.arange(len(p.time)))
        head_start = np.zeros(len(p.ready), np.int64)
        if readings.ready_times == "raw":  # all that waited are ready at the event, so rank them
            head_start = np.unique(np.append(p.waited, 0)).searchsorted(p.waited)
        in_order = is_repair or readings.branching == "planned_order"
        keeps_last = readings.filter_tie == "last"
        scheme = beam.Scheme(allowed, in_order, not is_repair, head_start, keeps_last)

        sees = {"fbs": readings.plan_rollout, "tr": readings.rollout}.get(method, "planned_order")
        priority = p.time if settings.priority is None else settings.priority
        forgets = readings.rollout_ends == "forgotten" and method != "fbs"
        spt = make_spt(p, priority, allowed, sees, readings.spt_tie == "more_loaded", forgets)
        self.work = beam.make_work(p, scheme, spt)

    def run(self) -> Found:
        """Steps 3 to 5: every beam's schedule, the best first."""
        # The root is already a level of one node.
        beams = make_nodes(self.p, 1) if self.settings.beam_width == 1 else self._first_beams()
        self._finish(beams)
        stand_ins = np.arange(len(beams.value))  # by beam: the row that went on for it
        for row in (beams.twin != NONE).nonzero()[0]:
            stand_ins[row] = stand_ins[beams.twin[row]]
        best_first = stand_ins[_ranking(beams.value[stand_ins])].tolist()
        solutions = [Solution(beams.option[row], beams.start[row]) for row in best_first]
        return Found(solutions, effort=int(self.work.effort[0]))

    def _first_beams(self) -> Nodes:
        """Step 3. The level of at least b nodes may be huge, so only those chosen are made."""
        level, rows = self._widen()
        parents, options, values = self._appraise(level, rows)
        kept = self._select(values)
        beams = make_nodes(self.p, len(kept))
        beam.descend(self.p, level, parents[kept], options[kept], beams)
        beams.value[:] = values[kept]
        self.left -= 1
        return beams

    def _widen(self) -> tuple[Nodes, int]:
        """The last level with fewer than b nodes, or else the last but one; and its size."""
        width = self.settings.beam_width
        level, below, rows = make_nodes(self.p, width), make_nodes(self.p, width), 1
        while True:
            levels = min(self.left - 1, max(1, 10 * _SLICE // (width * len(self.p.job))))
            rows, gone = beam.widen(self.p, self.work, level, below, rows, levels)
            self.left -= gone
            if gone % 2:
                level, below = below, level
            if gone < levels or self.left == 1:
                return level, rows

    def _appraise(self, level: Nodes, rows: int) -> tuple[Ints, Indices, Floats]:
        """Every move from a level: its node's row, its option and its value."""
        work, chunk = self.work, max(1, _SLICE // self.left)
        parents, options, values = [], [], []
        for row in range(rows):
            first, count = 0, 1
            while first < count:
                count = beam.appraise(self.p, work, level, row, self.left, first, chunk)
                first += chunk
            parents += [row] * count
            options.append(work.moves[:count].copy())
            values.append(work.values[:count].copy())
        return np.array(parents), np.concatenate(options), np.concatenate(values)

    def _select(self, values: Floats) -> Ints:
        """Which of the moves start the beams. `reference.first_beams` explains the two readings."""
        width = self.settings.beam_width
        if self.settings.readings.beam_start == "best":
            return _ranking(values)[:width]
        kept = np.arange(min(width, len(values)))
        worst = _ranking(-values[kept])[0]
        for later in range(width, len(values)):
            if beam.better(values[later], values[worst]):
                kept[worst] = later
        return kept

    def _finish(self, beams: Nodes) -> None:
        """Step 4: run the beams to the end. They are independent, so threads can share them out."""
        p, work, width = self.p, self.work, self.settings.filter_width
        threads = min(self.settings.threads, len(beams.value)) if self.left > _WORTH_THREADS else 1
        works = [work, *(beam.make_work(p, work.scheme, work.spt) for _ in range(threads - 1))]

        def advance(own: beam.Work, rows: Ints) -> None:
            beam.advance(p, own, beams, rows, self.left, steps, width)

        with ThreadPoolExecutor(threads) as pool:  # it starts no thread until it is used
            while self.left:
                (alive,) = (beams.twin == NONE).nonzero()
                steps = min(self.left, max(1, _SLICE // (len(alive) * width * self.left)))
                if threads == 1:
                    advance(work, alive)
                else:
                    list(pool.map(advance, works, np.array_split(alive, threads)))
                self.left -= steps
        work.effort[0] = sum(own.effort[0] for own in works)


def _check_size(p: Problem, settings: Settings, method: str) -> None:
    """Refuse a search that would not fit in memory, and warn of one that would take very long."""
    n, beams = len(p.job), settings.beam_width
    if beams * n > _MOST_HELD:
        raise InputError(f"beam_width can be at most {_MOST_HELD // n:,} for {n:,} operations")
    # About two jobs can move at a step; in a repair, the new ones too. A rollout has n/2 steps.
    options = len(p.time) / n
    moves = 2 if method == "mfbsr" else 2 * options
    if method in ("mfbsr", "mfbsr-free"):
        moves += options * int((p.planned_start[p.first_operation[:-1]] == NONE).sum())
    steps = beams * min(moves, settings.filter_width) * n**2 / 2
    hours = steps * (20 + len(p.free)) * 1e-9 / 3600 / min(settings.threads, beams)
    if hours > 1 / 6:
        warnings.warn(
            f"a beam search of {n:,} operations may take {hours:.1f} hours; narrow the beam and "
            "filter, or use the method anneal with a time limit",
            stacklevel=2,
        )


def _ranking(values: Floats) -> Ints:
    """The indices from the lowest value to the highest, with ties in their given order."""
    order = values.argsort(kind="stable")
    ordered, ranks = values[order], np.zeros(len(values), np.int64)
    ranks[1:] = beam.better(ordered[:-1], ordered[1:]).cumsum()
    return order[np.lexsort((order, ranks))]
