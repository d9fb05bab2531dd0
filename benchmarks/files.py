"""How the time and memory of loading a shop grow from 5,000 to 50,000 operations.

python -m benchmarks.files
"""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import fmslib
from benchmarks.common import fastest

SIZES = (5_000, 50_000)


def _write(folder: Path, operations: int) -> dict[str, Path]:
    shop = fmslib.random_shop(1, jobs=operations // 10, operations=10, flexibility=(0.4, 0.4))
    paths = {
        name: folder / f"{operations}-{name}"
        for name in ("wide.csv", "wide.xlsx", "long.csv", "fjsplib.txt")
    }
    fmslib.write(shop, paths["wide.csv"])
    fmslib.write(shop, paths["wide.xlsx"])
    long = shop.to_frame().melt(["job", "operation"], var_name="machine", value_name="time")
    long.dropna().to_csv(paths["long.csv"], index=False)
    lines = [f"{len(shop.jobs)} {len(shop.machines)}"]
    for route in shop.jobs.values():
        pairs = (
            " ".join([str(len(times)), *(f"{k[1:]} {t}" for k, t in times.items())])
            for times in route
        )
        lines.append(" ".join([str(len(route)), *pairs]))
    paths["fjsplib.txt"].write_text("\n".join(lines))
    return paths


def _megabytes(path: Path) -> float:
    tracemalloc.start()
    fmslib.read_shop(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        files = [_write(Path(folder), size) for size in SIZES]
        print(f"Loading {SIZES[1]:,} operations, and the ratio to {SIZES[0]:,}")
        for name in files[0]:
            small, large = fastest(
                *(partial(fmslib.read_shop, each[name]) for each in files), repeats=2
            )
            less, more = (_megabytes(each[name]) for each in files)
            print(
                f"  {name:12} {large:5.2f} s {large / small:5.1f}x",
                f"  {more:4.0f} MB {more / less:5.1f}x",
            )
