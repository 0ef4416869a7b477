"""The mixed-integer SDP with its cones replaced by cuts, which makes it a MILP for HiGHS.

Outcome j has an effect F_j, and binary P[j, x, k] says that it pays the k-th distinct cost when
the secret is x. Z[j, x, k] stands for P[j, x, k] * tr(F_j rho_x): since that trace lies in [0, 1],
0 <= Z <= P and sum_k Z[j, x, k] = tr(F_j rho_x) force the product, for complex states too.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from qguess.numerics.arrays import Kets, Orders, Reals
from qguess.numerics.coordinates import to_vectors
from qguess.numerics.linalg import projectors
from qguess.solver.objective import Objective


class OuterApproximation:
    """A relaxation over the variables (F, P, Z), with the costs scaled to lie in [0, 1]."""

    def __init__(self, objective: Objective, outcomes: int) -> None:
        self.outcomes, self.size = outcomes, objective.size
        levels, counts = np.unique(objective.costs, return_counts=True)
        self.least, self.spread = levels[0], (levels[-1] - levels[0]) or 1.0
        priors = np.trace(objective.weighted, axis1=1, axis2=2).real
        states = objective.weighted / np.where(priors > 0, priors, 1)[:, None, None]
        identity = to_vectors(np.eye(objective.dimension))
        self.widths = (outcomes * len(identity), *[outcomes * self.size * len(levels)] * 2)
        paid = np.tile(np.outer(priors, levels - self.least).ravel() / self.spread, outcomes)
        self.cost = np.concatenate([np.zeros(sum(self.widths[:2])), paid])

        over_levels = np.kron(np.eye(self.size), np.ones(len(levels)))
        over_states = np.tile(np.eye(len(levels)), self.size)
        each, filled = sparse.eye_array(self.widths[1]), np.tile(counts, outcomes)
        first_less_next = -np.diff(np.eye(outcomes), axis=0)
        self.constraints: list[LinearConstraint] = []
        self._add(identity, identity, effects=np.tile(np.eye(len(identity)), outcomes))
        self._add(1, 1, binary=self._for_each_outcome(over_levels))
        self._add(filled, filled, binary=self._for_each_outcome(over_states))
        self._add(0, np.inf, binary=each, products=-each)
        chances = self._for_each_outcome(to_vectors(states))
        self._add(0, 0, effects=-chances, products=self._for_each_outcome(over_levels))
        # Relabelling the outcomes changes nothing, so they are sorted by their traces.
        self._add(0, np.inf, effects=np.kron(first_less_next, identity))

    def _for_each_outcome(self, rows: ArrayLike) -> sparse.sparray:
        return sparse.kron(sparse.eye_array(self.outcomes), sparse.csr_array(rows))

    def _add(self, low: ArrayLike, high: ArrayLike, **parts: sparse.sparray) -> None:
        height = next(iter(parts.values())).shape[0]
        blocks = [
            sparse.csr_array(parts.get(name, (height, width)))
            for name, width in zip(("effects", "binary", "products"), self.widths, strict=True)
        ]
        self.constraints.append(LinearConstraint(sparse.hstack(blocks, format="csr"), low, high))

    def cut(self, kets: Kets) -> None:
        """Demand <v|F_j|v> >= 0 of every effect, for each of the kets v."""
        self._add(0, np.inf, effects=self._for_each_outcome(to_vectors(projectors(kets))))

    def search(self, below: float, seconds: float) -> OptimizeResult:
        """Minimise the relaxation among the points that cost less than `below`."""
        cutoff = LinearConstraint(self.cost, ub=(below - self.least) / self.spread)
        return milp(
            self.cost,
            constraints=[*self.constraints, cutoff],
            integrality=np.repeat([0, 1, 0], self.widths),
            bounds=Bounds(np.repeat([-1, 0, 0], self.widths), 1),
            options={"time_limit": seconds},
        )

    def orders(self, point: Reals) -> Orders:
        """The order of each outcome at a point that `search` found."""
        binary = np.split(point, np.cumsum(self.widths))[1].reshape(self.outcomes, self.size, -1)
        return np.argsort(binary.argmax(axis=2), axis=1, kind="stable")
