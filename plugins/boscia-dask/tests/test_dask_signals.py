"""Ctrl-C and SIGTERM reach a local cluster's workers too, and must cause no traceback there."""

import signal
import sys
import time

import psutil
import pytest
from signalled import assert_stops_cleanly

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

DASK = ("--workers=2", "--set=executor=dask")
OWN_CLUSTER = (
    "from distributed import Client; settings['executor'] = Client(n_workers=1, threads_per_worker=1, host='127.0.0.1',"
    " dashboard_address=None, scheduler_kwargs={'dashboard': False, 'dashboard_address': '127.0.0.1:0'})"
)


def until_a_worker_imports(pid):
    while not any("spawn_main" in " ".join(child.cmdline()) for child in psutil.Process(pid).children()):
        time.sleep(0.01)
    time.sleep(0.1)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_while_the_workers_search(tmp_path, sent):
    assert_stops_cleanly(tmp_path, sent, "worker", *DASK)


def test_while_the_cluster_starts(tmp_path):
    assert_stops_cleanly(tmp_path, signal.SIGINT, "coordinator", *DASK, wait=until_a_worker_imports)


def test_on_the_scripts_own_cluster(tmp_path):
    # The signal also ends that cluster's own worker. Now and then Dask logs this, or a heartbeat that it has cut off.
    noise = (
        r"ready\n|.* - WARNING - Removing worker .*\n|.*Failed to communicate with scheduler during heartbeat(?s:.*)"
    )
    assert_stops_cleanly(tmp_path, signal.SIGINT, "worker", setup=OWN_CLUSTER, noise=noise)
