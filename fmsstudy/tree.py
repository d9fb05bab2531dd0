"""Figure 2.1: the first levels of a real search, recorded and drawn."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.patches import Patch

from fmslib import InputError, Readings, Shop
from fmslib import reference as ref
from fmslib.plots.theme import Chart

_FATES: dict[str, dict[str, Any]] = {
    "kept as a beam": {"facecolor": "#9ecae9", "edgecolor": "#0173b2"},
    "rolled out, not kept": {"facecolor": "white", "edgecolor": "#555555"},
    "dropped by the filter": {"facecolor": "#eeeeee", "edgecolor": "#999999", "linestyle": ":"},
}
_LINES: dict[bool, dict[str, Any]] = {  # to a node from its parent, by whether it is kept
    True: {"color": "#0173b2", "linewidth": 2},
    False: {"color": "0.7", "linewidth": 0.7},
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
    """Take the reference's search for a first plan a step at a time, and record what it sees.

    The search itself keeps only its beams, so its steps are repeated here with its own functions.
    The result has a list of nodes for each of at most `levels` levels.
    """
    if shop.conditions:
        raise InputError("the search tree is drawn only for a shop with no conditions")
    empty: ref.Node = {job: [] for job in shop.jobs}
    case = ref.Case(shop.machines, dict(shop.jobs), empty, readings=readings)
    seen = ref.rollout_scheme(readings.plan_rollout)

    def value(node: ref.Node) -> float:
        return ref.weighted(case, ref.m_spt(case, node, seen))

    def name(node: ref.Node, move: ref.Move) -> str:
        return f"{move.job}.{len(node[move.job]) + 1}\n{move.machine}"

    # Step 3: whole levels are generated, and only the last is drawn, each node with its path.
    level: list[tuple[ref.Node, list[str]]] = [(empty, [])]
    while len(level) < beam_width and case.moves(level[0][0]):
        level = [
            (case.after(node, move), [*path, name(node, move)])
            for node, path in level
            for move in ref.m_nondelay(case, node)
        ]
    values = [value(node) for node, _ in level]
    beams = {place: level[place][0] for place in sorted(ref.first_beams(case, values, beam_width))}
    first = [Node(0, "\n".join(path), values[i], i in beams) for i, (_, path) in enumerate(level)]
    tree = [first] if beam_width > 1 else []

    # Step 4: `beams` maps each beam's place in the last level drawn to its schedule so far.
    while len(tree) < levels and case.moves(next(iter(beams.values()))):
        tree.append([])
        parents, beams = beams, {}
        for parent, node in parents.items():
            moves = ref.m_nondelay(case, node)
            passed = ref.filtered(case, moves, filter_width)
            values = [value(case.after(node, m)) if m in passed else np.inf for m in moves]
            best = ref.ranking(values)[0]
            beams[len(tree[-1]) + best] = case.after(node, moves[best])
            tree[-1] += [
                Node(parent, name(node, m), values[i], i == best) for i, m in enumerate(moves)
            ]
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
    above = np.array([0.5])  # the places of the level above, across a width of 1
    for depth, nodes in enumerate(tree, 1):
        places = (np.arange(len(nodes)) + 0.5) / len(nodes)
        for x, node in zip(places, nodes, strict=True):
            leaves = depth - 1 + (0.22 if depth > 1 else 0.08)  # the foot of its parent's box
            ax.plot([above[node.parent], x], [leaves, depth - 0.22], **_LINES[node.kept])
            if np.isfinite(node.value):
                box(x, depth, f"{node.moves}\n{node.value:.1f}", kept if node.kept else rolled)
            else:
                box(x, depth, f"{node.moves}\n–", dropped)
        above = places
    ax.set_yticks(range(1, len(tree) + 1), ["start", *(f"step {n}" for n in range(1, len(tree)))])
    ax.set(xlim=(0, 1), ylim=(len(tree) + 0.35, -0.2), xticks=[], frame_on=False)
    ax.grid(False)
    keys = [Patch(label=fate, **style) for fate, style in _FATES.items()]
    chart.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    return chart
