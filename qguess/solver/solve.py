"""`solve`: checks the request, runs a method, and states only what is proven."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

from qguess.errors import InputError, checked_progress, checked_tol, unknown, whole_number
from qguess.problem import Costs, CostsLike, Ensemble, resolve_costs
from qguess.problem.costs import risks_infinity
from qguess.problem.ensemble import as_ensemble
from qguess.runtime.budget import Budget, Progress, checked_seconds
from qguess.runtime.threads import single_threaded_blas
from qguess.solver.assembly import Assembly
from qguess.solver.infinite_failure.method import assemble
from qguess.solver.paper.driver import run_paper_method
from qguess.solver.proof.recipe import Recipe
from qguess.solver.proof.search.base import is_compiling
from qguess.solver.solution import COMPILING, REMEDIES, Solution, StopReason, is_closed
from qguess.solver.structure.factors import has_product_route, product_bracket
from qguess.solver.structure.outcomes import blind_strategy
from qguess.solver.structure.upper_bound import achieved
from qguess.strategies import OrderedStrategy

# Each of the paper's methods is the module of that name in qguess.solver.paper.
Method: TypeAlias = Literal["auto", "sdp", "sdp-dual", "active-set", "misdp", "ellipsoid"]
METHODS: tuple[Method, ...] = get_args(Method)

# With projective=True, the search among bases gets what the best POVM leaves of the time.
POVM_SHARE = 0.7
# Built copies up to this dimension usually get an exact proof, so that is tried first.
LIKELY_CERTIFIED_DIMENSION = 8
# So are this many states in any dimension, since they have few orders.
LIKELY_CERTIFIED_STATES = 9
# The share of the time for the route that goes first.
BUILT_SHARE, PRODUCT_SHARE = 0.95, 0.5


@dataclass(frozen=True)
class _Found:
    """A bracket, and the strategy that achieves its upper end."""

    strategy: OrderedStrategy
    lower: float
    upper: float
    reason: StopReason
    how: str
    remark: str = ""
    recipes: tuple[Recipe, ...] = ()


def solve(
    ensemble: Ensemble,
    costs: CostsLike = None,
    method: Method = "auto",
    tol: float = 1e-8,
    time_limit: float | None = 60,
    seed: int | None = 0,
    *,
    progress: Progress | None = None,
    outcomes: int | None = None,
    projective: bool = False,
) -> Solution:
    """The strategy of least expected cost, with a proven bracket on that cost.

    Solves  min sum_g tr(R_g E_g)  over POVMs {E_g} with an outcome for each order g, where
    R_g = sum_k c_k p(g_k) rho(g_k): Section 5 of arXiv:2001.03598.

    Args:
        ensemble: The states and their priors.
        costs: The cost of each guess and of failure; by default 1, 2, ..., n.
        method: "auto" is column generation. The paper's are "sdp", "sdp-dual", "active-set",
            "misdp" and "ellipsoid".
        tol: The solution is certified when upper - lower <= tol * max(1, abs(upper)).
        time_limit: Seconds, or None. Then, and on Ctrl-C, the best bracket so far is returned.
        seed: Seeds the heuristics, and so may choose among optimal strategies. None means 0.
        progress: Called with the proven (lower, upper) as they improve.
        outcomes: The number of outcomes, for "misdp" only.
        projective: Return the best projective measurement found. `lower` still holds for all
            POVMs, so the solution is certified only if a projective measurement is optimal.

    Returns:
        The strategy and the bracket. If that is still open, `stop_reason` says why.

    Raises:
        InputError: If an argument is invalid, or the problem is too large for the method.

    Examples:
        >>> import qguess
        >>> solution = solve(qguess.load_ensemble("bb84"))
        >>> round(solution.value, 6), solution.certified
        (1.709431, True)
    """
    costs = resolve_costs(costs, len(as_ensemble(ensemble)))
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    tol = checked_tol(tol)
    if outcomes is not None and method != "misdp":
        raise InputError(f"outcomes applies to the method 'misdp' only, not to {method!r}.")
    seed = whole_number("seed", 0 if seed is None else seed, 0)
    budget = Budget(checked_seconds(time_limit), _only_narrowing(checked_progress(progress)))

    povm_upper = None
    with budget.ended_by_interrupt(), single_threaded_blas():
        share = budget.share(POVM_SHARE if projective else 1)
        assembly = assemble(ensemble, costs, tol, seed, share)
        if method == "auto" and has_product_route(ensemble, costs):
            found = _by_both_routes(ensemble, costs, assembly, seed, share)
        elif method == "auto":
            found = _by_default(ensemble, costs, assembly, share)
        else:
            found = _by_paper(ensemble, costs, assembly, method, seed, outcomes, share)
        if projective:
            povm_upper = found.upper
            found = _projective(ensemble, costs, found, tol, seed, budget)
            povm_upper = min(povm_upper, found.upper)
        found = _uncrossed(ensemble, costs, found, tol)

    reason = "interrupted" if budget.interrupted else found.reason
    why = "" if is_closed(found.lower, found.upper, tol) else REMEDIES[reason]
    if why and reason == "time-limit" and is_compiling():
        why = COMPILING
    return Solution(
        ensemble=ensemble,
        costs=costs,
        strategy=found.strategy,
        lower=found.lower,
        upper=found.upper,
        dual=assembly.dual,
        method=method,
        tol=tol,
        status="; ".join(filter(None, [found.remark, why, found.how])),
        stop_reason=reason,
        povm_upper=povm_upper,
        recipes=found.recipes or assembly.recipes,
    )


def _only_narrowing(progress: Progress | None) -> Progress | None:
    """Several routes report their brackets. All are true, so the best ends of all of them are."""
    best_lower, best_upper = -math.inf, math.inf

    def report(lower: float, upper: float) -> None:
        nonlocal best_lower, best_upper
        best_lower, best_upper = max(best_lower, lower), min(best_upper, upper)
        if progress is not None:
            progress(min(best_lower, best_upper), best_upper)

    return report


def _by_default(ensemble: Ensemble, costs: Costs, assembly: Assembly, budget: Budget) -> _Found:
    strategy = assembly.solve(budget)
    lower, upper = assembly.claim, achieved(strategy, ensemble, costs).claim
    return _Found(strategy, lower, upper, assembly.why_open(upper - lower, budget), assembly.how)


def _by_both_routes(
    ensemble: Ensemble, costs: Costs, assembly: Assembly, seed: int, budget: Budget
) -> _Found:
    """The better end of two brackets: that of the built copies, and that of `solve_copies`."""
    found = None
    if ensemble.dimension <= LIKELY_CERTIFIED_DIMENSION or len(ensemble) <= LIKELY_CERTIFIED_STATES:
        found = _by_default(ensemble, costs, assembly, budget.share(BUILT_SHARE))
        if is_closed(found.lower, found.upper, assembly.tol):
            return found
    product = product_bracket(ensemble, costs, seed, budget.share(1 if found else PRODUCT_SHARE))
    upper = achieved(product.strategy, ensemble, costs).claim if product.strategy else math.inf
    budget.report(product.lower, upper)
    found = found or _by_default(ensemble, costs, assembly, budget)
    if product.strategy is not None and upper < found.upper:
        found = replace(found, strategy=product.strategy, upper=upper)
    if product.lower > found.lower:
        found = replace(found, lower=product.lower, how=product.how, recipes=(Recipe("copies"),))
    return found


def _by_paper(
    ensemble: Ensemble,
    costs: Costs,
    assembly: Assembly,
    method: Method,
    seed: int,
    outcomes: int | None,
    budget: Budget,
) -> _Found:
    may_not_fail = risks_infinity(costs, len(ensemble))
    answer = run_paper_method(method, assembly, may_not_fail, seed, outcomes, budget)
    if answer is None:
        return _by_default(ensemble, costs, assembly, budget)
    strategy, remark, ran_out_of_time = answer
    cost = achieved(strategy, ensemble, costs)
    reason: StopReason = "time-limit" if ran_out_of_time or budget.expired else "method"
    if assembly.is_unfinished and not ran_out_of_time:
        reason = assembly.why_open(cost.claim - assembly.claim, budget)
    return _Found(strategy, assembly.claim, cost.claim, reason, assembly.how, remark)


def _projective(
    ensemble: Ensemble, costs: Costs, best: _Found, tol: float, seed: int, budget: Budget
) -> _Found:
    from qguess.solver.projective.search import best_projective

    if best.lower == math.inf:
        return best  # Its strategy has one effect, the identity.
    strategy = best_projective(ensemble, costs, best.strategy, seed, budget)
    reason = "projective" if is_closed(best.lower, best.upper, tol) else best.reason
    if reason == "projective" and budget.expired:
        reason = "time-limit"
    upper = achieved(strategy, ensemble, costs).claim
    return replace(best, strategy=strategy, upper=upper, reason=reason)


def _uncrossed(ensemble: Ensemble, costs: Costs, found: _Found, tol: float) -> _Found:
    """A strategy can beat the lower bound only by a chance of failure that is read as zero."""
    if is_closed(found.upper, found.lower, tol):
        return replace(found, lower=min(found.lower, found.upper))
    if not risks_infinity(costs, len(ensemble)):
        raise ArithmeticError(
            f"The bounds {found.lower!r} and {found.upper!r} cross: this is a bug in qguess."
        )
    strategy = blind_strategy(ensemble, costs.guesses)
    return replace(found, strategy=strategy, upper=math.inf, reason="near-rank-change")
