"""Boscia as a solver for CVXPY. Importing this registers `problem.solve(method="boscia")`."""

import cvxpy

from boscia_cvxpy._method import solve
from boscia_cvxpy._qp_solver import BOSCIA
from boscia_cvxpy._refusal import UnsupportedError

__all__ = ["BOSCIA", "UnsupportedError"]

cvxpy.Problem.register_solve("boscia", solve)
