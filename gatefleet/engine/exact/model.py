"""A small netlist as the search sees it, with one form for both objectives.

Nets on the same gates form a *bundle*, which has one length. A *path* runs from the source to
the sink of a graph whose edges each carry a delay and a bundle, and the value of a placement is
that of its longest path. Under delay, a bundle is as long as its longest net, and the graph is the
timing graph. Under wire length, a bundle is as long as all of its nets, and the graph is one chain
through every bundle.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gatefleet.bounds import Terminals, find_links, find_terminals, least_net_lengths
from gatefleet.netlist import Ints, Netlist, Objective
from gatefleet.timing import timing_graph

NO_BUNDLE = -1
# The columns of `Model.terminals`; each of the last two is x, then y.
GATE, LOW, HIGH = 0, 1, 3

Edge = tuple[int, int, int, int]


class Model(NamedTuple):
    sizes: Ints
    terminals: Ints
    """A row for each box of one net's pins on one gate, net by net."""
    net_starts: Ints
    bundle_starts: Ints
    """Bundle `b` has the nets `bundle_starts[b]` up to `bundle_starts[b + 1]`."""
    floors: Ints
    """The least length of each bundle in a legal placement."""
    edges: Ints
    """Tail, head, bundle and delay, in topological order. Node 0 is the source, 1 the sink."""
    rate: int
    """The value of a unit of length."""
    summed: bool
    """Whether the lengths of a bundle's nets add up."""
    reach: int
    """Some optimal placement has every gate within this of the first, on both axes."""


def build_model(netlist: Netlist, objective: Objective) -> Model:
    terminals = find_terminals(netlist)
    bundles = bundle_nets(netlist, terminals, objective)
    lengths = least_net_lengths(netlist.sizes, terminals)
    if objective == "delay":
        floors = [int(lengths[nets].max()) for nets in bundles]
        edges = _timing_edges(netlist, bundles)
    else:
        floors = _summed_floors(netlist, terminals, bundles, lengths)
        nodes = [0, *range(2, len(bundles) + 2)]
        edges = [(*ends, bundle, 0) for bundle, ends in enumerate(pairwise(nodes))]
        edges.append((nodes[-1], 1, NO_BUNDLE, 0))

    rows = np.column_stack([terminals.gates, terminals.low, terminals.high])
    boxes = np.split(rows, terminals.starts[1:-1])
    ties = _ties_between_islands(netlist)
    nets = [boxes[net] for bundle in bundles for net in bundle] + ties
    return Model(
        sizes=np.array(netlist.sizes, np.int64, order="C"),
        terminals=np.ascontiguousarray(np.concatenate([rows[:0], *nets])),
        net_starts=np.cumsum([0, *map(len, nets)]),
        bundle_starts=np.cumsum([0, *map(len, bundles), *[1] * len(ties)]),
        floors=np.array(floors + [0] * len(ties), np.int64),
        edges=np.array(edges, np.int64),
        rate=(netlist.wire_delay or 0) if objective == "delay" else 1,
        summed=objective != "delay",
        reach=reach(netlist),
    )


def bundle_nets(netlist: Netlist, terminals: Terminals, objective: Objective) -> list[list[int]]:
    """Group the nets by their gates and, under delay, by which gate drives them."""
    gates = terminals.gates.tolist()
    drivers = netlist.pin_gates[netlist.nets.pins[netlist.nets.starts[:-1]]].tolist()
    bundles = defaultdict(list)
    for net, (start, end) in enumerate(pairwise(terminals.starts.tolist())):
        bundles[drivers[net] if objective == "delay" else None, *gates[start:end]].append(net)
    return list(bundles.values())


def reach(netlist: Netlist) -> int:
    """All gates and pins in a row. Closing an empty strip of a layout lengthens no net."""
    low, high = np.zeros_like(netlist.sizes), netlist.sizes.copy()
    np.minimum.at(low, netlist.pin_gates, netlist.pin_offsets)
    np.maximum.at(high, netlist.pin_gates, netlist.pin_offsets)
    return int((high - low).sum(axis=0).max())


def _summed_floors(
    netlist: Netlist, terminals: Terminals, bundles: list[list[int]], lengths: Ints
) -> list[int]:
    links = find_links(netlist.sizes, terminals)
    linked = dict(zip(map(tuple, links.gates.tolist()), links.least.tolist(), strict=True))
    gates = np.split(terminals.gates, terminals.starts[1:-1])
    return [linked.get(tuple(gates[nets[0]].tolist()), lengths[nets].sum()) for nets in bundles]


def _timing_edges(netlist: Netlist, bundles: list[list[int]]) -> list[Edge]:
    """Gate `g` is node `g + 2`, and each edge into it carries its delay."""
    assert netlist.delays is not None
    graph, delays = timing_graph(netlist), netlist.delays.tolist()
    starts, pins = netlist.nets
    into: list[list[Edge]] = [[] for _ in netlist.names]
    for gate in np.flatnonzero(graph.starts).tolist():
        into[gate].append((0, gate + 2, NO_BUNDLE, delays[gate]))
    for bundle, (net, *_) in enumerate(bundles):
        driver, *sinks = netlist.pin_gates[pins[starts[net] : starts[net + 1]]].tolist()
        for gate in sorted(set(sinks)):
            into[gate].append((driver + 2, gate + 2, bundle, delays[gate]))
    edges = [edge for gate in graph.order.tolist() for edge in into[gate]]
    return edges + [(gate + 2, 1, NO_BUNDLE, 0) for gate in np.flatnonzero(graph.ends).tolist()]


def _ties_between_islands(netlist: Netlist) -> list[Ints]:
    """Nets that are on no path, and so cost nothing, but keep unconnected gates near each other."""
    firsts = list(range(len(netlist)))
    for one, other in netlist.pin_gates[netlist.wires].tolist():
        kept, merged = sorted((firsts[one], firsts[other]))
        if kept != merged:
            firsts = [kept if first == merged else first for first in firsts]
    return [np.array([[0, 0, 0, 0, 0], [gate, 0, 0, 0, 0]]) for gate in sorted(set(firsts))[1:]]
