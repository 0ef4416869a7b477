"""The smallest equivalent problem, with its costs scaled to lie from 0 to 1."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qguess.errors import InputError
from qguess.numerics.arrays import Integers, Numbers, Orders, Precise
from qguess.numerics.linalg import hermitian_part
from qguess.problem import Costs, Ensemble
from qguess.problem.costs import risks_infinity
from qguess.solver.precision.exact import ExactReader
from qguess.solver.precision.matrices import Context, congruence, largest, product, real_part

# A sum can hide a term that a later factor brings back. Doubles span about this many digits.
HIDDEN_DIGITS = 650


@dataclass(frozen=True)
class Problem:
    """An order is a row of ranks: the secret x then costs ``offset + scale * prices[rank[x]]``."""

    weighted: Precise
    secrets: Integers
    """Which of the ensemble's secrets these are: those that can occur."""
    twins: Integers
    """For each state, the first that equals it."""
    ranks: Integers
    """The rank of each guess. Guesses of equal cost share one."""
    prices: Precise
    offset: Any
    scale: Any
    real: bool
    reading: str
    """Which problem this is, in words, or nothing if every entry was exact as written."""

    def operators(self, orders: Orders, context: Context) -> Precise:
        """The cost operator R_g of each order."""
        flat = product(self.prices[orders], self.weighted.reshape(len(self.weighted), -1), context)
        return flat.reshape(-1, *self.weighted.shape[1:])

    def doubles(self, array: Precise) -> Numbers:
        rounded = array.astype(complex)
        return rounded.real if self.real else rounded

    def as_ranks(self, guesses: Sequence[Sequence[int]]) -> Orders:
        """Sequences of guesses as rows of ranks."""
        places = [{secret: k for k, secret in enumerate(order)} for order in guesses]
        rounds = [[place.get(secret, math.inf) for secret in self.secrets] for place in places]
        return self.ranks[np.argsort(np.argsort(rounds, axis=1), axis=1)]


def reduced_problem(ensemble: Ensemble, costs: Costs, context: Context, accuracy: int) -> Problem:
    """The problem, changed in no entry by much more than 10^-`accuracy`."""
    negligible = context.mpf(10) ** -accuracy
    weighted, written, reader = _stable_numbers(ensemble, costs, context, 2 * accuracy)
    priors = [abs(np.trace(state)) for state in weighted]
    if risks_infinity(costs, possible := sum(prior > 0 for prior in priors)):
        raise InputError(
            f"High precision needs a finite cost of failure, or all {possible} guesses: "
            "rounded arithmetic cannot show that a chance of failure is exactly zero."
        )
    secrets = np.flatnonzero([prior > negligible**2 for prior in priors])
    weighted = _on_support(hermitian_part(weighted[secrets]), context, negligible)
    if real := largest(weighted - weighted.conj()) <= negligible:
        weighted = real_part(weighted)

    paid = np.append(written, [written[-1]] * len(secrets))[: len(secrets)]
    steps = np.diff(paid, prepend=paid[0])
    noise = negligible**2 * paid[-1]
    if (steps < -noise).any():
        raise InputError("Costs must not decrease, but do so beyond the digits of a double.")
    ranks = np.cumsum(steps > noise)
    prices = paid[np.unique(ranks, return_index=True)[1]]
    offset, scale = prices[0], prices[-1] - prices[0]
    prices = (prices - offset) / (scale or 1)
    twins = _twins(weighted, negligible)
    return Problem(
        weighted, secrets, twins, ranks, prices, offset, scale, bool(real), reader.reading
    )


def _stable_numbers(
    ensemble: Ensemble, costs: Costs, context: Context, digits: int
) -> tuple[Precise, Precise, ExactReader]:
    """The states and the finite costs. Cancellation in one shows as a change with precision."""
    results, can_fail = [], costs.guesses < len(ensemble) and costs.fail < math.inf
    written = np.array(costs.written[: costs.guesses + can_fail], dtype=object)
    for places in 4 * digits + HIDDEN_DIGITS, 3 * digits:
        context.dps = places
        reader = ExactReader(context)
        results.append((reader.weighted_states(ensemble), real_part(reader.numbers(written))))
    (states, prices), (rough_states, rough_prices) = results
    change = max(largest(states - rough_states), largest(prices - rough_prices) / (prices[-1] or 1))
    if change > context.mpf(10) ** -(digits + 5):
        raise InputError("An entry loses too many digits to cancellation. Simplify its expression.")
    context.dps = digits + 10
    return states, prices, reader


def _on_support(weighted: Precise, context: Context, negligible: Any) -> Precise:
    """Dropping a weight w from the support moves the states by at most 2 sqrt(w)."""
    total = weighted.sum(axis=0)
    if np.linalg.eigvalsh(total.astype(complex))[0] > 1e-10:
        return weighted
    if largest(total - total.conj()) <= negligible**2:
        total = real_part(total)  # so that real states get a real basis
    values, vectors = context.eigh(context.matrix(total.tolist()))
    basis = np.array(vectors.tolist())[:, [value > negligible**2 for value in values]]
    return hermitian_part(congruence(basis.conj().T, weighted, context))


def _twins(weighted: Precise, negligible: Any) -> Integers:
    rounded, twins = weighted.astype(complex), np.arange(len(weighted))
    for state in range(len(weighted)):
        close = np.flatnonzero(np.abs(rounded[:state] - rounded[state]).max(axis=(1, 2)) < 1e-14)
        equal = (x for x in close if largest(weighted[x] - weighted[state]) <= negligible)
        twins[state] = twins[next(equal, state)]
    return twins
