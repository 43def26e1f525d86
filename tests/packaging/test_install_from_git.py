"""The core and one oracle from a git URL, used from a folder that cannot be written to."""

import pytest

pytestmark = pytest.mark.packaging


def test_a_read_only_install_from_git_solves_with_no_home(new_environment, source, tmp_path):
    environment, url = new_environment(), f"git+{source.as_uri()}"
    environment.install("--no-compile", url, f"{url}#subdirectory=plugins/boscia-lmo-birkhoff")

    # Permissions do not stop root. A file in the place of each cache folder stops everyone.
    folders = {path.parent for path in environment.packages.glob("boscia_*/**/*.py")}
    home = tmp_path / "home"
    for blocked in (home, *(folder / "__pycache__" for folder in folders)):
        blocked.touch()
    for folder in folders:
        folder.chmod(0o555)

    assert environment.solves_an_assignment(HOME=home)
    assert not list(environment.home.rglob("*.nbi"))
