"""A heuristic for large graphs that are nearly the same."""

__all__: list[str] = []
