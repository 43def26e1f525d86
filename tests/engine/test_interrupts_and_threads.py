"""Ctrl-C, and solves that run side by side."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from formulas import BARE, assert_proved, assert_valid, distance, distance_terms, lattice, quadratic_formula
from oracles import BoxLMO, hull_oracle, solve_by
from regions import cube

import boscia_core as boscia


@pytest.fixture
def default_handler():
    """A test run in the background inherits an ignored SIGINT."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.usefixtures("default_handler")
@pytest.mark.parametrize("way", ["self-managed", "auto", "highs-hull", "scip-hull"])
def test_ctrl_c_returns_the_best_so_far(way):
    timer = threading.Timer(0.02, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT))

    def start_timer(progress):
        if progress.nodes == 1:
            timer.start()

    result = solve_by(way, distance([0.5] * 40), cube(40), callbacks=[start_timer], **BARE)
    timer.join()
    assert (result.status, result.fun) == ("interrupted", 10)
    assert_valid(result, 10)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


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
def test_the_users_own_handler_is_left_alone():
    presses = []
    signal.signal(signal.SIGINT, lambda *_: presses.append(1))
    result = solve_by("managed", distance([0.4]), cube(1), callbacks=[lambda _: signal.raise_signal(signal.SIGINT)])
    assert result.success
    assert presses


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
