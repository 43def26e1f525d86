"""From the user's model to the one that is searched, and to its oracle."""

__all__: list[str] = []
