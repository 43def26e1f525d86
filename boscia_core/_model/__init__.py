"""What the user states: constraints and objectives, the checks of input, and the tolerances."""

__all__: list[str] = []
