"""What a compiled propagator needs. `problem.box` is the current node's `Box`. See docs/compiled.md."""

from boscia_core._engine.box import Box, tighten
from boscia_core._rows import Rows, propagate_rows, satisfies

__all__ = ["Box", "Rows", "propagate_rows", "satisfies", "tighten"]
