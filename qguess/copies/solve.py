"""`solve_copies`: checks the request, and narrows the bracket from both ends."""

from __future__ import annotations

import math

import numpy as np

from qguess.copies.lower import lower_bounds
from qguess.copies.margins import log_margin
from qguess.copies.measurements import can_search
from qguess.copies.product_cost import chance_bracket, log_cost_above
from qguess.copies.product_search import tuned_product
from qguess.copies.result import CopiesStop, ManyCopies, in_bits
from qguess.entropies.margins import above, below, exp_above, exp_below
from qguess.entropies.rate import positive_dual
from qguess.errors import InputError, checked_progress, checked_tol, whole_number
from qguess.numerics.arrays import Kets, Matrices
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble
from qguess.problem.limits import MAX_STATES, check_copies
from qguess.runtime.budget import Budget, Progress, checked_seconds
from qguess.runtime.notes import noting
from qguess.runtime.threads import single_threaded_blas

# The margins for rounding assume logarithms of a few thousand at most, for each secret of a copy.
MAX_UNBUILT_COPIES = 4096
# Shares of the time left.
ENTROPY_SHARE, MEASUREMENT_SHARE = 0.4, 0.3
# A table of chances takes about this long for each n m d^2.
SECONDS_A_PRODUCT = 2e-9

REMEDIES: dict[CopiesStop, str] = {
    "interrupted": "interrupted",
    "time-limit": "the time limit was too short: raise --time-limit",
}


def solve_copies(
    ensemble: Ensemble,
    copies: int,
    costs: CostsLike = None,
    *,
    tol: float = 1e-8,
    time_limit: float | None = 60,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> ManyCopies:
    """Bracket the guesswork of many independent secrets, without building their product.

    Alice draws `copies` secrets, and Bob, who may measure all their states together, must guess
    the whole string. The work grows about linearly with `copies`.

    Args:
        ensemble: The states and the priors of one copy.
        copies: The number of secrets, up to 4096.
        costs: Only the default costs 1, 2, 3 and so on can be taken.
        tol: The relative width at which the bracket counts as certified.
        time_limit: Seconds, or None. Then, and on Ctrl-C, the bracket is wider, but true.
        seed: For the searches over measurements. None means 0.
        progress: Called with the proven (lower, upper) as they improve.

    Returns:
        The bracket, in guesses and in bits, and the measurement that achieves its upper end.

    Raises:
        InputError: For other costs, or an argument that is out of range.

    Examples:
        >>> import qguess
        >>> many = solve_copies(qguess.load_ensemble("bb84"), 5)
        >>> 71.8 < many.lower < many.upper < 72.3
        True
    """
    ensemble = as_ensemble(ensemble)
    copies = whole_number("The number of copies", copies, 1, MAX_UNBUILT_COPIES)
    if not has_plain_costs(costs, len(ensemble) ** copies):
        raise InputError(
            "Copies that are not built can be priced only at the default costs 1, 2, 3 and so on, "
            "with every guess allowed. For a limit on the guesses, use --within or log2_success."
        )
    tol = checked_tol(tol)
    rng = np.random.default_rng(whole_number("seed", 0 if seed is None else seed, 0))
    budget = Budget(checked_seconds(time_limit), checked_progress(progress))
    states = ensemble.weighted_states[ensemble.priors > 0]

    with budget.ended_by_interrupt(), single_threaded_blas():
        preparing = budget.share(ENTROPY_SHARE)
        with noting("the entropy of one copy"):
            dual = positive_dual(ensemble, rng, preparing)
        cut_short = preparing.expired
        # The cost is 1/2 plus half a sum of minima, each of which is below a geometric mean.
        upper = float(np.logaddexp(0, copies * math.log(dual.upper))) - math.log(2)
        upper += log_margin(copies)
        kets, measuring = [(dual.kets, copies)], budget.share(MEASUREMENT_SHARE)
        with noting("a measurement for each copy"):
            if can_search(states):
                kets = tuned_product(states, dual.kets, copies, rng, measuring)
            cut_short |= measuring.expired
            achieved = _log_cost(states, kets, budget)
        kets, upper = (kets, achieved) if achieved < upper else ([(dual.kets, copies)], upper)
        lower, route = 0.0, "the first guess"
        with noting("the lower bound"):
            for bound, name in lower_bounds(states, dual, copies, budget):
                if bound > lower:
                    lower, route = bound, name
                budget.report(exp_below(lower), exp_above(upper))

    if lower > upper:
        raise ArithmeticError(f"The bounds {lower!r} and {upper!r} cross: this is a bug in qguess.")
    certified = upper - lower <= math.log1p(tol)
    reason: CopiesStop = "time-limit" if cut_short or budget.expired else "out-of-reach"
    reason = "interrupted" if budget.interrupted else "certified" if certified else reason
    least_rate = dual.sandwiched if dual.assumes_span else dual.trace
    return ManyCopies(
        ensemble=ensemble,
        copies=copies,
        log_bracket=(lower, upper),
        log2_rate=in_bits((below(math.log(max(least_rate, 1))), above(math.log(dual.upper)))),
        kets=tuple(kets),
        certified=certified,
        stop_reason=reason,
        status="; ".join(filter(None, [REMEDIES.get(reason), f"lower bound proven by {route}"])),
    )


def _log_cost(states: Matrices, kets: list[tuple[Kets, int]], budget: Budget) -> float:
    """At least ln of what the measurement costs. It is infinite if there is no time to tell."""
    seconds = SECONDS_A_PRODUCT * states.size * sum(len(own) for own, _ in kets)
    if not budget.affords(seconds):
        return math.inf
    return log_cost_above([(chance_bracket(states, own)[1], count) for own, count in kets])


def can_build(ensemble: Ensemble, copies: int) -> bool:
    """Whether `Ensemble.copies` can make this many."""
    try:
        check_copies(len(ensemble), ensemble.dimension, copies)
    except InputError:
        return False
    return True


def has_plain_costs(costs: CostsLike, size: int) -> bool:
    """Whether `size` secrets may all be guessed, at the costs 1, 2, 3 and so on."""
    if costs is None or (isinstance(costs, str) and costs.strip().lower() == "k"):
        return True
    if size > MAX_STATES:
        return False
    return np.array_equal(resolve_costs(costs, size).values, np.arange(1, size + 1))
