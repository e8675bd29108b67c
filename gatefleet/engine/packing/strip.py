"""One attempt to fit the gates into a strip: sets up beam searches, runs them and counts the cost.

A beam takes a pool of about a thousand gates. More are packed pool by pool, tallest first, each
pool going on from the best skyline of the last, so that time and memory stay linear.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gatefleet.engine.budget import Budget
from gatefleet.engine.packing.beam import (
    MOVE,
    STATE,
    TALLY,
    Beam,
    Records,
    Rules,
    advance,
    trace_back,
)
from gatefleet.engine.packing.skyline import X, Y, outline
from gatefleet.engine.packing.stock import WORD, first_offer, new_stock
from gatefleet.engine.packing.style import Floats, Style
from gatefleet.netlist import Ints

UNPLACED = -1

_POOL = 1024
# A pool is renewed while there is still a choice in it.
_PLACED_PER_POOL = 512
# Part of a pool is drawn from all the gates left, so that it has small ones to fill gaps with.
_FILLERS = 128

# Limits on memory: states in a level, moves in the history, steps in a skyline and in all of them.
_MOST_BREADTH = 40_000
_MOST_MOVES = 2_500_000
_MOST_STEPS = 4096
_MOST_STEPS_HELD = 1_000_000
# Scores that differ by less than a typical gate's area over this are ties.
_GRADES_PER_GATE = 2.0**20

# Nominal seconds, fitted to measured CPU time.
_ATTEMPT_SECONDS = 450e-6
_GATE_SECONDS = 120e-9
_POOL_SECONDS = 180e-6
_POOLED_GATE_SECONDS = 400e-9
_STATE_SECONDS = 200e-9
_WORD_SECONDS = 12e-9
_STEP_SECONDS = 10e-9
_TRIAL_SECONDS = 11e-9
# A broad beam outgrows the processor's cache: a state costs up to this more, half of it at this
# breadth.
_CACHE_MISS_SECONDS, _HALF_MISSED_BREADTH = 300e-9, 15_000
_TICK_SECONDS = 0.01


@dataclass(frozen=True)
class Strip:
    """Some gates, and the space that they should fit into."""

    sizes: Ints
    urgency: Floats
    """How many step costs each gate is worth beyond its price."""
    width: int
    floor: int
    """No gate is placed below this level."""
    ceiling: int

    def part(self, gates: Ints) -> "Strip":
        return replace(self, sizes=self.sizes.take(gates, axis=0), urgency=self.urgency[gates])


def least_seconds(gates: int) -> float:
    """About how long the narrowest beam takes to place so many gates."""
    return gates * (_state_seconds(_POOL, 50) + 2 * _POOLED_GATE_SECONDS)


def _state_seconds(gates: int, steps: float) -> float:
    """What one state of a beam costs, roughly, among so many gates and with so many steps."""
    words = math.ceil(min(gates, _POOL) / WORD)
    return _STATE_SECONDS + words * (_WORD_SECONDS + _TRIAL_SECONDS) + steps * _STEP_SECONDS


def fill_strip(strip: Strip, positions: Ints, style: Style, seconds: float, budget: Budget) -> None:
    """Place as many of the UNPLACED gates as will fit, in about `seconds`."""
    sizes = strip.sizes
    is_waiting = positions[:, Y] == UNPLACED
    showing = np.flatnonzero(~is_waiting & (positions[:, Y] + sizes[:, Y] > strip.floor))
    skyline = outline(sizes[showing], positions[showing], strip.width, strip.floor, strip.ceiling)
    waiting = _tallest_first(sizes, np.flatnonzero(is_waiting))
    unplaced_area = _area(sizes, waiting)
    seconds_per_gate = seconds / len(waiting)
    budget.spend(_ATTEMPT_SECONDS + _GATE_SECONDS * len(sizes))
    while len(skyline) > 1 and not budget.exhausted:
        pool, waiting = _draw_pool(waiting, positions)
        is_last = len(pool) == len(waiting)
        free_area = int(np.diff(skyline[:, X]) @ (strip.ceiling - skyline[:-1, Y]))
        levels = len(pool) if is_last else min(_PLACED_PER_POOL, len(pool) // 2 + 1)
        search = _PoolSearch(strip.part(pool), skyline, style, levels, seconds_per_gate)
        moves, skyline = search.run(free_area - unplaced_area, budget)
        gates = pool[moves["gate"]]
        positions[gates, X], positions[gates, Y] = moves["x"], moves["y"]
        unplaced_area -= _area(sizes, gates)
        if is_last:
            return


def _area(sizes: Ints, gates: Ints) -> int:
    widths, heights = sizes.take(gates, axis=0).T
    return int(widths @ heights)


def _tallest_first(sizes: Ints, gates: Ints) -> Ints:
    heights = sizes[:, Y][gates]
    keys = heights.max() - heights
    # NumPy sorts keys of up to 16 bits in linear time.
    return gates.take(np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable"))


def _draw_pool(waiting: Ints, positions: Ints) -> tuple[Ints, Ints]:
    """The next pool, and the queue without the placed gates that were at its head."""
    head = waiting[: 2 * _POOL]
    tallest = head[positions[:, Y][head] == UNPLACED]
    waiting = waiting[len(head) - len(tallest) :]
    waiting[: len(tallest)] = tallest
    if len(waiting) == len(tallest) <= _POOL:
        return tallest, waiting
    rest = waiting[_POOL - _FILLERS :]
    stride = len(rest) // _FILLERS + 1
    fillers = rest[len(waiting) % stride :: stride]
    pool = np.append(waiting[: _POOL - _FILLERS], fillers)
    pool = pool[positions[:, Y][pool] == UNPLACED]
    return (pool, waiting) if len(pool) else _draw_pool(waiting, positions)


class _PoolSearch:
    """One beam search over a pool of gates."""

    def __init__(
        self, strip: Strip, skyline: Ints, style: Style, levels: int, seconds_per_gate: float
    ) -> None:
        sizes = strip.sizes
        self._skyline, self._levels = skyline, levels
        self._area = int(sizes[:, X] @ sizes[:, Y])
        self._typical_area = self._area / len(sizes)
        self._typical_width = int(sizes[:, X].sum()) / len(sizes)
        abreast = max(1.0, min(levels, skyline[-1, X] / self._typical_width))
        self._style = style.suited_to(len(sizes), rows=len(sizes) / abreast)
        prices = self._style.prices(sizes) + self._style.step_cost * strip.urgency
        prices *= self._typical_area
        self._order = np.lexsort((sizes[:, X], -prices))
        self._stock = new_stock(sizes[self._order], prices[self._order])
        self._most_steps = min(len(skyline) + min(levels, int(4 * abreast) + 12), _MOST_STEPS)
        self._most_steps = max(self._most_steps, len(skyline)) + 2
        self._state_seconds = _state_seconds(len(sizes), max(len(skyline), abreast + 2))
        most = min(_MOST_BREADTH, _MOST_MOVES // levels, _MOST_STEPS_HELD // self._most_steps)
        self._breadth = max(1, min(int(seconds_per_gate / self._state_seconds), most))

    def run(self, slack: int, budget: Budget) -> tuple[Records, Ints]:
        """The moves to the best state reached, and its skyline: the ceiling if it is a dead end."""
        rules, beam = self._rules(slack), self._new_beam()
        tally = beam.tally[0]
        missed = self._breadth / (self._breadth + _HALF_MISSED_BREADTH)
        each = _STATE_SECONDS + beam.offered.shape[1] * _WORD_SECONDS + missed * _CACHE_MISS_SECONDS
        budget.spend(_POOL_SECONDS + _POOLED_GATE_SECONDS * len(self._stock.prices))
        while True:
            states, steps, trials = tally["states"], tally["steps"], tally["trials"]
            advance(beam, self._stock, rules, states + int(_TICK_SECONDS / self._state_seconds) + 1)
            made = int(tally["states"] - states)
            seconds = made * each
            seconds += (tally["steps"] - steps) * _STEP_SECONDS
            seconds += (tally["trials"] - trials) * _TRIAL_SECONDS
            budget.spend(float(seconds), made)
            if not tally["alive"] or tally["level"] == self._levels or budget.exhausted:
                return self._outcome(beam)

    def _rules(self, slack: int) -> Rules:
        return Rules(
            ceiling=int(self._skyline[0, Y]),
            slack=slack,
            breadth=self._breadth,
            levels=self._levels,
            step_cost=self._style.step_cost * self._typical_area,
            slope=self._style.slope * self._typical_width,
            overdraft_cost=self._style.overdraft_cost,
            loose_gates=math.ceil(self._style.loose_gates),
            grades_per_area=_GRADES_PER_GATE / self._typical_area,
        )

    def _new_beam(self) -> Beam:
        half = self._breadth * 3 // 2 + 2  # A state may be joined by one that gives up its well.
        offer = first_offer(self._stock)
        beam = Beam(
            states=np.zeros(2 * half, STATE),
            skylines=np.empty((2 * half, self._most_steps, 2), np.int64),
            offered=np.empty((2 * half, len(offer)), np.int64),
            history=np.empty((self._levels, half), MOVE),
            keys=np.empty(2 * self._breadth + 4, np.int64),
            seen=np.zeros(1 << (4 * half).bit_length(), np.int64),
            tally=np.zeros(1, TALLY),
        )
        beam.states[0]["unplaced"] = beam.tally["left_out"] = self._area
        beam.states[0]["steps"] = len(self._skyline)
        beam.skylines[0, : len(self._skyline)] = self._skyline
        beam.offered[0] = offer
        return beam

    def _outcome(self, beam: Beam) -> tuple[Records, Ints]:
        tally, half = beam.tally[0], beam.history.shape[1]
        if tally["alive"]:
            first = half * (tally["level"] & 1)
            last = int(beam.states["score"][first : first + tally["alive"]].argmin())
            level = tally["level"]
            skyline = beam.skylines[first + last, : beam.states[first + last]["steps"]]
        else:
            last, level, skyline = half - 1, tally["fullest_level"], self._skyline[:1]
        moves = np.empty(level, MOVE)
        trace_back(beam.history, last, moves)
        moves["gate"] = self._order[moves["gate"]]
        return moves, skyline
