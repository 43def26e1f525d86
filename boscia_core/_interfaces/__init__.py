"""What a component implements, and what it is handed."""

__all__: list[str] = []
