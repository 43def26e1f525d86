"""The routes in use, stored pair after pair."""

from typing import NamedTuple, Self

import numpy as np

from boscia_core.compiled import Indices, Positions, State, Vector


class Snapshot(NamedTuple):
    first_paths: Indices
    first_steps: Indices
    shares: Vector
    links: Positions


class Paths(State):
    """Pair `k` has the paths from `first_paths[k]` on, and path `p` the links from `links[first_steps[p]]` on."""

    first_paths: Indices
    first_steps: Indices
    shares: Vector  # of the pair's demand
    links: Positions

    @classmethod
    def empty(cls, pairs: int) -> Self:
        """With room for a short path for each pair."""
        return cls(
            first_paths=np.zeros(pairs + 1, np.int64),
            first_steps=np.zeros(pairs + 2, np.int64),
            shares=np.zeros(pairs + 1),
            links=np.zeros(16 * (pairs + 1), np.uint32),
        )

    def enlarge(self) -> None:
        for name in ("first_steps", "shares", "links"):
            old = getattr(self, name)
            setattr(self, name, np.zeros(2 * old.size, old.dtype))
            getattr(self, name)[: old.size] = old

    def snapshot(self) -> Snapshot:
        count = self.first_paths[-1]
        used = self.first_steps[: count + 1], self.shares[:count], self.links[: self.first_steps[count]]
        return Snapshot(self.first_paths.copy(), *(array.copy() for array in used))  # type: ignore[arg-type]

    def restore(self, snapshot: Snapshot) -> None:
        while self.shares.size < snapshot.shares.size or self.links.size < snapshot.links.size:
            self.enlarge()
        for name, array in snapshot._asdict().items():
            getattr(self, name)[: array.size] = array
