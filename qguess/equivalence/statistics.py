"""A test that samples share one distribution, and bounds on how far apart theirs can be.

Both hold at every number of shots. Samples are compared in pairs, and each with the exact
distribution, which here is numbered after the samples.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy.special import xlogy

from qguess.numerics.arrays import Integers, Numbers, Reals
from qguess.strategies.base import IMPOSSIBLE

SAMPLES = 3
PAIRS = tuple(itertools.combinations(range(SAMPLES + 1), 2))
# Rare cells are pooled, since many sparse bins cost the test its power, and take long to simulate.
LEAST_EXPECTED = 5
MOST_BINS = 256
REPLICAS_AT_ONCE = 1000
# So many simulated experiments are expected beyond the level, which lets a p-value fall below it.
REPLICAS_BELOW_LEVEL = 10


def distance(first: Reals, second: Reals) -> float:
    """The total variation distance."""
    return float(np.abs(first - second).sum() / 2)


def impossible_games(counts: Integers, exact: Reals) -> int:
    """The games of one sample in cells that `exact` rules out."""
    return int(counts[exact <= IMPOSSIBLE * exact.sum(axis=1, keepdims=True)].sum())


def adjusted_p_values(
    counts: Integers, exact: Reals, level: float, rng: np.random.Generator
) -> Reals:
    """A p-value for each of `PAIRS`, corrected for there being several.

    Each is the chance that the largest of all the G statistics exceeds that pair's, when every
    sample comes from `exact` (Westfall and Young's correction). The chance is found by simulating
    the whole experiment, so no chi-squared approximation has to hold.
    """
    shots = int(counts[0].sum())
    bins = _bins(exact.ravel(), shots)
    chances = np.bincount(bins, exact.ravel()).astype(float)
    # Divided by their own sum, no chance can round to above 1, which numpy's sampler refuses.
    chances /= chances.sum()
    pooled = np.array([np.bincount(bins, sample.ravel()) for sample in counts])
    # Equal tables must tie, although their sums were rounded in different orders.
    observed = _g_statistics(pooled, chances) - 1e-9 - 1e-13 * shots
    batches = math.ceil(REPLICAS_BELOW_LEVEL / level / REPLICAS_AT_ONCE)
    as_large = np.ones(len(PAIRS))
    for _ in range(batches):
        replicas = rng.multinomial(shots, chances, size=(SAMPLES, REPLICAS_AT_ONCE))
        as_large += (_g_statistics(replicas, chances).max(axis=0)[:, None] >= observed).sum(axis=0)
    p_values = as_large / (1 + batches * REPLICAS_AT_ONCE)
    for index, sample in enumerate(counts):
        if impossible_games(sample, exact):
            p_values[PAIRS.index((index, SAMPLES))] = 0
    return p_values


def _bins(chances: Reals, shots: int) -> Integers:
    """The bin of each cell. Rare cells are pooled, by their chances and never by the data."""
    least = max(LEAST_EXPECTED / shots, 1 / MOST_BINS if len(chances) > MOST_BINS else 0)
    bins = np.zeros(len(chances), dtype=np.intp)
    current, filled = 0, 0.0
    for cell in np.argsort(chances, kind="stable"):
        if filled >= least:
            current, filled = current + 1, 0.0
        bins[cell] = current
        filled += chances[cell]
    return bins


def _g_statistics(counts: Integers, chances: Reals) -> Reals:
    """The likelihood-ratio statistic of each pair, for counts of shape (samples, ..., bins)."""
    expected = chances * counts[0].sum(axis=-1, keepdims=True)

    def against_exact(table: Numbers) -> Reals:
        return 2 * xlogy(table, table / expected).sum(axis=-1)

    fits = [against_exact(sample) for sample in counts]
    return np.array(
        [
            fits[a]
            if b == SAMPLES
            else fits[a] + fits[b] - 2 * against_exact((counts[a] + counts[b]) / 2)
            for a, b in PAIRS
        ]
    )


def distance_bounds(counts: Integers, exact: Reals, level: float) -> tuple[Reals, Reals]:
    """Each pair's observed distance, and upper bounds on the true ones that all hold together
    with probability at least 1 - `level`.

    The true distance is P(A) - Q(A) for one fixed set A of cells. The observed distance is at
    least the observed P(A) - Q(A), to which Hoeffding's inequality applies.
    """
    shots = counts[0].sum()
    tables = [*(counts / shots), exact]
    observed = np.array([distance(tables[a], tables[b]) for a, b in PAIRS])
    random_sides = np.array([1 if b == SAMPLES else 2 for _, b in PAIRS])
    slack = np.sqrt(random_sides * math.log(len(PAIRS) / level) / (2 * shots))
    return observed, (observed + slack).clip(max=1)


def shots_needed(exact: Reals, level: float, margin: float) -> int:
    """About how many shots bring the bounds below `margin`, if the versions are equivalent."""
    noise = np.sqrt((exact * (1 - exact)).clip(min=0) / math.pi).sum()
    # The 1 leaves room for the observed distance to lie above its mean.
    shots = math.ceil(((noise + 1 + math.sqrt(math.log(len(PAIRS) / level))) / margin) ** 2)
    step = 10 ** max(len(str(shots)) - 2, 0)
    return math.ceil(shots / step) * step
