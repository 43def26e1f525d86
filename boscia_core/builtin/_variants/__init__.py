"""Frank-Wolfe variants: corrective steps for the built-in loop."""

__all__: list[str] = []
