"""Imports point one way, and starting the command loads nothing heavy."""

import ast
import re
import sys
import tomllib
from pathlib import Path

import pytest

import boscia_core

pytestmark = pytest.mark.packaging

ROOT = Path(__file__).parents[2]
CORE = ROOT / "boscia_core"
PLUGINS = [*sorted(ROOT.glob("plugins/*")), ROOT / "examples" / "third-party-plugin"]
PUBLIC_MODULES = {"backend", "cli", "compiled", "files", "loop", "propagation", "testing", "tolerances"}
HEAVY = {"highspy", "matplotlib", "networkx", "numba", "numpy", "pyscipopt", "scipy"}


def imports(folder):
    """Each import below a folder, as its file and its dotted name."""
    for path in sorted(folder.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{'.' * node.level}{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((path, prefix + alias.name) for alias in node.names)


def is_public(name):
    module, *rest = name.split(".")[1:] or [None]
    if module in PUBLIC_MODULES:
        return not rest or (len(rest) == 1 and rest[0] in __import__(f"boscia_core.{module}", fromlist=["_"]).__all__)
    return module is None or module in boscia_core.__all__


def package_of(project):
    (package,) = project.glob("boscia_*/__init__.py")
    return package.parent


@pytest.mark.parametrize("package", [CORE / "builtin", *map(package_of, PLUGINS)], ids=lambda path: path.name)
def test_components_import_only_the_cores_public_names(package):
    own = "boscia_core.builtin." if package.parent == CORE else f"{package.name}."
    from_core = [(path, name) for path, name in imports(package) if name.startswith("boscia_core")]
    assert from_core
    assert [(path.name, name) for path, name in from_core if not (name.startswith(own) or is_public(name))] == []


def test_the_core_imports_no_component_and_not_its_checks():
    for part in ("builtin", "testing"):
        outside = [(path, name) for path, name in imports(CORE) if not path.is_relative_to(CORE / part)]
        assert [(path.name, name) for path, name in outside if name.startswith(f"boscia_core.{part}")] == []


@pytest.mark.parametrize("project", [ROOT, *PLUGINS], ids=lambda path: package_of(path).name)
def test_a_distribution_imports_only_what_it_requires(project):
    package, metadata = package_of(project), tomllib.loads((project / "pyproject.toml").read_text())["project"]
    required = sum(metadata.get("optional-dependencies", {}).values(), metadata["dependencies"])
    allowed = {re.match(r"[\w-]+", one)[0].replace("-", "_").lower() for one in required} | {package.name}
    if project == ROOT:
        assert not allowed & {"highspy", "networkx", "pyscipopt"}
        allowed |= {"llvmlite", "pytest"}  # numba's own dependency; and only for `parametrize_with_checks`
    imported = {name.split(".")[0] for _, name in imports(package)}
    assert imported - allowed - sys.stdlib_module_names == set()


def test_the_command_and_the_entry_modules_import_nothing_heavy(new_environment, dist):
    environment = new_environment()
    environment.install("--no-deps", "--no-compile", *dist.iterdir())
    script = """
import runpy, sys
for sys.argv in (["boscia", "--help"], ["boscia", "plugins"]):
    try:
        runpy.run_path("bin/boscia", run_name="__main__")
    except SystemExit as stop:
        assert not stop.code
print(*sys.modules)
"""
    *output, modules = environment.python(script).splitlines()
    assert "failed to load" not in "".join(output)
    assert {f"{path.parent.name}._plugin" for path in ROOT.glob("plugins/*/*/_plugin.py")} <= set(modules.split())
    assert not HEAVY & set(modules.split())
