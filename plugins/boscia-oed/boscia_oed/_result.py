"""What `design` returns."""

from dataclasses import dataclass, field

from boscia_core import Result
from boscia_core.compiled import Matrix
from boscia_oed._efficiency import efficiency


@dataclass(frozen=True, kw_only=True)
class DesignResult(Result):
    """`x` is the runs of each candidate, in all blocks together."""

    __module__ = "boscia_oed"  # the public name, for pickles

    criterion: str
    terms: tuple[str, ...] = field(repr=False)  # the names of the regressors
    blocks: Matrix | None = field(default=None, repr=False)  # the runs by block and candidate; None without a design

    @property
    def efficiency(self) -> float:
        """A proved lower bound on the efficiency relative to the best design, from 0 to 1."""
        return min(self.efficiency_of(self.fun), 1.0)

    def efficiency_of(self, value: float) -> float:
        """The same for another design of as many runs, given its value of the criterion."""
        return efficiency(self.criterion, len(self.terms), value, self.lower_bound)
