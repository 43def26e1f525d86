"""A Dask client as the search's executor. `distributed` is imported only once workers are needed."""

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import ExitStack, suppress
from functools import cached_property
from typing import Any

from boscia_core import SettingsError, checked_count
from boscia_dask._shielding import spawning_shielded

_RECOUNT_SECONDS = 2.0
_CONNECT_SECONDS = 10.0


class DaskExecutor(Executor):
    """On the user's `client`, on the scheduler at `address`, or else on a local cluster of `workers` processes."""

    def __init__(self, workers: int | None = None, client: Any = None, address: str | None = None) -> None:
        if client is not None and address is not None:
            raise SettingsError("the executor 'dask' takes a client or an address, not both")
        if client is not None and not hasattr(client, "get_executor"):
            raise SettingsError(f"client must be a distributed.Client, not {client!r}")
        self._size = None if workers is None else checked_count("workers", workers, 1)
        self._given_client, self._address = client, address
        self._cleanup = ExitStack()
        self._threads, self._counted_at = 1, -math.inf

    @cached_property
    def _client(self) -> Any:
        from distributed import Client

        if self._given_client is not None:
            return self._given_client
        client = Client(self._address or self._local_cluster(), timeout=_CONNECT_SECONDS, set_as_default=False)
        self._cleanup.callback(client.close)
        return client

    def _local_cluster(self) -> Any:
        from distributed import LocalCluster

        with spawning_shielded():
            cluster = LocalCluster(
                n_workers=self._size,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
        self._cleanup.callback(cluster.close)
        return cluster

    @cached_property
    def _executor(self) -> Executor:
        return self._client.get_executor(pure=False)

    @property
    def workers(self) -> int:
        """The cluster's threads, as its jobs start and end."""
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            with suppress(Exception):  # a lost scheduler shows in the jobs, which then fail
                self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return self._threads

    def share(self, function: Callable[..., Any]) -> Callable[..., Any]:
        from boscia_dask._sharing import Holder

        holder = Holder(function)
        self._client.register_plugin(holder, name=holder.name)
        self._cleanup.callback(self._client.unregister_worker_plugin, holder.name)
        return holder.stand_in()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        return self._executor.submit(function, *arguments, **keywords)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Closes only what it opened. A cluster that has gone must not cost the result."""
        with suppress(Exception), self._cleanup:
            if "_executor" in vars(self):
                self._executor.shutdown(wait and not cancel_futures)
