"""The executor that the settings ask for, and the problem's way to it."""

from __future__ import annotations

import os
import pickle
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from boscia_core._engine.assembly import overrides
from boscia_core._errors import InputError, SettingsError
from boscia_core._interfaces.callback import Callback
from boscia_core._interfaces.lmo import LMO
from boscia_core._model.objective import BaseObjective
from boscia_core._parallel.fingerprint import Fingerprint
from boscia_core._parallel.sending import dumps
from boscia_core._parallel.worker import Plan, Worker, run_resent
from boscia_core._presolve.pipeline import Presolved
from boscia_core._registry import installed, make_component, split_choice
from boscia_core._settings import Settings
from boscia_core.compiled import Vector

_COORDINATORS_SETTINGS = {
    "start": None,
    "start_active_set": None,
    "lmo": "auto",
    "executor": None,
    "verbose": False,
    "presolvers": None,
}
_NODE_METHODS = ("after_node", "veto_child", "review", "on_iteration", "after_component")


class WorkerPool:
    """Nothing is started until `start`. An executor that the user made stays theirs to shut down."""

    def __init__(
        self, objective: BaseObjective, lmo: LMO, name: str, settings: Settings, presolved: Presolved | None
    ) -> None:
        sent = settings.updated(_COORDINATORS_SETTINGS | {"callbacks": list(filter(_sees_nodes, settings.callbacks))})
        self._problem = _pickled(objective, lmo, name, sent, presolved)
        self._workers, self._is_ours = settings.workers, not isinstance(settings.executor, Executor)
        self.name, self._executor = _executor_for(settings.executor, settings.workers)
        self._starting: Future[Callable[[bytes], bytes]] | None = None
        self._is_closed = False

    @property
    def size(self) -> int:
        """How many jobs to keep in flight. A cluster may grow."""
        if self._workers > 1:
            return self._workers
        known = getattr(self._executor, "workers", getattr(self._executor, "_max_workers", os.cpu_count()))
        return known or 1

    @property
    def is_deserted(self) -> bool:
        return getattr(self._executor, "workers", None) == 0

    def start(self, lower: Vector, upper: Vector, fingerprint: Fingerprint, centre: Vector | None) -> Future[Any]:
        """In the background, as a cluster takes seconds to start."""
        background = ThreadPoolExecutor(1)
        self._starting = background.submit(
            self._share, Plan(self._problem, lower.copy(), upper.copy(), fingerprint, centre)
        )
        background.shutdown(wait=False)
        return self._starting

    def _share(self, plan: Plan) -> Callable[[bytes], bytes]:
        if hasattr(self._executor, "share"):
            return self._executor.share(Worker(plan))
        if isinstance(self._executor, ThreadPoolExecutor):
            return Worker(plan)
        return partial(run_resent, pickle.dumps((plan, uuid.uuid4())))  # no other solve may find this one's incumbent

    def submit(self, message: bytes) -> Future[bytes]:
        assert self._starting
        try:
            return self._executor.submit(self._starting.result(), message)
        except Exception as error:  # a broken executor loses this job as it lost the others
            lost: Future[bytes] = Future()
            lost.set_exception(error)
            return lost

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        try:
            if self._starting:
                self._starting.exception()  # what is still starting could not be ended
        finally:
            if self._is_ours:
                self._executor.shutdown(cancel_futures=True)


def _sees_nodes(choice: Any) -> bool:
    """Other callbacks run in the coordinator alone, and need not pickle."""
    if isinstance(choice, Callback):
        return any(overrides(choice, Callback, name) for name in _NODE_METHODS)
    return not callable(choice)


def _pickled(objective: BaseObjective, lmo: LMO, name: str, settings: Settings, presolved: Presolved | None) -> bytes:
    try:
        return dumps((objective, lmo, name, settings, presolved))
    except Exception as error:
        parts = {"the objective": objective, "the oracle": lmo}
        parts |= {f"the setting {key}": value for key, value in vars(settings).items()}
        culprit = next((title for title, part in parts.items() if not _pickles(part)), "the problem")
        raise InputError(
            f"{culprit} cannot be sent to workers: {error}. Make it picklable, or use one worker"
        ) from error


def _pickles(part: Any) -> bool:
    try:
        dumps(part)
    except Exception:  # this only finds the part to name; `_pickled` raises with the cause
        return False
    return True


def _executor_for(chosen: Any, count: int) -> tuple[str, Executor]:
    choice = installed().defaults("executor")[0] if chosen is None else chosen
    if isinstance(choice, Executor):
        return type(choice).__name__, choice
    name, options = split_choice("executor", choice if isinstance(choice, str | Mapping) else _wrapping(choice))
    workers = {"workers": count} if count > 1 else {}
    executor = make_component("executor", {"name": name} | workers | options)
    if not isinstance(executor, Executor):
        raise SettingsError(f"the executor {name!r} is not a concurrent.futures.Executor")
    return name, executor


def _wrapping(client: object) -> dict[str, Any]:
    """The registered executor whose factory names this object's class in `wraps`."""
    classes = {f"{one.__module__}.{one.__qualname__}" for one in type(client).__mro__}
    for name, entry in installed().entries["executor"].items():
        if entry.attribute("wraps") in classes:
            return {"name": name, "client": client}
    raise SettingsError(f"an executor must be a name, a mapping with a name, or an Executor, not {client!r}")
