"""`worst_prior`: column generation in the dual and the prior together."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from qguess.errors import InputError, checked_progress, checked_tol, whole_number
from qguess.numerics import povm
from qguess.numerics.arrays import Matrices, Orders, Reals
from qguess.numerics.linalg import overlaps
from qguess.numerics.rounding import STORING_ERROR, sum_error
from qguess.problem import Costs, CostsLike, Ensemble, resolve_costs
from qguess.problem.costs import risks_infinity
from qguess.problem.ensemble import as_ensemble, computed_ensemble
from qguess.runtime.budget import Budget, Progress, checked_seconds
from qguess.runtime.threads import single_threaded_blas
from qguess.solver import tolerance
from qguess.solver.hardest_prior.restricted_game import Equilibrium, equilibrium
from qguess.solver.hardest_prior.result import WorstPrior
from qguess.solver.local_search import descend
from qguess.solver.objective import Objective
from qguess.solver.solution import StopReason, is_closed
from qguess.solver.solve import solve
from qguess.solver.structure.outcomes import kets_by_order
from qguess.strategies import OrderedStrategy

# The restricted game holds about 4 (n + d^2)^2 d^2 numbers, several times over.
MOST_GAME_ENTRIES = 2**24
DESCENT_STEPS, RANDOM_STARTS = 12, 100
# The working set keeps this many orders for each unknown, besides those that Bob uses.
ORDERS_FOR_AN_UNKNOWN = 4
# An effect of a smaller trace is not in use. Each is tried in turn, for a simpler strategy.
UNUSED_WEIGHTS = (1e-6, 1e-9, 0.0)
MOST_STALLED_PROOFS = 3
# Orders are sought at these shares of the way from the best point, and this many are taken at each.
NEW_ORDERS = 20
STEPS_FROM_THE_CENTRE = (0.01, 0.03, 0.1, 0.3, 1.0)
# Of the time left. The rest is for the proof at the prior that was found.
GAME_SHARE = 0.6


def worst_prior(
    ensemble: Ensemble,
    costs: CostsLike = None,
    *,
    tol: float = 1e-8,
    time_limit: float | None = 60,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> WorstPrior:
    """The prior for which the guesswork is greatest, and a strategy that is ready for any prior.

    Solves  max_p min_E sum_g tr(R_g(p) E_g),  the game of Avirmed, Niinomi and Dall'Arno
    (arXiv:2306.12633).

    Args:
        ensemble: The states. Its own priors play no part.
        costs: The cost of each guess and of failure; by default 1, 2, ..., n. They must be finite.
        tol: The result is certified when upper - lower <= tol * max(1, abs(upper)).
        time_limit: Seconds, or None. Then, and on Ctrl-C, the best bracket so far is returned.
        seed: Seeds the heuristics. None means 0.
        progress: Called with the proven (lower, upper) as they improve.

    Returns:
        The prior, the strategy and the bracket.

    Raises:
        InputError: If failure can cost infinity, or the ensemble is too large.

    Examples:
        >>> import qguess
        >>> round(worst_prior(qguess.load_ensemble("bb84-family:pi/4")).value, 6)
        1.794828
    """
    size, dimension = len(as_ensemble(ensemble)), ensemble.dimension
    costs = resolve_costs(costs, size)
    if risks_infinity(costs, size):
        raise InputError(
            "The worst prior needs finite costs, but failure costs infinity here. "
            "Give a finite --fail-cost, or allow every guess."
        )
    if 4 * ((size + dimension**2) * dimension) ** 2 > MOST_GAME_ENTRIES:
        raise InputError(
            f"{size:,} states in dimension {dimension} are too many for the worst prior. "
            "It takes about 1000 qubit states, or 30 states in dimension 11."
        )
    seed = whole_number("seed", 0 if seed is None else seed, 0)
    budget = Budget(checked_seconds(time_limit), checked_progress(progress))
    game = _Game(ensemble, costs, checked_tol(tol), seed)
    with budget.ended_by_interrupt(), single_threaded_blas():
        reason = game.play_out(budget)
    if budget.interrupted:
        reason = "interrupted"
    return WorstPrior(
        ensemble=game.hardest,
        costs=costs,
        strategy=game.strategy,
        lower=game.lower,
        upper=game.upper,
        tol=game.tol,
        stop_reason=reason,
    )


class _Game:
    """The working set of orders, and the best prior and the best strategy so far."""

    def __init__(self, ensemble: Ensemble, costs: Costs, tol: float, seed: int) -> None:
        self.hardest, self.costs, self.tol, self.seed = ensemble, costs, tol, seed
        self.rng = np.random.default_rng(seed)
        self.states = ensemble.states if ensemble.states.imag.any() else ensemble.states.real
        self.pricing = Objective.of(ensemble, costs)
        size, identity = len(ensemble), np.eye(ensemble.dimension)
        # Starting at a random place in one fixed order costs the same for every secret.
        self.orders: Orders = (np.arange(size)[:, None] + np.arange(size)) % size
        self.lower, self.upper = 0.0, math.inf
        self.centre = np.full(size, 1 / size), self.pricing.costs[0] * self.states.mean(axis=0)
        self._offer(self.orders, np.repeat(identity[None] / size, size, axis=0))

    @property
    def accuracy(self) -> float:
        return self.pricing.accuracy(self.upper, self.tol)

    def play_out(self, budget: Budget) -> StopReason:
        stalls = 0
        while True:
            before = self.upper - self.lower
            priors = self._generate_columns(budget.share(GAME_SHARE))
            trial = computed_ensemble(self.states, priors, self.hardest.labels)
            fine, seconds = self.tol * tolerance.CLOSED, budget.remaining
            solution = solve(trial, self.costs, tol=fine, time_limit=seconds, seed=self.seed)
            if solution.lower >= self.lower:
                self.lower, self.hardest = solution.lower, trial
            budget.report(self.lower, self.upper)
            if is_closed(self.lower, self.upper, self.tol):
                return "certified"
            if budget.expired:
                return "time-limit"
            if not solution.certified:
                return solution.stop_reason
            stalls += self.upper - self.lower > before - self.accuracy * tolerance.LEAST_PROGRESS
            if stalls == MOST_STALLED_PROOFS:
                return "rounding"
            kets = povm.kets_of(solution.strategy.effects)
            self._add(Objective.of(trial, self.costs).best_orders(kets))

    def _generate_columns(self, budget: Budget) -> Reals:
        """Alice's best prior, once local search finds no order that helps Bob against it."""
        finest = self.accuracy * tolerance.SDP_GAP
        gap = max(finest, self.upper * tolerance.SDP_GAP)
        while True:
            found = equilibrium(self.states, self.pricing.state_costs(self.orders), gap, budget)
            self._offer(self.orders, found.effects)
            budget.report(self.lower, self.upper)
            if budget.expired:
                return found.priors
            violation = self._price(found, budget)
            if not violation and gap <= finest:
                return found.priors
            gap = max(finest, min(gap, violation * tolerance.SDP_GAP))

    def _price(self, found: Equilibrium, budget: Budget) -> float:
        """Drop the slack orders, and add violated ones. Returns the worst violation.

        The working set's own prior swings widely from round to round. So orders are also sought
        on the way from the best point so far, where they cut deeper.
        """
        values, vectors = np.linalg.eigh(self._at(found.priors).operators(self.orders) - found.dual)
        tightest = np.argsort(values[:, 0])
        size, dimension = self.states.shape[:2]
        unknowns = size + dimension**2
        self.orders = self.orders[tightest[: ORDERS_FOR_AN_UNKNOWN * unknowns]]
        known = len(self.orders)
        threshold = self.accuracy * tolerance.IGNORED_VIOLATION / dimension
        if np.trace(self.centre[1]).real > np.trace(found.dual).real:
            self.centre = found.priors, found.dual - self.accuracy * np.eye(dimension)
        centre_priors, centre_dual = self.centre
        for share in STEPS_FROM_THE_CENTRE:
            priors = centre_priors + share * (found.priors - centre_priors)
            dual = centre_dual + share * (found.dual - centre_dual)
            objective = self._at(priors)
            starts = [
                vectors[tightest[:unknowns], :, 0],
                objective.random_kets(RANDOM_STARTS, self.rng),
            ]
            lowest, _, orders = descend(objective, dual, np.vstack(starts), DESCENT_STEPS, budget)
            distinct = np.unique(lowest, return_index=True)[1][:NEW_ORDERS]
            self._add(orders[distinct[lowest[distinct] < -threshold]])
            dual = dual + lowest.min() * np.eye(dimension)
            if np.trace(dual).real > np.trace(self.centre[1]).real:
                self.centre = priors, dual
        # The last step is the working set's own point.
        is_violated = len(self.orders) > known and lowest.min() < -threshold
        return float(-lowest.min()) if is_violated else 0.0

    def _at(self, priors: Reals) -> Objective:
        return replace(self.pricing, weighted=priors[:, None, None] * self.states)

    def _add(self, orders: Orders) -> None:
        orders = np.vstack([self.orders, orders])
        firsts = np.unique(self.pricing.state_costs(orders), axis=0, return_index=True)[1]
        self.orders = orders[np.sort(firsts)]

    def _offer(self, orders: Orders, effects: Matrices) -> None:
        """Keep the strategy if it is the best so far on its worst secret."""
        traces = np.einsum("gii->g", effects).real
        for unused in UNUSED_WEIGHTS:
            used = traces > min(unused, traces.max() / 2)
            exact = povm.complete_effects(effects[used])
            members = kets_by_order(self.pricing, list(orders[used]))
            merged = np.array([exact[rows].sum(axis=0) for rows in members.values()])
            paid = self.pricing.state_costs(orders[used][[rows[0] for rows in members.values()]])
            worst = float((paid * overlaps(merged, self.states)).sum(axis=0).max())
            error = (povm.chance_error(merged) + STORING_ERROR) * self.pricing.costs[-1]
            upper = float(worst * (1 + sum_error(len(merged))) + error)
            if (
                self.upper == math.inf
                or upper < self.upper - self.accuracy * tolerance.SIMPLER_POVM
            ):
                self.strategy, self.upper = OrderedStrategy(members, merged), upper
