"""The public names are those of docs/api.md, and no others."""

import ast
import dataclasses
import pickle
import re
from collections import defaultdict
from pathlib import Path

import pytest

import boscia_core as boscia

ROOT = Path(__file__).parents[1]
PACKAGES = [ROOT / "boscia_core", *sorted(ROOT.glob("plugins/*/boscia_*"))]


def promised_names():
    names = defaultdict(set)
    for module, listed in re.findall(r"^\| `(boscia\S+)` \|.*\|(.*)\|$", (ROOT / "docs/api.md").read_text(), re.M):
        names[module] |= set(re.findall(r"`(\w+)`", listed))
    return names


def public_modules():
    """Each module with no underscore at the start of any part of its name, and its file."""
    for package in PACKAGES:
        for path in sorted(package.rglob("*.py")):
            parts = path.relative_to(package.parent).with_suffix("").parts
            name = ".".join(parts).removesuffix(".__init__")
            if "._" not in name:
                yield name, path


MODULES = dict(public_modules())


@pytest.mark.parametrize("name", sorted(MODULES.keys() | promised_names().keys()))
def test_a_public_module_exports_just_what_is_promised(name):
    assert name in MODULES
    module = pytest.importorskip(name)
    assert set(module.__all__) == promised_names()[name]
    assert [one for one in module.__all__ if not (hasattr(module, one) and one in dir(module))] == []


def test_every_package_states_its_names():
    files = [path for package in PACKAGES for path in package.rglob("__init__.py")]
    assert [path for path in files if not re.search(r"^__all__\b", path.read_text(), re.M)] == []


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
def test_type_checkers_see_every_lazy_name(package):
    nodes = ast.walk(ast.parse((package / "__init__.py").read_text()))
    imported = {alias.name for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names}
    assert promised_names()[package.name] <= imported


def test_components_use_only_the_documented_members():
    manual = (ROOT / "docs/plugins.md").read_text().split("## What a component may rely on")[1].split("\n## ")[0]
    documented = set(re.findall(r"`([a-z_.]+)", manual))
    member = r"\b_?(?:problem|node|opened)\.((?:(?:pool|clock|statistics)\.)?\w+)"
    sources = [path for folder in (ROOT / "boscia_core/builtin", *PACKAGES[1:]) for path in folder.rglob("*.py")]
    sources = [path for path in sources if re.search(r"(?<!cvxpy\.)\b(Problem|Node)\b", path.read_text())]
    used = {name for path in sources for name in re.findall(member, path.read_text())}
    assert used - documented == set()
    assert [
        path.name for path in sources if re.search(r"(vars|[gs]etattr)\((self\.)?_?(problem|node)\b", path.read_text())
    ] == []


@pytest.mark.parametrize("interface", [boscia.Problem, boscia.Node])
def test_the_manual_lists_each_member_of_the_interfaces(interface):
    table = (ROOT / "docs/plugins.md").read_text().split(f"### `{interface.__name__}`")[1].split("\n##")[0]
    first_cells = "".join(re.findall(r"^\|([^|]*)\|", table, re.M))
    members = {name for name in [*vars(interface), *interface.__annotations__] if not name.startswith("_")}
    assert set(re.findall(r"`([a-z_]+)[^`]*`", first_cells)) == members


def test_what_users_store_names_only_public_classes():
    lmo = boscia.ManagedLMO(lambda direction, lower, upper: (direction < 0) * (upper - lower) + lower, 0, [3, 3], True)
    settings = boscia.Settings(rel_gap=0.5)
    stored = pickle.dumps([boscia.solve(boscia.LeastSquares([[1, 0], [0, 1]], [0.6, 1.7]), lmo, settings), settings])
    assert not re.search(rb"boscia_core\.", stored)
    result, twin = pickle.loads(stored)
    assert (result.x.tolist(), result.success, dataclasses.asdict(twin)) == ([1, 2], True, vars(settings))
