"""What the two uses of SCIP share."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

from boscia_core.backend import SolverError


@contextmanager
def as_solver_error() -> Iterator[None]:
    """PySCIPOpt turns SCIP's return codes into plain exceptions."""
    try:
        yield
    except Exception as error:
        if type(error) is not Exception:
            raise
        raise SolverError(str(error)) from error


def entries_by_row(matrix: Any) -> list[list[tuple[int, float]]]:
    entries = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    return [entries[start:stop] for start, stop in pairwise(matrix.indptr)]
