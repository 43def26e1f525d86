"""Presolvers."""

__all__: list[str] = []
