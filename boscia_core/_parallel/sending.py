"""Pickling for another process, which may lack the user's script."""

import io
import pickle
import sys
import threading
import traceback
from functools import cache
from types import FunctionType, ModuleType
from typing import Any, NamedTuple, Self, get_type_hints

import cloudpickle

from boscia_core._errors import ComponentError
from boscia_core.compiled import KernelFunction, State

_registering = threading.Lock()  # cloudpickle's list of modules to send by value belongs to the process


@cache
def _is_importable(name: str) -> bool:
    """Whether a new process would find the module. It would not find a script, or a file loaded by its path."""
    parent = name.rpartition(".")[0]
    if name == "__main__" or (parent and not _is_importable(parent)):
        return False
    path = getattr(sys.modules.get(parent), "__path__", None)
    return getattr(sys.modules.get(name), "__file__", None) is None or any(
        finder.find_spec(name, path) for finder in sys.meta_path
    )


def _state_class(name: str, hints: dict[str, Any], defaults: dict[str, Any]) -> type:
    metaclass: Any = type(State)
    return metaclass(name, (State,), {"__annotations__": hints, "__module__": "__main__", **defaults})


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.unreachable: set[ModuleType] = set()

    def reducer_override(self, thing: Any) -> Any:
        name = thing.__module__ if isinstance(thing, type | FunctionType | KernelFunction) else None
        if name in sys.modules and not _is_importable(name):
            if isinstance(thing, KernelFunction):
                return KernelFunction, (thing.__wrapped__,)
            if isinstance(thing, type) and issubclass(thing, State):
                return _state_class, (thing.__name__, get_type_hints(thing, include_extras=True), thing._defaults)
            self.unreachable |= {sys.modules[name]} if name != "__main__" else set()
        return super().reducer_override(thing)


def dumps(thing: Any) -> bytes:
    """Code that another process could not import goes along by value."""
    with _registering:
        added: set[ModuleType] = set()
        try:
            while True:
                pickler = _Pickler(file := io.BytesIO())
                pickler.dump(thing)
                listed = cloudpickle.list_registry_pickle_by_value()
                if not (missing := {module for module in pickler.unreachable if module.__name__ not in listed}):
                    return file.getvalue()
                for module in missing:
                    cloudpickle.register_pickle_by_value(module)
                    added.add(module)
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)


def _bare_exception(kind: type[BaseException], arguments: tuple[Any, ...], attributes: dict[str, Any]) -> BaseException:
    error = kind.__new__(kind)
    error.args = arguments
    vars(error).update(attributes)
    return error


class _Bare(NamedTuple):
    """An exception whose constructor does not take its own `args`, or with attributes left out."""

    error: BaseException
    attributes: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _bare_exception, (type(self.error), self.error.args, self.attributes)


class Failure(NamedTuple):
    """An exception on its way home. It travels as a result, so that an executor's own errors can be told from it."""

    error: bytes | None
    traceback: str

    @classmethod
    def of(cls, error: BaseException) -> Self:
        text = "".join(traceback.format_exception(error))
        for form in (error, _Bare(error, vars(error)), _Bare(error, {})):
            try:
                if str(pickle.loads(data := dumps(form))) == str(error):
                    return cls(data, text)
            except Exception:  # whatever the user's class raises; try the next form
                continue
        return cls(None, text)

    def exception(self) -> BaseException:
        error = pickle.loads(self.error) if self.error else ComponentError(self.traceback.strip().splitlines()[-1])
        error.add_note(f"Raised in a worker:\n{self.traceback}")
        return error
