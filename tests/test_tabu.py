"""The tabu search and the dispatched start, against a plain forward pass and the checker."""

from itertools import islice

import numpy as np
import pytest
from cases import Draw
from test_conditions import Real

import fmslib
from fmslib.arrays.encoding import encode
from fmslib.kernels.chain import make_graph, sequences
from fmslib.kernels.tabu import make_walk, walk
from fmslib.methods import tabu
from fmslib.methods.dispatch import dispatched
from fmslib.model.situation import disrupt, empty


def encoded(draw, **given):
    plan = draw.plan(draw.shop())
    situation = disrupt(plan, *draw.event(plan), **given)
    return encode(situation, "makespan", fmslib.Weights(), fmslib.Readings())


def plain_ends(p, w):
    """By relaxing every constraint until nothing moves, which a cycle would prevent."""
    n, ends = len(p.job), [0] * len(p.job)
    for _ in range(n + 1):
        old = ends.copy()
        for o, option in enumerate(w.option):
            ready = p.ready[p.job[o]] if o == p.first_operation[p.job[o]] else ends[o - 1]
            free = ends[w.previous[o]] if w.previous[o] < n else p.free[p.machine[option]]
            ends[o] = max(ready, free) + p.time[option]
    assert ends == old
    return ends


@pytest.mark.parametrize("seed", range(40))
def test_every_step_is_timed_as_a_plain_pass_times_it_and_every_walk_is_legal(seed):
    e = encoded(Draw(seed))
    if not len((p := e.problem).job):
        pytest.skip("nothing is left to move")
    graph, start = make_graph(p), dispatched(p)[seed % 2]
    w, lowest = make_walk(p, start, *sequences(p, start), seed), np.inf
    for _ in range(60):
        ends = plain_ends(p, w)
        assert walk(p, graph, w, 1, 3) == (lowest := min(lowest, max(ends)))
        assert w.end[: len(ends)].tolist() == ends
    for found, _ in islice(tabu.walks(p, graph, start, np.random.SeedSequence(seed)), 40):
        assert fmslib.check(e.decode(found)) == []


@pytest.mark.parametrize("seed", range(30))
def test_a_dispatched_start_is_legal_under_conditions(seed):
    e = encoded(Real(seed), freeze=seed % 3)
    if len(e.problem.job):
        assert [fmslib.check(e.decode(each)) for each in dispatched(e.problem)] == [[], []]


def test_a_dispatched_start_may_take_any_machine_that_is_as_fast():
    """Fixed machines have level loads, but leave one idle while both jobs want the other."""
    shop = fmslib.Shop({job: [dict.fromkeys("XY", 1)] * 20 for job in "ab"})
    e = encode(empty(shop), "makespan", fmslib.Weights(), fmslib.Readings())
    fixed, free = (e.decode(each).makespan for each in dispatched(e.problem))
    assert free == 20 < fixed


def test_a_large_first_plan_is_near_the_load_bound_on_any_number_of_threads():
    shop = fmslib.random_shop(3, jobs=200, machines=10, flexibility=(0.3, 0.4))
    least = sum(min(times.values()) for route in shop.jobs.values() for times in route) / 10
    one, two = (
        fmslib.schedule(shop, objective="makespan", steps=200_000, threads=n) for n in (1, 2)
    )
    assert one.schedule == two.schedule and one.makespan < 1.05 * least
