"""Settings from a mapping, a `Settings` and a TOML file."""

import dataclasses

import pytest
from formulas import calls, lattice
from oracles import hull_oracle
from regions import cube

import boscia_core as boscia

MAPPING = {
    "variant": "away",
    "line_search": {"name": "secant", "tol": 1e-8},
    "heuristics": ["lmo-rounding", {"name": "rounding", "probability": 0.5}],
    "start": [0, 1, 2, 3],
    "node_limit": 3,
    "lazy": False,
}
TOML = """
variant = "away"
line_search = { name = "secant", tol = 1e-8 }
heuristics = ["lmo-rounding", { name = "rounding", probability = 0.5 }]
start = [0, 1, 2, 3]
node_limit = 3
lazy = false
"""


def test_every_source_gives_the_same_solve(tmp_path):
    (path := tmp_path / "settings.toml").write_text(TOML)
    sources = MAPPING, boscia.Settings(**MAPPING), boscia.Settings.from_toml(path), path, str(path)
    results = [boscia.solve(lattice(4, 0), hull_oracle(cube(4, 3)), source) for source in sources]
    assert len({(result.fun, result.lower_bound, result.lmo_calls) for result in results}) == 1
    assert results[0].nodes == calls(results[0], "variant", "away") == 3


def test_the_published_defaults():
    settings = boscia.Settings()
    assert (settings.abs_gap, settings.rel_gap, settings.verbose) == (1e-6, 1e-2, False)
    assert (settings.fw_epsilon, settings.fw_epsilon_decay, settings.min_fw_epsilon) == (1e-2, 0.8, 1e-6)


def test_settings_are_frozen():
    settings = boscia.Settings()
    with pytest.raises(dataclasses.FrozenInstanceError):
        settings.seed = 1
    assert (settings.updated({"seed": 1}).seed, settings.seed) == (1, 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_writes_it(tmp_path, encoding):
    (path := tmp_path / "settings.toml").write_text(TOML, encoding=encoding, newline="\r\n")
    assert boscia.Settings.from_toml(path) == boscia.Settings(**MAPPING)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seed = 1\nrel_gap = ", "line 2: 'rel_gap =' is not valid TOML"),
        ("rel_gap = 0,01\nseed = 1", "line 1: 'rel_gap = 0,01' is not valid TOML"),
        ("# relgap\nrelgap = 1", "line 2: .*rel_gap"),
        ("lazy = true\n\n  seed = -1", "line 3: seed"),
        ("seed = 1\n[limits]\ntime_limit = 5", "line 2: unknown setting 'limits'"),
        ("\n", "the file is empty"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, cause):
    (path := tmp_path / "settings.toml").write_text(text)
    with pytest.raises(boscia.InputError, match=rf"settings\.toml.*{cause}"):
        boscia.Settings.from_toml(path)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(boscia.InputError, match=r"absent\.toml"):
        boscia.Settings.from_toml(tmp_path / "absent.toml")
