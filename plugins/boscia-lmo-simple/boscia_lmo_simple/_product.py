"""Independent blocks of variables, each with an oracle of its own."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from boscia_core import LMO, CompiledLMO, Constraints, InputError, Relaxation, Request, Supervisor, make_component
from boscia_core.compiled import Flags, Indices, Kernel
from boscia_lmo_simple import _blocks as compiled
from boscia_lmo_simple._bounds import Bounds
from boscia_lmo_simple._box import BoxLMO
from boscia_lmo_simple._plugin import RANKS

_NEEDED_OF_ALL = ("set_bounds", "extreme_point", "integer_point", "in_face_point", "is_feasible", "max_step")
_NEEDED_OF_ONE = ("reduced_costs", "round_point", "adapt_vertex")


class ProductLMO(CompiledLMO):
    """The product of the regions of `blocks`: oracles, or mappings such as `{"name": "box", "n": 3}`.

    Their variables follow each other, unless `variables` gives each block's indices.
    """

    recognition_rank = RANKS["product"]
    _supervisor: Supervisor | None = None

    def __init__(self, blocks: Sequence[LMO | Mapping[str, Any]], variables: Sequence[ArrayLike] | None = None) -> None:
        self.blocks = _checked_blocks(blocks)
        starts = np.cumsum([0] + [block.size for block in self.blocks])
        order = np.arange(starts[-1]) if variables is None else _checked_order(variables, self.blocks)
        self.variables = np.split(order, starts[1:-1])
        self._place = np.argsort(order)
        lower, upper, integer = (self._joined(name) for name in ("lower", "upper", "integrality"))
        super().__init__(lower[self._place], upper[self._place], integer[self._place])
        self.integral_vertices = all(block.integral_vertices for block in self.blocks)
        self.bounded = all(block.bounded for block in self.blocks)
        unbound: dict[str, Any] = dict.fromkeys(_NEEDED_OF_ALL + _NEEDED_OF_ONE)
        self.kernels = {method: getattr(compiled, method) for method in unbound}
        self.state = compiled.Blocks(
            order=order.astype(np.uint32),
            starts=starts,
            bounds=Bounds(lower=lower, upper=upper, integer=integer, empty=False),
            first=np.zeros(self.size),
            second=np.zeros(self.size),
            answer=np.zeros(self.size),
            number=np.zeros(1),
            **unbound,
        )
        self._link("set_bounds")
        self._link("extreme_point")

    @property
    def narrowable(self) -> Flags:
        return self._joined("narrowable")[self._place]

    def _joined(self, attribute: str) -> Any:
        return np.concatenate([getattr(block, attribute) for block in self.blocks])

    def _link(self, method: str) -> bool:
        """Hand the blocks' kernels to the state, which compiles them. False if the product lacks the method."""
        if getattr(self.state, method) is None:
            kernels = [
                block.kernel("extreme_point" if method == "integer_point" and block.integral_vertices else method)
                for block in self.blocks
            ]
            if not (all if method in _NEEDED_OF_ALL else any)(kernels):
                return False
            setattr(self.state, method, compiled.Calls.of(kernels))
        return True

    def kernel(self, method: str) -> Kernel | None:
        if method not in self.kernels or (method == "integer_point" and self.integral_vertices):
            return None
        return super().kernel(method) if self._link(method) else None

    @property
    def supervisor(self) -> Supervisor | None:
        return self._supervisor

    @supervisor.setter
    def supervisor(self, supervisor: Supervisor | None) -> None:
        self._supervisor = supervisor
        for block in self.blocks:
            block.supervisor = supervisor

    @cached_property
    def constraints(self) -> Constraints | None:  # type: ignore[override]
        parts = [block.constraints for block in self.blocks if block.constraints is not None]
        if len(parts) < len(self.blocks):
            return None
        matrix = scipy.sparse.block_diag([part.matrix for part in parts], format="csr")[:, self._place]
        row_lower = np.concatenate([part.row_lower for part in parts])
        row_upper = np.concatenate([part.row_upper for part in parts])
        return Constraints(self.lower, self.upper, self.integrality, matrix, row_lower, row_upper)

    def with_relaxation(self, relaxation: Relaxation) -> "ProductLMO | None":
        blocks = [other for block in self.blocks if (other := block.with_relaxation(relaxation)) is not None]
        if len(blocks) < len(self.blocks):
            return None
        unchanged = all(new is old for new, old in zip(blocks, self.blocks, strict=True))
        return self if unchanged else ProductLMO(blocks, self.variables)

    @classmethod
    def recognise(cls, request: Request) -> Self | None:
        request.check_options("product")
        constraints, blocks, variables = request.constraints, [], []
        for columns, part in _independent_parts(constraints):
            block = request.delegate(part) if part.row_lower.size else BoxLMO(part.lower, part.upper, part.integrality)
            if block is None or (block := block.with_relaxation(request.relaxation)) is None:
                return None
            blocks.append(block)
            variables.append(columns)
        if not blocks:
            return None
        lmo = cls(blocks, variables)
        lmo.constraints = constraints
        return lmo


def _checked_blocks(choices: Sequence[LMO | Mapping[str, Any]]) -> tuple[LMO, ...]:
    if not isinstance(choices, Sequence) or not choices:
        raise InputError(f"blocks must be a list of at least one oracle, not {choices!r}")
    blocks = tuple(make_component("lmo", choice) for choice in choices)
    for index, block in enumerate(blocks):
        if not isinstance(block, LMO):
            raise InputError(f"blocks[{index}] must be an oracle, not {block!r}")
    leaves = [id(leaf) for leaf in _leaves(blocks)]
    if len(set(leaves)) < len(leaves):
        raise InputError("one oracle stands for two blocks, but holds the bounds of only one: build one for each")
    return blocks


def _leaves(blocks: Sequence[LMO]) -> Iterator[LMO]:
    for block in blocks:
        yield from _leaves(block.blocks) if isinstance(block, ProductLMO) else [block]


def _checked_order(variables: Sequence[ArrayLike], blocks: Sequence[LMO]) -> Indices:
    if [np.shape(indices) for indices in variables] != [(block.size,) for block in blocks]:
        raise InputError(f"variables must hold a list for each block, of lengths {[block.size for block in blocks]}")
    order = np.concatenate([np.asarray(indices) for indices in variables])
    if not np.array_equal(np.sort(order), np.arange(order.size)):
        raise InputError(f"variables must name each index from 0 to {order.size - 1} once")
    return order.astype(np.int64)


def _independent_parts(constraints: Constraints) -> Iterator[tuple[Indices, Constraints]]:
    """Each set of variables that rows connect, then all those in no row. Nothing if that makes only one part."""
    matrix, size = constraints.matrix, constraints.size
    lengths = np.diff(matrix.indptr)
    if not lengths.size or lengths.min() == 0 or lengths.max() == size:
        return
    # A graph on the variables and then the rows, in which a row points at its variables.
    pointers = np.concatenate([np.zeros(size, matrix.indptr.dtype), matrix.indptr])
    graph = scipy.sparse.csr_array((matrix.data, matrix.indices, pointers), shape=(size + lengths.size,) * 2)
    count, labels = connected_components(graph, directed=False)
    has_rows = np.bincount(labels[size:], minlength=count) > 0
    if count == 1:
        return
    labels = np.where(has_rows, np.cumsum(has_rows) - 1, has_rows.sum())[labels]
    columns = np.argsort(labels[:size], kind="stable")
    rows = np.argsort(labels[size:], kind="stable")
    column_starts = np.append(0, np.cumsum(np.bincount(labels[:size])))
    row_starts = np.searchsorted(labels[size:][rows], np.arange(column_starts.size))
    ordered = matrix[rows][:, columns]
    for (left, right), (top, bottom) in zip(pairwise(column_starts), pairwise(row_starts), strict=True):
        own, own_rows = columns[left:right], rows[top:bottom]
        bounds = constraints.lower[own], constraints.upper[own], constraints.integrality[own]
        sides = constraints.row_lower[own_rows], constraints.row_upper[own_rows]
        names = constraints.names and [constraints.names[j] for j in own]
        yield own, Constraints(*bounds, ordered[top:bottom, left:right], *sides, names)
