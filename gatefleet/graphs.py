"""Orders and reachability in a directed graph of gates, in linear time and without recursion."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gatefleet.netlist import Ints, list_starts

Flags: TypeAlias = NDArray[np.bool_]

_NARROWEST_LEVEL = 16
"""Below this many gates a level, NumPy's overhead costs more than a Python loop."""


class Edges(NamedTuple):
    """The neighbours of gate `g` on one side are `gates[starts[g]:starts[g + 1]]`."""

    starts: Ints
    gates: Ints


def topological_order(fanin: Edges, fanout: Edges) -> tuple[Ints, list[int]]:
    """The gates, each after its drivers; or else the gates of one loop, in the wires' direction."""
    peeled = _peel_wide_levels(fanin, fanout)
    if len(peeled) == len(fanin.starts) - 1:
        return peeled, []
    rest, loop = _depth_first(fanin, peeled)
    return np.concatenate([peeled, np.array(rest, dtype=np.int64)]), loop


def reachable(marked: Flags, order: Ints, before: Edges) -> Flags:
    """Which gates are marked, or come after one that is. `order` has each after its `before`."""
    if marked[np.diff(before.starts) == 0].all():
        return np.ones_like(marked)
    reached, starts, earlier = marked.tolist(), before.starts.tolist(), before.gates.tolist()
    for gate in order[~marked[order]].tolist():
        reached[gate] = any(map(reached.__getitem__, earlier[starts[gate] : starts[gate + 1]]))
    return np.array(reached, dtype=np.bool_)


def _peel_wide_levels(fanin: Edges, fanout: Edges) -> Ints:
    """Kahn's algorithm, a whole level at a time, for as long as the levels are wide on average."""
    waiting = np.diff(fanin.starts)
    levels = [np.flatnonzero(waiting == 0)]
    peeled = len(levels[0])
    while len(level := levels[-1]) and peeled >= _NARROWEST_LEVEL * len(levels):
        counts = fanout.starts[level + 1] - fanout.starts[level]
        shifts = np.repeat(fanout.starts[level] - list_starts(counts)[:-1], counts)
        sinks, served = np.unique(fanout.gates[shifts + np.arange(len(shifts))], return_counts=True)
        waiting[sinks] -= served
        levels.append(sinks[waiting[sinks] == 0])
        peeled += len(levels[-1])
    return np.concatenate(levels)


def _depth_first(fanin: Edges, ordered: Ints) -> tuple[list[int], list[int]]:
    """Search against the wires, from each gate that is not yet `ordered`."""
    new, on_stack, done = range(3)
    initial = np.full(len(fanin.starts) - 1, new)
    initial[ordered] = done
    states, starts, drivers = initial.tolist(), fanin.starts.tolist(), fanin.gates.tolist()
    next_edges = starts[:-1]
    order: list[int] = []
    for root in np.flatnonzero(initial == new).tolist():
        stack = [root] if states[root] == new else []
        while stack:
            gate = stack[-1]
            states[gate] = on_stack
            for edge in range(next_edges[gate], starts[gate + 1]):
                driver = drivers[edge]
                if states[driver] == on_stack:
                    return [], [driver, *stack[: stack.index(driver) : -1]]
                if states[driver] == new:
                    next_edges[gate] = edge + 1
                    stack.append(driver)
                    break
            else:
                states[gate] = done
                order.append(stack.pop())
    return order, []
