"""The tree of the orders that need testing, and bounds that prune it."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from qguess.numerics.arrays import Integers, Mask, Matrices, Matrix, Orders, Reals
from qguess.numerics.linalg import dagger
from qguess.numerics.rounding import ROUNDOFF
from qguess.numerics.symmetry import Elements, Group
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective

FEW_ORDERS = math.log(6000)
MOST_COMPARED_STATES = 1000
MOST_TABLED_STATES = 22
# An entry of the table of tails is worth so many orders, and all together have so many numbers.
ORDERS_FOR_A_TAIL, MOST_TABLED_NUMBERS = 1000, 3e7
# A table of so many numbers takes a few seconds to fill.
LONG_TABLE_NUMBERS = 1e7


def log_order_count(costs: Reals) -> float:
    """The natural logarithm of the number of distinct ways to hand out `costs`."""
    repeats = np.unique(costs, return_counts=True)[1]
    return math.lgamma(len(costs) + 1) - sum(math.lgamma(count + 1) for count in repeats)


class OrderTree:
    """R_g = offset + sum_{k < length} objective.costs[k] * objective.weighted[g[k]].

    The tree starts from the end at which the costs differ most, and stops where the rest are
    equal. An order is left out when another is as good: by equal costs, because one state is at
    least another as a matrix, or by symmetry. `margin` covers the rounding in those claims.
    """

    def __init__(self, original: Objective, group: Group | None) -> None:
        weighted, costs, size = original.weighted, original.costs, original.size
        self._flipped = costs[-1] - costs[size // 2] > (costs[(size - 1) // 2] - costs[0]) * 1.001
        if self._flipped:
            weighted, costs = -weighted, -costs[::-1]
        ranking = np.argsort(-np.trace(weighted, axis1=1, axis2=2).real, kind="stable")
        self._ranking = ranking
        self.offset = costs[-1] * weighted.sum(axis=0)
        self.objective = Objective(weighted[ranking], costs - costs[-1], size)
        self.length = int(np.count_nonzero(self.objective.costs))
        self.margin = 0.0
        compare = log_order_count(costs) > FEW_ORDERS and size <= MOST_COMPARED_STATES
        self.precedes = self._dominance() if compare else np.zeros((size, size), dtype=bool)
        self.openings = np.ones(size, dtype=bool)
        self._symmetries: Elements | None = None
        if group is not None and compare:
            elements = group.elements(5000)
            images = np.argsort(ranking)[elements.permutations[:, ranking]]
            self.openings = images.min(axis=0) >= np.arange(size)
            used = np.unique(images.argmin(axis=0))[:, None]
            self._symmetries = elements[used[:, 0]]
            errors = (elements[one].errors(original.weighted)[0] for one in used)
            self.margin += size * max(map(original.sensitivity, errors))

    def asymmetry(self, dual: Matrix) -> float:
        """The further margin for a dual that the symmetries in use do not quite preserve."""
        if self._symmetries is None:
            return 0.0
        moved = self._symmetries.on_matrices(dual[None])[:, 0] - dual
        return self.objective.size * float(np.linalg.norm(moved, axis=(1, 2)).max())

    def _dominance(self) -> Mask:
        """At [x, y], whether x < y and state x is at least state y, so that x may come first."""
        weighted, costs = self.objective.weighted, self.objective.costs
        noise = 8 * len(self.offset) * ROUNDOFF * np.linalg.norm(weighted, axis=(1, 2)).max()
        precedes = np.triu(np.ones((len(weighted), len(weighted)), dtype=bool), 1)
        for entries in weighted.diagonal(axis1=1, axis2=2).real.T:
            precedes &= entries[:, None] >= entries - noise
        borderline = False
        for state in np.flatnonzero(precedes.any(axis=1)):
            others = np.flatnonzero(precedes[state])
            lowest = np.linalg.eigvalsh(weighted[state] - weighted[others])[:, 0]
            precedes[state, others] = lowest >= -noise
            borderline |= bool((np.abs(lowest) <= noise).any())
        if borderline:
            # Putting an order right moves at most sum_{i<j} (c_j - c_i) of cost between states.
            self.margin += 2 * noise * float(costs @ np.arange(1 - len(costs), len(costs), 2))
        return precedes

    def prefixes(self, most: int, longest: int) -> Orders:
        """All the prefixes of the greatest length, up to `longest`, that has at most `most`."""
        costs, size = self.objective.costs, self.objective.size
        prefixes = np.empty((1, 0), dtype=np.int64)
        unused = np.ones((1, size), dtype=bool)
        superiors = self.precedes.astype(np.float32) if self.precedes.any() else None
        for depth in range(longest):
            free = unused if depth else unused & self.openings
            if superiors is not None:
                free = free & (unused.astype(np.float32) @ superiors == 0)
            if depth and costs[depth] == costs[depth - 1]:
                free = free & (np.arange(size) > prefixes[:, -1:])
            if np.count_nonzero(free) > most:
                break
            rows, states = np.nonzero(free)
            prefixes, unused = np.column_stack([prefixes[rows], states]), unused[rows]
            unused[np.arange(len(states)), states] = False
        return prefixes

    def orders(self, prefixes: Orders) -> Orders:
        """The original problem's whole orders, for prefixes of full length."""
        positions = np.full((len(prefixes), self.objective.size), self.length)
        positions[np.arange(len(prefixes))[:, None], prefixes] = np.arange(self.length)
        orders = self._ranking[np.argsort(positions, axis=1)]
        return orders[:, ::-1] if self._flipped else orders

    @cached_property
    def superiors(self) -> Integers:
        """For each state, those that must come before it, padded with -1."""
        table = np.full((len(self.precedes), self.precedes.sum(axis=0).max() + 1), -1, np.int64)
        for state, column in enumerate(self.precedes.T):
            table[state, : column.sum()] = np.flatnonzero(column)[::-1]
        return table

    @cached_property
    def _tail_work(self) -> list[int]:
        """The choices to weigh for the tails of each length, from 1, as far as that pays."""
        size, dimension = self.objective.size, self.objective.dimension
        if size > MOST_TABLED_STATES:
            return []
        orders = math.exp(log_order_count(self.objective.costs))
        affordable = min(orders / ORDERS_FOR_A_TAIL, MOST_TABLED_NUMBERS / dimension**2)
        work = np.array([math.comb(size, count) * count for count in range(1, size)], dtype=int)
        return work[work.cumsum() <= affordable].tolist()

    @property
    def has_long_table(self) -> bool:
        """Whether `tail_bounds` takes seconds."""
        return sum(self._tail_work) * self.objective.dimension**2 > LONG_TABLE_NUMBERS

    def tail_bounds(self, budget: Budget) -> tuple[Integers, Matrices]:
        """(index, bounds): bounds[index[set]] lies below what those states add if they come last.

        A set is a bit mask, and index is -1 where there is no bound. Each bound is a common lower
        bound over the choices of the set's first state, from (A + B - |A - B|) / 2 <= A, B.
        """
        weighted, costs = self.objective.weighted, self.objective.costs
        size, dimension = weighted.shape[:2]
        tails = np.zeros((1, dimension, dimension), dtype=weighted.dtype)
        if size > MOST_TABLED_STATES:
            return np.full(1, -1, dtype=np.int32), tails.astype(complex)
        index = np.full(2**size, -1, dtype=np.int32)
        index[0] = 0
        members_of = np.bitwise_count(np.arange(2**size))
        rounding = self.objective.rounding(self.offset) * np.eye(dimension)
        for count in range(1, len(self._tail_work) + 1):
            if budget.expired:
                break
            sets = np.flatnonzero(members_of == count)
            members = np.nonzero(sets[:, None] >> np.arange(size) & 1)[1].reshape(-1, count)
            choices = (costs[-count] * weighted[x] + tails[index[sets ^ 1 << x]] for x in members.T)
            bound = next(choices)
            for choice in choices:
                if budget.expired:
                    return index, tails.astype(complex)
                values, vectors = np.linalg.eigh(bound - choice)
                excess = (vectors * values.clip(min=0)[:, None, :]) @ dagger(vectors)
                bound = bound - excess - 4 * rounding
            index[sets] = len(tails) + np.arange(len(sets))
            tails = np.concatenate([tails, bound])
        return index, tails.astype(complex)
