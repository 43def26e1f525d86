"""The steps of a traffic assignment."""

from collections.abc import Callable

import numpy as np

from boscia_core.compiled import DECLINED, GAVE_UP, OK, Matrix
from boscia_network_design._instance import Instance
from boscia_network_design._shifting import Shifter, shift
from boscia_network_design._traffic import Traffic, load, reroute, retime


class Assignment:
    """A pass over a large network takes seconds, so it asks `should_stop` on the way."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.traffic = Traffic.of(instance)
        self.shifter = Shifter.of(self.traffic)
        self._shift, self.retime = shift.bind(self.shifter), retime.bind(self.traffic)
        self._load, self._reroute = load.bind(self.traffic), reroute.bind(self.traffic)

    def load(self) -> None:
        """Compute the flows and the times from the paths."""
        self._load()
        self.retime()

    def reroute(self, should_stop: Callable[[], bool] = lambda: False) -> int:
        """Find every pair's cheapest route. The flows stay until `load`.

        INFEASIBLE says that some pair has none, and GAVE_UP that it was stopped. The paths then stay too.
        """
        traffic = self.traffic
        traffic.next_group, traffic.least_travel = 0, 0.0
        while (status := self._reroute()) in (DECLINED, GAVE_UP):
            if status == DECLINED:
                traffic.next_paths.enlarge()
            elif should_stop():
                break
        if status == OK:
            traffic.paths, traffic.next_paths = traffic.next_paths, traffic.paths
        return status

    def shift(self, should_stop: Callable[[], bool]) -> bool:
        """Balance each pair's paths, and say whether all were reached. The flows are feasible either way."""
        self.traffic.next_group = 0
        while self._shift() == GAVE_UP:
            if should_stop():
                return False
        return True

    def floor(self) -> float:
        """After `reroute`: a design `y` of open links costs at least this plus `(fixed - surplus - revenue) @ y`.

        For any time t, a link's cost is at least t * flow - surplus(t) if it is built, and both are 0 if it is not.
        A pair sends a share of at most y over a candidate, so adding its tolls and taking off revenue * y adds nothing.
        What is left is the travellers' times and tolls, which are at least those of their cheapest routes.
        """
        return self.instance.constant + self.traffic.least_travel - float(self.traffic.surpluses[-1])

    def flows_by_group(self) -> Matrix:
        flows = np.zeros((self.instance.destinations.size, self.instance.owners.size))
        self._load(flows.ravel())
        return flows
