"""A solving command in a process of its own, for tests that send it a signal."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress

# It never finishes: every one of the 2^40 points has the value 10.
_SCRIPT = """
import os, signal, sys
from types import SimpleNamespace
import boscia_core as boscia
from boscia_core._registry import Entry
from boscia_core.cli import Report, SolvingCommand, _shell, main

class Announce(boscia.Callback):
    def __init__(self, cue):
        self.cue, self.home, self.is_done = cue, os.getpid(), False

    def after_node(self, node, outcome):
        if not self.is_done and node.depth > 0 and (self.cue == "worker") == (os.getpid() != self.home):
            self.is_done = True
            os.write(2, b"ready\\n")

class Endless(SolvingCommand):
    def solve(self, arguments, settings):
        import numpy as np
        lmo = boscia.ManagedLMO(lambda d, lower, upper: np.where(d < 0, upper, lower), np.zeros(40), 1, True)
        objective = boscia.Objective(lambda x: ((x - 0.5) ** 2).sum(), lambda x: 2 * x - 1)
        settings |= {"callbacks": [Announce(sys.argv[1])], "parallel_after": 0, "time_limit": 200}
        SETUP
        result = boscia.solve(objective, lmo, settings)
        return Report(result, output=str(result.fun))

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it as ignored
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _shell.installed = lambda: SimpleNamespace(entries={"command": {"endless": Entry(Endless, "tests")}})
    sys.exit(main(["endless", "--quiet", "--json", "--output=best.csv", *sys.argv[2:]]))
"""


def assert_stops_cleanly(folder, sent, cue, *options, setup="pass", wait=lambda pid: None, noise="ready\n"):
    """The process group gets the signal once the "coordinator" or a "worker", as `cue` says, has solved a node."""
    (folder / "endless.py").write_text(_SCRIPT.replace("SETUP", setup))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, "endless.py", cue, *options], cwd=folder, **pipes) as script:
        try:
            assert "ready\n" in iter(script.stderr.readline, "")
            wait(script.pid)
            os.killpg(script.pid, sent)
            out, err = script.communicate(timeout=100)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(script.pid, signal.SIGKILL)
    assert re.sub(noise, "", err) == "", err
    answer = json.loads(out)
    assert (script.returncode, answer["status"], answer["fun"]) == (128 + sent, "interrupted", 10)
    assert answer["lower_bound"] < 10
    assert (folder / "best.csv").read_text() == "10.0"
