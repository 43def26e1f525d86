"""Decomposition-invariant conditional gradients: the away vertex comes from the iterate's face, not from a list."""

import numpy as np

from boscia_core import Problem
from boscia_core.compiled import (
    DECLINED,
    FAILED,
    OK,
    Kernel,
    State,
    Vector,
    add_row,
    call,
    dot,
    helper,
    kernel,
)
from boscia_core.loop import LoopVariant, Workspace, advance


class _Face(State):
    work: Workspace
    in_face_point: Kernel
    max_step: Kernel
    blended: bool
    ascent: Vector
    away: Vector
    limit: Vector


@helper
def _step_within_region(face: _Face) -> int:
    line = face.work.line
    if call(face.max_step, line.x, line.direction, face.limit) == FAILED:
        return FAILED
    longest = min(face.limit[0], 1.0)
    for j in range(line.x.size):
        rate = line.direction[j]
        if rate != 0:
            longest = min(longest, ((line.upper[j] if rate > 0 else line.lower[j]) - line.x[j]) / rate)
    return advance(face.work, longest) if longest > 1e-14 else DECLINED


@kernel
def _step(face: _Face) -> int:
    work, line, away = face.work, face.work.line, face.away
    if work.is_lazy and not face.blended:
        return DECLINED
    for j in range(away.size):
        face.ascent[j] = -line.gradient[j]
    status = call(face.in_face_point, face.ascent, line.x, away)
    if status == OK and face.blended:
        status = call(face.in_face_point, line.gradient, line.x, line.direction)
    if status != OK:
        return FAILED if status == FAILED else DECLINED
    for j in range(away.size):
        line.direction[j] = (line.direction[j] if face.blended else 0.0) - away[j]
    if not face.blended:
        add_row(1.0, work.vertices.rows, work.toward, line.direction)
    elif -dot(line.gradient, line.direction) < work.required:
        return DECLINED
    return _step_within_region(face)


class DecompositionInvariant(LoopVariant):
    """Pairwise steps from the face's worst vertex to the oracle's."""

    keeps_weights = False
    _blended = False

    def prefers_lazy(self, problem: Problem) -> bool:
        return False  # a lazy step still calls the in-face oracle, so it saves little

    def step_kernel(self, work: Workspace, problem: Problem) -> Kernel:
        in_face_point = problem.require("in_face_point", self)
        face = _Face(
            work=work,
            in_face_point=problem.statistics.count_kernel("in_face_oracle", problem.lmo, in_face_point),
            max_step=problem.require("max_step", self),
            blended=self._blended,
            ascent=np.zeros(problem.size),
            away=np.zeros(problem.size),
            limit=np.zeros(1),
        )
        return _step.bind(face)


class BlendedDecompositionInvariant(DecompositionInvariant):
    """Pairwise steps between the face's worst and best vertices while they pay, and plain steps to leave it."""

    _blended = True
