"""Ctrl-C and SIGTERM, sent to the process group as a terminal or a batch scheduler does."""

import signal
import sys

import pytest
from signalled import assert_stops_cleanly

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_the_best_solution_is_reported_and_written(tmp_path, sent):
    assert_stops_cleanly(tmp_path, sent, "coordinator")


def test_with_workers_too(tmp_path):
    assert_stops_cleanly(tmp_path, signal.SIGTERM, "worker", "--workers=2")
