"""The tree search on a Dask cluster. It is used by name: `executor="dask"`."""

__all__: list[str] = []
