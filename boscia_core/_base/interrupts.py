"""Ctrl-C, and the SIGTERM with which a batch scheduler ends a job."""

import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

_DEFAULT_HANDLERS: dict[int, Any] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
_ECHO_SECONDS = 1.0  # one request may bring several SIGTERMs: `timeout` signals the process, and then its group


class Interrupts:
    """The handler of both signals. The first calls `stop`, if that is set; any other raises `KeyboardInterrupt`."""

    def __init__(self) -> None:
        self.stop: Callable[[], None] | None = None
        self.received: int | None = None  # the first signal
        self._echo_until = -math.inf

    def __call__(self, number: int, _: object) -> None:
        if self.received is None:
            self.received, self._echo_until = number, monotonic() + _ECHO_SECONDS
            if self.stop:
                self.stop()
                return
        elif number == signal.SIGTERM and monotonic() < self._echo_until:
            return
        raise KeyboardInterrupt


@contextmanager
def watching_interrupts() -> Iterator[Interrupts]:
    """Takes over each signal whose handler is the default. Within another watch, it is that watch."""
    if threading.current_thread() is not threading.main_thread():
        yield Interrupts()
    elif outer := next(iter(_taken().values()), None):
        yield outer
    else:
        interrupts = Interrupts()
        try:
            for number in _free_signals():
                signal.signal(number, interrupts)
            yield interrupts
        finally:
            _restore_defaults()


@contextmanager
def deferring_interrupts(stop: Callable[[], None]) -> Iterator[None]:
    """The first signal only calls `stop`. Of nested uses the outermost counts."""
    with watching_interrupts() as interrupts:
        outer = interrupts.stop
        interrupts.stop = outer or stop
        try:
            yield
        finally:
            interrupts.stop = outer


def _free_signals() -> list[int]:
    free = [number for number, default in _DEFAULT_HANDLERS.items() if signal.getsignal(number) is default]
    # A pool ends its processes with SIGTERM, and would wait for ever for one that lived on.
    is_pooled = "multiprocessing" in sys.modules and sys.modules["multiprocessing"].parent_process()
    return [number for number in free if not (is_pooled and number == signal.SIGTERM)]


def _taken() -> dict[int, Interrupts]:
    handlers = {number: signal.getsignal(number) for number in _DEFAULT_HANDLERS}
    return {number: handler for number, handler in handlers.items() if isinstance(handler, Interrupts)}


def _restore_defaults() -> None:
    for number in _taken():
        signal.signal(number, _DEFAULT_HANDLERS[number])


if hasattr(os, "register_at_fork"):  # what the user's code forks during a solve has no search to stop
    os.register_at_fork(after_in_child=_restore_defaults)
