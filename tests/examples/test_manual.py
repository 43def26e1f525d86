"""The manual is held to the code."""

import inspect
import os
import re
import shlex
import shutil
import sysconfig
import tomllib
from dataclasses import fields
from itertools import pairwise
from pathlib import Path

import pytest

import boscia_core as boscia
from boscia_core._registry import installed
from boscia_core.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("[pe]*/*/README.md"))]


def name_of(page):
    return str(page.relative_to(ROOT))


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)
    return [code for language, code in found if language in languages]


def shell_blocks(page):
    return blocks(page, "", "sh")


# These build plugins, and are run where those are installed: in tests/packaging and tests/kit.
TUTORIALS = {"plugins.md", "compiled.md"}
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.S | re.M)
WRITING = ("--output", "--plot")


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for package in ROOT.glob("plugins/*/boscia_*"):
        pytest.importorskip(package.name)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"])
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page.name not in TUTORIALS], ids=name_of
)
@pytest.mark.usefixtures("clone")
def test_code_blocks_print_what_the_page_shows(page, capsys):
    """A `text` block straight after a `python` block is its output."""
    names = {}
    for code, shown in EXAMPLE.findall(page.read_text()):
        exec(code, names)
        assert capsys.readouterr().out == shown


@pytest.mark.parametrize("page", [page for page in PAGES if shell_blocks(page)], ids=name_of)
def test_shell_blocks_run(page, clone, capsys):
    """The `boscia` commands. tests/packaging runs pip's, and of the rest we check that their paths exist."""
    for block in shell_blocks(page):
        os.chdir(clone)
        for line in re.split(r"\n| && ", block.replace("\\\n", "").strip()):
            program, *arguments = shlex.split(line, comments=True)
            if program == "cd":
                os.chdir(*arguments)
            elif program == "boscia":
                assert main(arguments) == 0
                assert capsys.readouterr().out.startswith(("status       optimal", "variant:"))
                assert all(Path(path).stat().st_size for flag, path in pairwise(arguments) if flag in WRITING)
            else:
                assert program in ("pip", "pytest", "python", "tox")
                paths = [path for path in arguments if re.fullmatch(r"(\./)?(plugins|examples)/\S+", path)]
                assert [path for path in paths if not list(ROOT.glob(path))] == []


def test_settings_page_has_every_default():
    rows = re.findall(r"^\| `(\w+)` \| `(.+?)` \|", (ROOT / "docs/settings.md").read_text(), re.M)
    assert {name: eval(default) for name, default in rows} == {f.name: f.default for f in fields(boscia.Settings)}
    assert boscia.Settings.of(tomllib.loads(*blocks("docs/settings.md", "toml"))).variant == "bpcg"


@pytest.mark.parametrize(
    "kind",
    ["variant", "line_search", "branching", "node_selection", "heuristic", "propagator", "presolver", "callback"],
)
def test_components_page_has_every_component_and_option(kind):
    section = (ROOT / "docs/components.md").read_text().split(f"## `{kind}`")[1].split("\n## ")[0]
    rows = dict(re.findall(r"^\| `([\w-]+)` \|(.*)$", section, re.M))
    stock = {name: entry for name, entry in installed().entries[kind].items() if entry.plugin == "boscia-core"}
    others = "".join(path.read_text() for path in ROOT.glob("plugins/*/boscia_*/_plugin.py"))
    assert {name for name in rows if name in stock or f'"{name}"' not in others} == stock.keys()
    for name, entry in stock.items():
        for option in inspect.signature(entry.load()).parameters.values():
            has_short_default = not (option.default is option.empty or isinstance(option.default, tuple))
            spelled = f"`{option.name}={option.default!r}`" if has_short_default else f"`{option.name}`"
            assert spelled in (section if option.name == "probability" else rows[name])


@pytest.mark.parametrize("kind", sorted(set(boscia.components()) - {"command"}))
def test_each_plugins_components_and_options_are_in_the_manual(kind):
    manual = "".join(page.read_text() for page in PAGES)
    for name, entry in installed().entries[kind].items():
        assert f"`{name}`" in manual or f'"{name}"' in manual
        rows = "".join(re.findall(rf"^(?:\|[^|]*)?\| `{name}` \|.*$", manual, re.M))
        for option in inspect.signature(entry.load()).parameters.values():
            if entry.plugin != "boscia-core" and kind not in ("lmo", "executor"):
                assert f"`{option.name}={option.default!r}`" in rows


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)$", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
