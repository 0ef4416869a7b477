"""The exact search over pure states: for a small dimension, and any number of states.

Write h(v) = min_g <v|M_g|v>, which takes one sort. If the worst violation of 0 <= M_g <= I has
size w and lies at the ket u, then u is an eigenvector, and so h(v) <= s - w (1 - 2 s) for every v,
where s is the squared sine of its angle from u. A cell whose centre does better holds no such u.
docs/proof.md has the whole argument.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from qguess.linalg import Array
from qguess.solver.local_search import descend
from qguess.solver.objective import ROUNDOFF, Objective
from qguess.solver.search.base import Job, Proof, Search, load_kernel
from qguess.solver.search.cells import Cover, Whitened, sorting_network, spreads
from qguess.solver.structure.symmetry import Group
from qguess.solver.task import Budget

HOW = "proven by the search over pure states"
MOST_STATES_WITH_SPREADS = 400
CELLS_IN_A_JOB = 32


class StateProver:
    def __init__(self, objective: Objective, group: Group | None, tol: float) -> None:
        self.objective, self.group, self.tol = objective, group, tol
        self.cover = Cover(objective.dimension, objective.is_real)
        pairs = objective.costs + objective.costs[::-1]
        self.self_mirrored = bool(np.ptp(pairs) <= 4 * ROUNDOFF * np.ptp(objective.costs))

    @cached_property
    def network(self) -> Array:
        return sorting_network(self.objective.size)

    def _whiten(self, dual: Array, budget: Budget) -> Whitened:
        problem = Whitened(self.objective, dual, 0.5)
        if self.self_mirrored:
            return problem
        # An estimate only sets the scale. The search of the mirrored problem is what proves it.
        starts = self.objective.random_kets(100, np.random.default_rng(0))
        highest = 0.5 - descend(problem.mirrored, 0 * dual, starts, 30, budget)[0].min()
        return Whitened(self.objective, dual, 0.5 / (1.1 * highest))

    def sides(self, problem: Whitened) -> list[tuple[Objective, float]]:
        lower = (problem.objective, problem.offset)
        return [lower] if self.self_mirrored else [(problem.mirrored, 1 - problem.offset), lower]

    def proof(self, problem: Whitened, level: float, kets: Array) -> Proof:
        dual = problem.lowered_dual(level)
        return Proof(dual, 2 * self.objective.rounding(dual), HOW, problem.original_kets(kets))

    def without_kernel(self, dual: Array, budget: Budget) -> Proof | None:
        """The same search in plain numpy, given up when it proves to be long."""
        problem, cover = self._whiten(dual, budget), self.cover
        affordable = 3e7 / (self.objective.size + 10 * self.objective.dimension**2)
        level, margin, hints = 0.0, problem.margin, []
        for side, offset in self.sides(problem):
            cells = cover.roots(200)
            while True:
                affordable -= len(cells)
                if affordable < 0:
                    return None
                kets = cover.kets(cells)
                norms = np.linalg.norm(kets, axis=1) ** 2
                heights = side.least_costs(kets) / norms + offset - margin
                worst = np.argsort(heights)[:16]
                hints.append(kets[worst[heights[worst] + level < margin]])
                if len(hints[-1]):
                    level = 1.25 * (margin - heights.min())
                squared = cover.squared_radii[int(cells[0, -1])] / norms
                clear = (squared < 0.5) & (heights + level * (1 - 2 * squared) > squared)
                if clear.all():
                    break
                cells = cover.halve(cells[~clear])
        return self.proof(problem, level, np.concatenate(hints))

    def search(self, dual: Array, looseness: float, budget: Budget) -> Search | None:
        kernel = load_kernel("state_kernel", budget)
        if kernel is None:
            return None
        problem = self._whiten(dual, budget)
        if self.group is not None:
            accuracy = self.objective.accuracy(np.trace(dual).real, self.tol)
            problem.use_symmetry(self.group, accuracy / 50)
        return _StateSearch(self, kernel, problem, looseness)


class _StateSearch(Search):
    def __init__(
        self, prover: StateProver, kernel: Callable[..., Any], problem: Whitened, level: float
    ) -> None:
        self.prover, self.problem, cover = prover, problem, prover.cover
        roots = cover.roots(min(8**cover.free * 4, 16_000))
        self.roots = np.random.default_rng(0).permutation(roots)
        states = problem.objective.weighted
        pair_spreads = _pair_spreads(states)
        self.walks = [
            partial(
                kernel,
                np.ascontiguousarray(states, dtype=complex),
                cover.rows(states),
                np.ascontiguousarray(side.costs),
                offset,
                problem.margin,
                prover.network,
                pair_spreads,
                cover.rows(problem.walls),
                spreads(problem.walls),
                problem.wall_gain + 1e-12,
                cover.half_widths,
                cover.squared_radii,
                1 + 1_000_000 // (len(prover.network) + 10 * cover.dimension**2),
            )
            for side, offset in prover.sides(problem)
        ]
        super().__init__(len(self.walks) * -(-len(roots) // CELLS_IN_A_JOB), level)

    def _job(self, index: int, level: float) -> Job:
        part, side = divmod(index, len(self.walks))
        cells = self.roots[part * CELLS_IN_A_JOB : (part + 1) * CELLS_IN_A_JOB]
        return _Cells(self.walks[side], cells, len(self.prover.cover.half_widths), level)

    def proof(self) -> Proof:
        kets = self.prover.cover.kets(np.concatenate(self.findings))
        return self.prover.proof(self.problem, self.level, kets)


class _Cells(Job):
    def __init__(self, walk: Callable[..., Any], cells: Array, depths: int, level: float) -> None:
        from qguess.solver.search.state_kernel import BATCH

        self.walk, self.level, self.top = walk, level, len(cells)
        # Depths never fall along the stack, so it holds at most two batches of each.
        self.stack = np.empty((2 * BATCH * (depths + 1), cells.shape[1]))
        self.stack[: len(cells)] = cells
        self.credit = np.zeros(depths, dtype=np.int64)
        self.violated, self.found = np.zeros((2, cells.shape[1])), 0

    def step(self) -> None:
        self.top, self.level, self.found = self.walk(
            self.stack, self.top, self.level, self.credit, self.violated, self.found
        )
        if not self.top:
            self.done, self.stack = True, self.stack[:0].copy()

    def findings(self) -> Array:
        return self.violated[: self.found]


def _pair_spreads(states: Array) -> Array:
    """The spread of states[x] - states[y], and then a row with the largest norm and spread."""
    if len(states) > MOST_STATES_WITH_SPREADS:
        return np.empty((0, 0))
    table = np.zeros((len(states) + 1, len(states)))
    for x in range(1, len(states)):
        table[x, :x] = table[:x, x] = spreads(states[x] - states[:x])
    table[-1, :2] = np.linalg.norm(states, axis=(1, 2)).max(), table.max()
    return table
