"""Keeping Ctrl-C from local workers. The terminal sends it to them too, and each would die with a traceback."""

import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing import resource_tracker


@contextmanager
def spawning_shielded() -> Iterator[None]:
    """Threads started here never get Ctrl-C, nor do the processes that those start, from their first import on."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it later would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def shield_if_child_of(coordinator: int) -> Callable[[], object]:
    """For a worker that is already running. Returns what undoes it."""
    parent = multiprocessing.parent_process()
    is_main = threading.current_thread() is threading.main_thread()
    if not (parent and parent.pid == coordinator and is_main and callable(signal.getsignal(signal.SIGINT))):
        return lambda: None
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    return lambda: signal.signal(signal.SIGINT, before)
