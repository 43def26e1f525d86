"""An oracle's tie to the solve that is using it."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._engine.clock import Clock
from boscia_core._errors import BosciaError
from boscia_core._interfaces.lmo import LMO
from boscia_core._interfaces.relaxed import RelaxedLMO


class Supervision:
    """The `Supervisor` that an oracle sees. Its points wait, since the solution check may need the oracle itself."""

    def __init__(self, clock: Clock) -> None:
        self.seconds_left, self.should_stop = clock.seconds_left, clock.should_stop
        self.points: list[Vector] = []

    def submit(self, x: Vector) -> None:
        self.points.append(np.array(x, dtype=np.float64))


@contextmanager
def supervised(lmo: LMO, clock: Clock) -> Iterator[Supervision]:
    supervision, owner = Supervision(clock), lmo.inner if isinstance(lmo, RelaxedLMO) else lmo
    # One atomic step, so that of two threads only one gets the oracle.
    if vars(owner).setdefault("_claimed_by", supervision) is not supervision:
        raise BosciaError("this oracle is in use by another solve; each solve needs an oracle of its own")
    lmo.supervisor = supervision
    try:
        yield supervision
    finally:
        lmo.supervisor = None
        del vars(owner)["_claimed_by"]
        if (lmo.lower <= lmo.upper).all():
            lmo.set_bounds(lmo.lower, lmo.upper)
