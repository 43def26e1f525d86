"""The search on several workers: real processes, and threads where many solves are needed."""

import importlib
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from formulas import EXACT, assert_proved, assert_valid, lattice
from oracles import solve_by
from parallel_cases import SIZE, ExecutorChecks, assert_shared, in_workers, optimum, shared_settings, solve, through
from regions import Region, cube

import boscia_core as boscia

PROCESSES = {"workers": 2}


def children(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return {int(child) for listing in lists for child in listing.read_text().split()}


@pytest.fixture(autouse=True)
def no_process_is_left():
    before = children(os.getpid())
    yield
    trackers = {
        pid for pid in children(os.getpid()) if b"resource_tracker" in Path(f"/proc/{pid}/cmdline").read_bytes()
    }
    assert children(os.getpid()) - trackers <= before


class TestProcesses(ExecutorChecks):
    @pytest.fixture
    def parallel(self):
        return PROCESSES


@pytest.mark.parametrize("selection", boscia.components()["node_selection"])
def test_each_selection_rule(selection):
    result = solve_by("self-managed", lattice(SIZE, 0), cube(SIZE, 3), **through(node_selection=selection, **EXACT))
    assert_proved(result, optimum())
    assert_shared(result)


def test_the_roots_proved_box_reaches_the_workers():
    free = Region(np.full(8, -np.inf), np.inf)
    alone = solve_by("self-managed", lattice(8, 0), free, **EXACT)
    result = solve_by("self-managed", lattice(8, 0), free, **through(**EXACT))
    assert_proved(result, alone.fun)
    assert_shared(result)


def test_a_review_prices_each_solution_once():
    class Tax(boscia.Callback):
        def review(self, x, value):
            return x, value + 0.1 * x[0] + 0.05

    region = cube(6, 3)
    result = solve_by("self-managed", lattice(6, 0), region, **through(callbacks=[Tax()], **EXACT))
    objective = lattice(6, 0)
    assert result.fun == pytest.approx(min(objective(x) + 0.1 * x[0] + 0.05 for x in region.vertices))
    assert_shared(result)


def test_a_veto_or_a_stop_in_a_worker_is_not_optimal():
    class Veto(boscia.Callback):
        def veto_child(self, node, child):
            return child.depth > 6

    class Stop(boscia.Callback):
        def after_node(self, node, outcome):
            return threading.current_thread() is not threading.main_thread()

    for callback, status in ((Veto(), "unproved"), (Stop(), "stopped")):
        result = solve_by("self-managed", lattice(SIZE, 0), cube(SIZE, 3), **through(callbacks=[callback], **EXACT))
        assert result.status == status
        assert_valid(result, optimum())


def test_a_quick_problem_starts_no_worker():
    class Untouched(ThreadPoolExecutor):
        def submit(self, *call):
            raise AssertionError

    result = solve_by("self-managed", lattice(5, 0), cube(5, 3), executor=Untouched(), parallel_after=600, **EXACT)
    assert_proved(result, cube(5, 3).optimum(lattice(5, 0)))


def test_what_cannot_be_sent_is_refused_before_the_solve():
    lock, seen = threading.Lock(), []
    objective = boscia.Objective(lambda x: seen.append(lock) or x @ x, lambda x: 2 * x)
    with pytest.raises(boscia.InputError, match=r"the objective cannot be sent to workers: .*lock"):
        solve_by("self-managed", objective, cube(2), workers=2)
    assert not seen
    assert solve_by("self-managed", lattice(2, 0), cube(2), workers=2, callbacks=[lambda _: not lock]).success


@pytest.mark.parametrize(("executor", "message"), [("proceses", "Did you mean 'processes'"), (3, "must be a name")])
def test_a_bad_executor_is_refused(executor, message):
    with pytest.raises(boscia.SettingsError, match=message):
        solve_by("self-managed", lattice(2, 0), cube(2), executor=executor)


def test_workers_that_always_die_are_given_up(monkeypatch):
    monkeypatch.setattr("boscia_core._parallel.coordinator._LOSSES_PER_WORKER", 1)
    with pytest.warns(boscia.BosciaWarning, match="the workers keep failing"):
        assert_proved(solve(PROCESSES, in_workers(lambda: os._exit(1))), optimum())


def test_the_standard_pool_serves_too():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        result = solve({"executor": pool})
    assert_proved(result, optimum())
    assert_shared(result)


@pytest.mark.parametrize("way", ["highs-continuous", "scip-continuous"])
def test_mip_models_are_rebuilt_in_the_workers(way):
    region = Region(np.zeros(SIZE), 3, True, [np.arange(SIZE) % 4 + 1, np.arange(SIZE) % 3], most=[48, 19])
    alone = solve_by(way, lattice(SIZE, 0), region, **EXACT)
    result = solve_by(way, lattice(SIZE, 0), region, **shared_settings(PROCESSES, **EXACT))
    assert_proved(result, alone.fun)
    assert_shared(result)


SCRIPT = """
import json, os, signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it as ignored
signal.signal(signal.SIGTERM, signal.SIG_DFL)
import numpy as np
import boscia_core as boscia
from boscia_core.compiled import OK, State, Vector, helper, kernel

class Data(State):
    shift: float = 0.5
    weights: Vector

@helper
def square(number):
    return number * number

@kernel
def evaluate(data: Data, x: Vector, value: Vector, gradient: Vector) -> int:
    value[0] = 0.0
    for j in range(x.size):
        value[0] += data.weights[j] * square(x[j] - data.shift)
    for j in range(gradient.size):
        gradient[j] = 2 * data.weights[j] * (x[j] - data.shift)
    return OK

class Bowl(boscia.BaseObjective):
    def kernel(self, size):
        return evaluate.bind(Data(weights=np.ones(size)))

class Announce(boscia.Callback):
    home, announced = os.getpid(), False

    def after_node(self, node, outcome):
        if os.getpid() != self.home and not self.announced:
            self.announced = True
            print("working with threads", os.environ["OPENBLAS_NUM_THREADS"], flush=True)

lmo = boscia.ManagedLMO(lambda d, lower, upper: np.where(d < 0, upper, lower), np.zeros(40), 1, True)
result = boscia.solve(Bowl(), lmo, {"workers": 2, "callbacks": [Announce()], "parallel_after": 0, "time_limit": 100})
print(json.dumps([result.status, result.fun, result.lower_bound]))
"""


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds processes through /proc")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_script_with_its_own_kernels_and_no_main_guard_leaves_no_worker(tmp_path, sent):
    (tmp_path / "script.py").write_text(SCRIPT)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"], env=os.environ | {"OPENBLAS_NUM_THREADS": "4"}, **pipes
    ) as script:
        assert "working with threads 1" in script.stderr.readline()
        workers = children(script.pid)
        assert len(workers) == 2
        for worker in workers if sent == signal.SIGTERM else ():  # a scheduler signals every process of the job
            os.kill(worker, sent)
        os.killpg(script.pid, sent)
        out, err = script.communicate(timeout=60)  # the workers hold its standard error until they end
    assert "Traceback" not in err
    if sent != signal.SIGKILL:
        status, fun, bound = json.loads(out)
        assert (status, fun) == ("interrupted", 10)
        assert 0 <= bound < 10


def test_a_module_changed_at_run_time_is_noticed(tmp_path, monkeypatch):
    source = "SHIFT = 0.0\ndef fun(x): return ((x - 1.5) ** 2).sum() + SHIFT\ndef jac(x): return 2 * x - 3\n"
    (tmp_path / "shifted_model.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    model = importlib.import_module("shifted_model")
    model.SHIFT = 100.0
    with pytest.raises(boscia.InputError, match="the objective answers differently in a worker"):
        solve(PROCESSES, boscia.Objective(model.fun, model.jac))


def test_a_workers_standard_input_is_not_the_pipe_that_it_waits_on():
    from boscia_core.builtin._executors.processes import Processes

    with Processes(1) as executor:
        assert os.path.samestat(executor.submit(os.fstat, 0).result(), Path(os.devnull).stat())


def test_what_a_worker_starts_ends_with_it():
    from boscia_core.builtin._executors.processes import Processes

    executor = Processes(1)
    sleeper = executor.submit(
        os.spawnv, os.P_NOWAIT, sys.executable, [sys.executable, "-c", "import time; time.sleep(99)"]
    )
    status = Path(f"/proc/{sleeper.result()}/cmdline")
    executor.shutdown(cancel_futures=True)
    for _ in range(1000):
        if not (is_alive := status.exists() and status.read_bytes()):
            break
        time.sleep(0.01)
    assert not is_alive
