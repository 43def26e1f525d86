"""The problem as linear rows, for a MIP oracle. Every link is tracked."""

import math

import numpy as np
import scipy.sparse as sparse

from boscia_core import Constraints
from boscia_core.backend import Indicator
from boscia_network_design._objective import NetworkCost


def flow_constraints(cost: NetworkCost, *, big_m: bool) -> Constraints:
    """Conservation for each destination, the totals and the budget; with `big_m`, the linking rows too."""
    blocks = [_conservation(cost), _totals(cost), *([_linking(cost)] if big_m else [])]
    instance = cost.instance
    if not instance.fits(np.ones(instance.size, bool)):
        budget_row = sparse.coo_array([np.append(instance.build_costs, np.zeros(cost.size - instance.size))])
        blocks.append((budget_row, np.array([-math.inf]), np.array([instance.budget])))
    matrices, lower, upper = zip(*blocks, strict=True)
    integrality = np.arange(cost.size) < instance.size
    return Constraints(
        0.0, _upper(cost), integrality, sparse.vstack(matrices), np.concatenate(lower), np.concatenate(upper)
    )


def indicators(cost: NetworkCost) -> list[Indicator]:
    """A link that is not built carries nothing, in any scenario."""
    instance = cost.instance
    columns = cost.flows(np.arange(cost.size, dtype=float)).astype(int)
    return [
        Indicator(int(instance.owners[link]), 0, {int(column): 1.0}, upper=0.0)
        for link in instance.candidate_links
        for column in columns[:, link]
    ]


_Block = tuple[sparse.sparray, np.ndarray, np.ndarray]


def _upper(cost: NetworkCost) -> np.ndarray:
    """Traffic enters no zone but its destination, and never leaves that."""
    network = cost.instance.network
    destinations = cost.instance.destinations[:, None]
    upper = cost.upper()
    may_enter = network.is_through[network.heads] | (network.heads == destinations)
    upper[cost.first_tracked :] *= (may_enter & (network.tails != destinations)).ravel()
    return upper


def _conservation(cost: NetworkCost) -> _Block:
    """The destination's own row follows from the others, and is left out."""
    instance, network = cost.instance, cost.instance.network
    groups, nodes = instance.destinations.size, sparse.eye_array(len(network.nodes), format="csc")
    rows = sparse.kron(sparse.eye_array(groups), nodes[:, network.tails] - nodes[:, network.heads])
    supplies = np.zeros((groups, len(network.nodes)))
    supplies[instance.groups, instance.origins] = instance.demands
    kept = np.flatnonzero(np.arange(len(network.nodes)) != instance.destinations[:, None])
    matrix = sparse.hstack([sparse.coo_array((rows.shape[0], cost.first_tracked)), rows], format="csr")
    return matrix[kept], supplies.ravel()[kept], supplies.ravel()[kept]


def _totals(cost: NetworkCost) -> _Block:
    instance, count = cost.instance, cost.first_tracked - cost.instance.size
    members = sparse.eye_array(instance.probabilities.size, format="csc")[:, instance.scenarios]
    sums = sparse.kron(members, sparse.eye_array(instance.owners.size))
    matrix = sparse.hstack([sparse.coo_array((count, instance.size)), -sparse.eye_array(count), sums])
    return matrix, np.zeros(count), np.zeros(count)


def _linking(cost: NetworkCost) -> _Block:
    """The flow to a destination is at most its demand times the design."""
    columns, indicators, groups = cost.linking()
    unit = sparse.eye_array(cost.size, format="csr")
    matrix = unit[columns] - unit[indicators].multiply(cost.instance.group_demands[groups, None])
    return matrix, np.full(columns.size, -math.inf), np.zeros(columns.size)
