"""The area objective: pack the gates into the smallest box."""

import math
from collections.abc import Callable

import numpy as np

from gatefleet.engine.budget import Budget
from gatefleet.engine.packing.aspect import spread_to_aspect, tight_box
from gatefleet.netlist import Ints


def pack_greedily(sizes: Ints, max_aspect: float | None = None) -> Ints:
    """A legal packing at once, for any number of gates."""
    side = math.isqrt(int(sizes.prod(axis=1).sum()))
    packings = [
        spread_to_aspect(sizes, _shelves(sizes, int(side * stretch)), max_aspect)
        for stretch in (1.0, 1.1, 1.25, 1.5)
    ]
    return min(packings, key=lambda positions: math.prod(tight_box(sizes, positions)))


def minimise_area(
    sizes: Ints,
    budget: Budget,
    generator: np.random.Generator,
    *,
    max_aspect: float | None = None,
    improved: Callable[[int], None],
) -> tuple[Ints, int]:
    """The best packing found, and a lower bound that equals its area if it is proven optimal."""
    positions = pack_greedily(sizes, max_aspect)
    improved(math.prod(tight_box(sizes, positions)))
    budget.spend(1e-6 * len(sizes), 1)
    return positions, int(sizes.prod(axis=1).sum())


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""


def _shelves(sizes: Ints, width: int) -> Ints:
    width = max(width, int(sizes[:, 0].max()))
    order = np.argsort(-sizes[:, 1], kind="stable")
    edges = np.concatenate([[0], np.cumsum(sizes[order, 0])])
    positions = np.empty_like(sizes)
    first = floor = 0
    while first < len(sizes):
        end = int(np.searchsorted(edges, edges[first] + width, side="right")) - 1
        positions[order[first:end], 0] = edges[first:end] - edges[first]
        positions[order[first:end], 1] = floor
        floor += sizes[order[first], 1]
        first = end
    return positions
