"""Compiling once: numba's disk cache, keyed so that it never serves stale code.

numba watches only the file that defines a function. We rename each function after a digest of the core's version
and of everything it calls, so a change in any file or package leads to another cache entry.
"""

import gc
import hashlib
import inspect
import marshal
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import config, event
from numba.core.caching import FunctionCache

from boscia_core._errors import BosciaError
from boscia_core._version import __version__
from boscia_core.compiled import _pointers as pointers
from boscia_core.compiled._integrity import CacheFiles


class CompileWatch:
    """Told of the compilations in its context: announces the first and adds up their time."""

    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce
        self.seconds = 0.0

    def announce(self) -> None:
        if self._announce:
            self._announce()
        self._announce = None


_watch: ContextVar[CompileWatch | None] = ContextVar("compile_watch", default=None)


@contextmanager
def watching_compilation(announce: Callable[[], None]) -> Iterator[CompileWatch]:
    watch = _watch.get() or CompileWatch(announce)
    token = _watch.set(watch)
    try:
        yield watch
    finally:
        _watch.reset(token)


class _MissListener(event.Listener):
    """A compiler pass runs only when the cache has missed."""

    missed = False

    def on_start(self, _: Any) -> None:
        self.missed = True
        if watch := _watch.get():
            watch.announce()

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The compiler makes millions of objects, and a tenth of its time would go into scanning them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def compile_cached(function: Any, layout: str, decorator: Callable[..., Any]) -> Any:
    """Apply `decorator(cache=...)` to `function`, under a name that changes whenever its code would."""
    if config.DISABLE_JIT:
        raise BosciaError("NUMBA_DISABLE_JIT is set, but Boscia's kernels only run compiled; unset it, or set it to 0")
    digest = hashlib.sha256(f"{__version__} {layout}".encode() + _file_digest(pointers.__file__))
    for part in _dependencies(function, set()):
        digest.update(part)
    renamed = FunctionType(function.__code__, function.__globals__, function.__name__, None, function.__closure__)
    key = digest.hexdigest()[:16]
    renamed.__qualname__ = f"{function.__qualname__}_{key}"
    listener, started = _MissListener(), time.perf_counter()
    with event.install_listener("numba:run_pass", listener), _collector_paused():
        try:
            files = CacheFiles(FunctionCache(renamed).cache_path, key)
            files.discard_damaged()
            compiled = decorator(cache=True)(renamed)
            if listener.missed:
                files.seal_new()
        except (RuntimeError, OSError):  # no folder is writable, or the function has no source file
            compiled = decorator(cache=False)(renamed)
    if listener.missed and (watch := _watch.get()):
        watch.seconds += time.perf_counter() - started
    return compiled


def _dependencies(function: Any, seen: set[Any]) -> Iterator[bytes]:
    """The source of a function and of the compiled functions it calls, and the constants that they read."""
    seen.add(function)
    code = function.__code__
    yield _file_digest(code.co_filename) or marshal.dumps(code)
    for value in _names_read(function):
        if isinstance(value, int | float | str | tuple | np.generic | np.ndarray):
            yield pickle.dumps(value) if isinstance(value, np.ndarray) else repr(value).encode()
        elif inspect.isfunction(called := getattr(value, "py_func", None)) and called not in seen:
            yield from _dependencies(called, seen)


def _names_read(function: Any) -> Iterator[Any]:
    names = list(_names_in(function.__code__))
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    for value in map(function.__globals__.get, names):
        yield from map(vars(value).get, names) if isinstance(value, ModuleType) else [value]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for nested in code.co_consts:
        if isinstance(nested, CodeType):
            yield from _names_in(nested)


@cache
def _file_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest() if Path(path).is_file() else b""
