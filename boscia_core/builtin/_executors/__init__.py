"""Executors that need nothing installed."""

__all__: list[str] = []
