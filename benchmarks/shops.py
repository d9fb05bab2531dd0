"""Seeded shops for the benchmarks. Settings are chosen on seeds below 1000, and never reported."""

from itertools import permutations
from typing import Any

import numpy as np

import fmslib

ALL = ("set-ups", "calendar", "due", "transport")
DAY = 24 * 60  # minutes


def real_shop(seed: int, jobs: int, features: tuple[str, ...], machines: int = 7) -> fmslib.Shop:
    """A shop like the thesis's, with some of `ALL` the conditions."""
    shop = fmslib.random_shop(seed, jobs=jobs, machines=machines, flexibility=(0.3, 0.4))
    rng, horizon = np.random.default_rng(seed), 40 * jobs // machines + 20
    family = {job: "abcd"[n % 4] for n, job in enumerate(shop.jobs)}
    given: dict[str, Any] = {
        "set-ups": {
            "family": family,
            "changeovers": {
                (None, *pair): int(rng.integers(1, 5)) for pair in permutations("abcd", 2)
            },
        },
        "calendar": {"calendar": [(None, 16, 24, 24), ("M1", 4, 6, 24)]},
        "due": {"due": {job: int(rng.integers(horizon // 3, horizon)) for job in shop.jobs}},
        "transport": {
            "transport": {pair: int(rng.integers(3)) for pair in permutations(shop.machines, 2)}
        },
    }
    return shop.with_conditions(**{k: v for name in features for k, v in given[name].items()})


def changeover_shop(seed: int) -> fmslib.Shop:
    """3 to 5 jobs. The changeovers are short, long, or mostly short with some very long."""
    rng = np.random.default_rng(seed)
    jobs, operations, machines = rng.integers([3, 2, 2], [6, 4, 5]).tolist()
    shop = fmslib.random_shop(
        seed, jobs=jobs, operations=operations, machines=machines, flexibility=(0.4, 0.8)
    )
    times = [range(6), range(30), [0, 1, 2, 40, 100]][seed % 3]
    keys = [(k, *pair) for k in shop.machines for pair in permutations(shop.jobs, 2)]
    return shop.with_conditions(changeovers={key: int(rng.choice(times)) for key in keys})


def week_shop(seed: int) -> fmslib.Shop:
    """A planner's week in minutes: 25 orders, three materials, two shifts and a long weekend."""
    rng = np.random.default_rng(seed)
    cells = [["saw"], ["lathe 1", "lathe 2"], ["mill 1", "mill 2"], ["drill"], ["grind"], ["gauge"]]
    longest = [100, 330, 330, 120, 280, 80]
    jobs = {}
    for number in range(1, 26):
        route = np.sort(rng.choice(len(cells), rng.integers(2, 6), replace=False))
        times = [5 * int(rng.integers(longest[cell] // 15, longest[cell] // 5)) for cell in route]
        jobs[f"J{number}"] = [
            {machine: time + 25 * older for older, machine in enumerate(cells[cell])}
            for cell, time in zip(route, times, strict=True)
        ]
    release = {job: DAY * int(rng.choice([0, 0, 0, 1, 2])) for job in jobs}
    materials = ["steel", "aluminium", "brass"]
    return fmslib.Shop(jobs).with_conditions(
        release=release,
        due={job: release[job] + DAY * int(rng.choice([1, 2, 3, 7])) for job in jobs},
        family={job: str(rng.choice(materials)) for job in jobs},
        changeovers={
            (machine, before, after): 45 if before == "steel" else 30
            for machine in (*cells[1], *cells[2], "grind")
            for before, after in permutations(materials, 2)
        },
        calendar=[(None, 0, 360, DAY), (None, 1320, DAY, DAY), (None, 4 * DAY, 7 * DAY, 7 * DAY)],
    )
