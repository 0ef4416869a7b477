"""A lower bound on Bob's chance within K guesses, from measuring each copy by itself.

Bob has two ways to choose his K guesses, and both chances are convolutions over the copies.
By rank, he sorts each copy's posterior, and tries the sequences of ranks that are likeliest on
average. That is optimal when all outcomes give the same sorted posterior. By threshold, he tries
the secrets whose posterior is at least t, of which there are at most 1/t.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import brentq, linear_sum_assignment
from scipy.special import entr, logsumexp, softmax

from qguess.copies.margins import log_margin
from qguess.copies.product_cost import chance_bracket
from qguess.copies.stencils import logarithms
from qguess.numerics import povm
from qguess.numerics.arrays import Integers, Kets, Matrices, Reals

MOST_BLENDED, MOST_MIXED, BLENDS = 4, 3, (0.25, 0.5, 0.75)
# The scores of all the copies add up to about this, or to the least for each copy if that is more.
SCORES, LEAST_SCORES_A_COPY = 4096, 16
# A secret that is this much less likely than the first, in nats, gets the lowest score.
WIDEST_RATIO = 12.0
STEEPEST_TILT = 40.0
# Sorted posteriors that agree this well come from measurements that are as good as each other.
SAME_POSTERIOR = 5e-3
# The most multiplications for one number of guesses, beyond trying each measurement on all copies.
MOST_WORK = 5e8
# More than all the underflow in a convolution of numbers below 1.
UNDERFLOW = 1e-290

Ranks = Sequence[tuple[Reals, int]]
"""The chance of each rank, largest first, and the number of copies that have those chances."""


class SuccessAchieved:
    """Some good measurements of one copy, from which each number of guesses takes the best."""

    def __init__(self, states: Matrices, copies: int, measurements: Sequence[Kets]) -> None:
        self._copies = copies
        self._ranks: list[Reals] = []
        self._tails: list[tuple[Reals, Reals]] = []
        distinct = [kets for kets in measurements if self._add(states, kets)]
        for first, second in itertools.combinations(distinct[:MOST_BLENDED], 2):
            for kets in _blends(first, second):
                self._add(states, kets)

    def _add(self, states: Matrices, kets: Kets) -> bool:
        """Keep a measurement, unless one that is kept gives the same ranks."""
        low, high = chance_bracket(states, kets)
        ranks = np.sort(low, axis=1).sum(axis=0)[::-1]
        if any(np.abs(ranks - other).max() <= SAME_POSTERIOR for other in self._ranks):
            return False
        self._ranks.append(ranks)
        self._tails.append(_posterior_tail(low, high, self._copies))
        return True

    def log_chance(self, log_guesses: float) -> float:
        """At most ln of the chance that is achieved within exp(`log_guesses`) guesses."""
        copies = self._copies
        alike = [_by_rank([(ranks, copies)], log_guesses) for ranks in self._ranks]
        work = copies * len(self._ranks[0]) * max(SCORES, LEAST_SCORES_A_COPY * copies)
        mixes = self._mixes(
            [self._ranks[k] for k in np.argsort(alike)[::-1][:MOST_MIXED]], log_guesses
        )
        mixed = [
            _by_rank(mix, log_guesses) for mix in itertools.islice(mixes, int(MOST_WORK / work))
        ]
        # Of the secrets above the threshold t, K guesses cover a share of at least K t.
        by_threshold = [
            float((tail + np.minimum(0, log_guesses + thresholds)).max())
            for thresholds, tail in self._tails
        ]
        return max(alike + mixed + by_threshold) - log_margin(copies)

    def _mixes(self, best: list[Reals], log_guesses: float) -> Iterator[Ranks]:
        """The `best` measurements, each with another on some of the copies."""
        bits = round(log_guesses / math.log(2))
        counts = [
            bits,
            bits // 2,
            bits // 4,
            1,
            *(self._copies * k // 8 for k in range(1, 5)),
            2,
            4,
        ]
        for count, main in itertools.product(dict.fromkeys(counts), best):
            for other in self._ranks:
                if 0 < count < self._copies and other is not main:
                    yield [(main, self._copies - count), (other, count)]


def _blends(first: Kets, second: Kets) -> list[Kets]:
    """Measurements between two others. Their uneven posteriors break ties among the secrets."""
    if first.shape != second.shape:
        return []
    products = first @ second.conj().T
    rows, columns = linear_sum_assignment(np.abs(products), maximize=True)
    matched = second[columns] * np.exp(1j * np.angle(products[rows, columns]))[:, None]
    return [povm.complete(first + share * (matched - first)) for share in BLENDS]


def _by_rank(groups: Ranks, log_guesses: float) -> float:
    """ln of the chance of the sequences of ranks with the least scores, as many as are allowed.

    The scores only choose the sequences. Their number and their chance are then added up exactly.
    """
    groups = [(ranks[ranks > 0], count) for ranks, count in groups]
    ratios = [np.log(ranks[0]) - np.log(ranks) for ranks, _ in groups]
    counts = [count for _, count in groups]
    tilt = _tilt(ratios, counts, log_guesses)
    step = min(WIDEST_RATIO / max(tilt, 1), max(max(each) for each in ratios) or 1.0)
    levels = _levels(sum(counts))
    step /= levels
    scores = [np.rint(each / step).clip(max=levels).astype(np.int64) for each in ratios]
    numbers = _convolved(scores, [np.zeros(len(each)) for each in scores], counts, tilt * step, 1)
    logs = [np.log(ranks) for ranks, _ in groups]
    chances = _convolved(scores, logs, counts, max(tilt - 1, 0) * step, 0)
    # Whole classes of one score are tried in turn. The part of a class that is tried last holds
    # at least its share of that class's chance.
    used = np.logaddexp.accumulate(numbers) + log_margin(sum(counts))
    last = int(np.searchsorted(used, log_guesses))
    if last == len(used):
        return float(logsumexp(chances))
    before = used[last - 1] if last else -math.inf
    log_left = log_guesses + math.log(max(-math.expm1(before - log_guesses), UNDERFLOW))
    share = min(0.0, log_left - numbers[last] - log_margin(sum(counts)))
    return float(logsumexp([*chances[:last], chances[last] + share]))


def _tilt(ratios: list[Reals], counts: list[int], log_guesses: float) -> float:
    """The power of the chances whose typical sequences are about as many as the guesses."""

    def excess(tilt: float) -> float:
        entropies = [entr(softmax(-tilt * each)).sum() for each in ratios]
        return float(np.dot(counts, entropies)) - log_guesses

    if excess(0.0) <= 0:
        return 0.0
    return STEEPEST_TILT if excess(STEEPEST_TILT) >= 0 else brentq(excess, 0.0, STEEPEST_TILT)


def _posterior_tail(low: Reals, high: Reals, copies: int) -> tuple[Reals, Reals]:
    """Thresholds ln t, and ln of the chance that the secret's posterior is at least t."""
    occurs = low > 0
    posteriors = (low / np.maximum(high.sum(axis=1, keepdims=True), UNDERFLOW))[occurs]
    ratios = np.log(posteriors.max()) - np.log(posteriors)
    kept = ratios <= WIDEST_RATIO
    step = (ratios[kept].max() or 1.0) / _levels(copies)
    scores = np.ceil(ratios[kept] / step).astype(np.int64)
    chances = _convolved([scores], [np.log(low[occurs][kept])], [copies], 0.0, 0)
    thresholds = copies * math.log(posteriors.max()) - step * np.arange(len(chances))
    return thresholds, np.logaddexp.accumulate(chances)


def _levels(copies: int) -> int:
    return max(SCORES // copies, LEAST_SCORES_A_COPY)


def _convolved(
    scores: list[Integers], logs: list[Reals], counts: list[int], decay: float, underflows: int
) -> Reals:
    """ln of the total weight of each total score, when each group is used `counts` times.

    The weights are stored times exp(-decay * score), which puts the scores that matter in range.
    What underflows is added back if `underflows` is 1, and is left out if it is 0.
    """
    total, log_scale = np.ones(1), 0.0
    for own_scores, own_logs, count in zip(scores, logs, counts, strict=True):
        tilted = own_logs - decay * own_scores
        weights = np.bincount(own_scores, softmax(tilted))
        log_scale += count * float(logsumexp(tilted))
        for _ in range(count):
            before, total = total, np.zeros(len(total) + len(weights) - 1)
            for score in np.flatnonzero(weights):
                total[score : score + len(before)] += weights[score] * before
    total = total + UNDERFLOW if underflows else np.where(total > UNDERFLOW, total, 0)
    return logarithms(total) + log_scale + decay * np.arange(len(total))
