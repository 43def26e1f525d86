"""The oracle passes the core's checks. They try its hull as well as its LP."""

from pathlib import Path

from boscia_core import Constraints
from boscia_core.testing import Subject, check_lmo, check_reader, parametrize_with_checks

INTEGER = Constraints(-1, [2, 2, 1, 3], True, [[2, 3, -1, 1], [1, -1, 2, 0]], [1, -2], [6, 2.5])
MIXED = Constraints(0, [2, 1, 2.5, 3], [1, 1, 0, 0], [[2, 3, 1, 1], [1, 0, -2, 1]], [4.5, -1], [4.5, 1.5])


@parametrize_with_checks(
    check_lmo,
    [
        Subject({"name": "highs", "constraints": INTEGER}, name="integer"),
        Subject({"name": "highs", "constraints": MIXED}, name="mixed"),
        Subject({"name": "highs", "constraints": MIXED, "relaxation": "hull"}, name="hull"),
    ],
)
def test_conformance(check):
    check()


@parametrize_with_checks(check_reader, [Subject("lp-mps", samples=sorted(Path(__file__).parent.glob("models/*.lp")))])
def test_the_reader(check):
    check()
