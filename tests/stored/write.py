"""Store settings and results with a release, for every later one to open. What is stored is never edited.

Install that release and its plugins, and run `PYTHONPATH=tests/support python tests/stored/write.py COMMIT`.
"""

import json
import pickle
import sys
from dataclasses import fields
from pathlib import Path

import networkx as nx
import numpy as np
from stored import plain

import boscia_core as boscia
from boscia_graph_iso import isomorphism, match
from boscia_network_design import design_network
from boscia_oed import design

ROOT = Path(__file__).parents[2]

# No value is the default.
EVERY_SETTING = {
    "variant": "bpcg",
    "line_search": {"name": "secant", "tol": 1e-8, "max_steps": 30},
    "lmo": "box",
    "relaxation": "hull",
    "branching": {"name": "strong", "iterations": 5, "candidates": 3},
    "node_selection": "best-bound",
    "heuristics": ["rounding", {"name": "follow-gradient", "probability": 0.1}],
    "propagators": [{"name": "integral-objective", "step": 0.01}],
    "domain_oracle": "information-matrix",
    "callbacks": [{"name": "debug", "point": [0, 3, 5]}],
    "start": [1, 2, 3],
    "start_active_set": [[[0, 0, 5], [5, 5, 5]], [0.25, 0.75]],
    "abs_gap": 1e-7,
    "rel_gap": 1e-4,
    "time_limit": 600.0,
    "node_limit": 5000,
    "min_lower_bound": 1e6,
    "memory_limit": 100.0,
    "node_stop": "schedule",
    "fw_epsilon": 1e-3,
    "fw_epsilon_decay": 0.5,
    "min_fw_epsilon": 1e-8,
    "max_fw_iterations": 2000,
    "min_fw_iterations": 2,
    "fw_time_limit": 60.0,
    "max_better_nodes": 50,
    "lazy": False,
    "lazy_tolerance": 3.0,
    "shadow_set": False,
    "mode": "heuristic",
    "perspective": False,
    "postsolve": False,
    "pool_size": 4,
    "seed": 7,
    "verbose": True,
    "workers": 2,
    "executor": "processes",
    "parallel_after": 900.0,
}


def core():
    assert list(EVERY_SETTING) == [field.name for field in fields(boscia.Settings)]
    arrays = {
        "start": np.array(EVERY_SETTING["start"], float),
        "start_active_set": boscia.ActiveSet(*EVERY_SETTING["start_active_set"]),
    }
    objective = boscia.Quadratic(2 * np.eye(3), [1, -5.2, -10.8], 36.17)  # the squared distance to (-0.5, 2.6, 5.4)
    return {
        "default_settings": boscia.Settings(),
        "every_setting": boscia.Settings(**EVERY_SETTING | arrays),
        "optimal": boscia.minimize(objective, bounds=(0, 5), integrality=True, settings={"rel_gap": 0}),
        "infeasible": boscia.minimize(objective, bounds=(0, 5), constraints=[(np.ones(3), 16, 20)]),
        "statuses": list(boscia.Status),
    }


def experiment_design():
    return {"design": design(np.vander([-1, -0.5, 0, 0.5, 1], 3), 6)}


def graphs():
    return {
        "isomorphic": isomorphism(nx.path_graph("abcd"), nx.Graph([(2, 0), (0, 3), (3, 1)])),
        "not_isomorphic": isomorphism(nx.path_graph(4), nx.star_graph(3)),
        "match": match(nx.path_graph("abcd"), nx.star_graph(3)),
    }


def network_design():
    roads = nx.DiGraph()
    roads.add_edge("a", "b", free_flow_time=10, capacity=1, b=0)
    roads.add_edge("a", "c", free_flow_time=1, capacity=1, b=0)
    roads.add_edge("c", "b", free_flow_time=2, capacity=1, b=0)
    candidates = {("a", "c"): 5}
    return {"network": design_network(roads, {("a", "b"): 4}, candidates, scales=[1, 2], probabilities=[0.75, 0.25])}


def toml_value(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    return f"[{', '.join(map(toml_value, value))}]" if isinstance(value, list) else json.dumps(value)


def write_down(path, thing):
    path.write_text(json.dumps(plain(thing)) + "\n")


def main(commit):
    projects = {
        ".": core,
        "plugins/boscia-oed": experiment_design,
        "plugins/boscia-graph-iso": graphs,
        "plugins/boscia-network-design": network_design,
    }
    for project, make in projects.items():
        (folder := ROOT / project / "tests" / "stored" / commit).mkdir(parents=True)
        for name, thing in make().items():
            (folder / f"{name}.pickle").write_bytes(pickle.dumps(thing))
            write_down(folder / f"{name}.json", thing)
    path = ROOT / "tests" / "stored" / commit / "settings.toml"
    path.write_text("".join(f"{key} = {toml_value(value)}\n" for key, value in EVERY_SETTING.items()))
    write_down(path.with_suffix(".json"), boscia.Settings.from_toml(path))


if __name__ == "__main__":
    main(sys.argv[1])
