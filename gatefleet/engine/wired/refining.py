"""The stages that improve one large island, or a group of small ones, and their schedule."""

from collections.abc import Callable

import numpy as np

from gatefleet.engine.budget import Budget
from gatefleet.engine.wired.annealing import Annealer, Schedule
from gatefleet.engine.wired.embedding import sketch
from gatefleet.engine.wired.islands import Incumbent
from gatefleet.engine.wired.separation import push_apart
from gatefleet.engine.wired.slack import net_leeway
from gatefleet.engine.wired.sliding import slide
from gatefleet.engine.wired.spreading import spread, step_seconds
from gatefleet.engine.wired.tune import K
from gatefleet.netlist import Ints

LARGE_ISLAND = 128


class Refiner:
    def __init__(
        self, best: Incumbent, generator: np.random.Generator, improved: Callable[[], None]
    ) -> None:
        self.best = best
        self.circuit = best.islands.circuit
        self.generator = generator
        self.improved = improved
        self.annealer = Annealer(self.circuit, generator)
        self.slide_seconds = 6e-4 + 5e-6 * len(self.circuit.gates)

    def refine(self, budget: Budget) -> None:
        largest = int(self.best.islands.counts.max())
        wanted = self.annealer.sweep_seconds * K["per"] * largest ** K["perp"] + 8 * self.slide_seconds
        attempts = max(1, int(budget.remaining / wanted))
        for attempt in range(attempts):
            if budget.exhausted:
                break
            reheat = attempt >= K["fresh"] * attempts
            self.attempt(budget.share(1 / (attempts - attempt)), largest, reheat)
        if self.circuit.is_timed:
            self.tidy(budget)

    def offer(self, positions: Ints, what="") -> None:
        if K["v"]:
            print(what, self.best.islands.measure(positions)[0].sum())
        if self.best.offer(positions):
            self.improved()

    def attempt(self, budget: Budget, largest: int, reheat: bool) -> None:
        circuit, annealer = self.circuit, self.annealer
        positions = self.best.islands.set_apart(self.best.positions)
        schedule = Schedule((K["t0"], K["t1"]), (K["g0"], K["g1"]), (K["s0"], K["s1"]))
        if reheat:
            schedule = Schedule((K["rt0"], K["t1"]), (K["rg0"], K["g1"]), (K["gs0"], K["s1"]))
        elif largest > LARGE_ISLAND and K["glob"]:
            centres = sketch(circuit, budget, self.generator)
            seconds = min(0.3 * budget.remaining, K["giter"] * step_seconds(circuit))
            positions, shares = spread(circuit, centres, budget.at_most(seconds), self.generator)
            annealer.adopt_shares(shares)
            schedule = Schedule((K["gt0"], K["t1"]), (K["gg0"], K["g1"]), (K["gs0"], K["s1"]))
        pitch = np.gcd.reduce(circuit.sizes, axis=0) if K["pitch"] and not reheat else np.ones(2, np.int64)
        positions = (positions + pitch // 2) // pitch * pitch
        seconds = min(K["soft"] * budget.remaining, budget.remaining - 2 * self.slide_seconds)
        positions = annealer.anneal(positions, schedule, budget.at_most(max(seconds, budget.remaining / 2)), pitch)
        if K["v"]:
            print("soft", self.best.islands.measure(positions)[0].sum())
        positions = self.slide(positions, budget)
        self.offer(positions, "slid")
        rounds = K["rounds"]
        for done in range(rounds):
            if budget.exhausted:
                break
            hot, cold = (K["ht0"] * (K["ht1"] / K["ht0"]) ** (step / rounds) for step in (done, done + 1))
            share = budget.share(1 / (rounds - done))
            schedule = Schedule((hot, cold), None, (K["hs"], K["hs"]))
            positions = annealer.anneal(positions, schedule, share.at_most(max(share.remaining - 2 * self.slide_seconds, .3 * share.remaining)))
            positions = push_apart(positions, circuit.sizes)
            self.offer(positions, "hard")
            positions = self.slide(positions, budget)
            self.offer(positions, "slid")

    def slide(self, positions: Ints, budget: Budget) -> Ints:
        circuit = self.circuit
        weights = self.annealer.wiring.weights.astype(np.float64)
        for axis in (0, 1):
            leeway = overrun = None
            if circuit.is_timed:
                leeway = net_leeway(circuit, positions) * K["leeslack"] + K["lee"] * circuit.side
                overrun = np.full(len(weights), float(K["over"]))
            positions = slide(
                circuit, positions, axis, weights, budget, self.generator,
                last=axis == 1, leeway=leeway, overrun=overrun, hold=K["hold"],
            )  # fmt: skip
        return positions

    def tidy(self, budget: Budget) -> None:
        pass
