"""The measurement with the least conditional entropy of order 1/2, by column generation.

(sum_x sqrt a_x)^2 is the least of sum_x a_x / q_x over distributions q. So this is the guesswork's
SDP with a cost operator R_q = sum_x A_x / q_x for each q, and is solved the same way.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qguess.entropies.roots import amplitudes, outcome_costs
from qguess.numerics import povm
from qguess.numerics.arrays import Kets, Matrices, Matrix, Reals
from qguess.numerics.interior_point import solve_restricted
from qguess.numerics.linalg import dagger
from qguess.numerics.matrix_inequalities import hermitian_basis, maximise
from qguess.runtime.budget import Budget

RANDOM_STARTS = 64
MOST_WARM_STARTS = 192
DESCENT_STEPS = 40
MOST_IDLE_ROUNDS = 6
# Optimal outcomes often rule a secret out, which takes q_x = 0. The SDP stays well-conditioned
# because the floor under q falls only as the answer settles.
FIRST_FLOOR, LAST_FLOOR = 1e-3, 1e-7
# An outcome of less weight is an interior-point method's way to say zero.
UNUSED = 1e-7
# Unit kets whose overlap is this close to 1 give the same column.
SAME_KET = 1e-8


class MeasurementSearch:
    """`kets` is the best POVM found, which costs `upper`. `dual` is the most promising Y seen.

    With `positive`, it looks for the best Y >= 0, and its POVMs are of little use.
    """

    def __init__(
        self, roots: Matrices, kets: Kets, rng: np.random.Generator, positive: bool = False
    ) -> None:
        self.roots, self.kets, self.rng, self.positive = roots, kets, rng, positive
        self.weighted = roots @ dagger(roots)
        self.upper = float(outcome_costs(roots, kets).sum())
        self.dual: Matrix = self.weighted.sum(axis=0)
        self._columns = kets[:MOST_WARM_STARTS]
        self._floor = FIRST_FLOOR

    def run(
        self, tol: float, budget: Budget, report: Callable[[], object], hints: Kets | None = None
    ) -> None:
        """Go on until no ket is found to violate the dual by `tol`. `hints` may violate it."""
        dimension = self.roots.shape[1]
        if hints is not None:
            self._columns = np.concatenate([self._columns, hints])
        idle, promise = 0, -np.inf
        while idle < MOST_IDLE_ROUNDS and not budget.expired:
            effects, dual = self._solve(self._operators(self._columns), tol / 10, budget)
            weights, vectors = np.linalg.eigh(effects)
            used = weights > UNUSED
            outcomes = vectors.swapaxes(1, 2)[used]
            kets = povm.complete(outcomes * np.sqrt(weights[used])[:, None])
            cost = float(outcome_costs(self.roots, kets).sum())
            idle = 0 if cost < self.upper * (1 - tol) else idle + 1
            if cost < self.upper:
                self.upper, self.kets = cost, kets
            report()

            heaviest = outcomes[np.argsort(-weights[used])[:MOST_WARM_STARTS]]
            found, slacks = self._descend(dual, heaviest, budget)
            estimate = np.trace(dual).real + dimension * slacks.min()
            if estimate > promise + tol * self.upper:
                idle = 0
            if estimate > promise:
                promise, self.dual = estimate, dual
            shortfall = -dimension * slacks.min() / self.upper
            if shortfall <= tol:
                break
            self._floor = max(LAST_FLOOR, min(self._floor, shortfall / 100))
            fresh = _distinct(found[np.argsort(slacks)])
            self._columns = np.concatenate([self._columns[used.any(axis=1)], fresh])

    def _solve(self, operators: Matrices, gap: float, budget: Budget) -> tuple[Matrices, Matrix]:
        if not self.positive:
            return solve_restricted(operators, gap=gap, budget=budget)
        basis = hermitian_basis(operators.shape[1], not np.iscomplexobj(operators))
        gains = np.einsum("kii->k", basis).real
        signs = np.append(np.ones(len(operators)), -1)
        ceilings = np.concatenate([operators, np.zeros_like(operators[:1])])
        # Half of rho_B lies strictly between 0 and every R_q.
        start = np.einsum("kij,xji->k", basis, self.weighted).real / 2
        terms = np.multiply.outer(signs, basis)
        point, multipliers = maximise(gains, terms, ceilings, start, gap, budget)
        return multipliers[:-1], np.tensordot(point, basis, 1)

    def _operators(self, kets: Kets) -> Matrices:
        """R_q with the best q for each ket, kept above the floor times uniform."""
        heights = amplitudes(self.roots, kets) + np.finfo(float).tiny
        heights = np.maximum(heights, self._floor * heights.mean(axis=1, keepdims=True))
        return np.tensordot(heights.sum(axis=1, keepdims=True) / heights, self.weighted, 1)

    def _descend(self, dual: Matrix, starts: Kets, budget: Budget) -> tuple[Kets, Reals]:
        """Kets v with a low f(v) - <v|Y|v>, and those values: q from v, and v from q, in turn."""
        parts = self.rng.normal(size=(2, RANDOM_STARTS, len(dual)))
        fresh = parts[0] + 1j * parts[1] if np.iscomplexobj(self.roots) else parts[0]
        kets = np.concatenate([starts, fresh])
        for _ in range(DESCENT_STEPS):
            kets = np.linalg.eigh(self._operators(kets) - dual)[1][:, :, 0]
            if budget.expired:
                break
        prices = np.einsum("ci,ij,cj->c", kets.conj(), dual, kets).real
        return kets, outcome_costs(self.roots, kets) - prices


def _distinct(kets: Kets) -> Kets:
    """The first of each group of nearly equal unit kets."""
    close = np.abs(kets.conj() @ kets.T) > 1 - SAME_KET
    return kets[~np.tril(close, -1).any(axis=1)]
