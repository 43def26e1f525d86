"""Results that an earlier release stored open whole."""

from pathlib import Path

from stored import opened

from boscia_graph_iso import Isomorphism, Match

FOLDER = Path(__file__).parent / "stored" / "6746f46"


def test_isomorphisms():
    same, different = opened(FOLDER, "isomorphic"), opened(FOLDER, "not_isomorphic")
    assert isinstance(same, Isomorphism)
    assert [same.mapping[node] for node in "abcd"] in ([2, 0, 3, 1], [1, 3, 0, 2])
    assert (same.isomorphic, different.isomorphic, different.mapping, different.success) == (True, False, None, True)


def test_a_match():
    result = opened(FOLDER, "match")
    assert isinstance(result, Match)
    assert (result.fun, len(result.only_in_g), len(result.only_in_h), result.success) == (2, 1, 1, True)
