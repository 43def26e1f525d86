"""The objective that evaluates a tape."""

from functools import cached_property
from typing import Any

from boscia_core import BaseObjective
from boscia_core.compiled import Kernel, Vector
from boscia_expression._hessian import Hessian
from boscia_expression._quadratic import QuadraticPart
from boscia_expression._sweeps import Sweep, evaluate, multiply
from boscia_expression._tape import Tape


class GraphObjective(BaseObjective):
    """`convex_part` is the quadratic part, if it and all other terms are convex."""

    size: int

    def __init__(self, tape: Tape, convex_part: QuadraticPart | None = None) -> None:
        self._tape, self._convex_part, self._hessian = tape, convex_part, Hessian(tape)
        self.size, self.curved, self.known_convex = tape.size, tape.curved, convex_part is not None
        if convex_part and convex_part.is_whole and convex_part.is_member.all():
            self.is_quadratic, self.bounded_below = True, convex_part.is_bounded_below

    def kernel(self, size: int) -> Kernel:
        return evaluate.bind(Sweep.of(self._tape))

    def hessian_kernel(self, size: int) -> Kernel:
        return multiply.bind(Sweep.of(self._tape))

    def hessian_matrix(self, x: Vector) -> Any:
        if self.is_quadratic and self._convex_part:
            return None if self._convex_part.is_too_large else self._convex_part.expanded.Q
        return self._hessian.at(x)

    def curvatures(self) -> Vector | None:
        return self._curvatures

    @cached_property
    def _curvatures(self) -> Vector | None:
        part = self._convex_part
        return part.expanded.curvatures() if part and part.is_member.any() and not part.is_too_large else None
