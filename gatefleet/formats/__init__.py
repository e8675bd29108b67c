"""Reading and writing netlists and placements."""

from gatefleet.formats.placements import read_placement
from gatefleet.formats.reading import parse_netlist, read_netlist
from gatefleet.formats.source import read_source
from gatefleet.formats.writing import format_netlist, format_placement

__all__ = [
    "format_netlist",
    "format_placement",
    "parse_netlist",
    "read_netlist",
    "read_placement",
    "read_source",
]
