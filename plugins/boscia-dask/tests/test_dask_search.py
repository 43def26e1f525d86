"""The search on real local clusters, on loopback and with no dashboard."""

import os
import threading
import time

import psutil
import pytest
from distributed import Client, LocalCluster
from formulas import BARE, assert_proved, lattice
from oracles import solve_by
from parallel_cases import SIZE, Dawdler, ExecutorChecks, assert_shared, optimum, solve
from regions import cube

import boscia_core as boscia


def local_cluster(size):
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    return LocalCluster(n_workers=size, threads_per_worker=1, host="127.0.0.1", **quiet)


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster) as opened:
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


@pytest.mark.filterwarnings("ignore:the workers keep failing")
@pytest.mark.parametrize("lost", ["workers", "client"])
def test_losing_the_cluster_does_not_cost_the_result(lost, tmp_path):
    with local_cluster(1) as cluster, Client(cluster) as own:

        class Interfere(Dawdler):
            """The worker hangs in its first node, and is then taken away."""

            def before_node(self, progress):
                if not (tmp_path / "busy").exists():
                    super().before_node(progress)

            def after_node(self, node, outcome):
                if os.getpid() != home:
                    (tmp_path / "busy").touch()
                    time.sleep(100)

        def take_away():
            while not (tmp_path / "busy").exists():
                time.sleep(0.01)
            cluster.scale(0) if lost == "workers" else own.close()

        home = os.getpid()
        threading.Thread(target=take_away, daemon=True).start()
        settings = BARE | {"executor": own, "parallel_after": 0, "callbacks": [Interfere()], "time_limit": 60}
        result = solve_by("self-managed", lattice(SIZE, 0), cube(SIZE, 3), **settings)
    assert_proved(result, optimum())
    assert (tmp_path / "busy").exists()
