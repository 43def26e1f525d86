"""The tutorials show the example plugin as it is, and list every extension point."""

import re
from pathlib import Path

import boscia_core as boscia

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "third-party-plugin"
PLUGINS, COMPILED = ((ROOT / "docs" / name).read_text() for name in ("plugins.md", "compiled.md"))


def test_the_listings_are_the_examples_files():
    listings = dict(re.findall(r"```(?:python|toml)\n# (\S+)\n(.*?)```", PLUGINS + COMPILED, re.DOTALL))
    files = [*EXAMPLE.glob("*.toml"), *EXAMPLE.glob("boscia_chain/[a-z]*.py"), *EXAMPLE.glob("tests/*.py")]
    assert listings == {path.relative_to(EXAMPLE).as_posix(): path.read_text() for path in files}


def test_the_table_has_every_hook_and_every_method():
    rows = dict(re.findall(r"^\| `boscia_(\w+)` \|(.*)$", PLUGINS, re.MULTILINE))
    assert rows.keys() == boscia.components().keys()
    for row in rows.values():
        base = getattr(boscia, re.search(r"`([\w.]+)`", row)[1], None)
        methods = [name for name, member in vars(base).items() if callable(member)] if base else ()
        assert [name for name in methods if not name.startswith("_") and f"`{name}" not in row] == []
