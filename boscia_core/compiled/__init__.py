"""The compiled calling convention: what a plugin needs to run inside the loop. See docs/compiled.md."""

from boscia_core._base.array_types import Bytes, Flags, Indices, Matrix, Positions, Vector
from boscia_core.compiled._bridge import python_kernel
from boscia_core.compiled._kernels import Kernel, KernelFunction, helper, kernel
from boscia_core.compiled._pointers import call, nanoseconds
from boscia_core.compiled._sparse import SparseRows, add_row, row_dot
from boscia_core.compiled._state import State
from boscia_core.compiled._statuses import DECLINED, FAILED, GAVE_UP, INFEASIBLE, OK, UNBOUNDED
from boscia_core.compiled._vectors import add_scaled, as_int, copy, dot, fill

__all__ = [
    "DECLINED",
    "FAILED",
    "GAVE_UP",
    "INFEASIBLE",
    "OK",
    "UNBOUNDED",
    "Bytes",
    "Flags",
    "Indices",
    "Kernel",
    "KernelFunction",
    "Matrix",
    "Positions",
    "SparseRows",
    "State",
    "Vector",
    "add_row",
    "add_scaled",
    "as_int",
    "call",
    "copy",
    "dot",
    "fill",
    "helper",
    "kernel",
    "nanoseconds",
    "python_kernel",
    "row_dot",
]
