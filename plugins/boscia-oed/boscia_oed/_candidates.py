"""Candidate experiments in one form, whatever form they came in."""

import sys
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from boscia_core import InputError, as_matrix
from boscia_core.compiled import Flags, Indices, Matrix
from boscia_oed._null_space import null_space
from boscia_oed._size_limits import check_size

_MOST_NAMED = 12


class Candidates(NamedTuple):
    """Candidate i has the regressor rows `rows[starts[i] : starts[i + 1]]`."""

    rows: Matrix
    starts: Indices
    names: list[str]  # of the columns


def as_candidates(A: Any, model: str | None = None, *, has_prior: bool = False) -> Candidates:
    """From a matrix with a row per candidate, a sequence of one matrix per candidate, or a DataFrame."""
    if _is_frame(A):
        from boscia_oed._regressors import Terms  # pandas and formulaic are slow to import

        terms = Terms(A, model)
        if not has_prior:  # which may well supply what the candidates lack
            terms.check_rounding()
        return Candidates(terms.rows, np.arange(len(terms.rows) + 1, dtype=np.int64), terms.names)
    if model is not None:
        raise InputError("a model needs the factors by name: give the candidates as a pandas DataFrame")
    if isinstance(A, Candidates):
        return A
    if isinstance(A, list | tuple) and any(_dimensions(block) == 2 for block in A):
        rows, heights = _stack(A)
    elif isinstance(A, np.ndarray) and A.ndim == 3:
        check_size(A.shape[0] * A.shape[1], A.shape[2])
        rows, heights = _stack(list(A))
    else:
        rows = _dense(A, "A")
        heights = [1] * len(rows)
    return Candidates(rows, np.cumsum([0, *heights], dtype=np.int64), [str(j) for j in range(rows.shape[1])])


def check_rank(candidates: Candidates, allowed: Flags, prior_rows: Matrix) -> None:
    """Refuse candidates whose information matrix is singular even if all that are allowed are run."""
    rows = np.vstack([candidates.rows[np.repeat(allowed, np.diff(candidates.starts))], prior_rows])
    relations = null_space(rows)
    if not len(relations):
        return
    involved = [repr(candidates.names[j]) for j in np.flatnonzero(np.linalg.norm(relations, axis=0) > 1e-6)]
    listed = ", ".join(involved[:_MOST_NAMED]) + (", ..." if len(involved) > _MOST_NAMED else "")
    fault = f"column {listed} is 0" if len(involved) == 1 else f"columns {listed} are linearly dependent"
    raise InputError(
        f"{fault} on the {'' if np.all(allowed) else 'allowed '}candidates (rank {rows.shape[1] - len(relations)} "
        f"of {rows.shape[1]}), so no design can estimate every parameter; drop a term or add candidates"
    )


def _is_frame(A: Any) -> bool:
    return "pandas" in sys.modules and isinstance(A, sys.modules["pandas"].DataFrame)


def _dimensions(block: Any) -> int:
    try:
        return np.ndim(block)
    except ValueError:  # ragged rows, which `as_matrix` reports
        return 2


def _dense(values: Any, name: str) -> Matrix:
    if len(shape := getattr(values, "shape", ())) == 2:
        check_size(*shape)  # before any copy
    matrix = as_matrix(values, name)
    check_size(*matrix.shape)
    return np.ascontiguousarray(matrix.toarray()) if scipy.sparse.issparse(matrix) else matrix


def _stack(given: Any) -> tuple[Matrix, list[int]]:
    blocks: list[Matrix] = []
    height = 0
    for i, values in enumerate(given):
        if _dimensions(values) == 2 and getattr(values, "shape", (1,))[0] == 0:
            raise InputError(f"A[{i}] has no rows")
        rows = [values] if _dimensions(values) == 1 else values
        block = _dense(rows, f"A[{i}]")
        blocks.append(block)
        if block.shape[1] != blocks[0].shape[1]:
            raise InputError(f"A[{i}] has {block.shape[1]} columns, but A[0] has {blocks[0].shape[1]}")
        height += len(block)
        check_size(height, block.shape[1])
    return np.ascontiguousarray(np.vstack(blocks)), [len(block) for block in blocks]
