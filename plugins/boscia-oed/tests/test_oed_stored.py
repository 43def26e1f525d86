"""A design that an earlier release stored opens whole."""

import math
from pathlib import Path

import pytest
from stored import opened


def test_a_design():
    result = opened(Path(__file__).parent / "stored" / "6746f46", "design")
    assert (result.x.tolist(), result.success) == ([2, 0, 2, 0, 2], True)
    assert result.fun == pytest.approx(-math.log(32))
