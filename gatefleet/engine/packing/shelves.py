"""Shelves: gates in rows, tallest first. Loose, but never fails and costs one sort."""

import math

import numpy as np

from gatefleet.engine.packing.aspect import padded_box
from gatefleet.netlist import Ints

# The widths tried, over the side of a square of the gates' area. The first wins a tie.
_STRETCHES = (1.0, 1.02, 1.1, 1.25, 0.8, 1.5)


def pack_on_shelves(sizes: Ints, max_aspect: float | None) -> Ints:
    """The shelves of least area, once padded to the aspect, among those of a few widths."""
    order = np.argsort(-sizes[:, 1], kind="stable")
    heights = sizes[order, 1]
    edges = np.append(0, np.cumsum(sizes[order, 0]))

    def area(starts: Ints) -> int:
        width, height = int(np.diff(edges[starts]).max()), int(heights[starts[:-1]].sum())
        return math.prod(padded_box(width, height, max_aspect))

    side, widest = math.sqrt(sizes[:, 0].astype(float) @ sizes[:, 1]), int(sizes[:, 0].max())
    widths = dict.fromkeys(max(widest, math.ceil(side * stretch)) for stretch in _STRETCHES)
    starts = min((_shelf_starts(edges, width) for width in widths), key=area)
    firsts, counts = starts[:-1], np.diff(starts)
    positions = np.empty_like(sizes)
    positions[order, 0] = edges[:-1] - np.repeat(edges[firsts], counts)
    positions[order, 1] = np.repeat(np.cumsum(heights[firsts]) - heights[firsts], counts)
    return positions


def _shelf_starts(edges: Ints, width: int) -> Ints:
    starts = [0]
    while starts[-1] < len(edges) - 1:
        starts.append(int(edges.searchsorted(edges[starts[-1]] + width, side="right")) - 1)
    return np.array(starts)
