"""The entry point."""

from boscia_core import Factories, Lazy, hookimpl


@hookimpl
def boscia_tracer() -> Factories:
    return {"numpy": Lazy("boscia_expression._tracer:NumpyTracer", default_rank=100)}
