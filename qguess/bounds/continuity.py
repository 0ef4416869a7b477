"""How far the guesswork can move when the states do: Proposition 8 of the paper."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from qguess.bounds.distances import distance_between
from qguess.errors import InputError, quoted
from qguess.numerics.arrays import Reals
from qguess.numerics.rounding import float_below, sum_error
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble
from qguess.problem.entries import as_entries, real_values


def lipschitz_bound(
    ensemble: Ensemble,
    other: Ensemble | None = None,
    costs: CostsLike = None,
    *,
    trace_distance: float | str | Sequence[float | str] | Reals | None = None,
    tight: bool = False,
) -> float:
    """A proven bound on the change in guesswork from `ensemble` to a nearby ensemble.

    The paper's bound is 2 * largest cost * distance. With `tight` it is
    (largest cost - least cost) * distance, which holds too because both states have trace 1.

    Args:
        ensemble: The states and their priors.
        other: The nearby ensemble, with as many states in the same dimension.
        costs: The cost of each guess and of failure; by default 1, 2, ..., n.
        trace_distance: In place of `other`, half the trace norm of the change: one number for the
            joint state of secret and system, or one for each state when the priors are the same.
        tight: Whether to use the smaller constant.

    Returns:
        The bound, rounded up. It is infinite when failure can cost infinitely much, since the
        guesswork then jumps.

    Raises:
        InputError: Unless exactly one of `other` and `trace_distance` is given, and fits.

    Examples:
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
        _check_shapes(ensemble, as_ensemble(other))
        distance = distance_between(ensemble, other)
    prices = resolve_costs(costs, size)
    largest = prices.values[-1] if prices.guesses == size else prices.fail
    if largest == math.inf:
        return math.inf if distance else 0.0
    slope = Fraction(largest) - Fraction(prices.values[0]) if tight else 2 * Fraction(largest)
    return abs(float_below(-slope * Fraction(distance)))


def _check_shapes(first: Ensemble, second: Ensemble) -> None:
    if first.states.shape != second.states.shape:
        raise InputError(
            f"The ensembles must match, but one has {len(first)} states in dimension "
            f"{first.dimension} and the other {len(second)} in dimension {second.dimension}."
        )


def _checked_distance(distance: object, priors: Reals) -> float:
    values = real_values(as_entries([distance], "trace_distance"), "trace_distance")[0]
    if values.shape not in ((), priors.shape) or not ((values >= 0) & (values <= 1)).all():
        raise InputError(
            f"trace_distance must be a number from 0 to 1, or one for each of the {len(priors)} "
            f"states, but is {quoted(distance)}."
        )
    return float(values @ priors * (1 + sum_error(len(priors) + 2)) if values.ndim else values)
