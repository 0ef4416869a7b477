import itertools
import math

import numpy as np
import pytest
from scipy import stats

from qguess.equivalence.statistics import (
    PAIRS,
    adjusted_p_values,
    distance,
    distance_bounds,
    shots_needed,
)

# Half the cells are rare, and two are impossible.
SPARSE = np.array([[0.3, 0.2, 1e-3, 0], [0.25, 0.1, 2e-3, 1e-5], [0.14, 6.99e-3 - 1e-7, 1e-7, 0]])


def draw(rng, shots, *tables):
    return np.array([rng.multinomial(shots, t.ravel()).reshape(t.shape) for t in tables])


@pytest.mark.parametrize("shots", [40, 5000])
def test_false_alarms_match_the_level_in_sparse_tables(shots):
    rng, runs, level = np.random.default_rng(shots), 600, 0.1
    alarms = sum(
        adjusted_p_values(draw(rng, shots, *[SPARSE] * 3), SPARSE, level, rng).min() <= level
        for _ in range(runs)
    )
    assert stats.binomtest(int(alarms), runs, level).pvalue > 0.01


def test_p_values_agree_with_an_enumeration_of_every_experiment():
    shots, chance, hits = 20, 0.3, (3, 6, 11)

    def g_statistics(hits):
        tables = [[h, shots - h] for h in hits]
        for a, b in PAIRS:
            mean = chance if b == 3 else (hits[a] + hits[b]) / (2 * shots)
            rows = [tables[a]] if b == 3 else [tables[a], tables[b]]
            cells = (cell for row in rows for cell in zip(row, (mean, 1 - mean), strict=True))
            yield 2 * sum(n * math.log(n / (shots * p)) for n, p in cells if n)

    observed, expected = np.array(list(g_statistics(hits))), np.zeros(6)
    binomial = stats.binom.pmf(range(shots + 1), shots, chance)
    for other in itertools.product(range(shots + 1), repeat=3):
        expected += binomial[list(other)].prod() * (max(g_statistics(other)) >= observed - 1e-9)
    counts = np.array([[[h, shots - h]] for h in hits])
    exact = np.array([[chance, 1 - chance]])
    found = adjusted_p_values(counts, exact, 1e-4, np.random.default_rng(0))
    np.testing.assert_allclose(found, expected, atol=0.005)


def test_one_impossible_game_is_enough():
    rng = np.random.default_rng(0)
    counts = draw(rng, 1000, *[SPARSE] * 3)
    counts[1, 0] += [-1, 0, 0, 1]
    assert (adjusted_p_values(counts, SPARSE, 0.01, rng) == 0).tolist() == [
        pair == (1, 3) for pair in PAIRS
    ]


def test_a_small_shift_among_thousands_of_cells_is_found():
    rng = np.random.default_rng(0)
    exact = rng.dirichlet(np.ones(3600)).reshape(60, 60)
    shifted = exact * np.where(exact > np.median(exact), 1.2, 1)
    counts = draw(rng, 100_000, exact, exact, shifted / shifted.sum())
    small = adjusted_p_values(counts, exact, 0.01, rng) <= 0.01
    assert small.tolist() == [2 in pair for pair in PAIRS]


def test_the_bounds_cover_the_true_distances_and_are_near_enough_to_miss_at_times():
    rng = np.random.default_rng(0)
    tables = [np.array([[p, 1 - p]]) for p in (0.3, 0.45, 0.7, 0.55)]
    true = np.array([distance(tables[a], tables[b]) for a, b in PAIRS])
    misses = [
        (distance_bounds(draw(rng, 400, *tables[:3]), tables[3], 0.2)[1] < true).any()
        for _ in range(2000)
    ]
    assert 0 < np.mean(misses) <= 0.2


@pytest.mark.parametrize("exact", [SPARSE, np.full((16, 16), 1 / 256), np.full((1, 2), 0.5)])
def test_the_advised_shots_suffice_and_a_fifth_of_them_do_not(exact):
    rng, shots = np.random.default_rng(0), shots_needed(exact, 0.001, 0.05)
    enough, few = (
        [distance_bounds(draw(rng, n, *[exact] * 3), exact, 0.001)[1].max() for _ in range(100)]
        for n in (shots, shots // 5)
    )
    assert np.quantile(enough, 0.8) <= 0.05 < min(few)
