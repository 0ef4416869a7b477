"""Random draws that do not turn on the last bit of a probability."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from qguess.backends.base import Counts, Source
from qguess.numerics.arrays import Integers, Reals

LARGEST_HYPERGEOMETRIC = 10**9 - 1


def draw_counts(rng: np.random.Generator, games: int | Integers, weights: Reals) -> Integers:
    """How many of `games` fall on each of `weights`, along their last axis.

    numpy refuses a probability that rounding has put below 0 or above 1. It also gives the last
    entry whatever is left, so the weights of 0 go first, and are never drawn.

    >>> draw_counts(np.random.default_rng(0), 5, np.array([1 + 2e-16, -1e-17])).tolist()
    [5, 0]
    """
    chances = np.clip(weights, 0, None)
    order = np.argsort(chances > 0, axis=-1, kind="stable")
    chances = np.take_along_axis(chances / chances.sum(axis=-1, keepdims=True), order, axis=-1)
    counts = rng.multinomial(games, chances)
    places = np.broadcast_to(np.argsort(order, axis=-1), counts.shape)
    return np.take_along_axis(counts, places, axis=-1)


def subsample(counts: Integers, size: int, rng: np.random.Generator) -> Integers:
    """How many of each kind are among `size` items drawn without replacement."""
    if counts.sum() <= LARGEST_HYPERGEOMETRIC:
        return rng.multivariate_hypergeometric(counts, size)
    # A coin for each item picks the front part of a uniform shuffle.
    front = rng.binomial(counts, 0.5)
    if size <= front.sum():
        return subsample(front, size, rng)
    return front + subsample(counts - front, size - front.sum(), rng)


def trimmed(counts: Counts, size: int, rng: np.random.Generator) -> Counts:
    """`size` of the shots in `counts`, drawn at random, or all if there are no more."""
    if sum(counts.values()) <= size:
        return counts
    strings = sorted(counts)
    kept = subsample(np.array([counts[bits] for bits in strings]), size, rng)
    return {bits: times for bits, times in zip(strings, kept.tolist(), strict=True) if times}


def fresh_seed(rng: np.random.Generator) -> int:
    """Aer gives shot i the seed ``seed + i``, so the seeds of two jobs must lie far apart."""
    return int(rng.integers(2**62))


def pooled(measured: Iterable[tuple[Source, Counts]]) -> dict[int, Counts]:
    """The counts of each secret. The parts of a mixed state are trimmed to equal shares."""
    parts: dict[int, dict[int, Counter[int]]] = defaultdict(lambda: defaultdict(Counter))
    numbers = {}
    for source, counts in measured:
        parts[source.secret][source.part].update(counts)
        numbers[source.secret] = source.parts
    rng, result = np.random.default_rng(0), {}
    for secret, own in sorted(parts.items()):
        fewest = min(counts.total() for counts in own.values())
        if fewest and len(own) == numbers[secret]:
            total: Counter[int] = Counter()
            for part in sorted(own):
                total.update(trimmed(own[part], fewest, rng))
            result[secret] = dict(total)
    return result
