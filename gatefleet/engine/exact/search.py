"""Finish a small netlist exactly: improve on a placement until none can be better."""

import numpy as np

from gatefleet.bounds import find_terminals
from gatefleet.engine.budget import Budget
from gatefleet.engine.exact.branching import ABANDONED, FINISHED, FOUND, NODES, advance, plant
from gatefleet.engine.exact.model import Model, build_model, bundle_nets, reach
from gatefleet.engine.exact.relaxation import BEST, OPERATIONS
from gatefleet.netlist import Ints, Netlist, Objective
from gatefleet.placement import Placement
from gatefleet.scoring import find_overlaps, net_lengths
from gatefleet.timing import longest_delay

# A proof tends to take under a second up to here, however the gates are wired,
_FEW_GATES = 9
# and up to here if they have few wires.
_MOST_GATES, _FEW_WIRES = 16, 40
# The basis is dense, so its size and the cost of a pivot grow with the square of this.
_MOST_BUNDLES = 96
_MOST_WIRES = 2000
# Beyond this, the rounding of a double comes near the search's tolerance.
_MOST_LENGTH = 10**10
_SLICE_SECONDS = 0.01
_SETUP_SECONDS = 0.001
_SCORING_SECONDS = 0.0002


def is_small(netlist: Netlist, objective: Objective) -> bool:
    """Whether `finish_exactly` has a fair chance of ending within a second or so."""
    most_gates = _MOST_GATES if len(netlist.wires) <= _FEW_WIRES else _FEW_GATES
    return len(netlist) <= most_gates and _is_searchable(netlist, objective)


def finish_exactly(
    netlist: Netlist, objective: Objective, positions: Ints, value: int, budget: Budget
) -> tuple[Ints, int, bool]:
    """The best placement found, its value, and whether it is proven optimal.

    `positions` is legal and has `value`; a delay is scaled by 10 ** `delay_decimals`.
    """
    if objective == "area":
        return positions, value, False
    if len(netlist) == 1 or not len(netlist.wires) or value == 0:
        return positions, value, True
    if objective == "delay" and netlist.wire_delay == 0:
        return positions, value, True
    if budget.exhausted or value > np.iinfo(np.int64).max or not _is_searchable(netlist, objective):
        return positions, value, False
    model = build_model(netlist, objective)
    bases, work, tree = plant(model, value)
    planted_at = value
    budget.spend(_SETUP_SECONDS)
    price = _seconds_an_operation(model)
    while not budget.exhausted:
        nodes = tree.counters[NODES]
        operations = int(min(budget.remaining, _SLICE_SECONDS) / price) + 1
        outcome = advance(model, bases, work, tree, operations)
        budget.spend(price * int(work.counters[OPERATIONS]), int(tree.counters[NODES] - nodes))
        if outcome == FINISHED:
            if not tree.counters[ABANDONED] or value == planted_at:
                return positions, value, not tree.counters[ABANDONED]
            # What was given up on under an earlier best may now be refuted.
            bases, work, tree = plant(model, value)
            planted_at = value
        elif outcome == FOUND:
            budget.spend(_SCORING_SECONDS)
            found = tree.rounded[: positions.size].astype(np.int64).reshape(-1, 2)
            placement = Placement(netlist, found - found.min(axis=0))
            found_value = _value_of(placement, objective)
            if found_value >= value or len(find_overlaps(placement, 1)):
                break  # Floating point misled the search, which would only offer this again.
            positions, value = placement.positions, found_value
            work.counters[BEST] = value
    return positions, value, False


def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    sizes, pins = np.ones((2, 2), np.int64), np.zeros((2, 2), np.int64)
    netlist = Netlist(("a", "b"), sizes, np.arange(3), pins, np.array([[0, 1]]))
    model = build_model(netlist, "wirelength")
    advance(model, *plant(model, 1), 0)


def _is_searchable(netlist: Netlist, objective: Objective) -> bool:
    return (
        objective != "area"
        and len(netlist) <= 2 * _MOST_GATES
        and len(netlist.wires) <= _MOST_WIRES
        and reach(netlist) * len(netlist.wires) <= _MOST_LENGTH
        and len(bundle_nets(netlist, find_terminals(netlist), objective)) <= _MOST_BUNDLES
    )


def _value_of(placement: Placement, objective: Objective) -> int:
    lengths = net_lengths(placement)
    return longest_delay(placement.netlist, lengths) if objective == "delay" else int(lengths.sum())


def _seconds_an_operation(model: Model) -> float:
    """What a pivot costs, with its share of all else; fitted to measured CPU time."""
    variables = model.sizes.size + len(model.floors) + 1
    return 1e-9 * (270 + 0.21 * variables**2 + 5.3 * len(model.terminals))
