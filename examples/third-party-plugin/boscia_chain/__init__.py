"""Boscia over rising sequences of integers."""

__all__: list[str] = []
