"""Branching rules."""

__all__: list[str] = []
