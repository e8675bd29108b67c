"""Places a netlist for wire length or delay: construct, then improve island by island."""

from collections.abc import Callable

import numpy as np

from gatefleet.bounds import lower_bound
from gatefleet.engine.budget import Budget
from gatefleet.engine.exact.search import finish_exactly, is_small
from gatefleet.engine.packing.area import minimise_area, pack_greedily
from gatefleet.engine.wired.circuit import build_circuit, ranges
from gatefleet.engine.wired.greedy import construct
from gatefleet.engine.wired.islands import SQUARISH, Incumbent, find_islands
from gatefleet.engine.wired.refining import LARGE_ISLAND, Refiner
from gatefleet.engine.wired.separation import push_apart
from gatefleet.netlist import Ints, Netlist, Objective
from gatefleet.placement import Placement
from gatefleet.scoring import net_lengths
from gatefleet.timing import longest_delay

SECONDS_PER_TERMINAL = 1.5e-6
SECONDS_PER_EXACT_ISLAND = 1e-3
PROVABLE_GATES = 25
"""Larger islands are not worth an exact search, however long the run."""
PACKING_SHARE = 0.02
SIZE_CLASSES = (1, 4, 12, 40, LARGE_ISLAND)
"""Small islands of one class anneal together, which saves the cost of starting each."""


class WiredSearch:
    """One run's state. Values are whole numbers, scaled under delay like the netlist's."""

    def __init__(
        self,
        netlist: Netlist,
        objective: Objective,
        budget: Budget,
        generator: np.random.Generator,
        improved: Callable[[int], None],
    ) -> None:
        self._netlist, self._objective = netlist, objective
        self._budget, self._generator, self._improved = budget, generator, improved
        self.bound = lower_bound(netlist, objective)
        self._islands, self._order = find_islands(build_circuit(netlist, objective), generator)
        circuit = self._islands.circuit
        budget.spend(SECONDS_PER_TERMINAL * len(circuit.gates))
        positions = construct(circuit, self._islands.origins(), budget, generator)
        self._best = Incumbent(self._islands, self._legal(positions))
        self._settled = self._islands.counts == 1
        self._fixed_length = 0
        if objective == "wirelength":
            self._fixed_length = self._value_of(netlist, self._in_input_order(self._best.positions))
            self._fixed_length -= int(self._best.values.sum())
        improved(self.value)

    @property
    def value(self) -> int:
        if self._objective == "wirelength":
            return self._fixed_length + int(self._best.values.sum())
        return round(self._best.values.max() * (self._netlist.wire_delay or 1))

    @property
    def _finished(self) -> bool:
        is_constant = self._objective == "delay" and not self._netlist.wire_delay
        return is_constant or self.value <= self.bound or bool(self._settled.all())

    def improve(self) -> None:
        """Use the budget, but for a little that is kept for packing."""
        budget = self._budget.share(1 - PACKING_SHARE * (len(self._islands) > 1))
        counts = self._islands.counts
        self._solve_exactly(budget.share(0.6 * self._worth(counts <= 16)), only_small=True)
        last_try = 0.15 * self._worth(counts <= PROVABLE_GATES)
        self._anneal(budget.share(1 - last_try))
        self._solve_exactly(budget, only_small=False)

    def pack(self, *, thoroughly: bool) -> Ints:
        """The final positions, in the netlist's order."""
        inner, boxes = self._islands.boxes(self._best.positions)
        if len(boxes) == 1:
            return self._in_input_order(inner)
        if thoroughly:
            budget = self._budget.at_most(PACKING_SHARE * self._budget.seconds)
            corners, _ = minimise_area(
                boxes, budget, self._generator, max_aspect=SQUARISH, improved=lambda area: None
            )
        else:
            corners = pack_greedily(boxes, SQUARISH)
        return self._in_input_order(inner + corners[self._islands.labels])

    def _legal(self, positions: Ints) -> Ints:
        return push_apart(self._islands.set_apart(positions), self._islands.circuit.sizes)

    def _in_input_order(self, positions: Ints) -> Ints:
        ordered = np.empty_like(positions)
        ordered[self._order] = positions
        return ordered

    def _value_of(self, netlist: Netlist, positions: Ints) -> int:
        lengths = net_lengths(Placement(netlist, positions))
        if self._objective == "delay":
            return longest_delay(netlist, lengths)
        return sum(lengths.tolist())

    def _worth(self, chosen: np.typing.NDArray[np.bool_]) -> float:
        """The share of the remaining time that some islands deserve."""
        needs = self._islands.counts**1.3 * ~self._settled
        return float(needs[chosen].sum() / max(needs.sum(), 1))

    def _adopt(self, part: Incumbent, islands: Ints, gates: Ints) -> None:
        best = self._best
        best.positions[gates] = part.positions
        best.values[islands], best.wires[islands] = part.values, part.wires
        self._improved(self.value)

    def _anneal(self, budget: Budget) -> None:
        counts = self._islands.counts
        classes = np.searchsorted(SIZE_CLASSES, counts)
        classes += np.cumsum(counts > LARGE_ISLAND)
        waiting = ~self._settled
        for size_class in np.unique(classes[waiting]):
            if self._finished or budget.exhausted:
                return
            chosen = waiting & (classes == size_class)
            share = budget.share(self._worth(chosen) / self._worth(waiting))
            waiting &= ~chosen
            islands = np.flatnonzero(chosen)
            part, gates = self._best.select(islands)

            def adopt(part: Incumbent = part, islands: Ints = islands, gates: Ints = gates) -> bool:
                self._adopt(part, islands, gates)
                return self._finished

            Refiner(part, self._generator, adopt).refine(share)
            adopt()

    def _solve_exactly(self, budget: Budget, *, only_small: bool) -> None:
        """Search small islands to the end. Each proof raises the bound."""
        best, starts = self._best, self._islands.starts
        waiting = np.flatnonzero(~self._settled & (self._islands.counts <= PROVABLE_GATES))
        if self._objective == "delay":
            waiting = waiting[np.argsort(-best.values[waiting], kind="stable")]
        for turn, island in enumerate(waiting):
            if budget.exhausted or self._finished:
                break
            if self._objective == "delay" and best.values[island] == 0:
                continue
            gates = slice(starts[island], starts[island + 1])
            netlist = _part_of(self._netlist, self._order[gates])
            budget.spend(SECONDS_PER_EXACT_ISLAND)
            if only_small and not is_small(netlist, self._objective):
                continue
            before = self._value_of(netlist, best.positions[gates])
            positions, value, proven = finish_exactly(
                netlist, self._objective, best.positions[gates], before,
                budget.share(min(1.0, 3 / (len(waiting) - turn))),
            )  # fmt: skip
            best.positions[gates], self._settled[island] = positions, proven
            best.values[island] -= (before - value) / self._unit
            self._improved(self.value)
            if proven and self._objective == "delay":
                self.bound = max(self.bound, value)
        if self._objective == "wirelength" and len(waiting):
            self._raise_length_bound()
        best.values, best.wires = self._islands.measure(best.positions)

    @property
    def _unit(self) -> int:
        return self._netlist.wire_delay or 1 if self._objective == "delay" else 1

    def _raise_length_bound(self) -> None:
        """Settled islands count in full, and the others by their own bound."""
        unsettled = self._order[~self._settled[self._islands.labels]]
        bound = self._value_of(self._netlist, self._in_input_order(self._best.positions))
        if len(unsettled) == len(self._netlist):
            return
        if len(unsettled):
            rest = _part_of(self._netlist, unsettled)
            bound -= self._value_of(rest, self._best.positions[~self._settled[self._islands.labels]])
            bound += lower_bound(rest, self._objective)
        self.bound = max(self.bound, bound)


def _part_of(netlist: Netlist, gates: Ints) -> Netlist:
    """The netlist of `gates`, which must be whole islands, in the order given."""
    pin_starts, pins = ranges(netlist.pin_starts, gates)
    drivers = netlist.wires[:, 0]
    firsts, ends = np.searchsorted(drivers, pins), np.searchsorted(drivers, pins, "right")
    _, rows = ranges(np.column_stack([firsts, ends]).ravel(), 2 * np.arange(len(pins)))
    by_number = np.argsort(pins)
    wires = by_number[np.searchsorted(pins[by_number], netlist.wires[rows])]
    return Netlist(
        tuple(netlist.names[gate] for gate in gates),
        netlist.sizes[gates],
        pin_starts,
        netlist.pin_offsets[pins],
        wires[np.lexsort((wires[:, 1], wires[:, 0]))],
        None if netlist.delays is None else netlist.delays[gates],
        netlist.wire_delay,
        netlist.delay_decimals,
    )
