"""Checks of a `Tracer`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from boscia_core import Constraints, InputError, Tracer
from boscia_core.testing._suite import Check, Suite, require

_BOX = Constraints(np.full(3, 0.5), 3.0)
_A = np.array([[1.0, -2.0, 0.5], [0.0, 3.0, 1.0]])
_POINTS = np.random.default_rng(0).uniform(0.5, 3.0, (20, 3))

Function = Callable[[Any], Any]


def _compare(check: Check, fun: Function, jac: Function) -> None:
    model = check.make().trace(fun, _BOX)
    for x in _POINTS:
        require(model.constraints.is_feasible(x), f"its model loses the point {x}")
        require(np.isclose(value := model.objective(x), fun(x)), f"at {x}, it has {value} for {fun(x)}")
        require(np.allclose(slope := model.objective.gradient(x), jac(x)), f"at {x}, its gradient {slope} is wrong")


def keeps_values_and_gradients(check: Check) -> None:
    _compare(check, lambda x: np.sum((_A @ x - 1) ** 2), lambda x: 2 * (_A @ x - 1) @ _A)
    _compare(check, lambda x: np.sum(np.exp(x) - np.log(x)), lambda x: np.exp(x) - 1 / x)


def follows_no_single_branch(check: Check) -> None:
    try:
        _compare(check, lambda x: (x[0] - 2) ** 2 if x[0] > 2 else 0.0, lambda x: [2 * max(x[0] - 2, 0), 0, 0])
    except InputError as error:
        require("jac" in str(error), f"its refusal does not ask for jac: {error}")


check_tracer = Suite("tracer", Tracer, keeps_values_and_gradients, follows_no_single_branch)
