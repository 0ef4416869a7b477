"""A dual from a bound on how far a posterior can stray from the prior.

The collision norm treats all secrets alike, which is wasteful when their priors differ. Here each
has its own numbers b_x and g_x > 0. Let q be a posterior and p the prior. For every order,

    c . q  =  b . q  -  sum_x g_x (q_x - p_x)^2  +  sum_x [(c_x - b_x) q_x + g_x (q_x - p_x)^2].

The first term is linear in the state. The second is bounded as the collision norm is. In the third,
each bracket is at least its minimum over the range of q_x, which leaves an assignment of the costs
to the secrets. For any prices u of the positions, that is at least sum u + sum_x min (bracket - u).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from qguess.numerics.arrays import Kets, Reals
from qguess.numerics.rounding import eigenvalue_error, sum_error
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.solver.proof.recipe import Recipe
from qguess.solver.proof.search.base import Proof
from qguess.solver.proof.splitting.collision_norm import Scaling
from qguess.solver.proof.splitting.square_bound import STEPS_BETWEEN_PROOFS, SquareBound

HOW = "lower bound proven by the spread of the posteriors"
# The search for b, g and u takes n^2 operations a step, and the proof d^6.
MOST_STATES, LARGEST_DIMENSION = 300, 16
MOST_ROUNDS, NORM_STEPS, SEARCH_STEPS = 12, 100, 150
# The minimum over the positions is softened by each of these shares of a secret's mean cost.
SOFTENINGS = (5e-2, 5e-3, 1e-3)
# A curvature stays within this factor, as a logarithm, of its first guess.
WIDEST_CHANGE = 8.0
LEAST_VARIANCE = 1e-30


class SpreadBound:
    """Works in the coordinates in which rho_B is the identity, where q_x = <v|B_x|v>."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        average = objective.weighted.sum(axis=0)
        self._scaling = Scaling.of(average)
        self._operators = self._scaling.apply(objective.weighted)
        self._priors = np.einsum("xii->x", objective.weighted).real / np.trace(average).real
        spectra = np.linalg.eigvalsh(self._operators)
        error = eigenvalue_error(objective.dimension) * np.abs(spectra).max()
        self._range = spectra[:, :1] - error, spectra[:, -1:] + error

    def proofs(self, kets: Kets, budget: Budget) -> Iterator[Proof]:
        """Each round fits b, g and u to the variances that the proofs so far have allowed."""
        objective, size = self.objective, self.objective.size
        weights, paid = objective.weights(kets), objective.state_costs(objective.best_orders(kets))
        totals = weights.sum(axis=1, keepdims=True)
        strays = weights - totals * self._priors
        variances = (strays**2 / totals.clip(min=LEAST_VARIANCE)).sum(axis=0) / totals.sum()
        centres = (totals * paid).sum(axis=0) / totals.sum()
        # A secret's cost is about its centre, less 2 g times the stray of its posterior.
        spread = np.sqrt((totals * (paid - centres) ** 2).sum(axis=0) / totals.sum())
        spread += np.ptp(objective.costs) / size
        curvatures = spread / (2 * np.sqrt(variances + LEAST_VARIANCE))
        numbers = np.array([centres, curvatures, np.zeros(size)])
        for done in range(MOST_ROUNDS):
            numbers = self._fitted(numbers, curvatures, variances)
            proof, allowed = self.prove(numbers, NORM_STEPS, budget)
            yield proof
            if budget.expired:
                return
            variances = variances + (allowed - variances) * 2 / (done + 3)

    def prove(self, numbers: Reals, steps: int, budget: Budget) -> tuple[Proof, Reals]:
        """The proof for the rows b, g and u, and the variances that its bound allows."""
        objective, scaling = self.objective, self._scaling
        centres, curvatures, prices = numbers
        identity = np.eye(objective.dimension)
        strays = self._operators - self._priors[:, None, None] * identity
        scaled = np.sqrt(curvatures)[:, None, None] * strays
        unit = float(np.linalg.norm(scaled)) or 1.0
        bound = SquareBound(scaled / unit, scaling.weight)
        square, taken = bound.advance(), STEPS_BETWEEN_PROOFS
        while taken < steps and not budget.expired:
            square = min(square, bound.advance(), key=lambda x: scaling.scales @ x.diagonal().real)
            taken += STEPS_BETWEEN_PROOFS
        brackets = self._brackets(centres, curvatures)[0] - prices
        least = float(prices.sum() + brackets.min(axis=1).sum())
        inner = np.tensordot(centres, self._operators, 1) + least * identity - unit**2 * square
        dual = scaling.undo(inner)

        # The sums above round. And a state that is scaled and unscaled differs from the stored one.
        reach = np.maximum(*np.abs(self._range))[:, 0] + np.abs(self._priors)
        sizes = (np.abs(centres) + objective.costs[-1]) @ reach + curvatures @ reach**2
        sizes += (
            np.abs(prices).sum() + objective.size * np.abs(prices).max() + np.linalg.norm(inner)
        )
        terms = 4 * (objective.size + objective.dimension**2)
        missed = objective.weighted - scaling.undo(self._operators)
        margin = sum_error(terms) * sizes * scaling.scales.sum()
        margin += objective.sensitivity(missed) + objective.rounding(dual)
        dual = dual.real if objective.is_real else dual
        rows = tuple(map(tuple, numbers.tolist()))
        recipe = Recipe("spread", float(np.trace(dual).real), taken, numbers=rows)
        proof = Proof(dual, float(margin), HOW, recipe=recipe)
        return proof, bound.squares() * unit**2 / curvatures

    def _brackets(self, centres: Reals, curvatures: Reals) -> tuple[Reals, Reals]:
        """At [x, position], the least value of the bracket, and the stray that gives it."""
        slopes, priors = self.objective.costs - centres[:, None], self._priors[:, None]
        posteriors = np.clip(priors - slopes / (2 * curvatures[:, None]), *self._range)
        strays = posteriors - priors
        return slopes * posteriors + curvatures[:, None] * strays**2, strays

    def _fitted(self, numbers: Reals, first_curvatures: Reals, variances: Reals) -> Reals:
        """The numbers with the best bound, if the second term has these variances."""
        size, span = self.objective.size, float(np.ptp(self.objective.costs))
        share = span / size

        def unpacked(point: Reals) -> Reals:
            centres, logs, prices = point.reshape(3, size)
            return np.array([span * centres, first_curvatures * np.exp(logs), share * prices])

        def loss(point: Reals, softening: float) -> tuple[float, Reals]:
            centres, curvatures, prices = unpacked(point)
            brackets, strays = self._brackets(centres, curvatures)
            exponents = (prices - brackets) / softening
            totals = logsumexp(exponents, axis=1)
            chosen = np.exp(exponents - totals[:, None])
            value = centres @ self._priors - curvatures @ variances
            value += prices.sum() - softening * totals.sum()
            slopes = [
                -span * (chosen * strays).sum(axis=1),
                curvatures * ((chosen * strays**2).sum(axis=1) - variances),
                share * (1 - chosen.sum(axis=0)),
            ]
            return -value / share, -np.concatenate(slopes) / share

        point = np.concatenate(
            [numbers[0] / span, np.log(numbers[1] / first_curvatures), numbers[2] / share]
        )
        limits = [(None, None)] * size + [(-WIDEST_CHANGE, WIDEST_CHANGE)] * size
        limits += [(None, None)] * size
        options = {"maxiter": SEARCH_STEPS}
        for softening in SOFTENINGS:
            arguments = (softening * share,)
            point = minimize(
                loss, point, arguments, "L-BFGS-B", True, bounds=limits, options=options
            ).x
        return unpacked(point)
