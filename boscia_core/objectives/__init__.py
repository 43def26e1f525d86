"""The compiled objectives."""
