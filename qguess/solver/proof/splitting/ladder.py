"""Ever tighter lower bounds: the collision norm first, then ever larger parts of the costs."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from qguess.numerics.arrays import Kets, Matrix, Reals
from qguess.runtime.budget import Budget
from qguess.solver.local_search import improve_measurement
from qguess.solver.objective import Objective
from qguess.solver.proof.recipe import Part, Recipe
from qguess.solver.proof.search import pairs
from qguess.solver.proof.search.base import Proof, load_kernel
from qguess.solver.proof.search.order_tree import log_order_count
from qguess.solver.proof.splitting import spread
from qguess.solver.proof.splitting.collision_norm import (
    LARGEST_DIMENSION,
    STEP_SECONDS,
    CollisionNorm,
)
from qguess.solver.proof.splitting.combination import best_weights, combined, part_costs

Cuts: TypeAlias = tuple[int, ...]
DualFinder: TypeAlias = Callable[[Objective, Budget], Matrix]
"""Finds a dual that local search cannot fault, for an objective."""

# The norm's steps end when ten of them shrink its trace by less than this share.
NORM_SETTLED, MOST_NORM_STEPS = 2e-5, 600
# The bound by the spread ends after this many rounds that each close less than this share of the
# bracket. Where parts may follow, it has this share of the time.
SPREAD_PATIENCE, SPREAD_GAIN, SPREAD_SHARE = 3, 0.01, 0.5
# It ends at once if its bracket is this many times wider than that of the parts.
FAR_BEHIND = 1.6
# Cubes are used if there is time for this many steps with them.
LEAST_CUBIC_STEPS = 30
# With more states, the parts that can be tested are too small to gain anything. With few, they
# often beat the spread.
MOST_SPLIT_STATES, MOST_STATES_TO_SPLIT_FIRST = 40, 20
# A part's cuts lie this far apart, or less. Spread ones lose less than adjacent ones.
WIDEST_STRIDE = 6
# The operations for each part in the first round, the growth from round to round, and the most.
FIRST_WORK, WORK_GROWTH, MOST_WORK = 5e10, 6, 1e13
# The kernel's operations a second, until a search has lasted long enough to be timed.
USUAL_SPEED, TIMED_SECONDS = 2e10, 0.3
# A round is planned so that about this many parts fit into the time left.
PARTS_IN_A_ROUND = 5
# Of the time left, for finding the dual of one part.
DUAL_SHARE = 0.25
# A POVM after so many steps misses about this share of what the best one gains over not measuring.
ESTIMATING_STEPS, MISSED_GAIN = 30, 0.025
# A part of a smaller weight is not worth its search.
LEAST_WEIGHT = 0.05
# Another machine's norm differs in its last digits, so a claim gives up this share of the costs.
HEADROOM = 1e-7


class Ladder:
    """The pieces that have been proven so far for one objective."""

    def __init__(self, objective: Objective, collision: Callable[[], float]) -> None:
        """No posterior has a sum of squares above ``collision()``."""
        self.objective, self._collision = objective, collision
        self._norm: CollisionNorm | None = None
        self._norm_settled = objective.dimension > LARGEST_DIMENSION
        self._parts: dict[Cuts, Proof] = {}
        self._estimates: dict[Cuts, float] = {}
        self._speed, self._seconds_for_a_dual = USUAL_SPEED, 0.0

    def tighten_norm(self, budget: Budget) -> Proof:
        """Go on with the collision norm until it settles, or time is up."""
        while not self._norm_settled and self._advance_norm(budget):
            pass
        return self._best_combination()

    def climb(self, kets: Kets, find_dual: DualFinder, budget: Budget) -> Iterator[Proof]:
        """Proofs, with a second or a few between them. `kets` are those of a good POVM."""
        yield from self._norm_bounds(budget)
        rounds = self._rounds_of_parts(kets, find_dual, budget)
        if self.objective.size <= MOST_STATES_TO_SPLIT_FIRST:
            yield from next(rounds, ())
        if self._has_spread_bound and not budget.expired:
            yield from self._spread_bounds(kets, budget)
        for proofs in rounds:
            yield from proofs

    def first_parts(self, kets: Kets, find_dual: DualFinder, budget: Budget) -> Iterator[Proof]:
        """Only the norm and the first round of parts. `climb` later goes on from there."""
        yield from self._norm_bounds(budget)
        yield from next(self._rounds_of_parts(kets, find_dual, budget), ())

    def prove_again(self, recipe: Recipe, budget: Budget) -> Proof:
        """Follow a recipe. Whatever it gets wrong only weakens the bound."""
        if recipe.route == "spread" and self._fits_spread(recipe):
            numbers, steps = np.array(recipe.numbers), recipe.norm_steps
            return spread.SpreadBound(self.objective).prove(numbers, steps, budget)[0]
        costs, parts = self.objective.costs, []
        for part in recipe.parts:
            own = part_costs(costs, [cut for cut in part.cuts if cut < len(costs)])
            kernel = load_kernel(pairs.KERNEL, budget)
            if kernel is not None and not budget.expired and self._is_testable(own, MOST_WORK):
                search = pairs.PairSearch(replace(self.objective, costs=own), part.dual, kernel)
                if search.run(budget):
                    parts.append((part.weight, own, search.proof()))
        while True:
            steps = self._norm.steps if self._norm else 0
            proof = combined(self.objective, self._norm_matrix(), recipe.pivot, parts)
            reached = np.trace(proof.dual).real >= recipe.trace - self._headroom / 2
            if reached or steps >= 2 * recipe.norm_steps or not self._advance_norm(budget):
                return proof

    def _norm_bounds(self, budget: Budget) -> Iterator[Proof]:
        while not self._norm_settled and self._advance_norm(budget):
            yield self._best_combination()

    def _rounds_of_parts(
        self, kets: Kets, find_dual: DualFinder, budget: Budget
    ) -> Iterator[Iterator[Proof]]:
        """Each round proves larger parts, and must be used up before the next is asked for."""
        if self.objective.size > MOST_SPLIT_STATES:
            return
        kernel, work = load_kernel(pairs.KERNEL, budget), FIRST_WORK
        while kernel is not None and not budget.expired:
            proven = len(self._parts)
            affordable = self._speed * budget.remaining / PARTS_IN_A_ROUND
            planned = self._plan(min(work, affordable), kets, budget)
            yield self._prove_parts(planned, find_dual, kernel, budget)
            if work >= min(affordable, MOST_WORK) and len(self._parts) == proven:
                return
            work = min(work * WORK_GROWTH, MOST_WORK)

    def _prove_parts(
        self,
        planned: list[Cuts],
        find_dual: DualFinder,
        kernel: Callable[..., float],
        budget: Budget,
    ) -> Iterator[Proof]:
        while cuts := self._most_rewarding(planned, budget):
            planned.remove(cuts)
            self._prove_part(cuts, find_dual, kernel, budget)
            yield self._best_combination()

    @property
    def _has_spread_bound(self) -> bool:
        size, dimension = self.objective.size, self.objective.dimension
        return size <= spread.MOST_STATES and dimension <= spread.LARGEST_DIMENSION

    def _fits_spread(self, recipe: Recipe) -> bool:
        most_rows = 4 if self.objective.dimension <= spread.LARGEST_CUBIC_DIMENSION else 3
        fits = 3 <= len(recipe.numbers) <= most_rows
        fits &= all(len(row) == self.objective.size for row in recipe.numbers)
        return self._has_spread_bound and fits and spread.is_in_range(np.array(recipe.numbers))

    def _spread_bounds(self, kets: Kets, budget: Budget) -> Iterator[Proof]:
        """Its rounds go on while they gain, and for a few even if they do not."""
        best, patience = self._weights([])[0], SPREAD_PATIENCE
        upper = float(self.objective.least_costs(kets).sum())
        share = budget.share(1 if self.objective.size > MOST_SPLIT_STATES else SPREAD_SHARE)
        dimension = self.objective.dimension
        seconds = LEAST_CUBIC_STEPS * spread.CUBIC_STEP_SECONDS * dimension**9
        cubic = dimension <= spread.LARGEST_CUBIC_DIMENSION and seconds < share.remaining
        for proof in spread.SpreadBound(self.objective).proofs(kets, cubic, share):
            yield replace(proof, headroom=self._headroom)
            gains = proof.lower > best + SPREAD_GAIN * (upper - best)
            best, patience = max(best, proof.lower), SPREAD_PATIENCE if gains else patience - 1
            is_behind = self._parts and upper - proof.lower > FAR_BEHIND * (upper - best)
            if not patience or is_behind:
                return

    @property
    def _headroom(self) -> float:
        return HEADROOM * float(np.trace(self.objective.mean_operator).real)

    def _advance_norm(self, budget: Budget) -> bool:
        dimension = self.objective.dimension
        seconds = CollisionNorm.stride(dimension) * STEP_SECONDS * dimension**6
        if dimension > LARGEST_DIMENSION or budget.remaining <= seconds:
            return False
        self._norm = self._norm or CollisionNorm(self.objective.weighted)
        before = math.inf if self._norm.matrix is None else np.trace(self._norm.matrix).real
        gained = 1 - np.trace(self._norm.advance()).real / before
        has_settled = gained < NORM_SETTLED and self._norm.has_final_scale
        self._norm_settled = has_settled or self._norm.steps >= MOST_NORM_STEPS
        return True

    def _norm_matrix(self) -> Matrix:
        if self._norm is not None and self._norm.matrix is not None:
            return self._norm.matrix
        # The norm of a is at most its sum, or that times the root of a bound on the collisions.
        average = self.objective.weighted.sum(axis=0)
        rounding = replace(self.objective, costs=np.ones(self.objective.size)).rounding()
        return math.sqrt(self._collision()) * average + rounding * np.eye(len(average))

    def _costs(self, cuts: Cuts) -> Reals:
        return part_costs(self.objective.costs, cuts)

    def _weights(self, planned: list[Cuts]) -> tuple[float, float, Reals]:
        """For the proven parts, and then the planned ones."""
        costs = [self._costs(cuts) for cuts in (*self._parts, *planned)]
        traces = [proof.lower for proof in self._parts.values()]
        traces += [self._estimates[cuts] for cuts in planned]
        return best_weights(self.objective, np.trace(self._norm_matrix()).real, costs, traces)

    def _best_combination(self) -> Proof:
        _, pivot, weights = self._weights([])
        pairs_in_use = zip(weights.tolist(), self._parts.items(), strict=True)
        used = [
            (weight, cuts, proof) for weight, (cuts, proof) in pairs_in_use if weight > HEADROOM
        ]
        terms = [(weight, self._costs(cuts), proof) for weight, cuts, proof in used]
        proof = combined(self.objective, self._norm_matrix(), pivot, terms)
        recipe = Recipe(
            route="split",
            trace=float(np.trace(proof.dual).real),
            norm_steps=self._norm.steps if self._norm else 0,
            pivot=pivot,
            parts=tuple(Part(cuts, part.dual, weight) for weight, cuts, part in used),
        )
        return replace(proof, recipe=recipe, headroom=self._headroom)

    def _work(self, costs: Reals) -> float:
        orders = math.exp(min(log_order_count(costs), math.log(MOST_WORK)))
        return orders * pairs.work_for_an_order(self.objective.dimension)

    def _is_testable(self, costs: Reals, work: float) -> bool:
        small = len(costs) <= MOST_SPLIT_STATES and self._work(costs) <= work
        return small and pairs.can_table(costs)

    def _candidates(self, work: float) -> list[Cuts]:
        """The longest evenly spaced cuts that `work` can test, from each start."""
        rises = (np.flatnonzero(np.diff(self.objective.costs)) + 1).tolist()
        found = set()
        for start in range(len(rises)):
            for stride in range(1, WIDEST_STRIDE + 1):
                cuts = tuple(rises[start::stride])
                while cuts and not self._is_testable(self._costs(cuts), work):
                    cuts = cuts[:-1]
                found.add(cuts)
        return sorted(found - {()} - set(self._parts))

    def _plan(self, work: float, kets: Kets, budget: Budget) -> list[Cuts]:
        """The parts that promise most. A POVM for a part's costs estimates its dual's trace."""
        candidates = self._candidates(work)
        for cuts in candidates:
            if budget.expired:
                return []
            if cuts not in self._estimates:
                part = replace(self.objective, costs=self._costs(cuts))
                improved = improve_measurement(part, kets, ESTIMATING_STEPS, budget)[0]
                cost = float(part.least_costs(improved).sum())
                gain = np.trace(part.mean_operator).real - cost
                self._estimates[cuts] = cost - MISSED_GAIN * gain
        weights = self._weights(candidates)[2][len(self._parts) :]
        return [cuts for cuts, w in zip(candidates, weights, strict=True) if w > LEAST_WEIGHT]

    def _most_rewarding(self, planned: list[Cuts], budget: Budget) -> Cuts | None:
        """Of the parts that can finish, the one that raises the bound most for its time."""
        now = self._weights([])[0]
        rewards = {}
        for cuts in planned:
            seconds = self._seconds_for_a_dual + self._work(self._costs(cuts)) / self._speed
            gain = self._weights([cuts])[0] - now
            if seconds < budget.remaining:
                # A part may gain nothing alone, and yet be needed with the others.
                rewards[cuts] = max(gain, self._headroom) / seconds
        return max(rewards, key=rewards.__getitem__, default=None)

    def _prove_part(
        self, cuts: Cuts, find_dual: DualFinder, kernel: Callable[..., float], budget: Budget
    ) -> None:
        part, start = replace(self.objective, costs=self._costs(cuts)), time.monotonic()
        dual = find_dual(part, budget.share(DUAL_SHARE))
        self._seconds_for_a_dual = min(time.monotonic() - start, budget.remaining / 2)
        search = pairs.PairSearch(part, dual, kernel)
        if search.run(budget):
            self._parts[cuts] = search.proof()
            if search.seconds > TIMED_SECONDS:
                self._speed = self._work(part.costs) / search.seconds
