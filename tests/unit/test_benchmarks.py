import os
import threading

import numpy as np
import pytest

from benchmarks import peers
from benchmarks.page import rewrite, table
from benchmarks.quality import Case, summary_row
from benchmarks.trials import Attempt, Trial, run_trial
from gatefleet.generator import generate
from gatefleet.placement import Placement
from gatefleet.scoring import score
from tests.exhaustive import wired

TWO_CELLS = wired([(1, 1)] * 2, [[(0, 0, 0), (1, 0, 0)]])


def apart(distance, seconds=1.0):
    return Attempt(f"{distance} apart", np.array([[0, 0], [distance, 0]]), seconds, 1.0)


def legal_then_overlapping(_):
    yield apart(3)
    yield apart(0)


def crashing(_):
    yield apart(3)
    os._exit(7)


def hanging(_):
    threading.Event().wait()
    yield apart(3)


@pytest.mark.parametrize(
    ("tool", "limit", "lengths", "trouble"),
    [
        (legal_then_overlapping, 120, [3], "illegal placement at 0 apart"),
        (crashing, 120, [3], "exit code 7"),
        (hanging, 0.1, [], "stopped at 0.1 s"),
    ],
)
def test_a_trial_keeps_the_legal_attempts_and_says_what_went_wrong(tool, limit, lengths, trouble):
    trial = run_trial(tool, TWO_CELLS, limit)
    assert [figures.wire_length for _, figures in trial.scored] == lengths
    assert trial.trouble == trouble


def test_the_summary_compares_the_median_seed_with_the_peers_best_attempt():
    def trial(*attempts):
        return Trial([(one, score(Placement(TWO_CELLS, one.positions))) for one in attempts], "")

    trials = {
        "Gatefleet": trial(apart(11), apart(10), apart(9)),
        "greedy": trial(apart(40)),
        "Coloquinte": trial(apart(30, 1.0), apart(20, 6.0)),
        "match": trial(apart(40, 0.1), apart(20, 0.5)),
    }
    row = summary_row(Case("two", TWO_CELLS, trials))
    assert row == ["two", "10", "20.00%", "0.250", "0.500", "6.00", "0.50", "12.0"]
    trials["match"] = trial(apart(21))
    assert summary_row(Case("two", TWO_CELLS, trials))[-2] == "not matched"


def test_coloquinte_minimises_the_same_wire_length_that_we_score():
    pytest.importorskip("coloquinte")
    netlist = generate("wirelength", 60, shape="logic")
    for rows in peers.SINGLE_ROWS, peers.Rows(3, 0.4):
        attempt, length = peers._place_in_rows(netlist, rows, 1)
        assert score(Placement(netlist, attempt.positions)).wire_length == length


def test_results_replace_their_own_section_of_the_page_and_no_more(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- x -->\nold\n<!-- /x -->\nb\n")
    rewrite("x", table(["name"], [["p|q"]]), page)
    written = "a\n<!-- x -->\n| name |\n| --- |\n| p\\|q |\n<!-- /x -->\nb\n"
    assert page.read_text() == written
    with pytest.raises(SystemExit, match="needs the lines"):
        rewrite("y", "new", page)
    assert page.read_text() == written
