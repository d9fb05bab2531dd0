"""The vector rollouts: each step against its Python, and searches at the edge of what fits."""

import runpy

import numpy as np
import pytest

import fmslib
from fmslib import Arrival, Breakdown, Readings, Shop
from fmslib.kernels import jit
from fmslib.kernels.fast import simd, word_rollout


def steps(least, equal, first, choose, flip, copy_line):
    def run(array, table, jobs):
        flip(array, 16, table, 0)
        copy_line(array, 16, 64)
        key = least(array, 32)
        return key, equal(array, 32, key), first(array, 0), choose(array, 16, 40, jobs)

    return run


def test_each_step_is_its_python(monkeypatch):
    names = ["least", "equal", "first", "choose", "flip", "copy_line"]
    compiled = jit.numba.njit(steps(*(getattr(simd, name) for name in names)))
    monkeypatch.setattr(jit, "PLAIN", True)
    monkeypatch.setattr(jit, "trailing_zeros", jit._trailing_zeros)
    plain = steps(*map(runpy.run_path(simd.__file__).get, names))
    rng = np.random.default_rng(1)
    for _ in range(300):
        array, table = rng.integers(-(2**31), 2**31, (2, 80), np.int32) * (rng.random(80) < 0.3)
        array[32:64] = rng.integers(-3, 3, 32) * 256
        twin, jobs = array.copy(), int(rng.choice([rng.integers(2**32), 1 << rng.integers(32)]))
        assert compiled(array, table, jobs) == plain(twin, table, jobs)
        assert (array == twin).all()


def shop_of(jobs=6, machines=3, times=range(1, 4)):
    """Every one of the times is some operation's shortest."""
    rng, times = np.random.default_rng(jobs), list(times)
    shortest = iter(np.resize(times, jobs * (length := max(2, -(-len(times) // jobs)))).tolist())

    def operation(time):
        one, other = 1 + rng.choice(machines, 2, replace=False)
        return {f"M{one}": time, f"M{other}": time + int(rng.integers(2))}

    routes = {f"J{j + 1}": [operation(next(shortest)) for _ in range(length)] for j in range(jobs)}
    return Shop(routes, [f"M{k + 1}" for k in range(machines)])


EDGES = {  # a shop, and whether its first plan fits
    "32 jobs": (shop_of(jobs=32), True),
    "31 jobs and an arrival": (shop_of(jobs=31), True),
    "33 jobs": (shop_of(jobs=33), False),
    "8 machines": (shop_of(jobs=12, machines=8), True),
    "9 machines": (shop_of(jobs=12, machines=9), False),
    "8 times": (shop_of(times=range(1, 9)), True),
    "9 times": (shop_of(times=range(1, 10)), True),
    "256 times": (shop_of(jobs=16, times=range(1, 257)), True),
    "257 times": (shop_of(jobs=16, times=range(1, 258)), False),
    "long times": (shop_of(times=(170_001, 170_002)), True),
    "times too long": (shop_of(times=(3_000_001, 3_000_002)), False),
    "a short closure": (shop_of().with_conditions(calendar=[(None, 5, 9)]), True),
    "a closure too long": (shop_of().with_conditions(calendar=[(None, 5, 2**23)]), False),
    "shifts too far apart": (shop_of().with_conditions(calendar=[("M2", 2, 2**20, 2**20)]), False),
}


@pytest.mark.parametrize("rollout", ["any_job", "nondelay"])
@pytest.mark.parametrize("edge", EDGES)
def test_at_the_edge_of_what_fits_the_beams_are_the_general_ones(edge, rollout, monkeypatch):
    shop, fits = EDGES[edge]
    readings = Readings(rollout=rollout, plan_rollout=rollout)
    given, make, made = {"beam_width": 2, "readings": readings}, word_rollout.make_lanes, []

    def beams(maker):
        monkeypatch.setattr(word_rollout, "make_lanes", maker)
        plan = fmslib.schedule(shop, method="fbs", **given)
        event = [Breakdown("M1", 2), Arrival("N", like="J1")]
        methods = ["tr", "mfbsr", "mfbsr-free"]
        found = fmslib.compare(plan.schedule, event, 1, methods=methods, **given)
        return [each.alternatives for each in (plan, *found.values())]

    def noted(p, rule):
        if len(p.job) == sum(map(len, shop.jobs.values())):
            made.append(make(p, rule) is not None)
        return make(p, rule)

    assert beams(noted) == beams(lambda p, rule: None)
    assert made[0] == fits
