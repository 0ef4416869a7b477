"""Sifting all orders in double precision, so that only the doubtful ones need high precision.

The result holds for every Y within `REACH` of the one given: if any order violates Y, then the
order that violates it most is among those returned, or one that violates it clearly is.
"""

from __future__ import annotations

import math

import numpy as np

from qguess.errors import InputError
from qguess.numerics.arrays import Integers, Mask, Matrices, Matrix, Orders, Reals
from qguess.numerics.cover import Cover
from qguess.numerics.linalg import overlaps, projectors
from qguess.solver.precision.problem import Problem

REACH = 1e-10
_MARGIN = 10 * REACH  # far above the rounding of numbers that are at most 1
_MOST_LISTED = math.factorial(9)
_MOST_TIGHT = 20_000
_MOST_COORDINATES = 5
_MOST_CELLS = 30_000_000
_BATCH = 2**14
_TIED = 1e-14  # above the rounding of a chance
_SMALLEST_SINE = 1e-4  # the ties that are left in such a cell are listed, however many


def _can_list(ranks: Integers) -> bool:
    repeats = math.prod(map(math.factorial, np.bincount(ranks).tolist()))
    return math.factorial(len(ranks)) // repeats <= _MOST_LISTED


def _coordinates(problem: Problem) -> int:
    return (problem.weighted.shape[1] - 1) * (1 if problem.real else 2)


def check_siftable(problem: Problem) -> None:
    if not _can_list(problem.ranks) and _coordinates(problem) > _MOST_COORDINATES:
        raise InputError(
            f"High precision cannot check the orders of {len(problem.ranks)} complex states in "
            f"dimension {problem.weighted.shape[1]}. It takes up to 9 states, more with few "
            "guesses, and more still if they are real or of dimension up to 3."
        )


def _too_degenerate() -> InputError:
    return InputError(
        "High precision cannot finish: too many orders of guesses are tied at the optimum. "
        "Solve this problem in double precision."
    )


def tight_orders(problem: Problem, dual: Matrix) -> Orders:
    """The orders for which R_g - `dual` is not clearly positive, the worst first."""
    weighted, prices = problem.doubles(problem.weighted), problem.prices.astype(float)
    size = len(weighted)
    if len(dual) == 1:
        orders = problem.ranks[np.argsort(np.argsort(-problem.weighted[:, 0, 0]))][None]
    elif _can_list(problem.ranks):
        orders = _untangled(problem, np.arange(size), np.ones(size - 1, dtype=bool))
    else:
        orders = _orders_near_minima(problem, weighted, prices[problem.ranks], dual)
    batches = np.array_split(orders, len(orders) // _BATCH + 1)
    lowest = np.concatenate(
        [np.linalg.eigvalsh(np.tensordot(prices[b], weighted, 1) - dual)[:, 0] for b in batches]
    )
    if lowest.min(initial=0) < -_MARGIN:
        return orders[np.argsort(lowest)[: min((lowest < -_MARGIN).sum(), 1000)]]
    if (count := (lowest < _MARGIN).sum()) > _MOST_TIGHT:
        raise _too_degenerate()
    return orders[np.argsort(lowest)[:count]]


def _untangled(problem: Problem, sequence: Integers, tied: Mask) -> Orders:
    """All the orders that rearrange `sequence` within its runs of tied neighbours."""
    ranks, twins = problem.ranks, problem.twins
    orders = np.zeros((1, len(sequence)), dtype=np.int16)
    orders[0, sequence] = ranks
    for run in np.split(np.arange(len(sequence)), np.flatnonzero(~tied) + 1):
        if ranks[run[0]] == ranks[run[-1]]:
            continue
        choices, counts = np.unique(ranks[run], return_counts=True)
        left = np.tile(counts.astype(np.int16), (len(orders), 1))
        states = sequence[run][np.argsort(twins[sequence[run]], kind="stable")]
        for previous, state in zip([-1, *states], states, strict=False):
            free = left > 0
            if previous >= 0 and twins[previous] == twins[state]:
                free &= choices >= orders[:, previous, None]
            if free.sum() > _MOST_LISTED:
                raise _too_degenerate()
            rows, chosen = np.nonzero(free)
            orders, left = orders[rows], left[rows]
            orders[:, state] = choices[chosen]
            left[np.arange(len(left)), chosen] -= 1
    return orders


def _orders_near_minima(problem: Problem, weighted: Matrices, costs: Reals, dual: Matrix) -> Orders:
    """Bisect the pure states, and list the orders that are best somewhere in the cells that stay.

    Let h(psi) be the least of <psi|R_g - Y|psi> over g. If its minimum is negative, it lies at
    the lowest eigenvector of some R_g - Y. At an angle t from there, h <= T sin^2 t, provided that
    sin^2 t <= 1/d and T >= tr(R_g - Y). So a cell whose centre has a larger h holds no minimum.
    """
    size, dimension = weighted.shape[:2]
    traces = np.sort(np.einsum("xii->x", weighted).real)
    ceiling = max(traces @ costs - np.trace(dual).real, 0) + _MARGIN
    spread = np.ptp(np.linalg.eigvalsh(weighted), axis=1).max()
    cover = Cover(dimension, problem.real)
    pending = [cover.roots(1)]
    patterns: set[bytes] = set()
    visited = 0
    while pending:
        cells = pending.pop()
        if (visited := visited + len(cells)) > _MOST_CELLS or len(patterns) > _MOST_TIGHT:
            raise _too_degenerate()
        kets, sines = cover.caps(cells)
        states = projectors(kets)
        chances = overlaps(states, weighted)
        heights = -np.sort(-chances, axis=1) @ costs - overlaps(states, dual[None])[:, 0]
        if (violated := heights < -2 * _MARGIN).any():
            return np.unique(problem.ranks[np.argsort(np.argsort(-chances[violated]))], axis=0)
        stays = (heights <= ceiling * sines**2 + _MARGIN) | (sines**2 > 1 / dimension)
        cells, chances, sines = cells[stays], chances[stays], sines[stays]

        # Within a cell, each chance moves by at most the sine times its operator's spread.
        sequences = np.argsort(-chances, axis=1)
        gaps = -np.diff(np.take_along_axis(chances, sequences, axis=1), axis=1)
        tied = gaps <= 2 * spread * sines[:, None] + _TIED
        matters = (np.diff(problem.ranks) > 0) & (np.diff(problem.twins[sequences], axis=1) != 0)
        settled = (sines < _SMALLEST_SINE) | (
            ((tied & matters).sum(axis=1) <= 2) & (sines < 0.1 / size)
        )
        patterns.update(map(bytes, np.hstack([sequences, tied])[settled].astype(np.int16)))

        if len(cells := cells[~settled]):
            halves = cover.halve(cells)
            halves = halves[cover.needed(halves)]
            pending += [halves[k : k + _BATCH] for k in range(0, len(halves), _BATCH)]
    rows = (np.frombuffer(pattern, np.int16) for pattern in patterns)
    found = [_untangled(problem, row[:size], row[size:] > 0) for row in rows]
    return np.unique(np.concatenate([np.empty((0, size), np.int16), *found]), axis=0)
