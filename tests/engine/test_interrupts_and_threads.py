"""Ctrl-C and SIGTERM, and solves that run side by side."""

import multiprocessing
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from formulas import BARE, assert_proved, assert_valid, distance, distance_terms, lattice, quadratic_formula
from oracles import BoxLMO, hull_oracle, solve_by
from regions import cube

import boscia_core as boscia

DEFAULTS = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}


@pytest.fixture
def default_handler():
    """A test run in the background inherits an ignored SIGINT."""
    previous = {number: signal.signal(number, handler) for number, handler in DEFAULTS.items()}
    yield
    for number, handler in previous.items():
        signal.signal(number, handler)


@pytest.mark.usefixtures("default_handler")
@pytest.mark.parametrize("way", ["self-managed", "auto", "highs-hull", "scip-hull"])
@pytest.mark.parametrize("sent", DEFAULTS)
def test_a_signal_returns_the_best_so_far(way, sent):
    timer = threading.Timer(0.02, signal.pthread_kill, (threading.main_thread().ident, sent))

    def start_timer(progress):
        if progress.nodes == 1:
            timer.start()

    result = solve_by(way, distance([0.5] * 40), cube(40), callbacks=[start_timer], **BARE)
    timer.join()
    assert (result.status, result.fun) == ("interrupted", 10)
    assert_valid(result, 10)
    assert {number: signal.getsignal(number) for number in DEFAULTS} == DEFAULTS


@pytest.mark.usefixtures("default_handler")
@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_inside_the_objective(presses):
    formula, countdown = quadratic_formula(*distance_terms([0.5] * 40)), iter(range(300, -10_000, -1))

    def fun(x):
        for _ in range(presses if next(countdown) == 0 else 0):
            signal.raise_signal(signal.SIGINT)
        return formula.fun(x)

    result = solve_by("self-managed", boscia.Objective(fun, formula.jac), cube(40), **BARE)
    assert (result.status, result.fun) == ("interrupted", 10)
    assert_valid(result, 10)


@pytest.mark.usefixtures("default_handler")
@pytest.mark.parametrize("sent", DEFAULTS)
def test_the_users_own_handler_is_left_alone(sent):
    presses = []
    signal.signal(sent, lambda *_: presses.append(1))
    result = solve_by("managed", distance([0.4]), cube(1), callbacks=[lambda _: signal.raise_signal(sent)])
    assert result.success
    assert presses


@pytest.mark.usefixtures("default_handler")
@pytest.mark.parametrize(("pause", "breaks_in"), [(0, False), (1.1, True)])
def test_only_a_later_sigterm_breaks_into_the_users_code(pause, breaks_in):
    finished = []

    def terminate_twice(progress):
        signal.raise_signal(signal.SIGTERM)
        time.sleep(pause)
        signal.raise_signal(signal.SIGTERM)
        finished.append(progress)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # as in a background job
    assert solve_by("managed", distance([0.4]), cube(1), callbacks=[terminate_twice]).status == "interrupted"
    assert len(finished) == (0 if breaks_in else 1)


def terminate_self(*_):
    signal.raise_signal(signal.SIGTERM)


@pytest.mark.usefixtures("default_handler")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_sigterm_still_ends_the_processes_of_a_pool():
    codes = []

    def fork(target):
        (process := multiprocessing.get_context("fork").Process(target=target)).start()
        process.join(60)
        codes.append(process.exitcode)

    def solve(callback):
        return solve_by("managed", distance([0.4]), cube(1), callbacks=[callback])

    assert solve(lambda progress: None if progress.nodes else fork(terminate_self)).success
    fork(lambda: solve(terminate_self))
    assert codes == [-signal.SIGTERM] * 2


@pytest.fixture
def quick_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.usefixtures("quick_switches")
@pytest.mark.parametrize("way", ["self-managed", "auto", "highs-continuous"])
def test_two_threads_share_an_objective_and_match_a_lone_solve(way):
    objective, barrier = lattice(9, 0), threading.Barrier(2, timeout=30)

    def solve(*callbacks):
        result = solve_by(way, objective, cube(9, 3), branching="random", callbacks=callbacks, **BARE)
        return result.status, result.fun, result.nodes, result.lmo_calls

    def meet(progress):
        if progress.nodes == 0:
            barrier.wait()

    alone = solve()
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve, [meet, meet])) == [alone, alone]


@pytest.mark.parametrize("outer", [boscia.solve, boscia.frank_wolfe])
@pytest.mark.parametrize("inner", [boscia.solve, boscia.frank_wolfe])
def test_an_oracle_serves_one_solve_at_a_time(outer, inner):
    lmo = BoxLMO(np.zeros(2), 3)
    with pytest.raises(boscia.BosciaError, match="in use"):
        outer(lattice(2, 0), lmo, {"callbacks": [lambda _: inner(lattice(2, 1), lmo)]})


def test_an_oracle_is_as_new_after_a_solve_even_a_failed_one():
    region = cube(4, 3)
    lmo = hull_oracle(region)
    with pytest.raises(ZeroDivisionError):
        boscia.solve(lattice(4, 0), lmo, BARE | {"callbacks": [lambda progress: 1 / (3 - progress.nodes) < 0]})
    assert [lmo.extreme_point(np.full(4, sign)).tolist() for sign in (1, -1)] == [[0] * 4, [3] * 4]
    assert_proved(boscia.solve(lattice(4, 1), lmo, BARE), region.optimum(lattice(4, 1)))
