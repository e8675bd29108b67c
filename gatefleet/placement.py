"""A placement: a position for every gate of a netlist."""

from dataclasses import dataclass

from gatefleet.netlist import Ints, Netlist


@dataclass(frozen=True, eq=False)
class Placement:
    netlist: Netlist
    positions: Ints
    """x and y of each gate's bottom-left corner, in the netlist's order."""
