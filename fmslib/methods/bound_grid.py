"""The bound's `Grid` for a problem: how time is cut into buckets, and families into modes."""

import numpy as np

from fmslib.kernels.grid import Grid, lay_out
from fmslib.kernels.problem import ConditionArrays, Ints, Problem, indices
from fmslib.kernels.timetable import convert

_MOST_MODES = 5  # of a machine. Its path takes time in proportion to their square.


def make_grid(p: Problem, makespan: int, buckets: int) -> Grid:
    """The grid, with about so many buckets, which reach somewhat past a makespan."""
    bucket, edge = _edges(p, max(makespan, int(p.planned_start.max())), buckets)
    cells, machines, x = (len(p.time), len(edge)), len(p.free), p.conditions
    switches = machines, _MOST_MODES + 1, _MOST_MODES
    setup = np.zeros_like(p.time) if x is None else x.setup
    grid = Grid(
        bucket,
        edge,
        cost=np.empty(cells),
        end=np.empty(cells, np.int64),
        begin_bucket=np.empty(cells, np.uint32),
        end_bucket=np.empty(cells, np.uint32),
        first=np.empty_like(p.time),
        lead=setup.copy(),
        least=p.time + setup,
        most=p.time + setup,
        mode=np.zeros(len(p.time), np.uint32),
        modes=np.ones(machines, np.uint32),
        switch=np.zeros(switches, np.int64),
        switched=np.tile(indices(range(len(edge))), (*switches, 1)),
    )
    if x is not None and x.changeover.any():
        for k in np.unique(p.machine).tolist():
            _add_changeovers(p, x, grid, k)
    lay_out(p, grid)
    return grid


def _edges(p: Problem, end: int, buckets: int) -> tuple[int, Ints]:
    """The buckets' length and first ticks, from the first ready time to somewhat past an `end`.

    They are equally long in the open time of the machine that has most, so none is spent on a
    night. A night begins its bucket, since what ends in the evening then holds all before it.
    """
    x, first, machine = p.conditions, int(p.ready.min()), 0
    if x is not None:
        spells = [(convert(x, k, first)[0], convert(x, k, end)[0]) for k in range(len(p.free))]
        machine = max(np.unique(p.machine).tolist(), key=lambda k: spells[k][1] - spells[k][0])
        first, end = spells[machine]
    length = (end - first) * 5 // 4 + int(p.time.max())
    bucket = length // buckets + 1
    edge = first + bucket * np.arange(length // bucket + 2)
    if x is not None:
        edge[:] = [convert(x, machine, opened - 1)[1] + 1 for opened in edge.tolist()]
    return bucket, edge


def _add_changeovers(p: Problem, x: ConditionArrays, g: Grid, k: int) -> None:
    """Part a machine's changeovers into what an operation always needs, and switches of mode.

    The first operation on a machine may need less than its `lead`. But nothing free is before it,
    so it can be said to hold the machine for as long all the same.
    """
    (options,) = (p.machine == k).nonzero()
    families, first, which, counts = np.unique(x.family[p.operation[options]], True, True, True)
    # A row for each family that goes before, the frozen work's last; a column for each to come.
    rows = x.changeover_row[options[first]]
    table = x.changeover[np.append(families, x.last_family[k])[:, None] + rows]
    longest = table.max(axis=0)
    (alone,) = (counts == 1).nonzero()  # the only one of its family cannot follow that family
    table[alone, alone] = longest[alone]
    lead = table[:-1].min(axis=0)
    g.lead[options] += lead[which]
    g.least[options] += table.min(axis=0)[which]
    g.most[options] += longest[which]

    # The commonest families have a mode each, and the rest share the last.
    mode = np.minimum(np.argsort(np.argsort(-counts, kind="stable")), _MOST_MODES - 1)
    modes = int(mode.max()) + 1
    switch = np.full((modes + 1, modes), table.max())
    np.minimum.at(switch, np.ix_(np.append(mode, modes), mode), np.maximum(table - lead, 0))
    np.fill_diagonal(switch, 0)
    for between in range(modes):  # an operation that holds no bucket may offer a shorter way
        switch = np.minimum(switch, switch[:, [between]] + switch[between])
    if switch.any():
        g.mode[options], g.modes[k], g.switch[k, : modes + 1, :modes] = mode[which], modes, switch
        # The first bucket takes all earlier time too, and the first switch may begin there.
        edges = [min(int(g.edge[0]), int(p.free[k])), *g.edge[1:].tolist()]
        opened = np.array([convert(x, k, edge)[0] for edge in edges])
        ends = opened.searchsorted(opened + switch[..., None], "right") - 1
        g.switched[k, : modes + 1, :modes] = np.where(switch[..., None], ends, g.switched[k, 0, 0])
