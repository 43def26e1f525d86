"""The function to minimise."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._base.array_types import Flags, Vector
from boscia_core._base.checks import require_callable
from boscia_core._errors import InputError, described
from boscia_core._model.arrays import as_matrix, as_vector
from boscia_core._model.epigraph import Epigraph
from boscia_core.compiled import OK, Kernel, python_kernel


class BaseObjective(ABC):
    """A convex, differentiable function. It never changes, so solves may share it."""

    size: int | None = None  # the number of variables, if it knows
    known_convex: bool = False  # if not, the solver watches for values below a linearisation
    is_quadratic: bool = False  # the Hessian is the same everywhere
    curved: Flags | None = None  # if it knows: False for each variable that has a constant slope
    bounded_below: bool = False  # if it knows
    convexifying_shifts: Vector | None = None  # if it is not quite convex, a `d` for which `f + d @ x**2 / 2` is
    convexity_doubt: str | None = None  # why no bound may be claimed, unless the setting `assume_convex` is on
    epigraph: Epigraph | None = None  # if it has taken the place of a variable
    report_sign: float = 1.0  # -1 shows the progress table as a maximisation

    @abstractmethod
    def kernel(self, size: int) -> Kernel:
        """A new kernel `(x, value, gradient)`. `gradient` is empty when only `value[0]` is wanted.

        Outside the domain, the value is inf and the gradient is ignored.
        """

    def hessian_kernel(self, size: int) -> Kernel | None:
        """A new kernel `(x, direction, product)` that multiplies by the Hessian at `x`, if there is one."""
        return None

    def hessian_matrix(self, x: Vector) -> Any:
        """The Hessian at a point of the domain, as a dense or sparse matrix that the caller only reads; or None."""
        return None

    def curvatures(self) -> Vector | None:
        """A known `d >= 0` for which `f(x) - d @ x**2 / 2` is still convex."""
        return None

    def smoothed(self) -> "Smoothing | None":
        """For a function with kinks, whose own kernel gives any subgradient: a new smoothing of it on each call."""
        return None

    def __call__(self, x: ArrayLike) -> float:
        point, value = as_vector(x, "x", self.size), np.empty(1)
        self.kernel(point.size)(point, value)
        return float(value[0])

    def gradient(self, x: ArrayLike) -> Vector:
        point = as_vector(x, "x", self.size)
        gradient = np.full(point.size, np.nan)
        self.kernel(point.size)(point, np.empty(1), gradient)
        return gradient


class Smoothing(BaseObjective):
    """A smooth convex function just below one with kinks. It serves one solve, which sets how far below."""

    @abstractmethod
    def set_error(self, error: float) -> None:
        """From now on it lies at most `error` below and never above, also in the kernels that it has given out."""


class Objective(BaseObjective):
    """Plain callables. `fun` may return inf outside its domain, and only sees points within the bounds.

    `jac` is the gradient, or True if `fun` returns both. `hessp(x, direction)` is an optional Hessian product, and
    `hess(x)` an optional Hessian, dense or sparse.
    """

    hess: Callable[[Vector], Any] | None = None

    def __init__(
        self,
        fun: Callable[[Vector], Any],
        jac: Callable[[Vector], ArrayLike] | Literal[True],
        hessp: Callable[[Vector, Vector], ArrayLike] | None = None,
        *,
        hess: Callable[[Vector], Any] | None = None,
    ) -> None:
        if not callable(fun) or isinstance(fun, type):
            raise InputError(f"fun must be callable or an objective such as Quadratic, not {described(fun)}")
        if jac is not True and not callable(jac):
            raise InputError(f"jac must be the gradient as a callable, or True if fun returns both, not {jac!r}")
        if hessp is not None:
            require_callable("hessp", hessp, "(x, direction)")
        if hess is not None:
            require_callable("hess", hess, "x")
        self.fun, self.jac, self.hessp, self.hess = fun, jac, hessp, hess

    def kernel(self, size: int) -> Kernel:
        return python_kernel(self._evaluate, size, 1, size)

    def hessian_kernel(self, size: int) -> Kernel | None:
        return python_kernel(self._multiply, size, size, size, inputs=2) if self.hessp else None

    def hessian_matrix(self, x: Vector) -> Any:
        if self.hess is None:
            return None
        if (matrix := as_matrix(self.hess(x.copy()), "the Hessian")).shape != (x.size, x.size):
            raise InputError(f"the Hessian has shape {matrix.shape}, but there are {x.size} variables")
        return matrix

    def _evaluate(self, x: Vector, value: Vector, gradient: Vector) -> int:
        # The user's functions get copies, which they may keep or change.
        answer = self.fun(x.copy())
        level, slopes = _as_pair(answer) if self.jac is True else (answer, None)
        value[0] = level = _as_number(level)
        if gradient.size and math.isfinite(level):
            _store(slopes if self.jac is True else self.jac(x.copy()), gradient, "the gradient")
        return OK

    def _multiply(self, x: Vector, direction: Vector, product: Vector) -> int:
        _store(self.hessp and self.hessp(x.copy(), direction.copy()), product, "the Hessian product")
        return OK


def _as_pair(answer: Any) -> tuple[Any, Any]:
    if isinstance(answer, tuple | list) and len(answer) == 2:
        return answer[0], answer[1]
    if np.ndim(answer) == 0 and answer == math.inf:
        return answer, None
    raise InputError("with jac=True, fun must return the pair (value, gradient)")


def _as_number(answer: Any) -> float:
    if isinstance(answer, float):
        return answer
    try:
        return float(np.asarray(answer).item())
    except (TypeError, ValueError):
        raise InputError(f"fun must return one real number, but returned {answer!r}") from None


def _store(answer: Any, target: Vector, name: str) -> None:
    if answer is None:
        raise InputError(f"{name} is None: the function must return it")
    if type(answer) is not np.ndarray or answer.shape != target.shape or answer.dtype.kind != "f":
        answer = as_vector(np.atleast_1d(np.squeeze(answer)), name, target.size, finite=False)
    target[:] = answer
