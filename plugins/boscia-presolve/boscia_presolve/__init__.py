"""Presolvers for Boscia. They are used by their registered names."""

__all__: list[str] = []
