"""Primal heuristics."""

__all__: list[str] = []
