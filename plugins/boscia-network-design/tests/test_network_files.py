import re
from pathlib import Path

import pytest

from boscia_core import BosciaWarning, InputError
from boscia_network_design import design_network, read_candidates, read_network, read_nodes, read_trips

NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES>\t\t4\t
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 5
<ORIGINAL HEADER>~ from to
<END OF METADATA>

~ from to capacity length time b power speed toll type ; Straße
\t1\t4\t0\t1\t0\t0.15\t4\t0\t0\t1\t;
 4   2 10 1 3 1 0 0 0 1;
4 2 10 1 2 1.0E+00 1 0 5 1 ;
1 3 10 1 0 0 4 0 0 1 ;
3 2 10 1 0 0 4 0 0 1 ;
"""
TRIPS = "<NUMBER OF ZONES> 3\n<TOTAL OD FLOW> 32.5\n<END OF METADATA>\nOrigin \t1\n1 : 0; 2 :30.0 ;\nOrigin 3\n2:2.5;\n"
NODES = "Node X Y ;\n1 0 0 ;\n2 2 0 ;\n3 1 -1 ;\n4 1 1.5 ;\n"
TOLLED = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 3
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 3
<END OF METADATA>
~ from to capacity length time b power speed toll type ;
1 2 100 1 10 0 4 0 50 1 ;
1 3 100 1 6 0 4 0 0 1 ;
3 2 100 1 6 0 4 0 0 1 ;
"""
NEW_LINKS = """<NUMBER OF NODES> 2
<NUMBER OF LINKS> 1
<NUMBER OF NEW LINKS> 2
<END OF METADATA>
~
1 2 100 2 10 0 4 0 0 1 0 ;
1 2 100 2 6 0 4 0 0 1 15 ;
2 1 100 2 6 0 4 0 0 1 7.5 ;
"""
TEN_TRIPS = "<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 10\n<END OF METADATA>\nOrigin 1\n2 : 10;\n"
TABLE = "from,to,cost\n1,4,1250.5\n3,2,7\n"


@pytest.fixture
def save(tmp_path):
    def save(text, name="file", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture
def network(save):
    return read_network(save(NET, "net"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\n\n"])
def test_zones_zero_times_zero_powers_and_parallel_links(save, encoding, ending):
    texts = {"NET.TNTP": NET, "my trips": TRIPS}
    net, trips = (save(f"A title\n{text}".replace("\n", ending), name, encoding) for name, text in texts.items())
    result = design_network(net, trips, toll_factor=0)
    assert result.flows[0] == pytest.approx([30, 10, 20, 0, 2.5])  # 2 + 20 / 5 = 6, and none through zone 3
    assert result.fun == pytest.approx(10 * 6 + 2 * 20 + 20**2 / 10)


def test_a_toll_factor_counts(save):
    result = design_network(save("<TOLL FACTOR> 0.4\n" + NET, "net"), save(TRIPS))
    assert result.flows[0, 1:3] == pytest.approx([20, 10])


def test_unused_tolls_get_a_warning(save):
    files = save(TOLLED, "net"), save(TEN_TRIPS)
    with pytest.warns(BosciaWarning, match="tolls on 1 of 3 links are ignored. Give --toll-factor"):
        assert design_network(*files).fun == pytest.approx(100)
    assert design_network(*files, toll_factor=1).fun == pytest.approx(120)


@pytest.mark.parametrize(
    ("tags", "factors", "expected"),
    [
        ("", {"toll_factor": 0.02}, (110, 100, 10)),
        ("", {"toll_factor": 0.1, "distance_factor": 4}, (190, 100, 10)),
        ("<TOLL FACTOR> 1\n", {}, (120, 120, 20)),
        ("<TOLL FACTOR> 1\n<DISTANCE FACTOR> 1\n", {"toll_factor": 0}, (110, 100, 10)),
    ],
)
def test_factors_move_traffic_but_are_no_travel_time(save, tags, factors, expected):
    result = design_network(save(tags + TOLLED, "net"), save(TEN_TRIPS), **factors)
    assert (result.fun, result.total_travel_time, result.vehicle_distance) == pytest.approx(expected)


def test_a_bad_length_stops_only_what_needs_it(save):
    with pytest.warns(BosciaWarning, match="line 8: length must be a number, not '1,5'"):
        network = read_network(save(TOLLED.replace("1 3 100 1", "1 3 100 1,5"), "net"))
    assert design_network(network, save(TEN_TRIPS), toll_factor=1).vehicle_distance is None
    with pytest.raises(InputError, match="the length from 1 to 3 has a factor"):
        design_network(network, save(TEN_TRIPS), distance_factor=1)


def test_any_positive_node_numbers(save):
    numbers = {"1": "101", "2": "205", "3": "17", "4": "98765432101"}

    def renumbered(text, places):
        return re.sub(places, lambda found: found[1] + numbers[found[2]], text, flags=re.M)

    net = renumbered(renumbered(NET, r"^(\s*)(\d)\b"), r"^(\s*\d+\s+)(\d)\b").replace("NODE> 4", "NODE> 1000")
    trips = renumbered(TRIPS, r"(Origin\s+|^|; )(\d)\b")
    network = read_network(save(net, "net"))
    result = design_network(network, save(trips), save("101,98765432101,5", "table"), toll_factor=0)
    assert result.flows[0] == pytest.approx([30, 10, 20, 0, 2.5])
    assert (result.built, network.nodes) == ([(101, 98765432101)], [17, 101, 205, 98765432101])
    assert read_nodes(save(renumbered(NODES, r"^()(\d)")), network)[17] == (1, -1)


def test_sparse_numbers_beside_a_zone_without_links(save):
    net = TOLLED.replace("1 2 100 1 10 0 4 0 50 1 ;\n", "").replace("LINKS> 3", "LINKS> 2")
    net = net.replace("1 3 100", "1 7001 100").replace("3 2 100", "7001 2 100")
    assert design_network(save(net, "net"), save(TEN_TRIPS)).fun == pytest.approx(120)
    network = read_network(save(net.replace("NODES> 3", "NODES> 4").replace("ZONES> 2", "ZONES> 3"), "net"))
    trips = TEN_TRIPS.replace("ZONES> 2", "ZONES> 3")
    assert read_trips(save(trips + "3 : 0;"), network) == {(1, 2): 10}
    with pytest.raises(InputError, match="line 6: there is demand from 1 to 3, but one of them has no link"):
        read_trips(save(trips + "3 : 1;"), network)


@pytest.mark.parametrize(
    "text",
    [
        NEW_LINKS,
        NEW_LINKS.replace("OF LINKS> 1", "OF LINKS> 3"),
        NEW_LINKS.replace(" 0 0 1 ", " ").replace("~", "~ from to capacity length time b power Cost ;"),
        re.sub(r" 1 (\S+) ;", r" \1 1 ;", NEW_LINKS).replace(
            "~", "~\tInit node\tb\tc\td\te\tf\tg\th\ti\tCost\tType\t;"
        ),
    ],
)
def test_a_network_brings_its_own_candidates(save, text):
    network = read_network(save(text, "net"))
    assert network.candidates == {(1, 2, 2): 15, (2, 1): 7.5}
    result = design_network(network, save(TEN_TRIPS))
    assert (result.built, result.fun) == ([(1, 2, 2)], pytest.approx(75))
    result = design_network(network, save(TEN_TRIPS), {(1, 2, 2): 50})
    assert (result.built, result.x[:2].tolist(), result.fun) == ([], [0, 0], pytest.approx(100))


def test_doubtful_new_links(save):
    with pytest.raises(InputError, match="line 6: <NUMBER OF NEW LINKS> needs a cost column"):
        read_network(save(NEW_LINKS.replace(" 0 0 1 ", " 0 0 ")))
    with pytest.warns(BosciaWarning, match="line 6: this link has a cost, but only the last 2 links count as new"):
        read_network(save(NEW_LINKS.replace("1 0 ;", "1 9 ;")))


@pytest.mark.parametrize(
    ("read", "text"), [(read_network, NET), (read_network, NEW_LINKS), (read_trips, TRIPS), (read_nodes, NODES)]
)
def test_a_file_cut_anywhere_is_refused(save, network, read, text):
    others = [] if read is read_network else [network]
    for end in range(len(text.rstrip())):
        with pytest.raises(InputError, match=r"cut\.tntp"):
            read(save(text[:end], "cut.tntp"), *others)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\t\t4\t", " 1000000000", "line 2: <NUMBER OF NODES> is 1,000,000,000, beyond the limit"),
        ("LINKS> 5", "LINKS> 4", "is 4, but the file has 5 links"),
        ("<NUMBER OF LINKS> 5", "", "no line <NUMBER OF LINKS>"),
        ("1 3 10", "1 9 10", "line 12: unknown node 9"),
        ("1 3 10", "0 3 10", "line 12: there is a node 0"),
        ("1 3 10", "1 3.5 10", "line 12: a node must be a non-negative integer"),
        ("1 3 10", "1 3 nan", "line 12: capacity must be a number, not 'nan'"),
        ("1 3 10", "1 3 1e999", "line 12: capacity must be a number from 0"),
        ("1 3 10", "1 3 1,5", "decimal point"),
        ("1 3 10", "1 3", "line 12: 9 fields, where other lines have 10"),
        ("2 10 1 3", "2 10 1 -3", "line 10: free flow time must be a number from 0"),
        ("4 2 10 1 2", "4 2 0 1 2", "line 11: the capacity is 0"),
    ],
)
def test_bad_networks(save, old, new, message):
    with pytest.raises(InputError, match=f"file.*{re.escape(message)}"):
        read_network(save(NET.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Origin 3", "Origin 7", "line 6: unknown node 7"),
        ("2:2.5;", "2:2.5; 4:0;", "line 7: <NUMBER OF ZONES> is 3, but node 4 makes 4 zones"),
        ("Origin 3", "Origin 1", "line 7: the demand from 1 to 2 is given twice"),
        ("2:2.5", "2:-2.5", "line 7: the demand must be a number from 0"),
        ("2:2.5", "2 2.5", "line 7: expected 'destination : demand;'"),
        ("Origin \t1\n", "", "line 4: a trip table starts with"),
        ("32.5", "32.6", "line 2: <TOTAL OD FLOW> is 32.6, but the trips sum to 32.5"),
    ],
)
def test_bad_trips(save, network, old, new, message):
    with pytest.raises(InputError, match=f"file, {re.escape(message)}"):
        read_trips(save(TRIPS.replace(old, new)), network)


def test_another_networks_trips_get_a_warning(save, network):
    with pytest.warns(BosciaWarning, match="<NUMBER OF ZONES> is 4, but the network's is 3"):
        assert read_trips(save(TRIPS.replace("ZONES> 3", "ZONES> 4")), network)[3, 2] == 2.5


def test_the_stated_total_may_be_rounded_and_too_low_a_one_only_warns(save, network):
    assert read_trips(save(TRIPS.replace("32.5", "3.3e+001")), network)[3, 2] == 2.5
    with pytest.warns(BosciaWarning, match="the trips sum to 32.5"):
        read_trips(save(TRIPS.replace("32.5", "30")), network)


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE + "#1,3,5\n",
        "road,from,to,cost\n#1,1,4,1250.5\n# 2,1,3,5\n#3,3,2,7\n",
        "1,4,1250.5\n3,2,7",
        "Roads, 2030\n\nFrom;To;Cost\n1;4;1.250,5\n;;\n3;2;7\n",
        'name\tcost\tto\tfrom\t\nRing\t"1,250.5"\t4\t1\t\n# dropped\nLane\t7\t2\t3\t\n',
    ],
)
def test_candidates_as_people_save_them(save, network, text):
    assert read_candidates(save(text, encoding="utf-16"), network) == {(1, 4): 1250.5, (3, 2): 7}


def test_a_key_picks_among_parallel_links(save, network):
    candidates = read_candidates(save("from,to,cost,key\n4,2,30,2\n1,4,1,\n"), network)
    result = design_network(network, save(TRIPS), candidates, toll_factor=0)
    assert (result.built, result.fun) == ([(4, 2, 2), (1, 4)], pytest.approx(140 + 31))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "the file is empty"),
        ("from,to,cost\n", "no candidates"),
        ("a,b,c\n1,4,1\n", "line 1: expected the header"),
        (TABLE + "1,3", "cut short"),
        (TABLE + "1,3,\n", "line 4: the field 'cost' is missing"),
        (TABLE + "1,3,1,5\n", "line 4: there are more than 3 fields"),
        (TABLE + "1,3,free\n", "line 4: the cost must be a number"),
        (TABLE + "1,3,-1\n", "line 4: the cost must be a number from 0"),
        (TABLE + "#N/A,3,1\n", "line 4: 'from' must be a non-negative integer, not '#N/A'"),
        (TABLE + "1,9,1\n", "line 4: the network has no node 9"),
        (TABLE + "2,1,1\n", "line 4: the network has no link from 2 to 1"),
        (TABLE + "1,4,1\n", "line 4: the link from 1 to 4 is already on line 2"),
        (TABLE + "4,2,1\n", "line 4: there are 2 links from 4 to 2; give the candidate one of the keys 1, 2"),
        ("from;to;cost\n1;4;1.250\n", "line 2: '1.250' may be 1.25 or 1250"),
        ("from;to;cost\n1;4;1,250\n", "line 2: '1,250' may be 1250 or 1.25"),
    ],
)
def test_bad_candidates(save, network, text, message):
    with pytest.raises(InputError, match=f"file.*{re.escape(message)}"):
        read_candidates(save(text), network)


def test_nodes(save, network):
    assert read_nodes(save(NODES), network) == {1: (0, 0), 2: (2, 0), 3: (1, -1), 4: (1, 1.5)}
    with pytest.raises(InputError, match="line 5: the network has no node 8"):
        read_nodes(save(NODES.replace("4 1", "8 1")), network)
    with pytest.raises(InputError, match="cannot be read"):
        read_nodes(Path("no such file"), network)
