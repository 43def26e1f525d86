"""A region given by bounds, integrality and linear rows."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from boscia_core._arrays import as_bounds, as_matrix, as_vector
from boscia_core._errors import InputError
from boscia_core._rows import FEASIBILITY_TOLERANCE, Rows, check_point
from boscia_core.compiled import OK, Kernel, SparseRows


class Constraints:
    """`lower <= x <= upper`, `x[integrality]` whole, and `row_lower <= matrix @ x <= row_upper`.

    The arguments are checked and copied; treat the attributes as read-only. `matrix` becomes a `csr_array` with sorted
    columns and no stored zeros. `names`, one for each variable, appear in error messages.
    """

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        integrality: ArrayLike | None = None,
        matrix: Any = None,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        names: Sequence[str] | None = None,
    ) -> None:
        self.lower, self.upper, self.integrality = as_bounds(lower, upper, integrality)
        self.size: int = self.lower.size
        self.matrix = scipy.sparse.csr_array(
            (0, self.size) if matrix is None else as_matrix(matrix, "the rows' matrix")
        )
        height, width = self.matrix.shape
        if width != self.size:
            raise InputError(f"the rows have {width} columns, but there are {self.size} variables")
        self.row_lower = as_vector(row_lower, "row_lower", height, finite=False)
        self.row_upper = as_vector(row_upper, "row_upper", height, finite=False)
        if (wrong := np.isposinf(self.row_lower) | np.isneginf(self.row_upper)).any():
            row = int(wrong.argmax())
            raise InputError(f"the sides of row {row} are [{self.row_lower[row]}, {self.row_upper[row]}]")
        self.names = None if names is None else tuple(names)
        if self.names is not None and len(self.names) != self.size:
            raise InputError(f"there are {len(self.names)} names for {self.size} variables")

    def replace(self, **changes: Any) -> "Constraints":
        """A copy with some arguments changed."""
        fields = ("lower", "upper", "integrality", "matrix", "row_lower", "row_upper", "names")
        return Constraints(**{name: getattr(self, name) for name in fields} | changes)

    def name_of(self, variable: int) -> str:
        return self.names[variable] if self.names else f"x[{variable}]"

    def is_feasible(self, x: ArrayLike) -> bool:
        """Bounds and integrality must hold exactly, and the rows within the tolerance in docs/limits.md."""
        point = np.array(x, dtype=np.float64)
        return point.shape == (self.size,) and self._check(point) == OK

    @cached_property
    def rows(self) -> Rows:
        """The same region as a kernel's state."""
        magnitude = np.minimum(1.0, np.maximum(np.abs(self.lower), np.abs(self.upper)))
        terms = np.abs(self.matrix.data) * np.where(self.integrality, 0.0, magnitude)[self.matrix.indices]
        largest_term = np.zeros(self.row_lower.size)
        np.maximum.at(largest_term, np.repeat(np.arange(largest_term.size), np.diff(self.matrix.indptr)), terms)
        return Rows(
            matrix=SparseRows.of(self.matrix),
            row_lower=self.row_lower,
            row_upper=self.row_upper,
            room=FEASIBILITY_TOLERANCE * largest_term,
            lower=self.lower,
            upper=self.upper,
            integrality=self.integrality,
        )

    @cached_property
    def _check(self) -> Kernel:
        return check_point.bind(self.rows)
