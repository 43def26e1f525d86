import sys

import pytest

pytest.register_assert_rewrite("formulas")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a distribution with one module on the path, each in a folder of its own."""
    modules = []

    def install(name, text):
        folder, module = tmp_path / name, name.replace("-", "_")
        (metadata := folder / f"{module}-1.0.dist-info").mkdir(parents=True)
        (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (metadata / "entry_points.txt").write_text(f"[boscia]\nplugin = {module}\n")
        (folder / f"{module}.py").write_text(text)
        monkeypatch.syspath_prepend(folder)
        modules.append(module)

    yield install
    for module in modules:
        sys.modules.pop(module, None)
