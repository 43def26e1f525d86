"""The compact form of a node's bounds, and the bookkeeping of open nodes."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import boscia_core as boscia
from boscia_core._engine.box_code import decode, encode
from boscia_core._engine.frontier import Frontier
from boscia_core._engine.statistics import Record
from boscia_core._interfaces.box import Box
from boscia_core._interfaces.node import Origin


@pytest.mark.parametrize("seed", range(30))
def test_bounds_survive_encoding(seed):
    rng = np.random.default_rng(seed)
    size, share = rng.integers(1, 400), rng.choice([0, 0.02, 0.5, 1])
    roots = np.array([(0, 1), (0, 1), (-3, 300), (2, 2), (-math.inf, math.inf), (-(2.0**52), 2.0**52)])
    lower, upper = roots[rng.integers(0, rng.integers(1, 7), size)].T
    integrality = rng.random(size) < 0.9
    box = Box.of(lower, upper, integrality)
    drawn = np.sort(rng.integers(np.maximum(lower, -(2**52)), np.minimum(upper, 2**52) + 1, (2, size)), axis=0)
    changed = integrality & (rng.random(size) < share) & (rng.random((2, size)) < 0.8)
    box.lower[:], box.upper[:] = expected = np.where(changed, drawn, [lower, upper])
    encode.bind(box)()
    box.lower[integrality] = box.upper[integrality] = 77
    decode.bind(box)()
    assert np.array_equal([box.lower, box.upper], expected)


@pytest.mark.parametrize(("fixed", "most_bytes"), [(3, 20), (10_000, 2501)])
def test_the_code_is_short(fixed, most_bytes):
    box = Box.of(np.zeros(10_000), np.ones(10_000), np.ones(10_000, bool))
    box.upper[-fixed:] = 0
    encode.bind(box)()
    assert box.code_size <= most_bytes


def test_an_active_set_stores_a_permutation_sparsely():
    permutation = np.eye(100).ravel()
    active_set = boscia.ActiveSet([permutation, permutation[::-1] * 2], [1, 3])
    assert active_set.nbytes < 4000
    assert active_set.weights.tolist() == [0.25, 0.75]
    assert np.array_equal(active_set.vertices, [permutation, permutation * 2])


@pytest.mark.parametrize("selection", boscia.components()["node_selection"])
@pytest.mark.parametrize("megabytes", [0, 0.02, 100])
def test_the_frontier_loses_no_node_and_knows_its_bounds(selection, megabytes):
    rng, rule, held = np.random.default_rng(0), boscia.make_component("node_selection", selection), []
    rule.start(SimpleNamespace(cutoff=60.0, settings=boscia.Settings()))
    frontier = Frontier(rule, Record("node_selection", selection), megabytes)
    for turn in range(900):
        if turn < 500 and (not held or rng.random() < 0.5):
            origin = Origin(warm_start=boscia.ActiveSet(np.eye(5)))
            siblings = [boscia.OpenNode(float(rng.integers(200)), origin, up) for up in (False, True)]
            frontier.push(siblings)
            held += siblings
        elif held:
            held.remove(frontier.pop())
        bounds = sorted(node.bound for node in held) + [math.inf] * 5
        assert (frontier.size, frontier.least_bound(), frontier.bound_of_rank(5)) == (len(held), bounds[0], bounds[4])
    assert not held
