"""The library is silent unless asked."""

import re
import sys

import pytest
from formulas import BARE, distance, lattice
from oracles import WAYS, solve_by
from regions import cube, simplex


@pytest.mark.parametrize("way", WAYS)
def test_silence_by_default(way, capfd):
    solve_by(way, lattice(3, 0), simplex(3, 4))
    assert capfd.readouterr() == ("", "")


def test_the_table_and_the_statistics_go_to_standard_error(capfd):
    result = solve_by("managed", lattice(4, 0), cube(4, 3), verbose=True, **BARE)
    out, table = capfd.readouterr()
    assert out == ""
    assert re.search(r"nodes +open +bound +incumbent +gap +time", table)
    assert re.search(rf"^\* .* {result.fun:.9g} ", table, re.MULTILINE)
    assert re.search(rf"^ +{result.nodes} +\d+ +{result.lower_bound:.9g} +{result.fun:.9g} +0.00%", table, re.MULTILINE)
    assert re.search(rf"lmo +ManagedLMO +{result.lmo_calls:,} ", table)
    assert result.message in table
    assert not {"\r", "\x1b"} & set(table)


def test_the_statistics_name_what_auto_chose():
    names = {row.kind: row.name for row in solve_by("managed", lattice(4, 0), cube(4, 3)).statistics}
    assert names["branching"] == "pseudocost"
    assert "auto" not in names.values()


def test_an_infeasible_solve_has_a_table_too(capfd):
    result = solve_by("managed", distance([1, 1]), simplex(2, 5, 1), verbose=True)
    assert result.message in capfd.readouterr().err


def test_a_terminal_gets_a_live_row_that_is_erased(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    solve_by("self-managed", distance([0.5] * 20), cube(20), verbose=True, node_limit=300, **BARE)
    table = capsys.readouterr().err
    assert "\r\x1b[K" in table
    assert table.endswith("\n")
