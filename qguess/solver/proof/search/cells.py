"""The search over pure states by cells, which makes good use of a large symmetry.

The worst violation of M_g >= 0 lies at an eigenvector u, so <v|M_g|v> grows only quadratically
as v leaves u. One sort gives min_g <v|M_g|v>, and a cell whose centre v shows more than that
growth holds no such u. The ceiling test bounds the growth by M_g <= I, which the search proves
too. The trace test bounds it by tr M_g. docs/explanations/proof.md has both arguments.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from qguess.numerics.arrays import Kets, Matrix, Reals
from qguess.numerics.cover import Cover
from qguess.runtime.budget import Budget
from qguess.solver.local_search import descend
from qguess.solver.proof.search.base import Findings, Proof, Search, SearchPart
from qguess.solver.proof.search.whitening import Whitened, spreads

if TYPE_CHECKING:
    from qguess.solver.proof.search.states import StateProver

CELLS_IN_A_PART = 32
# The trace test is the faster one when the orders that occur have a mean tr M_g below this.
SMALL_TRACE = 0.85
# The ceiling is set this far above its estimate, and after a miss it rises at least that much.
CEILING_MARGIN, LEAST_RISE = 1.1, 1.2


class CellSearch(Search):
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
        prover, cover = self.prover, self.prover.cover
        sides = [(prover.test(problem), min(problem.top_when_violated, 1.0))]
        if not (self.by_trace or problem.is_own_mirror):
            sides.append((prover.test(problem, mirrored=True), 1.0))
        walls = (
            _overlap_rows(problem.wall_kets[1:], cover),
            spreads(problem.walls),
            problem.wall_gain,
        )
        hulls = cover.hulls if self.by_trace else cover.hulls[:0]
        geometry = cover.half_widths, cover.squared_radii, hulls
        self.walks = [
            partial(self.kernel, side, walls, (*geometry, ceiling), prover.batches)
            for side, ceiling in sides
        ]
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
        from qguess.solver.proof.search.lanes import BATCH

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


def _overlap_rows(kets: Kets, cover: Cover) -> Reals:
    """Rows that turn a cell's centre into the parts of its overlap with each ket."""
    if cover.parts == 1:
        return np.ascontiguousarray(kets.real)
    rows = np.stack([kets, 1j * kets], axis=1)
    return rows.view(float).reshape(-1, 2 * cover.dimension)
