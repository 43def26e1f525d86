"""Boscia over rising sequences of integers."""
