"""The disk cache serves a kernel again, but never after anything that it was compiled from has changed."""

import os

import pytest

pytestmark = pytest.mark.packaging

FILES = {
    "kernels.py": """
from boscia_core.compiled import OK, dot, kernel
from helpers import scaled

@kernel
def apply(state, x, y):
    y[0] = scaled(dot(x, x)) + state.offset
    return OK
""",
    "helpers.py": """
import constants
from boscia_core.compiled import helper

@helper
def scaled(value):
    return 2.0 * value + constants.SHIFT * constants.FACTORS[0] + constants.FACTORS[1]
""",
    "constants.py": "SHIFT = 0.0\nFACTORS = (1.0, 0.)",
    "main.py": """
import numpy as np
from boscia_core.compiled import State
from kernels import apply

class Settings(State):
    offset: float = 0.0
    other: float = 500.0

y = np.zeros(1)
apply.bind(Settings())(np.array([1.0, 2.0]), y)
print(y[0])
""",
}


@pytest.fixture(scope="module")
def environment(new_environment, dist):
    environment = new_environment()
    environment.install("--no-compile", "--find-links", dist, "boscia-core")
    for name, text in FILES.items():
        (environment.home / name).write_text(text)
    assert result(environment) == (10.0, True)
    return environment


def result(environment):
    """What the kernel gives in a new process, and whether it had to be compiled."""
    *log, answer = environment.run("python", "-B", "main.py", NUMBA_DEBUG_CACHE=1).splitlines()
    return float(answer), not any("data loaded" in line and "kernels.apply" in line for line in log)


@pytest.fixture
def edit(environment):
    """Keeps the file's time, as an installer may, and undoes the change after the test."""
    originals = {}

    def replace(path, old, new):
        text, times = originals.setdefault(path, path.read_text()), path.stat()
        assert old in text
        path.write_text(text.replace(old, new))
        os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))

    yield replace
    for path, text in originals.items():
        path.write_text(text)


def test_an_unchanged_kernel_is_loaded(environment):
    assert result(environment) == (10.0, False)


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("helpers.py", "2.0 *", "3.0 *", 15.0),
        ("constants.py", "0.0", "7.0", 17.0),
        ("constants.py", "0.)", "4.)", 14.0),
        ("main.py", "    offset: float = 0.0\n", "    first: float = 300.0\n    offset: float = 0.0\n", 10.0),
    ],
    ids=["helper", "constant", "tuple", "layout"],
)
def test_a_change_in_another_file_is_seen(environment, edit, name, old, new, expected):
    edit(environment.home / name, old, new)
    assert result(environment) == (expected, True)


def test_a_change_in_a_helper_of_the_core_is_seen(environment, edit):
    edit(environment.packages / "boscia_core" / "compiled" / "_vectors.py", "total = 0.0", "total = 1.0")
    assert result(environment) == (12.0, True)


def test_another_version_of_the_core_compiles_anew(environment, edit):
    edit(environment.packages / "boscia_core" / "_version.py", '__version__ = "', '__version__ = "9')
    assert result(environment) == (10.0, True)
