"""Sending the problem once. Dask hands a worker plugin to every worker, also to those that join or restart later."""

import os
import pickle
import uuid
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from distributed import WorkerPlugin, get_worker

from boscia_dask._shielding import shield_if_child_of


class Holder(WorkerPlugin):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.name = f"boscia-{uuid.uuid4().hex}"
        self._pickled = pickle.dumps(function)  # loading it imports numba, which must not hold up Dask's event loop
        self._coordinator = os.getpid()

    def setup(self, worker: Any) -> None:
        self._unshield = shield_if_child_of(self._coordinator)

    def teardown(self, worker: Any) -> None:
        self._unshield()

    @cached_property
    def function(self) -> Callable[..., Any]:
        return pickle.loads(self._pickled)

    def stand_in(self) -> Callable[..., Any]:
        return partial(_search_subtrees, self.name)


def _search_subtrees(name: str, *arguments: Any) -> Any:
    return get_worker().plugins[name].function(*arguments)
