"""How far the guesswork can move when the states do: Proposition 8 of the paper."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from qguess.errors import InputError
from qguess.numerics.linalg import Array
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble


def joint_trace_distance(first: Array, second: Array) -> float:
    """Half the trace norm between two joint states, each given by its blocks p_x rho_x."""
    return min(1.0, float(np.abs(np.linalg.eigvalsh(first - second)).sum() / 2))


def lipschitz_bound(
    ensemble: Ensemble,
    other: Ensemble | None = None,
    costs: CostsLike = None,
    *,
    trace_distance: Any = None,
    tight: bool = False,
) -> float:
    """A proven bound on the change in guesswork from `ensemble` to a nearby ensemble.

    Give the `other` ensemble, or only the `trace_distance` to it (half the trace norm): one number
    for the joint state of secret and system, or one for each state when the priors are the same.

    The paper's bound is 2 * largest cost * distance. With `tight` it is
    (largest cost - least cost) * distance, which holds too because both states have trace 1.
    Both are infinite when failure can cost infinitely much, since the guesswork then jumps.

    >>> import qguess
    >>> lipschitz_bound(qguess.load_ensemble("bb84"), trace_distance=0.01)
    0.08
    """
    size = len(as_ensemble(ensemble))
    if (other is None) == (trace_distance is None):
        raise InputError("Give either the other ensemble or trace_distance=, and not both.")
    if other is None:
        distance = _checked_distance(trace_distance, ensemble.priors)
    else:
        distance = _distance_between(ensemble, as_ensemble(other))
    prices = resolve_costs(costs, size)
    largest = prices.values[-1] if prices.guesses == size else prices.fail
    slope = largest - prices.values[0] if tight else 2 * largest
    return float(slope * distance) if distance else 0.0


def _distance_between(first: Ensemble, second: Ensemble) -> float:
    if first.states.shape != second.states.shape:
        raise InputError(
            f"The ensembles must match, but one has {len(first)} states in dimension "
            f"{first.dimension} and the other {len(second)} in dimension {second.dimension}."
        )
    return joint_trace_distance(first.weighted_states, second.weighted_states)


def _checked_distance(distance: Any, priors: Array) -> float:
    try:
        values = np.asarray(distance, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.array(math.nan)
    if values.shape not in ((), priors.shape) or not ((values >= 0) & (values <= 1)).all():
        raise InputError(
            f"trace_distance must be a number from 0 to 1, or one for each of the {len(priors)} "
            f"states, but is {distance!r}."
        )
    return float(values @ priors if values.ndim else values)
