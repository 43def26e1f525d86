"""A plugin becomes a default, or claims a file ending, just as a built-in does."""

import itertools
import json

import pytest
from formulas import distance
from oracles import BoxLMO

import boscia_core as boscia
from boscia_core.cli import main

HEURISTIC = """
import boscia_core as boscia

class Guess(boscia.Heuristic):
    default_rank = {rank}

    def applies_to(self, problem):
        return problem.size == 2

    def propose(self, node):
        return ()

@boscia.hookimpl
def boscia_heuristic():
    return {{"{name}": Guess}}
"""

VARIANT = """
import boscia_core as boscia

class Own(boscia.Variant):
    default_rank = {rank}

    def applies_to(self, problem, line_search):
        return problem.size == 2

    def solver(self, problem, line_search):
        return boscia.make_component("variant", "away").solver(problem, line_search)

@boscia.hookimpl
def boscia_variant():
    return {{"{name}": Own}}
"""

READER = """
import boscia_core as boscia

class Targets(boscia.Reader):
    endings = ("{ending}",)

    def read(self, path):
        target = [float(word) for word in path.read_text().split()]
        rows = boscia.Constraints(0, 9, [1] * len(target), names=[f"{name}{{j}}" for j in range(len(target))])
        return boscia.Model(boscia.LeastSquares([[1, 0], [0, 1]], target), rows)

@boscia.hookimpl
def boscia_reader():
    return {{"{name}": Targets}}
"""


def used(kind, size, **settings):
    result = boscia.solve(distance([0.4] * size), BoxLMO([0] * size, [3] * size), {"propagators": ()} | settings)
    return {row.name for row in result.statistics if row.kind == kind}


def test_a_heuristic_is_a_default_where_it_applies(install):
    install("guesser", HEURISTIC.format(name="guess", rank=1))
    assert "guess" in used("heuristic", 2)
    assert "guess" not in used("heuristic", 3) | used("heuristic", 2, heuristics=["rounding"])


def test_a_heuristic_with_no_rank_is_no_default(install):
    install("guesser", HEURISTIC.format(name="guess", rank=None))
    assert "guess" not in used("heuristic", 2)


@pytest.mark.parametrize("names", list(itertools.permutations(["alpha", "beta"])))
def test_auto_asks_the_variants_by_rank_and_then_by_name(install, names):
    for package, name in zip(["first", "second"], names, strict=True):
        install(package, VARIANT.format(name=name, rank=5))
    install("third", VARIANT.format(name="aaa", rank=6))
    assert used("variant", 2) == {"alpha"}
    assert used("variant", 3) == {"fully-corrective"}


def test_an_instance_is_listed_under_its_registered_name():
    assert used("branching", 2, branching=boscia.make_component("branching", "most-infeasible")) == {"most-infeasible"}


def test_boscia_solve_finds_a_plugins_reader(install, tmp_path, capsys):
    pytest.importorskip("boscia_lmo_simple")
    install("short", READER.format(name="short", ending=".txt"))
    install("long", READER.format(name="long", ending=".targets.txt"))
    (path := tmp_path / "A.Targets.TXT").write_text("1.2 6.9")
    assert main(["solve", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == {"long0": 1, "long1": 7}


def test_two_readers_of_one_ending_are_both_named(install):
    install("one", READER.format(name="one", ending=".txt"))
    install("two", READER.format(name="two", ending=".txt"))
    with pytest.raises(boscia.PluginError, match="'one' and 'two' both claim"):
        boscia.read_model("a.txt")


def test_an_unknown_ending_lists_the_known_ones(install):
    install("one", READER.format(name="one", ending=".txt"))
    with pytest.raises(boscia.InputError, match=r"a\.doc: unknown kind of file.*\.txt"):
        boscia.read_model("a.doc")
