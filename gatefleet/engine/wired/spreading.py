"""The global stage: spread the gates as charges that repel, while their nets pull them together.

This is the electrostatic method of ePlace (Lu and others, 2015). A Fourier transform solves for
the potential, and Nesterov's method descends wire length plus a rising multiple of the energy.
The plane here has no edge, so the gates get a roomy square, topped up with unwired fillers: the
circuit can then take any outline, at full density.
"""

import numpy as np

from gatefleet.engine.budget import Budget
from gatefleet.engine.lanes import QUAD, Floats
from gatefleet.engine.wired.circuit import Circuit, Reals
from gatefleet.engine.wired.criticality import Weighing, build_paths, longest_path, reweigh
from gatefleet.engine.wired.forces import Bodies, charge_gradient, deposit, wire_gradient
from gatefleet.engine.wired.pulls import build_wiring
from gatefleet.engine.wired.tune import K
from gatefleet.netlist import Ints

SECONDS_PER_STEP = 3e-4
SECONDS_PER_GATE = 1.5e-7
SECONDS_PER_TERMINAL = 1.5e-8


def step_seconds(circuit: Circuit) -> float:
    terminals = len(circuit.gates) * (2 if circuit.is_timed else 1)
    return SECONDS_PER_STEP + SECONDS_PER_GATE * len(circuit) + SECONDS_PER_TERMINAL * terminals


def _quick_length(least: float) -> int:
    """A length with small prime factors, which transforms quickly."""
    return min(base << max(0, int(np.ceil(np.log2(least / base)))) for base in (8, 9, 10, 12, 15))


class Landscape:
    """The cost that is descended. Positions are centres, measured in bins: gates, then fillers."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.wiring = build_wiring(circuit)
        self.paths = build_paths(circuit)
        areas = circuit.sizes.prod(axis=1, dtype=np.float64)
        width = max(np.sqrt(K["room"] * areas.sum()), 1.1 * circuit.sizes.max())
        self.bins = _quick_length(K["gbins"] * np.sqrt(K["room"] * len(circuit)) + 8)
        self.bin_width = width / self.bins
        spare = self.bins**2 - areas.sum() / self.bin_width**2
        fillers = max(1, int(spare / 3))
        sizes = np.vstack(
            [circuit.sizes / self.bin_width, np.full((fillers, 2), np.sqrt(spare / fillers))]
        )
        self.areas = sizes.prod(axis=1).astype(np.float32)
        # A body narrower than a bin would feel no force within it, so it is smeared out.
        self.half_sizes = (np.maximum(sizes, 1.2) / 2).astype(np.float32)
        self.densities = self.areas / (4 * self.half_sizes.prod(axis=1))
        waves = 2 - 2 * np.cos(2 * np.pi * np.arange(self.bins) / self.bins)
        self.response = (1 / np.maximum(waves[:, None] + waves[: self.bins // 2 + 1], 1e-9)).astype(np.float32)
        self.response[0, 0] = 0
        self.stiffness = np.zeros(len(sizes), np.float32)
        self.weigh_gates()
        self.overflow = 1.0
        self._half_gates = (circuit.sizes / 2).astype(np.float32)
        self._gate_area = float(self.areas[: len(circuit)].sum())

    def weigh_gates(self) -> None:
        circuit = self.circuit
        self.stiffness[: len(circuit)] = np.bincount(circuit.gates, self.wiring.weights[circuit.nets])

    def corners(self, centres: Floats) -> Floats:
        corners: Floats = centres[: len(self.circuit)] * np.float32(self.bin_width) - self._half_gates
        return corners

    def confine(self, centres: Floats) -> Floats:
        return np.minimum(np.maximum(centres, self.half_sizes), self.bins - self.half_sizes)

    def wire_slope(self, centres: Floats) -> Floats:
        signed = self.wiring.corners.reshape(-1, QUAD)
        signed[:, :2] = self.corners(centres)
        signed[:, 2:] = -signed[:, :2]
        slopes = np.zeros((len(centres), QUAD), np.float32)
        smoothing = K["gsm"] * self.bin_width * 0.4 * 10 ** (1.5 * self.overflow - 0.15)
        wire_gradient(self.wiring, smoothing, slopes.ravel(), self.paths.lengths)
        return slopes[:, :2] - slopes[:, 2:]

    def charge_slope(self, centres: Floats) -> Floats:
        """Also measures `overflow`: the share of the gates' area that lies over a full bin."""
        bodies = Bodies(centres, self.half_sizes, self.densities)
        charge = np.zeros((self.bins, self.bins), np.float32)
        deposit(bodies, 0, len(self.circuit), charge)
        self.overflow = float(np.maximum(charge - 1, 0).sum()) / self._gate_area
        deposit(bodies, len(self.circuit), len(centres), charge)
        potential = np.fft.irfft2(np.fft.rfft2(charge) * self.response, charge.shape)
        slope_x, slope_y = np.gradient(potential)
        slopes = np.empty_like(centres)
        charge_gradient(bodies, slope_x, slope_y, slopes)
        return slopes


def spread(
    circuit: Circuit, sketch: Reals, budget: Budget, generator: np.random.Generator
) -> tuple[Ints, Reals]:
    """Positions that overlap only locally, and the nets' shares of the critical paths."""
    land = Landscape(circuit)
    paths, weights = land.paths, land.wiring.weights
    paths.blended_shares[:] = 1.0
    fillers = generator.uniform(0, land.bins, (len(land.areas) - len(circuit), 2))
    gates = sketch * (K["gstart"] / land.bin_width) + land.bins / 2
    settled = ahead = land.confine(np.vstack([gates, fillers]).astype(np.float32))
    charges = land.charge_slope(ahead)[: len(circuit)]
    penalty = 0.1 * np.abs(land.wire_slope(ahead)).sum() / np.abs(charges).sum()
    last_ahead = last_slope = None
    momentum, rate, seconds = 1.0, 0.1, step_seconds(circuit)
    growth = min(1.15, np.exp(20 * seconds / max(budget.seconds, seconds)))
    it = 0
    while not budget.exhausted:
        slope = land.charge_slope(ahead) * np.float32(penalty) + land.wire_slope(ahead)
        slope /= (land.stiffness + np.float32(penalty) * land.areas)[:, None]
        if last_ahead is not None:
            moved, turned = (ahead - last_ahead).ravel(), (slope - last_slope).ravel()
            rate = min(2 * rate, float(np.sqrt(np.square(moved).sum() / (np.square(turned).sum() + 1e-20))) + 1e-6)
        last_ahead, last_slope = ahead, slope
        stepped = land.confine(ahead - slope * np.float32(rate))
        last_momentum, momentum = momentum, (1 + np.sqrt(4 * momentum**2 + 1)) / 2
        carry = np.float32(min((last_momentum - 1) / momentum, K.get("mom", .98)))
        settled, ahead = stepped, land.confine(stepped + (stepped - settled) * carry)

        goal = K["gend"] + (K.get("gtop", .9) - K["gend"]) * max(0.0, 1 - budget.fraction / 0.95)
        penalty *= growth ** float(np.clip((land.overflow - goal) / 0.03, -0.5, 1))
        if circuit.is_timed:
            delay = longest_path(circuit.arcs, paths.lengths, paths.arrivals)
            reweigh(circuit.arcs, paths, Weighing(K["gsoft"] * delay + 1, 1.0, K["gsb"], K["gfloor"]), weights)
            if it % 4 == 0:
                land.weigh_gates()
        it += 1
        if K["v"] > 1 and it % 50 == 0:
            print(it, f"{land.overflow:.3f} pen {penalty:.3g} rate {rate:.3g} wl {paths.lengths @ circuit.weights:.0f}", delay if circuit.is_timed else "")
        budget.spend(seconds)
    return np.rint(land.corners(settled)).astype(np.int64), paths.blended_shares
