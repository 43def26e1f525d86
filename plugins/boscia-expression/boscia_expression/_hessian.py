"""A tape's Hessian: the sum over the atoms of `J' M J`.

`J` has the gradients of an atom's two arguments, and `M` is its own Hessian times the result's derivative by it.
"""

from typing import Any

import numpy as np
import scipy.sparse

from boscia_core.compiled import GAVE_UP, OK, Indices, Matrix, State, Vector, as_int, helper, kernel
from boscia_expression._sweeps import BY_A, BY_AA, BY_AB, BY_B, BY_BB, Sweep, evaluate
from boscia_expression._tape import Tape

_MOST_ENTRIES = 10_000_000  # of a Hessian or a Jacobian that is worth forming
_SMALL = 40_000  # entries, of a Jacobian that is dense whatever it holds


class _Jacobian(State):
    """A sparse row for each atom, with an entry for each side."""

    sweep: Sweep
    starts: Indices
    columns: Indices
    entries: Matrix
    places: Indices  # of each variable's last entry
    count: int = 0


@helper
def _add(jacobian: _Jacobian, atom: int, side: int, variable: int, amount: float) -> None:
    if jacobian.places[variable] < jacobian.starts[atom]:
        jacobian.places[variable], jacobian.columns[jacobian.count] = jacobian.count, variable
        jacobian.count += 1
    jacobian.entries[side, jacobian.places[variable]] += amount


@kernel
def _differentiate(jacobian: _Jacobian) -> int:
    """`GAVE_UP` if the room runs out."""
    rows, slopes, size = jacobian.sweep.tape.arguments, jacobian.sweep.slopes, jacobian.sweep.tape.size
    starts, entries = jacobian.starts, jacobian.entries
    for k in range(len(slopes)):
        if jacobian.count + size > jacobian.columns.size:
            return GAVE_UP
        for side in range(2):
            for term in range(rows.starts[2 * k + side], rows.starts[2 * k + side + 1]):
                node, factor = as_int(rows.columns[term]), rows.values[term]
                if node < size:
                    _add(jacobian, k, side, node, factor)
                    continue
                by_a, by_b = factor * slopes[node - size, BY_A], factor * slopes[node - size, BY_B]
                for place in range(starts[node - size], starts[node - size + 1]):
                    _add(
                        jacobian, k, side, jacobian.columns[place], by_a * entries[0, place] + by_b * entries[1, place]
                    )
        starts[k + 1] = jacobian.count
    return OK


class Hessian:
    def __init__(self, tape: Tape) -> None:
        self._tape, self._room = tape, tape.arguments.nnz + tape.size
        self._constant: list[Any] | None = None  # the Jacobians, if all arguments are affine

    def at(self, x: Vector) -> Any:
        """None if it is too large, or `x` is outside the domain."""
        tape, value = self._tape, np.empty(1)
        evaluate.bind(sweep := Sweep.of(tape))(x, value, np.empty(x.size))
        if value[0] == np.inf or (jacobians := self._constant or self._jacobians(sweep)) is None:
            return None
        (a, b), bends = jacobians, (sweep.slopes.T * sweep.adjoints[tape.size :])[:, :, None]
        if b is None:
            total = a.T @ (a * bends[BY_AA])
        else:
            total = a.T @ (a * bends[BY_AA] + b * bends[BY_AB]) + b.T @ (a * bends[BY_AB] + b * bends[BY_BB])
        return scipy.sparse.csr_array(total).sorted_indices() if scipy.sparse.issparse(total) else total

    def _jacobians(self, sweep: Sweep) -> list[Any] | None:
        """Of the first arguments, and of the second unless those are constants."""
        tape = self._tape
        if (jacobian := self._jacobian(sweep)) is None:
            return None
        lengths, shape = np.diff(jacobian.starts), (tape.kinds.size, tape.size)
        if min(np.square(lengths, dtype=float).sum(), tape.size**2) > _MOST_ENTRIES:
            return None
        is_dense = max(shape) * tape.size <= 4 * jacobian.count + _SMALL
        columns, owners = jacobian.columns[: jacobian.count], np.repeat(np.arange(shape[0]), lengths)

        def as_matrix(entries: Vector) -> Any:
            if not is_dense:
                return scipy.sparse.csr_array((entries, columns, jacobian.starts), shape)
            matrix = np.zeros(shape)
            matrix[owners, columns] = entries
            return matrix

        a, b = jacobian.entries[:, : jacobian.count]
        jacobians = [as_matrix(a), as_matrix(b) if b.any() else None]
        self._constant = None if tape.compiled.is_nested else jacobians
        return jacobians

    def _jacobian(self, sweep: Sweep) -> _Jacobian | None:
        while (room := self._room) <= 4 * _MOST_ENTRIES:
            jacobian = _Jacobian(
                sweep=sweep,
                starts=np.zeros(len(sweep.slopes) + 1, np.int64),
                columns=np.empty(room, np.int64),
                entries=np.zeros((2, room)),
                places=np.full(self._tape.size, -1),
            )
            if _differentiate.bind(jacobian)() == OK:
                return jacobian
            self._room = 2 * room
        return None
