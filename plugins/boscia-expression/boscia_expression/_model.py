"""From an expression and constraints to a model, with the best objective for it and what is known of its convexity."""

import numpy as np
import scipy.sparse

from boscia_core import BaseObjective, Constraints, InputError, Model, Quadratic
from boscia_core.compiled import Vector
from boscia_expression._convexity import convex_terms
from boscia_expression._expression import Expression
from boscia_expression._objective import GraphObjective
from boscia_expression._quadratic import QuadraticPart
from boscia_expression._tape import Tape

NOT_SHOWN = "the composition rules do not show that the objective is convex. If it is, set assume_convex"


def build_model(
    objective: Expression, constraints: Constraints, *, is_convex: bool = False, keeps_domains: bool = False
) -> Model:
    """Minimise a scalar over constraints on all variables of its graph. Rows for its domain are added.

    Unless the rules show it to be convex, or `is_convex` vouches for that, the objective has a `convexity_doubt`. With
    `keeps_domains`, even an atom with the factor 0 limits the domain.
    """
    if constraints.size != objective.graph.size:
        raise InputError(f"the graph has {objective.graph.size} variables, but the constraints {constraints.size}")
    tape, (lower, upper) = Tape.of(objective, keeps_domains=keeps_domains), _plain_bounds(constraints)
    constraints = _with_domain(constraints, tape, lower, upper)
    part = QuadraticPart(tape)
    is_rest_convex = part.is_whole or bool((convex_terms(tape, lower, upper) | part.is_member).all())
    chosen: BaseObjective = GraphObjective(tape)
    chosen.convexity_doubt = NOT_SHOWN
    if part.is_whole and part.is_sum_of_squares and (part.is_too_large or part.loses_digits):
        chosen = (part.is_member.all() and part.as_least_squares()) or GraphObjective(tape, part)
    elif is_rest_convex and not part.is_whole and part.is_sum_of_squares:
        chosen = GraphObjective(tape, part)
    elif is_rest_convex and (part.is_whole or not part.is_too_large):
        try:
            convex = part.expanded.convexified(constraints)
        except InputError as error:
            chosen.convexity_doubt = str(error) if part.is_whole else NOT_SHOWN
        else:
            if part.is_whole:
                return Model(convex, constraints)
            if convex is part.expanded:
                chosen = GraphObjective(tape, part)
            elif convex.convexifying_shifts is None:
                tape = Tape.of(objective + _difference(convex, part.expanded, objective), keeps_domains=keeps_domains)
                chosen = GraphObjective(tape, QuadraticPart(tape))
    if is_convex and chosen.convexity_doubt == NOT_SHOWN:
        chosen.known_convex, chosen.convexity_doubt = True, None
    return Model(chosen, constraints)


def _difference(convex: Quadratic, given: Quadratic, like: Expression) -> Expression:
    """What has made `given` convex. It is 0 at every solution."""
    x, shifts = like.graph.variables, convex.Q.diagonal() - given.Q.diagonal()
    return x**2 @ shifts / 2 + x @ (convex.c - given.c) + (convex.offset - given.offset)


def _plain_bounds(constraints: Constraints) -> tuple[Vector, Vector]:
    """The bounds, with the rows of one entry among them. A solve makes those bounds too."""
    matrix, lower, upper = constraints.matrix, constraints.lower.copy(), constraints.upper.copy()
    rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
    entries = matrix.indptr[rows]
    ends = np.array([constraints.row_lower[rows], constraints.row_upper[rows]]) / matrix.data[entries]
    np.maximum.at(lower, matrix.indices[entries], ends.min(axis=0, initial=np.inf))
    np.minimum.at(upper, matrix.indices[entries], ends.max(axis=0, initial=-np.inf))
    return lower, np.maximum(lower, upper)


def _with_domain(constraints: Constraints, tape: Tape, lower: Vector, upper: Vector) -> Constraints:
    """The objective is infinite wherever one of the new rows fails. Those that the bounds imply are left out."""
    if not (rows := tape.domain_rows()).size:
        return constraints
    matrix, constants = tape.affine(rows)
    terms = matrix.data * np.where(matrix.data > 0, lower[matrix.indices], upper[matrix.indices])
    least = np.bincount(np.repeat(np.arange(rows.size), np.diff(matrix.indptr)), terms, rows.size)
    if not (is_needed := least + constants < 0).any():
        return constraints
    return constraints.replace(
        matrix=scipy.sparse.vstack([constraints.matrix, matrix[is_needed]]),
        row_lower=np.append(constraints.row_lower, -constants[is_needed]),
        row_upper=np.append(constraints.row_upper, np.full(np.count_nonzero(is_needed), np.inf)),
    )
