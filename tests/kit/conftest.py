import pytest

from boscia_core.testing import ConformanceError


@pytest.fixture
def fails():
    """Asserts that the named check rejects a component, and for the right reason."""

    def assert_fails(suite, component, name, reason, **knowledge):
        (check,) = [check for check in suite.checks(component, **knowledge) if check.name == name]
        with pytest.raises(ConformanceError, match=f"(?s)fails {name}: .*{reason}"):
            check()

    return assert_fails
