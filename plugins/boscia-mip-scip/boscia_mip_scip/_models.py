"""Reading a user's `pyscipopt.Model`. Only its original problem is looked at, so it may have been solved."""

import math
from collections import defaultdict
from typing import Any

import pyscipopt
import scipy.sparse

from boscia_core import Constraints, InputError
from boscia_core.backend import Indicator as Indicator


def variables_of(model: Any) -> list[Any]:
    """The variables in the order of `x`: as they were created, without the slacks that SCIP adds for indicators."""
    if not isinstance(model, pyscipopt.Model):
        raise InputError(f"model must be a pyscipopt.Model, not {type(model).__name__}")
    slacks = {model.getSlackVarIndicator(indicator).ptr() for indicator in _indicators_of(model)}
    variables = [variable for variable in model.getVars(transformed=False) if variable.ptr() not in slacks]
    return sorted(variables, key=lambda variable: variable.getIndex())


def region_of(model: Any) -> tuple[Constraints, list[Indicator]]:
    reader = _Reader(model)
    conditional = {model.getLinearConsIndicator(indicator).ptr() for indicator in _indicators_of(model)}
    rows, indicators = [], []
    for constraint in model.getConss(transformed=False):
        if constraint.getConshdlrName() == "indicator":
            indicators.append(reader.indicator(constraint))
        elif constraint.ptr() not in conditional:
            rows.append(reader.row(constraint))
    return reader.constraints(rows), indicators


def _indicators_of(model: Any) -> list[Any]:
    return [each for each in model.getConss(transformed=False) if each.getConshdlrName() == "indicator"]


class _Reader:
    def __init__(self, model: Any) -> None:
        self.model, self.variables = model, variables_of(model)
        self.columns = {variable.ptr(): column for column, variable in enumerate(self.variables)}
        self.negations = defaultdict(list)  # PySCIPOpt links `1 - z` to `z` by nothing but its name
        for column, variable in enumerate(self.variables):
            self.negations[f"{variable.name}_neg"].append(column)

    def constraints(self, rows: list[tuple[dict[int, float], float, float]]) -> Constraints:
        matrix = scipy.sparse.lil_array((len(rows), len(self.variables)))
        for row, (coefficients, _, _) in enumerate(rows):
            matrix[row, list(coefficients)] = list(coefficients.values())
        return Constraints(
            [self.limit(variable.getLbOriginal()) for variable in self.variables],
            [self.limit(variable.getUbOriginal()) for variable in self.variables],
            [variable.isIntegral() for variable in self.variables],
            matrix,
            [lower for _, lower, _ in rows],
            [upper for _, _, upper in rows],
            [variable.name for variable in self.variables],
        )

    def indicator(self, constraint: Any) -> Indicator:
        model = self.model
        indicator, negated = self.column(model.getConsVars(constraint)[0], constraint)
        row = self.row(model.getLinearConsIndicator(constraint), model.getSlackVarIndicator(constraint).ptr())
        return Indicator(indicator, 0 if negated else 1, *row)

    def row(self, constraint: Any, slack: int | None = None) -> tuple[dict[int, float], float, float]:
        model, constant = self.model, 0.0
        if not constraint.isLinearType():
            kind = constraint.getConshdlrName()
            raise InputError(f"constraint {constraint.name} is of type {kind}; only linear and indicator ones work")
        coefficients: dict[int, float] = defaultdict(float)
        for variable, value in zip(model.getConsVars(constraint), model.getConsVals(constraint), strict=True):
            if variable.ptr() != slack:
                column, negated = self.column(variable, constraint)
                coefficients[column] += -value if negated else value
                constant += value if negated else 0.0
        lower = self.limit(model.getLhs(constraint))
        upper = self.limit(model.getRhs(constraint))
        return dict(coefficients), lower - constant, upper - constant

    def column(self, variable: Any, constraint: Any) -> tuple[int, bool]:
        """Its index, and whether it stands for one minus that variable."""
        if variable.ptr() in self.columns:
            return self.columns[variable.ptr()], False
        if variable.getStatus() != "NEGATED":
            raise InputError(f"constraint {constraint.name} uses {variable.name}, the slack of an indicator")
        if len(columns := self.negations[variable.name]) != 1:
            raise InputError(f"constraint {constraint.name} uses {variable.name}: give the variables distinct names")
        return columns[0], True

    def limit(self, value: float) -> float:
        return math.copysign(math.inf, value) if self.model.isInfinity(abs(value)) else value
