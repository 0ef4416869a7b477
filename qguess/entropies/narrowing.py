"""Narrowing the brackets on one subspace: measurements from above, and proven duals from below."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from qguess.entropies.margins import rounding_share
from qguess.entropies.measured_proof import is_provable, least_slack
from qguess.entropies.measurement_search import MeasurementSearch
from qguess.entropies.roots import outcome_costs
from qguess.entropies.sandwiched import sandwiched_bracket
from qguess.numerics import povm
from qguess.numerics.arrays import Kets, Matrices, Matrix
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.numerics.symmetry import Elements, find_symmetry
from qguess.runtime.budget import Budget

# A bracket this narrow, relative to its value, proves it.
TOLERANCE = 1e-6
# The search and the proof each get this much. The rest is for the margins.
STEP_TOLERANCE = TOLERANCE / 8
# A POVM with fewer outcomes may cost this much more.
SIMPLER_ALLOWANCE = 1e-13
MOST_SEARCHED_DIMENSIONS = 32
MOST_SIMPLIFIED_DIMENSIONS = 8
MOST_PRETTY_GOOD_KETS = 4096
MOST_SYMMETRIES = 512
MOST_SYMMETRY_SECONDS = 1.0
# Each failed proof shows the search a ket that it missed.
MOST_PROOFS = 4
# Of the time left, for a step that others follow.
STEP_SHARE = 0.5


class Narrowing:
    """What is known of the states with `roots`, whose traces add up to 1. It is true at all times.

    The measured entropy's exponential lies from `lower` to `upper`, the cost of `kets`. A positive
    feasible dual has the trace `positive_trace`, and `positive_dual` is close to it.
    """

    def __init__(
        self, roots: Matrices, starts: list[Kets], rng: np.random.Generator, budget: Budget
    ) -> None:
        self.roots, self.rng = roots, rng
        least, most, factor = sandwiched_bracket(roots, budget)
        self.sandwiched = least, most
        self.lower = self.positive_trace = least
        self.positive_dual: Matrix = factor @ dagger(factor)
        self.kets: Kets = np.eye(roots.shape[1])
        self.upper = float((np.linalg.norm(roots, axis=2).sum(axis=0) ** 2).sum())
        if not budget.expired or roots.shape[1] <= MOST_SEARCHED_DIMENSIONS:
            for kets in [*starts, *self._pretty_good_measurement()]:
                self._offer(kets)

    def narrow(self, budget: Budget, report: Callable[[], object]) -> None:
        """Search and prove, as far as the dimension and the time allow."""
        dimension = self.roots.shape[1]
        if dimension <= MOST_SEARCHED_DIMENSIONS and not self._is_close(self.lower):
            start = self.kets if np.iscomplexobj(self.roots) else _real_povm(self.kets)
            self._search(MeasurementSearch(self.roots, start, self.rng), budget, report)
            if self._is_better(self.lower, self.positive_trace) and not budget.expired:
                search = MeasurementSearch(self.roots, start, self.rng, positive=True)
                self._search(search, budget, report)
        if 1 < dimension <= MOST_SIMPLIFIED_DIMENSIONS:
            costs = partial(outcome_costs, self.roots)
            self.kets = povm.simplify(self.kets, costs, SIMPLER_ALLOWANCE, budget)

    def _search(
        self, search: MeasurementSearch, budget: Budget, report: Callable[[], object]
    ) -> None:
        def offer() -> None:
            if search.upper < self.upper:
                self.kets, self.upper = search.kets, search.upper
            report()

        def record(dual: Matrix, slack: float) -> None:
            self._record(dual, slack)
            report()

        if not is_provable(self.roots):
            search.run(STEP_TOLERANCE, budget, offer)
            return
        hints = None
        for _ in range(MOST_PROOFS):
            search.run(STEP_TOLERANCE, budget.share(STEP_SHARE), offer, hints)
            if budget.expired or self._is_close(self.positive_trace):
                return
            dual = self._averaged(search.dual)
            accuracy = STEP_TOLERANCE * self.upper / len(dual)
            slack, worst = least_slack(
                self.roots, dual, accuracy, budget, partial(record, dual), self._symmetries
            )
            violation = (worst.conj() @ dual @ worst).real - outcome_costs(self.roots, worst[None])
            if slack >= -4 * accuracy or violation[0] <= accuracy:
                return
            hints = worst[None]

    def _record(self, dual: Matrix, slack: float) -> None:
        """Take in the feasible dual Y + slack I, mixed with the feasible rho_B until positive."""
        dimension, share = len(dual), rounding_share(self.roots)
        error = share * (float(np.linalg.norm(dual)) + abs(slack) + 1)
        feasible = dual + slack * np.eye(dimension)
        trace = float(np.trace(feasible).real) - dimension * error
        self.lower = max(self.lower, trace)

        average = (self.roots @ dagger(self.roots)).sum(axis=0)
        deficit = max(0.0, error - np.linalg.eigvalsh(feasible)[0])
        surplus = np.linalg.eigvalsh(average)[0] - share
        if deficit and surplus <= 0:
            return
        mixed = deficit / (deficit + surplus) if deficit else 0.0
        trace = (1 - mixed) * trace + mixed * (1 - share)
        if trace > self.positive_trace:
            self.positive_trace = float(trace)
            self.positive_dual = (1 - mixed) * feasible + mixed * average

    @cached_property
    def _symmetries(self) -> Elements | None:
        weighted = self.roots @ dagger(self.roots)
        group = find_symmetry(weighted, Budget(MOST_SYMMETRY_SECONDS))
        return None if group is None else group.elements(MOST_SYMMETRIES).polished(weighted)

    def _averaged(self, dual: Matrix) -> Matrix:
        """The feasible duals are a convex set that every symmetry keeps, so this loses nothing."""
        if self._symmetries is not None:
            dual = self._symmetries.on_matrices(dual[None]).mean(axis=(0, 1))
        return hermitian_part(dual)

    def _is_close(self, lower: float) -> bool:
        return not self._is_better(self.upper, lower)

    def _is_better(self, value: float, other: float) -> bool:
        return value - other > 2 * STEP_TOLERANCE * self.upper

    def _offer(self, kets: Kets) -> None:
        cost = float(outcome_costs(self.roots, kets).sum())
        if cost < self.upper:
            self.kets, self.upper = kets, cost

    def _pretty_good_measurement(self) -> list[Kets]:
        columns = np.concatenate(self.roots, axis=1).T
        columns = columns[columns.any(axis=1)]
        return [povm.complete(columns)] if len(columns) <= MOST_PRETTY_GOOD_KETS else []


def _real_povm(kets: Kets) -> Kets:
    """For real states, the real and imaginary parts of a POVM's kets do no worse."""
    parts = np.concatenate([kets.real, kets.imag])
    return parts[parts.any(axis=1)]
