"""What simpler protocols cost, beside the optimum."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from qguess.bounds.measurements import pretty_good_measurement, standard_basis
from qguess.bounds.products import tuned_product
from qguess.errors import InputError
from qguess.numerics.linalg import tensor_product
from qguess.numerics.rounding import bracket_text
from qguess.problem import Costs, CostsLike, Ensemble, resolve_costs
from qguess.problem.costs import risks_infinity
from qguess.problem.ensemble import as_ensemble
from qguess.runtime.budget import Budget, Progress, checked_seconds
from qguess.runtime.threads import single_threaded_blas
from qguess.solver import Solution, solve
from qguess.solver.solution import is_closed
from qguess.strategies import MeasuredStrategy, as_strategy, best_strategy
from qguess.tables import Table, Tabular

NO_SIDE_INFORMATION = "no side information"
STANDARD_BASIS = "standard basis"
PRETTY_GOOD = "pretty good measurement"
SINGLE_GUESS = "best single guess"
COPY_BY_COPY = "copy by copy"
TUNED = "copy by copy, tuned"
OPTIMUM = "optimum"
PROTOCOLS = (
    NO_SIDE_INFORMATION,
    STANDARD_BASIS,
    PRETTY_GOOD,
    SINGLE_GUESS,
    COPY_BY_COPY,
    TUNED,
    OPTIMUM,
)

# Each protocol whose measurement needs a search of its own gets this share of the time.
SIDE_SHARE = 0.25


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Tabular):
    """``values[name]`` is the exact expected cost of ``strategies[name]``.

    No strategy costs less than `lower`. `unproven` names the protocols whose measurement is the
    best that was found in time, without a proof that it is the one that the name describes.
    """

    values: dict[str, float]
    strategies: dict[str, MeasuredStrategy]
    lower: float
    unproven: tuple[str, ...]

    @property
    def optimum(self) -> float:
        """The least cost found."""
        return self.values[OPTIMUM]

    @property
    def certified(self) -> bool:
        """Whether `optimum` is proven optimal."""
        return OPTIMUM not in self.unproven

    def __repr__(self) -> str:
        shown = ", ".join(f"{name!r}: {value:.7g}" for name, value in self.values.items())
        return f"Comparison({{{shown}}}, certified={self.certified})"

    def _tables(self) -> list[Table]:
        rows = []
        for name, value in self.values.items():
            excess = 0.0 if value == self.optimum else max(0.0, value - self.optimum)
            status = "estimate: the best found" if name in self.unproven else "proven"
            if name == OPTIMUM and not self.certified:
                status += f"; proven bracket {bracket_text(self.lower, value, 7)}"
            rows.append((name, f"{value:.7g}", f"{excess:.6f}", status))
        header = ("protocol", "expected cost", "above the best", "status")
        return [Table("Protocols, each guessing in the best order for its outcome", rows, header)]


def compare(
    ensemble: Ensemble,
    costs: CostsLike = None,
    *,
    povms: Mapping[str, Any] | None = None,
    time_limit: float | None = 60,
    seed: int = 0,
    progress: Progress | None = None,
) -> Comparison:
    """The expected cost of standard measurements, of your own `povms` by name, and the optimum.

    Each measurement is followed by guessing from the likeliest secret to the least likely. The
    best single guess is a measurement that maximises the chance of the first guess. Copy by copy,
    for an ensemble from `copies`, measures each copy with the optimal POVM for one copy. Tuned,
    each copy has its own POVM, from a local search for the least cost of the whole game.

    >>> import qguess
    >>> round(compare(qguess.load_ensemble("trine")).values["standard basis"], 9)
    1.5
    """
    dimension = as_ensemble(ensemble).dimension
    own = _own_strategies(ensemble, {} if povms is None else povms, costs)
    budget = Budget(checked_seconds(time_limit))
    measurements = {
        NO_SIDE_INFORMATION: np.eye(dimension)[None],
        STANDARD_BASIS: standard_basis(dimension),
        PRETTY_GOOD: pretty_good_measurement(ensemble),
    }
    unproven = []

    def solved(name: str, part: Ensemble, prices: CostsLike, share: float) -> Solution:
        solution = solve(part, prices, time_limit=share * budget.remaining, seed=seed)
        if not solution.certified:
            unproven.append(name)
        return solution

    single = solved(SINGLE_GUESS, ensemble, Costs([0], fail=1), SIDE_SHARE)
    measurements[SINGLE_GUESS] = single.strategy.effects
    if ensemble.factors:
        distinct = dict.fromkeys(ensemble.factors)
        share = SIDE_SHARE / len(distinct)
        best = {part: solved(COPY_BY_COPY, part, None, share).strategy for part in distinct}
        separate = [best[part].effects for part in ensemble.factors]
        measurements[COPY_BY_COPY] = tensor_product(separate)
        prices = resolve_costs(costs, len(ensemble))
        if not risks_infinity(prices, len(ensemble)):
            rng, time = np.random.default_rng(seed), budget.share(SIDE_SHARE)
            with single_threaded_blas():
                measurements[TUNED] = tuned_product(ensemble, prices, separate, rng, time)
            unproven.append(TUNED)
    strategies = {name: best_strategy(ensemble, povm, costs) for name, povm in measurements.items()}
    strategies |= own

    solution = solve(ensemble, costs, time_limit=budget.remaining, seed=seed, progress=progress)
    strategies[OPTIMUM] = solution.strategy.to_measured()
    values = {name: plan.expected_cost(ensemble, costs) for name, plan in strategies.items()}
    # A solver that ran out of time may have been beaten by one of the others.
    winner = min(values, key=values.__getitem__)
    strategies[OPTIMUM], values[OPTIMUM] = strategies[winner], values[winner]
    if not is_closed(solution.lower, values[OPTIMUM], solution.tol):
        unproven.append(OPTIMUM)
    lower = min(solution.lower, values[OPTIMUM])
    return Comparison(values=values, strategies=strategies, lower=lower, unproven=tuple(unproven))


def _own_strategies(
    ensemble: Ensemble, povms: Mapping[str, Any], costs: CostsLike
) -> dict[str, MeasuredStrategy]:
    if not isinstance(povms, Mapping):
        raise InputError(
            f"povms must map names to POVMs, as in {{'mine': effects}}, "
            f"but is of type {type(povms).__name__}."
        )
    strategies = {}
    for name, povm in povms.items():
        if name in PROTOCOLS:
            raise InputError(f"The name {name!r} belongs to a built-in protocol. Choose another.")
        if hasattr(povm, "strategy") or hasattr(povm, "to_measured"):
            povm = as_strategy(povm).to_measured().effects
        try:
            strategies[str(name)] = best_strategy(ensemble, povm, costs)
        except InputError as error:
            raise InputError(f"The POVM {name!r}: {error}") from None
    return strategies
