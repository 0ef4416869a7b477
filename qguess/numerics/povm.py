"""From approximate effects to an exact POVM with few outcomes.

A POVM is held as the rows of an isometry: unnormalised kets k, with effects |k><k|.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from qguess.numerics.arrays import Ket, Kets, Matrices, Reals
from qguess.numerics.coordinates import to_vectors
from qguess.numerics.linalg import dagger, polar, projectors, psd_sqrt
from qguess.numerics.rounding import eigenvalue_error, sum_error
from qguess.numerics.symmetry import Group
from qguess.runtime.budget import Budget

# These only shape proposals. Each proposal is made exact and then priced, so all are safe to tune.
ORTHOGONAL = 1e-3
# Weights that an interior-point method leaves where it means zero: in an effect, and in an orbit.
DUST, ORBIT_DUST = 1e-9, 1e-7
# Relative to the heaviest ket: too light to be a basis vector; tried in turn as rounding.
LIGHTEST_BASIS_KET, ROUGH_WEIGHTS = 1e-5, (1e-4, 1e-7)
# Effects with a smaller singular value are dependent, to rounding.
DEPENDENT = 1e-13
MOST_BASES = 40
# With more than d^2 and this many kets, dropping them one by one is slower than in bundles.
MOST_SPARE_KETS = 8
LONGEST_ORBIT = 4000
GRACE_SECONDS = 1.0

KetCosts = Callable[[Kets], Reals]


def kets_of(effects: Matrices) -> Kets:
    """The effects' eigenvectors, scaled by the roots of their eigenvalues, without the dust."""
    values, vectors = np.linalg.eigh(effects)
    kets = (vectors * np.sqrt(values.clip(min=0))[:, None, :]).swapaxes(1, 2)
    return kets[values > DUST]


def complete(kets: Kets) -> Kets:
    """The nearest kets whose effects sum to the identity."""
    missing = max(0, kets.shape[1] - len(kets))
    return polar(np.vstack([kets, np.zeros((missing, kets.shape[1]))]))[0]


def complete_kraus(kraus: Matrices) -> Matrices:
    """The nearest operators, shape (m, rows, d), whose K^dagger K add up to the identity."""
    return polar(kraus.reshape(-1, kraus.shape[-1]))[0].reshape(kraus.shape)


def complete_effects(effects: Matrices) -> Matrices:
    """S^(-1/2) E S^(-1/2) for each E, with S their sum, completed to a POVM where S vanishes."""
    kraus = complete_kraus(psd_sqrt(effects))
    return dagger(kraus) @ kraus


def chance_error(effects: Matrices) -> float:
    """For any state, the total error of the computed chances, against those of an exact POVM.

    To get one, shift each effect until it is positive, shrink them all until their sum is below
    the identity, and share out the remainder. That moves the chances by at most four times the
    shifts and the error of the sum.
    """
    count, dimension = effects.shape[:2]
    spectra = np.linalg.eigvalsh(effects)
    norms = np.linalg.norm(spectra, axis=1).sum()
    shifts = (-spectra[:, 0]).clip(min=0).sum() + eigenvalue_error(dimension) * norms
    excess = np.linalg.norm(effects.sum(axis=0) - np.eye(dimension)) + sum_error(count + 1) * norms
    return float(4 * (shifts + excess) + sum_error(2 * dimension**2 + 2) * norms)


def spread_over_orbits(kets: Kets, group: Group, costs: KetCosts, budget: Budget) -> Kets:
    """Kets whose effects sum to the group average of the sum that `kets` give."""
    budget = _with_grace(budget)
    kets = kets[_weights(kets) > ORBIT_DUST]
    for factor in group.factors:
        if len(kets) * len(factor) > LONGEST_ORBIT:
            kets = _thin_out(kets, costs, budget)
        kets = factor.on_kets(kets).reshape(-1, kets.shape[1]) / np.sqrt(len(factor))
    return kets


def heaviest(kets: Kets) -> Kets:
    """At most d^2 of the kets."""
    return kets[np.argsort(-_weights(kets), kind="stable")[: kets.shape[1] ** 2]]


def simplify(
    kets: Kets,
    costs: KetCosts,
    allowance: float,
    budget: Budget | None = None,
    finish: Callable[[Kets], Kets] = complete,
) -> Kets:
    """An exact POVM of at most d^2 kets, a projective one if it costs within `allowance`.

    `finish` makes a proposal exact.
    """
    budget = _with_grace(budget or Budget())
    exact = finish(kets)
    acceptable = costs(exact).sum() + allowance
    for proposal in map(finish, _simpler_povms(kets, costs, budget)):
        cost = costs(proposal).sum()
        if cost <= acceptable and cost < np.inf:
            return proposal
    return finish(_extremal(exact, costs, DEPENDENT, budget))


def _with_grace(budget: Budget) -> Budget:
    """Work that is cut short still needs a moment to tidy its result."""
    if budget.remaining > GRACE_SECONDS:
        return budget
    return Budget(GRACE_SECONDS, interruptible=False)


def _simpler_povms(kets: Kets, costs: KetCosts, budget: Budget) -> Iterator[Kets]:
    """Proposals, the simplest first. Small weights and near-dependence are usually rounding."""
    weights = _weights(kets)
    yield from _orthonormal_bases(kets[weights > LIGHTEST_BASIS_KET * weights.max()])
    for rough in ROUGH_WEIGHTS:
        sparse = _extremal(complete(kets[weights > rough * weights.max()]), costs, rough, budget)
        yield sparse[_weights(sparse) > rough]


def _orthonormal_bases(kets: Kets) -> Iterator[Kets]:
    """Bases grown greedily among `kets`. The last vector is implied, and need not be there."""
    dimension = kets.shape[1]
    weights = _weights(kets)
    units = (kets / np.sqrt(weights)[:, None])[np.argsort(-weights)]
    rng = np.random.default_rng(0)
    for attempt in range(min(len(kets), MOST_BASES)):
        chosen: list[Ket] = []
        rest = units if attempt == 0 else rng.permutation(units)
        while len(rest) and len(chosen) < dimension:
            chosen.append(rest[0])
            rest = rest[np.abs(rest @ rest[0].conj()) < ORTHOGONAL]
        if len(chosen) >= dimension - 1:
            yield complete(np.array(chosen))


def _extremal(kets: Kets, costs: KetCosts, dependent: float, budget: Budget) -> Kets:
    """Reweight until the effects are linearly independent, at no higher cost (Caratheodory)."""
    if len(kets) > kets.shape[1] ** 2 + MOST_SPARE_KETS:
        kets = _thin_out(kets, costs, budget)
    units, weights, prices = _normalised(kets, costs)
    while len(units) > units.shape[1] and not budget.expired:
        effects = to_vectors(projectors(units))
        left, values, _ = np.linalg.svd(effects, full_matrices=len(units) > effects.shape[1])
        if len(values) == len(units) and values[-1] > dependent:
            break
        direction = left[:, -1] * (1 if prices @ left[:, -1] > 0 else -1)
        room = np.where(direction > DUST, weights, np.inf) / np.maximum(direction, DUST)
        weights = (weights - room.min() * direction).clip(min=0)
        keep = np.arange(len(units)) != room.argmin()
        units, weights, prices = units[keep], weights[keep], prices[keep]
    return heaviest((units * np.sqrt(weights)[:, None])[weights > 0])


def _thin_out(kets: Kets, costs: KetCosts, budget: Budget) -> Kets:
    """At most d^2 + 1 of the kets, reweighted to give the same sum of effects and the same cost.

    The kets are pooled in bundles, and each pass drops at least half of the bundles.
    """
    from scipy.optimize import nnls

    units, weights, prices = _normalised(kets, costs)
    most = kets.shape[1] ** 2 + 1
    while len(units) > most:
        if budget.expired:
            return heaviest(units * np.sqrt(weights)[:, None])
        bundles = np.array_split(np.arange(len(units)), min(len(units), 2 * most))
        shares = np.array([weights[rows].sum() for rows in bundles])
        sums = np.array([(units[rows].T * weights[rows]) @ units[rows].conj() for rows in bundles])
        totals = np.array([weights[rows] @ prices[rows] for rows in bundles])
        columns = np.column_stack([to_vectors(sums), totals / (np.abs(prices).max() or 1)])
        new, _ = nnls(columns.T / shares, columns.sum(axis=0), maxiter=100 * len(columns))
        weights = weights * np.repeat(new / shares, [len(rows) for rows in bundles])
        units, weights, prices = units[weights > 0], weights[weights > 0], prices[weights > 0]
    return units * np.sqrt(weights)[:, None]


def _normalised(kets: Kets, costs: KetCosts) -> tuple[Kets, Reals, Reals]:
    """(unit kets, their weights, their costs)."""
    kets = kets[_weights(kets) > 0]
    weights = _weights(kets)
    units = kets / np.sqrt(weights)[:, None]
    prices = costs(units)
    return units, weights, np.where(np.isfinite(prices), prices, 0)


def _weights(kets: Kets) -> Reals:
    return np.einsum("ki,ki->k", kets, kets.conj()).real
