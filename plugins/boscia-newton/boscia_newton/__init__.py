"""A second-order node solver for Boscia. It is used by its registered name, the variant `newton`."""

__all__: list[str] = []
