"""Try to refute `cpsat`'s bounds on small cases with awkward times and weights.

python -m benchmarks.proofs [CASES]
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import fmslib
from fmslib.model.cost import OBJECTIVES
from fmslib.model.generate import KINDS, MORE_KINDS
from fmslib.model.readings import ALL_CHOICES
from fmslib.model.weights import TERMS


def case(seed: int) -> dict[str, Any]:
    """Times in whole units, thirds, minutes or millionths, and weights from 1e-6 to 1e9."""
    draw = random.Random(seed)
    parts = draw.choice([1, 1, 3, 10, 60, 10**6])

    def time() -> float:
        return draw.randint(parts, 9 * parts) / parts

    def weight() -> float:
        return draw.choice(
            [draw.randint(0, 12)] * 3
            + [10.0 ** draw.randint(-6, 9)] * 2
            + [10 ** draw.uniform(-6, 9)] * (seed % 4 == 0)
        )

    def route() -> list[dict[str, float]]:
        return [
            {k: time() for k in draw.sample("ABC", draw.randint(1, 3))}
            for _ in range(draw.randint(1, 3))
        ]

    shop = fmslib.Shop({f"J{j}": route() for j in range(draw.randint(2, 4))}, list("ABC"))
    plan = fmslib.schedule(shop, method="fbs", beam_width=2).schedule
    event, at = fmslib.random_event(plan, draw.choice(KINDS + MORE_KINDS), seed)
    weights: dict[str, Any] = {term: weight() * (-1 if term == "saving" else 1) for term in TERMS}
    if draw.random() < 0.3:
        weights["lateness"] = {"J0": 1e9, "*": weights["lateness"]}
    return {
        "plan": plan,
        "event": [*event, fmslib.Breakdown(draw.choice("ABC"), time() + draw.choice([0, 20 / 60]))],
        "at": at,
        "objective": draw.choice(["cost", "cost", "cost", "tardiness", *OBJECTIVES]),
        "weights": fmslib.Weights(**weights),
        "readings": fmslib.Readings(**{k: draw.choice(each) for k, each in ALL_CHOICES.items()}),
        "threads": 1,
    }


def trial(seed: int) -> str:
    """What became of a case. The rivals have another seed and budget than cpsat's own check."""
    given = case(seed)
    found = fmslib.reschedule(**given, method="cpsat", steps=100_000, time_limit=5)
    if found.bound is None:
        return "too many digits" if "digits" in found.note else found.note
    rivals = fmslib.compare(**given, methods=["anneal", "tr", "maor"], steps=60_000, seed=1)
    noise = 1e-12 * sum(
        map(
            abs,
            [found.value, *found.costs.values()] if given["objective"] == "cost" else [found.value],
        )
    )
    if found.bound > rivals.best.value + noise:
        return f"FALSE BOUND in case {seed}"
    return "proven" if found.optimal else "bounded"


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        seeds = range(int(sys.argv[1]) if sys.argv[1:] else 5000)
        for outcome, count in Counter(pool.map(trial, seeds, chunksize=20)).most_common():
            print(f"{count:6} {outcome}")
