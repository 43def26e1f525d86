"""AMPL's `.nl` files and its solver protocol. Both are reached through `boscia_core`."""

__all__: list[str] = []
