"""A damaged kernel cache is rebuilt, and a disabled compiler gets one message."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import boscia_core as boscia
from boscia_core.compiled import OK, State, helper, kernel
from boscia_core.compiled._cache import watching_compilation


class Scale(State):
    factor: float = 3.0


def scale(state, x, y):
    y[0] = state.factor * x[0]
    return OK


def run():
    """What the kernel gives when it is next loaded, and whether it had to be compiled."""
    y = np.zeros(1)
    with watching_compilation(lambda: None) as watch:
        kernel(scale).bind(Scale())(np.array([2.0]), y)
    return y[0], watch.seconds > 0


@pytest.fixture(params=["nbi", "nbc"])
def cache_file(request, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert [run(), run()] == [(6, True), (6, False)]
    (path,) = tmp_path.rglob(f"*.scale_*.{request.param}")
    return path


DAMAGES = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "garbage": lambda content: np.random.default_rng(0).bytes(len(content)),
    "a block of zeros": lambda content: content[:200] + bytes(100) + content[300:],
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_rebuilt(cache_file, damage):
    cache_file.write_bytes(DAMAGES[damage](cache_file.read_bytes()))
    assert [run(), run()] == [(6, True), (6, False)]


def test_a_file_that_may_not_be_read_is_rebuilt(cache_file, monkeypatch):
    def read_as_a_user(path, read=Path.read_bytes):  # root may read anything
        if not path.stat().st_mode & 0o400:
            raise PermissionError
        return read(path)

    monkeypatch.setattr(Path, "read_bytes", read_as_a_user)
    cache_file.chmod(0o200)
    assert [run(), run()] == [(6, True), (6, False)]


def test_what_cannot_be_removed_is_passed_over(cache_file):
    cache_file.unlink()
    cache_file.mkdir()
    assert run() == (6, True)


SOLVE = """
import sys
import boscia_core as boscia
from boscia_core.cli import Command, main
from boscia_core._registry import Entry, installed

class Solve(Command):
    def add_arguments(self, parser): ...
    def run(self, arguments):
        boscia.solve(boscia.Quadratic([[2]], [-1]), boscia.ManagedLMO(lambda d, lower, upper: lower, [0], 1, True))

installed().entries["command"]["try"] = Entry(Solve, "tests")
sys.exit(main(["try"]))
"""


def test_a_disabled_compiler_is_an_error_of_ours(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(boscia.BosciaError, match="NUMBA_DISABLE_JIT is set"):
        run()


def test_a_disabled_compiler_gets_one_message_from_a_command(tmp_path):
    options = {"env": os.environ | {"NUMBA_DISABLE_JIT": "1"}, "capture_output": True, "text": True, "timeout": 100}
    done = subprocess.run([sys.executable, "-c", SOLVE], cwd=tmp_path, check=False, **options)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert done.stderr.startswith("boscia: error: NUMBA_DISABLE_JIT is set")


@helper
def _smallest_shown(x):
    print(np.sort(x))
    return np.sort(x)[0]


def test_a_helper_may_allocate_and_print(capfd):
    @kernel
    def apply(state, x):
        state.factor = _smallest_shown(x)
        return OK

    apply.bind(state := Scale())(np.array([3.0, 2.0]))
    assert (state.factor, capfd.readouterr().out) == (2.0, "[2. 3.]\n")
