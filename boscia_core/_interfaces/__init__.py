"""The base class of each kind of component."""

__all__: list[str] = []
