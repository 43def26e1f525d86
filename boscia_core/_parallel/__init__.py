"""The search on several processes. A coordinator holds the tree, and workers run the same search on parts of it."""

__all__: list[str] = []
