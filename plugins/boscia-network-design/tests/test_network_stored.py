"""A result that an earlier release stored opens whole."""

from pathlib import Path

import pytest
from stored import opened

from boscia_network_design import NetworkResult, design_network

FOLDER = Path(__file__).parent / "stored" / "6746f46"


def test_a_result():
    result = opened(FOLDER, "network")
    assert isinstance(result, NetworkResult)
    assert (result.built, result.build_cost, result.travel_cost) == ([("a", "c")], 5, pytest.approx(15))
    assert result.network.links == [("a", "b"), ("a", "c"), ("c", "b")]
    assert result.flows.tolist() == [[0, 4, 4], [0, 8, 8]]
    assert (result.total_travel_time, result.vehicle_distance) == (15, None)


def test_its_network_serves_another_solve():
    result = design_network(opened(FOLDER, "network").network, {("a", "b"): 1}, {("a", "c"): 8})
    assert (result.built, result.fun) == ([], pytest.approx(10))
