"""The exact search over pure states: for a small dimension, and any number of states.

For one ket the cheapest order takes one sort, so the search covers the kets and lists no orders.
It goes by `cells` for a large symmetry or a small problem, and otherwise by `control_points`.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from qguess.numerics.arrays import Integers, Kets, Matrices, Matrix, Reals
from qguess.numerics.cover import Cover
from qguess.numerics.linalg import overlaps, projectors
from qguess.numerics.symmetry import Group
from qguess.runtime.budget import Budget
from qguess.solver import tolerance
from qguess.solver.objective import Objective
from qguess.solver.proof.search.base import LEVEL_GROWTH, Proof, Search, load_kernel
from qguess.solver.proof.search.cells import CellSearch
from qguess.solver.proof.search.control_points import ControlSearch
from qguess.solver.proof.search.sorting_network import sorting_network
from qguess.solver.proof.search.whitening import Whitened, spreads

if TYPE_CHECKING:
    from qguess.solver.proof.search.lanes import Test

CELL_KERNEL, CONTROL_KERNEL = "cell_kernel", "control_kernel"
HOW = "lower bound proven by the search over pure states"
MOST_STATES_WITH_SPREADS = 400
MOST_HINTS = 1000
# Control points are several times faster than cells, but cannot use a symmetry.
LEAST_GROUP_FOR_CELLS = 24
# A step of a kernel takes some milliseconds. Plain numpy gives up after about a second's work.
WORK_IN_A_STEP, WORK_WITHOUT_A_KERNEL = 300_000, 3e7


class StateProver:
    def __init__(self, objective: Objective, group: Group | None, tol: float) -> None:
        self.objective, self.group, self.tol = objective, group, tol
        self.cover = Cover(objective.dimension, objective.is_real)
        by_cells = group is not None and group.order >= LEAST_GROUP_FOR_CELLS
        self.kernel = CELL_KERNEL if by_cells else CONTROL_KERNEL

    @cached_property
    def network(self) -> Integers:
        return sorting_network(self.objective.size)

    @property
    def batches(self) -> int:
        """How many of them a kernel takes in a step."""
        return 1 + WORK_IN_A_STEP // (len(self.network) + 10 * self.cover.dimension**2)

    def test(self, problem: Whitened, mirrored: bool = False) -> Test:
        """The lower side of `problem`, or its upper side, as the kernels take it."""
        side = problem.mirrored if mirrored else problem.objective
        states, costs = side.weighted, np.ascontiguousarray(side.costs)
        matrices, rows = np.ascontiguousarray(states, dtype=complex), self.cover.rows(states)
        offset, margin = 1 - problem.offset if mirrored else problem.offset, float(problem.margin)
        return matrices, rows, costs, offset, margin, self.network, _pair_spreads(states)

    def whiten(self, dual: Matrix, offset: float = 0.5) -> Whitened:
        problem = Whitened(self.objective, dual, offset)
        if self.group is not None:
            accuracy = self.objective.accuracy(np.trace(dual).real, self.tol)
            problem.use_symmetry(self.group, accuracy * tolerance.SYMMETRY)
        return problem

    def proof(self, problem: Whitened, level: float, kets: Kets) -> Proof:
        dual = problem.lowered_dual(level)
        # The worst violations were found last.
        hints = problem.original_kets(kets[::-1][:MOST_HINTS])
        return Proof(dual, 2 * (problem.rounding + self.objective.rounding(dual)), HOW, hints)

    def without_kernel(self, dual: Matrix) -> Proof | None:
        """The search by cells in plain numpy, given up when it proves to be long."""
        problem, cover = self.whiten(dual), self.cover
        objective, margin, walls = problem.objective, problem.margin, problem.walls
        affordable = WORK_WITHOUT_A_KERNEL / (objective.size + 10 * objective.dimension**2)
        level, hints, cells = 0.0, [], cover.roots(200)
        while (affordable := affordable - len(cells)) > 0:
            kets, depth = cover.kets(cells), int(cells[0, -1])
            norms = np.linalg.norm(kets, axis=1) ** 2
            weights = objective.weights(kets)
            heights = objective.price(weights) / norms + problem.offset - margin
            worst = np.argpartition(heights, min(16, len(heights) - 1))[:16]
            hints.append(kets[worst[heights[worst] + level < 2 * margin]])
            if len(hints[-1]):
                level = LEVEL_GROWTH * (2 * margin - heights.min())

            hulls = cover.hulls[cells[:, -2].astype(int), depth]
            shrunk = objective.price(
                weights - hulls @ np.einsum("xii->ix", objective.weighted).real
            )
            traces = norms - hulls.sum(axis=1)
            clear = (traces > 0) & (shrunk + (problem.offset + level) * traces > 2 * margin * norms)
            squared = cover.squared_radii[depth] / norms
            if problem.is_own_mirror:
                clear |= (squared < 0.5) & (heights + level * (1 - 2 * squared) > squared)
            if len(walls):
                gains = overlaps(projectors(kets), walls) / norms[:, None]
                needed = np.outer(np.sqrt(squared), spreads(walls)) + problem.wall_gain
                clear |= (gains > needed).any(axis=1)
            if clear.all():
                return self.proof(problem, level, np.concatenate(hints))
            cells = cover.halve(cells[~clear])
        return None

    def search(self, dual: Matrix, looseness: float, budget: Budget) -> Search | None:
        kernel = load_kernel(self.kernel, budget)
        if kernel is None:
            return None
        if self.kernel == CELL_KERNEL:
            return CellSearch(self, kernel, dual, looseness, budget)
        return ControlSearch(self, kernel, Whitened(self.objective, dual, 0.5), looseness / 2)


def _pair_spreads(states: Matrices) -> Reals:
    """The spread of states[x] - states[y], and then a row with the largest norm and spread."""
    if len(states) > MOST_STATES_WITH_SPREADS:
        return np.empty((0, 0))
    table = np.zeros((len(states) + 1, len(states)))
    for x in range(1, len(states)):
        table[x, :x] = table[:x, x] = spreads(states[x] - states[:x])
    table[-1, :2] = np.linalg.norm(states, axis=(1, 2)).max(), table.max()
    return table
