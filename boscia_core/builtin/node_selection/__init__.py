"""Node selection rules."""
