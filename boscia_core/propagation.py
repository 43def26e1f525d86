"""What a compiled propagator needs. `problem.box` is the current node's `Box`. See docs/compiled.md."""

from boscia_core._engine.box import Box, tighten
from boscia_core._rows import propagate_rows
from boscia_core.tolerances import Rows, satisfies

__all__ = ["Box", "Rows", "propagate_rows", "satisfies", "tighten"]
