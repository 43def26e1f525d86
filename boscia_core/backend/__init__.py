"""What an LP and MIP solver needs to become an oracle: derive from `BackendLMO`, `LPSolver` and `MIPSolver`."""

from boscia_core.backend._oracle import BackendLMO
from boscia_core.backend._region import Indicator, Region
from boscia_core.backend._solvers import Columns, Effort, LPSolver, MIPAnswer, MIPSolver, Solver, SolverError, Watch

__all__ = [
    "BackendLMO",
    "Columns",
    "Effort",
    "Indicator",
    "LPSolver",
    "MIPAnswer",
    "MIPSolver",
    "Region",
    "Solver",
    "SolverError",
    "Watch",
]
