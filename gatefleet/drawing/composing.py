"""Lays a scene out on a sheet, with as much detail as its scale leaves readable."""

import math
from dataclasses import dataclass

import numpy as np

from gatefleet.drawing import palette
from gatefleet.drawing.legend import Legend
from gatefleet.drawing.scene import Floats, Scene
from gatefleet.drawing.sheet import (
    Boxes,
    Circles,
    Label,
    Lines,
    Shapes,
    Sheet,
    Triangles,
    text_width,
)
from gatefleet.netlist import Ints
from gatefleet.wording import brief, printable

# The plot's longer side grows between these, in pixels, to give a typical gate room for its name.
# A strip may be longer than a square, while it has no more pixels.
_SHORTEST_SIDE, _LONGEST_SQUARE, _LONGEST_STRIP = 760, 3000, 12_000
_GATE_PIXELS = 44
_SMALLEST_NAME = 7
# Wires and pins stop at these shares of the plot and of the gates, or they would hide the gates.
_WIRE_COVER, _PIN_COVER = 0.3, 0.06


@dataclass(frozen=True)
class _Plot:
    """Where the layout lies on the sheet."""

    extent: tuple[int, int, int, int]
    scale: float
    """Pixels to a layout unit."""
    left: float
    top: float
    em: float
    """The size of ordinary text. It grows with the sheet, which is seen shrunk to fit a page."""
    gate: float
    """The side of a typical gate."""

    @property
    def right(self) -> float:
        return self.left + (self.extent[2] - self.extent[0]) * self.scale

    @property
    def bottom(self) -> float:
        return self.top + (self.extent[3] - self.extent[1]) * self.scale

    @property
    def area(self) -> float:
        return (self.right - self.left) * (self.bottom - self.top)

    def points(self, points: Ints) -> Floats:
        offsets = points - (self.extent[0], self.extent[3])
        return np.asarray(offsets * (self.scale, -self.scale) + (self.left, self.top), np.float64)

    def boxes(self, boxes: Ints) -> Floats:
        return np.hstack([self.points(boxes[:, [0, 3]]), self.points(boxes[:, [2, 1]])])


def compose_sheet(scene: Scene, title: str) -> Sheet:
    title = brief(title)
    plot = _fit(scene, bool(title))
    em = plot.em
    heading = [Label(scene.summary, plot.left, plot.top - 1.5 * em, em, palette.FAINT_INK)]
    if title:
        heading.append(Label(title, plot.left, plot.top - 3.2 * em, 1.4 * em, palette.INK))
    right = max(plot.right, *(line.x + text_width(line.text) * line.size for line in heading))
    right = max(right, plot.left + 32 * em)

    floor, ticks = _floor(plot)
    wires = _wires(scene, plot)
    legend = Legend(plot.left, right, plot.bottom + 3.6 * em, em)
    legend.explain(scene, len(wires.ends))
    names = [printable(name) for name in scene.names]
    corners = plot.boxes(scene.boxes)
    outline_width = min(max(plot.gate / 55, 0.25), 2)
    return Sheet(
        width=math.ceil(right + 2.5 * em),
        height=math.ceil(legend.y + 2 * em),
        description=f"{title}: {scene.summary}" if title else scene.summary,
        layers={
            "floor": floor,
            "gates": [Boxes(corners, scene.fills, palette.OUTLINE, outline_width, names)],
            "wires": [wires],
            "pins": _pins(scene, plot, corners),
            "overlaps": _overlaps(scene, plot),
            "critical-path": _critical_path(scene, plot),
            "legend": legend.shapes,
        },
        labels=[*heading, *ticks, *legend.labels, *_names(scene, plot, names, corners)],
    )


def _fit(scene: Scene, titled: bool) -> _Plot:
    left, bottom, right, top = extent = scene.extent
    breadth, span = sorted((right - left, top - bottom))
    typical = scene.typical_side
    longest = min(_LONGEST_SQUARE * math.sqrt(span / breadth), _LONGEST_STRIP)
    scale = min(max(span * _GATE_PIXELS / typical, _SHORTEST_SIDE), longest) / span
    em = max(13, min((right - left) * scale, _LONGEST_SQUARE) / 75)
    widest_tick = max(text_width(f"{end:,}") for end in (bottom, top))
    margin = round((2 + 0.85 * widest_tick) * em)
    return _Plot(extent, scale, margin, round((5.2 if titled else 3.2) * em), em, typical * scale)


def _floor(plot: _Plot) -> tuple[list[Shapes], list[Label]]:
    """The bounding box, with its grid and the numbers along two edges."""
    left, bottom, right, top = plot.extent
    size = 0.85 * plot.em
    widest = max(text_width(f"{end:,}") for end in plot.extent)
    step = _round_step(max(widest + 2, 5) * size / plot.scale)
    xs = {x: plot.left + (x - left) * plot.scale for x in _multiples(step, left, right)}
    ys = {y: plot.top + (top - y) * plot.scale for y in _multiples(step, bottom, top)}
    grid = [(x, plot.top, x, plot.bottom + size / 3) for x in xs.values()]
    grid += [(plot.left - size / 3, y, plot.right, y) for y in ys.values()]
    frame = np.array([(plot.left, plot.top, plot.right, plot.bottom)])
    ink = palette.FAINT_INK
    ticks = [
        Label(f"{x:,}", at, plot.bottom + 1.2 * size, size, ink, "middle") for x, at in xs.items()
    ]
    ticks += [Label(f"{y:,}", plot.left - 0.7 * size, at, size, ink, "end") for y, at in ys.items()]
    return [
        Boxes(frame, [palette.FLOOR]),
        Lines(np.array(grid).reshape(-1, 4), palette.GRID, plot.em / 13),
        Boxes(frame, [""], palette.FRAME, plot.em / 13),
    ], ticks


def _round_step(least: float) -> int:
    """The first of 1, 2, 5, 10, 20, ... that is no less than `least`."""
    power: int = 10 ** max(math.floor(math.log10(least)), 0)
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _multiples(step: int, low: int, high: int) -> range:
    return range(-(-low // step) * step, high + 1, step)


def _wires(scene: Scene, plot: _Plot) -> Lines:
    ends = plot.points(scene.pins[scene.wires.ravel()]).reshape(-1, 4)
    width = min(max(plot.gate / 70, 0.6), 1.4)
    cover = np.cumsum(np.hypot(*(ends[:, 2:] - ends[:, :2]).T)) * width / plot.area
    shown = max(int(np.searchsorted(cover, _WIRE_COVER)), min(len(ends), 200))
    crowding = min(cover[shown - 1] / _WIRE_COVER, 1) if shown else 0
    return Lines(ends[:shown], palette.WIRE, width, 0.7 - 0.42 * math.sqrt(crowding))


def _pins(scene: Scene, plot: _Plot, corners: Floats) -> list[Shapes]:
    if not len(scene.pins):
        return []
    gate_area = (corners[:, 2:] - corners[:, :2]).prod(axis=1).sum()
    radius = min(4, plot.gate / 24, math.sqrt(_PIN_COVER * gate_area / len(scene.pins) / math.pi))
    return [Circles(plot.points(scene.pins), radius, palette.WIRE)] if radius >= 0.8 else []


def _overlaps(scene: Scene, plot: _Plot) -> list[Shapes]:
    shared = plot.boxes(scene.overlaps)
    # One unit of overlap can be less than a pixel, so the small ones are also ringed.
    small = shared[(shared[:, 2:] - shared[:, :2]).min(axis=1) < plot.em / 2]
    return [
        Boxes(shared, [palette.OVERLAP] * len(shared), palette.OVERLAP, plot.em / 10),
        Circles((small[:, :2] + small[:, 2:]) / 2, 1.2 * plot.em, palette.OVERLAP, plot.em / 6),
    ]


def _critical_path(scene: Scene, plot: _Plot) -> list[Shapes]:
    if not len(scene.path):
        return []
    points = plot.points(scene.pins[scene.path.ravel()])
    ends = np.hstack([points[:-1], points[1:]])
    # A path that winds many times across the plot is drawn thinner, to leave the gates in sight.
    crossings = np.hypot(*np.diff(points, axis=0).T).sum() / math.sqrt(plot.area)
    width = plot.em / min(max(math.sqrt(5 * crossings), 5), 10)
    width = min(width, max(plot.gate / 9, 0.6 * width))
    return [
        Lines(ends, palette.PAPER, 1.9 * width, 0.85),
        Lines(ends, palette.CRITICAL, width),
        Triangles(_arrowheads(ends, 4.2 * width), palette.CRITICAL),
        Circles(points[[0, -1]], 0.45 * plot.em, palette.CRITICAL),
        Circles(points[:1], 0.25 * plot.em, palette.PAPER),
    ]


def _arrowheads(ends: Floats, size: float) -> Floats:
    """One on each line that has room, well past its middle, where a gate has its name."""
    spans = ends[:, 2:] - ends[:, :2]
    lengths = np.hypot(*spans.T)
    roomy = lengths > 3.5 * size
    along = spans[roomy] / lengths[roomy, None] * size
    across = along[:, ::-1] * (0.45, -0.45)
    tips = ends[roomy, :2] + 0.8 * spans[roomy] + along / 2
    return np.hstack([tips, tips - along + across, tips - along - across])


def _names(scene: Scene, plot: _Plot, names: list[str], corners: Floats) -> list[Label]:
    sides = corners[:, 2:] - corners[:, :2]
    heights = scene.name_heights
    largest = min(max(plot.gate / 4, 11), 18)
    crossed = set(scene.path_gates.tolist())
    # Halos are slow to paint, so among many small gates only the critical path's have one.
    all_haloed = plot.gate > _GATE_PIXELS * 1.5 or len(scene.overlaps) > 0
    labels = []
    for gate in np.flatnonzero(sides.min(axis=1) > _SMALLEST_NAME).tolist():
        width, height = sides[gate].tolist()
        size = min(largest, 0.8 * height, 0.88 * width / text_width(names[gate]))
        if size >= _SMALLEST_NAME:
            left, _, _, bottom = corners[gate].tolist()
            x = left + width / 2
            y = bottom - min(max(heights[gate] * height, 0.6 * size), height - 0.6 * size)
            halo = scene.fills[gate] if all_haloed or gate in crossed else ""
            labels.append(Label(names[gate], x, y, int(size), palette.INK, "middle", halo))
    return labels
