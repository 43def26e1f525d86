"""The core and one oracle from wheels, and then a third party's plugin beside them."""

import re
import shutil

import pytest

pytestmark = pytest.mark.packaging

STRANGERS_PROJECT = """
[project]
name = "boscia-core"
version = "99"
"""


@pytest.fixture(scope="module")
def strangers_index(build_wheel, tmp_path_factory):
    """A package index on which someone else has published a later boscia-core."""
    project, index = tmp_path_factory.mktemp("stranger"), tmp_path_factory.mktemp("index")
    (project / "pyproject.toml").write_text(STRANGERS_PROJECT)
    (project / "boscia_core.py").touch()
    build_wheel(project, index / "boscia-core")
    (wheel,) = (index / "boscia-core").iterdir()
    (wheel.parent / "index.html").write_text(f'<!DOCTYPE html><a href="{wheel.name}">{wheel.name}</a>')
    return {"PIP_INDEX_URL": index.as_uri()}


@pytest.fixture(scope="module")
def installed(new_environment, dist, strangers_index):
    environment = new_environment()
    arguments = "--no-index", "--find-links", dist, "boscia-core", "boscia-lmo-birkhoff"
    environment.run("pip", "install", *arguments, **strangers_index)
    return environment


def test_the_core_and_one_oracle_solve(installed):
    assert installed.solves_an_assignment()


def test_the_documented_commands_never_take_a_strangers_core(new_environment, source, dist, strangers_index):
    environment = new_environment()

    def takes_strangers(*arguments):
        plan = environment.run("pip", "install", "--dry-run", "--no-build-isolation", *arguments, **strangers_index)
        (version,) = re.findall(r"Would install .*boscia.core-(\S+)", plan)
        return version == "99"

    by_name = "--find-links", dist, "boscia-core", "boscia-lmo-birkhoff"
    assert takes_strangers(*by_name)
    assert not takes_strangers("--no-index", *by_name)
    assert not takes_strangers(*dist.glob("boscia_core-*"), *dist.glob("boscia_lmo_birkhoff-*"))
    assert not takes_strangers(source, source / "plugins" / "boscia-lmo-birkhoff")


def core_files(environment):
    return {path: path.read_bytes() for path in (environment.packages / "boscia_core").rglob("*.py")}


@pytest.fixture
def with_third_party(installed, source, dist):
    core = core_files(installed)
    installed.install(source / "examples" / "third-party-plugin", *dist.glob("boscia_lmo_simple-*"))
    yield installed
    assert core_files(installed) == core
    installed.run("pip", "uninstall", "--yes", "boscia-chain", "boscia-lmo-simple")


def test_a_third_partys_plugin_is_listed_and_passes_its_tests(with_third_party, source):
    assert re.search(r"boscia-chain +chain, compiled-chain", with_third_party.run("boscia", "plugins"))
    tests = shutil.copytree(source / "examples" / "third-party-plugin" / "tests", with_third_party.home / "tests")
    assert re.search(r"^\d+ passed", with_third_party.run("python", "-m", "pytest", "-q", tests), re.MULTILINE)


@pytest.mark.parametrize("page", ["plugins.md", "compiled.md"])
def test_the_tutorials_print_what_they_say(with_third_party, source, page):
    examples = re.findall(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", (source / "docs" / page).read_text(), re.S)
    script = "\n".join(code for code, _ in examples if not code.startswith("# "))
    promised = "".join(shown for _, shown in examples).splitlines()
    (with_third_party.home / "tutorial.py").write_text(script)
    assert promised
    assert with_third_party.run("python", "tutorial.py").splitlines() == promised
