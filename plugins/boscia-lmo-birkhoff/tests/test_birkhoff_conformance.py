"""The oracle passes the core's checks."""

from itertools import permutations

import numpy as np

from boscia_core.testing import Subject, check_lmo, parametrize_with_checks

PERMUTATIONS = [np.eye(4)[list(order)].ravel() for order in permutations(range(4))]


@parametrize_with_checks(
    check_lmo,
    [
        Subject({"name": "birkhoff", "n": 4}, name="integer", points=PERMUTATIONS),
        Subject({"name": "birkhoff", "n": 3, "upper": 1 - np.diag([1, 0, 0])}, name="barred"),
        Subject({"name": "birkhoff", "n": 3, "integrality": [[0, 0, 1], [0, 0, 1], [1, 1, 1]]}, name="mixed"),
    ],
)
def test_conformance(check):
    check()
