"""`check`, `convert` and `generate`, and the way from a circuit file to a legal placement."""

import csv
import gzip
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from gatefleet import format_placement, parse_netlist, place, read_netlist, score
from gatefleet_cli.main import main
from tests.unit.test_scoring import KNOWN, chain

EXAMPLES = Path(__file__).parents[2] / "examples"


def gatefleet(*arguments, code=0, stdin=None):
    result = CliRunner(catch_exceptions=False).invoke(main, list(map(str, arguments)), input=stdin)
    assert result.exit_code == code, result.output
    return result


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_netlist(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("known.txt").write_text(KNOWN)


def test_check_describes_a_netlist_and_warns_on_stderr():
    result = gatefleet("check", "-", "--format", "json", stdin=f"My netlist\n{KNOWN}")
    warning = "<stdin>:1: skipped the title 'My netlist'."
    assert json.loads(result.stdout) == {
        "objective": "delay",
        "gates": 3,
        "pins": 7,
        "nets": 2,
        "wires": 2,
        "warnings": [warning],
    }
    assert warning in result.stderr


@pytest.mark.parametrize(("objective", "value"), [("delay", 27), ("wirelength", 5), ("area", 21)])
def test_check_scores_a_placement_for_any_objective(objective, value):
    arguments = "check", "known.txt", "-", "--objective", objective, "--format", "json"
    report = json.loads(gatefleet(*arguments, stdin="g1 0 0\ng2 2 0\ng3 5 0\n").stdout)
    assert (report["legal"], report["value"], report["faults"]) == (True, value, [])


def test_check_lists_every_fault_and_exits_with_1():
    Path("bad.out").write_text("bounding_box 1 1\ng1 0 0\ng2 1 0\ng3 5 0\n")
    faults = ["g1 overlaps g2", "line 1: bounding_box is stated as 1 1, but is 7 3"]
    table = gatefleet("check", "known.txt", "bad.out", code=1).stdout.splitlines()
    assert [line.split(maxsplit=1) for line in table[-2:]] == [["fault", each] for each in faults]
    text = gatefleet("check", "known.txt", "bad.out", "--format", "csv", code=1).stdout
    (row,) = csv.DictReader(text.splitlines())
    assert (row["legal"], row["faults"]) == ("false", "; ".join(faults))


@pytest.mark.parametrize("command", ["check", "convert"])
@pytest.mark.parametrize(
    ("text", "words"), [("a 1 1\nb 0 1\n", "bad.txt:2:"), (chain(2) + "wire g1.p2 g0.p1", "loop")]
)
def test_a_faulty_netlist_exits_with_2_and_prints_no_result(command, text, words):
    Path("bad.txt").write_text(text)
    result = gatefleet(command, "bad.txt", code=2)
    assert (result.stdout, words in result.stderr) == ("", True)


def test_a_converted_circuit_takes_the_placement_of_the_original():
    Path("cells.toml").write_text("wire_delay = 0\ncells.default = {width=3, height=3, delay=1}")
    Path("adder.gz").write_bytes(gzip.compress((EXAMPLES / "full_adder.bench").read_bytes()))
    gatefleet("convert", "adder.gz", "--cells", "cells.toml", "-o", "adder.txt")
    result = place(read_netlist("adder.gz", cells="cells.toml"), method="greedy")
    text = format_placement(result.placement)
    assert "critical_path_delay 3\n" in text
    assert "true" in gatefleet("check", "adder.txt", "-", stdin=text).stdout


@pytest.mark.parametrize("objective", ["area", "wirelength", "delay"])
def test_convert_makes_the_chosen_objective_the_default(objective):
    netlist = parse_netlist(gatefleet("convert", "known.txt", "--objective", objective).stdout)
    assert (netlist.objective, len(netlist), netlist.warnings) == (objective, 3, ())


def test_convert_never_overwrites_its_input():
    assert "is an input" in gatefleet("convert", "known.txt", "-o", "./known.txt", code=2).stderr
    assert Path("known.txt").read_text() == KNOWN


def test_generate_fills_a_folder_with_consecutive_seeds():
    options = "generate", "--objective", "delay", "--shape", "chain", "--gates", 5
    gatefleet(*options, "--count", 3, "--seed", 7, "--out-dir", "many")
    written = {path.name: path.read_text() for path in Path("many").iterdir()}
    assert sorted(written) == [f"delay-chain-5-{seed}.txt" for seed in (7, 8, 9)]
    assert written["delay-chain-5-8.txt"] == gatefleet(*options, "--seed", 8).stdout
    assert "--out-dir" in gatefleet(*options, "--count", 3, code=2).stderr


@pytest.mark.parametrize("objective", ["area", "wirelength", "delay"])
def test_one_huge_gate_among_tiny_ones_is_placed(objective):
    text = chain(30).replace("g7 1 1", "g7 1000000 1000000")
    result = place(parse_netlist(text), objective=objective, effort=0.05)
    assert score(result.placement).value(objective) == result.value
    assert 10**12 < result.score.area < 1.01 * 10**12
