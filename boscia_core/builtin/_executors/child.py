"""A worker process: it reads pickled calls on standard input, and answers on standard output.

It is run by its path, and so imports nothing before it has its parent's `sys.path`.
"""

import os
import pickle
import signal
import sys
import threading
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any


def _listen(requests: IO[bytes], inbox: "SimpleQueue[bytes]") -> None:
    """The pipe closes when the parent ends, however it ends, and then so do we."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        if hasattr(os, "killpg"):  # the group that this process leads
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(0)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, a read that waits blocks every other use of its file, and loading a library inspects standard input.
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)  # what the user's code prints must not mix with the answers
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    sys.path[:] = pickle.loads(inbox.get())
    shared = pickle.loads(inbox.get())
    while True:
        reply: tuple[Any, Exception | None]
        try:
            function, arguments, keywords = pickle.loads(inbox.get())
            reply = (function or shared)(*arguments, **keywords), None
        except Exception as error:
            reply = None, error
        sys.stdout.flush()
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    serve()
