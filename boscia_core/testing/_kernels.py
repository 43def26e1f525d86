"""The calling convention."""

from collections.abc import Collection

from boscia_core import ComponentError
from boscia_core.compiled import OK, Kernel, Vector
from boscia_core.testing._suite import ConformanceError, require


def check_kernel(kernel: Kernel, *vectors: Vector, inputs: int = 1, statuses: Collection[int] = (OK,)) -> int:
    """Run a kernel and return its status, one of `statuses`. Its first `inputs` vectors must not change."""
    before = [vector.tobytes() for vector in vectors[:inputs]]
    try:
        status = kernel(*vectors)
    except ComponentError as error:
        raise ConformanceError(f"{error}: it raised, or returned FAILED, which is 0") from error
    name = kernel.function.__qualname__
    require(status in statuses, f"the kernel {name} returned the status {status}, not one of {sorted(statuses)}")
    require(before == [vector.tobytes() for vector in vectors[:inputs]], f"the kernel {name} wrote to its input")
    return status
