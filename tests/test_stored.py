"""Settings and results that an earlier release stored open whole. `stored/write.py` wrote them."""

import json
import math
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from formulas import distance
from oracles import BoxLMO
from stored import assert_holds, opened, plain

import boscia_core as boscia

FOLDER = Path(__file__).parent / "stored" / "6746f46"


def test_a_result():
    result = opened(FOLDER, "optimal")
    assert (result.x.tolist(), result.fun) == ([0, 3, 5], pytest.approx(0.57))
    assert result.success
    assert result.gap == pytest.approx(0, abs=1e-5)
    assert result.solutions[0].fun == result.trajectory[-1].fun == result.fun
    assert sum(row.calls for row in result.statistics if row.kind == "lmo") == result.lmo_calls > 0


def test_a_result_without_a_solution():
    result = opened(FOLDER, "infeasible")
    assert (result.x, result.fun, result.status, result.success) == (None, math.inf, "infeasible", False)


def test_every_status():
    names = "optimal infeasible time_limit node_limit bound_reached stopped interrupted unproved"
    for status, name in zip(opened(FOLDER, "statuses"), names.split(), strict=True):
        assert status is boscia.Status[name.upper()]


def from_file():
    settings = boscia.Settings.from_toml(FOLDER / "settings.toml")
    assert_holds(plain(settings), json.loads((FOLDER / "settings.json").read_text()), "settings.toml")
    return settings


@pytest.mark.parametrize("name", ["default_settings", "every_setting"])
def test_pickled_settings_take_every_setting_of_today(name):
    today = {field.name: field.default for field in fields(boscia.Settings)}
    assert opened(FOLDER, name).updated(today) == boscia.Settings()


def test_the_default_settings_solve():
    result = boscia.solve(distance([-0.5, 2.6, 5.4]), BoxLMO(np.zeros(3), 5), opened(FOLDER, "default_settings"))
    assert (result.status, result.x.tolist()) == ("optimal", [0, 3, 5])


@pytest.mark.parametrize("read", [from_file, lambda: opened(FOLDER, "every_setting")], ids=["toml", "pickle"])
def test_every_setting_solves(read):
    settings = read()
    assert (settings.rel_gap, settings.line_search["tol"], settings.seed) == (1e-4, 1e-8, 7)
    without_plugins = settings.updated({"lmo": "auto", "domain_oracle": None})
    result = boscia.solve(distance([-0.5, 2.6, 5.4]), BoxLMO(np.zeros(3), 5), without_plugins)
    assert (result.x.tolist(), result.fun) == ([0, 3, 5], pytest.approx(0.57))
