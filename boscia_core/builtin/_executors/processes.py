"""Worker processes on this machine.

The standard pool would run the user's script again in each worker, break as a whole when one dies, and leave a tracker
process behind.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from boscia_core import checked_count

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREAD_VARIABLES} | {"VECLIB_MAXIMUM_THREADS": "1"}


class _Child:
    def __init__(self) -> None:
        command = [sys.executable, "-P", str(Path(__file__).with_name("child.py"))]
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        # A session of its own keeps the terminal's Ctrl-C away while it starts.
        self.process: Any = subprocess.Popen(command, env=os.environ | _ONE_THREAD, start_new_session=True, **pipes)

    def ask(self, *messages: bytes) -> tuple[Any, Exception | None]:
        try:
            for message in messages:
                pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise BrokenExecutor(f"a worker ended with the status {self.end()}") from None

    def kill(self) -> None:
        """With whatever the user's code has started in it."""
        if self.process.returncode is None and hasattr(os, "killpg"):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()

    def end(self) -> int:
        self.kill()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                pipe.close()
        return self.process.wait()


class Processes(Executor):
    """Each of `workers` threads, by default one a core, tends a new Python process and replaces it if it dies."""

    def __init__(self, workers: int | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.workers = cores if workers is None else checked_count("workers", workers, 1)
        self._threads = ThreadPoolExecutor(self.workers)
        self._children: dict[int, _Child] = {}
        self._lock, self._is_open = threading.Lock(), True
        self._shared: Any = None

    def share(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Call it before the first `submit`. Each process then gets `function` once, as it starts."""
        self._shared = function
        return function

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        call = None if function is self._shared else function, arguments, keywords
        return self._threads.submit(self._run, pickle.dumps(call))

    def _run(self, call: bytes) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if not self._is_open:
                raise BrokenExecutor("the executor was shut down")
            if is_new := thread not in self._children:
                self._children[thread] = _Child()
        greeting = [pickle.dumps(sys.path), pickle.dumps(self._shared)] if is_new else []
        try:
            result, error = self._children[thread].ask(*greeting, call)
        except BrokenExecutor:
            with self._lock:
                del self._children[thread]
            raise
        if error:
            raise error
        return result

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """With `cancel_futures`, running calls are ended too. It always waits, so that no process is left."""
        if cancel_futures:
            with self._lock:
                self._is_open = False
                for child in self._children.values():
                    child.kill()
        self._threads.shutdown(cancel_futures=cancel_futures)
        while self._children:
            self._children.popitem()[1].end()
