"""What every executor must do. A test class derives from `ExecutorChecks` and gives the fixture `parallel`."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from formulas import BARE, EXACT, assert_proved, assert_valid, calls, lattice, lattice_terms
from oracles import BoxLMO, solve_by
from regions import cube

import boscia_core as boscia

SIZE = 14


def shared_settings(parallel, **settings):
    """The coordinator waits for its workers to start, as it would else finish these small trees alone."""
    return (
        {"parallel_after": 0, "time_limit": 120}
        | parallel
        | settings
        | {"callbacks": [Dawdler(), *settings.get("callbacks", ())]}
    )


class Dawdler(boscia.Callback):
    def before_node(self, progress):
        search = self.problem.clock.on_tick.__self__
        if not hasattr(search, "_workers"):  # there is no integer variable
            return
        reasons = search._is_called_away, search._are_workers_lost, self.problem.should_stop
        while progress.nodes and not any(reason() for reason in reasons):
            time.sleep(0.002)


class Prompt(ThreadPoolExecutor):
    """Three workers in this process, each done before `submit` returns, so that even the smallest tree is shared."""

    def __init__(self):
        super().__init__(3)

    def submit(self, *call):
        future = super().submit(*call)
        future.exception()
        return future


def through(**settings):
    return shared_settings({"executor": Prompt()}, **settings)


def solve(parallel, objective=None, **settings):
    lmo = BoxLMO(np.zeros(SIZE), np.full(SIZE, 3))
    return boscia.solve(objective or lattice(SIZE, 0), lmo, shared_settings(parallel, **BARE | settings))


def optimum():
    return solve_by("self-managed", lattice(SIZE, 0), cube(SIZE, 3), **EXACT).fun


def in_workers(action):
    """The lattice objective as closures, which also call `action` in any other process."""
    (Q, c, offset), home = lattice_terms(SIZE, 0), os.getpid()

    def fun(x):
        if os.getpid() != home:
            action()
        return x @ Q @ x / 2 + c @ x + offset

    return boscia.Objective(fun, lambda x: Q @ x + c)


def assert_shared(result):
    """Nodes were handed out, beside the jobs that only get a worker ready."""
    assert calls(result, "executor") >= 2
    assert result.nodes > 3


class Fussy(Exception):
    """It does not survive plain pickling."""

    def __init__(self, code, place):
        super().__init__(f"code {code} in {place}")
        self.code = code


class ExecutorChecks:
    def test_closures_give_the_same_optimum_with_a_valid_bound_throughout(self, parallel):
        seen, found, best = [], [], optimum()

        class Watch(boscia.Callback):
            def on_solution(self, solution):
                found.append(solution.fun)

        result = solve(parallel, in_workers(lambda: None), callbacks=[seen.append, Watch()])
        assert_proved(result, best)
        assert_shared(result)
        assert max(progress.lower_bound for progress in seen + list(result.trajectory)) <= best + 1e-9
        assert found == sorted(found, reverse=True)
        assert found[-1] == result.fun
        assert calls(result, "variant") >= result.nodes

    def test_a_users_exception_comes_back_as_itself(self, parallel):
        def fail():
            raise Fussy(7, "the objective")

        with pytest.raises(Fussy, match="code 7 in the objective") as caught:
            solve(parallel, in_workers(fail))
        assert caught.value.code == 7
        assert "in fail" in caught.value.__notes__[0]

    def test_a_worker_that_dies_loses_no_subtree(self, parallel, tmp_path):
        home = os.getpid()

        class Fatal(boscia.Callback):
            def after_node(self, node, outcome):
                if os.getpid() != home and not (tmp_path / "died").exists():
                    (tmp_path / "died").touch()
                    os._exit(1)

        assert_proved(solve(parallel, callbacks=[Fatal()]), optimum())
        assert (tmp_path / "died").exists()

    def test_the_time_limit_does_not_wait_for_a_stuck_worker(self, parallel, tmp_path):
        home = os.getpid()

        class Stuck(boscia.Callback):
            def start(self, problem):
                def tick():
                    if (tmp_path / "stuck").exists():
                        problem.clock.stop(boscia.Status.TIME_LIMIT)
                    return should_stop()

                should_stop, problem.clock.should_stop = problem.clock.should_stop, tick

            def after_node(self, node, outcome):
                while os.getpid() != home and not (tmp_path / "free").exists():
                    (tmp_path / "stuck").touch()
                    time.sleep(0.01)

        result = solve(parallel, callbacks=[Stuck()])
        (tmp_path / "free").touch()
        assert result.status == "time_limit"
        assert_valid(result, optimum())

    def test_the_node_limit_is_exact(self, parallel):
        result = solve(parallel, node_limit=60)
        assert (result.status, result.nodes) == ("node_limit", 60)
        assert_valid(result, optimum())
        assert_shared(result)
