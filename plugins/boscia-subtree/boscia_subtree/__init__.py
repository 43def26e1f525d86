"""Compiled searches of subtrees for Boscia. They are used by their registered name, the propagator `subtree`."""

__all__: list[str] = []
