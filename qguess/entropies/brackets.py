"""Brackets on the exponentials of the sandwiched and the measured entropy of an ensemble."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from qguess.entropies.measured_proof import least_slack
from qguess.entropies.measurement_search import search_measurements
from qguess.entropies.roots import outcome_costs, state_roots, support
from qguess.entropies.sandwiched import sandwiched_bracket
from qguess.numerics.linalg import Array, dagger, polar, tensor_product
from qguess.numerics.povm import simplify
from qguess.problem import Ensemble
from qguess.runtime.budget import Budget, Progress

TOLERANCE = 1e-6
ROUNDING = 1e-13
MOST_SEARCHED_DIMENSIONS = 32
MOST_SIMPLIFIED_DIMENSIONS = 8
MOST_PROVEN_DIMENSIONS = 4
MOST_PRETTY_GOOD_KETS = 4096


@dataclass(frozen=True)
class Brackets:
    """Proven (lower, upper) pairs. The POVM of `kets` attains the upper measured one."""

    sandwiched: tuple[float, float]
    measured: tuple[float, float]
    kets: Array


def is_tight(bracket: tuple[float, float]) -> bool:
    return bracket[1] - bracket[0] <= TOLERANCE * bracket[1]


def entropy_brackets(
    ensemble: Ensemble,
    known: list[Array],
    rng: np.random.Generator,
    budget: Budget,
    report: Progress = lambda *_: None,
) -> Brackets:
    """`known` holds the kets of POVMs that the measured entropy must not exceed."""
    roots = state_roots(ensemble)
    inside, outside = support(roots)
    reduced = dagger(inside) @ roots
    if ensemble.factors:
        distinct = dict.fromkeys(ensemble.factors)
        solved = {part: entropy_brackets(part, [], rng, budget.share(0.3)) for part in distinct}
        parts = [solved[part] for part in ensemble.factors]
        # The sandwiched entropy is additive. The measured one is only known to be subadditive.
        least, most = (math.prod(part.sandwiched[end] for part in parts) for end in (0, 1))
        known = [*known, tensor_product(part.kets for part in parts)]
    else:
        least, most = sandwiched_bracket(reduced, budget.share(0.3))
    starts = [*(kets @ inside.conj() for kets in known), *_natural_kets(reduced, rng)]
    kets = min(starts, key=lambda start: outcome_costs(reduced, start).sum())
    lower, kets = _improve(reduced, kets, least, rng, budget, report)
    if inside.shape[1] <= MOST_SIMPLIFIED_DIMENSIONS:
        kets = simplify(kets, partial(outcome_costs, reduced), ROUNDING)
    upper = float(outcome_costs(reduced, kets).sum())
    return Brackets(
        (min(least, upper) * (1 - ROUNDING), min(most, upper)),
        (min(lower, upper) * (1 - ROUNDING), upper),
        np.concatenate([kets @ inside.T, outside.T]),
    )


def _natural_kets(roots: Array, rng: np.random.Generator) -> list[Array]:
    """The states' common eigenbasis if they have one, and the pretty good measurement."""
    mixture = np.tensordot(rng.normal(size=len(roots)), roots @ dagger(roots), 1)
    eigenbasis, columns = np.linalg.eigh(mixture)[1].T, np.concatenate(roots, axis=1)
    if columns.shape[1] > MOST_PRETTY_GOOD_KETS:
        return [eigenbasis]
    return [eigenbasis, polar(columns.T[columns.any(axis=0)])[0]]


def _improve(
    roots: Array,
    kets: Array,
    lower: float,
    rng: np.random.Generator,
    budget: Budget,
    report: Progress,
) -> tuple[float, Array]:
    """Narrow the measured bracket: a better POVM from above, and then a proof from below."""
    dimension = roots.shape[1]
    if dimension > MOST_SEARCHED_DIMENSIONS or is_tight((lower, outcome_costs(roots, kets).sum())):
        return lower, kets
    provable = dimension <= MOST_PROVEN_DIMENSIONS
    searching = budget.share(0.5) if provable else budget
    kets, dual = search_measurements(roots, kets, TOLERANCE, rng, searching, partial(report, lower))
    upper = float(outcome_costs(roots, kets).sum())
    if not provable or is_tight((lower, upper)):
        return lower, kets

    def proven(slack: float) -> float:
        return max(lower, float(np.trace(dual).real) + dimension * slack)

    accuracy = TOLERANCE * upper / (4 * dimension)
    slack = least_slack(roots, dual, accuracy, budget, lambda so_far: report(proven(so_far), upper))
    return proven(slack), kets
