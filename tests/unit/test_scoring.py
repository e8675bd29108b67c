from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

from gatefleet import (
    IllegalPlacementError,
    InputError,
    Placement,
    Score,
    format_placement,
    parse_netlist,
    score,
)
from gatefleet.generator import generate
from gatefleet.scoring import choose_objective, find_overlaps, format_figure
from gatefleet.timing import gate_slacks, timing_graph, timing_report
from tests.strategies import placements

QUICK = settings(max_examples=100, deadline=None, derandomize=True, database=None)
KNOWN = """\
g1 2 3 5
g2 3 2 3
g3 2 2 6
pins g1 0 1 2 2
pins g2 0 0 3 1
pins g3 0 1 0 2 2 1
wire_delay 4
wire g1.p2 g3.p1
wire g2.p2 g3.p2
"""


def placed(text, *positions):
    return Placement(parse_netlist(text), np.array(positions, dtype=np.int64))


def chain(gates, side=1, delay=1, wire_delay=1):
    lines = [f"g{g} {side} {side} {delay}\npins g{g} 0 0 {side} 0" for g in range(gates)]
    lines += (f"wire g{g}.p2 g{g + 1}.p1" for g in range(gates - 1))
    return "\n".join([*lines, f"wire_delay {wire_delay}\n"])


def test_the_known_answer_is_reproduced():
    placement = placed(KNOWN, (0, 0), (2, 0), (5, 0))
    assert score(placement) == Score(7, 3, 21, 5, 27, ("g1.p1", "g1.p2", "g3.p1", "g3.p3"))
    assert [(s.kind, s.name, s.length, s.delay, s.total) for s in timing_report(placement)] == [
        ("gate", "g1", None, 5, 5),
        ("net", "g1.p2", 4, 16, 21),
        ("gate", "g3", None, 6, 27),
    ]
    assert gate_slacks(placement).tolist() == [0, 14, 0]


@pytest.mark.parametrize(
    ("options", "stated"),
    [
        ({}, "critical_path g1.p1 g1.p2 g3.p1 g3.p3\ncritical_path_delay 27\n"),
        ({"objective": "wirelength"}, "wire_length 5\n"),
        ({"objective": "area"}, ""),
        ({"positions_only": True}, ""),
    ],
)
def test_a_placement_is_written_from_the_origin_with_its_objectives_figures(options, stated):
    text = format_placement(placed(KNOWN, (-4, 9), (-2, 9), (1, 9)), **options)
    assert text == f"bounding_box 7 3\n{stated}g1 0 0\ng2 2 0\ng3 5 0\n"


def test_nets_that_share_a_pin_are_not_merged():
    text = "a 1 1\nb 1 1\npins a 0 0 0 0\npins b 0 0\nwire a.p1 b.p1\nwire a.p2 b.p1\n"
    assert score(placed(text, (0, 0), (5, 2))).wire_length == 14


@pytest.mark.parametrize(("delay", "spelt"), [("0.1", "0.3"), ("4.8", "5"), ("99.8", "100")])
def test_delays_are_exact(delay, spelt):
    text = chain(2, delay="0.2").replace("0.2", delay, 1)
    assert str(score(placed(text, (0, 0), (1, 0))).delay) == spelt


def test_figures_have_no_exponent_and_no_trailing_zeros():
    values = [100, Decimal("1E+2"), Decimal("100.00"), Decimal("1E-6"), Decimal("0.0")]
    assert list(map(format_figure, values)) == ["100", "100", "100", "0.000001", "0"]


def test_figures_past_64_bits_stay_exact():
    far = 10**12
    figures = score(placed(chain(2, 10**6, "0.000001", 10**9), (0, 0), (far + 10**6, far)))
    assert figures.area == (far + 2 * 10**6) * (far + 10**6)
    assert format_figure(figures.delay) == f"{2 * far * 10**9}.000002"


def test_a_long_chain_needs_no_recursion():
    figures = score(placed(chain(10_000), *((2 * gate, 0) for gate in range(10_000))))
    assert (figures.delay, len(figures.critical_path)) == (19_999, 20_000)


@pytest.mark.parametrize("shape", ["logic", "mesh", "tree", "dense"])
def test_the_timing_order_has_every_gate_once_and_after_its_drivers(shape):
    netlist = generate("delay", 900, shape=shape)
    order = timing_graph(netlist).order
    assert sorted(order) == list(range(900))
    drivers, sinks = np.argsort(order)[netlist.pin_gates[netlist.wires]].T
    assert (drivers < sinks).all()


def test_an_overlap_is_found_among_gates_of_very_different_sizes():
    text = "huge 1000000 1000000\n" + "".join(f"g{gate} 1 1\n" for gate in range(2000))
    placement = placed(text, (0, 0), *((10**6, gate) for gate in range(2000)))
    assert score(placement).width == 10**6 + 1
    placement.positions[1234, 0] -= 1
    with pytest.raises(IllegalPlacementError, match="huge overlaps gate g1233"):
        score(placement)


def test_positions_of_the_wrong_shape_or_type_are_illegal():
    netlist = parse_netlist("a 1 1\nb 1 1\n")
    for positions in (np.array([[0, 0]]), np.array([[0, 0], [1.5, 0]])):
        with pytest.raises(IllegalPlacementError, match="integer x and y"):
            score(Placement(netlist, positions))


@pytest.mark.parametrize(
    ("text", "objective", "words"),
    [
        (chain(4) + "wire g3.p2 g1.p1", None, "loop of 3 gates.*g1 -> g2 -> g3 -> g1"),
        (chain(1) + "wire g0.p2 g0.p1", None, "g0 -> g0"),
        ("a 1 1 1\npins a 1 0\nwire_delay 1", None, "no primary input"),
        ("a 1 1 1\npins a 0 0\nwire_delay 1", None, "no primary output"),
        ("a 1 1 1\nb 1 1 1\npins a 0 0\npins b 1 0\nwire_delay 1", None, "leads to"),
        ("a 1 1", "delay", "needs a wire_delay line"),
        ("a 1 1", "wirelength", "needs wires"),
        ("a 1 1", "speed", "Unknown objective"),
    ],
)
def test_an_objective_that_cannot_be_scored_is_refused(text, objective, words):
    with pytest.raises(InputError, match=words):
        choose_objective(parse_netlist(text), objective)


def test_a_loop_still_has_a_wire_length_but_no_delay():
    placement = placed(chain(2) + "wire g1.p2 g0.p1", (0, 0), (1, 0))
    assert choose_objective(placement.netlist, "wirelength") == "wirelength"
    assert score(placement) == Score(2, 1, 2, 2, None, ())


@QUICK
@given(placements("area", legal=False, max_gates=12))
def test_the_sweep_finds_exactly_the_overlapping_pairs(placement):
    low, high = placement.positions, placement.positions + placement.netlist.sizes
    pairs = combinations(range(len(low)), 2)
    expected = [(a, b) for a, b in pairs if (low[a] < high[b]).all() and (low[b] < high[a]).all()]
    assert find_overlaps(placement) == expected
    assert len(find_overlaps(placement, 2)) == min(2, len(expected))


@QUICK
@given(placements("delay", max_gates=6))
def test_delay_and_slacks_equal_those_of_walking_every_path(placement):
    netlist = placement.netlist
    gate_of, wires = netlist.pin_gates, netlist.wires.tolist()
    points = placement.positions[gate_of] + netlist.pin_offsets
    lengths = {
        driver: int(np.ptp(points[[driver, *(b for a, b in wires if a == driver)]], axis=0).sum())
        for driver, _ in wires
    }
    free = set(range(len(points))) - set(netlist.wires.ravel().tolist())
    starts = {gate_of[pin] for pin in free if netlist.pin_offsets[pin, 0] <= 0}
    ends = {gate_of[pin] for pin in free if netlist.pin_offsets[pin, 0] > 0}
    longest_through = {}
    walks = [([gate], 0) for gate in starts]
    while walks:
        path, delay = walks.pop()
        delay += int(netlist.delays[path[-1]])
        for gate in path if path[-1] in ends else ():
            longest_through[gate] = max(delay, longest_through.get(gate, 0))
        onward = [(a, b) for a, b in wires if gate_of[a] == path[-1]]
        walks += [([*path, gate_of[b]], delay + netlist.wire_delay * lengths[a]) for a, b in onward]

    longest, unit = max(longest_through.values()), 10**netlist.delay_decimals
    figures = score(placement)
    assert figures.delay == timing_report(placement)[-1].total == Fraction(longest, unit)
    assert figures.wire_length == (sum(lengths.values()) if wires else None)
    slacks = [(longest - longest_through.get(gate, np.nan)) / unit for gate in range(len(netlist))]
    np.testing.assert_allclose(gate_slacks(placement), slacks)
