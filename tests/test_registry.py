"""Finding components through real entry points."""

import numpy as np
import pytest

import boscia_core as boscia

HEADER = "from boscia_core import Lazy, hookimpl\n"
RULE = """
from boscia_core import BranchingRule

class Last(BranchingRule):
    def __init__(self, weight=1.0):
        self.weight = weight

    def scores(self, node, candidates):
        return self.weight * candidates
"""


def offering(factories, hook="boscia_branching"):
    return f"{HEADER}\n@hookimpl\ndef {hook}():\n    return {factories}\n"


@pytest.fixture
def sound(install):
    install("sound-rules", RULE + offering("{'last': Last}"))


def solve_with(branching):
    lmo = boscia.ManagedLMO(lambda direction, lower, upper: np.where(direction < 0, upper, lower), 0, [3, 3], True)
    settings = {"branching": branching, "propagators": [], "heuristics": []}
    return boscia.solve(boscia.LeastSquares(np.eye(2), [0.6, 1.7]), lmo, settings)


@pytest.mark.usefixtures("sound")
def test_a_plugins_component_is_picked_by_name_and_timed_under_it():
    result = solve_with({"name": "last", "weight": 2})
    assert result.x.tolist() == [1, 2]
    assert [row.name for row in result.statistics if row.kind == "branching"] == ["last"]


@pytest.mark.usefixtures("sound")
@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("import a_library_that_is_missing", "ModuleNotFoundError"),
        ("def broken(:", "SyntaxError"),
        (offering("1 / 0"), "ZeroDivisionError"),
        (offering("['not', 'a', 'mapping']"), "AttributeError"),
        (offering("{}", hook="boscia_branchng"), "unknown hook 'boscia_branchng'"),
        (offering("{'half': dict}") + offering("1 / 0", hook="boscia_heuristic"), "ZeroDivisionError"),
    ],
    ids=["import", "syntax", "hook-raises", "no-mapping", "unknown-hook", "second-hook-raises"],
)
def test_a_plugin_that_fails_to_load_is_named_and_the_others_work(install, text, why):
    install("faulty-rules", text)
    with pytest.warns(boscia.BosciaWarning, match=f"plugin faulty-rules failed to load: .*{why}"):
        names = boscia.components()["branching"]
    assert "half" not in names
    assert solve_with("last").x.tolist() == [1, 2]
    with pytest.raises(boscia.SettingsError, match="Plugin faulty-rules failed to load"):
        solve_with("half")


@pytest.mark.usefixtures("sound")
def test_a_lazy_component_fails_only_when_it_is_used(install):
    install("lazy-rules", offering("{'later': Lazy('a_library_that_is_missing:Rule')}"))
    assert solve_with("last").success
    with pytest.raises(boscia.PluginError, match="plugin lazy-rules failed to load: ModuleNotFoundError"):
        solve_with("later")


@pytest.mark.parametrize("order", [("rules-a", "rules-b"), ("rules-b", "rules-a")])
def test_two_plugins_cannot_claim_one_name(install, order):
    for name in order:
        install(name, offering("{'best': dict}"))
    with pytest.raises(boscia.PluginError, match="plugins rules-a and rules-b both register the branching 'best'"):
        boscia.components()


def test_a_stock_name_cannot_be_taken_over(install):
    install("usurper", offering("{'strong': dict}"))
    with pytest.raises(boscia.PluginError, match="boscia-core and usurper"):
        boscia.components()


@pytest.mark.usefixtures("sound")
def test_kinds_have_separate_names(install):
    install("other-kind", offering("{'last': dict}", hook="boscia_heuristic"))
    assert "last" in set(boscia.components()["heuristic"]) & set(boscia.components()["branching"])


@pytest.mark.usefixtures("sound")
@pytest.mark.parametrize(
    ("kind", "choice", "message"),
    [
        ("branching", "lasst", r"unknown branching 'lasst'\. Did you mean 'last'\?"),
        ("branching", "xyz", r"unknown branching 'xyz'\. Choose from: .*last"),
        ("branching", {"name": "last", "wieght": 2}, r"no option 'wieght'\. Did you mean 'weight'\?"),
        ("branching", {"weight": 2}, "needs a 'name'"),
        ("branchng", "last", r"Did you mean 'branching'\?"),
    ],
)
def test_a_misspelling_gets_a_suggestion(kind, choice, message):
    with pytest.raises(boscia.SettingsError, match=message):
        boscia.make_component(kind, choice)


def test_a_missing_component_names_its_package():
    from boscia_core._registry import _COMPONENT_PACKAGES, Registry, installed

    with pytest.raises(boscia.SettingsError, match="package boscia-mip-scip"):
        Registry([]).find("lmo", "scip")
    entries = [
        pair
        for kind in ("lmo", "variant", "propagator", "presolver", "executor")
        for pair in installed().entries[kind].items()
    ]
    for package, names in _COMPONENT_PACKAGES.items():
        assert {name for name, entry in entries if entry.plugin == package} in (set(), set(names.split()))
