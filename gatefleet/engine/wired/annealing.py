"""Drives the sweeps along a cooling schedule that fits itself to a budget."""

from typing import NamedTuple

import numpy as np

from gatefleet.engine.budget import Budget
from gatefleet.engine.rng import new_rng
from gatefleet.engine.wired.circuit import Circuit, Reals
from gatefleet.engine.wired.criticality import Weighing, build_paths
from gatefleet.engine.wired.grid import build_grid
from gatefleet.engine.wired.moves import Climate, Gates, build_dice
from gatefleet.engine.wired.pulls import build_wiring, read_positions, write_positions
from gatefleet.engine.wired.sweeps import run_sweeps
from gatefleet.engine.wired.tune import K
from gatefleet.netlist import Ints

PROHIBITIVE = 1e15
F = np.float32


class Schedule(NamedTuple):
    """Each pair is a start and an end, passed through geometrically."""

    temperature: tuple[float, float]
    overlap: tuple[float, float] | None
    softness: tuple[float, float]


def _between(ends: tuple[float, float], fraction: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** fraction)


class Annealer:
    def __init__(self, circuit: Circuit, generator: np.random.Generator) -> None:
        self.circuit = circuit
        self.wiring = build_wiring(circuit)
        self.paths = build_paths(circuit)
        self.paths.blended_shares[:] = 1.0
        self._grid = build_grid(circuit.sizes, circuit.side)
        self._rng = new_rng(generator)
        count, slots = len(circuit), len(self._grid.gates)
        self._gates = Gates(
            sizes=circuit.sizes.astype(F).ravel(),
            prices=np.zeros(count, F),
            ranges=np.zeros(count, F),
            burdens=np.zeros(count, F),
            slopes=np.zeros(2 * count, F),
            slot_slopes_x=np.zeros(slots, F),
            slot_slopes_y=np.zeros(slots, F),
            dice=build_dice(generator),
            knobs=np.array(list(K.values())[:32], F),
        )
        pulls = len(circuit.gates)
        self.sweep_seconds = 2.2e-7 * count + 8e-9 * pulls + 2e-8 * len(circuit.arcs.nets) + 2e-7

    def adopt_shares(self, shares: Reals) -> None:
        if self.circuit.is_timed:
            self.paths.blended_shares[:] = shares
            self.wiring.weights[:] = shares + K["floor"]

    def force(self) -> float:
        squares = self.wiring.weights[self.circuit.nets].astype(np.float64) ** 2
        return float(np.sqrt(np.bincount(self.circuit.gates, squares)).mean())

    def anneal(
        self, positions: Ints, schedule: Schedule, budget: Budget, pitch: tuple[int, int] = (1, 1)
    ) -> Ints:
        circuit, gates, side = self.circuit, self._gates, self.circuit.side
        write_positions(self.wiring.corners, positions - positions.mean(axis=0).astype(np.int64))
        self.paths.usual_lengths[:] = circuit.net_lengths(positions)
        force = self.force()
        gates.ranges[:] = 0.3 * side
        gates.burdens[:] = 0
        legal = schedule.overlap is None
        gates.prices[:] = PROHIBITIVE if legal else K["price"] * force / side
        best_corners, best = self.wiring.corners.copy(), np.inf
        planned = budget.seconds / self.sweep_seconds
        sweeps = int(max(1, min(max(planned / 200, 1e-4 / self.sweep_seconds), 0.03 / self.sweep_seconds, planned / 10)))
        sweeps = -(-sweeps // K["period"]) * K["period"]
        tally = np.zeros(4, np.int64)
        shown = 0.0
        while not budget.exhausted:
            fraction = budget.fraction
            if circuit.is_timed:
                force = self.force()
            climate = Climate(
                F(_between(schedule.temperature, fraction) * side * force),
                F(0 if schedule.overlap is None else _between(schedule.overlap, fraction)),
                F(side),
                F(pitch[0]),
                F(pitch[1]),
            )
            weighing = Weighing(
                _between(schedule.softness, fraction) * side,
                float(K["hlb"] if legal else K["lb"]),
                float(K["hsb"] if legal else K["sb"]),
                float(K["floor"]),
            )
            best = run_sweeps(
                self.wiring, self._grid, gates, climate, circuit.arcs, self.paths, weighing,
                sweeps, self._rng, tally, best_corners, best,
            )  # fmt: skip
            budget.spend(sweeps * self.sweep_seconds, 16 * sweeps * len(circuit))
            if K["v"] > 1 and (fraction > shown + 0.1 or budget.exhausted):
                from gatefleet.engine.wired.criticality import longest_path
                shown = fraction
                L = circuit.net_lengths(read_positions(self.wiring.corners))
                d = longest_path(circuit.arcs, L * 1.0, self.paths.arrivals) if circuit.is_timed else 0
                print(f"f={fraction:.2f} wl={L @ circuit.weights:.0f} d={d:.0f} force={force:.2f} price={np.median(gates.prices) * side / force:.3g} range={np.median(gates.ranges)/side:.2f} nb={tally[0] / max(1, tally[1]) * K['swaps'] / (1 - K['swaps']):.1f} swap exact={(tally[2]+tally[3]) / max(1, tally[1]):.3f} ok={tally[3] / max(1, tally[1]):.4f}")
                tally[:] = 0
        return read_positions(best_corners if best < np.inf else self.wiring.corners)
