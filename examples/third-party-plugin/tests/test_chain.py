from itertools import combinations_with_replacement

from boscia_core.testing import Subject, check_heuristic, check_lmo, parametrize_with_checks

CHAINS = list(combinations_with_replacement(range(4), 5))
ORACLES = [Subject({"name": name, "n": 5, "top": 3}, points=CHAINS) for name in ("chain", "compiled-chain")]


@parametrize_with_checks(check_lmo, ORACLES)
def test_oracles(check):
    check()


@parametrize_with_checks(check_heuristic, ["threshold-rounding"])
def test_heuristic(check):
    check()
