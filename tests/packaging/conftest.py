"""Environments outside the checkout. No test reaches an index: dependencies are linked from the running Python."""

import importlib.metadata
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
LINKED = ("cloudpickle", "hatchling", "numba", "numpy", "pluggy", "pytest", "scipy")


def run(*command, cwd, **variables):
    """The command's standard output. It sees none of pip's, numba's or Python's settings on this machine."""
    own = ("PIP_", "NUMBA_", "PYTHON", "PYTEST_", "XDG_", "GIT_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    environment |= {"PIP_CONFIG_FILE": os.devnull, "PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_NO_CACHE_DIR": "1"}
    environment |= {name: str(value) for name, value in variables.items()}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=500)
    assert done.returncode == 0, f"{command} gave:\n{done.stdout}\n{done.stderr}"
    return done.stdout


def link(name, folder):
    distribution = importlib.metadata.distribution(name)
    for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
        if not (folder / top).exists():
            (folder / top).symlink_to(distribution.locate_file(top))
    for requirement in map(Requirement, distribution.requires or ()):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            link(requirement.name, folder)


class Environment:
    """A virtual environment with pip and the core's dependencies."""

    def __init__(self, home, dependencies):
        venv.create(home, with_pip=True, symlinks=True)
        self.home = home
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
        (self.packages / "dependencies.pth").write_text(str(dependencies))

    def link(self, *names):
        folder = self.home / "linked"
        folder.mkdir(exist_ok=True)
        (self.packages / "linked.pth").write_text(str(folder))
        for name in names:
            link(name, folder)

    def run(self, program, *arguments, **variables):
        return run(self.home / "bin" / program, *arguments, cwd=self.home, **variables)

    def python(self, script, **variables):
        return self.run("python", "-c", script, **variables)

    def install(self, *arguments):
        return self.run("pip", "install", "--no-index", "--no-build-isolation", *arguments)

    def solves_an_assignment(self, **variables):
        """The nearest permutation to a matrix, by `minimize`, which must find the plugin by itself."""
        script = """
import numpy as np, scipy.optimize, boscia_core as boscia
target = np.array([[0.5, 0.6, 0.0], [0.1, 0.5, 0.4], [0.5, 0.0, 0.3]])
sums = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
result = boscia.minimize(
    boscia.LeastSquares(np.eye(9), target.ravel()),
    bounds=scipy.optimize.Bounds(0, 1), constraints=scipy.optimize.LinearConstraint(sums, 1, 1), integrality=1,
    settings={"variant": "bpcg", "heuristics": [], "propagators": []},
)
print(result.status, result.x.reshape(3, 3).argmax(axis=1), boscia.components()["lmo"], boscia.__file__)
"""
        core = self.packages / "boscia_core" / "__init__.py"
        return self.python(script, **variables).strip() == f"optimal [1 2 0] ['birkhoff'] {core}"


@pytest.fixture(scope="session")
def source(tmp_path_factory):
    """A copy of the working tree, as a git repository."""
    copy = tmp_path_factory.mktemp("source") / "boscia"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist", "build", "venv"))
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"
    for command in (["init"], ["add", "."], ["commit", "--no-verify", "--message", "The working tree"]):
        run("git", *identity, *command, cwd=copy)
    return copy


@pytest.fixture(scope="session")
def build_wheel():
    def build(project, dist):
        run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", dist, cwd=project)

    return build


@pytest.fixture(scope="session")
def dist(source, build_wheel, tmp_path_factory):
    """The wheels of the core and of every plugin."""
    folder = tmp_path_factory.mktemp("dist")
    for project in (source, *source.glob("plugins/*")):
        build_wheel(project, folder)
    return folder


@pytest.fixture(scope="session")
def new_environment(tmp_path_factory):
    dependencies = tmp_path_factory.mktemp("dependencies")
    for name in LINKED:
        link(name, dependencies)
    return lambda: Environment(tmp_path_factory.mktemp("environment"), dependencies)
