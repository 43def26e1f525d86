"""Node selection rules."""

__all__: list[str] = []
