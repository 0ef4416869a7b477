"""Estimates and 95% intervals that hold at every number of shots.

The interval is Gaffke's. Give the observed costs Dirichlet weights, and add one imagined game
with the highest possible cost: the upper end is the 97.5% quantile of the weighted mean. The lower
end imagines the lowest cost instead. For two possible costs this is the Clopper-Pearson interval,
and for many games it tends to the mean plus or minus 1.96 standard errors.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, ndtri

from qguess.backends.sampling import subsample
from qguess.numerics.arrays import Integers, Mask, Reals

TAIL = 0.025
CHECKPOINTS = 80


class Estimate(NamedTuple):
    mean: float
    stderr: float
    low: float
    high: float


@dataclass(frozen=True)
class Sample:
    """``counts[s, k]`` games of stratum s cost ``prices[k]``, and the stratum has ``weights[s]``.

    Games whose secrets were drawn from the priors are one stratum. With a fixed number of games
    for each secret, each secret is one. `possible` marks the prices that a game could have had.

    >>> hits = Sample(np.array([[10, 0]]), np.ones(1), np.array([0.0, 1.0]), np.array([True, True]))
    >>> round(hits.estimate().high, 4), round(1 - 0.025 ** (1 / 10), 4)
    (0.3085, 0.3085)
    """

    counts: Integers
    weights: Reals
    prices: Reals
    possible: Mask

    @property
    def frequencies(self) -> Reals:
        """The estimated probability of each price."""
        return (self.weights / self.counts.sum(axis=1)) @ self.counts

    def estimate(self) -> Estimate:
        seen = self.counts.any(axis=0)
        if self.prices[seen].max() == math.inf:
            # One such game proves that the expected cost is infinite.
            return Estimate(math.inf, math.inf, math.inf, math.inf)
        support = self.prices[seen | self.possible]
        least, most = float(support.min()), float(support.max())
        if least == most:
            return Estimate(least, 0.0, least, least)

        counts, prices = self.counts[:, seen], self.prices[seen]
        sizes = counts.sum(axis=1)
        shots = int(sizes.sum())
        means = counts @ prices / sizes
        mean = float(np.clip(self.weights @ means, prices.min(), prices.max()))
        # Each game's pull on the estimate. A stratum of one game has no spread of its own.
        leverage = self.weights * shots / sizes
        centres = np.where(sizes > 1, means, mean)
        pulls = leverage[:, None] * (prices - centres[:, None])
        unbiased = pulls * np.sqrt(sizes / (sizes - 1).clip(min=1))[:, None]
        stderr = math.sqrt((counts * unbiased**2).sum()) / shots if shots > 1 else math.inf

        pulls = (pulls if len(sizes) == 1 else unbiased)[counts > 0]
        counts = counts[counts > 0]
        low = mean - _reach(-pulls, counts, (leverage * (centres - least)).max())
        high = mean + _reach(pulls, counts, (leverage * (most - centres)).max())
        return Estimate(mean, stderr, max(low, least), min(high, most))

    def bin_intervals(self) -> Reals:
        """The 95% interval of each price's probability, one row (low, high) for each."""
        sizes = self.counts.sum(axis=1)
        samples = (
            Sample(np.c_[sizes - hits, hits], self.weights, np.arange(2.0), np.ones(2, dtype=bool))
            for hits in self.counts.T
        )
        return np.array([sample.estimate()[2:] for sample in samples])

    def running(self, rng: np.random.Generator) -> Reals:
        """Rows (shots, mean, low, high) as the games arrive in a uniformly random order.

        The strata fill in step, so that every row has games from each.
        """
        sizes = self.counts.sum(axis=1)
        largest = int(sizes.max())
        marks = np.unique(np.geomspace(1, largest, CHECKPOINTS).round())
        played = np.zeros_like(self.counts)
        rows = []
        for mark in marks:
            due = np.ceil(sizes * (mark / largest) - 1e-6).astype(np.int64).clip(1, sizes)
            for stratum, more in enumerate(due - played.sum(axis=1)):
                played[stratum] += subsample(self.counts[stratum] - played[stratum], more, rng)
            mean, _, low, high = replace(self, counts=played).estimate()
            rows.append((played.sum(), mean, low, high))
        return np.array(rows)


def _reach(values: Reals, counts: Integers, imagined: float) -> float:
    """How far the upper end lies above the mean of `values`."""
    if imagined == math.inf:
        return math.inf
    top = max(imagined, values.max())
    gaps = top - values
    scale = gaps.max()
    if scale == 0:
        return 0.0
    below = gaps > 0
    at_top = counts[~below].sum() + 1
    if gaps[below].min() == scale:
        shortfall = betaincinv(counts[below].sum(), at_top, TAIL)
    else:
        shortfall = _lower_quantile(np.r_[gaps[below] / scale, 0], np.r_[counts[below], at_top])
    return max(0.0, float(counts @ gaps / counts.sum() - scale * shortfall))


def _lower_quantile(gaps: Reals, counts: Integers) -> float:
    """The `TAIL` quantile of ``gaps @ Dirichlet(counts)``, by Barndorff-Nielsen's saddlepoint.

    The saddlepoint gives gap i the weight ``counts[i] / (pole + gaps[i])``, so one number, the
    pole, fixes both the quantile and its normal score.
    """

    def quantile_and_excess(log_pole: float) -> tuple[float, float]:
        pole = math.exp(log_pole)
        tilted = counts / (pole + gaps)
        quantile = float(tilted @ gaps / tilted.sum())
        pulls = (gaps - quantile) / (pole + gaps)
        root = math.sqrt(2 * counts @ (np.log((pole + gaps) / (pole + quantile)) - pulls))
        score = root + math.log(math.sqrt(counts @ pulls**2) / root) / root
        return quantile, score + ndtri(TAIL)

    def excess(log_pole: float) -> float:
        return quantile_and_excess(log_pole)[1]

    near = far = math.log(counts @ (gaps - counts @ gaps / counts.sum()) ** 2) / 2
    while excess(far) > 0:
        far += 1
    while excess(near) < 0:
        near -= 1
    return quantile_and_excess(brentq(excess, near, far, xtol=1e-10))[0]
