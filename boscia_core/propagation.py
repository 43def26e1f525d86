"""What a compiled propagator needs. `problem.box` is the current node's `Box`. See docs/compiled.md."""

from boscia_core._interfaces.box import Box, tighten
from boscia_core._model.rows import propagate_row, propagate_rows
from boscia_core._model.tolerances import Rows, satisfies

__all__ = ["Box", "Rows", "propagate_row", "propagate_rows", "satisfies", "tighten"]
