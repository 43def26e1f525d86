"""The compiled objectives."""

__all__: list[str] = []
