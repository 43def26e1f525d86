"""Plain Python functions as kernels."""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core.compiled._kernels import Kernel, kernel, pending
from boscia_core.compiled._pointers import MAX_VECTORS, call_back
from boscia_core.compiled._state import State
from boscia_core.compiled._statuses import FAILED
from boscia_core.compiled._vectors import copy

_Callback = ctypes.CFUNCTYPE(None)


class _Mailbox(State):
    callback: int = 0
    first: Vector
    second: Vector
    third: Vector
    inputs: int
    has_third: bool = True
    status: int = FAILED


@kernel
def _forward(mailbox: _Mailbox, first: Vector, second: Vector, third: Vector) -> int:
    if first.size > mailbox.first.size or second.size > mailbox.second.size or third.size > mailbox.third.size:
        return FAILED
    copy(first, mailbox.first)
    if mailbox.inputs > 1:
        copy(second, mailbox.second)
    mailbox.has_third = third.size > 0
    mailbox.status = FAILED
    call_back(mailbox.callback)
    if mailbox.inputs < 2:
        copy(mailbox.second[: second.size], second)
    copy(mailbox.third[: third.size], third)
    return mailbox.status


class _PythonKernel(Kernel):
    def __init__(self, function: Callable[..., int], sizes: tuple[int, ...], inputs: int) -> None:
        first, second, third = (np.zeros(size) for size in sizes + (0,) * (MAX_VECTORS - len(sizes)))
        mailbox = _Mailbox(first=first, second=second, third=third, inputs=inputs)
        everything, without_third = (first, second, third)[: len(sizes)], (first, second, third[:0])[: len(sizes)]

        def run() -> None:
            try:
                mailbox.status = function(*(everything if mailbox.has_third else without_third))
            except BaseException as error:
                pending.error = error

        self._arguments = function, sizes, inputs
        self._callback = _Callback(run)
        mailbox.callback = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        super().__init__(_forward, mailbox)

    def __reduce__(self) -> tuple[Any, ...]:
        return _PythonKernel, self._arguments


def python_kernel(function: Callable[..., int], *sizes: int, inputs: int = 1) -> Kernel:
    """Let compiled code call `function(*vectors) -> status`, with one vector for each of `sizes`.

    It reads the first `inputs` vectors, one or two, and fills the others. The third is empty if the caller's is.
    The vectors are reused between calls. An exception makes the loop return, and is then raised again.
    """
    return _PythonKernel(function, sizes, inputs)


def is_python(candidate: Kernel) -> bool:
    return isinstance(candidate, _PythonKernel)
