"""What a compiled propagator needs. `problem.box` is the current node's `Box`. See docs/compiled.md."""

from boscia_core.engine.box import Box, tighten
from boscia_core.rows import Rows, propagate_row, satisfies

__all__ = ["Box", "Rows", "propagate_row", "satisfies", "tighten"]
