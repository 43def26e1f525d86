"""Propagators."""

__all__: list[str] = []
