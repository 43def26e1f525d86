"""Frank-Wolfe variants: corrective steps for the stock loop."""
