"""Colour refinement, and the two short searches that it makes cheap."""

__all__: list[str] = []
