"""The verifier: legality and every figure of a placement, recomputed from nothing.

It shares no code with the engine's kernels, and its totals are Python integers, so they are exact.
"""

from dataclasses import dataclass
from decimal import Decimal
from typing import get_args

from gatefleet import timing
from gatefleet.errors import IllegalPlacementError, InputError
from gatefleet.geometry import bounding_box, find_overlaps, net_lengths
from gatefleet.netlist import Netlist, Objective
from gatefleet.placement import Placement
from gatefleet.wording import brief

__all__ = [
    "OBJECTIVES",
    "Score",
    "choose_objective",
    "find_overlaps",
    "format_figure",
    "measure",
    "net_lengths",
    "score",
]

OBJECTIVES: tuple[Objective, ...] = get_args(Objective)


@dataclass(frozen=True)
class Score:
    """The figures of a placement. One that the netlist cannot give is None."""

    width: int
    height: int
    area: int
    wire_length: int | None
    delay: Decimal | None
    critical_path: tuple[str, ...]
    """The entry and the exit pin of each gate on a longest path; empty without a delay."""

    def value(self, objective: Objective) -> int | Decimal:
        """The figure that `objective` minimises."""
        figures = {"area": self.area, "wirelength": self.wire_length, "delay": self.delay}
        figure = figures.get(objective)
        if figure is None:
            raise InputError(f"The netlist has no data for the {objective} objective.")
        return figure


def choose_objective(netlist: Netlist, objective: str | None = None) -> Objective:
    """`objective`, or by default the netlist's own, once it is sure that it can be scored."""
    chosen = netlist.objective if objective is None else objective
    if chosen not in OBJECTIVES:
        raise InputError(f"Unknown objective {chosen!r}. Choose from {', '.join(OBJECTIVES)}.")
    if chosen == "wirelength" and not len(netlist.wires):
        raise InputError(
            f"{netlist.source}: the wirelength objective needs wires, and there are none. "
            "Add wire lines, or choose the area objective."
        )
    if chosen == "delay":
        timing.timing_graph(netlist)
    return chosen


def score(placement: Placement) -> Score:
    """Verify a placement and measure it. Raises IllegalPlacementError if gates overlap."""
    netlist, positions = placement.netlist, placement.positions
    if positions.shape != (len(netlist), 2) or positions.dtype.kind != "i":
        raise IllegalPlacementError(
            f"A placement needs an integer x and y for each of its {len(netlist)} gates."
        )
    if overlaps := find_overlaps(placement, 1):
        first, second = (brief(netlist.names[gate]) for gate in overlaps[0])
        raise IllegalPlacementError(f"Gate {first} overlaps gate {second}.")
    return measure(placement)


def measure(placement: Placement) -> Score:
    """The figures of a placement, legal or not."""
    netlist = placement.netlist
    width, height = bounding_box(placement)
    lengths = net_lengths(placement)
    wire_length = sum(lengths.tolist()) if len(lengths) else None
    if not timing.can_be_timed(netlist):
        return Score(width, height, width * height, wire_length, None, ())
    scaled, pins = timing.critical_path(netlist, lengths)
    delay = timing.unscale(scaled, netlist.delay_decimals)
    path = tuple(map(netlist.pin_name, pins))
    return Score(width, height, width * height, wire_length, delay, path)


def format_figure(value: int | Decimal) -> str:
    """A figure as files spell it: exact, with no exponent and no trailing zeros."""
    text = f"{Decimal(value):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
