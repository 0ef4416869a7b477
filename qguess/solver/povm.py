"""From approximate effects to an exact POVM with few outcomes.

A POVM is held as the rows of an isometry: unnormalised kets k, with effects |k><k|.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from qguess.linalg import Array, polar, projectors
from qguess.solver.structure.symmetry import Group

ORTHOGONAL = 1e-3
LONGEST_ORBIT = 4000

KetCosts = Callable[[Array], Array]


def kets_of(effects: Array) -> Array:
    """The effects' eigenvectors, scaled by the roots of their eigenvalues, without the dust."""
    values, vectors = np.linalg.eigh(effects)
    kets = (vectors * np.sqrt(values.clip(min=0))[:, None, :]).swapaxes(1, 2)
    return kets[values > 1e-9]


def complete(kets: Array) -> Array:
    """The nearest kets whose effects sum to the identity."""
    missing = max(0, kets.shape[1] - len(kets))
    return polar(np.vstack([kets, np.zeros((missing, kets.shape[1]))]))[0]


def spread_over_orbits(kets: Array, group: Group, costs: KetCosts) -> Array:
    """Kets whose effects sum to the group average of the sum that `kets` give."""
    kets = kets[_weights(kets) > 1e-7]
    for factor in group.factors:
        if len(kets) * len(factor) > LONGEST_ORBIT:
            kets = _thin_out(kets, costs)
        kets = factor.on_kets(kets).reshape(-1, kets.shape[1]) / np.sqrt(len(factor))
    return kets


def simplify(kets: Array, costs: KetCosts, allowance: float) -> Array:
    """An exact POVM of at most d^2 kets, a projective one if it costs within `allowance`."""
    exact = complete(kets)
    acceptable = costs(exact).sum() + allowance
    for proposal in _simpler_povms(kets, costs):
        if costs(proposal).sum() <= acceptable:
            return proposal
    return complete(_extremal(exact, costs, 1e-13))


def _simpler_povms(kets: Array, costs: KetCosts) -> Iterator[Array]:
    """Proposals, the simplest first. Small weights and near-dependence are usually rounding."""
    weights = _weights(kets)
    heavy = kets[weights > 1e-5 * weights.max()]
    yield from _orthonormal_bases(heavy)
    for rough in (1e-4, 1e-7):
        sparse = _extremal(complete(kets[weights > rough * weights.max()]), costs, rough)
        yield complete(sparse[_weights(sparse) > rough])


def _orthonormal_bases(kets: Array) -> Iterator[Array]:
    """Bases grown greedily among `kets`. The last vector is implied, and need not be there."""
    dimension = kets.shape[1]
    weights = _weights(kets)
    units = (kets / np.sqrt(weights)[:, None])[np.argsort(-weights)]
    rng = np.random.default_rng(0)
    for attempt in range(min(len(kets), 40)):
        chosen, rest = [], units if attempt == 0 else rng.permutation(units)
        while len(rest) and len(chosen) < dimension:
            chosen.append(rest[0])
            rest = rest[np.abs(rest @ rest[0].conj()) < ORTHOGONAL]
        if len(chosen) >= dimension - 1:
            yield complete(np.array(chosen))


def _extremal(kets: Array, costs: KetCosts, dependent: float) -> Array:
    """Reweight until the effects are linearly independent, at no higher cost (Caratheodory)."""
    if len(kets) > kets.shape[1] ** 2 + 8:
        kets = _thin_out(kets, costs)
    kets = kets[_weights(kets) > 0]
    weights = _weights(kets)
    units = kets / np.sqrt(weights)[:, None]
    prices = costs(units)
    prices = np.where(np.isfinite(prices), prices, 0)
    while len(units) > units.shape[1]:
        left, values, _ = np.linalg.svd(_coordinates(units), len(units) > units.shape[1] ** 2)
        if len(values) == len(units) and values[-1] > dependent:
            break
        direction = left[:, -1] * (1 if prices @ left[:, -1] > 0 else -1)
        room = np.where(direction > 1e-9, weights, np.inf) / np.maximum(direction, 1e-9)
        weights = (weights - room.min() * direction).clip(min=0)
        keep = np.arange(len(units)) != room.argmin()
        units, weights, prices = units[keep], weights[keep], prices[keep]
    return (units * np.sqrt(weights)[:, None])[weights > 0]


def _thin_out(kets: Array, costs: KetCosts) -> Array:
    """At most d^2 + 1 of the kets, reweighted to give the same sum of effects and the same cost."""
    from scipy.optimize import nnls

    kets = kets[_weights(kets) > 0]
    weights = _weights(kets)
    units = kets / np.sqrt(weights)[:, None]
    prices = costs(units)
    prices = np.where(np.isfinite(prices), prices, 0)
    columns = np.column_stack([_coordinates(units), prices / (np.abs(prices).max() or 1)])
    weights, _ = nnls(columns.T, weights @ columns, maxiter=100 * len(columns))
    return (units * np.sqrt(weights)[:, None])[weights > 0]


def _weights(kets: Array) -> Array:
    return np.einsum("ki,ki->k", kets, kets.conj()).real


def _coordinates(units: Array) -> Array:
    """Each effect as d^2 real numbers."""
    effects = projectors(units)
    return (effects.real + effects.imag).reshape(len(units), -1)
