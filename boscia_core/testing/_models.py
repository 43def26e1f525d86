"""Checks of a `Presolver` and of a `Reader`."""

import itertools
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from boscia_core import Constraints, InputError, Model, Presolver, Quadratic, Reader, Reduction
from boscia_core.compiled import Vector
from boscia_core.testing._suite import Check, Suite, at_most, require

_MODELS = 60
_MOST_POINTS = 20_000


def _models(check: Check) -> Iterator[Model]:
    """The subject's cases, or integer models with fixed variables and singleton, parallel, redundant and big-M rows."""
    if check.subject.cases is not None:
        yield from (
            Model(case.objective, rows) for case in check.subject.cases if (rows := case.make_lmo().constraints)
        )
        return
    for rng in map(np.random.default_rng, range(_MODELS)):
        lower = rng.choice([-1.0, 0.0, 0.0], 4)
        upper = lower + rng.choice([0, 1, 1, 2, 3], 4)
        matrix = rng.choice([0, 0, 0, 1, 1, -1, 2, -3, 0.5, -1e4], (3, 4))
        matrix[2] = -2 * matrix[1] if rng.random() < 0.2 else matrix[2]
        activity = matrix @ np.rint(rng.uniform(lower, upper))
        sides = activity - rng.choice([0, 1.5, np.inf, np.inf], 3), activity + rng.choice([0, 0, 0.5, 2, 99, -1], 3)
        factor = rng.standard_normal((4, 2)) * rng.integers(0, 2, (4, 1))
        yield Model(Quadratic(factor @ factor.T, rng.standard_normal(4)), Constraints(lower, upper, 1, matrix, *sides))


def _solutions(rows: Constraints) -> list[Vector]:
    is_listable = (rows.integrality | (rows.lower == rows.upper)).all() and np.prod(
        rows.upper - rows.lower + 1
    ) < _MOST_POINTS
    require(is_listable, "the checks need models of a few integer variables with small ranges")
    grid = itertools.product(*(np.arange(low, high + 0.5) for low, high in zip(rows.lower, rows.upper, strict=True)))
    return [np.array(point) for point in grid if rows.is_feasible(point)]


def _reductions(check: Check) -> Iterator[tuple[Model, list[Vector], Reduction]]:
    for model in _models(check):
        solutions = _solutions(model.constraints)
        reduction = check.make().presolve(model) or Reduction(model)
        require(len(_solutions(model.constraints)) == len(solutions), "it changed the model that it was given")
        require(reduction.model or not solutions, f"it finds no solution, though {solutions[:1]} is one")
        require((reduction.to_original is None) == (reduction.to_reduced is None), "it must give both maps or neither")
        yield model, solutions, reduction


def maps_solutions_back(check: Check) -> None:
    for model, _, reduction in _reductions(check):
        for point in _solutions(reduction.model.constraints) if reduction.model else ():
            x = (reduction.to_original or np.copy)(point)
            require(model.constraints.is_feasible(x), f"its solution {point} stands for {x}, which is not feasible")
            value, original = reduction.model.objective(point) if reduction.model else 0.0, model.objective(x)
            require(at_most(original, value), f"at {x}, it has {value} for {original}")


def loses_no_optimum(check: Check) -> None:
    """Each solution has an image that is no worse; for a transparent presolver, that is the solution itself."""
    for model, solutions, reduction in _reductions(check):
        is_same = reduction.to_reduced is None and (not reduction.model or reduction.model.objective is model.objective)
        require(
            is_same or not check.make().is_transparent,
            "it is called transparent, but changes the variables or objective",
        )
        for x in solutions:
            point, reduced = (reduction.to_reduced or np.copy)(x), reduction.model
            value = reduced.objective(point) if reduced and reduced.constraints.is_feasible(point) else math.inf
            require(
                at_most(value, model.objective(x)), f"the solution {x} becomes {point}, which is infeasible or worse"
            )


def acts_on_some_model(check: Check) -> None:
    has_acted = any(check.make().presolve(model) is not None for model in _models(check))
    require(has_acted, "it reduces none of the models, so nothing was checked; give `cases` that it reduces")


check_presolver = Suite("presolver", Presolver, maps_solutions_back, loses_no_optimum, acts_on_some_model)


def reads_its_samples(check: Check) -> None:
    reader = check.make()
    require(reader.endings, "it claims no ending")
    require(all(ending.startswith(".") and ending.islower() for ending in reader.endings), "an ending is like '.lp'")
    for path in map(Path, check.subject.samples):
        require(path.name.lower().endswith(tuple(reader.endings)), f"it does not claim the ending of {path.name}")
        model = reader.read(path)
        require(isinstance(model, Model), f"it must return a Model, not a {type(model).__name__}")
        require(model.objective.size in (None, model.constraints.size), "its objective and constraints differ in size")


def refuses_broken_files(check: Check) -> None:
    """A missing or empty file, junk, and the first half of each sample each get an `InputError` that names the file."""
    reader = check.make()
    contents = [(f"model{ending}", content) for ending in reader.endings for content in (None, b"", bytes(range(256)))]
    contents += [
        (path.name, path.read_bytes()[: path.stat().st_size // 2]) for path in map(Path, check.subject.samples)
    ]
    for name, content in contents:
        with tempfile.TemporaryDirectory() as folder:
            if content is not None:
                Path(folder, name).write_bytes(content)
            try:
                reader.read(Path(folder, name))
            except InputError as error:
                require(name in str(error), f"its error does not name the file: {error}")
            else:
                require(False, f"it reads a model from a broken file: {(content or b'')[:40]!r}")


check_reader = Suite("reader", Reader, reads_its_samples, refuses_broken_files)
