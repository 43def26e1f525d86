"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_executor() -> Factories:
    return {"dask": Lazy("boscia_dask._executor:DaskExecutor", wraps="distributed.client.Client")}
