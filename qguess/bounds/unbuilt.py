"""The comparison for copies that are too many to build.

Each simple protocol measures copy by copy. The standard basis and the pretty good measurement of
a product are products, and so is a best single guess. So one copy's table of chances decides each
cost, which a convolution then brackets.
"""

from __future__ import annotations

from collections.abc import Sequence

from qguess.bounds.comparison import OPTIMUM, STANDARD_BASIS, TUNED, Comparison
from qguess.bounds.measurements import diagonals
from qguess.copies import solve_copies
from qguess.copies.product_cost import log_cost_above, log_cost_below
from qguess.copies.result import in_bits
from qguess.entropies.brackets import Bracket
from qguess.entropies.margins import STORED_ERROR, exp_above
from qguess.numerics.arrays import Matrices, Reals
from qguess.numerics.linalg import overlaps
from qguess.numerics.povm import chance_error
from qguess.problem import Ensemble
from qguess.runtime.budget import Budget
from qguess.runtime.notes import noting

# A table with no more entries is priced in a moment, so even when the time is up.
SMALL_TABLE = 256

# Tables below and above the chances p(x, y), and the number of copies that are measured that way.
Measured = tuple[Reals, Reals, int]


def compare_unbuilt(
    ensemble: Ensemble, copies: int, single: Comparison, seed: int, budget: Budget
) -> Comparison:
    """Each protocol of `single` on every one of `copies` copies, beside their optimum."""
    nats: dict[str, Bracket] = {}
    left_out = list(single.left_out)
    for name in single.values:
        if name == STANDARD_BASIS:
            table = diagonals(ensemble) * ensemble.priors
            measured = table * (1 - STORED_ERROR), table * (1 + STORED_ERROR), copies
        else:
            measured = _measured(ensemble, single.strategies[name].effects, copies)
        if budget.expired and measured[0].size > SMALL_TABLE:
            left_out.append(name)
            continue
        with noting(name):
            nats[name] = _log_cost([measured])

    many = solve_copies(
        ensemble, copies, time_limit=budget.remaining, seed=seed, progress=budget.report
    )
    bits = {name: in_bits(bracket) for name, bracket in nats.items()}
    values = {name: exp_above(high) for name, (_, high) in nats.items()}
    least = many.log2_lower
    if not budget.expired:
        tuned = [_measured(ensemble, effects, count) for effects, count in many.measurements]
        least = max(least, in_bits(_log_cost(tuned))[0])
    bits[TUNED], values[TUNED] = (least, many.log2_upper), many.upper
    bits[OPTIMUM] = many.log2_lower, min(high for _, high in bits.values())
    values[OPTIMUM] = min(values.values())
    unproven = [*single.unproven, TUNED, *[OPTIMUM] * (not many.certified)]
    return Comparison(
        values=values,
        strategies={},
        lower=many.lower,
        unproven=tuple(name for name in values if name in unproven),
        at_most=dict(values),
        log2_brackets=bits,
        left_out=tuple(left_out),
        interrupted=budget.interrupted,
    )


def _measured(ensemble: Ensemble, effects: Matrices, count: int) -> Measured:
    chances, error = overlaps(effects, ensemble.states), chance_error(effects) + STORED_ERROR
    low, high = ((chances + shift).clip(min=0) * ensemble.priors for shift in (-error, error))
    return low, high, count


def _log_cost(groups: Sequence[Measured]) -> Bracket:
    """The cost only grows with the entries of a table. Every game takes at least one guess."""
    lower = log_cost_below([(low, count) for low, _, count in groups])
    return max(lower, 0.0), log_cost_above([(high, count) for _, high, count in groups])
