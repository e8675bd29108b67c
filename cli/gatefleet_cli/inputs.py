"""One input file, or standard input, for the commands that need no database."""

import sys
from typing import TYPE_CHECKING

from gatefleet_cli.terminal import warn

if TYPE_CHECKING:
    from gatefleet.netlist import Netlist


def read_input(path: str) -> tuple[bytes, str]:
    """The bytes, and the name that messages give them. `-` is standard input."""
    from gatefleet.formats import read_source

    name = "<stdin>" if path == "-" else path
    return read_source(sys.stdin.buffer if path == "-" else path, name), name


def load_netlist(path: str, cells: str | None) -> "Netlist":
    """Read a netlist and print its warnings."""
    from gatefleet.formats import parse_netlist

    netlist = parse_netlist(*read_input(path), cells=cells)
    for warning in netlist.warnings:
        warn(warning)
    return netlist
