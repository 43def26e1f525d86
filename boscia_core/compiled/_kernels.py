"""Kernels: functions of a state and up to three vectors, which the loop reaches through a pointer."""

import ctypes
import threading
from collections.abc import Callable
from functools import cache, partial, update_wrapper
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core.registry import CPUDispatcher

from boscia_core._base.array_types import Vector
from boscia_core._errors import ComponentError
from boscia_core.compiled._cache import compile_cached
from boscia_core.compiled._linking import HelperCompiler, attach_environments
from boscia_core.compiled._pointers import MAX_VECTORS, VECTOR, Handle, call
from boscia_core.compiled._state import State
from boscia_core.compiled._statuses import FAILED

_Function = TypeVar("_Function", bound=Callable[..., Any])
_EMPTY = np.empty(0)

# An exception cannot cross compiled frames. It waits here until its thread is back in Python.
pending = threading.local()


class _Helper(CPUDispatcher):
    """It has no entry point of its own, so numba's `__call__` would crash the process."""

    def __call__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        name = self.py_func.__name__
        raise TypeError(f"only a kernel or a helper can call the helper {name}; {name}.py_func is its Python function")


def helper(function: _Function, *, reorder: bool = False) -> _Function:
    """Compile a function that kernels call. With `reorder`, its sums may be regrouped, and so vectorised."""
    fastmath = {"reassoc", "contract"} if reorder else False
    options = {"fastmath": fastmath, "error_model": "numpy", "pipeline_class": HelperCompiler}
    compiled = numba.njit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)
    if isinstance(compiled, CPUDispatcher):  # not with NUMBA_DISABLE_JIT
        compiled.__class__ = _Helper
    return cast(_Function, compiled)


class KernelFunction:
    """A function marked with `@kernel`. It compiles, or loads from disk, when it is first bound."""

    __qualname__: str
    __wrapped__: Callable[..., int]

    def __init__(self, function: Callable[..., int]) -> None:
        self._function = function
        self._vector_count = function.__code__.co_argcount - 1
        if not 0 <= self._vector_count <= MAX_VECTORS:
            raise TypeError(f"kernel {function.__name__} must take a state and at most {MAX_VECTORS} vectors")
        self._compiled: dict[type[State], Any] = {}
        update_wrapper(cast(Any, self), function)

    def bind(self, state: State) -> "Kernel":
        return Kernel(self, state)

    def address_for(self, state_class: type[State]) -> int:
        if state_class not in self._compiled:
            state_type = state_class.numba_type
            signature = types.int64(state_type, *[VECTOR] * self._vector_count)
            decorator = partial(numba.cfunc, signature, error_model="numpy", fastmath=False)
            self._compiled.setdefault(state_class, compile_cached(self._function, state_type.layout, decorator))
            attach_environments()
        return self._compiled[state_class].address

    def __reduce__(self) -> str:
        return self.__qualname__


def kernel(function: Callable[..., int]) -> KernelFunction:
    """Mark `function(state, *vectors) -> status` for compilation. Results leave through the vectors or the state."""
    return KernelFunction(function)


class Kernel:
    """A compiled function together with its state. Every call, from either side, is counted and timed."""

    def __init__(self, function: KernelFunction, state: State) -> None:
        self.function, self.state = function, state
        self._record = Handle(function.address_for(type(state)), state.handle)
        self._handle = ctypes.addressof(self._record)
        self._enter = _entry_from_python()

    @property
    def handle(self) -> int:
        """What compiled code passes to `call`. Valid while this object lives."""
        return self._handle

    @property
    def calls(self) -> int:
        return self._record.calls

    @property
    def seconds(self) -> float:
        return self._record.nanoseconds * 1e-9

    def __call__(self, first: Vector = _EMPTY, second: Vector = _EMPTY, third: Vector = _EMPTY) -> int:
        """Run the kernel and return its status. A failure is raised: as the Python exception behind it, if any."""
        status = self._enter(self._handle, first, second, third)
        if status == FAILED:
            error = vars(pending).pop("error", None)
            raise error or ComponentError(f"the kernel {self.function.__qualname__} failed, or one that it called")
        return status

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernel, (self.function, self.state)


def _enter(handle: int, first: Vector, second: Vector, third: Vector) -> int:
    return call(handle, first, second, third)


@cache
def _entry_from_python() -> Callable[[int, Vector, Vector, Vector], int]:
    signature = types.int64(types.int64, VECTOR, VECTOR, VECTOR)
    return compile_cached(_enter, "", partial(numba.njit, signature, nogil=True))
