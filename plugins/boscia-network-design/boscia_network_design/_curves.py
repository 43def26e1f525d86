"""The links' travel times, for kernels."""

from typing import Self

from boscia_core.compiled import State, Vector, helper
from boscia_network_design._instance import Instance


class Curves(State):
    """The travel time is `base + congestion`. Its integral is `flow * (base + congestion / (power + 1))`."""

    base: Vector
    delay: Vector
    capacity: Vector
    power: Vector

    @classmethod
    def of(cls, instance: Instance) -> Self:
        network = instance.network
        return cls(base=network.base, delay=instance.delay, capacity=network.capacity, power=network.power)


@helper
def congestion(curves: Curves, link: int, flow: float) -> float:
    ratio, power = max(flow, 0.0) / curves.capacity[link], curves.power[link]
    if power == 4.0:  # the usual powers are far cheaper without `pow`
        return curves.delay[link] * (ratio * ratio) * (ratio * ratio)
    return curves.delay[link] * (ratio if power == 1.0 else ratio**power)


@helper
def surplus(curves: Curves, link: int, flow: float) -> float:
    """`time * flow - integral` at this flow. By convexity, that time gives no more at any other flow."""
    return congestion(curves, link, flow) * flow * curves.power[link] / (curves.power[link] + 1.0)
