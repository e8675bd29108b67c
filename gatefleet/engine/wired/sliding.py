"""Slides all gates along one axis to the best positions that keep them in order.

This both legalises an annealed layout and moves whole groups at once, which single moves cannot.
The problem is a sum of hinges (see `simplex`) over one node for each gate, and two for each net
of three or more terminals: its low and its high edge. A large circuit is pushed apart first and
then solved window by window, with everything outside the window held still.
"""

import numpy as np

from gatefleet.engine.budget import Budget
from gatefleet.engine.wired.circuit import Circuit, Reals
from gatefleet.engine.wired.separation import Pairs, order_along, push_along
from gatefleet.engine.wired.simplex import NONE, Hinges, run_simplex, start_simplex
from gatefleet.netlist import Ints, list_starts

RIGID = 1 << 50
"""The slope of a hinge that must not open."""
UNIT_SLOPE = 4096
"""The slope of a net of mean weight. Slopes are whole numbers, and an anchor's is 1."""
WINDOW_NODES = 12_000
"""The solver's time grows faster than its input, so larger problems are cut into windows."""
WORK_PER_CALL = 4_000_000
SECONDS_PER_WORK = 4e-9
SECONDS_PER_HINGE = 1.5e-7
SECONDS_PER_SLIDE = 3e-4


def slide(
    circuit: Circuit,
    positions: Ints,
    axis: int,
    weights: Reals,
    budget: Budget,
    generator: np.random.Generator,
    *,
    last: bool = True,
    leeway: Reals | None = None,
    overrun: Reals | None = None,
    hold: float = 0.0,
) -> Ints:
    """New positions, legal if `last`. If the budget ends first, they are pushed, not optimal.

    A net that grows by more than its `leeway` weighs `overrun` more from there on.
    """
    lengths = circuit.sizes[:, axis]
    pairs = order_along(positions, circuit.sizes, axis, last=last)
    moved = positions.copy()
    moved[:, axis] = push_along(positions[:, axis], lengths, pairs)
    if budget.exhausted:
        return moved

    scale = UNIT_SLOPE / weights.mean()
    slopes = np.maximum(weights * scale, 3).astype(np.int64)
    hinges = [_spacing(pairs, lengths), *_net_hinges(circuit, axis, slopes)]
    if leeway is not None and overrun is not None:
        boxes = circuit.net_boxes(positions)
        limits = boxes[:, axis] + boxes[:, axis + 2] + leeway.astype(np.int64)
        hinges += _limit_hinges(circuit, axis, limits, (overrun * scale).astype(np.int64) + 1)
    all_hinges = Hinges(*map(np.concatenate, zip(*hinges, strict=True)))
    values, homes = _nodes(circuit, moved, axis)
    anchors = np.ones(len(values), np.int64)
    anchors[: len(circuit)] += int(hold * UNIT_SLOPE)
    windows = _windows(moved, homes, generator)
    budget.spend(SECONDS_PER_SLIDE + SECONDS_PER_HINGE * len(all_hinges.tails))
    wanted = _nodes(circuit, positions, axis)[0] if not windows.any() else values
    _solve_windows(all_hinges, values, wanted, anchors, windows, budget)
    moved[:, axis] = values[: len(circuit)]
    return moved


def _spacing(pairs: Pairs, lengths: Ints) -> Hinges:
    rigid = np.full(len(pairs.before), RIGID)
    return Hinges(pairs.after, pairs.before, -lengths[pairs.before], rigid)


def _edge_nodes(circuit: Circuit) -> tuple[Ints, Ints]:
    """The nets that have edge nodes, and each net's low node. Its high node is the next."""
    has_nodes = circuit.degrees > 2
    return np.flatnonzero(has_nodes), len(circuit) + 2 * (np.cumsum(has_nodes) - 1)


def _link_ends(circuit: Circuit, axis: int) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """The two-terminal nets; their first and second terminals; every terminal's two edges."""
    links = np.flatnonzero(circuit.degrees == 2)
    first = circuit.net_starts[links]
    return links, first, first + 1, -circuit.reach[:, axis + 2], circuit.reach[:, axis]


def _net_hinges(circuit: Circuit, axis: int, slopes: Ints) -> list[Hinges]:
    gates = circuit.gates
    links, a, b, low, high = _link_ends(circuit, axis)
    nets, low_nodes = _edge_nodes(circuit)
    terminals = np.flatnonzero(circuit.degrees[circuit.nets] > 2)
    lows, rigid = low_nodes[circuit.nets[terminals]], np.full(len(terminals), RIGID)
    return [
        Hinges(gates[a], gates[b], high[a] - high[b], slopes[links]),
        Hinges(gates[b], gates[a], low[b] - low[a], slopes[links]),
        Hinges(low_nodes[nets], low_nodes[nets] + 1, np.zeros_like(nets), slopes[nets]),
        Hinges(gates[terminals], lows, low[terminals], rigid),
        Hinges(lows + 1, gates[terminals], -high[terminals], rigid),
    ]


def _limit_hinges(circuit: Circuit, axis: int, limits: Ints, slopes: Ints) -> list[Hinges]:
    gates = circuit.gates
    links, a, b, low, high = _link_ends(circuit, axis)
    nets, low_nodes = _edge_nodes(circuit)
    return [
        Hinges(gates[a], gates[b], limits[links] + low[a] - high[b], slopes[links]),
        Hinges(gates[b], gates[a], limits[links] + low[b] - high[a], slopes[links]),
        Hinges(low_nodes[nets], low_nodes[nets] + 1, limits[nets], slopes[nets]),
    ]


def _nodes(circuit: Circuit, positions: Ints, axis: int) -> tuple[Ints, Ints]:
    """Each node's value, and the gate that it goes with: for an edge, one that lies on it."""
    nets, _ = _edge_nodes(circuit)
    sides = [axis + 2, axis]
    reach = positions[circuit.gates, axis, None] * [-1, 1] + circuit.reach[:, sides]
    edges = np.maximum.reduceat(reach, circuit.net_starts[:-1])
    on_edge = np.where(reach == edges[circuit.nets], circuit.gates[:, None], 0)
    homes = np.maximum.reduceat(on_edge, circuit.net_starts[:-1])
    return (
        np.concatenate([positions[:, axis], (edges[nets] * [-1, 1]).ravel()]),
        np.concatenate([np.arange(len(circuit)), homes[nets].ravel()]),
    )


def _windows(positions: Ints, homes: Ints, generator: np.random.Generator) -> Ints:
    """Each node's window. The cuts fall elsewhere every time, so that no seam stays."""
    if len(homes) <= WINDOW_NODES * 1.5:
        return np.zeros(len(homes), np.int64)
    across = np.sqrt(len(homes) / WINDOW_NODES) * 1.5
    ranks = positions.argsort(axis=0, kind="stable").argsort(axis=0) / len(positions)
    tiles = (ranks * across + generator.random(2)).astype(np.int64)
    return np.unique(tiles[homes] @ [1, int(across) + 2], return_inverse=True)[1]


def _solve_windows(
    hinges: Hinges, values: Ints, wanted: Ints, anchors: Ints, windows: Ints, budget: Budget
) -> None:
    """Improve `values` in place. They stay feasible wherever the budget ends."""
    nodes = np.argsort(windows, kind="stable")
    node_starts = list_starts(np.bincount(windows))
    numbers = np.empty(len(nodes), np.int64)
    numbers[nodes] = np.arange(len(nodes)) - node_starts[windows[nodes]] + 1
    tail_windows, head_windows = windows[hinges.tails], windows[hinges.heads]
    crossing = np.flatnonzero(tail_windows != head_windows)
    owners = np.concatenate([tail_windows, head_windows[crossing]])
    owned = np.concatenate([np.arange(len(tail_windows)), crossing])
    owned = owned[np.argsort(owners, kind="stable")]
    hinge_starts = list_starts(np.bincount(owners, minlength=len(node_starts) - 1))

    for window in range(len(node_starts) - 1):
        members = nodes[node_starts[window] : node_starts[window + 1]]
        chosen = owned[hinge_starts[window] : hinge_starts[window + 1]]
        tails, heads = hinges.tails[chosen], hinges.heads[chosen]
        tail_free, head_free = tail_windows[chosen] == window, head_windows[chosen] == window
        local = Hinges(
            numbers[tails] * tail_free,
            numbers[heads] * head_free,
            hinges.slacks[chosen] + values[tails] * ~tail_free - values[heads] * ~head_free,
            hinges.slopes[chosen],
        )
        network, tree = start_simplex(
            local, np.append(0, wanted[members]), np.append(1, anchors[members])
        )
        resume = 0
        while resume != NONE:
            if budget.exhausted:
                return
            resume, work = run_simplex(network, tree, resume, WORK_PER_CALL)
            budget.spend(work * SECONDS_PER_WORK)
        values[members] = tree.values[1:] - tree.values[0]
