"""How reading, writing and scoring grow with the netlist: python -m benchmarks.reading."""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from math import isqrt
from pathlib import Path

import numpy as np

from gatefleet import Netlist, Placement, format_netlist, read_netlist, score
from gatefleet.generator import generate

# A dense netlist of few gates, and one with as many gates as real logic has.
KINDS = {"wirelength": 130, "delay": 3}
"""Wires per gate."""


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def write(netlist: Netlist, path: Path) -> None:
    path.write_text(format_netlist(netlist))


def on_a_grid(netlist: Netlist) -> Placement:
    cells = np.column_stack(np.divmod(np.arange(len(netlist)), isqrt(len(netlist))))
    return Placement(netlist, cells * netlist.sizes.max())


def measure(objective: str, wires: int, repeats: int, folder: Path) -> None:
    """Print a row for `wires` and one for ten times as many. Their reads take turns."""
    paths, rows = [], []
    for count in (wires, 10 * wires):
        netlist = generate(objective, count // KINDS[objective], wires=count)
        path = folder / f"{objective}-{count}.txt"
        writing = timed(partial(write, netlist, path))
        scoring = timed(partial(score, on_a_grid(netlist)))
        paths.append(path)
        rows.append((len(netlist), count, path.stat().st_size / 1e6, writing, scoring))
    rounds = [[timed(partial(read_netlist, path)) for path in paths] for _ in range(repeats)]
    readings = np.median(rounds, axis=0)
    for (gates, count, megabytes, writing, scoring), reading in zip(rows, readings, strict=True):
        print(
            f"| {objective} | {gates:,} | {count:,} | {megabytes:.0f} | {reading:.2f} "
            f"| {reading / readings[0]:.1f} | {writing:.2f} | {scoring:.2f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wires", type=int, default=130_000, help="in the smaller netlist")
    parser.add_argument("--repeats", type=int, default=3, help="reads to take the median of")
    options = parser.parse_args()
    print("| Netlist | Gates | Wires | MB | Read (s) | Ratio | Write (s) | Score (s) |")
    print("|---|---:|---:|---:|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        for objective in KINDS:
            measure(objective, options.wires, options.repeats, Path(folder))


if __name__ == "__main__":
    main()
