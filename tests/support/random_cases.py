"""Random small problems with random settings, each drawn from a seed."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse
from formulas import log_barrier, model_formula, quadratic_formula
from oracles import OWN_WAYS, WAYS, is_installed
from regions import INF, Region

import boscia_core as boscia
from boscia_core import builtin


@dataclass
class Case:
    region: Region
    listed: Region  # the same, or a finite part if it is unbounded
    formula: boscia.Objective
    objective: boscia.BaseObjective
    scale: float = 1.0
    modulus: float = 0.0  # of strong convexity
    is_integral: bool = False
    has_domain: bool = False


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def _variables(rng):
    size = rng.integers(2, 5)
    lower = rng.integers(-2, 2, size) * pick(rng, 0, 1)
    upper = lower + rng.choice([0, 1, 1, 1, 2, 2, 3, 3], size)
    return lower, upper, (rng.random(size) < 0.6) | (rng.random() < 0.55)


def _box(rng):
    return Region(*_variables(rng))


def _with_rows(rng, matrix_of):
    """The sides lie near a point of the box, so that most regions have solutions and some have none."""
    lower, upper, integrality = _variables(rng)
    matrix = np.atleast_2d(matrix_of(lower.size))
    sides = matrix @ rng.integers(lower, upper + 1) + rng.choice([0, 0, 0, 0, 0.5, 1, -1], len(matrix))
    below, above = np.array([pick(rng, (0, 0), (INF, 0), (0, INF), (INF, 1), (1, 1)) for _ in sides]).T
    return Region(lower, upper, integrality, matrix, sides - below, sides + above)


def _simplex(rng):
    return _with_rows(rng, np.ones)


def _knapsack(rng):
    return _with_rows(rng, lambda size: rng.integers(1, 8, size) * rng.choice([1, 1, 1, -1], size) / pick(rng, 1, 10))


def _general(rng):
    return _with_rows(rng, lambda size: rng.integers(-3, 4, (rng.integers(2, 4), size)))


def _cardinality(rng):
    count = rng.integers(2, 4)
    eye, zeros, ones = np.eye(count), np.zeros(count), np.ones(count)
    high, low = rng.integers(1, 4, count), pick(rng, 0, 0.4, -1)
    matrix = np.block([[eye, -eye * high], [-eye, eye * low], [zeros, ones]])
    lower, upper = np.r_[ones * min(low, 0), zeros], np.r_[high, ones]
    return Region(lower, upper, np.r_[zeros, ones], matrix, most=np.r_[zeros, zeros, rng.integers(1, count)])


def _assignment(rng):
    matrix = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
    return Region(np.zeros(9), rng.random(9) > 0.1, True, matrix, 1, 1)


def _quadratic(rng, listed, is_definite):
    size = listed.size
    is_integral = listed.integrality.all() and rng.random() < 0.3
    shape = rng.integers(0, size + 2), size
    root = rng.integers(-2, 3, shape) if is_integral else rng.standard_normal(shape)
    Q = 2.0 * root.T @ root + 2 * np.eye(size) * (is_definite or rng.random() < 0.3)
    c = -Q @ rng.uniform(listed.lower - 0.5, listed.upper + 0.5) + rng.standard_normal(size) * pick(rng, 0, 1)
    scale = 1.0 if is_integral else pick(rng, 1.0, 1.0, 1.0, 1e-6, 1e9)
    terms = scale * Q, scale * (np.rint(c) if is_integral else c), scale * pick(rng, 0, 0, 100)
    formula = quadratic_formula(*terms)
    compiled = boscia.Quadratic(pick(rng, np.array, scipy.sparse.csr_array)(terms[0]), *terms[1:])
    modulus = scale * max(0.0, np.linalg.eigvalsh(Q)[0] - 1e-9)
    return formula, pick(rng, compiled, compiled, formula), scale, modulus, is_integral


def _model(rng, listed, is_definite):
    kind, samples = pick(rng, "LeastSquares", "Logistic", "Poisson"), rng.integers(1, 9)
    A = (
        rng.standard_normal((samples, listed.size))
        * (0.4 if kind == "Poisson" else 1)
        * (rng.random(listed.size) < 0.9)
    )
    y, ridge = rng.integers(0, 2 if kind == "Logistic" else 5, samples), 0.5 if is_definite else pick(rng, 0.0, 0.3)
    formula = model_formula(kind, A, y, ridge)
    compiled = getattr(boscia, kind)(pick(rng, np.array, scipy.sparse.csr_array)(A), y, ridge)
    return formula, compiled if is_definite else pick(rng, compiled, compiled, formula), 1.0, ridge


def random_case(rng):
    region = listed = pick(rng, _box, _simplex, _knapsack, _general, _general, _cardinality, _assignment)(rng)
    flavour = rng.random()
    if flavour < 0.12 and (region.lower >= 0).all() and region.size < 9:
        barrier = log_barrier(rng.uniform(0.5, 5, region.size))
        return Case(region, listed, barrier, barrier, has_domain=True)
    if is_open := flavour > 0.85 and region.size <= 4:
        far = rng.choice([0, INF, 1e15], (2, region.size))
        region = region.within(np.where(far[0], -far[0], region.lower), np.where(far[1], far[1], region.upper))
        listed = region.within(listed.lower - (far[0] > 0), listed.upper + (far[1] > 0))
    return Case(region, listed, *pick(rng, _quadratic, _quadratic, _model)(rng, listed, is_open))


def random_way(rng, case):
    """None if nothing installed can take the region."""
    region, ways = case.region, [way for way in (*WAYS, "auto", "auto") if is_installed(way)]
    if region is not case.listed:
        ways = [way for way in ways if way not in OWN_WAYS or (way == "self-managed" and not len(region.matrix))]
    if region.size > 4:
        ways = [way for way in ways if way != "self-managed"]
    return pick(rng, *ways) if ways else None


def _random_propagators(rng, case):
    special = {
        "strong-convexity": pick(rng, "strong-convexity", {"name": "strong-convexity", "modulus": case.modulus}),
        "integral-objective": case.is_integral and "integral-objective",
        "sharpness": case.modulus and {"name": "sharpness", "constant": math.sqrt(2 / case.modulus), "exponent": 0.5},
    }
    choices = [special.get(name, name) for name in rng.permutation(list(builtin.boscia_propagator())).tolist()]
    return [choice for choice in choices if choice and rng.random() < 0.5]


def random_settings(rng, case):
    kinds = "variant", "branching", "node_selection", "line_search"
    names = {kind: sorted(getattr(builtin, f"boscia_{kind}")()) for kind in kinds}
    abs_gap, rel_gap = pick(rng, (0, 0), (1e-6, 0), (1e-6, 0), (1e-6, 1e-4), (1e-6, 1e-2), (0.5, 0), (0, 0.3))
    settings = {"abs_gap": abs_gap * case.scale, "rel_gap": rel_gap, "seed": int(rng.integers(100))}
    options = [(0.75, kind, pick(rng, *names[kind])) for kind in ("variant", "branching", "node_selection")]
    options += [
        (0.5, "line_search", pick(rng, *names["line_search"])),
        (0.6, "heuristics", [name for name in builtin.boscia_heuristic() if rng.random() < 0.3]),
        (0.6, "propagators", _random_propagators(rng, case)),
        (0.6, "lazy", pick(rng, True, False)),
        (0.3, "shadow_set", False),
        (0.1, "lazy_tolerance", pick(rng, 1, 10)),
        (0.25, "node_stop", "schedule"),
        (1.0, "max_fw_iterations", pick(rng, 1, 3, 30, 200, 200)),
        (0.1, "min_fw_iterations", 5),
        (0.05, "fw_time_limit", 0),
        (0.15, "max_better_nodes", pick(rng, 1, 3)),
        (0.15, "memory_limit", pick(rng, 0, 0.002)),
        (0.15, "node_limit", pick(rng, 0, 1, 2, 5)),
        (0.2, "postsolve", False),
        (0.2, "pool_size", 1),
        (0.4, "perspective", pick(rng, True, False)),
    ]
    if len(vertices := case.listed.vertices):
        options.append((0.15, "start", pick(rng, *vertices)))
    return settings | {name: value for chance, name, value in options if rng.random() < chance}
