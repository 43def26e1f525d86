"""The built-in Frank-Wolfe loop, for authors of corrective steps and line searches. See docs/compiled.md."""

from boscia_core._interfaces.line import Line, accept, probe
from boscia_core.loop._solver import LoopVariant
from boscia_core.loop._vertices import Vertices
from boscia_core.loop._workspace import Workspace, advance, frank_wolfe_step, pairwise_step, rank_vertices

__all__ = [
    "Line",
    "LoopVariant",
    "Vertices",
    "Workspace",
    "accept",
    "advance",
    "frank_wolfe_step",
    "pairwise_step",
    "probe",
    "rank_vertices",
]
