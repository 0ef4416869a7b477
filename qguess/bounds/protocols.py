"""`compare`: finds the measurement of each protocol, and prices it."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from qguess.bounds import comparison as names
from qguess.bounds.comparison import Comparison
from qguess.bounds.measurements import (
    Priced,
    is_affordable,
    pretty_good_measurement,
    priced,
    priced_standard_basis,
)
from qguess.bounds.products import tuned_product
from qguess.bounds.unbuilt import compare_unbuilt
from qguess.copies import MAX_UNBUILT_COPIES, can_build, has_plain_costs
from qguess.errors import InputError, checked_progress, notify, whole_number
from qguess.numerics.arrays import Matrices
from qguess.numerics.linalg import tensor_product
from qguess.problem import Costs, CostsLike, Ensemble, resolve_costs
from qguess.problem.costs import risks_infinity
from qguess.problem.ensemble import as_ensemble
from qguess.runtime.budget import Budget, Progress, checked_seconds
from qguess.runtime.notes import noting
from qguess.runtime.threads import single_threaded_blas
from qguess.solver import Solution, solve
from qguess.solver.solution import is_closed
from qguess.strategies import as_strategy
from qguess.strategies.validation import checked_povm

# Each protocol but the optimum may take this share of the time left.
SIDE_SHARE = 0.25


def compare(
    ensemble: Ensemble,
    costs: CostsLike = None,
    *,
    povms: Mapping[str, object] | None = None,
    copies: int = 1,
    time_limit: float | None = 60,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> Comparison:
    """The expected cost of standard measurements, of your own, and of the optimum.

    Each measurement is followed by guessing from the likeliest secret to the least likely. The
    best single guess is a measurement that maximises the chance of the first guess. Copy by copy,
    each copy is measured with the optimal POVM for one copy. Tuned, each copy has its own POVM,
    from a local search for the least cost of the whole game.

    Args:
        ensemble: The states and their priors.
        costs: The cost of each guess and of failure, for every row; by default 1, 2, ..., n.
        povms: Your own measurements by name: effects of shape (m, d, d), strategies or solutions.
            Only their POVMs are used. A POVM for one copy is used on each copy.
        copies: How many independent secrets are guessed together. If they are too many to build,
            each cost is bracketed, and the costs must be the default ones.
        time_limit: Seconds, or None. Then, and on Ctrl-C, what is known so far is returned.
        seed: For the searches. None means 0.
        progress: Called with the proven (lower, upper) of the optimum as they improve.

    Returns:
        The costs, the strategies, and a proven bracket on the optimum.

    Raises:
        InputError: If a POVM does not fit the states, or an argument is out of range.

    Examples:
        >>> import qguess
        >>> round(compare(qguess.load_ensemble("trine")).values["standard basis"], 9)
        1.5
    """
    ensemble = as_ensemble(ensemble)
    copies = whole_number("The number of copies", copies, 1, MAX_UNBUILT_COPIES)
    seed = whole_number("seed", 0 if seed is None else seed, 0)
    budget = Budget(checked_seconds(time_limit), checked_progress(progress))
    if can_build(ensemble, copies):
        ensemble, copies = ensemble.copies(copies), 1
    elif not has_plain_costs(costs, len(ensemble) ** copies):
        raise InputError(
            f"{copies:,} copies are too many to build, and can then be compared only at the "
            "default costs 1, 2, 3 and so on. Leave the costs out, or take fewer copies."
        )
    own = _own_povms(ensemble, {} if povms is None else povms, costs)
    with budget.ended_by_interrupt(), single_threaded_blas():
        rows = _Rows(ensemble, costs if copies == 1 else None, seed, budget)
        rows.add_standard_ones()
        if copies > 1:
            rows.add_solved(names.COPY_BY_COPY, None)
        elif ensemble.factors:
            rows.add_products()
        for name, effects in own.items():
            rows.add(name, effects)
        if copies > 1:
            return compare_unbuilt(ensemble, copies, rows.so_far(), seed, budget)
        return rows.with_optimum()


class _Rows:
    """The protocols that have been priced so far."""

    def __init__(self, ensemble: Ensemble, costs: CostsLike, seed: int, budget: Budget) -> None:
        self.ensemble, self.seed, self.budget = ensemble, seed, budget
        self.costs = resolve_costs(costs, len(ensemble))
        self.rows: dict[str, Priced] = {}
        self.unproven: list[str] = []
        self.left_out: list[str] = []

    def add(self, name: str, effects: Matrices) -> None:
        with noting(name):
            self.rows[name] = priced(self.ensemble, effects, self.costs)

    def add_standard_ones(self) -> None:
        ensemble = self.ensemble
        self.add(names.NO_SIDE_INFORMATION, np.eye(ensemble.dimension)[None])
        side = self.budget.share(SIDE_SHARE)
        self.rows[names.STANDARD_BASIS] = priced_standard_basis(ensemble, self.costs, side)
        if self._has_room(names.PRETTY_GOOD, len(ensemble)):
            with noting(names.PRETTY_GOOD):
                self.add(names.PRETTY_GOOD, pretty_good_measurement(ensemble))
        self.add_solved(names.SINGLE_GUESS, Costs([0], fail=1))

    def add_solved(self, name: str, costs: CostsLike) -> None:
        if self._has_room(name, min(len(self.ensemble), self.ensemble.dimension**2)):
            self.add(name, self._best_povm(name, self.ensemble, costs, SIDE_SHARE))

    def add_products(self) -> None:
        factors = self.ensemble.factors
        distinct = dict.fromkeys(factors)
        share = SIDE_SHARE / len(distinct)
        best = {part: self._best_povm(names.COPY_BY_COPY, part, None, share) for part in distinct}
        separate = [best[part] for part in factors]
        self._add_product(names.COPY_BY_COPY, separate)
        if not risks_infinity(self.costs, len(self.ensemble)):
            rng, side = np.random.default_rng(self.seed), self.budget.share(SIDE_SHARE)
            with noting(names.TUNED):
                tuned = tuned_product(self.ensemble, self.costs, separate, rng, side)
            self.unproven.append(names.TUNED)
            self._add_product(names.TUNED, tuned)

    def with_optimum(self) -> Comparison:
        solution = solve(
            self.ensemble,
            self.costs,
            time_limit=self.budget.remaining,
            seed=self.seed,
            progress=self.budget.report,
        )
        solved = Priced(solution.value, solution.upper, solution.strategy.to_measured())
        # A solver that ran out of time may have been beaten. To beat its lower bound is rounding.
        rivals = [solved, *(row for row in self.rows.values() if row.value >= solution.lower)]
        best = min(rivals, key=lambda row: row.value)
        upper = min(row.at_most for row in rivals)
        self.rows[names.OPTIMUM] = Priced(best.value, upper, best.strategy)
        if not is_closed(solution.lower, upper, solution.tol):
            self.unproven.append(names.OPTIMUM)
        return self.so_far(min(solution.lower, best.value))

    def so_far(self, lower: float = 0.0) -> Comparison:
        rows = self.rows.items()
        return Comparison(
            values={name: row.value for name, row in rows},
            strategies={name: row.strategy for name, row in rows if row.strategy is not None},
            lower=lower,
            unproven=tuple(name for name in self.rows if name in self.unproven),
            at_most={name: row.at_most for name, row in rows},
            left_out=tuple(self.left_out),
            interrupted=self.budget.interrupted,
        )

    def _add_product(self, name: str, povms: list[Matrices]) -> None:
        if self._has_room(name, math.prod(map(len, povms))):
            self.add(name, tensor_product(povms))

    def _has_room(self, name: str, outcomes: int) -> bool:
        if is_affordable(self.ensemble, outcomes, self.budget.share(SIDE_SHARE)):
            return True
        self.left_out.append(name)
        return False

    def _best_povm(self, name: str, part: Ensemble, costs: CostsLike, share: float) -> Matrices:
        with noting(name):
            solution = solve(part, costs, time_limit=share * self.budget.remaining, seed=self.seed)
        if not solution.certified:
            self.unproven.append(name)
        return solution.strategy.effects


def _own_povms(
    ensemble: Ensemble, povms: Mapping[str, object], costs: CostsLike
) -> dict[str, Matrices]:
    if not isinstance(povms, Mapping):
        raise InputError(
            f"povms must map names to POVMs, as in {{'mine': effects}}, "
            f"but is of type {type(povms).__name__}."
        )
    own = {}
    for name, povm in povms.items():
        if name in names.PROTOCOLS:
            raise InputError(f"The name {name!r} belongs to a built-in protocol. Choose another.")
        try:
            own[str(name)] = _fitted(povm, ensemble)
        except InputError as error:
            raise InputError(f"The POVM {name!r}: {error}") from None
        if costs is None and isinstance(povm, Solution) and _has_own_costs(povm):
            notify(
                f"{name!r} was solved for {povm.costs}, but every protocol is priced at the "
                "default costs 1, 2, 3 and so on. Give the costs to compare at those."
            )
    return own


def _has_own_costs(solution: Solution) -> bool:
    return not has_plain_costs(solution.costs, len(solution.ensemble))


def _fitted(povm: object, ensemble: Ensemble) -> Matrices:
    """The effects of `povm`, on each copy if it is a POVM for one copy."""
    is_strategy = hasattr(povm, "strategy") or hasattr(povm, "to_measured")
    effects = as_strategy(povm).to_measured().effects if is_strategy else checked_povm(povm)
    dimension, factors = effects.shape[1], ensemble.factors
    if dimension == ensemble.dimension:
        return effects
    if not factors or any(part.dimension != dimension for part in factors):
        raise InputError(
            f"The effects have dimension {dimension}, "
            f"but the ensemble has dimension {ensemble.dimension}."
        )
    if not is_affordable(ensemble, len(effects) ** len(factors), Budget()):
        raise InputError(f"On {len(factors)} copies it has too many outcomes to hold.")
    return tensor_product([effects] * len(factors))
