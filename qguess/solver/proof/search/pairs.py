"""The test of every order, for costs that take only a few distinct values.

The states are cut into two halves. An order's operator is a sum over each half, and each half has
few ways to be given its costs. So both are tabled, and a kernel tests every pair of them. Nothing
is pruned, so the time is known beforehand.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from qguess.numerics.arrays import Integers, Matrices, Matrix, Reals
from qguess.solver.objective import Objective
from qguess.solver.proof.search.base import Proof, Search, SearchPart

KERNEL = "pair_kernel"
HOW = "lower bound proven by testing every order"
# A half's table takes a byte for each state in each of at most this many rows.
MOST_TABLE_ROWS = 2_000_000
# A part of the search takes some 30 ms, and its matrices some 10 MB.
WORK_IN_A_PART, ENTRIES_IN_A_PART = 4e8, 2**20

Counts = tuple[int, ...]
"""How many states get each of the distinct costs."""


def work_for_an_order(dimension: int) -> float:
    """About the number of operations in one Cholesky factorisation."""
    return dimension**3 + 8 * dimension**2


def can_table(costs: Reals) -> bool:
    counts = tuple(np.unique(costs, return_counts=True)[1].tolist())
    return all(max(map(_ways, halves)) <= MOST_TABLE_ROWS for halves in _divisions(counts))


class PairSearch(Search):
    """Lowers `dual` until it lies below the operator of every order."""

    def __init__(self, objective: Objective, dual: Matrix, kernel: Callable[..., float]) -> None:
        from qguess.solver.proof.search.pair_kernel import LANES

        self.objective, self.dual, self.kernel, self.lanes = objective, dual, kernel, LANES
        self.values, counts = np.unique(objective.costs, return_counts=True)
        self.rows = np.split(_triangles(objective.weighted), [objective.size // 2])
        longest = max(LANES, ENTRIES_IN_A_PART // self.rows[0].shape[1] // LANES * LANES)
        self.pieces: list[tuple[tuple[Counts, Counts], int, slice, slice]] = []
        for halves in _divisions(tuple(counts.tolist())):
            # The half with more ways goes into the lanes.
            wide = int(_ways(halves[1]) > _ways(halves[0]))
            many, few = _ways(halves[wide]), _ways(halves[1 - wide])
            width = min(many, longest)
            pairs = WORK_IN_A_PART / work_for_an_order(objective.dimension)
            height = min(longest, max(LANES, int(pairs / width)))
            for start, top in itertools.product(range(0, many, width), range(0, few, height)):
                piece = slice(start, start + width), slice(top, top + height)
                self.pieces.append((halves, wide, *piece))
        super().__init__(len(self.pieces), 0.0)

    def _part(self, index: int, level: float) -> SearchPart:
        return _Piece(self, index, level)

    def test(self, index: int, level: float) -> float:
        halves, wide, across, down = self.pieces[index]
        many = self.values[_assignments(halves[wide])[across]] @ self.rows[wide]
        few = self.values[_assignments(halves[1 - wide])[down]] @ self.rows[1 - wide]
        many = np.pad(many, ((0, -len(many) % self.lanes), (0, 0)), mode="edge")
        blocks = np.ascontiguousarray(many.reshape(-1, self.lanes, many.shape[1]).swapaxes(1, 2))
        smallest = self.objective.rounding(self.dual) + np.finfo(float).tiny
        few -= _triangles(self.dual[None])
        return self.kernel(blocks, few, len(self.dual), level, smallest)

    def proof(self) -> Proof:
        dual = self.dual - self.level * np.eye(len(self.dual))
        return Proof(dual, self.objective.rounding(self.dual) + self.objective.rounding(dual), HOW)


class _Piece(SearchPart):
    def __init__(self, search: PairSearch, index: int, level: float) -> None:
        self.search, self.index, self.level = search, index, level

    def step(self) -> None:
        self.level, self.done = self.search.test(self.index, self.level), True

    def findings(self) -> Reals:
        return np.empty((0, 0))


def _triangles(matrices: Matrices) -> Reals:
    lower = matrices[:, *np.tril_indices(matrices.shape[1])]
    return np.hstack([lower.real, lower.imag])


def _divisions(counts: Counts) -> Iterator[tuple[Counts, Counts]]:
    """Each way to share the costs between the first half of the states and the second."""
    half = sum(counts) // 2
    for start in itertools.product(*(range(count + 1) for count in counts[:-1])):
        if 0 <= (last := half - sum(start)) <= counts[-1]:
            first = (*start, last)
            yield first, tuple(count - own for count, own in zip(counts, first, strict=True))


def _ways(counts: Counts) -> int:
    return math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))


@lru_cache(maxsize=8)
def _assignments(counts: Counts) -> Integers:
    """Every row in which each index i appears counts[i] times."""
    rows, left = np.empty((1, 0), dtype=np.int8), np.array([counts], dtype=np.int8)
    for _ in range(sum(counts)):
        parents, chosen = np.nonzero(left)
        rows, left = np.column_stack([rows[parents], chosen.astype(np.int8)]), left[parents]
        left[np.arange(len(left)), chosen] -= 1
    return rows
