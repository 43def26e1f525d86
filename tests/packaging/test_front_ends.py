"""Each front end from wheels and from a git URL, with only the dependencies that it declares."""

import tomllib

import pytest
from packaging.requirements import Requirement

pytestmark = pytest.mark.packaging

# Each minimises exp(x) - 20 x over the integers from 0 to 9.
NL = "g3 1 1 0|1 0 1 0 0|0 1|0 0|0 1 0|0 0 0 1|0 0 0 0 1|0 0|0 0|0 0 0 0 0|O0 0|o1|o44|v0|o2|n20|v0|b|0 0 9|"
SCRIPTS = {
    "boscia-expression": """
import numpy as np, boscia_core as boscia
oracle = boscia.ManagedLMO(lambda direction, lower, upper: np.where(direction < 0, upper, lower), [0], [9], True)
print(*boscia.minimize(lambda x: np.exp(x[0]) - 20 * x[0], settings={"lmo": oracle, "rel_gap": 0}).x)
""",
    "boscia-cvxpy": """
import cvxpy as cp, boscia_cvxpy
x = cp.Variable(integer=True, bounds=[0, 9])
cp.Problem(cp.Minimize(cp.exp(x) - 20 * x)).solve(method="boscia")
print(x.value)
""",
    "boscia-ampl": f"""
import pathlib, subprocess
pathlib.Path("model.nl").write_text("{NL}".replace("|", chr(10)))
subprocess.run(["bin/boscia", "model", "-AMPL"], check=True, capture_output=True)
print(pathlib.Path("model.sol").read_text().splitlines()[-2])
""",
}


def required(source, name):
    """The folder of each of our distributions that this one needs, and None for each of the others."""
    folder = source if name == "boscia-core" else source / "plugins" / name
    if not folder.exists():
        return {name: None}
    found = {name: folder}
    for dependency in tomllib.loads((folder / "pyproject.toml").read_text())["project"]["dependencies"]:
        found |= required(source, Requirement(dependency).name)
    return found


@pytest.fixture(scope="module")
def environments(new_environment, source, dist):
    """The second install replaces the first in place, so that the kernels are compiled once."""

    def installs(name):
        environment, needed, url = new_environment(), required(source, name), f"git+{source.as_uri()}"
        environment.link(*(other for other, folder in needed.items() if folder is None))
        environment.install("--no-compile", "--find-links", dist, name)
        yield environment
        own = f"{url}#subdirectory=plugins/{name}"
        environment.run("pip", "uninstall", "--yes", name)
        environment.install("--no-compile", own)
        yield environment

    return installs


@pytest.mark.parametrize("name", SCRIPTS)
def test_it_solves_outside_the_checkout(environments, name):
    assert [environment.python(SCRIPTS[name]).strip() for environment in environments(name)] == ["3.0", "3.0"]
