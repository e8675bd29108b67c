"""The annealer's moves. Each costs sixteen alternatives at once, one in each lane.

Gates may overlap, at a price: a pair pays (p + q) x (shared area + a little for depth), where p
and q are the two gates' own prices. With a prohibitive price the same moves keep a layout legal.
"""

from typing import NamedTuple

import numpy as np

from gatefleet.engine.jit import inline
from gatefleet.engine.lanes import (
    LANES,
    QUAD,
    Floats,
    Lanes,
    best_lane,
    bits,
    fill,
    greatest,
    larger,
    least,
    load,
    rounded,
    smaller,
    where,
)
from gatefleet.engine.rng import Rng, random_bits
from gatefleet.engine.wired.grid import (
    Grid,
    can_hold,
    find_neighbours,
    has_spare_slots,
    record_move,
    slots_near,
)
from gatefleet.engine.wired.pulls import (
    FAR,
    Wiring,
    gather_pulls,
    set_corner,
    wire_change,
    wire_slope,
)

F = np.float32
DICE = 4096
"""Random numbers are read from tables of this length, sixteen at a time from a random place."""
STEPS, NOISE, WAITS = (table * (DICE + LANES) for table in range(3))

# Where a swapped gate lands on its partner's place, on each axis: 0 lines up their low edges and
# 1 their high edges. The last lanes keep one coordinate, to trade places along a row or column.
ALIGN_X = np.array([0.5, 0, 0, 1, 1, 0.5, 0.5, 0, 1, 0.25, 0.75, 0.25, 0, 1, 0, 0], np.float32)
ALIGN_Y = np.array([0.5, 0, 1, 0, 1, 0, 1, 0.5, 0.5, 0.25, 0.75, 0.75, 0, 0, 0, 1], np.float32)
MOVES_X = np.array([1] * 14 + [0, 0], np.float32)
MOVES_Y = np.array([1] * 12 + [0, 0, 1, 1], np.float32)
MOVES = np.array([0] + [1] * 15, np.float32)
"""In a step, lane 0 stays where it is."""


class Gates(NamedTuple):
    """What the annealer knows of each gate."""

    sizes: Floats
    prices: Floats
    ranges: Floats
    """How far its steps go."""
    burdens: Floats
    """What it paid for overlap after its last step."""
    slopes: Floats
    """The gradient of its wires' cost then, x and y."""
    slot_slopes_x: Floats
    slot_slopes_y: Floats
    dice: Floats
    knobs: Floats


class Climate(NamedTuple):
    """What holds for all gates during a sweep."""

    temperature: np.float32
    overlap_goal: np.float32
    """The share of each gate that its price aims to leave overlapped; 0 freezes the prices."""
    side: np.float32
    pitch_x: np.float32
    """Gates move by multiples of this."""
    pitch_y: np.float32


def build_dice(generator: np.random.Generator) -> Floats:
    count = DICE + LANES
    steps = generator.uniform(-1, 1, count) * generator.choice([0, 0.3, 1], count, p=[0.2, 0.3, 0.5])
    tables = [steps, generator.gumbel(size=count), generator.exponential(size=count)]
    return np.concatenate(tables).astype(np.float32)


@inline
def roll(dice: Floats, table: int, random: int, draw: int) -> Lanes:
    """Sixteen numbers from a table. One random word serves five draws, numbered from 0."""
    return load(dice, table + ((random >> 12 * draw) & (DICE - 1)))


@inline
def snap(steps: Lanes, pitch: np.float32) -> Lanes:
    return rounded(steps * (F(1) / pitch)) * pitch


@inline
def intrusion(
    past_x: Lanes, past_y: Lanes, narrower: float, shorter: float, depth_cost: float
) -> Lanes:
    """The overlap of two gates that would each need to move `past_x` or `past_y` to part."""
    past_x, past_y = larger(past_x, 0.0), larger(past_y, 0.0)
    area = smaller(past_x, narrower) * smaller(past_y, shorter)
    return area + smaller(past_x, past_y) * depth_cost


@inline
def overlap_cost(
    grid: Grid, gates: Gates, gate: int, ignored: int, x: Lanes, y: Lanes, side: np.float32
) -> tuple[Lanes, Lanes, int]:
    """For each position of a gate: the cost of its overlaps, and their amount. Then the work."""
    width, height = gates.sizes[2 * gate], gates.sizes[2 * gate + 1]
    count = find_neighbours(grid, least(x), least(y), greatest(x) + width, greatest(y) + height)
    x_end, y_end = x + width, y + height
    cost = amount = fill(0.0)
    for index in range(count):
        slot = grid.found[np.uint64(index)]
        other = grid.gates[slot]
        left, right = grid.left[slot], grid.right[slot]
        bottom, top = grid.bottom[slot], grid.top[slot]
        shared = intrusion(
            smaller(x_end - left, -(x - right)),
            smaller(y_end - bottom, -(y - top)),
            min(width, right - left),
            min(height, top - bottom),
            side * gates.knobs[0],
        ) * F((other != gate) & (other != ignored))
        amount += shared
        cost += shared * gates.prices[other]
    return cost + amount * gates.prices[gate], amount, count


@inline
def move_gate(
    wiring: Wiring, grid: Grid, gates: Gates, gate: int, slot: int, x: float, y: float
) -> None:
    set_corner(wiring, gate, x, y)
    record_move(grid, slot, gate, x, y, gates.sizes[2 * gate], gates.sizes[2 * gate + 1])


@inline
def step(
    wiring: Wiring, grid: Grid, gates: Gates, climate: Climate, gate: int, pulls: int, rng: Rng
) -> int:
    """Move a gate to one of fifteen spots nearby, or leave it, by their Boltzmann odds."""
    random = np.int64(random_bits(rng) >> np.uint64(1))
    knobs = gates.knobs
    leaps = (random >> 48) & 255 < knobs[1] * 256
    reach = climate.side * knobs[2] if leaps else gates.ranges[gate]
    moves = load(MOVES, 0)
    dx = snap(roll(gates.dice, STEPS, random, 0) * moves * max(reach, climate.pitch_x), climate.pitch_x)
    dy = snap(roll(gates.dice, STEPS, random, 1) * moves * max(reach, climate.pitch_y), climate.pitch_y)
    x, y = dx + wiring.corners[QUAD * gate], dy + wiring.corners[QUAD * gate + 1]
    burden, amount, neighbours = overlap_cost(grid, gates, gate, gate, x, y, climate.side)
    cost = wire_change(wiring.gathered, pulls, dx, dy) + burden
    cost = cost - roll(gates.dice, NOISE, random, 2) * climate.temperature
    lane = best_lane(where(abs(dx) + abs(dy) >= moves, cost, FAR))

    width, height = gates.sizes[2 * gate], gates.sizes[2 * gate + 1]
    slot = grid.slots[gate]
    if not (has_spare_slots(grid) or can_hold(grid, slot, x[lane], y[lane], width, height)):
        lane = 0
    move_gate(wiring, grid, gates, gate, slot, x[lane], y[lane])
    gates.burdens[gate] = burden[lane]
    if not leaps:
        reach *= F(1.05) if lane else knobs[3]
        gates.ranges[gate] = min(max(reach, F(1)), climate.side * knobs[4])
    if climate.overlap_goal > 0:
        allowed = climate.overlap_goal * (width * height)
        excess = min(amount[lane] / allowed - F(1), knobs[6])
        gates.prices[gate] = min(max(gates.prices[gate] * (F(1) + knobs[5] * excess), F(1e-12)), F(1e12))
    return neighbours


@inline
def note_slope(wiring: Wiring, grid: Grid, gates: Gates, gate: int, pulls: int) -> None:
    slope_x, slope_y = wire_slope(wiring.gathered, pulls)
    gates.slopes[2 * gate], gates.slopes[2 * gate + 1] = slope_x, slope_y
    gates.slot_slopes_x[grid.slots[gate]], gates.slot_slopes_y[grid.slots[gate]] = slope_x, slope_y


@inline
def choose_partner(
    wiring: Wiring, grid: Grid, gates: Gates, climate: Climate, gate: int, pulls: int, random: int
) -> int:
    """Of sixteen gates nearby, the slot of a promising one to swap with, or -1."""
    knobs = gates.knobs
    width, height = gates.sizes[2 * gate], gates.sizes[2 * gate + 1]
    x = wiring.corners[QUAD * gate] + width * F(0.5)
    y = wiring.corners[QUAD * gate + 1] + height * F(0.5)
    aim = roll(gates.dice, STEPS, random, 0) * (climate.side * knobs[7])
    first = slots_near(grid, x + aim[0], y + aim[1])
    if grid.counts[2] == 0:
        first = ((random >> 48) & 4095) * max(1, len(grid.slots) - LANES + 1) >> 12
    left, right = load(grid.left, first), load(grid.right, first)
    bottom, top = load(grid.bottom, first), load(grid.top, first)
    dx, dy = (left + right) * F(0.5) - x, (bottom + top) * F(0.5) - y
    theirs = dx * load(gates.slot_slopes_x, first) + dy * load(gates.slot_slopes_y, first)
    other_width, other_height = right - left, top - bottom
    common = smaller(other_width, width) * smaller(other_height, height)
    misfit = other_width * other_height + width * height - common * F(2)
    guess = wire_change(wiring.gathered, pulls, dx, dy) * knobs[12] - theirs * knobs[8]
    if climate.overlap_goal > 0:
        guess += misfit * (gates.prices[gate] * knobs[9])
    else:
        guess += misfit * (climate.temperature * knobs[13] / (climate.side * climate.side))
    guess = guess - roll(gates.dice, NOISE, random, 1) * (climate.temperature * knobs[10])
    usable = (left < FAR) & (abs(dx) + abs(dy) > 0.0)
    lane = best_lane(where(usable, guess, FAR))
    return first + lane if (bits(usable) >> lane) & 1 else -1


@inline
def swap(
    wiring: Wiring, grid: Grid, gates: Gates, climate: Climate, gate: int, pulls: int, rng: Rng
) -> int:
    """Try to exchange a gate with another. Returns the other if it did, else -1."""
    random = np.int64(random_bits(rng) >> np.uint64(1))
    other_slot = choose_partner(wiring, grid, gates, climate, gate, pulls, random)
    if other_slot < 0 or grid.gates[other_slot] == gate:
        return -1
    other = np.int64(grid.gates[other_slot])
    x, y = wiring.corners[QUAD * gate], wiring.corners[QUAD * gate + 1]
    other_x, other_y = wiring.corners[QUAD * other], wiring.corners[QUAD * other + 1]
    width, height = gates.sizes[2 * gate], gates.sizes[2 * gate + 1]
    other_width, other_height = gates.sizes[2 * other], gates.sizes[2 * other + 1]

    # The pair turns about a point between them, so that neighbours keep the room they had.
    moves_x, moves_y = load(MOVES_X, 0), load(MOVES_Y, 0)
    inset_x = snap(load(ALIGN_X, 0) * (other_width - width), climate.pitch_x)
    inset_y = snap(load(ALIGN_Y, 0) * (other_height - height), climate.pitch_y)
    dx, dy = (inset_x + (other_x - x)) * moves_x, (inset_y + (other_y - y)) * moves_y
    other_dx = (inset_x + (x - other_x + width - other_width)) * moves_x
    other_dy = (inset_y + (y - other_y + height - other_height)) * moves_y

    allowance = roll(gates.dice, WAITS, random, 2)[0] * climate.temperature
    own_change = wire_change(wiring.gathered, pulls, dx, dy)
    guess = own_change + other_dx * gates.slopes[2 * other] + other_dy * gates.slopes[2 * other + 1]
    if least(guess) > allowance + (gates.burdens[gate] + gates.burdens[other]) * gates.knobs[11]:
        return -1

    new_x, new_y = dx + x, dy + y
    new_other_x, new_other_y = other_dx + other_x, other_dy + other_y
    burden, _, _ = overlap_cost(grid, gates, gate, other, new_x, new_y, climate.side)
    if least(guess + burden) > allowance + (gates.burdens[gate] + gates.burdens[other]):
        return -1
    other_burden, _, _ = overlap_cost(grid, gates, other, gate, new_other_x, new_other_y, climate.side)
    mutual = intrusion(
        smaller(new_x + width - new_other_x, new_other_x + other_width - new_x),
        smaller(new_y + height - new_other_y, new_other_y + other_height - new_y),
        min(width, other_width),
        min(height, other_height),
        climate.side * gates.knobs[0],
    ) * (gates.prices[gate] + gates.prices[other])
    before = intrusion(
        fill(min(x + width - other_x, other_x + other_width - x)),
        fill(min(y + height - other_y, other_y + other_height - y)),
        min(width, other_width),
        min(height, other_height),
        climate.side * gates.knobs[0],
    )[0] * (gates.prices[gate] + gates.prices[other])
    allowance += max(gates.burdens[gate] + gates.burdens[other] - before, F(0))
    crowding = burden + other_burden + mutual
    lane = best_lane(where(abs(dx) + abs(dy) > 0.0, guess + crowding, FAR))
    if (guess + crowding)[lane] > allowance:
        return -1
    slot = grid.slots[gate]
    if not has_spare_slots(grid) and not (
        can_hold(grid, other_slot, new_x[lane], new_y[lane], width, height)
        and can_hold(grid, slot, new_other_x[lane], new_other_y[lane], other_width, other_height)
    ):
        return -1

    # The guess ignored the nets that the two share. With the first gate moved, this is exact.
    set_corner(wiring, gate, new_x[lane], new_y[lane])
    other_change = wire_change(wiring.gathered, gather_pulls(wiring, other), other_dx, other_dy)
    if (own_change + other_change + crowding)[lane] > allowance:
        set_corner(wiring, gate, x, y)
        return -2
    record_move(grid, other_slot, gate, new_x[lane], new_y[lane], width, height)
    move_gate(wiring, grid, gates, other, slot, new_other_x[lane], new_other_y[lane])
    gates.burdens[gate], gates.burdens[other] = (burden + mutual)[lane], (other_burden + mutual)[lane]
    return other
