"""Tracing a NumPy function into a graph, and checking the graph against it."""

import math
import sysconfig
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from boscia_core import BaseObjective, Constraints, InputError, Model, Objective, Tracer
from boscia_core.compiled import Vector
from boscia_expression._expression import Graph
from boscia_expression._model import NOT_SHOWN, build_model
from boscia_expression._numpy import Untraceable
from boscia_expression._objective import GraphObjective
from boscia_expression._tape import Tape
from boscia_expression._traced import traced_result

_TRIED, _COMPARED = 24, 3  # points
_AGREEMENT = 1e-8  # of the value and its terms
_LIBRARIES = (Path(__file__).parent, Path(np.__file__).parents[1], Path(sysconfig.get_path("stdlib")))


class NumpyTracer(Tracer):
    def trace(self, fun: Callable[[Any], Any], constraints: Constraints) -> Model:
        plain, points = Objective(fun, lambda x: x), _points(constraints)
        with np.errstate(all="ignore"):
            plain(next(points))  # an error of the function's own is raised here, as it is
            try:
                result = traced_result(fun, Graph().add_variables(constraints.size))
            except (Untraceable, Exception) as error:
                raise _refusal(_cause(error)) from error
            _compare(plain, GraphObjective(Tape.of(result)), points)
        model = build_model(result, constraints)
        if model.objective.convexity_doubt == NOT_SHOWN:  # it is the user's promise, as for any callable
            model.objective.convexity_doubt = None
        return model


def trace(fun: Callable[[Any], Any], constraints: Constraints) -> BaseObjective:
    """The objective that `minimize` makes of a function with no `jac`. It holds within the bounds."""
    return NumpyTracer().trace(fun, constraints).objective


def _refusal(cause: str) -> InputError:
    return InputError(f"fun cannot be traced: {cause}. Write it another way, or pass its gradient as jac")


def _cause(error: BaseException) -> str:
    """With the user's line, and the library's function that it calls."""
    cause = str(error) if isinstance(error, Untraceable) else f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    own = [place for place, frame in enumerate(frames) if not _is_in(frame, _LIBRARIES)]
    if not own:
        return cause
    frame, called = frames[own[-1]], frames[own[-1] + 1 :]
    if called and not _is_in(called[0], _LIBRARIES[:1]) and not called[0].filename.endswith("mixins.py"):
        cause = f"in {called[0].name}, {cause}"
    return f"{cause} ({Path(frame.filename).name}, line {frame.lineno}{': ' + frame.line if frame.line else ''})"


def _is_in(frame: traceback.FrameSummary, folders: tuple[Path, ...]) -> bool:
    return any(Path(frame.filename).is_relative_to(folder) for folder in folders)


def _points(constraints: Constraints) -> Iterator[Vector]:
    """Within the bounds and near 0. Ever more of them are small and positive, as many a domain is."""
    rng, centre = np.random.default_rng(0), np.clip(0.0, constraints.lower, constraints.upper)
    for attempt in range(_TRIED):
        reach = 2.0 * 0.3 ** (attempt // 4)
        lower = np.maximum(constraints.lower, centre - reach * (attempt % 2))
        upper = np.minimum(constraints.upper, centre + reach)
        lower = np.where(lower < upper, lower, np.maximum(constraints.lower, centre - reach))
        yield lower + rng.random(centre.size) * (upper - lower)


def _compare(plain: BaseObjective, traced: BaseObjective, points: Iterator[Vector]) -> None:
    """A few points must agree. At others, `fun` may have lost its digits, as a saturated sigmoid does."""
    agreed, difference = 0, None
    for x in points:
        if not math.isfinite(value := plain(x)):
            continue
        own = traced(x)
        if own < math.inf and abs(own - value) <= _AGREEMENT * (abs(value) + np.abs(traced.gradient(x) * x).sum()):
            if (agreed := agreed + 1) == _COMPARED:
                return
        elif difference is None:
            point = np.array2string(x, precision=3, threshold=6)
            difference = f"at x = {point} it is {value:.10g}, but its trace is {own:.10g}"
    if difference:
        raise _refusal(
            f"{difference}. It may keep a state, change an array in place, or invert a matrix that is not positive "
            "definite"
        )
