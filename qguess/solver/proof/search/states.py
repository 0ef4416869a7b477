"""The exact search over pure states: for a small dimension, and any number of states.

The worst violation of M_g >= 0 lies at an eigenvector u, so <v|M_g|v> grows only quadratically
as v leaves u. One sort gives min_g <v|M_g|v>, and a cell whose centre v shows more than that
growth holds no such u. The ceiling test bounds the growth by M_g <= I, which the search proves
too. The trace test bounds it by tr M_g. docs/explanations/proof.md has both arguments.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from qguess.numerics.arrays import Integers, Kets, Matrices, Matrix, Reals
from qguess.numerics.cover import Cover
from qguess.numerics.linalg import overlaps, projectors
from qguess.numerics.symmetry import Group
from qguess.runtime.budget import Budget
from qguess.solver import tolerance
from qguess.solver.local_search import descend
from qguess.solver.objective import Objective
from qguess.solver.proof.search.base import (
    LEVEL_GROWTH,
    Findings,
    Proof,
    Search,
    SearchPart,
    load_kernel,
)
from qguess.solver.proof.search.sorting_network import sorting_network
from qguess.solver.proof.search.whitening import Whitened, spreads

HOW = "lower bound proven by the search over pure states"
MOST_STATES_WITH_SPREADS = 400
CELLS_IN_A_PART = 32
MOST_HINTS = 1000
# The trace test is the faster one when the orders that occur have a mean tr M_g below this.
SMALL_TRACE = 0.85
# A step of the kernel takes some milliseconds. Plain numpy gives up after about a second's work.
WORK_IN_A_STEP, WORK_WITHOUT_A_KERNEL = 300_000, 3e7
# The ceiling is set this far above its estimate, and after a miss it rises at least that much.
CEILING_MARGIN, LEAST_RISE = 1.1, 1.2


class StateProver:
    KERNEL = "state_kernel"

    def __init__(self, objective: Objective, group: Group | None, tol: float) -> None:
        self.objective, self.group, self.tol = objective, group, tol
        self.cover = Cover(objective.dimension, objective.is_real)

    @cached_property
    def network(self) -> Integers:
        return sorting_network(self.objective.size)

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
        return Proof(dual, 2 * self.objective.rounding(dual), HOW, hints)

    def without_kernel(self, dual: Matrix) -> Proof | None:
        """The same search in plain numpy, given up when it proves to be long."""
        problem, cover = self.whiten(dual), self.cover
        objective, margin = problem.objective, problem.margin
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
            if len(problem.walls):
                gains = overlaps(projectors(kets), problem.walls) / norms[:, None]
                needed = np.outer(np.sqrt(squared), spreads(problem.walls)) + problem.wall_gain
                clear |= (gains > needed).any(axis=1)
            if clear.all():
                return self.proof(problem, level, np.concatenate(hints))
            cells = cover.halve(cells[~clear])
        return None

    def search(self, dual: Matrix, looseness: float, budget: Budget) -> Search | None:
        kernel = load_kernel(self.KERNEL, budget)
        return None if kernel is None else _StateSearch(self, kernel, dual, looseness, budget)


class _StateSearch(Search):
    def __init__(
        self,
        prover: StateProver,
        kernel: Callable[..., Any],
        dual: Matrix,
        looseness: float,
        budget: Budget,
    ) -> None:
        self.prover, self.kernel, self.dual, self.budget = prover, kernel, dual, budget
        self.looseness = looseness
        rng = np.random.default_rng(0)
        self.roots = rng.permutation(prover.cover.roots(min(4 * 8**prover.cover.free, 16_000)))
        plain = Whitened(prover.objective, dual, 0.5)
        kets = plain.objective.random_kets(100, rng)
        ceiling = 1.0 if plain.is_own_mirror else self._estimate_ceiling(plain, kets)
        usual = plain.objective.operators(plain.objective.best_orders(kets)).mean(axis=0)
        self.by_trace = np.trace(usual).real + len(dual) / 2 < SMALL_TRACE * ceiling
        self._begin(0.5 if self.by_trace else 0.5 / ceiling)

    def _estimate_ceiling(self, problem: Whitened, starts: Kets) -> float:
        """This only sets the scale. The search of the mirrored problem is what proves it."""
        lowest = descend(problem.mirrored, 0 * self.dual, starts, 30, self.budget)[0].min()
        return CEILING_MARGIN * (problem.offset - lowest)

    def _begin(self, offset: float) -> None:
        self.problem = problem = self.prover.whiten(self.dual, offset)
        cover, network, states = self.prover.cover, self.prover.network, problem.objective.weighted
        sides = [(problem.objective, offset)]
        if not (self.by_trace or problem.is_own_mirror):
            sides.append((problem.mirrored, 1 - offset))
        pair_spreads = _pair_spreads(states)
        rows, matrices = cover.rows(states), np.ascontiguousarray(states, dtype=complex)
        walls = cover.rows(problem.walls), spreads(problem.walls), float(problem.wall_gain)
        hulls = cover.hulls if self.by_trace else cover.hulls[:0]
        geometry = cover.half_widths, cover.squared_radii, hulls
        batches = 1 + WORK_IN_A_STEP // (len(network) + 10 * cover.dimension**2)
        shared = float(problem.margin), network, pair_spreads
        tests = [
            (matrices, rows, np.ascontiguousarray(side.costs), float(side_offset), *shared)
            for side, side_offset in sides
        ]
        self.walks = [partial(self.kernel, test, walls, geometry, batches) for test in tests]
        level = self.looseness * (0.5 if self.by_trace else 1)
        super().__init__(len(sides) * -(-len(self.roots) // CELLS_IN_A_PART), level)

    def _part(self, index: int, level: float) -> SearchPart:
        batch, side = divmod(index, len(self.walks))
        cells = self.roots[batch * CELLS_IN_A_PART : (batch + 1) * CELLS_IN_A_PART]
        return _Cells(self.walks[side], cells, len(self.prover.cover.half_widths), level)

    def _after_wave(self) -> None:
        """Start again if the mirrored side has shown that the ceiling was set too low."""
        too_high = [cells for cells in self.findings[1::2] if len(cells)]
        if len(self.walks) == 2 and too_high:
            kets = self.prover.cover.kets(np.concatenate(too_high))
            self._begin(
                self.problem.offset / max(self._estimate_ceiling(self.problem, kets), LEAST_RISE)
            )

    def proof(self) -> Proof:
        kets = self.prover.cover.kets(np.concatenate(self.findings))
        return self.prover.proof(self.problem, self.level, kets)


class _Cells(SearchPart):
    def __init__(self, walk: Callable[..., Any], cells: Reals, depths: int, level: float) -> None:
        from qguess.solver.proof.search.state_kernel import BATCH

        self.walk, self.level, self.top = walk, level, len(cells)
        # Depths never fall along the stack, so it holds at most two batches of each.
        self.stack = np.empty((2 * BATCH * (depths + 1), cells.shape[1]))
        self.stack[: len(cells)] = cells
        self.credit = np.zeros(depths, dtype=np.int64)
        self.violated, self.found = np.zeros((2, cells.shape[1])), 0

    def step(self) -> None:
        place = self.stack, self.top, float(self.level), self.credit, self.violated, self.found
        self.top, self.level, self.found = self.walk(place)
        if not self.top:
            self.done, self.stack = True, self.stack[:0].copy()

    def findings(self) -> Findings:
        return self.violated[: self.found]


def _pair_spreads(states: Matrices) -> Reals:
    """The spread of states[x] - states[y], and then a row with the largest norm and spread."""
    if len(states) > MOST_STATES_WITH_SPREADS:
        return np.empty((0, 0))
    table = np.zeros((len(states) + 1, len(states)))
    for x in range(1, len(states)):
        table[x, :x] = table[:x, x] = spreads(states[x] - states[:x])
    table[-1, :2] = np.linalg.norm(states, axis=(1, 2)).max(), table.max()
    return table
