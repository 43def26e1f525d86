"""The stock components."""
