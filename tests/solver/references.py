"""Answers that owe nothing to the solver: brute force over all orders, and the full SDP."""

import itertools
import math

import numpy as np

from qguess.problem import resolve_costs
from qguess.solver.objective import Objective


def objective_of(ensemble, costs=None):
    return Objective.of(ensemble, resolve_costs(costs, len(ensemble)))


def all_operators(objective):
    orders = np.array(list(itertools.permutations(range(objective.size))))
    paid = objective.costs[np.argsort(orders, axis=1)]
    return np.tensordot(np.unique(paid, axis=0), objective.weighted, 1)


def least_eigenvalue(objective, dual):
    return np.linalg.eigvalsh(all_operators(objective) - dual).min()


def full_sdp(ensemble, costs=None):
    """The guesswork from a program with a block for every order."""
    import cvxpy

    costs = resolve_costs(costs, len(ensemble))
    weighted, terms, total = ensemble.weighted_states, [], 0
    for order in itertools.permutations(range(len(ensemble)), costs.guesses):
        cost = np.tensordot(costs.values, weighted[list(order)], 1)
        left_out = np.delete(weighted, order, axis=0).sum(axis=0)
        if costs.fail < math.inf:
            cost, basis = cost + costs.fail * left_out, np.eye(len(cost))
        else:
            values, vectors = np.linalg.eigh(left_out)
            basis = vectors[:, values < 1e-12]
        rank = basis.shape[1]
        if rank:
            block = cvxpy.Variable((rank, rank), hermitian=rank > 1, nonneg=rank == 1)
            effect = basis @ block @ basis.conj().T
            terms.append((block, cvxpy.real(cvxpy.trace(cost @ effect))))
            total = total + effect
    if not terms:
        return math.inf
    constraints = [block >> 0 for block, _ in terms] + [total == np.eye(ensemble.dimension)]
    problem = cvxpy.Problem(cvxpy.Minimize(sum(cost for _, cost in terms)), constraints)
    problem.solve(solver="SCS", eps=1e-10)
    assert problem.status in ("optimal", "infeasible")
    return problem.value


def assert_sound(solution):
    """The POVM is exact and small, and achieves the value."""
    effects, dimension = solution.strategy.effects, solution.ensemble.dimension
    assert np.abs(effects.sum(axis=0) - np.eye(dimension)).max() < 1e-12
    assert np.linalg.eigvalsh(effects).min() > -1e-12
    assert len(effects) <= dimension**2
    assert solution.lower <= solution.upper
    if solution.value < math.inf:
        costs, cost = solution.costs, 0
        for order, effect in zip(solution.strategy.orders, effects, strict=True):
            for secret, state in enumerate(solution.ensemble.weighted_states):
                chance = np.trace(effect @ state).real
                if secret in order:
                    cost += chance * costs.values[order.index(secret)]
                elif costs.fail < math.inf:
                    cost += chance * costs.fail
                else:
                    assert chance < 1e-14
        # The value carries a margin for rounding, which grows with the dearest cost.
        dearest = costs.fail if costs.fail < math.inf else costs.values[-1]
        assert cost <= solution.value <= cost * (1 + 1e-10) + 1e-14 * dimension * dearest
