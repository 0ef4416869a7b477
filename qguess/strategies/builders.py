"""Strategies made for an ensemble: the best one for a given POVM, and random ones."""

from __future__ import annotations

from typing import Literal, TypeAlias, get_args

import numpy as np

from qguess.errors import InputError, unknown, whole_number
from qguess.numerics.arrays import Matrices
from qguess.numerics.linalg import dagger, overlaps, random_isometry
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble
from qguess.strategies.base import Order, Strategy
from qguess.strategies.measure_then_guess import MeasuredStrategy
from qguess.strategies.ordered import merge_equal_orders
from qguess.strategies.sequential import SequentialStrategy
from qguess.strategies.validation import repaired_povm

StrategyKind: TypeAlias = Literal["measured", "ordered", "sequential"]
KINDS: tuple[StrategyKind, ...] = get_args(StrategyKind)

# The outcomes of a random sequential strategy's first rounds. Later rounds have one, or there
# would be n! histories.
_BRANCHING = (3, 2, 2)


def best_strategy(ensemble: Ensemble, effects: object, costs: CostsLike = None) -> MeasuredStrategy:
    """Measure the POVM `effects`, then guess from the likeliest secret to the least likely.

    Args:
        ensemble: The n states, of dimension d.
        effects: A POVM of m effects, shape (m, d, d). A rounded one is repaired, with a `Notice`.
        costs: The prices. Only the number of guesses that they allow matters here.

    Returns:
        The strategy of least expected cost among those that measure this POVM.

    Raises:
        InputError: If the effects are far from a POVM, or have another dimension.

    Examples:
        >>> import qguess
        >>> bb84 = qguess.load_ensemble("bb84")
        >>> round(best_strategy(bb84, [[[1, 0], [0, 0]], [[0, 0], [0, 1]]]).expected_cost(bb84), 9)
        1.75
    """
    povm = repaired_povm(effects)
    if povm.shape[1] != as_ensemble(ensemble).dimension:
        raise InputError(
            f"The effects have dimension {povm.shape[1]}, "
            f"but the ensemble has dimension {ensemble.dimension}."
        )
    likeliest_first = np.argsort(-overlaps(povm, ensemble.weighted_states), axis=1, kind="stable")
    guesses = resolve_costs(costs, len(ensemble)).guesses
    return MeasuredStrategy(povm, likeliest_first[:, :guesses].tolist())


def random_strategy(
    ensemble: Ensemble,
    costs: CostsLike = None,
    *,
    kind: StrategyKind = "ordered",
    seed: int | None = None,
) -> Strategy:
    """A random strategy, on which to try out the conversions and the circuits.

    Args:
        ensemble: The states, which set the dimension and the number of secrets.
        costs: The prices. Only the number of guesses that they allow matters here.
        kind: "measured", which chooses its orders at random; "ordered"; or "sequential", whose
            Kraus operators are general, and do not come from the square-root construction.
        seed: Makes the draw repeatable. With None, each call gives another strategy.

    Returns:
        A strategy of that kind.

    Raises:
        InputError: If the kind is unknown.

    Examples:
        >>> import qguess
        >>> random_strategy(qguess.load_ensemble("trine"), kind="measured", seed=1)
        MeasuredStrategy(4 outcomes, 3 guesses, dimension 2)
    """
    if kind not in KINDS:
        raise unknown("kind of strategy", kind, KINDS)
    rng = np.random.default_rng(None if seed is None else whole_number("seed", seed, 0))
    size, dimension = len(as_ensemble(ensemble)), ensemble.dimension
    guesses = resolve_costs(costs, size).guesses
    if kind == "sequential":
        return _random_sequential(size, dimension, guesses, rng)
    kraus = _random_instrument(dimension + 2, dimension, rng)
    effects = dagger(kraus) @ kraus
    orders = [rng.permutation(size)[:guesses].tolist() for _ in effects]
    if kind == "ordered":
        return merge_equal_orders(orders, effects)
    choices = rng.dirichlet(np.full(len(orders), 0.5), size=len(effects))
    return MeasuredStrategy(effects, orders, choices=choices)


def _random_instrument(outcomes: int, dimension: int, rng: np.random.Generator) -> Matrices:
    return random_isometry(outcomes * dimension, dimension, rng).reshape(-1, dimension, dimension)


def _random_sequential(
    size: int, dimension: int, guesses: int, rng: np.random.Generator
) -> SequentialStrategy:
    instruments = {}
    histories: list[Order] = [()]
    for played in range(guesses):
        width = min(size - played, _BRANCHING[played] if played < len(_BRANCHING) else 1)
        for history in histories:
            unused = np.setdiff1d(np.arange(size), history)
            outcomes = sorted(rng.choice(unused, width, replace=False).tolist())
            if played < len(_BRANCHING):
                kraus = _random_instrument(width, dimension, rng)
            else:
                kraus = np.eye(dimension)[None]
            instruments[history] = dict(zip(outcomes, kraus, strict=True))
        histories = [(*history, guess) for history in histories for guess in instruments[history]]
    return SequentialStrategy(instruments)
