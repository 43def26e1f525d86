"""Executors that need nothing installed."""
