"""One feasible dual from the duals of parts of the costs, and the collision norm for the rest.

Let Y_i lie below the operators of the costs u_i in every order, and let |a(psi)|_2 <= <psi|S|psi>.
For any weights w_i >= 0 and any pivot L, put r = L + sum_i w_i u_i - c. By Cauchy and Schwarz,

    Y = L rho_B + sum_i w_i Y_i - |max(r, 0)|_2 S

lies below the operators of the costs c in every order.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from qguess.numerics.arrays import Matrix, Reals
from qguess.numerics.linalg import hermitian_part
from qguess.numerics.rounding import eigenvalue_error, sum_error
from qguess.solver.objective import Objective
from qguess.solver.proof.search.base import Proof

HOW = "lower bound proven by the collision norm"
HOW_SPLIT = "lower bound proven by splitting the costs"
# The norm of the remainder has a kink at zero, which this rounds off for the optimiser.
SMOOTHING = 1e-7
MOST_STEPS, LEAST_GAIN = 300, 1e-9


def part_costs(costs: Reals, cuts: Sequence[int]) -> Reals:
    """Costs from 0 that rise as `costs` do, but only at the positions `cuts`."""
    steps = np.zeros(len(costs))
    steps[list(cuts)] = np.diff(costs, prepend=costs[0])[list(cuts)]
    return steps.cumsum()


def best_weights(
    objective: Objective, norm_trace: float, parts: Sequence[Reals], traces: Sequence[float]
) -> tuple[float, float, Reals]:
    """(tr Y, pivot, weights), for parts whose duals have these traces. Nothing here is trusted."""
    costs, mass = objective.costs, float(np.einsum("xii->", objective.weighted).real)
    unit = float(np.ptp(costs)) or 1.0
    rows = np.array([np.ones(len(costs)), *(part / unit for part in parts)])
    gains = np.array([mass, *(trace / unit for trace in traces)]) / mass
    shape = (costs - costs[0]) / unit

    def loss(point: Reals) -> tuple[float, Reals]:
        remainder = (point @ rows - shape).clip(min=0)
        norm = np.hypot(np.linalg.norm(remainder), SMOOTHING)
        price = norm_trace / mass
        return price * norm - gains @ point, price * (rows @ remainder) / norm - gains

    start = np.append(shape.mean(), np.zeros(len(parts)))
    limits = [(None, None), *[(0, None)] * len(parts)]
    options = {"maxiter": MOST_STEPS, "ftol": LEAST_GAIN}
    point = minimize(loss, start, jac=True, bounds=limits, method="SLSQP", options=options).x
    value = mass * (costs[0] - unit * loss(point)[0])
    return float(value), float(costs[0] + unit * point[0]), point[1:].clip(min=0)


def combined(
    objective: Objective, norm: Matrix, pivot: float, parts: Sequence[tuple[float, Reals, Proof]]
) -> Proof:
    """The proof of Y, where each part is (weight, costs, the proof of its dual)."""
    weighted, size = objective.weighted, objective.size
    spent = sum((weight * costs for weight, costs, _ in parts), np.zeros(size))
    remainder = pivot + spent - objective.costs
    length = float(np.linalg.norm(remainder.clip(min=0)))
    terms = [pivot * weighted.sum(axis=0), -length * norm]
    terms += [weight * proof.dual for weight, _, proof in parts]

    # Where r < 0 the bound drops the term -r a_x, and a stored state may be a little negative.
    lowest = float(np.linalg.eigvalsh(weighted)[:, 0].min())
    negativity = max(-lowest, 0) + eigenvalue_error(objective.dimension) * objective.norms.max()
    sizes = (abs(pivot) + spent[-1] + objective.costs[-1]) * objective.norms.sum()
    sizes += sum(float(np.linalg.norm(term)) for term in terms)
    margin = sum(weight * proof.margin for weight, _, proof in parts)
    margin += negativity * float((-remainder).clip(min=0).sum())
    margin += 2 * sum_error(size + len(terms) + objective.dimension) * sizes
    return Proof(hermitian_part(np.sum(terms, axis=0)), margin, HOW_SPLIT if parts else HOW)
