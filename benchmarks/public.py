"""`anneal` against the thesis's methods, after events in public shops and in a large one.

python -m benchmarks.public FOLDER [events] [large]

FOLDER holds mk01.txt to mk10.txt.
"""

import sys
from pathlib import Path

import pandas as pd

import fmslib
from benchmarks.common import with_peak_memory
from fmsstudy.design import THESIS_METHODS

NAMES = [f"mk{number:02}" for number in range(1, 11)]


def _costs(plan: fmslib.Schedule, kind: str, seed: int, seconds: float) -> dict[str, float]:
    event = fmslib.random_event(plan, kind, seed)
    methods = ["anneal", *THESIS_METHODS]
    found = fmslib.compare(plan, *event, methods=methods, time_limit=seconds, threads=2)
    costs = {name: fmslib.price(plan, r.schedule, *event).cost for name, r in found.items()}
    return costs | {"anneal's seconds": round(found["anneal"].seconds, 2)}


def events(folder: Path) -> None:
    rows: dict[tuple[str, str], dict[str, float]] = {}
    for seed, name in enumerate(NAMES):
        plan = fmslib.schedule(fmslib.read_shop(folder / f"{name}.txt"), method="fbs").schedule
        rows |= {(kind, name): _costs(plan, kind, seed, 1) for kind in ("breakdown", "arrival")}
    table = pd.DataFrame(rows).T
    wins = (table["anneal"] <= table[list(THESIS_METHODS)].min(axis=1)).sum()
    print(f"Total cost of early events; anneal (1 s) is cheapest in {wins} of {len(table)}")
    print(table.groupby(level=0).sum().to_string(float_format="%.0f"))


def _large() -> pd.DataFrame:
    shop = fmslib.random_shop(1, jobs=200, operations=10, machines=20, flexibility=(0.3, 0.4))
    plan = fmslib.schedule(shop, method="fbs", beam_width=2).schedule
    return pd.DataFrame({kind: _costs(plan, kind, 1, 5) for kind in ("breakdown", "arrival")}).T


def large(_: Path) -> None:
    table, peak = with_peak_memory(_large)
    print(f"An early event among 2,000 operations on 20 machines; peak memory {peak:.0f} MB")
    print(table.to_string(float_format="%.10g"))


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    for part in (events, large):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            part(Path(sys.argv[1]))
