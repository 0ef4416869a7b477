"""The search over pure states by control points, for a problem with little symmetry.

Along each coordinate t of a chart, (t, t^2) is a quadratic spline. So |u><u| is a mixture of the
spline's control points V = |v><v| - X, where v lies on a grid and X is small and diagonal. The
cheapest order's cost is concave, so it is no lower at u than at the lowest of those points. Halving
the grid mixes each new point from two old ones, and only the points that are too low are followed.
docs/explanations/proof.md has the argument.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from qguess.numerics.arrays import Integers, Reals
from qguess.numerics.cover import Cover
from qguess.solver.proof.search.base import Findings, Proof, Search, SearchPart
from qguess.solver.proof.search.whitening import Whitened

if TYPE_CHECKING:
    from qguess.solver.proof.search.control_kernel import Grid
    from qguess.solver.proof.search.states import StateProver

# The search starts from at least so many points. Starting a part costs as much as a thousand.
LEAST_ROOTS, ROOTS_IN_A_PART = 10_000, 20_000
FEWEST_PARTS, MOST_PARTS = 128, 4000
# The bias is this many errors of a height, unless that is more than this share of a step's gain.
ERRORS_IN_THE_BIAS, LARGEST_BIAS = 8, 1 / 16
# Halving ends when a squared half width is this many margins for rounding.
FINEST_IN_MARGINS = 16


class ControlSearch(Search):
    def __init__(
        self, prover: StateProver, kernel: Callable[..., float], problem: Whitened, level: float
    ) -> None:
        self.prover, self.problem = prover, problem
        self.cover = cover = prover.cover
        # From this depth on, 0 is a knot of every axis. Then tr V >= 1, and tr X <= free / 4.
        self.depth = cover.free
        while cover.dimension * self._counts.prod() < LEAST_ROOTS:
            self.depth += 1
        grid = _grid(cover, problem, self.depth)
        self.depths, self.walk = (
            len(grid[0]),
            partial(kernel, prover.test(problem), grid, prover.batches),
        )
        roots = int(self._counts.prod())
        parts = np.clip(cover.dimension * roots // ROOTS_IN_A_PART, FEWEST_PARTS, MOST_PARTS)
        pieces = parts // cover.dimension
        self.starts = np.arange(pieces + 1) * roots // pieces
        self.shuffled = np.random.default_rng(0).permutation(cover.dimension * pieces)
        super().__init__(len(self.shuffled), level)

    @property
    def _counts(self) -> Integers:
        """An axis with m intervals has m + 2 control points."""
        return (1 / self.cover.half_widths[self.depth]).astype(np.int64) + 2

    def _part(self, index: int, level: float) -> SearchPart:
        piece, chart = divmod(int(self.shuffled[index]), self.cover.dimension)
        start, stop = self.starts[piece : piece + 2]
        return _Points(self, chart, self._root(chart, start), stop - start, level)

    def _root(self, chart: int, index: int) -> Reals:
        """The row of a chart's root, counting as the kernel's odometer does."""
        spacings, parts = 2 * self.cover.half_widths[self.depth], self.cover.parts
        ends = np.unravel_index(index, tuple(self._counts), order="F") * spacings - 1
        lows, highs = np.maximum(ends - spacings, -1), np.minimum(ends, 1)
        middles = np.insert((lows + highs) / 2, parts * chart, [1, 0][:parts])
        gaps = np.insert((highs - lows) / 2, parts * chart, [0] * parts)
        return np.concatenate([middles, gaps, [self.depth, 0]])

    def proof(self) -> Proof:
        kets = np.concatenate(self.findings).view(complex if self.cover.parts == 2 else float)
        return self.prover.proof(self.problem, self.level, kets)


def _grid(cover: Cover, problem: Whitened, first_depth: int) -> Grid:
    """A point may lie above the lower of its children by the bias, so it is allowed their sum."""
    states, costs, margin = problem.objective.weighted, problem.objective.costs, problem.margin
    error = margin * (1 + cover.free / 2)
    steps = cover.half_widths.max(axis=1) ** 2
    depths = max(int(np.count_nonzero(steps > FINEST_IN_MARGINS * margin)), first_depth + 1)
    biases = np.minimum(ERRORS_IN_THE_BIAS * error, LARGEST_BIAS * steps[:depths])
    allowances = biases[::-1].cumsum()[::-1].copy()
    # The largest diagonal entry of any order's matrix.
    diagonals = np.sort(np.einsum("xii->xi", states).real, axis=0)
    curvature = float((costs @ diagonals).max()) + problem.offset
    return cover.half_widths[:depths], cover.squared_radii, biases, allowances, error, curvature


class _Points(SearchPart):
    def __init__(
        self, search: ControlSearch, chart: int, root: Reals, roots: int, level: float
    ) -> None:
        from qguess.solver.proof.search.control_kernel import MOST_CANDIDATES

        width = search.cover.parts * search.cover.dimension
        self.walk, self.root, self.level = partial(search.walk, chart), root, level
        self.stack: Reals = np.empty((MOST_CANDIDATES, 2 * width + 2))
        self.candidates = np.empty_like(self.stack)
        self.counts = np.array([0, 0, roots, 0], dtype=np.int64)
        self.credit = np.zeros(search.depths, dtype=np.int64)
        self.violated = np.zeros((2, width))

    def step(self) -> None:
        points = self.stack, self.candidates, self.root, self.counts
        self.level = self.walk((*points, self.level, self.credit, self.violated))
        open_points, candidates, roots, _ = self.counts
        self.done = not (open_points or candidates or roots)
        if self.done:
            self.stack = self.candidates = np.empty((0, 0))
        elif 2 * open_points > len(self.stack):
            self.stack = np.concatenate([self.stack, np.empty_like(self.stack)])

    def findings(self) -> Findings:
        return self.violated[: self.counts[-1]]
