"""From an `.nl` file's segments to a model."""

import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy.sparse

import boscia_core as boscia
from boscia_ampl._formulas import Form, Relation
from boscia_ampl._header import MAX_BYTES, Header, open_nl
from boscia_ampl._plugin import ENDINGS
from boscia_ampl._segments import Segments
from boscia_ampl._source import Source
from boscia_core import Constraints, InputError
from boscia_core.compiled import Vector
from boscia_core.files import read_text
from boscia_expression import CONSTANT, Expression, build_model


class NlReader(boscia.Reader):
    endings = ENDINGS

    def read(self, path: Path) -> boscia.Model:
        return read_nl(path, *open_nl(path))[0]


def read_nl(path: Path, header: Header, source: Source) -> tuple[boscia.Model, Vector | None]:
    """And the file's first guess, if it has one."""
    row_names = _names(path, ".row", header.rows + header.logical_rows + header.objectives)
    segments = Segments(header, source, row_names)
    if header.objectives > 1:
        message = f"{path}: only the first of {header.objectives} objectives is optimised"
        warnings.warn(message, boscia.BosciaWarning, stacklevel=2)
    try:
        model = _Builder(segments, _names(path, ".col", header.variables)).model()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not segments.guess:
        return model, None
    guess = np.zeros(model.constraints.size)
    guess[list(segments.guess)] = list(segments.guess.values())
    return model, guess


def _names(path: Path, ending: str, count: int) -> list[str]:
    """From the file beside the model, if there is one."""
    stub = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    if not count or not (beside := stub.with_suffix(ending)).is_file():
        return []
    names = read_text(beside, MAX_BYTES).rstrip("\n").split("\n")[:count]  # defined variables may follow
    if len(set(names)) == count:
        return names
    warnings.warn(f"{beside} is ignored, as it lacks {count} different names", boscia.BosciaWarning, stacklevel=2)
    return []


class _Builder:
    def __init__(self, segments: Segments, names: list[str]) -> None:
        self._segments, self._names, self._size = segments, names, segments.header.variables
        self._graph, self._sides = segments.formulas.graph, segments.sides.T.tolist()
        self._curved_rows: dict[int, Form] = {}
        self._indicators: list[boscia.IndicatorRow] = []
        lower, upper = segments.bounds
        self._lower = np.where(segments.header.is_binary, np.maximum(lower, 0), lower)
        self._upper = np.where(segments.header.is_binary, np.minimum(upper, 1), upper)

    def model(self) -> boscia.Model:
        segments = self._segments
        for row, form in segments.row_forms.items():
            if curved := self._add_linear_part(row, form):
                self._curved_rows[row] = curved
        for row, relations in segments.logic.items():
            for relation in relations:
                self._add_relation(relation, segments.row_name(row))
        rows, columns, values = segments.entries
        matrix = scipy.sparse.csr_array((values, (rows, columns)), (len(self._sides), self._size))
        row_lower, row_upper = np.reshape(self._sides, (-1, 2)).T
        plain = matrix.copy()
        for row in self._curved_rows:
            plain.data[plain.indptr[row] : plain.indptr[row + 1]] = 0.0
            row_lower[row], row_upper[row] = -np.inf, np.inf
        integrality, names = segments.header.integrality, self._names or None
        stated = Constraints(self._lower, self._upper, integrality, plain, row_lower, row_upper, names)
        constraints = boscia.rewrite_forms(stated, indicators=self._indicators, ordered_sets=self._ordered_sets())
        self._graph.add_variables(added := constraints.size - self._size)
        objective, epigraph = self._graph.of_form(segments.objective) * (-1.0 if segments.maximize else 1.0), None
        if self._curved_rows:
            objective, epigraph = self._through_epigraph(objective, matrix, constraints)
        model = build_model(objective, constraints)
        model.objective.epigraph = epigraph
        return replace(model, maximize=segments.maximize, added=added)

    def _add_linear_part(self, row: int, form: Form) -> Form:
        """Returns the rest."""
        rows, columns, values = self._segments.entries
        self._sides[row] = [side - form.get(CONSTANT, 0.0) for side in self._sides[row]]
        for node, factor in form.items():
            if 0 <= node < self._size:
                rows.append(row)
                columns.append(node)
                values.append(factor)
        return {node: factor for node, factor in form.items() if node >= self._size and factor}

    def _add_relation(self, relation: Relation, name: str) -> None:
        refusal = InputError(f"{name} is not supported: a logical one must be like z = 1 ==> x + y <= 2, with z binary")
        row, values = len(self._sides), self._values_that_meet(relation.condition) if relation.condition else None
        if relation.is_negated or (relation.condition and values is None):
            raise refusal
        if values is not None and not values[1]:
            return
        self._sides.append([relation.lower, relation.upper])
        if self._add_linear_part(row, relation.form):
            raise refusal
        if values is not None and len(values[1]) == 1:
            self._indicators.append(boscia.IndicatorRow(row, values[0], values[1][0]))

    def _values_that_meet(self, condition: Relation) -> tuple[int, list[int]] | None:
        """The condition's one binary variable, and its values for which the condition holds."""
        form, nodes = condition.form, condition.form.keys() - {CONSTANT}
        if len(nodes) != 1 or (j := min(nodes)) >= self._size:
            return None
        if not (self._segments.header.integrality[j] and self._lower[j] >= 0 and self._upper[j] <= 1):
            return None
        holds = (condition.lower <= form[j] * value + form.get(CONSTANT, 0.0) <= condition.upper for value in (0, 1))
        return j, [value for value, does in enumerate(holds) if does != condition.is_negated]

    def _ordered_sets(self) -> list[boscia.OrderedSet]:
        """A variable's `sosno` names its set: above 0 an SOS1, and below 0 an SOS2. Its `ref` is its weight."""
        suffixes, members = self._segments.suffixes, defaultdict(list)
        if any(suffixes["sos"].values()):
            raise InputError("AMPL's own rewriting of a piecewise linear term that is not convex is not supported")
        for variable, number in suffixes["sosno"].items():
            members[number].append(variable)
        return [
            boscia.OrderedSet(1 if number > 0 else 2, variables, [suffixes["ref"].get(j, 0.0) for j in variables])
            for number, variables in members.items()
            if number
        ]

    def _through_epigraph(
        self, objective: Expression, matrix: scipy.sparse.csr_array, constraints: Constraints
    ) -> tuple[Expression, boscia.Epigraph]:
        (row, form), *others = sorted(self._curved_rows.items())
        (costs, curved), g, (lower, upper) = objective.split(), self._graph.of_form(form), self._sides[row]
        if not others and curved.is_constant:
            linear = costs.toarray()[0], float(objective.constants)
            factors = np.pad(matrix[[row]].toarray()[0], (0, constraints.size - self._size))
            if epigraph := boscia.Epigraph.find(linear, (factors, lower, upper), g.curved(), constraints):
                return epigraph.weight * g + self._graph.variables @ epigraph.costs + epigraph.offset, epigraph
        more = f", and so {'is 1 other' if len(others) == 1 else f'are {len(others)} others'}" if others else ""
        raise InputError(
            f"{self._segments.row_name(row)} is nonlinear{more}. Nonlinear constraints are not supported, except one "
            "f(x) <= t where a linear objective minimises a variable t that is in no other constraint"
        )
