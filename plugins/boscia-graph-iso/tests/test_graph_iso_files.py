"""The readers and the two commands."""

import itertools
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import boscia_core as boscia
from boscia_core.cli import main
from boscia_graph_iso import read_graph

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "examples" / "graphs"
PAW = {(0, 1), (0, 2), (1, 2), (2, 3)}
MATRIX = "0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n"
LABELLED = "a,0,1,1,0\nb,1,0,1,0\nc,1,1,0,1\nd,0,0,1,0\n"
GRAPHML = "\n".join(nx.generate_graphml(nx.Graph(sorted(PAW))))
FILES = {
    "a.dimacs": "c a paw\np edge 4 4\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n",
    "both ways.COL": "p col 4 8\n\ne 1 2\ne 2 1\ne 1 3\ne 3 1\ne 2 3\ne 3 2\ne 3 4\ne 4 3",
    "dimacs.txt": "c a paw\np edge 4 4\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n",
    "a.g6": ">>graph6<<Cx\n",
    "graph6": "Cx\n",
    "a.s6": nx.to_sparse6_bytes(nx.Graph(sorted(PAW))).decode(),
    "a.edgelist": "# a paw\n0 1 {}\n0  2 {}\n1 2 {}\n\n2 3 {}\n",
    "tabs.txt": "Köln\tNew York\nKöln\tRome\nNew York\tRome\nRome\tOslo\n",
    "list.csv": "A paw\n\nSource;Target\n0;1\n0;2\n1;2\n2;3\n",
    "gephi.csv": "Id,Target,Source,Type\n0,b,a,Undirected\n1,a,c,Undirected\n2,b,c,Undirected\n3,d,c,Undirected\n",
    "tags.csv": "# a paw, of tags\n#a,#b\n#a,#c\n#b,#c\n#c,#d\n",
    "flow.edges": "source target\nsource x\ntarget x\nx y\n",
    "nodes.csv": "source,target\nnode1,node2\nnode1,node3\nnode2,node3\nnode3,node4\n",
    "nodes.edges": "node3 node4\nnode3 node1\nnode4 node1\nnode1 node2\n",
    "numbered.csv": "node1,node2\n0,1\n0,2\n1,2\n2,3\n",
    "data.edgelist": "#nodes,edges below\n"
    + "".join(f"{u} {v} {{'weight': 1, 'color': 'red'}}\n" for u, v in sorted(PAW)),
    "bare list.csv": "3,2\n3,1\n2,1\n1,0\n",
    "letters.edges": "u v\nu w\nv w\nw x\n",
    "matrix.csv": MATRIX,
    "matrix.txt": MATRIX.replace(",", " "),
    "titled.csv": "A paw,,,\n,,,\n" + MATRIX,
    "header.csv": "a,b,c,d\n" + MATRIX,
    "counted.csv": "0,1,2,3\n" + MATRIX,
    "pandas.csv": ",a,b,c,d\n" + LABELLED,
    "corner.csv": "name,a,b,c,d\n" + LABELLED,
    "r.csv": '"a","b","c","d"\n' + LABELLED,
    "truths.csv": MATRIX.replace("0", "FALSE").replace("1", "TRUE"),
    "a.graphml": GRAPHML,
    "a.gml": "\n".join(nx.generate_gml(nx.Graph(sorted(PAW)))),
    "gml.txt": '# a paw\nCreator "igraph"\nVersion 1\n' + "\n".join(nx.generate_gml(nx.Graph(sorted(PAW)))),
    "gexf.xml": "\n".join(nx.generate_gexf(nx.Graph(sorted(PAW)))),
    "a.net": "\n".join(nx.generate_pajek(nx.Graph(sorted(PAW)))),
    "lists.net": "% a paw\n*Network paw\n*Vertices 4\n*Arcs\n*Edgeslist\n1 2 3\n3 2 4\n",
    "matrix.net": "*Vertices 4\n*Matrix\n" + MATRIX.replace(",", " "),
    "list.net": "a b\na c\nb c\nc d\n",
    "pandas list.csv": "0,1\na,b\na,c\nb,c\nc,d\n",
    "pandas index.csv": ",0,1,2\n0,0,1,1\n1,0,2,1\n2,1,2,1\n3,2,3,1\n",
    "r list.csv": '"","V1","V2"\n"1","a","b"\n"2","a","c"\n"3","b","c"\n"4","c","d"\n',
    "nodes matrix.csv": "node1,node2,node3,node4\n" + MATRIX,
}


def read(folder, name, text, encoding="utf-8", **options):
    (folder / name).write_bytes(text.encode(encoding))
    return read_graph(folder / name, **options)


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_graph(tmp_path, name, encoding, ending):
    graph = read(tmp_path, name, FILES[name].replace("\n", ending), encoding)
    assert not graph.is_directed()
    assert {tuple(sorted(edge)) for edge in nx.convert_node_labels_to_integers(graph).edges} == PAW
    assert {weight for *_, weight in graph.edges(data="weight", default=1)} == {1}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.dimacs", "p sp 2 2\na 1 2 1.5\na 2 1 -3\n"),
        ("a.edges", "1 2 {'weight': 1.5}\n2 1 {'weight': -3}\n"),
        ("a.csv", "from;to;length\n1;2;1,5\n2;1;-3\n"),
        ("b.edges", "1 2 1,5\n2 1 -3,0\n"),
        ("b.csv", ";1;2\n1;0;1,5\n2;-3;0\n"),
    ],
)
def test_weights_and_directions(tmp_path, name, text):
    assert list(read(tmp_path, name, text, directed=True).edges(data="weight")) == [(1, 2, 1.5), (2, 1, -3)]


def test_colours_and_defaults(tmp_path):
    assert dict(read(tmp_path, "a.col", "p edge 3 0\nn 1 7\nn 2 0\n").nodes(data="color")) == {1: 7, 2: None, 3: None}
    key = '<key id="c" for="node" attr.name="color" attr.type="string"><default>red</default></key><graph '
    text = GRAPHML.replace("<graph ", key).replace('<node id="3" />', '<node id="3"><data key="c">blue</data></node>')
    assert [colour for _, colour in read(tmp_path, "a.graphml", text).nodes(data="color")] == ["red"] * 3 + ["blue"]


def test_large_sizes_in_graph6(tmp_path):
    for size in (0, 1, 62, 63, 70):
        assert len(read(tmp_path, "a.g6", nx.to_graph6_bytes(nx.path_graph(size)).decode())) == size


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.g6", " \n", "the file is empty"),
        ("a.dimacs", "c nothing\n", "only comments"),
        ("a.dimacs", "e 1 2\n", "line 1: expected `p edge"),
        ("a.dimacs", "p edge 1000000000 1\ne 1 2\n", "line 1: 1,000,000,000 vertices are more than the limit"),
        ("a.dimacs", "p edge 3 2\ne 1 2\n", "line 1: promises 2 edges, but 1 are listed; the file may be cut short"),
        ("a.dimacs", "p edge 3 1\n\ne 1 4\n", "line 3: '4' is not a vertex from 1 to 3"),
        ("a.dimacs", "p edge 3 1\ne 1\n", "line 2: expected `e U V`"),
        ("a.g6", "IheA@\n", "line 1: 10 vertices take 8 characters of edges, but there are 4"),
        ("a.g6", "Cx\nCx\n", "line 2: a second graph"),
        ("a.g6", "\nC 1\n", "line 2: ' ' is not a character"),
        ("a.g6", "~?\n", "line 1: the number of vertices is missing"),
        ("a.s6", ":~~?~~~~~\n", "line 1: 1,073,741,823 vertices are more than the limit"),
        ("a.edges", "# nothing\n", "no graph"),
        ("a.edges", "1 2\n2 3\n3", "line 3: expected two vertices, not '3'"),
        ("a.edges", "1\t2\n#N/A\t3\n", "line 2: #N/A is a spreadsheet's error"),
        ("a.edges", "1 2 1\n2 3 x\n", "line 2: 'x' is not a finite number"),
        ("a.edges", "1 2 1\n2 1 5\n", "line 2: the edge 2 1 was listed with another weight; if edges have a direction"),
        ("a.csv", "target,weight\na,1\nb,2\nc,1\n", "line 1: the header needs the columns source and target"),
        ("a.csv", "source,target\n", "line 1: there are no edges"),
        ("a.csv", MATRIX[:24], "line 3: the matrix ends after 3 rows, but has 4 columns"),
        ("a.csv", "0,1,1\n1,0,1\n", "line 2: the matrix ends after 2 rows"),
        ("a.csv", MATRIX.replace("1,0,1,0", "1,,1,0"), "line 2: a cell is empty"),
        ("a.csv", MATRIX.replace("1,0,1,0", "1,0,1"), "line 2: has 3 entries"),
        ("a.csv", MATRIX.replace("0,1,1,0", "0,x,1,0"), "line 1: 'x' is not a number"),
        ("a.csv", ",a,b,d,c\n" + LABELLED, "line 4: expected the row of 'd'"),
        ("a.csv", "0;1.250\n1.250;0\n", "line 1: '1.250' may be 1.25 or 1250"),
        ("a.graphml", GRAPHML[:-30], r"line \d+: not well-formed XML"),
        ("a.graphml", GRAPHML.replace('target="3"', 'target="9"'), "line 10: an edge ends at '9', which is not a node"),
        ("a.graphml", GRAPHML.replace('id="1"', 'id="0"'), "line 4: a node needs an id of its own"),
        ("a.graphml", "<html></html>", "not valid GraphML"),
    ],
)
def test_a_malformed_file_is_an_error_with_its_line(tmp_path, name, text, message):
    with pytest.raises(boscia.InputError, match=f"{name}[:,] .*{message}"):
        read(tmp_path, name, text)


def test_an_unknown_heading_is_not_dropped_in_silence(tmp_path):
    with pytest.warns(boscia.BosciaWarning, match="line 1 is taken to be a heading"):
        assert len(read(tmp_path, "a.edges", "My graph\n1 2\n2 3\n")) == 3


@pytest.mark.parametrize("slip", ["NEW YORK", "New York.", "New\xa0York"])
def test_names_that_look_like_a_slip(tmp_path, slip):
    with pytest.warns(boscia.BosciaWarning, match="'New York' and .* count as different vertices"):
        assert len(read(tmp_path, "a.csv", f"source,target\nRome,New York\n{slip},Oslo\n")) == 4


def run(capsys, command, *arguments):
    status = main([command, *(str(EXAMPLES / name) for name in arguments[:2]), *map(str, arguments[2:])])
    return status, *capsys.readouterr()


def test_isomorphic_gives_a_mapping_that_keeps_every_edge(capsys, tmp_path):
    output = tmp_path / "mapping.csv"
    status, out, _ = run(capsys, "isomorphic", "petersen.dimacs", "pairs.csv", "--json", "--output", output)
    answer = json.loads(out)
    assert (status, answer["status"], answer["isomorphic"], answer["fun"], answer["gap"]) == (0, "optimal", True, 0, 0)
    mapping = answer["mapping"]
    assert len(set(mapping.values())) == 10
    assert not any(
        set(mapping[str(u)]) & set(mapping[str(v)]) for u, v in read_graph(EXAMPLES / "petersen.dimacs").edges
    )
    assert output.read_text().splitlines() == ["g,h", *(f"{u},{v}" for u, v in mapping.items())]


def test_isomorphic_says_no_or_unknown(capsys):
    status, out, _ = run(capsys, "isomorphic", "petersen.dimacs", "prism.g6")
    assert status == 0
    assert "isomorphic   no" in out
    answer = json.loads(run(capsys, "isomorphic", "petersen.dimacs", "prism.g6", "--json", "--time-limit", 0)[1])
    assert (answer["status"], answer["isomorphic"], answer["mapping"]) == ("time_limit", None, None)


def test_match_agrees_with_the_edges_that_it_lists(capsys):
    answer = json.loads(run(capsys, "match", "petersen.dimacs", "prism.g6", "--json")[1])
    assert answer["fun"] == answer["lower_bound"] == len(answer["only_in_g"]) + len(answer["only_in_h"])
    # The prism looks the same from every vertex, so one vertex's image may be fixed.
    orders = np.array([(0, *rest) for rest in itertools.permutations(range(1, 10))], np.int8)
    prism = nx.to_numpy_array(nx.circular_ladder_graph(5))
    kept = sum(prism[orders[:, u], orders[:, v]] for u, v in nx.petersen_graph().edges)
    assert answer["fun"] == 2 * (15 - kept.max())


@pytest.mark.parametrize(
    ("command", "second"), [("isomorphic", "pairs.csv"), ("isomorphic", "prism.g6"), ("match", "prism.g6")]
)
def test_plots(capsys, tmp_path, command, second):
    pytest.importorskip("matplotlib")
    assert run(capsys, command, "petersen.dimacs", second, "--plot", tmp_path / "pair.png")[0] == 0
    assert (tmp_path / "pair.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_file_is_one_line(capsys):
    status, out, err = run(capsys, "match", "petersen.dimacs", "none.g6")
    assert (status, out, len(err.splitlines())) == (2, "", 1)
