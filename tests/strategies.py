"""Hypothesis strategies for small netlists, with the oddities that real files have.

Those are: gates with no pins or no wires, pins off the outline or on top of each other, several
drivers on a pin, nets that share a pin, zero and fractional delays, gates on no timed path, and
(except under delay) loops and wires within a gate.
"""

import numpy as np
from hypothesis import strategies as st

from gatefleet.netlist import Netlist, list_starts, sorted_wires
from gatefleet.placement import Placement
from gatefleet.scoring import OBJECTIVES


def pairs(rows):
    return np.array(rows, dtype=np.int64).reshape(-1, 2)


@st.composite
def netlists(draw, objective=None, *, min_gates=1, max_gates=8, max_side=12):
    """A netlist whose own objective is `objective` (any, by default), and can be placed for it."""
    objective = objective or draw(st.sampled_from(OBJECTIVES))
    side = st.integers(1, max_side)
    sizes = draw(st.lists(st.tuples(side, side), min_size=min_gates, max_size=max_gates))
    names = tuple(f"g{number + 1}" for number in range(len(sizes)))
    if objective == "area":
        return Netlist(names, pairs(sizes), list_starts([0] * len(sizes)), pairs([]), pairs([]))

    pins = [draw(st.lists(_pins_of(*size), max_size=4)) for size in sizes]
    order = draw(st.permutations(range(len(sizes))))
    # One gate gets two more pins: a wire's ends, or under delay a path that is sure to exist.
    anchor = draw(st.sampled_from(order))
    pins[anchor] += [(0, 0), sizes[anchor]]
    starts = list_starts([len(own) for own in pins])
    spare = {int(starts[anchor + 1]) - 2, int(starts[anchor + 1]) - 1}
    ranked = [(rank, pin) for rank, g in enumerate(order) for pin in range(*starts[g : g + 2])]
    ends = st.tuples(st.sampled_from(ranked), st.sampled_from(ranked))
    wires = draw(st.lists(ends, min_size=len(sizes), max_size=3 * len(sizes)))
    offsets = pairs([pin for own in pins for pin in own])
    if objective == "wirelength":
        wired = pairs([(driver, sink) for (_, driver), (_, sink) in wires])
        return Netlist(names, pairs(sizes), starts, offsets, sorted_wires(*wired.T))

    forward = [(a[1], b[1]) for a, b in map(sorted, wires) if a[0] < b[0]]
    wired = pairs([wire for wire in forward if spare.isdisjoint(wire)])
    delays = draw(st.lists(st.integers(0, 30), min_size=len(sizes) + 1, max_size=len(sizes) + 1))
    # As in a netlist that was read, the scale is no finer than some delay needs.
    decimals = draw(st.sampled_from([0, 0, 1, 6])) if any(d % 10 for d in delays) else 0
    gate_delays = np.array(delays[1:], dtype=np.int64)
    return Netlist(
        names,
        pairs(sizes),
        starts,
        offsets,
        sorted_wires(*wired.T),
        gate_delays,
        delays[0],
        decimals,
    )


def _pins_of(width, height):
    on_edge = st.tuples(st.sampled_from([0, width]), st.integers(0, height))
    return on_edge | st.tuples(st.integers(-2, width + 2), st.integers(-2, height + 2))


@st.composite
def placements(draw, objective=None, *, legal=True, **limits):
    """A placement of such a netlist, away from the origin. Unless `legal`, gates may overlap."""
    netlist = draw(netlists(objective, **limits))
    spot = st.tuples(st.integers(-15, 15), st.integers(-15, 15))
    positions = pairs(draw(st.lists(spot, min_size=len(netlist), max_size=len(netlist))))
    for gate in range(1, len(netlist) if legal else 0):
        ends = positions[:gate] + netlist.sizes[:gate]
        while (
            ((positions[gate] < ends) & (positions[:gate] < positions[gate] + netlist.sizes[gate]))
            .all(axis=1)
            .any()
        ):
            positions[gate, 0] = ends[ends[:, 0] > positions[gate, 0], 0].min()
    return Placement(netlist, positions)
