"""An objective together with its constraints."""

from dataclasses import dataclass

from boscia_core._model.constraints import Constraints
from boscia_core._model.objective import BaseObjective


@dataclass(frozen=True)
class Model:
    """`objective` is to be minimised. With `maximize`, it is the negative of what the user wrote.

    The last `added` variables are not the user's: `rewrite_forms` made them.
    """

    objective: BaseObjective
    constraints: Constraints
    maximize: bool = False
    added: int = 0
