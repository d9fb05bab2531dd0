"""Figure 2.1: the first levels of a real search, recorded and drawn."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.patches import Patch

from fmslib.arrays.encoding import encode
from fmslib.kernels import beam
from fmslib.kernels.problem import NONE
from fmslib.methods import Settings
from fmslib.methods.beam import BeamSearch
from fmslib.model.readings import Readings
from fmslib.model.shop import Shop
from fmslib.model.situation import empty
from fmslib.model.weights import Weights
from fmslib.plots.theme import Chart

_FATES: dict[str, dict[str, Any]] = {
    "kept as a beam": {"facecolor": "#9ecae9", "edgecolor": "#0173b2"},
    "rolled out, not kept": {"facecolor": "white", "edgecolor": "#555555"},
    "dropped by the filter": {"facecolor": "#eeeeee", "edgecolor": "#999999", "linestyle": ":"},
}


class Node(NamedTuple):
    """A node of the tree. `parent` is an index into the level above."""

    parent: int
    moves: str
    value: float  # of its rollout; infinite if the filter dropped it
    kept: bool


def trace(
    shop: Shop, beam_width: int, filter_width: int, levels: int, readings: Readings
) -> list[list[Node]]:
    """Run the library's search for a first plan a step at a time, and record what it sees."""
    p = encode(empty(shop), "weighted", Weights(), readings).problem
    operations = [f"{job}.{n + 1}" for job, route in shop.jobs.items() for n in range(len(route))]

    def name(*options: int) -> str:
        return "\n".join(
            f"{operations[p.operation[i]]}\n{shop.machines[p.machine[i]]}"
            for i in options
            if i != NONE
        )

    search = BeamSearch(p, Settings(readings, beam_width, filter_width), first_plan=True)
    beams, tree, places = beam.make_nodes(p, 1), [], [0]
    if beam_width > 1:
        level, rows = search.widen()
        parents, options, values = search.appraise(level, rows)
        kept = search.select(values)
        beams, places = (
            search.descend(level, parents[kept], options[kept], values[kept]),
            list(kept),
        )
        paths = (
            name(*level.option[row], option) for row, option in zip(parents, options, strict=True)
        )
        tree.append([Node(0, path, values[i], i in kept) for i, path in enumerate(paths)])
    for left in range(search.left, 0, -1)[: levels - len(tree)]:
        nodes: list[Node] = []
        for row in np.argsort(places):
            count = beam.advance(
                p, search.rule, beams, search.work, np.array([row]), left, 1, filter_width
            )
            parent = places[row]
            for option, value in zip(search.work.moves[:count], search.work.values, strict=False):
                if taken := option in beams.option[row]:
                    places[row] = len(nodes)
                nodes.append(Node(parent, name(option), value, taken))
        tree.append(nodes)
    return tree


def draw(tree: list[list[Node]]) -> Chart:
    """Each node shows its move and the value of its rollout."""
    widest = max(map(len, tree))
    chart = Chart(figsize=(max(8, 0.62 * widest + 1), 1.3 * len(tree) + 1.3), layout="constrained")
    ax = chart.subplots()

    def box(x: float, y: float, text: str, fate: str) -> None:
        style = {"boxstyle": "round,pad=0.3", **_FATES[fate]}
        ax.text(x, y, text, ha="center", va="center", size=8.5, bbox=style, parse_math=False)

    kept, rolled, dropped = _FATES
    box(0.5, 0, "empty shop", kept)
    above = np.array([0.5])
    for depth, nodes in enumerate(tree, 1):
        places = (np.arange(len(nodes)) + 0.5) / len(nodes)
        for x, node in zip(places, nodes, strict=True):
            line: dict[str, Any] = (
                {"color": "#0173b2", "linewidth": 2}
                if node.kept
                else {"color": "0.7", "linewidth": 0.7}
            )
            ax.plot(
                [above[node.parent], x],
                [depth - 1 + (0.22 if depth > 1 else 0.08), depth - 0.22],
                **line,
            )
            value = f"{node.value:.1f}" if np.isfinite(node.value) else "–"
            box(
                x,
                depth,
                f"{node.moves}\n{value}",
                kept if node.kept else dropped if np.isinf(node.value) else rolled,
            )
        above = places
    ax.set_yticks(range(1, len(tree) + 1), ["start", *(f"step {n}" for n in range(1, len(tree)))])
    ax.set(xlim=(0, 1), ylim=(len(tree) + 0.35, -0.2), xticks=[], frame_on=False)
    ax.grid(False)
    keys = [Patch(label=fate, **style) for fate, style in _FATES.items()]
    chart.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    return chart
