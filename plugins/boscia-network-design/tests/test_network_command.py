import json
import shutil
from pathlib import Path

import pytest

from boscia_core.cli import main

EXAMPLES = Path(__file__).parents[3] / "examples" / "networks"
NET, TRIPS = EXAMPLES / "eight_net.tntp", EXAMPLES / "eight_trips.tntp"
EIGHT = NET, TRIPS, "--candidates", EXAMPLES / "eight_candidates.csv"


@pytest.fixture
def network(capsys):
    def network(*arguments, status=0):
        assert main(["network", "-q", *map(str, arguments)]) == status
        printed = capsys.readouterr()
        return printed.err or printed.out

    return network


def test_the_links_to_build_and_the_costs(network):
    summary, table = network(*EIGHT).split("\n\n")
    facts = "build cost 2 travel cost 10.5 build 1 of 1 candidates total travel time 14 vehicle distance 7"
    assert " ".join(summary.split()).endswith(facts)
    assert table == "from  to  cost\n   4   5     2\n"
    answer = json.loads(network(*EIGHT, "--json", "--system-optimal"))
    assert (answer["status"], answer["fun"], answer["built"]) == ("optimal", pytest.approx(16), [[4, 5]])


def test_scenarios_and_the_table_of_flows(network, tmp_path):
    options = "--scales", "1,2", "--probabilities", "0.75,0.25", "--budget", 1, "--output", tmp_path / "flows.csv"
    assert " 0 of 1 candidates\n" in network(*EIGHT, *options)
    lines = (tmp_path / "flows.csv").read_text().splitlines()
    assert lines[0] == "from,to,state,flow,time,flow_1,time_1,flow_2,time_2"
    assert lines[3:5] == ["4,5,rejected,0.0,,0.0,,0.0,", "4,6,existing,1.25,2.25,1.0,2.0,2.0,3.0"]


def test_a_bilevel_design_from_the_networks_own_candidates(network):
    files = EXAMPLES / "braess_net.tntp", EXAMPLES / "braess_trips.tntp"
    answer = json.loads(network(*files, "--bilevel", "--budget", 10, "--json"))
    assert (answer["status"], answer["built"], answer["build_cost"]) == ("optimal", [[1, 4]], 8)
    assert (answer["fun"], answer["total_travel_time"]) == pytest.approx((504, 504), rel=1e-6)
    assert answer["vehicle_distance"] == pytest.approx(6 * 7)
    assert "choose bilevel or system-optimal" in network(*files, "--bilevel", "--system-optimal", status=2)


def test_the_factors(network):
    answer = json.loads(network(*EIGHT, "--distance-factor", 2, "--toll-factor", 1, "--json"))
    assert (answer["fun"], answer["total_travel_time"], answer["vehicle_distance"]) == pytest.approx((26.5, 14, 7))
    assert "the toll factor must be a number from 0" in network(*EIGHT, "--toll-factor=-1", status=2)


def test_several_trip_tables(network, tmp_path):
    (tmp_path / "quiet.tntp").write_text("<END OF METADATA>\nOrigin 2\n3 : 1;\n")
    answer = json.loads(network(NET, TRIPS, tmp_path / "quiet.tntp", "--probabilities", ".2,.8", "--json"))
    assert (answer["fun"], answer["built"]) == (pytest.approx(0.2 * 10.5 + 0.8 * 6), [])


@pytest.mark.parametrize("nodes", [(), ("--nodes", EXAMPLES / "eight_node.tntp")])
@pytest.mark.parametrize(("budget", "drawn", "absent"), [(2, "built", "rejected"), (0, "rejected", "built")])
def test_the_plot_marks_the_candidate(network, tmp_path, nodes, budget, drawn, absent):
    pytest.importorskip("matplotlib")
    network(*EIGHT, *nodes, "--budget", budget, "--plot", tmp_path / "plot.svg")
    picture = (tmp_path / "plot.svg").read_text()
    assert f"<!-- {drawn} -->" in picture
    assert f"<!-- {absent} -->" not in picture


def test_failed_runs_keep_existing_files(network, tmp_path):
    (output := tmp_path / "flows.csv").write_text("kept")
    (table := tmp_path / "links.csv").write_text("from,to,cost\n1,4,5\n")
    assert "no solution" in network(NET, TRIPS, "--candidates", table, "--budget", 1, "--output", output)
    assert "eight_trips.tntp: there is no line <NUMBER OF NODES>" in network(TRIPS, NET, "--output", output, status=2)
    assert output.read_text() == "kept"
    trips = shutil.copy(TRIPS, tmp_path)
    assert "already uses that file" in network(NET, trips, "--output", trips, status=2)
