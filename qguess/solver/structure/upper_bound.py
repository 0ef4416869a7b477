"""An upper bound from effects that rounding has left only nearly a POVM.

Let E_g + n_g I be positive, and let the sum of the E_g lie within z of the identity. Divide each
E_g + n_g I by 1 + z + sum n_g. The results leave a positive remainder of norm at most 2z, which
goes to the cheapest order. That is an exact POVM, and it costs at most

    sum_g tr(R_g E_g)  +  sum_g n_g tr R_g  +  2z min_g tr R_g.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qguess.numerics.rounding import ROUNDOFF, STORING_ERROR, eigenvalue_error, sum_error
from qguess.problem import Costs, Ensemble
from qguess.problem.costs import risks_infinity
from qguess.solver.objective import Objective
from qguess.strategies import OrderedStrategy
from qguess.strategies.base import guess_positions

ENTRIES_AT_ONCE = 2**21
HEADROOM = 1 / 4


@dataclass(frozen=True)
class Achieved:
    """What a strategy costs.

    Attributes:
        value: Its expected cost, as floating point gives it.
        upper: At least the cost of an exact POVM near its effects.
        rounding: The part of ``upper - value`` that even flawless effects would be charged.
        flaw: How far the effects are seen to be from a POVM.
    """

    value: float
    upper: float
    rounding: float
    flaw: float

    @property
    def claim(self) -> float:
        """The bound that a solution states, which a machine that rounds otherwise also reaches."""
        return self.upper + HEADROOM * self.rounding


def achieved(strategy: OrderedStrategy, ensemble: Ensemble, costs: Costs) -> Achieved:
    """The cost of `strategy`, with every flaw of its effects and every rounding charged."""
    value = strategy.expected_cost(ensemble, costs)
    effects, size, dimension = strategy.effects, len(ensemble), ensemble.dimension
    spectra = np.linalg.eigvalsh(effects)
    norms, negative = np.linalg.norm(spectra, axis=1), (-spectra[:, 0]).clip(min=0)
    excess = effects.sum(axis=0) - np.eye(dimension)
    flaw = float(max(negative.max(), np.abs(excess).max()))
    if value == math.inf:
        return Achieved(value, value, 0.0, flaw)

    # Where failure costs infinity, a finite value means that its chance counts as zero.
    prices = np.append(costs.values, costs.fail if costs.fail < math.inf else costs.values[-1])
    paid = prices[guess_positions(strategy.orders, size, costs.guesses)]
    objective = Objective.of(ensemble, costs)
    terms, step = [], max(1, ENTRIES_AT_ONCE // dimension**2)
    for start in range(0, len(effects), step):
        part = slice(start, start + step)
        # Summing row by row keeps the error proportional to d, and not to d^2.
        products = (objective.combine(paid[part]).conj() * effects[part]).real
        terms += products.sum(axis=2).sum(axis=1).tolist()
    cost = math.fsum(terms)

    traces = paid @ np.einsum("xii->x", objective.weighted).real
    rounding = float(
        (sum_error(size + 2 * dimension) + STORING_ERROR) * (paid @ objective.norms) @ norms
        + eigenvalue_error(dimension) * np.abs(spectra).max(axis=1) @ traces
        + 2 * len(effects) * ROUNDOFF * norms.sum() * traces.min()
    )
    repair = float(negative @ traces + 2 * np.linalg.norm(excess) * traces.min())
    return Achieved(value, max(cost + repair + rounding, value), rounding, flaw)


def largest_leak(strategy: OrderedStrategy, ensemble: Ensemble, costs: Costs) -> float:
    """The largest entry of rho E, for the states rho that an effect E leaves out, summed over E.

    A chance of failure of p can lower the cost by about sqrt(p), so a tiny chance is no excuse.
    This measure is of the order of sqrt(p), however the effects are split up.
    """
    if not risks_infinity(costs, len(ensemble)):
        return 0.0
    missed = guess_positions(strategy.orders, len(ensemble), costs.guesses) == costs.guesses
    missed &= ensemble.priors > 0
    leaks = (
        float(np.abs(np.tensordot(row, ensemble.states, 1) @ effect).max()) / max(row.sum(), 1)
        for row, effect in zip(missed, strategy.effects, strict=True)
    )
    return sum(leaks) / ensemble.dimension
