"""Each check of an oracle rejects one that is broken in its way."""

import numpy as np
import pytest

import boscia_core as boscia
from boscia_core.compiled import FAILED, OK, Kernel, State, Vector, call, kernel
from boscia_core.testing import ConformanceError, check_kernel, check_lmo


class Sound(boscia.LMO):
    """Three integers from 0 to 2 that sum to at most 3."""

    def __init__(self):
        super().__init__(0, [2, 2, 2], True)
        self.constraints = boscia.Constraints(0, self.upper, True, [[1, 1, 1]], row_upper=3)
        self.set_bounds(self.lower, self.upper)

    def set_bounds(self, lower, upper):
        self.low, self.high = lower.copy(), upper.copy()

    def extreme_point(self, direction):
        vertex = self.low.copy()
        for j in np.argsort(direction)[: (direction < 0).sum()]:
            vertex[j] += min(self.high[j] - vertex[j], max(0, 3 - vertex.sum()))
        return vertex if vertex.sum() <= 3 else None


def broken(**methods):
    return type("Broken", (Sound,), methods)


def at_root_only(self, lower, upper):
    self.low, self.high = self.lower, self.upper


def keeping_the_arrays(self, lower, upper):
    self.low, self.high = lower, upper


def moving_the_root(self, lower, upper):
    Sound.set_bounds(self, lower, upper)
    self.lower, self.upper = self.low, self.high


def refusing_tight_nodes(self, lower, upper):
    Sound.set_bounds(self, lower, upper)
    return lower.sum() < 3


def over_the_box(self, direction):
    return np.where(direction < 0, self.high, self.low)


def raw_costs(self, direction):
    vertex = self.extreme_point(direction)
    return None if vertex is None else (direction, direction @ vertex)


def wrongly_sure(self, direction):
    return boscia.Inexact(self.low, direction @ self.low) if self.low.sum() <= 3 else None


def careless_hull(self, relaxation):
    return broken(extreme_point=over_the_box)()


MINIMUM = "extreme_point_matches_enumeration"
FAULTS = {
    "ignores-bounds": ({"set_bounds": at_root_only}, MINIMUM, "breaks the bounds"),
    "refuses-a-node": ({"set_bounds": refusing_tight_nodes}, MINIMUM, "refuses a node"),
    "ignores-the-row": ({"extreme_point": over_the_box}, MINIMUM, "is infeasible"),
    "maximises": ({"extreme_point": lambda self, d: Sound.extreme_point(self, -d)}, MINIMUM, "claims the minimum"),
    "finds-nothing": ({"extreme_point": lambda self, d: None}, MINIMUM, "finds no vertex"),
    "false-slack": ({"extreme_point": wrongly_sure}, MINIMUM, "claims the minimum"),
    "gives-up": ({"extreme_point": lambda self, d: boscia.Inexact(None, -np.inf)}, MINIMUM, "gives up"),
    "raises": ({"extreme_point": lambda self, d: 1 / 0}, MINIMUM, "ZeroDivisionError"),
    "keeps-arrays": ({"set_bounds": keeping_the_arrays}, "owns_its_bounds", "reuses its arrays"),
    "moves-the-root": ({"set_bounds": moving_the_root}, "owns_its_bounds", "must remain the root's"),
    "lax": ({"is_feasible": lambda self, x: x.sum() <= 4}, "is_feasible_knows_the_region", "accepts"),
    "minds-the-node": (
        {"is_feasible": lambda self, x: x.sum() <= 3 and (x <= self.high).all()},
        "is_feasible_knows_the_region",
        "refuses",
    ),
    "raw-costs": ({"reduced_costs": raw_costs}, "reduced_costs_bound_every_point", "the costs .* value"),
    "misspelt": ({"max_steps": lambda self, x, d: 1.0}, "spells_its_methods", "is max_step meant"),
    "leaves-the-face": (
        {"in_face_point": lambda self, d, x: self.extreme_point(d)},
        "in_face_point_is_best_on_the_face",
        "not on the face",
    ),
    "not-best-on-face": (
        {"integral_vertices": False, "in_face_point": lambda self, d, x: x},
        "in_face_point_is_best_on_the_face",
        "not the best",
    ),
    "long-step": ({"max_step": lambda self, x, d: np.inf}, "max_step_ends_at_the_boundary", "allows a step to"),
    "short-step": ({"max_step": lambda self, x, d: 0.5}, "max_step_ends_at_the_boundary", "of the way"),
    "no-rounding": ({"round_point": lambda self, x: x}, "round_point_is_whole", "round_point gives"),
    "only-clips": (
        {"adapt_vertex": lambda self, v: np.clip(v, self.low, self.high)},
        "adapt_vertex_is_feasible",
        "is infeasible",
    ),
    "any-point": (
        {"project": lambda self, x: self.extreme_point(x)},
        "project_finds_the_nearest_point",
        "not the nearest",
    ),
    "bad-integer-point": ({"integer_point": over_the_box}, "integer_point_matches_enumeration", "is infeasible"),
    "bad-hull": ({"with_relaxation": careless_hull}, "other_relaxations_match_enumeration", "is infeasible"),
    "recognises-all": (
        {"recognise": classmethod(lambda cls, request: cls())},
        "recognises_only_its_own_region",
        "is infeasible",
    ),
    "wrong-answer": ({"extreme_point": wrongly_sure}, "solves_like_enumeration", "a solution has value"),
}


def test_the_sound_oracle_passes():
    check_lmo(Sound)


@pytest.mark.parametrize(("methods", "check", "reason"), FAULTS.values(), ids=FAULTS)
def test_a_broken_oracle_fails(fails, methods, check, reason):
    fails(check_lmo, broken(**methods), check, reason)


def test_every_check_is_shown_to_fail():
    assert {check for _, check, _ in FAULTS.values()} == {check.name for check in check_lmo.checks(Sound)}


def test_without_rows_a_step_must_stay_in_the_hull(fails):
    lmo = broken(max_step=lambda self, x, d: np.inf)()
    lmo.constraints = None
    fails(check_lmo, lmo, "max_step_ends_at_the_boundary", "allows a step to")


@pytest.mark.parametrize(
    ("upper", "integrality", "reason"),
    [([np.inf], True, "finite bounds"), ([9] * 9, True, "make it smaller"), ([1, 1], [1, 0], "give its points")],
)
def test_a_region_that_cannot_be_enumerated_is_refused(upper, integrality, reason):
    with pytest.raises(ConformanceError, match=reason):
        check_lmo(boscia.ManagedLMO(lambda direction, lower, upper: lower, 0, upper, integrality))


class Mode(State):
    code: int


RAISES, WRITES, INVENTS = range(3)


@kernel
def accept(mode: Mode, lower: Vector, upper: Vector) -> int:
    return OK


@kernel
def misbehave(mode: Mode, direction: Vector, vertex: Vector, slack: Vector) -> int:
    if mode.code == RAISES:
        raise ValueError("no vertex today")
    if mode.code == WRITES:
        direction[0] += 1.0
    return 99 if mode.code == INVENTS else OK


class Misbehaving(boscia.CompiledLMO):
    def __init__(self, code):
        super().__init__(0, [1, 1], True)
        self.constraints = boscia.Constraints(0, [1, 1], True)
        self.state, self.kernels = Mode(code=code), {"set_bounds": accept, "extreme_point": misbehave}


class Caller(State):
    callee: Kernel
    status: int = -1


@kernel
def note_status(caller: Caller, vector: Vector) -> int:
    caller.status = call(caller.callee, vector, vector, vector)
    return OK


printed_by_numba = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")


@printed_by_numba
@pytest.mark.parametrize(
    ("code", "reason"),
    [(RAISES, "misbehave failed.*it raised"), (WRITES, "misbehave wrote to its input"), (INVENTS, "status 99")],
)
def test_a_broken_kernel_is_named(fails, code, reason):
    fails(check_lmo, Misbehaving(code), MINIMUM, reason)


@printed_by_numba
def test_a_kernel_that_raises_returns_failed_and_ends_the_solve():
    caller = Caller(callee=misbehave.bind(Mode(code=RAISES)))
    check_kernel(note_status.bind(caller), np.zeros(2))
    assert caller.status == FAILED
    with pytest.raises(boscia.ComponentError, match="failed"):
        boscia.solve(boscia.Quadratic(np.eye(2), -0.4), Misbehaving(RAISES))
