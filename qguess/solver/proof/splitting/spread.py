"""A dual from a bound on how far a posterior can stray from the prior.

The collision norm treats all secrets alike, which is wasteful when their priors differ. Here each
has its own numbers b_x and g_x > 0. Let q be a posterior and p the prior. For every order,

    c . q  =  b . q  -  sum_x g_x (q_x - p_x)^2  +  sum_x [(c_x - b_x) q_x + g_x (q_x - p_x)^2].

The first term is linear in the state. The second is bounded as the collision norm is. In the third,
each bracket is at least its minimum over the range of q_x, which leaves an assignment of the costs
to the secrets. For any prices u of the positions, that is at least sum u + sum_x min (bracket - u).

Posteriors are skewed, and costs may be curved. Terms k_x (q_x - p_x)^3 beside the squares follow
that, and make the bracket several times narrower. They take three copies of a ket in place of two.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, minimize

from qguess.numerics.arrays import Kets, Reals
from qguess.numerics.rounding import eigenvalue_error, sum_error
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.solver.proof.recipe import Recipe
from qguess.solver.proof.search.base import Proof
from qguess.solver.proof.splitting.collision_norm import Scaling
from qguess.solver.proof.splitting.moment_bound import MomentBound

HOW = "lower bound proven by the spread of the posteriors"
# The search for b, g and u takes n^2 operations a step. The proof takes d^6, or d^9 with cubes.
MOST_STATES, LARGEST_DIMENSION, LARGEST_CUBIC_DIMENSION = 300, 16, 12
CUBIC_STEP_SECONDS = 2e-10
# The first proofs only steer the search, so each round has more steps than the one before.
MOST_ROUNDS, FIRST_STEPS, MORE_STEPS, STEPS_BETWEEN_PROOFS = 12, 20, 10, 10
# The minimum over the positions is softened by each of these shares of a secret's mean cost. After
# the first round the search starts near its goal, and leaves out the softest.
SOFTENINGS, FIRST_SEARCH_STEPS, SEARCH_STEPS = (5e-2, 5e-3, 1e-3), 150, 80
# A curvature stays within this factor, as a logarithm, of its first guess. A cube's weight is in
# units that make it this share of the square at a usual stray, and stays within so many of them.
WIDEST_CHANGE, CUBE_UNIT, WIDEST_CUBE = 8.0, 0.2, 50.0
# Lower exponentials would be subnormal numbers, which are slow.
LEAST_VARIANCE, LEAST_EXPONENT = 1e-30, -100.0
# A margin, not tuning: with numbers inside this range, no product underflows or overflows.
LARGEST_NUMBER = 1e45


def is_in_range(numbers: Reals) -> bool:
    """Whether `SpreadBound.prove` is sound for these rows."""
    return bool(numbers[1].min() > 1 / LARGEST_NUMBER and np.abs(numbers).max() < LARGEST_NUMBER)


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

    def proofs(self, kets: Kets, cubic: bool, budget: Budget) -> Iterator[Proof]:
        """Each round fits b, g, u and k to the moments that the proofs so far have allowed."""
        objective, size = self.objective, self.objective.size
        weights, paid = objective.weights(kets), objective.state_costs(objective.best_orders(kets))
        totals = weights.sum(axis=1, keepdims=True)
        strays = weights / totals.clip(min=LEAST_VARIANCE) - self._priors
        powers = (2, 3) if cubic else (2,)
        moments = (
            np.array([(totals * strays**power).sum(axis=0) for power in powers]) / totals.sum()
        )
        centres = (totals * paid).sum(axis=0) / totals.sum()
        # A secret's cost is about its centre, less 2 g times the stray of its posterior.
        spread = np.sqrt((totals * (paid - centres) ** 2).sum(axis=0) / totals.sum())
        spread += np.ptp(objective.costs) / size
        usual_strays = np.sqrt(moments[0] + LEAST_VARIANCE)
        curvatures = spread / (2 * usual_strays)
        units = np.array([curvatures, CUBE_UNIT * curvatures / usual_strays])
        numbers = np.array([centres, curvatures, *np.zeros((len(powers), size))])
        for done in range(MOST_ROUNDS):
            numbers = self._fitted(numbers, units, moments, not done, budget)
            if not is_in_range(numbers):
                return
            proof, allowed = self.prove(numbers, FIRST_STEPS + done * MORE_STEPS, budget)
            yield proof
            if budget.expired:
                return
            moments = moments + (allowed - moments) * 2 / (done + 3)

    def prove(self, numbers: Reals, steps: int, budget: Budget) -> tuple[Proof, Reals]:
        """The proof for the rows b, g, u and perhaps k, and the moments that its bound allows."""
        objective, scaling = self.objective, self._scaling
        centres, curvatures, prices, cubes = _rows(numbers)
        identity = np.eye(objective.dimension)
        strays = self._operators - self._priors[:, None, None] * identity
        scaled = np.sqrt(curvatures)[:, None, None] * strays
        unit = float(np.linalg.norm(scaled)) or 1.0
        skews = cubes * unit / curvatures**1.5 if len(numbers) > 3 else None
        bound, taken, found = MomentBound(scaled / unit, scaling.weight, skews), 0, []
        while taken < steps and not budget.expired:
            if taken and not taken % STEPS_BETWEEN_PROOFS:
                found.append(bound.proven())
            bound.step()
            taken += 1
        square = min([*found, bound.proven()], key=lambda x: scaling.scales @ x.diagonal().real)
        brackets = self._brackets(numbers)[0] - prices
        least = float(prices.sum() + brackets.min(axis=1).sum())
        inner = np.tensordot(centres, self._operators, 1) + least * identity - unit**2 * square
        dual = scaling.undo(inner)

        # The sums above round. And a state that is scaled and unscaled differs from the stored one.
        reach = np.maximum(*np.abs(self._range))[:, 0] + np.abs(self._priors)
        sizes = (np.abs(centres) + objective.costs[-1]) @ reach + curvatures @ reach**2
        sizes += np.abs(cubes) @ reach**3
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
        moments = bound.moments()
        powers = np.arange(len(moments))[:, None] + 2
        return proof, moments * (unit / np.sqrt(curvatures)) ** powers

    def _brackets(self, numbers: Reals) -> tuple[Reals, Reals]:
        """At [x, position], the least value of the bracket, and the stray that gives it.

        That is at an end of the range, or at the only local minimum that a cubic can have.
        """
        centres, curvatures, _, cubes = _rows(numbers)[:, :, None]
        slopes, priors = self.objective.costs - centres, self._priors[:, None]
        low, high = (end - priors for end in self._range)
        roots = np.sqrt((curvatures**2 - 3 * cubes * slopes).clip(min=0))
        strays = np.clip(-slopes / (curvatures + roots), low, high)

        def bracket(stray: Reals) -> Reals:
            return slopes * (priors + stray) + stray**2 * (curvatures + cubes * stray)

        least = bracket(strays)
        for end in (low, high):
            at_end = bracket(end)
            least, strays = np.minimum(least, at_end), np.where(at_end < least, end, strays)
        return least, strays

    def _fitted(
        self, numbers: Reals, units: Reals, moments: Reals, is_first: bool, budget: Budget
    ) -> Reals:
        """The numbers with the best bound, if the strays have these moments."""
        size, span, rows = self.objective.size, float(np.ptp(self.objective.costs)), len(numbers)
        share = span / size
        scales = np.array([np.full(size, span), units[0], np.full(size, share), units[1]])[:rows]

        def unpacked(point: Reals) -> Reals:
            plain = point.reshape(rows, size).copy()
            plain[1] = np.exp(plain[1])
            return plain * scales

        def loss(point: Reals, softening: float) -> tuple[float, Reals]:
            own = unpacked(point)
            brackets, strays = self._brackets(own)
            exponents = (own[2] - brackets) / softening
            largest = exponents.max(axis=1, keepdims=True)
            chosen = np.exp((exponents - largest).clip(min=LEAST_EXPONENT))
            totals = chosen.sum(axis=1, keepdims=True)
            chosen /= totals
            value = own[0] @ self._priors - (own[1::2] * moments).sum()
            value += own[2].sum() - softening * (largest + np.log(totals)).sum()
            weighted = chosen * strays
            slopes = [
                -span * weighted.sum(axis=1),
                own[1] * ((weighted * strays).sum(axis=1) - moments[0]),
                share * (1 - chosen.sum(axis=0)),
            ]
            if rows > 3:
                slopes.append(scales[3] * ((weighted * strays**2).sum(axis=1) - moments[1]))
            return -value / share, -np.concatenate(slopes) / share

        def stop_when_out_of_time(_: Reals) -> None:
            if budget.expired:
                raise StopIteration

        start = numbers / scales
        start[1] = np.log(start[1])
        widest = np.repeat([np.inf, WIDEST_CHANGE, np.inf, WIDEST_CUBE][:rows], size)
        point, options = (
            start.ravel(),
            {"maxiter": FIRST_SEARCH_STEPS if is_first else SEARCH_STEPS},
        )
        for softening in SOFTENINGS[0 if is_first else 1 :]:
            point = minimize(
                loss,
                point,
                (softening * share,),
                method="L-BFGS-B",
                jac=True,
                bounds=Bounds(-widest, widest),
                callback=stop_when_out_of_time,
                options=options,
            ).x
        return unpacked(point)


def _rows(numbers: Reals) -> Reals:
    """The rows b, g, u and k, of which the last may be left out for zeros."""
    return np.pad(numbers, ((0, 4 - len(numbers)), (0, 0)))
