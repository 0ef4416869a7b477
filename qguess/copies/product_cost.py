"""The cost of measuring each copy by itself, as a convolution over the copies.

A table holds one copy's chances p(x, y), an outcome y a row. Over all the copies, the cost is
1/2 + 1/2 sum_y sum_(x, x') min(p(x, y), p(x', y)). That depends only on how ln p(x, y)/p(x', y) is
distributed over the pairs. Each pair is weighted by about sqrt(p p'), so nothing overflows.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from qguess.copies.margins import FOURIER_STAGE_ERROR, MATRIX_ERROR, log_margin
from qguess.numerics.arrays import Integers, Kets, Matrices, Numbers, Reals
from qguess.numerics.linalg import dagger

# The convolution wraps around. The period is long enough to keep the effect of that below this.
WRAPPED = 1e-9
# The powers at which Chernoff's bound on the wrapped share is tried. None may exceed 1/2.
CHERNOFF_POWERS = 0.5 ** np.arange(1, 7, 0.5)
# The bins of a final evaluation, and the most of them over all the outcomes together.
MOST_BINS, FEWEST_BINS, MOST_BINS_IN_ALL = 2**19, 2**13, 2**24

Tables = Sequence[tuple[Reals, int]]
"""Each table, with the number of copies that are measured that way."""


@dataclass(frozen=True)
class Spectrum:
    """The Fourier transform of the pairs' weights over the bins, divided by their total."""

    values: Numbers
    log_total: float

    def __mul__(self, other: Spectrum) -> Spectrum:
        return Spectrum(self.values * other.values, self.log_total + other.log_total)

    def __pow__(self, count: int) -> Spectrum:
        return Spectrum(self.values**count, self.log_total * count)


@dataclass(frozen=True)
class Bins:
    """`size` bins of ln p / p', which wrap around after `period`."""

    size: int
    period: float

    @classmethod
    def fitting(cls, tables: Tables, size: int) -> Bins:
        periods = (_log_moments(tables) - math.log(WRAPPED)) / CHERNOFF_POWERS
        return cls(size, float(periods.min()))

    @property
    def step(self) -> float:
        return self.period / self.size

    def ranked(self, table: Reals) -> Spectrum:
        """The pairs of a strategy that ranks by scores: the logarithms, rounded to the bins.

        A pair lies at the score of x less that of x', and has the weight p exp(-that / 2).
        """

        def transforms(row: Reals) -> tuple[Numbers, Numbers]:
            scores = np.rint(np.log(row / row.max()) / self.step).astype(np.int64)
            roots = np.exp(scores * self.step / 2)
            return self._transform(scores, row / roots), self._transform(scores, roots)

        return _pairs(map(transforms, _occurring(table)))

    def spread(self, table: Reals) -> Spectrum:
        """The pairs once each chance is split between its two bins, keeping its mean.

        The minimum is concave, so that can only lower the cost.
        """

        def transforms(row: Reals) -> tuple[Numbers, Numbers]:
            places = np.log(row / row.max()) / self.step
            below = np.floor(places)
            share = (np.expm1((places - below) * self.step) / math.expm1(self.step)).clip(0, 1)
            scores = np.concatenate([below, below + 1]).astype(np.int64)
            roots = np.sqrt(row.max()) * np.exp(scores * self.step / 2)
            transform = self._transform(scores, np.concatenate([1 - share, share]) * roots)
            return transform, transform

        return _pairs(map(transforms, _occurring(table)))

    def weights(self, spectrum: Spectrum) -> Reals:
        """The share of the pairs' weight in each bin."""
        return np.fft.irfft(spectrum.values, self.size)

    def log_cost(self, ranked: Spectrum, error: float = 0.0) -> float:
        """ln of the cost of ranking by the scores, with ties broken at random."""
        share = self.weights(ranked) @ self._delays + error
        return _log_half_plus(float(share), ranked.log_total)

    @cached_property
    def _delays(self) -> Reals:
        """What a unit of weight adds to the cost: at most this, whatever was wrapped into a bin."""
        delays = np.exp((np.arange(self.size) - self.size) * self.step / 2)
        delays[0] = 0.5
        return delays

    def _transform(self, scores: Integers, weights: Reals) -> Numbers:
        return np.fft.rfft(np.bincount(scores % self.size, weights, self.size))


def log_cost_above(tables: Tables) -> float:
    """ln of a proven upper bound on the cost."""
    bins, copies = _final_bins(tables), sum(count for _, count in tables)
    ranked = product(bins.ranked(table) ** count for table, count in tables)
    return bins.log_cost(ranked, _fourier_error(bins, copies)) + log_margin(copies)


def log_cost_below(tables: Tables) -> float:
    """ln of a proven lower bound on the cost, whatever the order of the guesses."""
    bins, copies = _final_bins(tables), sum(count for _, count in tables)
    spread = product(bins.spread(table) ** count for table, count in tables)
    places = np.arange(bins.size)
    minima = np.exp(-np.minimum(places, bins.size - places) * bins.step / 2)
    # Splitting moves a ratio by at most two bins a copy, and does not raise the total weight.
    log_wrapped = _log_moments(tables) + CHERNOFF_POWERS * (2 * copies * bins.step - bins.period)
    log_total = sum(count * _log_total(table, 0.0) for table, count in tables)
    wrapped = 2 * math.exp(log_wrapped.min() + log_total - spread.log_total)
    share = bins.weights(spread) @ minima - wrapped - 2 * _fourier_error(bins, copies)
    return _log_half_plus(float(share) / 2, spread.log_total) - log_margin(copies)


def product(spectra: Iterable[Spectrum]) -> Spectrum:
    total = Spectrum(np.ones(1), 0.0)
    for spectrum in spectra:
        total *= spectrum
    return total


def chances(states: Matrices, kets: Kets) -> Reals:
    """The table of a POVM of kets, up to rounding."""
    return np.einsum("xyi,yi->yx", kets.conj() @ states, kets).real.clip(min=0)


def chance_bracket(states: Matrices, kets: Kets) -> tuple[Reals, Reals]:
    """Tables below and above that of the exact POVM that is nearest to `kets`."""
    dimension = states.shape[1]
    table = chances(states, kets)
    rounding = MATRIX_ERROR * dimension * chances(np.abs(states), np.abs(kets))
    defect = np.linalg.norm(dagger(kets) @ kets - np.eye(dimension)) + MATRIX_ERROR * dimension
    lengths = np.linalg.norm(kets, axis=1)[:, None] * np.sqrt(np.einsum("xii->x", states).real)
    low = (np.sqrt((table - rounding).clip(min=0)) - defect * lengths).clip(min=0)
    return low**2, (np.sqrt(table + rounding) + defect * lengths) ** 2


def _occurring(table: Reals) -> list[Reals]:
    """The rows without their zeros: a secret that is ruled out comes last, and delays no other."""
    return [row[row > 0] for row in table if row.any()]


def _pairs(transforms: Iterable[tuple[Numbers, Numbers]]) -> Spectrum:
    values = np.asarray(sum(first * second.conj() for first, second in transforms))
    return Spectrum(values / values[0].real, math.log(values[0].real))


def _log_total(table: Reals, power: float) -> float:
    """ln of the sum of sqrt(p p') (p / p')^power over the pairs."""
    occurs = table > 0
    sums = [(np.where(occurs, table, 1) ** (0.5 + s) * occurs).sum(axis=1) for s in (power, -power)]
    return math.log(sums[0] @ sums[1])


def _log_moments(tables: Tables) -> Reals:
    """ln of the mean of (p / p')^power over the pairs of all the copies, for each power."""
    totals = sum(
        count * np.array([_log_total(table, power) for power in (0.0, *CHERNOFF_POWERS)])
        for table, count in tables
    )
    return np.asarray(totals)[1:] - np.asarray(totals)[0]


def _final_bins(tables: Tables) -> Bins:
    affordable = MOST_BINS_IN_ALL // sum(len(table) for table, _ in tables)
    return Bins.fitting(tables, min(max(2 ** int(math.log2(affordable)), FEWEST_BINS), MOST_BINS))


def _fourier_error(bins: Bins, copies: int) -> float:
    """The rounding in a share of the weight: two transforms a copy, and the inverse one.

    By Parseval, an error of e in each frequency moves the share by e times the norm of `_delays`.
    """
    each = FOURIER_STAGE_ERROR * (math.log2(bins.size) + 2)
    return (2 * copies + 1) * each * math.sqrt(1 + 1 / bins.step)


def _log_half_plus(share: float, log_total: float) -> float:
    return float(logsumexp([math.log(0.5), math.log(max(share, 1e-300)) + log_total]))
