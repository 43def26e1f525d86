"""Colour refinement, and the two short searches that it makes cheap."""
