"""The search on real local clusters, on loopback and with no dashboard."""

import os

import psutil
import pytest
from distributed import Client, LocalCluster
from formulas import assert_proved
from parallel_cases import ExecutorChecks, assert_shared, optimum, solve

import boscia_core as boscia


@pytest.fixture(scope="module")
def client():
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster,
        Client(cluster) as opened,
    ):
        yield opened


def test_a_local_cluster_listens_on_loopback_and_ends_with_the_solve():
    hosts, me = set(), psutil.Process(os.getpid())

    def look(progress):
        for process in [me, *me.children(recursive=True)]:
            hosts.update(one.laddr.ip for one in process.net_connections() if one.status == psutil.CONN_LISTEN)

    before = set(me.children(recursive=True))
    result = solve({"workers": 2, "executor": "dask"}, callbacks=[look])
    assert_proved(result, optimum())
    assert_shared(result)
    assert hosts == {"127.0.0.1"}
    left = [" ".join(one.cmdline()) for one in set(me.children(recursive=True)) - before]
    assert [line for line in left if "multiprocessing.resource_tracker" not in line] == []


class TestUsersClient(ExecutorChecks):
    @pytest.fixture
    def parallel(self, client):
        client.wait_for_workers(2)
        return {"executor": client}


def test_an_address_leaves_the_cluster_as_it_was(client):
    result = solve({"executor": {"name": "dask", "address": client.scheduler.address}})
    assert_proved(result, optimum())
    assert_shared(result)
    plugins = client.run(lambda dask_worker: [name for name in dask_worker.plugins if name.startswith("boscia")])
    assert list(plugins.values()) == [[], []]


def test_bad_options_are_refused_before_the_solve():
    with pytest.raises(boscia.SettingsError, match="a client or an address, not both"):
        solve({"executor": {"name": "dask", "client": object(), "address": "tcp://127.0.0.1:1"}})
    with pytest.raises(boscia.SettingsError, match="Did you mean 'address'"):
        solve({"executor": {"name": "dask", "adress": ""}})
