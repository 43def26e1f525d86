"""A region given by bounds, integrality and linear rows."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from boscia_core._base.array_types import Flags, Vector
from boscia_core._errors import InputError
from boscia_core._model.arrays import as_floats, as_matrix, as_vector
from boscia_core._model.rows import check_point, imply_bounds
from boscia_core._model.tolerances import BOUND_ROUNDING, NEGLIGIBLE, Rows, integer_range, with_infinities
from boscia_core.compiled import OK, Kernel, SparseRows


def as_integrality(values: ArrayLike | None, size: int) -> Flags:
    """Which variables are integer, from scipy's codes."""
    codes = as_vector(0 if values is None else values, "integrality", size)
    wrong = (codes != 0) & (codes != 1)
    if wrong.any():
        index = int(wrong.argmax())
        raise InputError(
            f"integrality[{index}] is {codes[index]:g}, but must be 0 (continuous) or 1 (integer); "
            "only minimize takes semi-continuous (2) and semi-integer (3) variables, in its argument integrality"
        )
    return codes == 1


def as_bounds(lower: ArrayLike, upper: ArrayLike, integrality: ArrayLike | None) -> tuple[Vector, Vector, Flags]:
    """Bounds and integrality of one length. Scalars are repeated and integers' bounds are rounded inwards."""
    named = {"lower": lower, "upper": upper, "integrality": 0 if integrality is None else integrality}
    sizes = [array.size for name, values in named.items() if (array := as_floats(values, name)).ndim]
    if not sizes or sizes[0] == 0:
        raise InputError("the number of variables is unknown or 0: give the bounds or the integrality as a vector")
    low = as_vector(lower, "lower", sizes[0], finite=False)
    high = as_vector(upper, "upper", sizes[0], finite=False)
    integer = as_integrality(integrality, sizes[0])
    if np.isposinf(low).any() or np.isneginf(high).any():
        index = int((np.isposinf(low) | np.isneginf(high)).argmax())
        raise InputError(f"the bounds of x[{index}] are [{low[index]}, {high[index]}]")
    low, high = with_infinities(low, -1), with_infinities(high, 1)
    ends = np.array([low[integer], high[integer]])
    if (ends != np.rint(ends)).any():
        first, last = integer_range(ends, ends, BOUND_ROUNDING * np.minimum(np.abs(ends), 1))
        low[integer], high[integer] = first[0], last[1]
    return low + 0.0, high + 0.0, integer


class Constraints:
    """`lower <= x <= upper`, `x[integrality]` integral, and `row_lower <= matrix @ x <= row_upper`.

    The arguments are checked and copied; treat the attributes as read-only. `matrix` becomes a `csr_array` with sorted
    columns and no stored zeros. Bounds and sides of 1e20 or more are infinite. `names`, one for each variable, appear
    in error messages.
    """

    stated: "Constraints | None" = None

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
        self.row_lower = with_infinities(as_vector(row_lower, "row_lower", height, finite=False), -1)
        self.row_upper = with_infinities(as_vector(row_upper, "row_upper", height, finite=False), 1)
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

    def implied_bounds(self) -> tuple[Vector, Vector] | None:
        """Bounds that every feasible point keeps, by propagating the rows. None if that shows that there is none."""
        lower, upper = self.lower.copy(), self.upper.copy()
        return (lower, upper) if (lower <= upper).all() and imply_bounds.bind(self.rows)(lower, upper) == OK else None

    def with_implied_bounds(self, lower: Vector, upper: Vector) -> "Constraints":
        """A copy with such bounds, which remembers these constraints as `stated`.

        An implied bound lies within a native solver's tolerance of what the rows allow, and there its presolve is
        unsound. So a back end gets the stated bounds.
        """
        tightened = self.replace(lower=lower, upper=upper)
        tightened.stated = self
        return tightened

    def name_of(self, variable: int) -> str:
        return self.names[variable] if self.names else f"x[{variable}]"

    def is_feasible(self, x: ArrayLike) -> bool:
        """Bounds and integrality must hold exactly, and the rows within the tolerance in docs/limits.md."""
        point = np.array(x, dtype=np.float64)
        return point.shape == (self.size,) and self._check(point) == OK

    @cached_property
    def rows(self) -> Rows:
        """The same region as a kernel's state."""
        reach = np.minimum(1.0, np.maximum(np.abs(self.lower), np.abs(self.upper)))
        terms = np.abs(self.matrix.data) * np.where(reach > 0, reach, 1.0)[self.matrix.indices]
        filled, smallest_term = np.diff(self.matrix.indptr) > 0, np.zeros(self.row_lower.size)
        smallest_term[filled] = np.minimum.reduceat(terms, self.matrix.indptr[:-1][filled])
        return Rows(
            matrix=SparseRows.of(self.matrix),
            row_lower=self.row_lower,
            row_upper=self.row_upper,
            room=NEGLIGIBLE * smallest_term,
            lower=self.lower,
            upper=self.upper,
            integrality=self.integrality,
        )

    @cached_property
    def _check(self) -> Kernel:
        return check_point.bind(self.rows)
