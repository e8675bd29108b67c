"""What a picture of a placement shows, in layout units, whatever its size and format."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gatefleet.drawing import palette
from gatefleet.netlist import Ints, Netlist, Objective
from gatefleet.placement import Placement
from gatefleet.scoring import (
    Score,
    choose_objective,
    find_overlaps,
    measure,
    net_lengths,
)
from gatefleet.timing import critical_path, gate_slacks
from gatefleet.wording import counted

Floats: TypeAlias = NDArray[np.float64]

# A heap of n gates has n * n / 2 overlaps; past this many, more marks would tell nothing new.
_MOST_OVERLAPS = 5000


class Shading(NamedTuple):
    """What the gates' colours mean."""

    measure: str
    """Such as "slack"; empty when the colours follow no figure."""
    values: Floats
    """Each gate's figure; NaN where it has none."""
    ramp: tuple[str, ...]
    """The colours from the least figure to the greatest."""
    blank: str = ""
    """What it means that a gate has no figure."""


@dataclass(frozen=True, eq=False)
class Scene:
    summary: str
    """The placement's figures, in one line."""
    names: tuple[str, ...]
    boxes: Ints
    """Left, bottom, right and top of each gate."""
    fills: list[str]
    shading: Shading
    pins: Ints
    """x and y of each pin."""
    wires: Ints
    """The two pins of each wire, shuffled, so that any leading part is a fair sample."""
    path: Ints
    """The entry pin and the exit pin of each gate on the critical path, in order."""
    path_gates: Ints
    overlaps: Ints
    """Left, bottom, right and top of the area that two gates share."""

    @property
    def extent(self) -> tuple[int, int, int, int]:
        left, bottom = self.boxes[:, :2].min(axis=0).tolist()
        right, top = self.boxes[:, 2:].max(axis=0).tolist()
        return left, bottom, right, top

    @property
    def typical_side(self) -> float:
        sides = self.boxes[:, 2:] - self.boxes[:, :2]
        return float(np.sqrt(np.median(sides[:, 0] * sides[:, 1])))

    @property
    def name_heights(self) -> Floats:
        """How far up each gate its name goes, from 0 to 1: aside, if the critical path crosses."""
        heights = np.full(len(self.boxes), 0.5)
        bottom, top = self.boxes[self.path_gates][:, [1, 3]].T
        crossing = np.clip((self.pins[self.path, 1].mean(axis=1) - bottom) / (top - bottom), 0, 1)
        heights[self.path_gates] = np.where(crossing <= 0.5, 1.1 + crossing, crossing - 0.1) / 2
        return heights

    @property
    def ramp_ends(self) -> tuple[str, str] | None:
        """The figures at the two ends of the colour ramp, if any gate has one."""
        known = self.shading.values[~np.isnan(self.shading.values)]
        return (_rounded(known.min()), _rounded(known.max())) if len(known) else None


def build_scene(placement: Placement, objective: str | None = None) -> Scene:
    netlist, positions = placement.netlist, placement.positions
    chosen = choose_objective(netlist, objective)
    boxes = np.hstack([positions, positions + netlist.sizes])
    pairs = np.array(find_overlaps(placement, _MOST_OVERLAPS), np.int64).reshape(-1, 2)
    path = np.empty((0, 2), np.int64)
    if len(pairs):
        shading = Shading("", np.full(len(netlist), np.nan), ())
        offenders = set(pairs.ravel().tolist())
        fills = [
            palette.OVERLAPPING_GATE if gate in offenders else palette.PLAIN_GATE
            for gate in range(len(netlist))
        ]
        count = counted(len(pairs), "overlap")
        figures = [f"illegal: {'at least ' if len(pairs) == _MOST_OVERLAPS else ''}{count}"]
    else:
        shading = _shade(placement, chosen)
        fills = _fills(shading)
        figures = _figures(netlist, measure(placement), chosen)
        if chosen == "delay":
            path = np.array(critical_path(netlist, net_lengths(placement))[1]).reshape(-1, 2)
    first, second = boxes[pairs[:, 0]], boxes[pairs[:, 1]]
    return Scene(
        summary="  ·  ".join([*figures, counted(len(netlist), "gate")]),
        names=netlist.names,
        boxes=boxes,
        fills=fills,
        shading=shading,
        pins=positions[netlist.pin_gates] + netlist.pin_offsets,
        wires=netlist.wires[np.random.default_rng(0).permutation(len(netlist.wires))],
        path=path,
        path_gates=netlist.pin_gates[path[:, 0]],
        overlaps=np.hstack([np.maximum(first, second)[:, :2], np.minimum(first, second)[:, 2:]]),
    )


def _shade(placement: Placement, objective: Objective) -> Shading:
    netlist = placement.netlist
    if objective == "delay":
        return Shading("slack", gate_slacks(placement), palette.SLACK_RAMP, "on no timed path")
    if objective == "wirelength":
        return Shading("mean net length", _mean_lengths(placement), palette.LENGTH_RAMP, "unwired")
    return Shading("gate area", netlist.sizes.prod(axis=1).astype(np.float64), palette.SIZE_RAMP)


def _mean_lengths(placement: Placement) -> Floats:
    """For each gate, the mean over its wired pins of their nets' lengths."""
    netlist = placement.netlist
    gates = netlist.pin_gates[netlist.nets.pins]
    lengths = np.repeat(net_lengths(placement), np.diff(netlist.nets.starts))
    counts = np.bincount(gates, minlength=len(netlist))
    totals = np.bincount(gates, weights=lengths, minlength=len(netlist))
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)


def _fills(shading: Shading) -> list[str]:
    known = ~np.isnan(shading.values)
    steps = np.full(len(known), len(shading.ramp))
    if known.any():
        raised = shading.values[known] - shading.values[known].min()
        steps[known] = np.ceil(raised / (raised.max() or 1) * (len(shading.ramp) - 1))
    colours = (*shading.ramp, palette.PLAIN_GATE)
    return [colours[step] for step in steps.tolist()]


def _figures(netlist: Netlist, scored: Score, objective: Objective) -> list[str]:
    box = f"box {scored.width:,} \N{MULTIPLICATION SIGN} {scored.height:,}"
    if objective == "area":
        filled = netlist.sizes.prod(axis=1).sum(dtype=np.float64) / scored.area
        # Rounded down: only a perfect packing may read 100%.
        return [f"area {scored.area:,}", f"{int(filled * 1000) / 10:g}% filled", box]
    delay = [f"delay {scored.delay:,f}"] if objective == "delay" else []
    length = [] if scored.wire_length is None else [f"wire length {scored.wire_length:,}"]
    return [*delay, *length, box]


def _rounded(figure: float) -> str:
    return f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
