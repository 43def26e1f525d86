"""What other programs write: names, weights, directions and repeats, and files that read in two ways."""

import json

import networkx as nx
import pytest

import boscia_core as boscia
from boscia_core.cli import main
from boscia_graph_iso import read_graph
from boscia_graph_iso._files.vertex_tables import read_pairs

PATH = "a b\nb c\nc d\n"
THREE_EDGES = "1,2,5\n2,3,7\n3,4,9\n"
ARCS = {("a", "b", 2), ("b", "c", 1), ("c", "b", 1)}
WRITERS = {"gml": nx.write_gml, "gexf": nx.write_gexf, "graphml": nx.write_graphml, "pajek": nx.write_pajek}


def graphml(keys, body):
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}<graph>{body}</graph></graphml>'


def gexf(edges, namespace='xmlns="http://gexf.net/1.3"'):
    nodes = "".join(f'<node id="{place}" label="{name}"/>' for place, name in enumerate("abc"))
    return f"<gexf {namespace}><graph><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"


def gml(edges):
    return f'graph [ node [ id 0 name "a" ] node [ id 1 name "b" ] {edges} ]'


AB = '<node id="a"/><node id="b"/><edge source="a" target="b" id="e"/>'
MIXED = '<edge source="0" target="1" type="directed" weight="2"/><edge source="1" target="2"/>'


@pytest.fixture
def read(tmp_path):
    def read(name, text, **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_graph(tmp_path / name, **options)

    return read


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(command, **files):
        monkeypatch.chdir(tmp_path)
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        status = main([*command.split(), "--json", "--quiet"])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else err

    return run


def edges(graph):
    return set(graph.edges(data="weight", default=1))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("format", WRITERS)
def test_what_networkx_writes(tmp_path, format, kind):
    graph = kind([("New York", "Köln", {"weight": 1e-5}), ("Köln", "Köln", {"weight": -2.5})])
    graph.add_node("alone", color="red")
    WRITERS[format](graph, tmp_path / "graph")
    for found in (read_graph(tmp_path / "graph"), read_graph(tmp_path / "graph", format)):
        assert (type(found), edges(found)) == (kind, edges(graph))
        assert dict(found.nodes(data="color")) == dict(graph.nodes(data="color"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Source,Target,Type,Weight\na,b,Directed,2\nb,c,Undirected,1\n"),
        ("a.csv", "from,to,directed,weight\na,b,TRUE,2\nb,c,FALSE,1\n"),
        ("a.gexf", gexf(MIXED)),
        ("a.gexf", gexf(MIXED, 'xmlns="http://www.gexf.net/1.3"')),
        ("a.gexf", gexf(MIXED, "")),
        ("a.net", '*Vertices 3\n1 "a" 0.1 0.2\n2 "b"\n3 c\n*Arcs\n1 2 2 c Red\n*Edges\n2 3 c Blue\n'),
        ("a.net", "*vertices 3\n1 a\n2 b\n3 c\n*matrix\n0 2 0\n0 0 1\n0 1 0\n"),
    ],
)
def test_a_file_says_which_edges_are_directed(read, name, text):
    assert edges(read(name, text)) == ARCS


def test_digraph6(read):
    assert set(read("a.d6", "&DI?AO?\n").edges) == {(0, 2), (0, 4), (3, 1), (3, 4)}
    assert set(read("a", ">>digraph6<<&@_\n").edges) == {(0, 0)}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.graphml",
            graphml('<key id="w" for="all" attr.name="weight" attr.type="int"><default>2</default></key>', AB),
        ),
        ("a.graphml", graphml('<key id="w" attr.name="WEIGHT" attr.type="string"><default>2</default></key>', AB)),
        (
            "igraph.graphml",
            graphml(
                '<key id="v" for="node" attr.name="name"/>'
                '<key id="w" for="edge" attr.name="Weight" attr.type="double"/>',
                '<node id="n0"><data key="v">a</data></node><node id="n1"><data key="v">b</data></node>'
                '<edge source="n0" target="n1"><data key="w">2</data></edge>',
            ),
        ),
        ("igraph.gml", gml("edge [ source 0 target 1 Weight 20e-01 ]")),
        ("a.edges", "a b {'Weight': 2}\n"),
        ("a.csv", "0,1,2\na,b,2\n"),
        ("a.csv", "V1,V2,V3\na,b,2\n"),
    ],
)
def test_names_and_weights(read, name, text):
    assert edges(read(name, text)) == {("a", "b", 2)}


@pytest.mark.parametrize(
    ("name", "text", "count", "message"),
    [
        ("a.edges", "a b\nb a\n", 1, "line 2 lists the edge a b in its other direction.*--directed"),
        ("a.edges", "a b\na b\n", 1, "line 2 repeats the edge a b"),
        ("a.col", "p edge 3 3\ne 1 2\ne 2 1\ne 2 3\n", 2, "line 3 lists the edge 1 2 in its other direction"),
        ("a.gml", gml("edge [ source 0 target 1 weight 2 ] edge [ source 1 target 0 ]"), 2, "a b is listed 2 times"),
        ("a.gexf", gexf('<edge id="0" source="0" target="1"/>' * 2), 2, "parallel edges"),
        ("a.net", "*Vertices 2\n*Edges\n1 2 1\n2 1 3\n", 2, "parallel edges"),
        ("a.graphml", graphml("", AB + '<edge source="b" target="a"/>'), 2, "parallel edges"),
        ("a.net", "*Vertices 2\n1 a\n2 a\n*Edges\n1 2\n", 1, "2 vertices have the label 'a'"),
        ("a.gml", gml("edge [ source 0 target 1 value 2 ]"), 1, "'value' is not compared"),
        ("a.csv", "source,target,cost,time\na,b,1,2\n", 1, "'cost' is not compared"),
        ("a.csv", "0,1\n1,2\n2,3\n", 3, "'0,1', is taken to be an edge.*--header"),
    ],
)
def test_a_doubtful_reading_is_not_silent(read, name, text, count, message):
    with pytest.warns(boscia.BosciaWarning, match=message):
        assert read(name, text).number_of_edges() == count


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", THREE_EDGES, "may be 3 edges or a matrix; pass --format"),
        ("a.csv", "u,v,w\n" + THREE_EDGES, "may be 3 edges or a matrix"),
        ("a.txt", "1 2\n2 3\n", "may be 2 edges or a matrix"),
        ("a.csv", ",0,1\n0,1,2\n1,2,3\n", "may be 2 edges or a matrix"),
        ("a.edges", "a b 1\na b 2\n", "line 2: the edge a b was listed with another weight; keep one"),
        ("a.csv", "Source,Target,Type\na,b,Directed\nb,c,\n", "line 3: '' is neither Directed nor Undirected"),
        ("a.graphml", graphml("", AB + '<edge source="b" target="a" id="e"/>'), "listed twice under one id"),
        ("a.gml", "graph [\nnode [ id 0 ]\nnode [", "found the end of the file in line 4"),
        ("a.gml", "graph [ node 1 ]", "not valid GML"),
        ("a.gml", gml("edge [ source 0 target 5 ]"), "undefined target 5"),
        ("a.gexf", gexf('<edge source="0" target="7"/>'), "an edge ends at '7'"),
        ("a.gexf", gexf('<edge source="0" target="1" weight="x"/>'), "not valid GEXF"),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not a vertex from 1 to 2"),
        ("a.net", "*Vertices 3\n1 a\n", "may be cut short"),
        ("a.net", "*Vertices 2\n*Partition\n", "line 2: expected one of"),
        ("a.net", "*Vertices 2\n*Arcs :1\n1 2\n*Arcs :2\n2 1\n", "several relations"),
        ("a.net", "*Vertices 99999\n*Edges\n", "more than the limit"),
        ("a.d6", "&DI?A\n", "5 vertices take 5 characters of edges, but there are 3"),
    ],
)
def test_an_ambiguous_or_malformed_file_is_refused(read, name, text, message):
    with pytest.raises(boscia.InputError, match=message):
        read(name, text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,5,0\n5,0,7\n0,7,0\n", {(0, 1, 5), (1, 2, 7)}),
        ("0,1,2\n0,5,0\n5,0,7\n0,7,0\n", {(0, 1, 5), (1, 2, 7)}),
        (",0,1,2\n0,0,5,0\n1,5,0,7\n2,0,7,0\n", {(0, 1, 5), (1, 2, 7)}),
        ("1,1\n1,0\n", {(0, 0, 1), (0, 1, 1)}),
        ("2,0.5\n0.5,0\n", {(0, 0, 2), (0, 1, 0.5)}),
        ("TRUE,TRUE\nTRUE,FALSE\n", {(0, 0, 1), (0, 1, 1)}),
        ("a,b\na,2,3\nb,3,0\n", {("a", "a", 2), ("a", "b", 3)}),
        ("a,b,5\nb,c,7\nc,d,9\n", {("a", "b", 5), ("b", "c", 7), ("c", "d", 9)}),
    ],
)
def test_small_tables_that_read_in_one_way(read, text, expected):
    assert edges(read("a.csv", text)) == expected


def test_the_flags_settle_what_a_file_leaves_open(run):
    assert "--format" in run("isomorphic g h --ignore-weights", g=THREE_EDGES, h=PATH)
    assert run("isomorphic g h --ignore-weights --format edgelist")["isomorphic"]
    assert run("isomorphic g h --ignore-weights --format edgelist,auto", h="Ch\n")["isomorphic"]
    assert run("isomorphic g h --header g", g="0,1\n1,2\n2,3\n3,4\n", h=PATH)["isomorphic"]
    assert not run("isomorphic g h --header none")["isomorphic"]


def test_gephis_directions_count(run):
    g, h = "Source,Target,Type\na,b,Directed\nb,c,Directed\n", "Source,Target,Type\na,b,Directed\nc,b,Directed\n"
    assert run("isomorphic g h", g=g, h=h)["isomorphic"] is False


def test_known_pairs_and_colours_from_files(run):
    for pairs in ("a,4\n", "g,h\na,4\n"):
        answer = run("match g h --partial-match pairs", g=PATH, h="1 2\n2 3\n3 4\n", pairs=pairs)
        assert answer["mapping"] == {"a": 4, "b": 3, "c": 2, "d": 1}
    assert "line 2: the second graph has no vertex '9'" in run("match g h --partial-match pairs", pairs="a,4\nb,9\n")
    colours = {"ours": "atom,element\na,O\nb,C\nc,C\nd,C\n", "theirs": "1,C\n2,O\n3,C\n4,C\n"}
    answer = run("match g h --color-files ours theirs", **colours)
    assert (answer["fun"], answer["mapping"]["a"]) == (2, 2)
    assert run("isomorphic g h --color-files ours theirs")["isomorphic"] is False
    assert "the vertex 2 has no colour" in run("match g h --color-files ours theirs", theirs="1,C\n")


def test_a_first_pair_that_may_be_a_heading(tmp_path):
    (tmp_path / "pairs.csv").write_text("0,1\n2,0\n")
    with pytest.warns(boscia.BosciaWarning, match="line 1 is taken to be a pair"):
        assert read_pairs(tmp_path / "pairs.csv", range(3), range(3)) == [(0, 1), (2, 0)]


def test_colours_from_an_attribute(run):
    g, h = (
        "graph [ node [ id 0 kind 1 ] node [ id 1 kind 2 ] edge [ source X target X ] ]".replace("X", u) for u in "01"
    )
    assert [run(f"match g h {flag}", g=g, h=h)["fun"] for flag in ("", "--color-by kind")] == [0, 2]
    assert "no vertex has the attribute 'knd'" in run("match g h --color-by knd")
