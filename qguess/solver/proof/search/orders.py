"""The exact search over orders: for few states or few guesses, in any dimension."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from qguess.numerics.arrays import Integers, Kets, Matrices, Matrix, Orders
from qguess.numerics.symmetry import Group
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.solver.proof.search.base import Findings, Proof, Search, SearchPart, load_kernel
from qguess.solver.proof.search.order_tree import OrderTree, log_order_count

HOW = "lower bound proven by the search over orders"
MOST_HINTS = 64
MOST_PARTS = 5000
ORDERS_IN_A_PART = 10_000
# Of the time left, for the table of bounds on the tails.
TAILS_SHARE = 0.3


class OrderProver:
    kernel = "order_kernel"

    def __init__(self, objective: Objective, group: Group | None) -> None:
        self.objective, self.tree = objective, OrderTree(objective, group)
        self._tails: tuple[Integers, Matrices] | None = None

    @cached_property
    def _leaves(self) -> Orders:
        """The orders if they are few enough to list, and otherwise shorter prefixes."""
        affordable = 3_000_000 // (self.objective.size + 3 * self.objective.dimension**2)
        return self.tree.prefixes(max(affordable, 24), self.tree.length)

    def margin(self, dual: Matrix) -> float:
        shifted = self.tree.objective.rounding(dual - self.tree.offset)
        return (
            self.objective.rounding(dual) + shifted + self.tree.margin + self.tree.asymmetry(dual)
        )

    def without_kernel(self, dual: Matrix, slack: float) -> Proof | None:
        """Every least eigenvalue, if the orders are few enough."""
        if self._leaves.shape[1] < self.tree.length:
            return None
        lowest = np.linalg.eigvalsh(self._operators(self._leaves) - dual)[:, 0]
        worst = np.argsort(lowest)[:MOST_HINTS]
        hints = self.hints(dual, self._leaves[worst[lowest[worst] < -slack]])
        margin = self.objective.rounding(dual) + self.tree.margin + self.tree.asymmetry(dual)
        return Proof(dual + lowest.min() * np.eye(len(dual)), margin, HOW, hints)

    def _operators(self, prefixes: Orders) -> Matrices:
        return self.objective.operators(self.tree.orders(prefixes))

    def hints(self, dual: Matrix, prefixes: Orders) -> Kets:
        return np.linalg.eigh(self._operators(prefixes) - dual)[1][:, :, 0]

    @property
    def is_slow_to_start(self) -> bool:
        return self._tails is None and self.tree.has_long_table

    def search(self, dual: Matrix, looseness: float, budget: Budget) -> Search | None:
        kernel = load_kernel(self.kernel, budget)
        if kernel is None:
            return None
        self._tails = self._tails or self.tree.tail_bounds(budget.share(TAILS_SHARE))
        room = np.trace(self.objective.mean_operator - dual).real / len(dual)
        return _OrderSearch(self, kernel, self._tails, dual, 2 * looseness * max(room, 0))


class _OrderSearch(Search):
    def __init__(
        self,
        prover: OrderProver,
        kernel: Callable[..., Any],
        tails: tuple[Integers, Matrices],
        dual: Matrix,
        level: float,
    ) -> None:
        self.prover, self.dual, tree = prover, dual, prover.tree
        log_orders = min(log_order_count(tree.objective.costs), 30)
        parts = min(int(math.exp(log_orders) / ORDERS_IN_A_PART), MOST_PARTS)
        roots = tree.prefixes(max(parts, tree.objective.size), tree.length - 1)
        self.roots = np.random.default_rng(0).permutation(roots)
        self.walk = partial(
            kernel,
            np.ascontiguousarray(tree.objective.weighted, dtype=complex),
            tree.objective.costs,
            np.ascontiguousarray(tree.offset - dual, dtype=complex),
            tree.superiors,
            *tails,
            prover.objective.rounding(dual) + 1e-300,
            1 + 30_000_000 // (len(dual) ** 3 + 100),
            roots.shape[1],
        )
        super().__init__(len(roots), level)

    def _part(self, index: int, level: float) -> SearchPart:
        return _Subtree(self.walk, self.roots[index], self.prover.tree.length, level)

    def proof(self) -> Proof:
        dual = self.dual - self.level * np.eye(len(self.dual))
        hints = self.prover.hints(self.dual, np.concatenate(self.findings)[-4 * MOST_HINTS :])
        return Proof(dual, self.prover.margin(dual), HOW, hints)


class _Subtree(SearchPart):
    def __init__(self, walk: Callable[..., Any], root: Integers, length: int, level: float) -> None:
        self.walk, self.level, self.root_depth = walk, level, len(root)
        self.prefix, self.depth = np.append(root, np.full(length - len(root), -1)), len(root)
        self.violated, self.found = np.empty((4, length), dtype=np.int64), 0

    def step(self) -> None:
        self.depth, self.level, self.found = self.walk(
            self.prefix, self.depth, self.level, self.violated, self.found
        )
        self.done = self.depth < self.root_depth

    def findings(self) -> Findings:
        return self.violated[: self.found]
