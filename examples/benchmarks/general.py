"""Seeded families with general rows: free variables, big-M pairs and side constraints. `Q` and the rows are sparse."""

import numpy as np
from families import Array, Case
from scipy import sparse

FREE, BINARY = (-np.inf, np.inf, False), (0, 1, True)
PERIODS, TEAMS, TRAITS = 8, 4, 3


class Blocks:
    """A model over named blocks of variables, each given as `(count, lower, upper, is_integer)`."""

    def __init__(self, **blocks: tuple) -> None:
        self._counts = {name: block[0] for name, block in blocks.items()}
        self._columns = [
            np.concatenate([np.broadcast_to(block[field], block[0]) for block in blocks.values()])
            for field in (1, 2, 3)
        ]
        self._rows: list[tuple] = []

    def require(self, lower: object, upper: object, **terms: object) -> None:
        """Rows with a term for some of the blocks: a matrix, a vector for one row, or a number for one row each."""
        parts = {name: self._as_matrix(term, self._counts[name]) for name, term in terms.items()}
        height = next(iter(parts.values())).shape[0]
        row = [parts.get(name, sparse.csr_array((height, count))) for name, count in self._counts.items()]
        self._rows.append((sparse.hstack(row), np.broadcast_to(lower, height), np.broadcast_to(upper, height)))

    @staticmethod
    def _as_matrix(term: object, count: int) -> sparse.csr_array:
        if np.isscalar(term):
            return sparse.csr_array(term * sparse.eye_array(count))
        return sparse.csr_array(term if sparse.issparse(term) else np.atleast_2d(term))

    def minimise(self, hessians: dict, costs: dict, offset: float = 0.0) -> Case:
        counts = self._counts.items()
        Q = sparse.block_diag([self._as_matrix(hessians.get(name, 0.0), count) for name, count in counts], "csr")
        c = np.concatenate([np.broadcast_to(costs.get(name, 0.0), count) for name, count in counts])
        matrices, lower, upper = zip(*self._rows, strict=True)
        rows = sparse.csr_array(sparse.vstack(matrices))
        for matrix in (Q, rows):
            matrix.eliminate_zeros()
        least, most, integer = self._columns
        sides = (np.concatenate(side).astype(float) for side in (lower, upper))
        data = {"Q": sparse.csr_array(Q), "c": c, "offset": offset}
        return Case("quadratic", data, least.astype(float), most.astype(float), integer, rows, *sides)


def each(count: int, block: object) -> sparse.csr_array:
    """`count` copies of a block along the diagonal."""
    return sparse.kron(sparse.eye_array(count), np.atleast_2d(block), "csr")


def differences(count: int) -> sparse.csr_array:
    return sparse.eye_array(count - 1, count, k=1) - sparse.eye_array(count - 1, count)


def five_factor_returns(assets: int, rng: np.random.Generator) -> tuple[Array, Array]:
    beta, others = rng.normal(16, 4, assets), rng.normal(0, 5, (assets, 4))
    means, own_risk = rng.normal(4, 2, assets) + beta / 4, rng.uniform(10, 30, assets)
    return means, np.outer(beta, beta) + others @ others.T + np.diag(own_risk**2)


def holdings(assets: int, rng: np.random.Generator) -> Case:
    """A portfolio of least variance that reaches a return with ten positions at most, each from 2% to 30%."""
    means, covariance = five_factor_returns(assets, rng)
    model, ones = Blocks(weight=(assets, 0, 0.3, False), held=(assets, *BINARY)), np.ones(assets)
    model.require([1, np.quantile(means, 0.8)], [1, np.inf], weight=[ones, means])
    model.require(-np.inf, 10, held=ones)
    model.require(-np.inf, 0, weight=1, held=-0.3)
    model.require(0, np.inf, weight=1, held=-0.02)
    return model.minimise({"weight": 2 * covariance}, {})


def rebalance(assets: int, rng: np.random.Generator) -> Case:
    """Trades with a fee and a least size, under limits on sectors and on turnover."""
    means, covariance = five_factor_returns(assets, rng)
    before, sectors = rng.dirichlet(np.full(assets, 2.0)), rng.integers(0, 5, assets)
    amounts, ones = (assets, 0, np.inf, False), np.ones(assets)
    model = Blocks(weight=(assets, 0, 0.15, False), bought=amounts, sold=amounts, traded=(assets, *BINARY))
    members = 1.0 * (np.unique(sectors)[:, None] == sectors)
    model.require(1, 1, weight=ones)
    model.require(-np.inf, 0.6, bought=ones, sold=ones)
    model.require(members @ before - 0.03, members @ before + 0.03, weight=members)
    model.require(before, before, weight=1, bought=-1, sold=1)
    model.require(-np.inf, 0, bought=1, sold=1, traded=-0.15)
    model.require(0, np.inf, bought=1, sold=1, traded=-0.005)
    return model.minimise({"weight": 0.06 * covariance}, {"weight": -means, "bought": 0.2, "sold": 0.2, "traded": 0.03})


def control(horizon: int, rng: np.random.Generator) -> Case:
    """A chain of four masses, steered by two thrusters that have a dead band. The states are free."""
    springs, eye = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(4, 4)).toarray(), np.eye(4)
    dynamics = np.block([[eye - 0.09 * springs, 0.3 * eye], [-0.3 * springs, eye]])
    push = np.kron([[0.09], [0.3]], eye[:, ::2])
    drift = np.append(dynamics[:, :4] @ rng.normal(0, 0.8, 4), np.zeros(8 * horizon - 8))
    modes = (2 * horizon, *BINARY)
    model = Blocks(state=(8 * horizon, *FREE), thrust=(2 * horizon, -1, 1, False), forward=modes, backward=modes)
    steps = sparse.eye_array(8 * horizon) - sparse.kron(sparse.eye_array(horizon, k=-1), dynamics)
    model.require(drift, drift, state=steps, thrust=each(horizon, -push))
    model.require(-np.inf, 0, thrust=1, forward=-1, backward=0.3)
    model.require(0, np.inf, thrust=1, forward=-0.3, backward=1)
    model.require(-np.inf, 1, forward=1, backward=1)
    return model.minimise({"state": 2, "thrust": 1}, {"forward": 0.1, "backward": 0.1})


def dispatch(units: int, rng: np.random.Generator) -> Case:
    """Unit commitment with quadratic fuel costs, a reserve, ramping limits and start-up costs."""
    capacity = rng.uniform(50, 400, units)
    ranges = (0.2, 0.5), (4, 16), (15, 28), (1.5, 4), (2, 8)
    share, bend, fuel, idle, start = (np.tile(rng.uniform(*ends, units), PERIODS) for ends in ranges)
    load = capacity.sum() * (0.55 + np.sin(0.8 * np.arange(PERIODS)) / 4)
    most, count = np.tile(capacity, PERIODS), PERIODS * units
    model = Blocks(power=(count, 0, most, False), running=(count, *BINARY), starts=(count, 0, 1, False))
    change = sparse.kron(differences(PERIODS), sparse.eye_array(units))
    model.require(load, load, power=each(PERIODS, np.ones(units)))
    model.require(1.1 * load, np.inf, running=each(PERIODS, capacity))
    model.require(-np.inf, 0, power=1, running=sparse.diags_array(-most))
    model.require(0, np.inf, power=1, running=sparse.diags_array(-share * most))
    model.require(0, np.inf, starts=sparse.eye_array(count - units, count, k=units), running=-change)
    model.require(-0.6 * most[units:], 0.6 * most[units:], power=change)
    costs = {"power": fuel, "running": idle * most, "starts": start * most}
    return model.minimise({"power": sparse.diags_array(bend / most)}, costs)


def balance(people: int, rng: np.random.Generator) -> Case:
    """Teams of equal size that follow preferences, and whose sums of three traits stay near the mean."""
    traits = rng.normal(0, 1, (people, TRAITS))
    dislike = rng.uniform(0, 5, people * TEAMS)
    model = Blocks(member=(people * TEAMS, *BINARY), surplus=(TRAITS * TEAMS, *FREE))
    model.require(1, 1, member=each(people, np.ones(TEAMS)))
    model.require(np.floor(people / TEAMS), np.ceil(people / TEAMS), member=np.tile(np.eye(TEAMS), people))
    model.require(0, 0, member=np.kron((traits - traits.mean(axis=0)).T, np.eye(TEAMS)), surplus=-1)
    return model.minimise({"surplus": 1}, {"member": dislike})


def segments(length: int, rng: np.random.Generator) -> Case:
    """The nearest signal with four jumps at most. Its levels are free."""
    signal = rng.normal(0, 1.5, 5)[np.arange(length) // int(np.ceil(length / 5))] + rng.normal(0, 0.4, length)
    model, span = Blocks(level=(length, *FREE), jumps=(length - 1, *BINARY)), float(np.ptp(signal))
    model.require(-np.inf, 4, jumps=np.ones(length - 1))
    model.require(-np.inf, 0, level=differences(length), jumps=-span)
    model.require(0, np.inf, level=differences(length), jumps=span)
    return model.minimise({"level": 2}, {"level": -2 * signal}, float(signal @ signal))


FAMILIES = {family.__name__: family for family in (holdings, rebalance, control, dispatch, balance, segments)}


def case(name: str) -> Case:
    """Build `family-size-seed`."""
    family, size, seed = name.split("-")
    return FAMILIES[family](int(size), np.random.default_rng([int(size), int(seed)]))
