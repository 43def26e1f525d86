"""Small tools that every layer may use. None needs numba."""

__all__: list[str] = []
