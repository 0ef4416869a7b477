"""Brackets on the exponentials of an ensemble's entropies of order 1/2, and of its rate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from qguess.entropies.margins import STORED_ERROR, above, below, rounding_share
from qguess.entropies.narrowing import TOLERANCE, Narrowing
from qguess.entropies.roots import LEAST_NORM, proven_cost
from qguess.entropies.subspaces import Splitting, split
from qguess.numerics.alignment import connected_sets
from qguess.numerics.arrays import Integers, Kets, Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger, tensor_product
from qguess.numerics.rounding import ROUNDOFF
from qguess.problem import Ensemble
from qguess.runtime.budget import Budget, Progress

Bracket = tuple[float, float]

# Small problems get a useful bracket even when the time is up.
GRACE_SECONDS = 0.5
# Shares of the time left: for the sandwiched entropy, and for one copy before all of them together.
SANDWICHED_SHARE = 0.4
FACTOR_SHARE = 0.6


@dataclass(frozen=True)
class Brackets:
    """Proven bounds on exponentials of entropies. The POVM of `kets` attains `upper`.

    The measured entropy lies from `lower` to `upper`, and the rate from `rate` to `upper`. `rate`
    is the trace of a positive feasible dual, to which `dual` is close. If `assumes_span`, it rests
    on taking the states to lie exactly in the subspace where they lie to within 1e-12.
    """

    sandwiched: Bracket
    lower: float
    rate: float
    upper: float
    kets: Kets
    dual: Matrix
    assumes_span: bool = False


def classical_cost(table: Reals) -> float:
    """At least sum_y (sum_x sqrt table[x, y])^2, for a table that rounding has touched."""
    total = (np.sqrt(table.clip(min=0)).sum(axis=0) ** 2).sum()
    return float(total * (1 + STORED_ERROR + 2 * sum(table.shape) * ROUNDOFF))


def entropy_brackets(
    ensemble: Ensemble, rng: np.random.Generator, budget: Budget, report: Progress | None = None
) -> Brackets:
    """`report` is given the proven bracket on the measured entropy's exponential as it narrows."""
    if not ensemble.factors:
        return _direct_sum(ensemble, [], rng, budget, report)
    distinct = dict.fromkeys(ensemble.factors)
    solved = {part: entropy_brackets(part, rng, budget.share(FACTOR_SHARE)) for part in distinct}
    product = _product([solved[part] for part in ensemble.factors])
    if budget.expired or product.upper <= product.lower * (1 + TOLERANCE) ** len(ensemble.factors):
        return product
    # Where the best dual is not positive, measuring the copies together may do better.
    together = _direct_sum(ensemble, [product.kets], rng, budget, report)
    best = min(product, together, key=lambda brackets: brackets.upper)
    lower = max(product.lower, together.lower)
    return replace(product, lower=lower, upper=best.upper, kets=best.kets)


def _product(parts: Sequence[Brackets]) -> Brackets:
    """The sandwiched entropy is additive, and products of positive duals are feasible."""
    error = 2 * len(parts) * ROUNDOFF
    rate = math.prod(part.rate for part in parts) * (1 - error)
    return Brackets(
        sandwiched=(
            math.prod(part.sandwiched[0] for part in parts) * (1 - error),
            math.prod(part.sandwiched[1] for part in parts) * (1 + error),
        ),
        lower=rate,
        rate=rate,
        upper=math.prod(part.upper for part in parts) * (1 + error),
        kets=tensor_product(part.kets for part in parts),
        dual=tensor_product(part.dual for part in parts),
        assumes_span=any(part.assumes_span for part in parts),
    )


def _direct_sum(
    ensemble: Ensemble,
    starts: list[Kets],
    rng: np.random.Generator,
    budget: Budget,
    report: Progress | None,
) -> Brackets:
    """The sum over the sets of basis states that no entry of any state links."""
    sets = connected_sets(np.asarray(ensemble.states[ensemble.priors > 0].any(axis=0)))
    preparing = (
        budget if budget.remaining > GRACE_SECONDS else Budget(GRACE_SECONDS, interruptible=False)
    )
    sectors = [_Sector(ensemble, members, preparing) for members in sets]
    waiting = sum(len(sector.splitting.subspaces) for sector in sectors if sector.splitting)
    starting = budget.share(SANDWICHED_SHARE)
    narrowings = []
    for sector, members in zip(sectors, sets, strict=True):
        for part in sector.splitting.subspaces if sector.splitting else []:
            known: list[Kets] = [kets[:, members] @ part.frame.conj() for kets in starts]
            narrowings.append(Narrowing(part.roots, known, rng, starting.share(1 / waiting)))
            sector.narrowings.append(narrowings[-1])
            waiting -= 1

    def show() -> None:
        if report is not None:
            lower = math.fsum(sector.lower() for sector in sectors)
            report(below(lower), above(math.fsum(sector.measure()[0] for sector in sectors)))

    narrowings.sort(key=lambda narrowing: narrowing.roots.shape[1])
    for done, narrowing in enumerate(narrowings):
        narrowing.narrow(budget.share(1 / (len(narrowings) - done)), show)

    parts = [sector.brackets() for sector in sectors]
    order = np.argsort(np.concatenate(sets))
    upper = above(math.fsum(part.upper for part in parts))
    return Brackets(
        sandwiched=(
            below(math.fsum(part.sandwiched[0] for part in parts)),
            above(math.fsum(part.sandwiched[1] for part in parts)),
        ),
        lower=below(math.fsum(part.lower for part in parts)),
        rate=below(math.fsum(part.rate for part in parts)),
        upper=upper,
        kets=block_diag(*(part.kets for part in parts))[:, order].astype(complex),
        dual=block_diag(*(part.dual for part in parts))[np.ix_(order, order)].astype(complex),
        assumes_span=any(part.assumes_span for part in parts),
    )


class _Sector:
    """The states on some basis states. It adds up its subspaces, and charges for their errors."""

    def __init__(self, ensemble: Ensemble, members: Integers, budget: Budget) -> None:
        weighted: Matrices = ensemble.states[:, members[:, None], members]
        weighted *= ensemble.priors[:, None, None]
        if not (occurs := np.abs(weighted).max(axis=(1, 2)) > LEAST_NORM).all():
            weighted = weighted[occurs]
        weighted = weighted if weighted.imag.any() else weighted.real
        self.dimension = len(members)
        self.average = weighted.sum(axis=0)
        table = np.einsum("xii->xi", weighted).real.clip(min=0)
        error = STORED_ERROR + 2 * sum(table.shape) * ROUNDOFF
        # The cost without any measurement, and the trace of rho_B, which is always a feasible dual.
        self.blind = classical_cost(table.sum(axis=1, keepdims=True)) * (1 + error)
        self.floor = float(table.sum()) * (1 - error)
        self.standard = self.blind
        self.splitting: Splitting | None = None
        self.narrowings: list[Narrowing] = []
        if self.dimension == 1:
            self.floor = self.blind * (1 - 4 * error)
            self.average = np.full((1, 1), self.floor)
        elif len(weighted):
            entry_errors = STORED_ERROR * np.linalg.norm(weighted, axis=(1, 2))
            self.standard = classical_cost(table + entry_errors[:, None])
            self.splitting = split(weighted, budget)

    def lower(self) -> float:
        return self._charged([narrowing.lower for narrowing in self.narrowings])

    def measure(self) -> tuple[float, Kets]:
        """The best POVM known, and at least its cost."""
        standard = min(self.standard, self.blind), np.eye(self.dimension)
        if self.splitting is None:
            return standard
        pairs = zip(self.splitting.subspaces, self.narrowings, strict=True)
        kets = np.vstack(
            [*(n.kets @ part.frame.T for part, n in pairs), self.splitting.unreached.T]
        )
        cost = proven_cost(self.splitting.roots, self.splitting.residual, kets)
        return (cost, kets) if cost < standard[0] else standard

    def brackets(self) -> Brackets:
        upper, kets = self.measure()
        splitting = self.splitting
        if splitting is None:
            return Brackets((self.floor, upper), self.floor, self.floor, upper, kets, self.average)
        least = self._charged([narrowing.sandwiched[0] for narrowing in self.narrowings])
        most = self._total([narrowing.sandwiched[1] for narrowing in self.narrowings])
        most = (math.sqrt(most) + splitting.fidelity_error) ** 2
        most *= 1 + rounding_share(splitting.roots)
        rate = least
        if any(n.positive_trace > n.sandwiched[0] for n in self.narrowings):
            rate = max(least, self._charged_rate(splitting))
        pairs = zip(splitting.subspaces, self.narrowings, strict=True)
        duals = [
            part.weight * part.frame @ n.positive_dual @ dagger(part.frame) for part, n in pairs
        ]
        return Brackets(
            sandwiched=(least, min(most, upper)),
            lower=self.lower(),
            rate=rate,
            upper=upper,
            kets=kets,
            dual=np.sum(duals, axis=0) if rate > self.floor else self.average,
            assumes_span=rate > least and splitting.assumes_span,
        )

    def _total(self, values: list[float]) -> float:
        parts = self.splitting.subspaces if self.splitting else []
        return math.fsum(part.weight * value for part, value in zip(parts, values, strict=True))

    def _charged(self, values: list[float]) -> float:
        """A lower bound for the states as given. Its square root is a norm of their roots."""
        if self.splitting is None:
            return self.floor
        error = self.splitting.root_error * math.sqrt(self.dimension)
        root = math.sqrt(self._total(values)) - error
        return max(self.floor, max(root, 0) ** 2 * (1 - rounding_share(self.splitting.roots)))

    def _charged_rate(self, splitting: Splitting) -> float:
        """A dual stays positive if it is scaled down, and not shifted, to pay for the errors."""
        amplitude = splitting.least_amplitude()
        if amplitude <= 2 * splitting.root_error:
            return 0.0
        scale = (1 - 2 * splitting.root_error / amplitude) ** 2 - rounding_share(splitting.roots)
        return scale * self._total([narrowing.positive_trace for narrowing in self.narrowings])
