"""What must travel to another process."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from formulas import BARE, EXACT, assert_proved, lattice
from oracles import PolytopeLMO, solve_by
from regions import Region, cube

import boscia_core as boscia


def travelled(thing):
    return pickle.loads(pickle.dumps(thing))


class ThroughPickle(boscia.NodeSelection):
    def start(self, problem):
        self.stack, self.sizes = [], []

    def push(self, siblings):
        self.stack += siblings
        for node, twin in zip(siblings, travelled(siblings), strict=True):
            assert (twin.bound, twin.depth, twin.variable, twin.up) == (node.bound, node.depth, node.variable, node.up)
            node.origin.code, node.origin.warm_start = twin.origin.code, twin.origin.warm_start
            self.sizes.append(len(pickle.dumps(node)))

    def pop(self):
        return self.stack.pop()


@pytest.mark.parametrize("variant", ["auto", "bpcg", "dicg"])
def test_open_nodes_are_small_and_whole_after_pickling(variant):
    selection = ThroughPickle()
    result = solve_by("self-managed", lattice(5, 0), cube(5, 3), node_selection=selection, variant=variant, **BARE)
    assert_proved(result, cube(5, 3).optimum(lattice(5, 0)))
    assert max(selection.sizes) < 8000


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize("kind", [boscia.Quadratic, boscia.LeastSquares, boscia.Logistic, boscia.Poisson])
def test_objectives(kind, layout):
    objective, x = kind(layout([[2.0, 1], [1, 3]]), [1, 0]), [0.3, -0.7]
    value, gradient = objective(x), objective.gradient(x).tolist()
    twin = travelled(objective)
    del objective
    assert (twin(x), twin.gradient(x).tolist()) == (value, gradient)


ROWS = {"matrix": [[2, 3, 1, 4], [1, -1, 1, 0]], "row_upper": [11, 2]}
OPTIONS = {
    "box": {"n": 4, "upper": 3},
    "simplex": {"n": 4, "total": 5},
    "knapsack": {"weights": [2, 3, 1, 4], "capacity": 9, "upper": 3},
    "cardinality": {"n": 2, "k": 1, "high": 3},
    "product": {"blocks": [{"name": "box", "n": 2}, {"name": "simplex", "n": 2, "total": 3}]},
    "birkhoff": {"n": 2},
    "highs": {"constraints": boscia.Constraints(np.zeros(4), 3, True, **ROWS)},
    "scip": {"constraints": boscia.Constraints(np.zeros(4), 3, True, **ROWS)},
}


@pytest.mark.parametrize("name", [*OPTIONS, "own"])
def test_oracles_after_a_solve(name):
    if name == "own":
        lmo = PolytopeLMO(Region(np.zeros(4), 3, True, ROWS["matrix"], most=ROWS["row_upper"]))
    elif name in boscia.components()["lmo"]:
        lmo = boscia.make_lmo(name, **OPTIONS[name])
    else:
        pytest.skip(f"no plugin for {name}")
    first = boscia.solve(lattice(4, 0), lmo, EXACT)
    assert_proved(boscia.solve(lattice(4, 0), travelled(lmo), EXACT), first.fun)


def test_results_settings_and_errors():
    result = solve_by("managed", lattice(2, 0), cube(2, 3))
    twin = travelled(result)
    assert (twin.x.tolist(), twin.status, twin.trajectory) == (result.x.tolist(), result.status, result.trajectory)
    assert travelled(boscia.Settings(heuristics=["rounding"])) == boscia.Settings(heuristics=["rounding"])
    assert str(travelled(boscia.UnboundedError(3))) == str(boscia.UnboundedError(3))
