"""Netlists from files or bytes."""

from decimal import Decimal
from os import PathLike
from pathlib import Path

import numpy as np

from gatefleet.errors import InputError
from gatefleet.netlist import Netlist, list_starts, sorted_wires


def read_netlist(path: str | PathLike[str], *, cells: str | PathLike[str] | None = None) -> Netlist:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return parse_netlist(data, str(path), cells=cells)


def parse_netlist(
    data: bytes | str, name: str = "<netlist>", *, cells: str | PathLike[str] | None = None
) -> Netlist:
    try:
        return _parse(data if isinstance(data, str) else data.decode("utf-8-sig"), name)
    except (ValueError, LookupError, ArithmeticError) as error:
        raise InputError(f"{name}: not a well-formed netlist ({error})") from None


def _parse(text: str, name: str) -> Netlist:
    gates: dict[str, list[str]] = {}
    pins: dict[str, list[str]] = {}
    ends: list[str] = []
    delays: list[Decimal] = []
    for head, *rest in filter(None, map(str.split, text.splitlines())):
        if head.lower() == "wire":
            ends += rest[0], rest[1]
        elif head.lower() == "pins":
            pins[rest[0]] = rest[1:]
        elif head.lower() == "wire_delay":
            delays = [Decimal(rest[0])]
        else:
            gates[head] = rest
    if not gates:
        raise ValueError("no gates")
    starts = list_starts([len(pins.get(gate, ())) // 2 for gate in gates])
    first_pins = dict(zip(gates, starts.tolist(), strict=False))
    split = (end.rsplit(".p", 1) for end in ends)
    wired = np.array([first_pins[gate] + int(pin) - 1 for gate, pin in split], dtype=np.int64)
    if delays:
        delays += (Decimal(rest[2]) for rest in gates.values())
    decimals = max([0, *(-int(delay.normalize().as_tuple().exponent) for delay in delays)])
    scaled = [int(delay.scaleb(decimals)) for delay in delays]
    return Netlist(
        tuple(gates),
        np.array([(int(rest[0]), int(rest[1])) for rest in gates.values()], dtype=np.int64),
        starts,
        np.array([int(x) for gate in gates for x in pins.get(gate, ())], np.int64).reshape(-1, 2),
        sorted_wires(wired[::2], wired[1::2]),
        np.array(scaled[1:], dtype=np.int64) if scaled else None,
        scaled[0] if scaled else None,
        decimals,
        source=name,
    )
