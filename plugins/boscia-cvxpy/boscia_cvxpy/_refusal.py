"""The error for a problem that is out of scope."""

import cvxpy

from boscia_core import InputError

_LONGEST = 200  # characters


class UnsupportedError(InputError, cvxpy.SolverError):
    """The problem has a part that Boscia does not take. Code that catches CVXPY's `SolverError` catches this too."""


def shown(part: object) -> str:
    text = " ".join(str(part).split())
    return f"`{text}`" if len(text) <= _LONGEST else f"`{text[: _LONGEST // 2]} ... {text[-_LONGEST // 2 :]}`"
