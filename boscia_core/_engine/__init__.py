"""The tree search."""

__all__: list[str] = []
