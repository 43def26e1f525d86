"""The oracle passes the core's checks. They try its hull as well as its LP."""

from itertools import product

from boscia_core import Constraints
from boscia_core.testing import Subject, check_lmo, parametrize_with_checks
from boscia_mip_scip import Indicator

INTEGER = Constraints([0, -2, 0], [3, 2, 4], True, [[3, 2, 2], [1, -2, 1]], [2, -1], [9, 4.5])
MIXED = Constraints(0, [3, 2, 1.5], [1, 1, 0], [[2, -3, 2], [1, 1, 1]], [0.5, 1], [0.5, 5])
HULL = Subject({"name": "scip", "constraints": MIXED, "relaxation": "hull"}, name="hull")
WITH_INDICATOR = {
    "constraints": Constraints(0, [3, 3, 1], True, [[1, 2, 0]], row_upper=6),
    "indicators": [Indicator(switch=2, value=0, coefficients=[1, 1, 0], upper=1)],
}
INDICATOR_POINTS = [
    (a, b, z) for a, b, z in product(range(4), range(4), (0, 1)) if a + 2 * b <= 6 and (z or a + b <= 1)
]


@parametrize_with_checks(
    check_lmo,
    [
        Subject({"name": "scip", "constraints": INTEGER}, name="integer"),
        Subject({"name": "scip", "constraints": MIXED}, name="mixed"),
        HULL,
        Subject({"name": "scip", **WITH_INDICATOR}, name="indicator", points=INDICATOR_POINTS),
    ],
)
def test_conformance(check):
    check()


@parametrize_with_checks(check_lmo, [HULL])
def test_conformance_with_presolve(check, monkeypatch):
    """A presolved vertex differs from the plain one by rounding, which is no direction to step along."""
    monkeypatch.setattr("boscia_mip_scip._mip._PLAIN_SIMPLEX_STEPS", -1)
    check()
