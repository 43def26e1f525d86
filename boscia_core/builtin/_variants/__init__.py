"""Frank-Wolfe variants: corrective steps for the stock loop."""

__all__: list[str] = []
