"""From what `minimize` is given to a model with a convex objective and plain rows."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from boscia_core._base.array_types import Flags
from boscia_core._errors import InputError
from boscia_core._interfaces.lmo import LMO
from boscia_core._interfaces.models import Reduction, Tracer
from boscia_core._model.constraints import Constraints
from boscia_core._model.forms import excludes_zero, or_zero, rewrite_forms, with_switches, without_switches
from boscia_core._model.model import Model
from boscia_core._model.objective import BaseObjective
from boscia_core._model.quadratic import Quadratic
from boscia_core._model.widened import Widened
from boscia_core._presolve.pipeline import Presolved
from boscia_core._registry import installed, make_checked

Function = BaseObjective | Callable[[Any], Any]  # a callable is to be traced


def stated_model(function: Function, constraints: Constraints, needs_convexity: bool) -> Model:
    if isinstance(function, Quadratic) and needs_convexity:
        return Model(function.convexified(constraints), constraints)
    if isinstance(function, BaseObjective):
        return Model(function, constraints)
    if not (names := installed().defaults("tracer")):
        raise InputError(
            "jac must be the gradient as a callable, or True if fun returns both, not None. "
            "With the package boscia-expression, a NumPy function needs no jac"
        )
    tracer: Tracer = make_checked("tracer", names[0], Tracer)
    return tracer.trace(function, constraints)


def objective_for(function: Function, lmo: LMO, needs_convexity: bool) -> BaseObjective:
    """Over an oracle's region, of which only the bounds are known."""
    if isinstance(function, BaseObjective) and not (isinstance(function, Quadratic) and not function.known_convex):
        return function
    return stated_model(function, Constraints(lmo.lower, lmo.upper, lmo.integrality), needs_convexity).objective


def with_semicontinuous(
    function: Function, given: Constraints, is_semicontinuous: Flags, needs_convexity: bool
) -> tuple[Model, Presolved]:
    """The model in the user's variables, and the start of its presolve, which adds a switch for each of these."""
    if not (is_switched := is_semicontinuous & excludes_zero(given)).any():
        model = stated_model(function, given, needs_convexity)
        return model, Presolved(model.constraints, model)
    model = stated_model(function, or_zero(given, is_switched), needs_convexity)
    stated = model.constraints.replace(lower=given.lower, upper=given.upper)
    rewritten = rewrite_forms(stated, semicontinuous=np.flatnonzero(is_switched))
    wider = Model(Widened(model.objective, given.size, rewritten.size), rewritten)
    maps = partial(without_switches, stated, is_switched), partial(with_switches, stated, is_switched, rewritten)
    return model, Presolved(model.constraints, wider, [Reduction(wider, *maps)])
